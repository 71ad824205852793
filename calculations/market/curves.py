"""Today's discount factors: log-linear between pillars, with the first and last forward rates carried outwards.

A time here is Actual/365 from the reporting date, so a pillar given as a tenor stands on its calendar date.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import name_key
from calculations.core.arrays import Floats


@dataclass(frozen=True)
class Curve:
    times: Floats  # ascending, from 0
    logs: Floats  # of the discount factors

    def log_discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, float)
        first, last = (np.diff(self.logs) / np.diff(self.times))[[0, -1]]
        outside = first * np.minimum(when, 0) + last * np.maximum(when - self.times[-1], 0)
        return np.interp(when, self.times, self.logs) + outside

    def discount(self, times: ArrayLike) -> Floats:
        return np.exp(self.log_discount(times))


def days_after(book: Book, dates: pd.Series) -> Floats:
    """Calendar days from the reporting date; NaN for a blank."""
    return (dates.to_numpy("datetime64[D]") - np.datetime64(book.as_of)) / np.timedelta64(1, "D")


def read_curves(book: Book) -> dict[str, Curve]:
    """Every curve, by `name_key`. A pillar on the reporting date counts only if it is the last: the curve is flat."""
    table = book["curves"]
    if table.empty:
        return {}
    times = days_after(book, table["tenor_date"]) / DAYS_A_YEAR
    rates, names = table["zero_rate"].to_numpy(), table["curve"].map(name_key).to_numpy()
    curves = {}
    for name in sorted(set(names[times > 0])):
        rows = np.flatnonzero((names == name) & (times > 0))
        pillars, first = np.unique(times[rows], return_index=True)
        curves[name] = Curve(np.append(0.0, pillars), np.append(0.0, -rates[rows[first]] * pillars))
    for name, rate in zip(names[times == 0], rates[times == 0], strict=True):
        curves.setdefault(name, Curve(np.array([0.0, 1.0]), np.array([0.0, -rate])))
    return dict(sorted(curves.items()))


def discount_curve(book: Book, currency: str = "") -> Curve | None:
    """The curve that discounts a currency, by default the reporting currency."""
    return read_curves(book).get(currency or book.reporting_currency)
