"""A book as plain rows, with its times, currencies and ratings read as the manual says."""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from math import exp

YEARS_IN = {"D": 1 / 365, "W": 7 / 365, "M": 1 / 12, "Y": 1}
GRADES = {
    1: "AAA AA+ AA AA- Aa2",
    2: "A+ A A- A2",
    3: "BBB+ BBB BBB- Baa3",
    4: "BB+ BB BB- Ba1",
    5: "B+ B B-",
    6: "CCC",
}
STEPS = {grade: step for step, grades in GRADES.items() for grade in grades.split()}


def add_months(day, months):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def step_of(*ratings):
    """The credit quality step, or None if unrated. Of several ratings the second best counts (Art. 138)."""
    steps = sorted(STEPS[rating] for rating in ratings if rating)
    return steps[:2][-1] if steps else None


def is_in_default(party):
    ratings = [party.get(name) for name in ("rating", "rating_2", "rating_3")]
    return bool(party.get("defaulted")) or party.get("pd") == 1 or "D" in ratings


def party_step(party):
    if is_in_default(party):
        return 6
    return step_of(party.get("rating"), party.get("rating_2"), party.get("rating_3"))


def is_investment_grade(step):
    return step is not None and step <= 3


def interpolate(points, time):
    """Linear between (time, value) points, and flat outside them."""
    if time <= points[0][0]:
        return points[0][1]
    for (before, low), (after, high) in pairwise(points):
        if time <= after:
            return low + (high - low) * (time - before) / (after - before)
    return points[-1][1]


@dataclass
class Book:
    """Settings, and each table as a list of rows. A blank cell is a missing key."""

    settings: dict
    tables: dict = field(default_factory=dict)

    def __getitem__(self, table):
        return self.tables.get(table, [])

    def add(self, table, **row):
        row = {column: value for column, value in row.items() if value is not None}
        self.tables.setdefault(table, []).append(row)
        return row

    def where(self, table, **wanted):
        return [row for row in self[table] if all(row.get(column) == value for column, value in wanted.items())]

    @property
    def as_of(self):
        return self.settings["as_of"]

    @property
    def currency(self):
        return self.settings["reporting_currency"]

    @property
    def rulebook(self):
        return self.settings["rulebook"]

    @property
    def is_eu(self):
        return self.rulebook in ("crr", "crr2", "crr3")

    @property
    def is_basel_3_final(self):
        return self.rulebook not in ("crr", "crr2")

    @property
    def exposure_method(self):
        return self.settings.get("exposure_method", "cem" if self.rulebook == "crr" else "saccr")

    @property
    def cva_method(self):
        return self.settings.get("cva_method", "ba_reduced" if self.rulebook in ("crr3", "basel") else "standardised")

    def convert(self, amount, currency):
        if currency in (None, self.currency):
            return amount
        return amount * self.where("fx", currency=currency)[0]["rate"]

    def years(self, time):
        """A date counts Actual/365, and a tenor is exact."""
        if isinstance(time, date):
            return (time - self.as_of).days / 365
        return float(time[:-1]) / 12 if time[-1] == "M" else float(time[:-1]) * YEARS_IN[time[-1]]

    def day(self, time):
        """The calendar date on which a whole tenor stands."""
        if isinstance(time, date):
            return time
        if time[-1] in "DW":
            return self.as_of + timedelta(days=round(self.years(time) * 365))
        return add_months(self.as_of, round(self.years(time) * 12))

    def calendar_years(self, time, since=None):
        """Years as the law's bands count them: an anniversary is a whole number, whatever leap days lie between."""
        if not isinstance(time, date) and since is None:
            return self.years(time)
        since, day, whole = since or self.as_of, self.day(time), 0
        while add_months(since, 12 * (whole + 1)) <= day:
            whole += 1
        last, following = add_months(since, 12 * whole), add_months(since, 12 * (whole + 1))
        return whole + (day - last).days / (following - last).days

    def discount(self, time, curve=None):
        """Log-linear in discount factors, with the last forward rate carried on. Without a curve it is 1."""
        pillars = sorted(
            (self.years(self.day(row["tenor"])), row["zero_rate"])
            for row in self.where("curves", curve=curve or self.currency)
        )
        logs = [(0, 0), *((years, -rate * years) for years, rate in pillars)]
        if not pillars or time <= logs[-1][0]:
            return exp(interpolate(logs, time))
        (before, low), (last, high) = logs[-2:]
        return exp(high + (high - low) / (last - before) * (time - last))
