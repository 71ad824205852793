import csv

import pytest

from calculations.book.reading import read_book
from tests.calculations.book.support import HEADER, codes, column, errors, errors_of, read
from tests.support import EXAMPLES

SETS = "netting_set,counterparty\nNS,CP\n"
TWO_PARTIES = "counterparty,class\nCP,bank\nOTHER,bank\n"


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("core-refused-*")), ids=lambda path: path.name)
def test_the_refused_examples_name_their_cause(example):
    (cause,) = [row["value"] for row in csv.DictReader((example / "expected.csv").read_text().splitlines())][1:]
    (error,) = errors_of(lambda: read_book(example / "book"))
    assert error.table == "trades"
    assert cause in error.message


def test_every_fault_is_reported_at_once_and_only_once():
    trades = f"{HEADER},currency\nT1,NOBODY,swap,long,tbc,3Y,0,CHF\nT1,CP,swop,,1,03/04/2029,0,\n"
    found = errors(trades=trades, counterparties="counterparty,class,rating\nCP,bank,ZZ\n")
    assert sorted((error.file, error.row, error.column) for error in found) == [
        ("counterparties.csv", 2, "rating"),
        *[("trades.csv", 2, name) for name in ("counterparty", "currency", "notional")],
        *[("trades.csv", 3, name) for name in ("direction", "end", "product", "trade_id")],
    ]


def test_a_flood_of_faults_is_counted():
    found = errors(trades=column("mtm", *["x"] * 1200))
    assert len(found) == 1001
    assert found[-1].message.startswith("200 more rows")


@pytest.mark.parametrize(
    ("code", "tables"),
    [
        ("trade.no_party", {"trades": column("counterparty", "")}),
        ("trade.set_name", {"netting_sets": "netting_set,counterparty\nT1,CP\n"}),
        (
            "trade.other_party",
            {
                "trades": column("netting_set", "NS", counterparty="OTHER"),
                "netting_sets": SETS,
                "counterparties": TWO_PARTIES,
            },
        ),
        ("trade.start_after_end", {"trades": column("start", "4Y")}),
        ("trade.expiry_after_end", {"trades": column("expiry", "2029-10-01", product="cap")}),
        ("trade.option_type", {"trades": column("product", "swaption")}),
        ("trade.tranche", {"trades": column("attachment", "7%", detachment="3%", product="cdo_tranche")}),
        ("trade.one_currency", {"trades": column("currency", "EUR", product="fx_forward")}),
        ("trade.subclass", {"trades": column("subclass", "IG", product="cds")}),
        ("fx.missing", {"trades": column("mtm_currency", "CHF", mtm="1")}),
        ("fx.missing", {"collateral": "netting_set,kind,amount,currency\nT1,variation,1,CHF\n"}),
        ("fx.zero", {"trades": column("currency", "CHF"), "fx": "currency,rate\nCHF,0\n"}),
        ("fx.reporting_currency", {"fx": "currency,rate\nEUR,1.1\n"}),
        (
            "key.unknown",
            {
                "trades": column("netting_set", "NS"),
                "netting_sets": SETS,
                "collateral": "netting_set,kind,amount\nT1,variation,1\n",
            },
        ),
        ("key.duplicate", {"curves": "curve,tenor,zero_rate\nEUR,12M,0.01\neur,1Y,0.02\n"}),
        ("key.duplicate", {"credit_spreads": "curve,tenor,spread_bp,date\nA,1Y,5,\nA,1Y,6,2026-09-30\n"}),
        (
            "margin_agreement.parties",
            {
                "netting_sets": "netting_set,counterparty,margin_agreement\nA,CP,M\nB,OTHER,M\n",
                "counterparties": TWO_PARTIES,
            },
        ),
        (
            "coverage.contradiction",
            {"coverage": "date,trades,non_imm_trades,size,non_imm_size,largest_non_imm_size\n2026-08-31,5,2,10,4,5\n"},
        ),
        ("legacy.unnamed", {"legacy_ead": "netting_set,ead,counterparty\n,5,\n"}),
    ],
)
def test_contradictions(code, tables):
    (error,) = errors(**tables)
    assert error.code == code
    assert error.file.endswith(".csv")
    assert error.row >= 2


def test_what_is_not_used_need_not_be_right():
    assert codes(read(trades=column("currency", "CHF", end="2026-09-30", product="fx_option", delimiter=","))) == []
    assert codes(read(trades=column("mtm_currency", "CHF", delimiter=","), fx="currency,rate\nUSD,0\n")) == []


def test_a_tenor_and_its_own_date_do_not_contradict():
    assert len(read(trades=column("expiry", "2029-09-30", product="cap"))["trades"]) == 1


def test_a_reference_that_lost_its_zeros_is_pointed_to():
    (error,) = errors(trades=column("counterparty", "42"), counterparties="counterparty,class\n0042,bank\n")
    assert "Did you mean '0042'?" in error.message


@pytest.mark.parametrize(
    ("tables", "business"),
    [
        ({"collateral": "netting_set,kind,amount\nT1,default_fund,1\n"}, "default_funds"),
    ],
)
def test_business_with_a_table_of_its_own_is_refused_elsewhere(tables, business):
    (error,) = errors(**tables)
    assert f"belongs in the table {business}" in error.message


@pytest.mark.parametrize(
    ("product", "written", "meant"),
    [
        ("cds", ["Baa2", "nr", ""], ["BBB", "", ""]),
        ("cds_index", ["ig", "High Yield", "BBB-", "BB+"], ["IG", "SG", "IG", "SG"]),
        ("equity_swap", ["Single Name", "INDEX"], ["single", "index"]),
        ("commodity_swap", ["Precious Metals", "oil/gas", "Power"], ["precious_metals", "energy", "electricity"]),
    ],
)
def test_subclasses_get_one_spelling(product, written, meant):
    assert read(trades=column("subclass", *written, product=product))["trades"]["subclass"].tolist() == meant


def test_one_underlying_gets_one_spelling_which_market_data_decides():
    book = read(
        trades=column("underlying", "S&P 500", "s&p500", "S&P 400"), models="factor,parameter,value\nS&p 500,spot,1\n"
    )
    assert book["trades"]["underlying"].tolist() == ["S&p 500", "S&p 500", "S&P 400"]
    assert codes(book).count("spelling.name") == 2
