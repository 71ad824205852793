"""The workbook, the forms and the drill-down follow the netting units."""

import pytest
from pytest import approx

from calculations.book.editing import with_rows
from reports.archive import zip_bytes
from reports.explain import explain
from reports.forms.filling import returns
from reports.forms.validation import Outcome, verdicts
from reports.workbook.render import render_workbook
from tests.calculations.exposure.awkward import TABLES
from tests.reports.forms.books import SETTINGS, values
from tests.reports.packs import quarter_of, report_of
from tests.reports.test_reperformance import differing, sheets
from tests.support import make_book


@pytest.mark.parametrize(
    "settings",
    [
        {"risk_weight_method": "irb"},
        pytest.param({"exposure_method": "simplified_saccr", "total_assets": 1e12}, marks=pytest.mark.slow),
        pytest.param({"as_of": "2023-12-31"}, marks=pytest.mark.slow),
    ],
)
def test_every_report_agrees_with_the_engine(settings):
    book = make_book(SETTINGS | settings, **TABLES)
    quarter = quarter_of(with_rows(book, "stated_results", [{"figure": "ead", "key": "GROSS", "value": "500000"}]))
    failed = {each.rule for each in verdicts(returns(quarter)) if each.outcome == Outcome.FAILED}
    assert failed == ({"v09851_m"} if returns(quarter).of("C_34.11") else set())  # there is no opening RWEA
    assert differing(sheets(zip_bytes(render_workbook(report_of(quarter), quarter).items()))) == []
    for name in quarter.results["netting_sets"]["netting_set"]:
        assert "Filed exposure at default" in [step.label for step in explain(quarter, "netting_set", name).steps]
    for trade_id in ("M2", "W1"):
        assert "Jump to default" in [step.label for step in explain(quarter, "trade", trade_id).steps]


def test_a_wrong_way_trade_of_an_imm_set_is_reported_outside_the_model():
    quarter = quarter_of(make_book(SETTINGS, **TABLES))
    assert values(quarter, "C_34.02", "0040", "0020 0160", "0001") == [1, approx(1.4 * 250_000)]
    assert values(quarter, "C_34.02", "0120", "0020", "0001") == [3]
