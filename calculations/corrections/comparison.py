"""Two sets of results compared by key, cell by cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import ResultTable, Unit
from calculations.core.arrays import Bools
from calculations.language import say
from calculations.results import Results
from calculations.results.frozen import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE

ROWS = "rows"  # in place of a column, for rows that only one side has
SUBJECTS = ("trade_id", "netting_set", "counterparty")
_A_ROW, _NO_ROW = say("a row"), say("none")
_NOT_COMPARED = ("findings", "self_checks")  # they speak of the figures, and their wording may improve
# A simulated sensitivity is the difference of two totals over a small shift, so its rounding follows the totals' size
# and not its own. The largest of its column stands for that size.
_OF_SENSITIVITIES = ("simulated_sensitivities", "sa_cva_factors", "sa_cva_buckets")


@dataclass(frozen=True)
class DifferingCells:
    """The cells of one column that differ: their keys, whom they concern, and `stored` and `now`."""

    table: str
    column: str
    rows: pd.DataFrame

    @property
    def figure(self) -> str:
        """As a correction names it."""
        return f"summary.{self.rows['measure'].iloc[0]}" if self.table == "summary" else f"{self.table}.{self.column}"

    def keys(self) -> pd.Series:
        parts = [self.rows[part].astype("str").fillna("") for part in RESULT_TABLES[self.table].key]
        if not parts:
            return pd.Series("", self.rows.index, "str")
        return parts[0].str.cat(parts[1:], sep="|") if parts[1:] else parts[0]


def differing_cells(stored: Results, now: Results) -> Iterator[DifferingCells]:
    """Each measure of the summary comes by itself.

    A table, column or measure that is wholly blank in the stored results is passed over, since a later release may
    compute more.
    """
    for name, declared in RESULT_TABLES.items():
        if name == "summary":
            yield from _measures(stored, now)
        elif name not in _NOT_COMPARED and len(stored[name]) and not stored[name].equals(now[name]):
            by_largest = name in _OF_SENSITIVITIES and len(stored["simulated_sensitivities"]) > 0
            yield from _table(declared, stored[name], now[name], by_largest=by_largest)


def _measures(stored: Results, now: Results) -> Iterator[DifferingCells]:
    before = stored["summary"].dropna()
    after = before["measure"].map(now.summary).astype(float)
    both = before.assign(stored=before["value"], now=after)[~_agree(before["value"], after)]
    for _, rows in both.groupby("measure"):
        yield DifferingCells("summary", "value", rows)


def _table(
    declared: ResultTable, before: pd.DataFrame, after: pd.DataFrame, *, by_largest: bool
) -> Iterator[DifferingCells]:
    shown = [name for name in before.columns if name in declared.key or name in SUBJECTS]
    given = [name for name in before.columns if not _is_blank(before[name])]
    old, new = _paired(before, after, [part for part in declared.key if part in given])
    gone, added = before.drop(before.index[old]), after.drop(after.index[new])
    if len(gone) or len(added):
        lost, gained = gone[shown].assign(stored=_A_ROW, now=_NO_ROW), added[shown].assign(stored=_NO_ROW, now=_A_ROW)
        yield DifferingCells(declared.name, ROWS, pd.concat([lost, gained], ignore_index=True))
    before, after = before.iloc[old].reset_index(drop=True), after.iloc[new].reset_index(drop=True)
    for column in given:
        scale = before[column].abs().max() if by_largest and declared.field(column).unit == Unit.AMOUNT else 0
        if (differs := ~_agree(before[column], after[column], scale)).any():
            values = {"stored": before.loc[differs, column], "now": after.loc[differs, column]}
            yield DifferingCells(declared.name, column, after.loc[differs, shown].assign(**values))


def _paired(before: pd.DataFrame, after: pd.DataFrame, key: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the rows that both have. Rows with one key, or none, are paired in their order."""
    if after.empty or not key or before[key].equals(after[key]):
        return (np.arange(min(len(before), len(after))),) * 2
    sides = []
    for frame in (before, after):
        keys = frame[key].apply(lambda part: part.astype(float).round(9) if _is_number(part) else part)
        repeat = keys.groupby(key, dropna=False).cumcount()
        sides.append(keys.assign(_n=repeat, _at=range(len(frame))))
    both = sides[0].merge(sides[1], on=[*key, "_n"])
    return both["_at_x"].to_numpy(np.intp), both["_at_y"].to_numpy(np.intp)


def _is_number(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column)


def _is_blank(column: pd.Series) -> bool:
    return bool((column.isna() | (column == "") if pd.api.types.is_string_dtype(column) else column.isna()).all())


def _agree(old: pd.Series, new: pd.Series, scale: float = 0) -> Bools:
    if _is_number(old) and _is_number(new):
        before, after = (each.to_numpy(float, na_value=np.nan) for each in (old, new))
        slack = max(ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE * scale)
        return np.isclose(before, after, RELATIVE_TOLERANCE, slack, equal_nan=True)
    return ((old == new).fillna(False) | (old.isna() & new.isna())).to_numpy(bool)
