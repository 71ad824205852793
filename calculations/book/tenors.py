"""Tenors such as 9M, 2.5Y or 1Y6M: their exact length in years, and their calendar date."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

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
