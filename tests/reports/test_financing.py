"""Securities financing reaches the sections, the drill-down and the workbook's formulas."""

import pytest

from reports.archive import zip_bytes
from reports.explain import explain
from reports.sections import SLUGS, section
from reports.workbook.render import render_workbook
from tests.calculations.exposure.test_sfts import REPO_EAD
from tests.reports.financing_books import every_arrangement, no_derivative
from tests.reports.packs import quarter_of, report_of
from tests.reports.test_explain import evaluate
from tests.reports.test_reperformance import differing, sheets


@pytest.fixture(scope="module", params=[every_arrangement, no_derivative])
def quarter(request):
    return quarter_of(request.param())


def test_each_filled_formula_gives_its_stored_figure(quarter):
    keys = [("netting_set", name) for name in quarter.results["netting_sets"]["netting_set"]]
    keys += [("trade", name) for name in quarter.results["sfts"]["trade_id"]]
    steps = [step for level, key in keys for step in explain(quarter, level, key).steps]
    ours = [step for step in steps if step.label.startswith(("E*", "Adjustment", "Filed", "Given", "Maturity"))]
    worked = [(value, step.value) for step in ours if (value := evaluate(step.filled)) is not None]
    assert len(worked) >= len(keys)
    assert [value for value, _ in worked] == pytest.approx([stored for _, stored in worked], abs=2)
    alone = explain(quarter, "trade", "R1")
    assert (alone.steps[-1].value, alone.sources[0].table) == (pytest.approx(REPO_EAD), "sfts")
    assert explain(quarter, "measure", "ead_sft").blocks[0].rows["counterparty"].tolist() == ["BANK"]


def test_the_report_has_its_section_and_its_basis(quarter):
    built = {slug: section(slug, quarter).blocks for slug in SLUGS}
    assert built["financing"][2].rows["sfts"].sum() == quarter.results.summary["sfts"]
    assert "Securities financing" in [getattr(block, "text", "") for block in built["basis"]]
    assert "securities financing transaction" in built["headlines"][0].text


def test_the_workbooks_formulas_agree(quarter):
    book = sheets(zip_bytes(render_workbook(report_of(quarter), quarter).items()))
    assert {"SFT steps", "EAD by set", "Totals"} <= {row[0] for row in book["Checks"]}
    assert differing(book) == []
