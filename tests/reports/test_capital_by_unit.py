"""On a book whose sets have several units, everything that restates capital agrees with the run."""

import re
from functools import cache

import pytest
from pytest import approx

from calculations.analysis.deal import Deal
from calculations.analysis.effect import Base, totals_under
from calculations.analysis.what_if import what_if
from calculations.engine import calculate
from calculations.overrides.measures import totals
from calculations.overrides.patches import Patch, apply_patch
from reports.archive import zip_bytes
from reports.explain import capital
from reports.workbook.render import render_workbook
from tests.reports.packs import quarter_of, report_of
from tests.reports.test_explain import evaluate
from tests.reports.test_reperformance import differing, sheets
from tests.support import make_book, trade

PARTIES = [
    {"counterparty": "ES", "class": "sovereign", "rating": "A", "country": "ES", "domestic_currency": "yes"}
    | {"irb_exempt": "yes"},
    {"counterparty": "CP", "class": "corporate", "rating": "A", "rating_2": "BBB", "pd": 0.01, "irb_lgd": 0.3},
]
SETS = [
    {"netting_set": "LOOSE", "counterparty": "ES", "enforceable": "no"},
    {"netting_set": "MAIN", "counterparty": "CP"},
    {"netting_set": "PART", "counterparty": "CP", "part_of": "MAIN", "margined": "yes"},
]
TRADES = [
    trade("HOME", netting_set="LOOSE", end="20Y", mtm=1e5),
    trade("AWAY", netting_set="LOOSE", currency="USD", end="6M", notional=5e7),
    trade("LONG", netting_set="LOOSE", currency="USD", end="12Y"),
    trade("SWAP", netting_set="PART", end="9Y", mtm=3e4),
    trade("CDS", netting_set="MAIN", product="cds", underlying="CP", subclass="BBB", wrong_way="specific"),
]


def book_of(method, trades=TRADES):
    settings = {"cva_method": method, "risk_weight_method": "irb"}
    fx = [{"currency": "USD", "rate": 0.9}]
    return make_book(settings, counterparties=PARTIES, netting_sets=SETS, trades=trades, fx=fx)


@cache
def quarter_under(method):
    return quarter_of(book_of(method))


@pytest.mark.parametrize("method", ["ba_reduced", "simplified"])
def test_the_workbooks_formulas(method):
    quarter = quarter_under(method)
    book = sheets(zip_bytes(render_workbook(report_of(quarter), quarter).items()))
    assert "CVA exposure" in book
    assert differing(book) == []


def test_the_drill_down():
    quarter = quarter_under("ba_reduced")
    steps = [
        step
        for table, level in (("netting_sets", "netting_set"), ("counterparties", "counterparty"))
        for row in quarter.results[table].to_dict("records")
        for step in capital.steps(quarter, level, row)
    ]
    summed = ("Supervisory discount factor", "IRB risk weight", "Risk-weighted assets", "Expected loss")
    for step in (each for each in steps if each.label.startswith(summed)):
        assert evaluate(re.sub(r"[\d.]+%", r"(\g<0>)", step.filled)) == approx(step.value, rel=3e-3), step
    labels = {step.label for step in steps}
    assert {"CVA capital: HOME", "Supervisory discount factor: LONG", "IRB risk weight: CDS"} <= labels
    assert "corporate, rated BBB, credit quality step 3" in {step.filled for step in steps}


def test_a_what_if():
    quarter, terms = (
        quarter_under("ba_reduced"),
        {"product": "swap", "direction": "long", "notional": "4e6", "end": "5Y"},
    )
    outcome = what_if(quarter.book, quarter.rules, quarter.results, Deal("CP", netting_set="MAIN", **terms))
    whole = calculate(book_of("ba_reduced", [*TRADES, trade("NEW", netting_set="MAIN", **terms)]))
    for name in ("k_cva", "k_ccr"):
        assert outcome.after[name] - outcome.before[name] == approx(whole.summary[name] - quarter.results.summary[name])


@pytest.mark.parametrize(
    "patch",
    [Patch("input", "trades.mtm", ("SWAP",), "9e5"), Patch("input", "netting_sets.enforceable", ("LOOSE",), "yes")],
)
def test_an_overrides_effect(patch):
    quarter = quarter_under("ba_reduced")
    expected = totals(calculate(apply_patch(quarter.book, patch)).summary)
    assert totals_under(Base(quarter.book, quarter.rules, quarter.results), [patch]) == approx(expected)
