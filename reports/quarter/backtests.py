"""Where a back-test's observations are stored."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from calculations.backtests.stage import FACTOR
from calculations.results import Results
from reports.quarter.lookup import matching


def windows_of(results: Results, test: Mapping[Any, Any]) -> tuple[str, pd.DataFrame]:
    """The result table, and its rows for that row of `backtests`."""
    table, column = ("backtest_moves", "factor") if test["kind"] == FACTOR else ("backtest_values", "netting_set")
    return table, matching(results[table], **{column: test["subject"]}, horizon_days=test["horizon_days"])
