"""The drill-down: from any figure to counterparty, netting set, hedging set, trade and source row; and from a
back-test's outcome to its observations.

`levels` finds each level's rows. The modules in its AREAS each have `steps(quarter, level, row)`, which writes out
that area's formulas for one stored row.
"""

from reports.explain.backtests import backtest_key, backtest_row
from reports.explain.levels import explain
from reports.explain.model import HEDGING_SET_KEY, Explanation, Link, Source, Step

__all__ = ["HEDGING_SET_KEY", "Explanation", "Link", "Source", "Step", "backtest_key", "backtest_row", "explain"]
