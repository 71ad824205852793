import pytest

from calculations.book.cells.words import parse_rating
from calculations.book.names import choice_index, column_index
from calculations.book.tables import TABLES
from calculations.core.misspelling import meant
from tests.calculations.book.support import HEADER, column, errors, read, warnings


def choices(table, name):
    return choice_index(name, TABLES[table].column(name).choices)


PRODUCTS, CLASSES = choices("trades", "product"), choices("counterparties", "class")
ASSETS = choices("collateral", "asset")


@pytest.mark.parametrize(
    ("text", "names", "name"),
    [
        ("swpa", PRODUCTS, "swap"),
        ("Swaptoin", PRODUCTS, "swaption"),
        ("fx foward", PRODUCTS, "fx_forward"),
        ("cros curency swap", PRODUCTS, "cross_currency_swap"),
        ("corprate", CLASSES, "corporate"),
        ("soverign", CLASSES, "sovereign"),
        ("bnk", CLASSES, "bank"),
        ("mmt", column_index("trades"), "mtm"),
        ("saccr.alfa", ["saccr.alpha", "imm.alpha"], "saccr.alpha"),
    ],
)
def test_a_misspelling_is_recognised(text, names, name):
    assert meant(text, names) == name


@pytest.mark.parametrize(
    ("names", "texts"),
    [
        (
            PRODUCTS,
            "eq swaption, asset swap, CDX, CMS swap, ir option, bond forward, IL swap, cds option, ???",
        ),
        (CLASSES, "non-bank, sub-sovereign, quasi government, fund"),
        (ASSETS, "non-cash, sovereign bill, supra bond"),
        (column_index("netting_sets"), "unmargined, liquid, unenforceable, im"),
        (column_index("trades"), "date, notional_3, strike_3, ead, desk"),
        (["saccr.alpha", "crr3"], "sm.alpha, saccr.beta, crr4"),
    ],
)
def test_another_thing_is_not_a_misspelling(names, texts):
    assert {text: name for text in texts.split(", ") if (name := meant(text, names))} == {}


@pytest.mark.parametrize(
    ("tables", "remedy", "wrong"),
    [
        ({"counterparties": "counterparty,class\nCP,In default\n"}, "the column defaulted", "mean"),
        ({"counterparties": "counterparty,class\nCP,supranational\n"}, "listed_development_bank", "mean"),
        ({"counterparties": "counterparty,class,cva_exemption\nCP,corporate,NFC+\n"}, "not exempt", "mean"),
        ({"counterparties": "counterparty,class,rating\nCP,bank,AAA(mex)\n"}, "global scale", "mean"),
        ({"trades": column("product", "Barrier option")}, "fx_barrier_option", "mean"),
        ({"collateral": "netting_set,kind,amount,asset\nT1,variation,1,bank bond\n"}, "corporate_bond", "sovereign"),
        ({"margin loans 2026Q3": "trade_id\nR1\n"}, "one table, sfts", "mean"),
        ({"trades": column("product", "Reverse Repo")}, "the table sfts", "mean"),
        ({"trades": column("end", "9999-12-31")}, "too far off", "not a date"),
        ({"trades": column("end", "5000Y")}, "too far off", "not a date"),
    ],
)
def test_what_is_not_covered_is_refused_with_what_to_do(tables, remedy, wrong):
    (error,) = errors(**tables)
    assert remedy in error.message
    assert wrong not in error.message


def test_an_unknown_column_is_offered_no_unrelated_name():
    (found,) = warnings(read(trades=column("desk", "rates")))
    assert found.message.endswith("and is ignored. If it bears on a figure, rename or map it.")


def test_a_term_that_is_not_modelled_is_named_on_the_trades_that_have_it():
    found = warnings(read(trades=column("Knock out", "None", "1.25", "")))
    assert [(each.severity, each.row, each.subject) for each in found] == [("warning", 3, "T2")]


def test_paying_fixed_on_a_cross_currency_swap_follows_the_fixed_leg():
    terms = "CP,cross_currency_swap,Pay fixed,100,3Y,0,USD"
    trades = f"{HEADER},currency_2,index,index_2\nA,{terms},,SOFR\nB,{terms},EUR3M,\n"
    assert read(trades=trades, fx="currency,rate\nUSD,0.9\n")["trades"]["direction"].tolist() == ["short", "long"]
    (error,) = errors(trades=column("direction", "pay fixed", product="rate_future"))
    assert "bought or sold" in error.message


def test_a_future_that_is_read_as_a_forward_stays_listed():
    trades = read(trades=column("product", "Commodity future", "commodity_forward"))["trades"]
    assert trades["exchange_traded"].tolist() == [True, False]


def test_a_word_with_two_meanings_is_queried():
    book = read(sensitivities="risk_class,measure,bucket,amount\ncredit,delta,1,5\nfx,delta,USD,5\n")
    assert [(each.code, each.row) for each in warnings(book)] == [("cell.doubtful", 2)]


def test_brackets_after_a_grade():
    texts = ("BBB (high)", "AA (low)", "A (negative)", "A- (CW neg)", "AAA(bra)")
    assert [parse_rating(text) for text in texts] == ["BBB+", "AA-", "A", "A-", None]
