"""A leg's periods. A day is a number: days from the reporting date."""

from bisect import bisect_left
from datetime import date, timedelta
from enum import IntEnum
from functools import lru_cache
from operator import lt, neg
from typing import NamedTuple

import numpy as np

from calculations.conventions import calendars
from calculations.conventions.calendars import Roll
from calculations.conventions.names import Unpriceable
from calculations.conventions.register import SINGLE, ZERO
from calculations.core.arrays import Floats
from calculations.language import say

_NEAR_DAYS = 7  # no adjustment moves a date further
_LONGEST_LAG_DAYS = 30
_CDS_DAY, _CDS_MONTHS = 20, 3


class MonthEnds(IntEnum):
    """When dates that roll from a month's end stay on months' ends."""

    NEVER = 0
    IF_PROVEN = 1  # the first and last dates are months' ends that no one day of the month joins
    USUALLY = 2  # unless the other end of the schedule shows a day of the month
    ALWAYS = 3


class _Fit(IntEnum):
    STUB = 0
    ADJUSTED = 1  # the last date differs from the one given, but moves to the same business day
    EXACT = 2


class Dates(NamedTuple):
    """What a confirmation says of a leg's dates, unadjusted. No `start` means running."""

    start: int | None
    end: int
    period: str
    first: int | None = None  # the end of the first period
    month_ends: MonthEnds = MonthEnds.NEVER
    payment_lag: int = 0


class Schedule(NamedTuple):
    start: Floats
    end: Floats
    pay: Floats
    notional_day: Floats  # the later of the adjusted and the unadjusted start
    accrual: Floats


@lru_cache(maxsize=1 << 12)
def _month(number: int) -> tuple[int, int]:
    """The day before it and its last day, with months and days both counted from the start of 1970."""
    return tuple((np.array([number, number + 1], "datetime64[M]").astype("datetime64[D]").astype(int) - 1).tolist())


def _stepped(roll: Roll, anchor: int, until: int, period: str, on_month_ends: bool) -> list[int]:
    """The days from `anchor`, a period apart, to one at or past `until`."""
    step = int(period[:-1]) * (1 if until >= anchor else -1)
    span = step * ((until - anchor) // (step * (28 if period[-1] == "M" else 1)) + 2)
    if period[-1] == "D":
        return list(range(anchor, anchor + span, step))
    stated = roll.date(anchor)
    first_month = 12 * (stated.year - 1970) + stated.month - 1
    start_of_1970 = anchor - stated.day - _month(first_month)[0]
    day, months = 31 if on_month_ends else stated.day, map(_month, range(first_month, first_month + span, step))
    return [start_of_1970 + (before + day if before + day < last else last) for before, last in months]


@lru_cache(maxsize=1 << 16)
def tenor_after(roll: Roll, day: int, tenor: str) -> int:
    """Unadjusted."""
    return _stepped(roll, day, day, tenor, False)[1]


def _is_last_of_month(day: date) -> bool:
    return (day + timedelta(1)).day == 1


def _ends_month(roll: Roll, day: int) -> bool:
    """Whether it is a month's last day, or its last business day."""
    stated = roll.date(day)
    if stated.day <= 28 - _NEAR_DAYS:
        return False
    return _is_last_of_month(stated) or (roll.is_open(day) and roll.date(roll.advanced(day, 1)).month != stated.month)


def _keeps_month_ends(roll: Roll, dates: Dates, anchor: int, other: int | None) -> bool:
    rule = dates.month_ends
    if rule == MonthEnds.NEVER or dates.period[-1] != "M" or not _ends_month(roll, anchor):
        return False
    own = roll.date(anchor)
    if other is not None and _ends_month(roll, other):
        return rule != MonthEnds.IF_PROVEN or roll.date(other).day != own.day
    undisputed = _is_last_of_month(own) and (other is None or roll.date(other).day < own.day)
    return rule == MonthEnds.ALWAYS or (rule == MonthEnds.USUALLY and undisputed)


def _start_shows_the_day(roll: Roll, start: int, first: int, end: int) -> bool:
    """From 30 March, a first payment on 30 September is on the 30th, and only by chance on a month's end."""
    began, paid, ends = (roll.date(day).day for day in (start, first, end))
    return began == paid >= ends and not _ends_month(roll, start)


def _rolled(roll: Roll, dates: Dates, anchor: int, other: int) -> tuple[list[int], _Fit]:
    """The days strictly between the two, in order, and how well whole periods join them."""
    on_month_ends = _keeps_month_ends(roll, dates, anchor, other)
    days = _stepped(roll, anchor, other, dates.period, on_month_ends)[1:]
    inside = bisect_left(days, other) if anchor <= other else bisect_left(days, -other, key=neg)
    nearest, fit = min(days[max(inside - 1, 0) : inside + 1], key=lambda day: abs(day - other)), _Fit.STUB
    if abs(nearest - other) < _NEAR_DAYS:
        if nearest == other or (on_month_ends and _ends_month(roll, other)):
            fit = _Fit.EXACT
        elif roll.adjusted(nearest) == roll.adjusted(other):
            fit = _Fit.ADJUSTED
    if fit != _Fit.STUB and inside and days[inside - 1] == nearest:
        inside -= 1
    return sorted(days[:inside]), fit


def stated_days(roll: Roll, dates: Dates) -> list[int]:
    """Dates roll forward from `first`; else back from `end`, unless only rolling from `start` leaves no stub."""
    start, end, period, first = dates[:4]
    if period in (ZERO, SINGLE):
        if start is None:
            raise Unpriceable(say("it has no start. Give it"))
        return [start, end]
    if first is not None:
        if start is None:
            start = _stepped(roll, first, first - 1, period, _keeps_month_ends(roll, dates, first, end))[1]
        elif dates.month_ends == MonthEnds.USUALLY and _start_shows_the_day(roll, start, first, end):
            dates = dates._replace(month_ends=MonthEnds.NEVER)
        return [start, first, *_rolled(roll, dates, first, end)[0], end]
    if start is None:
        on_month_ends = _keeps_month_ends(roll, dates, end, None)
        return [*_stepped(roll, end, min(end, 0) - _LONGEST_LAG_DAYS, period, on_month_ends)[:0:-1], end]
    backward, fit = _rolled(roll, dates, end, start)
    if fit < _Fit.EXACT and (forward := _rolled(roll, dates, start, end))[1] > fit:
        return [start, *forward[0], end]
    return [start, *backward, end]


@lru_cache(maxsize=1 << 15)
def schedule(roll: Roll, dates: Dates, day_count: str, currency: str) -> Schedule:
    """Every period, paid or not. Each accrues between adjusted dates."""
    calendars.calendar(roll.calendar)  # an unknown one is named before any other fault
    stated, origin = stated_days(roll, dates), roll.origin
    serials = [calendars.adjusted(roll.calendar, roll.convention, origin + day) for day in stated]
    accrual = np.array(calendars.accruals(day_count, currency, serials))
    days = np.array(serials, float) - origin
    pay = np.array([roll.paid(day, dates.payment_lag) for day in stated[1:]], float) if dates.payment_lag else days[1:]
    found = Schedule(days[:-1], days[1:], pay, np.maximum(days, np.array(stated, float))[:-1], accrual)
    if all(map(lt, serials, serials[1:])):
        return found
    return Schedule(*(column[found.start < found.end] for column in found))


def cds_roll_day(roll: Roll, day: int) -> int:
    """The last 20 March, June, September or December up to a day."""
    stated = roll.date(day)
    months = stated.year * 12 + stated.month - (stated.day < _CDS_DAY)
    year, month = divmod(months - months % _CDS_MONTHS - 1, 12)
    return day - (stated - date(year, month + 1, _CDS_DAY)).days


def cds_schedule(roll: Roll, dates: Dates, day_count: str, currency: str) -> Schedule:
    """Protection ends on the unadjusted maturity, and the last premium accrues to that day inclusive."""
    periods = schedule(roll, dates, day_count, currency)
    if not len(periods.end):
        return periods
    accrual = roll.year_fraction(day_count, currency, periods.start[-1], dates.end + 1)
    return periods._replace(
        end=np.append(periods.end[:-1], dates.end), accrual=np.append(periods.accrual[:-1], accrual)
    )
