"""A drill-down lists the rows behind its figure, and enough of an IMM set to work it again."""

import pytest
from pytest import approx

from calculations.analysis.what_if import Outcome
from calculations.catalog import MEASURES
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from reports.document.finding_kinds import finding_kind
from reports.explain import explain
from reports.quarter import Quarter
from reports.sections.what_if import COUNTERPARTY_FIGURES, what_if_section
from tests.reports.packs import example_quarter
from tests.support import make_book, trade

POINTS = [("73D", 100, 300), ("219D", 400, 200), ("438D", 200, 600), ("730D", 50, 50)]


@pytest.fixture(scope="module")
def mixed():
    """Both sets have a profile, but only IN is in the model."""
    book = make_book(
        netting_sets=[
            {"netting_set": name, "counterparty": "CP", "imm": imm} for name, imm in (("IN", "yes"), ("OUT", "no"))
        ],
        trades=[trade(name, netting_set=name, end="730D") for name in ("IN", "OUT")],
        exposures=[
            {"netting_set": name, "time": time, "ee": ee, "stressed_ee": stressed, "discount_factor": 1}
            for name in ("IN", "OUT")
            for time, ee, stressed in POINTS
        ],
    )
    return Quarter(book, rulebook_for(book), calculate(book))


def test_the_models_exposure_lists_only_its_sets(mixed):
    for measure in ("ead_imm", "ead_imm_current", "ead_imm_stressed"):
        assert list(explain(mixed, "measure", measure).blocks[0].rows["netting_set"]) == ["IN"]
    assert explain(mixed, "measure", "ead_imm").blocks[0].total("ead_imm") == approx(1.4 * 420)
    assert not explain(mixed, "measure", "imm_alpha").blocks


def test_an_imm_set_shows_each_steps_length_and_both_effective_exposures(mixed):
    steps = explain(mixed, "netting_set", "IN").blocks[0]
    rows = steps.rows[steps.rows["days"] + steps.rows["later_days"] > 0]
    assert list(rows["days"]) == approx([73, 146, 146, 0])
    assert list(rows["later_days"]) == approx([0, 0, 73, 292])
    assert list(rows["effective_ee"]) == [100, 400, 400, 400]
    assert list(rows["stressed_effective_ee"]) == [300, 300, 600, 600]
    assert (steps.total("eepe"), steps.total("stressed_eepe")) == approx((20 + 160 + 160, 60 + 120 + 240))
    assert "do not sum" not in steps.note


@pytest.mark.parametrize("name", ["provisions-lip", "capital-advanced-cva", "roe-portfolio-saccr"])
def test_each_measure_leads_to_rows_of_its_own_subject(name):
    quarter = example_quarter(name)
    for measure in filter(quarter.results.has, MEASURES):
        for table in explain(quarter, "measure", measure).blocks:
            assert ("provision" in measure) == ("provision" in table.source), measure
            assert "rwa" not in [field.name for field in table.fields] or measure == "rwa"
    if name == "provisions-lip":
        (fund,) = explain(quarter, "measure", "provision").blocks
        assert fund.rows["closing"].iloc[-1] == quarter.results.summary["provision"]


def test_a_kind_of_finding_reads_as_words():
    assert [finding_kind(code) for code in ("quality.large_move", "stated.k_cva", "new_area.no_lgd")] == [
        "Data quality: large move",
        "Overridden result: CVA capital",
        "New area: no LGD",
    ]


def test_what_if_shows_cva_and_fva_apart():
    before = dict.fromkeys(COUNTERPARTY_FIGURES, 0.0)
    change = {"cva": 3168.0, "fva": -7337.0, "xva": -4169.0}
    tiles, table = what_if_section(Outcome(before, before | change, change, [])).blocks
    assert [(each.label, each.value) for each in tiles.items] == [("Change in CVA", 3168), ("Change in FVA", -7337)]
    assert list(table.rows.set_index("figure")["change"][["CVA", "FVA", "XVA in net income"]]) == [3168, -7337, -4169]
