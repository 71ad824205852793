"""Tenors such as 9M, 2.5Y or 1Y6M: their exact length in years and their calendar date, and the years between dates."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats

DAYS_A_YEAR = 365
LONGEST_YEARS = 200

_UNITS = {
    "Y": ("y", "yr", "yrs", "year", "years", "a", "año", "años", "ano", "anos"),
    "M": ("m", "mo", "mos", "mth", "mths", "month", "months", "mes", "meses"),
    "W": ("w", "wk", "wks", "week", "weeks", "semana", "semanas"),
    "D": ("d", "day", "days", "día", "días", "dia", "dias"),
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words}
_PART = re.compile(r"([0-9]{1,6}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20}) ?([a-zñí]+) ?")
_TENOR = re.compile(rf"[-+]?(?:{_PART.pattern}){{1,4}}")
_OVERNIGHT = {"on": "1d", "o/n": "1d", "overnight": "1d"}


@dataclass(frozen=True)
class Tenor:
    months: Fraction
    days: Fraction
    text: str  # the usual spelling

    @property
    def years(self) -> float:
        return float(self.months / 12 + self.days / DAYS_A_YEAR)

    def after(self, start: date) -> date:
        """The unadjusted date. The 31st plus a month is the month's last day; part of a month counts as days."""
        whole = int(self.months)
        year, month = divmod(start.year * 12 + start.month - 1 + whole, 12)
        day = min(start.day, calendar.monthrange(year, month + 1)[1])
        days = self.days + (self.months - whole) * DAYS_A_YEAR / 12
        return date(year, month + 1, day) + timedelta(round(days))


def parse_tenor(text: str) -> Tenor | None:
    """The tenor that the text spells, if it spells one. A minus sign looks back."""
    text = text.strip().lower()
    text = _OVERNIGHT.get(text, text)
    if not _TENOR.fullmatch(text):
        return None
    parts = {_UNIT_OF.get(word): count.replace(",", ".") for count, word in _PART.findall(text)}
    if None in parts or len(parts) < len(_PART.findall(text)):
        return None
    minus = "-" if text.startswith("-") else ""
    count = {unit: Fraction(minus + parts.get(unit, "0")) for unit in _UNITS}
    spelled = minus + "".join(f"{float(parts[unit]):g}{unit}" for unit in _UNITS if unit in parts)
    tenor = Tenor(12 * count["Y"] + count["M"], 7 * count["W"] + count["D"], spelled)
    return tenor if abs(tenor.years) <= LONGEST_YEARS else None


def calendar_years(start: ArrayLike | date, end: ArrayLike) -> Floats:
    """Years between dates by the calendar, so that an anniversary is a whole number whatever leap days lie between.

    Months count as twelfths, as in `Tenor.after`, and the days left over as a share of their month. A blank is NaN.
    """
    first, last = np.broadcast_arrays(np.asarray(start, "datetime64[D]"), np.asarray(end, "datetime64[D]"))
    month = first.astype("datetime64[M]")
    day = first - month.astype("datetime64[D]")

    def after(months: np.ndarray) -> np.ndarray:
        opens, closes = ((month + months + more).astype("datetime64[D]") for more in (0, 1))
        return np.minimum(opens + day, closes - 1)

    whole = last.astype("datetime64[M]") - month
    whole = whole - (after(whole) > last).astype(int)
    reached = after(whole)
    return (whole / np.timedelta64(1, "M") + (last - reached) / (after(whole + 1) - reached)) / 12


def band_years(years: ArrayLike, dates: ArrayLike, as_of: date) -> Floats:
    """A time column as it is compared with a limit such as "up to five years": a tenor exactly, a date by the calendar.

    Formulas count a date Actual/365, which puts the fifth anniversary at 5.003 years and so in the wrong band.
    """
    times = np.asarray(years, float)
    days = (np.asarray(dates, "datetime64[D]") - np.datetime64(as_of)) / np.timedelta64(1, "D")
    is_date = days / DAYS_A_YEAR == times
    banded = times.copy()
    if is_date.any():
        place, distinct = pd.factorize(days[is_date].astype(int))
        banded[is_date] = calendar_years(as_of, np.datetime64(as_of) + distinct)[place]
    return banded
