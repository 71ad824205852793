"""The book that a group derives from its members'."""

import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from calculations.book.frozen import freeze, thaw
from calculations.book.origin import source_row
from calculations.book.reading import read_book
from calculations.book.tables import GIVEN_TABLES, TABLES
from calculations.core.findings import BookRefused
from calculations.engine import calculate
from calculations.engine.groups import read_group
from calculations.group import treatment
from calculations.pricing.quotes import curves_of
from calculations.rulebooks import rulebook_for
from reports.explain import explain
from reports.quarter import Quarter
from tests.calculations.group.books import CHILD, DEALER, PARENT, PESO, found, group_book, party, write_group
from tests.support import ROOT, row, trade


def cells(book, table, key, column):
    return dict(zip(book[table][key], book[table][column], strict=True))


def refusal(**books):
    with pytest.raises(BookRefused) as refused:
        group_book(**books)
    return str(refused.value)


def test_every_table_amount_and_currency_has_its_treatment():
    """Decide a new one in calculations/group/treatment.py."""
    assert treatment.undecided() == []
    assert not treatment.CONVERTED & treatment.AS_GIVEN
    for name in (f"{table.name}.{column.name}" for table in GIVEN_TABLES.values() for column in table.columns):
        table, _, column = name.partition(".")
        if name in treatment.AS_GIVEN:
            assert "reporting currency" not in TABLES[table].column(column).help, name


def test_a_column_without_a_treatment_refuses_the_member_that_uses_it(monkeypatch):
    monkeypatch.setattr(treatment, "CONVERTED", treatment.CONVERTED - {"trades.day_one_profit"})
    assert "cannot consolidate trades.day_one_profit" in refusal(child={"trades": [trade(day_one_profit=5)]})


CCP = party("CCP", "CLEARER", **{"class": "qccp"})
FUND = {"counterparty": "CCP", "contribution": 2e5, "k_ccp": 4e6, "df_ccp": 1e6, "df_cm": 7e6}
MEXICAN = {
    "settings": {"rulebook": "crr3", "provision_opening": 4000, "cva_method": "ba_full"},
    "counterparties": [party("CP", limit=2e6, incurred_cva=900), party("C2", **{"class": "corporate"}), CCP],
    "default_funds": [FUND],
    "netting_sets": [
        {"netting_set": "CSA", "counterparty": "CP", "margined": "yes", "threshold": 9e4, "mta": 1e4, "imm": ""},
        {"netting_set": "IMM", "counterparty": "C2", "imm": "yes"},
        {"netting_set": "GMRA", "counterparty": "CP"},
    ],
    "trades": [
        trade("T1", netting_set="CSA", mtm=150_000),
        trade("T2", netting_set="CSA", product="fx_forward", currency="USD", notional=5e4, notional_2=9e5, mtm=-7000),
        trade("T3", netting_set="CSA", adjusted_notional=7e6, mtm=300, mtm_currency="USD"),
        trade("T4", netting_set="IMM", mtm=20_000),
        trade("T5", mtm=80_000),
        trade("T6", mtm=80_000, wrong_way="specific"),
    ],
    "collateral": [
        {"netting_set": "CSA", "kind": "variation", "amount": 60_000},
        {"netting_set": "T5", "kind": "independent", "amount": 50_000},
        {"netting_set": "T6", "kind": "independent", "amount": 50_000},
        {"netting_set": "R2", "kind": "variation", "amount": 40_000},
    ],
    "exposures": [
        {"netting_set": "IMM", "time": time, "ee": ee, "stressed_ee": ee * 1.2}
        for time, ee in (("6M", 30_000), ("1Y", 34_000), ("2Y", 25_000), ("3Y", 0))
    ],
    "curves": [{"curve": "MXN", "tenor": "5Y", "zero_rate": 0.09}],
    "sfts": [
        {"trade_id": name, **place, "product": "repo", "end": "1M", "cash": 1e6, "security_value": 1.1e6}
        | {"asset": "sovereign_bond", "rating": "A", "security_end": "4Y"}
        for name, place in (("R1", {"netting_set": "GMRA"}), ("R2", {"counterparty": "CP"}))
    ],
    "hedges": [{"hedge": "H", "kind": "single", "notional": 40_000, "end": "3Y", "counterparty": "CP"}],
    "income": [{"trade_id": "T1", "income": 9000, "costs": 1000, "xva": 500, "hedge_cost": 100}],
    "provisions": [
        {"date": day, "portfolio": "loans", "expected_loss": loss, "specific_charge": 700, "lip": 1}
        for day, loss in (("2026-06-30", 5000), ("2026-09-30", 5600))
    ],
    "defaulted_loans": [{"loan": "L", "default_date": "2025-01-31", "balance": 8000, "lgd": 0.4}],
}


def test_a_foreign_member_alone_has_its_own_figures_at_the_rate(tmp_path):
    """The one FX trade's legs are equal, so it does not matter which of them is foreign."""
    own, _, child = write_group(tmp_path, group={"settings": {"cva_method": "ba_full"}}, child=MEXICAN)
    alone, group = calculate(read_book(child)), calculate(read_group(own, [child]).book)
    for measure in (
        "mtm",
        "ead",
        "ead_sft",
        "exposure_value",
        "rwa",
        "k_cva",
        "rwa_default_fund",
        "provision",
        "specific_provision",
    ):
        assert alone.summary[measure] != 0
        assert group.summary[measure] == pytest.approx(alone.summary[measure] * PESO, rel=1e-12), measure
    assert row(group, "trade_returns", "TBM:T1")["net_income"] == pytest.approx((9000 - 1600) * PESO)
    assert row(group, "counterparties", "TBM:CP")["limit"] == 2e6 * PESO
    assert group["self_checks"]["breaches"].sum() == 0
    warned, before = ({*each["findings"].query("severity == 'warning'")["code"]} for each in (group, alone))
    assert warned <= before


def test_members_never_net_though_every_name_is_the_same():
    def book(name, direction, mtm, scale):
        return {
            "counterparties": [party("CP"), party(name, DEALER), CCP],
            "default_funds": [FUND],
            "netting_sets": [{"netting_set": "N", "counterparty": name, "margin_agreement": "M"}],
            "trades": [trade(netting_set="N", direction=direction, currency="USD", mtm=mtm * scale)],
        }

    results = calculate(group_book(parent=book("D", "long", 1000, 1), child=book("B7", "short", -1000, 20)))
    assert results.summary["rwa_default_fund"] == pytest.approx(12.5 * 4e6 * 2e5 / 8e6 * (1 + PESO))
    addon = 0.005 * 900_000 * (1 - math.exp(-0.15)) / 0.05
    multiplier = 0.05 + 0.95 * math.exp(-1000 / (1.9 * addon))
    assert cells(results, "netting_sets", "netting_set", "ead") == pytest.approx(
        {"TB:N": 1.4 * (1000 + addon), "TBM:N": 1.4 * multiplier * addon}
    )
    assert cells(results, "netting_sets", "member", "counterparty") == {"TB": DEALER, "TBM": DEALER}
    assert results["default_funds"]["fund"].tolist() == ["TB", "TBM"]
    assert set(results["counterparties"]["counterparty"]) == {DEALER, "CLEARER", "TB:CP", "TBM:CP"}


def test_equal_contributions_of_two_members_to_one_fund_are_not_a_repeated_row():
    both = {"counterparties": [party("CP"), CCP], "default_funds": [FUND | {"currency": "USD"}]}
    assert "default_fund.repeated" not in set(calculate(group_book(parent=both, child=both))["findings"]["code"])


QUOTED = {
    "quotes": [
        {"instrument": "ois", "currency": "EUR", "tenor": "1Y", "quote": 0.02, "index": "ESTR"},
        {"instrument": "swap", "currency": "EUR", "tenor": "2Y", "quote": 0.03, "index": "EURIBOR6M"},
    ]
}
ZEROS = {"curves": [{"curve": name, "tenor": "5Y", "zero_rate": 0.07} for name in ("EUR", "EUR6M", "USD")]}


@pytest.mark.parametrize(
    ("books", "rates", "codes"),
    [
        ({"group": QUOTED, "parent": ZEROS}, [0.02, 0.03, 0.07], ["group.market_replaced"] * 2),
        ({"parent": QUOTED, "child": ZEROS}, [0.02, 0.03, 0.07], ["group.market_conflict"] * 2),
        ({"parent": ZEROS, "child": QUOTED}, [0.07, 0.07, 0.07], ["group.market_conflict"]),
    ],
)
def test_a_curve_comes_from_the_first_book_whether_it_gives_quotes_or_zero_rates(books, rates, codes):
    book = group_book(**books)
    one_year = sorted(-math.log(curve.discount(np.array([1.0]))[0]) for curve in curves_of(book).values())
    assert one_year == pytest.approx(rates, abs=5e-4)
    assert [each.code for each in book.findings if "market" in each.code] == codes


def test_one_lei_is_one_counterparty_and_conflicts_are_reported():
    parent = [party("D", DEALER, limit=100, parent="HOLDING"), party("CP", "N/A"), party("X", "L1", incurred_cva=7)]
    child = [
        party("B7", DEALER.lower(), rating="BBB", limit=4000, pd=0.01, parent="G9"),
        party("CP", "N/A", parent="G9"),
        party("Y", "L1"),
    ]
    book = group_book(parent={"counterparties": parent}, child={"counterparties": child})
    dealer = row(book, "counterparties", DEALER)
    assert (dealer["name"], dealer["rating"], dealer["pd"], dealer["limit"]) == ("D", "A", 0.01, 300)
    assert cells(book, "counterparties", "counterparty", "parent") == {
        DEALER: "TB:HOLDING",
        "TBM:CP": "TB:HOLDING",
        "TB:CP": "",
        "L1": "",
    }
    (conflict,) = found(book.findings, "group.conflict")
    assert conflict.startswith(
        f"TBM/counterparties.csv row 2, rating: B7 ({DEALER}) has the rating BBB here, and A in TB/"
    )
    assert row(book, "counterparties", "L1")["incurred_cva"] == 7
    assert "Y (L1) has incurred_cva in another member's book" in found(book.findings, "group.partly_given")[0]

    own = {"counterparties": [party("The dealer", DEALER, rating="AA", limit=250)]}
    settled = group_book(group=own, parent={"counterparties": parent}, child={"counterparties": child})
    assert [row(settled, "counterparties", DEALER)[name] for name in ("rating", "limit", "pd")] == ["AA", 250, 0.01]
    assert not found(settled.findings, "group.conflict")


def test_the_groups_hedges_name_a_counterparty_as_a_member_does():
    def hedged(*names):
        return {
            "hedges": [{"hedge": n, "kind": "single", "notional": 1, "end": "1Y", "counterparty": n} for n in names]
        }

    book = group_book(group=hedged("B7", DEALER, "TBM:CP"), child=hedged("B7", "SISTER"))
    assert cells(book, "hedges", "hedge", "counterparty") == {
        "B7": DEALER,
        DEALER: DEALER,
        "TBM:CP": "TBM:CP",
        "TBM:B7": DEALER,
    }
    assert "hedges.csv row 2, counterparty: 'CP' is the name of more than one. Write TB:CP or TBM:CP." in refusal(
        group=hedged("CP")
    )


def test_market_data_comes_whole_from_one_book():
    def curve(name, *rates):
        return [{"curve": name, "tenor": f"{n}Y", "zero_rate": rate} for n, rate in enumerate(rates, 1)]

    def spreads(**curves):
        return [{"curve": name, "tenor": "5Y", "spread_bp": spread} for name, spread in curves.items()]

    def volatility(factor, value):
        return {"factor": factor, "parameter": "fx_volatility", "value": value}

    book = group_book(
        group={"curves": curve("USD", 0.04), "credit_spreads": spreads(INDEX=70)},
        parent={
            "curves": curve("EUR", 0.02, 0.02) + curve("USD", 0.05),
            "credit_spreads": spreads(C1=100, INDEX=71, SAME=50),
            "counterparties": [party("CP", credit_curve="C1")],
        },
        child={
            "curves": curve("eur", 0.03, 0.03, 0.03) + curve("MXN", 0.09),
            "credit_spreads": spreads(C1=400, INDEX=72, SAME=50),
            "counterparties": [party("CP", credit_curve="C1")],
            "models": [
                volatility("EUR", 0.13),
                volatility("USD", 0.11),
                volatility("MXN", 0.01) | {"parameter": "volatility"},
            ],
            "correlations": [{"factor": "MXN", "factor_2": f"{code}.fx", "value": 0.3} for code in ("EUR", "USD")],
        },
    )
    assert book["curves"].groupby("curve")["zero_rate"].agg(list).to_dict() == {
        "EUR": [0.02] * 2,
        "MXN": [0.09],
        "USD": [0.04],
    }
    assert cells(book, "credit_spreads", "curve", "spread_bp") == {"INDEX": 70, "C1": 100, "SAME": 50, "TBM:C1": 400}
    assert cells(book, "counterparties", "counterparty", "credit_curve") == {"TB:CP": "C1", "TBM:CP": "TBM:C1"}
    conflicts = found(book.findings, "group.market_conflict")
    assert sorted(each.split(":")[0] for each in conflicts) == ["TBM/credit_spreads.csv row 2", "TBM/curves.csv row 2"]
    # The euro's volatility in pesos is the peso's in euros, and what rises with the one falls with the other.
    parameters = calculate(book)["model_parameters"].set_index(["factor", "parameter"])["value"]
    assert parameters["MXN", "fx_volatility"] == 0.13
    assert parameters["MXN", "correlation with MXN.fx"] == -0.3
    assert ("USD", "fx_volatility") not in parameters
    assert len(found(book.findings, "group.cross_rate")) == 2


def test_the_groups_rates_govern_and_its_members_complete_them():
    child = {"fx": [{"currency": "USD", "rate": 19}, {"currency": "BRL", "rate": 3}]}
    book = group_book(child=child)
    assert book.fx_rates == pytest.approx({"": 1, "EUR": 1, "MXN": PESO, "USD": 0.9, "BRL": 0.15})
    assert "TBM/fx.csv row 2, rate: USD is 19 MXN here, and 18 at" in found(book.findings, "group.rate_conflict")[0]
    assert group_book(group={"fx": []}, parent={"fx": []}).fx_rates["MXN"] == PESO
    assert "no rate for MXN, the currency of Test Bank México" in refusal(
        group={"fx": []}, parent={"fx": []}, child=child
    )


def test_what_describes_a_member_alone_stays_with_it():
    stated = [{"figure": "ead", "key": "T1", "value": 7}, {"figure": "cva", "key": "T1", "value": 200}]
    child = {
        "settings": {"saccr.alpha": 1},
        "ledger": [{"measure": "trades", "amount": 5}],
        "stated_results": stated,
        "trades": [trade(), trade("T2", excluded="booked twice")],
    }
    book = group_book(parent={"stated_results": stated[:1]}, child=child)
    assert book["ledger"].empty
    assert not book.parameters
    assert (
        "misses 1 of its own control totals"
        in calculate(book)["findings"].set_index("code").loc["group.ledger_break", "message"]
    )
    assert book["stated_results"][["figure", "key", "value"]].to_numpy().tolist() == [
        ["ead", "TB:T1", 7],
        ["cva", "TBM:T1", 10],
    ]
    assert found(book.findings, "group.stated")[0].startswith("TBM/stated_results.csv row 2: this ead is the member's")
    assert cells(book, "trades", "trade_id", "excluded")["TBM:T2"] == "booked twice"


def test_sensitivities_and_provisions_are_taken_only_if_they_are_whole():
    def delta(risk_class, bucket, amount, **more):
        return {"risk_class": risk_class, "measure": "delta", "bucket": bucket, "amount": amount, **more}

    def provisions(*dates):
        return [{"date": day, "portfolio": "loans", "expected_loss": 1} for day in dates]

    spread = {"tenor": "5Y", "risk_class": "counterparty_spread", "bucket": "financial", "amount": 60}
    theirs = [delta("fx", "USD", 200), delta("fx", "EUR", 40), *(delta(**spread, name=n) for n in ("B7", "SISTER"))]
    child = {"sensitivities": theirs, "provisions": provisions("2025-09-30", "2026-09-30")}
    partial = group_book(parent={"provisions": provisions("2026-06-30", "2026-09-30")}, child=child)
    assert partial["sensitivities"].empty
    assert partial["provisions"].empty
    assert len(found(partial.findings, "group.left_out")) == 3

    rows = group_book(parent={"sensitivities": [delta("fx", "USD", 1)]}, child=child)["sensitivities"]
    sums = rows.groupby(["bucket", "name"])["amount"].sum().to_dict()
    assert sums == pytest.approx({("USD", ""): 11, ("MXN", ""): -12, ("financial", DEALER): 3})


@pytest.mark.parametrize(
    ("child", "message"),
    [
        ({"settings": {"as_of": "2026-06-30"}}, "TBM/settings.csv, as_of: Test Bank México's book is of 2026-06-30"),
        ({"settings": {"institution": "Test Bank"}}, "Test Bank is given twice"),
        ({"settings": {"lei": PARENT}}, "has the LEI of Test Bank"),
    ],
)
def test_a_member_that_does_not_fit_is_refused(child, message):
    assert message in refusal(child=child)


def test_every_books_faults_are_listed_at_once_by_file_row_and_column(tmp_path):
    wrong = {"trades": [trade(), trade("T2", notional="lots")]}
    own, *members = write_group(tmp_path, parent=wrong, child=wrong)
    with pytest.raises(BookRefused, match=r"(?s)parent/trades.csv row 3, notional.*child/trades.csv row 3, notional"):
        read_group(own, members)


def test_rows_trace_to_the_members_files_also_once_frozen(tmp_path):
    child = {"trades": [trade("GONE", counterparty="SISTER"), trade("OLD", end="2026-01-15"), trade("T9", mtm=12.5)]}
    own, *members = write_group(tmp_path, child=child)
    group = read_group(own, members)
    assert freeze(read_group(own, members[::-1]).book) == freeze(group.book)
    book = thaw(freeze(group.book))
    headers, line = source_row(group.sources, book, "trades", row(book, "trades", "TBM:T9")["row"])
    assert dict(zip(headers, line, strict=True))["mtm"] == "12.5"
    results = calculate(book)
    matured = results["findings"].set_index("code").loc["trade.matured"]
    assert (matured["file"], matured["row"], matured["subject"]) == ("TBM/trades.csv", 3, "TBM:OLD")
    pd.testing.assert_frame_equal(results["group_bridge"], calculate(group.book)["group_bridge"])
    dealer = explain(Quarter(book, rulebook_for(book), results), "counterparty", DEALER)
    assert [(each.file, each.row) for each in dealer.sources] == [
        ("TB/counterparties.csv", 3),
        ("TBM/counterparties.csv", 3),
    ]


def test_the_thread_that_calculates_the_members_loads_nothing_of_scipy(tmp_path):
    """Two threads that did so at once would now and then fail. Only a new process has it still to load."""
    market = {
        "trades": [trade(netting_set="N", mtm="", strike=0.02)],
        "curves": [{"curve": "EUR", "tenor": "10Y", "zero_rate": 0.02}],
        "models": [{"factor": "EUR", "parameter": "volatility", "value": 0.01}],
        "netting_sets": [{"netting_set": "N", "counterparty": "CP", "imm": "yes"}],
        "settings": {"paths": 64},
    }
    script = """
import sys, threading
from calculations.engine.groups import read_group
def hear(event, arguments):
    if event == "import" and threading.current_thread() is not threading.main_thread():
        print(arguments[0])
sys.addaudithook(hear)
assert not any(read_group(sys.argv[1], sys.argv[2:]).book["members"]["refusal"])
"""
    command = [sys.executable, "-c", script, *write_group(tmp_path, parent=market)]
    loaded = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
    assert "calculations.simulation.profiles" in loaded
    assert [name for name in loaded if name.startswith("scipy")] == []


def test_the_parents_book_may_stand_for_the_groups(tmp_path):
    own, parent, child = write_group(tmp_path)
    both = [calculate(read_group(*books).book).summary["ead"] for books in ((own, [parent, child]), (parent, [child]))]
    assert both[0] == both[1]
    with pytest.raises(BookRefused, match="given twice"):
        read_group(parent, [parent, child])


def test_a_member_without_an_lei_is_named_and_its_sets_stay_in():
    parent = {"counterparties": [party("CP", CHILD, cva_exemption="intragroup")]}
    results = calculate(group_book(parent=parent, child={"settings": {"lei": "", "member_code": "mx"}}))
    findings = results["findings"].set_index("code")
    assert findings.loc["group.no_lei", "file"] == "MX/settings.csv"
    assert findings.loc["intragroup.left_in", "subject"] == "TB:T1"
