"""Calendars, business-day conventions and day counts, from QuantLib."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import QuantLib as ql
from dateutil.easter import easter

from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.register import BUS252
from calculations.core.arrays import Ints
from calculations.language import say

_COUNTRIES = {
    "EUR": "TARGET", "TARGET": "TARGET", "GBP": "UnitedKingdom", "JPY": "Japan", "CHF": "Switzerland",
    "AUD": "Australia", "CAD": "Canada", "NZD": "NewZealand", "SEK": "Sweden", "NOK": "Norway", "DKK": "Denmark",
    "ISK": "Iceland", "PLN": "Poland", "CZK": "CzechRepublic", "HUF": "Hungary", "RON": "Romania", "TRY": "Turkey",
    "RUB": "Russia", "UAH": "Ukraine", "ZAR": "SouthAfrica", "ILS": "Israel", "SAR": "SaudiArabia", "BRL": "Brazil",
    "MXN": "Mexico", "ARS": "Argentina", "CLP": "Chile", "CLF": "Chile", "CNY": "China", "HKD": "HongKong",
    "SGD": "Singapore", "INR": "India", "IDR": "Indonesia", "KRW": "SouthKorea", "TWD": "Taiwan", "THB": "Thailand",
    "USD": "UnitedStates", "MYR": "Malaysia", "PHP": "Philippines", "RSD": "Serbia",
}  # fmt: skip
_MARKETS = {
    "NONE": ql.NullCalendar,
    "WEEKENDS": ql.WeekendsOnly,
    "SOFR": lambda: ql.UnitedStates(ql.UnitedStates.SOFR),
    "FED": lambda: ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "LONDON": lambda: ql.UnitedKingdom(ql.UnitedKingdom.Exchange),
    "CFETS": lambda: ql.China(ql.China.IB),
    "SHIR": lambda: ql.Israel(ql.Israel.SHIR),
}
_CONVENTIONS = {
    "FOLLOWING": ql.Following, "F": ql.Following,
    "MODIFIEDFOLLOWING": ql.ModifiedFollowing, "MODFOLLOWING": ql.ModifiedFollowing, "MF": ql.ModifiedFollowing,
    "PRECEDING": ql.Preceding, "P": ql.Preceding, "MODIFIEDPRECEDING": ql.ModifiedPreceding, "MP": ql.ModifiedPreceding,
    "UNADJUSTED": ql.Unadjusted, "NONE": ql.Unadjusted, "U": ql.Unadjusted,
}  # fmt: skip
_DAY_COUNTS = {
    "ACT/360": (r"A(CT)?/?360", None),
    "ACT/365": (r"A(CT)?/?365(F|FIXED)?", None),
    "30/360": (r"30/360(BONDBASIS|ISDA)?|BONDBASIS", ql.Thirty360(ql.Thirty360.BondBasis)),
    "30U/360": (r"30U/360|30/360US", ql.Thirty360(ql.Thirty360.USA)),
    "30E/360": (r"30E/360|EUROBONDBASIS", ql.Thirty360(ql.Thirty360.European)),
    "30E/360 ISDA": (r"30E/360ISDA", ql.Thirty360(ql.Thirty360.ISDA)),
    "ACT/ACT": (r"A(CT)?/?A(CT)?(ISDA)?", ql.ActualActual(ql.ActualActual.ISDA)),
    BUS252: (r"(BUS|BUSINESS|BD|DU)/?252", None),
}
_FIXED_YEARS = {"ACT/360": 360, "ACT/365": 365}  # days: these need no calendar
_SERIAL_ZERO = date(1899, 12, 30)
_COLOMBIA = "COP"


def has_calendar(currency: str) -> bool:
    return currency in _COUNTRIES or currency == _COLOMBIA


def own_calendar(name: str) -> str:
    """That of a currency or market, or weekends where there is none."""
    return name if has_calendar(name) or name in _MARKETS else "weekends"


@lru_cache(maxsize=1 << 12)
def calendar(name: str) -> ql.Calendar:
    """The settlement calendar of currencies joined by +. `none` has no holidays, and `weekends` only those."""
    first, _, rest = name_key(name).partition("+")
    if rest:
        return ql.JointCalendar(calendar(first), calendar(rest))
    if first in _MARKETS:
        return _MARKETS[first]()
    if first == _COLOMBIA:
        return _colombia()
    if first not in _COUNTRIES:
        raise Unpriceable(
            say("there is no calendar for {name}. Give currencies joined by +, weekends or none", name=first)
        )
    country = getattr(ql, _COUNTRIES[first])
    return country(country.Settlement) if hasattr(country, "Settlement") else country()


def _colombia() -> ql.Calendar:
    """QuantLib has none. Law 51 of 1983 lists the holidays, and moves most of them to the next Monday."""
    found = ql.BespokeCalendar("Colombia")
    found.addWeekend(ql.Saturday)
    found.addWeekend(ql.Sunday)
    for year in range(1984, ql.Date.maxDate().year()):
        kept = [date(year, *day) for day in ((1, 1), (5, 1), (7, 20), (8, 7), (12, 8), (12, 25))]
        kept += [easter(year) - timedelta(days) for days in (3, 2)]
        moved = [date(year, *day) for day in ((1, 6), (3, 19), (6, 29), (8, 15), (10, 12), (11, 1), (11, 11))]
        moved += [easter(year) + timedelta(days) for days in (39, 60, 68)]
        moved += [date(year, 7, 9)] * (year >= 2026)  # Law 2578 of 2026
        for day in kept + [day + timedelta(-day.weekday() % 7) for day in moved]:
            found.addHoliday(ql.Date(serial(day)))
    return found


def serial(day: date) -> int:
    """QuantLib's number for a date."""
    return (day - _SERIAL_ZERO).days


@lru_cache(maxsize=1 << 12)
def _convention(name: str) -> int:
    if name_key(name) not in _CONVENTIONS:
        raise Unpriceable(
            say("{name} is not a convention. Use following, modified_following, preceding or unadjusted", name=name)
        )
    return _CONVENTIONS[name_key(name)]


@lru_cache(maxsize=1 << 12)
def day_count_named(name: str) -> str:
    """A day count's usual spelling."""
    key = re.sub(r"[().]", "", name_key(name)).replace("ACTUAL", "ACT")
    for usual, (pattern, _) in _DAY_COUNTS.items():
        if re.fullmatch(pattern, key):
            return usual
    raise Unpriceable(
        say("{name} is not a day count. Use ACT/360, ACT/365, 30/360, 30E/360, ACT/ACT or BUS/252", name=name)
    )


@lru_cache(maxsize=1 << 12)
def _day_counter(name: str, currency: str) -> ql.DayCounter:
    """BUS/252 counts the business days of the leg's own currency, whatever the calendar of its payments."""
    usual = day_count_named(name)
    return ql.Business252(calendar(own_calendar(currency))) if usual == BUS252 else _DAY_COUNTS[usual][1]


# Schedules share most of their dates and periods, and a call into QuantLib costs many times a look-up.
_date = cache(ql.Date)  # of a serial. Days are serials in the functions that follow


@lru_cache(maxsize=1 << 17)
def adjusted(holidays: str, convention: str, day: int) -> int:
    dated, rule = calendar(holidays), _convention(convention)
    return day if dated.isBusinessDay(_date(day)) else dated.adjust(_date(day), rule).serialNumber()


@lru_cache(maxsize=1 << 17)
def advanced(holidays: str, day: int, count: int) -> int:
    """`count` business days later or earlier. With none, the last business day up to `day`."""
    return calendar(holidays).advance(_date(day), count, ql.Days, ql.Preceding, False).serialNumber()


@lru_cache(maxsize=1 << 18)
def _counted(day_count: str, currency: str, start: int, end: int) -> float:
    return _day_counter(day_count, currency).yearFraction(_date(start), _date(end))


def year_fractions(day_count: str, currency: str, spans: Iterable[tuple[int, int]]) -> list[float]:
    if days := _FIXED_YEARS.get(day_count_named(day_count)):
        return [(end - start) / days for start, end in spans]
    return [_counted(day_count, currency, start, end) for start, end in spans]


def accruals(day_count: str, currency: str, days: list[int]) -> list[float]:
    """Of a leg's periods, between its days. 30E/360 ISDA does not lengthen a February in which the leg ends."""
    found = year_fractions(day_count, currency, pairwise(days))
    if day_count_named(day_count) == "30E/360 ISDA":
        found[-1] = ql.Thirty360(ql.Thirty360.ISDA, _date(days[-1])).yearFraction(*map(_date, days[-2:]))
    return found


@lru_cache(maxsize=1 << 12)
def business_days(holidays: str, first: int, last: int) -> Ints:
    return np.array([day.serialNumber() for day in calendar(holidays).businessDayList(_date(first), _date(last))])


class Roll(NamedTuple):
    """How a trade's dates move to business days. A day is a number: days from the reporting date."""

    origin: int  # the reporting date's serial
    calendar: str
    convention: str

    def adjusted(self, day: float) -> int:
        return adjusted(self.calendar, self.convention, self.origin + int(day)) - self.origin

    def advanced(self, day: float, count: int, holidays: str = "") -> int:
        return advanced(holidays or self.calendar, self.origin + int(day), count) - self.origin

    def paid(self, day: float, lag: int) -> int:
        """When a payment that is stated for a day is made, `lag` business days late."""
        return self.advanced(self.adjusted(day), lag) if lag else self.adjusted(day)

    def is_open(self, day: int, holidays: str = "") -> bool:
        """Whether it is a business day, by default on the trade's calendar."""
        return self.advanced(day, 0, holidays) == day

    def year_fraction(self, day_count: str, currency: str, start: float, end: float) -> float:
        return year_fractions(day_count, currency, [(self.origin + int(start), self.origin + int(end))])[0]

    def date(self, day: float) -> date:
        return _SERIAL_ZERO + timedelta(self.origin + int(day))

    @property
    def has_holidays(self) -> bool:
        return name_key(self.calendar) != "NONE"
