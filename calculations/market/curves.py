"""Today's discount factors: log-linear between pillars, with the first and last forward rates carried outwards.

A time here is Actual/365 from the reporting date, so a pillar given as a tenor stands on its calendar date.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import name_key
from calculations.core.arrays import Floats, fill, listed, ratio
from calculations.stages.calculation import Calculation, once


@dataclass(frozen=True)
class Curve:
    times: Floats  # ascending, from 0
    logs: Floats  # of the discount factors

    def log_discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, float)
        first, last = self.forward_rates[0], self.forward_rates[-1]
        outside = first * np.minimum(when, 0) + last * np.maximum(when - self.times[-1], 0)
        return np.interp(when, self.times, self.logs) - outside

    def discount(self, times: ArrayLike) -> Floats:
        return np.exp(self.log_discount(times))

    @cached_property
    def forward_rates(self) -> Floats:
        """Up to each pillar, from the one before."""
        return -np.diff(self.logs) / np.diff(self.times)

    def __mul__(self, other: "Curve") -> "Curve":
        """The curve whose discount factors are the two curves' product, and so whose rates are their sum."""
        times = np.union1d(self.times, other.times)
        return Curve(times, self.log_discount(times) + other.log_discount(times))

    def __truediv__(self, other: "Curve") -> "Curve":
        return self * Curve(other.times, -other.logs)


@dataclass(frozen=True)
class BuiltCurves:
    """What pricing hands over for a book that has quotes."""

    pillars: pd.DataFrame  # as in `built_curves`


def days_after(book: Book, dates: pd.Series) -> Floats:
    """Calendar days from the reporting date; NaN for a blank."""
    return (dates.to_numpy("datetime64[D]") - np.datetime64(book.as_of)) / np.timedelta64(1, "D")


def given_pillars(book: Book) -> pd.DataFrame:
    """The book's `curves`, each row with a zero rate. A discount factor on the reporting date is left out."""
    table = book["curves"]
    if not np.isnan(table["zero_rate"].to_numpy()).any():
        return table
    years = days_after(book, table["tenor_date"]) / DAYS_A_YEAR
    implied = ratio(-np.log(table["discount_factor"].where(table["zero_rate"].isna())), years, if_zero=np.nan)
    return table.assign(zero_rate=fill(table["zero_rate"], implied)).dropna(subset="zero_rate", ignore_index=True)


def with_built_curves(book: Book, built: pd.DataFrame | None) -> Book:
    """The book with zero rates in place of its discount factors and quotes. `built` is their `built_curves`."""
    table = given_pillars(book)
    if built is not None and len(built):
        names = {"curve": "curve", "tenor": "time", "tenor_date": "date", "zero_rate": "zero_rate"}
        columns = {ours: built[theirs].astype(table[ours].dtype) for ours, theirs in names.items()}
        table = pd.concat([table, complete("curves", columns, np.zeros(len(built), int))], ignore_index=True)
    if table is book["curves"] and book["quotes"].empty:
        return book
    return book.with_tables(curves=table, quotes=book["quotes"].iloc[:0])


@once
def on_zero_rates(calc: Calculation) -> Book:
    """The run's book with all its curves in `curves`, however it gave them. Whatever reads or moves one starts here."""
    return with_built_curves(calc.book, calc[BuiltCurves].pillars if len(calc.book["quotes"]) else None)


def given_curves(book: Book) -> dict[str, Curve]:
    """Those in `curves`, by `name_key`. A pillar on the reporting date counts only if it is the last: a flat curve."""
    table = given_pillars(book)
    if table.empty:
        return {}
    times = days_after(book, table["tenor_date"]) / DAYS_A_YEAR
    rates, names = table["zero_rate"].to_numpy(), np.array([name_key(name) for name in listed(table["curve"])], object)
    curves = {}
    for name in sorted(set(names[times > 0])):
        rows = np.flatnonzero((names == name) & (times > 0))
        pillars, first = np.unique(times[rows], return_index=True)
        curves[name] = Curve(np.append(0.0, pillars), np.append(0.0, -rates[rows[first]] * pillars))
    for name, rate in zip(names[times == 0], rates[times == 0], strict=True):
        curves.setdefault(name, Curve(np.array([0.0, 1.0]), np.array([0.0, -rate])))
    return dict(sorted(curves.items()))


@once
def read_curves(calc: Calculation) -> Mapping[str, Curve]:
    """Every curve, given or built, by `name_key`."""
    return given_curves(on_zero_rates(calc))


def discount_curve(calc: Calculation) -> Curve | None:
    """The curve that discounts the reporting currency."""
    return read_curves(calc).get(calc.book.reporting_currency)
