"""Findings on the portfolio's own rows, which are chosen by a flag for each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.core.arrays import Bools, with_columns
from calculations.core.findings import Severity
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class _Subjects:
    table: str
    key: str

    def __call__(
        self,
        calc: Calculation,
        code: str,
        chosen: Bools | pd.Series,
        message: str,
        column: str = "",
        severity: Severity = Severity.WARNING,
        **values: ArrayLike,
    ) -> None:
        """The message may name the table's columns, and `values`, which have one for each of its rows."""
        if np.asarray(chosen).any():
            rows = getattr(calc.portfolio, self.table)
            rows = with_columns(rows, values) if values else rows
            calc.report_rows(severity, code, self.table, rows, message, column=column, subject=self.key, where=chosen)


on_trades = _Subjects("trades", "trade_id")
on_sfts = _Subjects("sfts", "trade_id")
on_sets = _Subjects("netting_sets", "netting_set")
on_parties = _Subjects("counterparties", "counterparty")
