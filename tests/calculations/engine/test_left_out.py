"""Rows of other tables that name a standalone trade which has matured."""

import pytest

from tests.support import row, run_book, trade


@pytest.mark.parametrize("live", [[], [trade()]])
def test_they_leave_with_it(live):
    results = run_book(
        {"funding_spread_bp": 50, "hurdle_rate": 0.1},
        trades=[*live, trade("GONE", end="2026-01-01")],
        collateral=[{"netting_set": "GONE", "kind": "independent", "amount": 500}],
        exposures=[{"netting_set": "GONE", "time": time, "ee": 1000} for time in ("0Y", "1Y")],
        income=[{"trade_id": "GONE", "income": 5}],
    )
    assert [row(results, "row_counts", name)["used"] for name in ("collateral", "exposures", "income")] == [0, 0, 0]
    assert row(results, "summary", "ead")["value"] == pytest.approx(19_500.88 * len(live), abs=0.01)
    assert "collateral.left_out" in set(results["findings"]["code"])
