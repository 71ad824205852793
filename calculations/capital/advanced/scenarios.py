"""Overlapping relative spread moves, from a history that may have holidays and gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calculations.core.arrays import Bools, Floats, Ints
from calculations.market.credit.spreads import History

Days = NDArray[np.datetime64]


@dataclass(frozen=True)
class Scenarios:
    """Each scenario is the move from one business day to a later one."""

    history: History
    curves: Ints  # the history's curves as places in SpreadCurves, ascending
    starts: Days
    ends: Days

    def __len__(self) -> int:
        return len(self.ends)

    def within(self, first: np.datetime64, last: np.datetime64) -> Bools:
        return (self.starts >= first) & (self.ends <= last)

    def select(self, rows: Bools | Ints) -> "Scenarios":
        return Scenarios(self.history, self.curves, self.starts[rows], self.ends[rows])

    def moves(self, curves: Ints) -> Floats:
        """The end spread over the start one: scenario × curve × tenor. An unknown move is the others' mean."""
        spreads = self.history.spreads[:, np.searchsorted(self.curves, curves)]
        moves = _relative(spreads[self._rows[1]], spreads[self._rows[0]])
        unknown = np.isnan(moves)
        return np.where(unknown, self._mean_moves[:, None], moves) if unknown.any() else moves

    def gaps(self) -> pd.DataFrame:
        """For each curve, the days that the scenarios use, and those on which it has no quote."""
        days = np.union1d(self.starts, self.ends)
        rows = _latest(self.history.dates, days)
        absent = np.isnan(self.history.spreads[rows, :, 0])
        quoted = self.history.quoted[rows] & (self.history.dates[rows] == days)[:, None]
        return pd.DataFrame({"days": len(days), "carried": (~quoted & ~absent).sum(0), "absent": absent.sum(0)})

    @cached_property
    def _rows(self) -> tuple[Ints, Ints]:
        return _latest(self.history.dates, self.starts), _latest(self.history.dates, self.ends)

    @cached_property
    def _mean_moves(self) -> Floats:
        spreads, means = self.history.spreads, np.ones((len(self), len(self.history.tenors)))
        for mean, start, end in zip(means, *self._rows, strict=True):
            moves = _relative(spreads[end], spreads[start])
            known = (~np.isnan(moves)).sum(0)
            np.divide(np.nansum(moves, 0), known, out=mean, where=known > 0)
        return means


def overlapping_moves(history: History, curves: Ints, holding_days: int, longest_holiday: int) -> Scenarios:
    """Every move of `holding_days`, except those that start or end deep in a gap of the whole market."""
    days = business_days(history.dates, longest_holiday)
    fresh = np.busday_count(history.dates[_latest(history.dates, days)], days) < holding_days
    count = max(len(days) - holding_days, 0)
    return Scenarios(history, curves, days[:count], days[holding_days:]).select(fresh[:count] & fresh[holding_days:])


def business_days(quoted: Days, longest_holiday: int) -> Days:
    """The weekdays that the history spans, without short spells in which nothing is quoted."""
    if not len(quoted):
        return quoted
    days = np.arange(quoted[0], quoted[-1] + 1)
    days = days[np.is_busday(days)]
    is_open = np.isin(days, quoted)
    spell = np.cumsum(is_open)
    return days[is_open | (np.bincount(spell, ~is_open)[spell] > longest_holiday)]


def years_after(days: Days, years: float) -> Days:
    return (pd.DatetimeIndex(days) + pd.DateOffset(months=round(12 * years))).to_numpy("datetime64[D]")


def _latest(dates: Days, days: Days) -> Ints:
    return np.searchsorted(dates, days, side="right") - 1


def _relative(end: Floats, start: Floats) -> Floats:
    return np.divide(end, start, out=np.full(end.shape, np.nan), where=start > 0)
