"""The sections on risk weights, CVA capital and methods, and their steps in the drill-down."""

import math
import re

import pytest
from pytest import approx

from reports.document import Paragraph, Table
from reports.explain import explain
from reports.sections import section
from tests.calculations.capital.books import exposed, party, tables_of
from tests.calculations.capital.test_advanced import SETTINGS, spreads
from tests.reports.packs import quarter_of
from tests.support import make_book, trade

PARTIES = [
    party("A", "bank", rating="A", credit_curve="A", pd=0.001, incurred_cva=2e4),
    party("B", sector="materials", rating="BB", credit_curve="A", pd=0.02, lgd=0.4),
    party("C", cva_exemption="pension", pd=0.01),
]
EXPOSURES = [
    exposed("A", 1e7),
    exposed("B", 5e6, 2),
    exposed("B", 1e6, 9, "OUT", sa_cva_carve_out="yes"),
    exposed("C", 3e6),
]
HEDGES = [
    {"hedge": "S", "kind": "single", "counterparty": "B", "notional": 1e6, "end": "3Y"},
    {"hedge": "I", "kind": "index", "notional": 2e6, "end": "5Y", "rating": "BBB", "credit_curve": "A"},
]
SENSITIVITIES = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "amount": 1e6}]


@pytest.fixture(scope="module", params=["standardised", "advanced", "ba_reduced", "ba_full", "sa", "simplified"])
def quarter(request):
    method = request.param
    settings = SETTINGS if method in ("standardised", "advanced") else {"risk_weight_method": "irb"}
    history = spreads("A") if method == "advanced" else spreads("A")[-2:]
    tables = tables_of(PARTIES, EXPOSURES) | {"hedges": HEDGES, "sensitivities": SENSITIVITIES}
    return quarter_of(make_book(settings | {"cva_method": method}, credit_spreads=history, **tables))


def tables(quarter, slug):
    return {block.title: block for block in section(slug, quarter).blocks if isinstance(block, Table)}


def test_tables_total_to_the_headline_figures(quarter):
    summary, capital = quarter.results.summary, tables(quarter, "cva_capital")
    assert tables(quarter, "risk_weights")["By exposure class"].total("rwa") == approx(summary["rwa"])
    assert capital["The filed charge"].total("charge") == approx(summary["k_cva"])
    shared = sum(table.total("contribution") for title, table in capital.items() if title.startswith("Contributions"))
    assert shared == approx(summary["k_cva"])
    assert capital["By risk class"].total("charge") == approx(summary["k_sa_cva"])
    assert capital["What the CVA exemptions save"].rows["exemption"].tolist() == ["Pension schemes", "All together"]


def test_each_comparison_marks_the_filed_figure(quarter):
    compared = tables(quarter, "methods")
    for title, measure in (("Exposure at default", "ead"), ("Risk-weighted assets", "rwa"), ("CVA capital", "k_cva")):
        assert compared[title].rows.query("status == 'Filed'")["value"].item() == approx(
            quarter.results.summary[measure]
        )


def evaluated(filled):
    """The value of a step's text, if it is plain arithmetic."""
    text = filled.replace("−", "-").replace("×", "*").replace("²", "**2").replace("%", "e-2")
    text = re.sub(r"√([\d.]+)", r"√(\1)", re.sub(r"(?<=\d),(?=\d)", "", text)).replace("√", "sqrt")
    if not re.fullmatch(r"(max|sqrt|exp|[-+*/(). ,\de])+", text):
        return None
    return eval(text, {"sqrt": math.sqrt, "exp": math.exp})


def test_each_step_works_out_to_its_stored_figure(quarter):
    places = [("measure", name) for name in ("k_ccr", "k_cva", "cva_rwa", "k_ba_cva_full", "k_cva_standardised")]
    places += [("counterparty", name) for name in "ABC"] + [("netting_set", name) for name in ("N-B", "OUT", "N-C")]
    steps = [step for place in places for step in capital_steps(quarter, *place)]
    worked = [(step, value) for step in steps if (value := evaluated(step.filled)) is not None]
    assert len(worked) > 25
    for step, value in worked:
        assert value == approx(step.value, rel=0.005), step
    assert explain(quarter, "measure", "k_cva").steps[-1].value == approx(quarter.results.summary["k_cva"])


def capital_steps(quarter, level, key):
    steps = explain(quarter, level, key).steps
    labels = [step.label for step in steps]
    return steps[labels.index("Exposure value") :] if "Exposure value" in labels else steps


def test_the_report_says_when_the_charge_is_stated():
    quarter = quarter_of(make_book(stated_results=[{"figure": "k_cva", "key": "", "value": 5}]))
    blocks = section("cva_capital", quarter).blocks
    assert any(isinstance(block, Paragraph) and "stated by an override" in block.text for block in blocks)
    assert "override" in explain(quarter, "measure", "k_cva").steps[-1].applied


def test_a_book_with_nothing_live_has_no_capital_sections():
    quarter = quarter_of(make_book(trades=[trade(end="2026-01-01")]))
    assert quarter.results.summary["k_cva"] == 0
    assert not any(section(slug, quarter).blocks for slug in ("risk_weights", "cva_capital", "methods"))
