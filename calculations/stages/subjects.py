"""Findings on the rows of one table, which are chosen by a flag for each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.core.arrays import Bools, with_columns
from calculations.core.findings import Severity
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class Subjects:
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
        *,
        among: pd.DataFrame | None = None,
        **values: ArrayLike,
    ) -> None:
        """`chosen` marks rows of `among`, which by default is the portfolio's table if it has one, else the book's.

        The message may name their columns, and `values`, which have one for each of those rows.
        """
        if np.asarray(chosen).any():
            rows = getattr(calc.portfolio, self.table, calc.book[self.table]) if among is None else among
            rows = with_columns(rows, values) if values else rows
            calc.report_rows(severity, code, self.table, rows, message, column=column, subject=self.key, where=chosen)


on_trades = Subjects("trades", "trade_id")
on_sfts = Subjects("sfts", "trade_id")
on_sets = Subjects("netting_sets", "netting_set")
on_agreements = Subjects("agreements", "agreement")
on_parties = Subjects("counterparties", "counterparty")
on_collateral = Subjects("collateral", "netting_set")
on_hedges = Subjects("hedges", "hedge")
on_loans = Subjects("defaulted_loans", "loan")
on_provisions = Subjects("provisions", "portfolio")
