"""What the auditor's note takes from the stored close before it."""

import pytest

from tests.calculations.ifrs13.savings_bank import CASH, JUNE, SEPTEMBER, contents, rows
from xvareg.review.findings import reviewed_findings
from xvareg.runs.selectors import quarter_of


def asked(run):
    found = (each for each in reviewed_findings(run=run) if each.needs_explanation)
    return {each.finding.subject for each in found if each.finding.code == "opening.unknown"}


def test_the_first_close_must_explain_its_opening_and_the_next_rolls_level_3_forward(close):
    assert asked(close(**contents(JUNE))) == {"cva", "dva", "level_3_value"}
    september = close(**contents(SEPTEMBER), level_3_cash=rows("trade_id kind amount", CASH))
    assert not asked(september)
    results = quarter_of(september).results
    lines = results["level_3_movements"].set_index("line")["amount"]
    shown = ["opening", "gains", "purchases", "transfers_in", "transfers_out", "other", "closing"]
    assert list(lines[shown]) == [220_000, 57_000, 45_000, 22_000, -36_000, 0, 102_000]
    assert results["journal"]["debit"].sum() == pytest.approx((15_000 - 13_920) + (1_080 - 960))
