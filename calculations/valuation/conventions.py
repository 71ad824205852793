"""Calendars, day counts and schedules, from QuantLib. A day is a number: days from the reporting date."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import QuantLib as ql

from calculations.arrays import Floats
from calculations.book.tenors import parse_tenor
from calculations.valuation.curves import name_key
from calculations.valuation.market import Unpriceable

ZERO = "zero"  # the frequency of a leg that compounds, and pays once
SINGLE = "single"  # one period of simple interest


class Standard(NamedTuple):
    """A currency's usual swap terms."""

    fixed_frequency: str = "12M"
    fixed_day_count: str = "30/360"
    floating_frequency: str = "6M"
    floating_day_count: str = "ACT/360"
    fixing_days: int = 2


STANDARDS = {
    "USD": Standard("6M", "30/360", "3M"),
    "GBP": Standard("6M", "ACT/365", "6M", "ACT/365", 0),
    "JPY": Standard("6M", "ACT/365"),
    "AUD": Standard("6M", "ACT/365", "6M", "ACT/365", 0),
    "CAD": Standard("6M", "ACT/365", "3M", "ACT/365", 0),
    "NZD": Standard("6M", "ACT/365", "3M", "ACT/365", 0),
    "SEK": Standard("12M", "30/360", "3M"),
    "PLN": Standard("12M", "ACT/ACT", "6M", "ACT/365"),
    "ZAR": Standard("3M", "ACT/365", "3M", "ACT/365", 0),
}

_COUNTRIES = {
    "EUR": "TARGET", "TARGET": "TARGET", "GBP": "UnitedKingdom", "JPY": "Japan", "CHF": "Switzerland",
    "AUD": "Australia", "CAD": "Canada", "NZD": "NewZealand", "SEK": "Sweden", "NOK": "Norway", "DKK": "Denmark",
    "ISK": "Iceland", "PLN": "Poland", "CZK": "CzechRepublic", "HUF": "Hungary", "RON": "Romania", "TRY": "Turkey",
    "RUB": "Russia", "UAH": "Ukraine", "ZAR": "SouthAfrica", "ILS": "Israel", "SAR": "SaudiArabia", "BRL": "Brazil",
    "MXN": "Mexico", "ARS": "Argentina", "CLP": "Chile", "CNY": "China", "HKD": "HongKong", "SGD": "Singapore",
    "INR": "India", "IDR": "Indonesia", "KRW": "SouthKorea", "TWD": "Taiwan", "THB": "Thailand",
    "USD": "UnitedStates",
}  # fmt: skip
_CONVENTIONS = {
    "FOLLOWING": ql.Following, "F": ql.Following,
    "MODIFIEDFOLLOWING": ql.ModifiedFollowing, "MODFOLLOWING": ql.ModifiedFollowing, "MF": ql.ModifiedFollowing,
    "PRECEDING": ql.Preceding, "P": ql.Preceding, "MODIFIEDPRECEDING": ql.ModifiedPreceding, "MP": ql.ModifiedPreceding,
    "UNADJUSTED": ql.Unadjusted, "NONE": ql.Unadjusted, "U": ql.Unadjusted,
}  # fmt: skip
_DAY_COUNTS = (
    (r"A(CT)?/?360", ql.Actual360()),
    (r"A(CT)?/?365(F|FIXED)?", ql.Actual365Fixed()),
    (r"30/360(BONDBASIS|ISDA)?|BONDBASIS", ql.Thirty360(ql.Thirty360.BondBasis)),
    (r"30U/360|30/360US", ql.Thirty360(ql.Thirty360.USA)),
    (r"30E/360|EUROBONDBASIS", ql.Thirty360(ql.Thirty360.European)),
    (r"30E/360ISDA", ql.Thirty360(ql.Thirty360.ISDA)),
    (r"A(CT)?/?A(CT)?(ISDA)?", ql.ActualActual(ql.ActualActual.ISDA)),
)
_FREQUENCY_WORDS = {
    "ANNUAL": "12M", "ANNUALLY": "12M", "YEARLY": "12M", "SEMIANNUAL": "6M", "SEMIANNUALLY": "6M", "QUARTERLY": "3M",
    "MONTHLY": "1M", "WEEKLY": "7D", "ZERO": ZERO, "ZEROCOUPON": ZERO, "ONCE": ZERO, "ATMATURITY": ZERO, "1T": ZERO,
    "0": ZERO,
}  # fmt: skip
_OVERNIGHT = re.compile(
    r"(ESTE?R|€STR|EUROSTR|POLSTR|SOFR|ONIA|TONAR?|CORRA|SORA|NOWA|FEDFUNDS?|EFFR|CDI|OIS|ON|O/N|OVERNIGHT|(?<!\d)1D)"
    r"(COMPOUND(ED)?)?$"
)
_SOFR = "SOFR"


def has_calendar(currency: str) -> bool:
    return currency in _COUNTRIES


@cache
def calendar(name: str) -> ql.Calendar:
    """The settlement calendar of currencies joined by +. `none` has no holidays, and `weekends` only those."""
    first, _, rest = name_key(name).partition("+")
    if rest:
        return ql.JointCalendar(calendar(first), calendar(rest))
    if first in ("NONE", "WEEKENDS"):
        return ql.NullCalendar() if first == "NONE" else ql.WeekendsOnly()
    if first == _SOFR:
        return ql.UnitedStates(ql.UnitedStates.SOFR)
    if first not in _COUNTRIES:
        raise Unpriceable(f"there is no calendar for {first}. Give currencies joined by +, weekends or none")
    country = getattr(ql, _COUNTRIES[first])
    return country(country.Settlement) if hasattr(country, "Settlement") else country()


@cache
def _convention(name: str) -> int:
    if name_key(name) not in _CONVENTIONS:
        raise Unpriceable(f"{name} is not a convention. Use following, modified_following, preceding or unadjusted")
    return _CONVENTIONS[name_key(name)]


@cache
def _day_count(name: str, holidays: str) -> ql.DayCounter:
    key = re.sub(r"[().]", "", name_key(name)).replace("ACTUAL", "ACT")
    if key == "BUS/252":
        return ql.Business252(calendar(holidays))
    for pattern, counter in _DAY_COUNTS:
        if re.fullmatch(pattern, key):
            return counter
    raise Unpriceable(f"{name} is not a day count. Use ACT/360, ACT/365, 30/360, 30E/360, ACT/ACT or BUS/252")


@cache
def frequency(text: str) -> str:
    """A leg's frequency as whole months or days, or ZERO."""
    if name_key(text) in _FREQUENCY_WORDS:
        return _FREQUENCY_WORDS[name_key(text)]
    tenor = parse_tenor(text)
    if tenor and tenor.years == 0:
        return ZERO
    if not tenor or tenor.years < 0 or (tenor.months and tenor.days) or (tenor.months + tenor.days) % 1:
        raise Unpriceable(f"{text} is not a frequency. Give whole months, such as 3M, or zero")
    return f"{tenor.months}M" if tenor.months else f"{tenor.days}D"


@cache
def is_overnight(index: str) -> bool:
    return bool(_OVERNIGHT.search(name_key(index)))


@cache
def index_calendar(index: str, currency: str) -> str:
    """The calendar of the days on which an index is published, whatever the calendar of a trade on it."""
    return _SOFR if _SOFR in name_key(index) else currency if has_calendar(currency) else "weekends"


@cache
def index_tenor(index: str) -> str:
    """The tenor in an index's name, as in EURIBOR6M or 3M LIBOR; blank when it has none."""
    found = re.search(r"(?<!\d)([1-9]\d?)[ _-]?([DWMY])(?![A-Z])", index.upper())
    return frequency("".join(found.groups())) if found else ""


@dataclass(frozen=True)
class Roll:
    """How a trade's dates move to business days."""

    as_of: date
    calendar: str
    convention: str

    def day(self, day: float) -> ql.Date:
        return ql.Date(self.origin + int(day))

    @property
    def origin(self) -> int:
        return self.as_of.toordinal() - date(1899, 12, 30).toordinal()

    def adjusted(self, day: float) -> int:
        return calendar(self.calendar).adjust(self.day(day), _convention(self.convention)).serialNumber() - self.origin

    def is_open(self, day: int, holidays: str = "") -> bool:
        """Whether it is a business day, by default on the trade's calendar."""
        return calendar(holidays or self.calendar).isBusinessDay(self.day(day))

    def year_fraction(self, day_count: str, start: float, end: float) -> float:
        return _day_count(day_count, self.calendar).yearFraction(self.day(start), self.day(end))


@lru_cache(maxsize=1 << 16)
def fixing_day(origin: int, holidays: str, start: int, fixing_days: int) -> int:
    fixed = calendar(holidays).advance(ql.Date(origin + start), -fixing_days, ql.Days, ql.Preceding)
    return fixed.serialNumber() - origin


# Schedules share most of their dates and periods, and a call into QuantLib costs many times a look-up.
@lru_cache(maxsize=1 << 17)
def _adjusted(holidays: str, convention: int, serial: int) -> int:
    return calendar(holidays).adjust(ql.Date(serial), convention).serialNumber()


@lru_cache(maxsize=1 << 18)
def _accrual(day_count: str, holidays: str, start: int, end: int) -> float:
    return _day_count(day_count, holidays).yearFraction(ql.Date(start), ql.Date(end))


class Schedule(NamedTuple):
    """A leg's periods. Each is paid at its end."""

    start: Floats
    end: Floats
    accrual: Floats
    notional_day: Floats  # the later of the adjusted and the unadjusted start


@lru_cache(maxsize=1 << 15)
def schedule(roll: Roll, start: int | None, end: int, first: int | None, period: str, day_count: str) -> Schedule:
    """Dates roll forward from `first`, the first period's end, or else back from `end`. No `start` means running."""
    calendar(roll.calendar)  # an unknown one is named before any other fault
    origin, convention = roll.origin, _convention(roll.convention)
    if period in (ZERO, SINGLE):
        if start is None:
            raise Unpriceable("it has no start. Give it")
        unadjusted = [roll.day(start), roll.day(end)]
    else:
        tenor = ql.Period(period)
        begin = roll.day(min(first or 0, 0)) - tenor - tenor if start is None else roll.day(start)
        rule = ql.DateGeneration.Backward if first is None else ql.DateGeneration.Forward
        stub = ql.Date() if first is None else roll.day(first)
        if start is None and first is not None:
            begin = stub - tenor
        plain = ql.Schedule(
            begin, roll.day(end), tenor, calendar("none"), ql.Unadjusted, ql.Unadjusted, rule, False, stub
        )
        unadjusted = list(plain.dates())
    serials = [day.serialNumber() for day in unadjusted]
    dates = [_adjusted(roll.calendar, convention, day) for day in serials]
    days, stated = np.array(dates, float) - origin, np.array(serials, float) - origin
    accrual = np.array([_accrual(day_count, roll.calendar, *pair) for pair in pairwise(dates)])
    kept = days[1:] > days[:-1]
    return Schedule(days[:-1][kept], days[1:][kept], accrual[kept], np.maximum(days, stated)[:-1][kept])
