"""A trade's terms, with the market's standards for those left blank, turned into interest periods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count
from typing import Any

import numpy as np

from calculations.arrays import Floats
from calculations.valuation import conventions
from calculations.valuation.conventions import STANDARDS, ZERO, Roll, Schedule, Standard
from calculations.valuation.curves import name_key
from calculations.valuation.market import Market, Unpriceable
from calculations.valuation.terms import PERIOD_COLUMNS, Role

_FIX, _OPEN, _GROWN = (PERIOD_COLUMNS.index(name) for name in ("fix", "open", "grown"))

Fixed = tuple[int, float, float]  # a rate that is known: from which day, to which day, and the rate


@dataclass
class Deal:
    """One trade. `row` has the columns of the portfolio's trades, with every time as a day."""

    number: int
    row: Any
    as_of: date
    market: Market
    steps: Floats | None  # its notional schedule: day, first leg, second leg
    defaults: dict[str, Any] = field(default_factory=dict)

    def term(self, column: str, default: Any) -> Any:
        """The trade's own term, else the default, which is recorded."""
        given = getattr(self.row, column)
        if given == "" or given != given:
            self.defaults[column] = default
            return default
        return given

    def number_in(self, *columns: str) -> float:
        """The first of the columns that is filled."""
        for column in columns:
            if not math.isnan(getattr(self.row, column)):
                return getattr(self.row, column)
        raise Unpriceable(f"it has no {columns[0]}. Give it")

    def roll(self, convention: str = "modified_following") -> Roll:
        codes = dict.fromkeys((self.row.currency, self.row.currency_2))
        usual = "+".join(code for code in codes if conventions.has_calendar(code)) or "weekends"
        return Roll(self.as_of, self.term("calendar", usual), self.term("convention", convention))

    def payment_day(self, day: float) -> float:
        """A single payment moves to a business day only where the trade names a calendar."""
        return self.roll().adjusted(day) if self.row.calendar else day

    def notionals(self, leg: int, stated: float, days: Floats) -> Floats:
        """A leg's notional on each day. A blank in the schedule of the second leg follows the first."""
        if self.steps is None:
            return np.full(len(days), stated)
        amounts = self.steps[:, 1]
        if leg == 2:
            share = stated / self.row.notional if self.row.notional else 0.0
            amounts = np.where(np.isnan(self.steps[:, 2]), amounts * share, self.steps[:, 2])
        return np.append(stated, amounts)[np.searchsorted(self.steps[:, 0], days, side="right")]


@dataclass(frozen=True, kw_only=True)
class Leg:
    number: int
    currency: str
    notional: float
    sign: float  # 1 when it is received
    rate: float  # fixed, or the spread
    index: str = ""
    frequency: str
    day_count: str
    role: Role = Role.SWAP
    start: float


def standard(currency: str) -> Standard:
    return STANDARDS.get(currency, Standard())


def usual_terms(currency: str, index: str, *, against_overnight: bool = False) -> tuple[str, str]:
    """The frequency and day count of a leg on an index, or of a fixed leg when it is blank."""
    usual = standard(currency)
    if against_overnight or conventions.is_overnight(index):
        return "12M", usual.floating_day_count
    if index:
        return conventions.index_tenor(index) or usual.floating_frequency, usual.floating_day_count
    return usual.fixed_frequency, usual.fixed_day_count


def leg_schedule(deal: Deal, leg: Leg, roll: Roll) -> Schedule:
    """The periods that are still to be paid."""
    row = deal.row
    start = None if math.isnan(leg.start) else int(leg.start)
    first = None if math.isnan(row.first_payment) or row.first_payment == row.end else int(row.first_payment)
    if start is not None and start >= row.end:
        raise Unpriceable("its start is not before its end. Correct them")
    if first is not None and not (first < row.end and (start is None or start < first)):
        raise Unpriceable("its first_payment is not between its start and its end. Correct it")
    period = leg.frequency if leg.frequency == conventions.SINGLE else conventions.frequency(leg.frequency)
    if row.first_payment == row.end and period != ZERO:
        period = conventions.SINGLE
    whole = conventions.schedule(roll, start, int(row.end), first, period, leg.day_count)
    past = int(np.searchsorted(whole.end, 0, side="right"))
    return Schedule(*(column[past:] for column in whole))


def periods(deal: Deal, leg: Leg, roll: Roll) -> Floats:
    """The leg's unpaid periods, as rows of PERIOD_COLUMNS."""
    currency, dates = deal.market.currency(leg.currency), leg_schedule(deal, leg, roll)
    zero = leg.frequency != conventions.SINGLE and conventions.frequency(leg.frequency) == ZERO
    overnight = conventions.is_overnight(leg.index)
    columns: dict[str, Any] = {
        "trade": deal.number,
        "leg": leg.number,
        "role": leg.role,
        "currency": currency,
        "projection": deal.market.projection(leg.index, currency),
        "start": dates.start,
        "end": dates.end,
        "accrual": dates.accrual,
        "notional": leg.sign * deal.notionals(leg.number, leg.notional, dates.notional_day),
        "rate": 0.0 if zero and not leg.index else leg.rate,
        "compounded": zero or overnight,
        "fix": dates.start,
        "open": dates.start if leg.index else dates.end,
        "grown": max(1 + leg.rate, 0) ** dates.accrual if zero and not leg.index else 1.0,
    }
    rows = np.empty((len(dates.end), len(PERIOD_COLUMNS)))
    for place, name in enumerate(PERIOD_COLUMNS):
        rows[:, place] = columns[name]
    if leg.index and len(rows):
        (_compound_fixings if zero or overnight else _apply_fixings)(deal, leg, roll, dates, rows)
    return rows


def _lag(deal: Deal, leg: Leg) -> int:
    return int(deal.term("fixing_days", standard(leg.currency).fixing_days))


def _apply_fixings(deal: Deal, leg: Leg, roll: Roll, dates: Schedule, rows: Floats) -> None:
    lag, origin = _lag(deal, leg), roll.origin
    rows[:, _FIX] = [
        conventions.fixing_day(origin, roll.calendar, day, lag) for day in dates.start.astype(int).tolist()
    ]
    for period in range(0 if leg.role == Role.SWAPTION else np.searchsorted(rows[:, _FIX], 0, side="right")):
        rate = _term_fixing(deal, leg, roll, int(dates.start[period]), dates.notional_day[period])
        if rate is not None:
            rows[period, _GROWN], rows[period, _OPEN] = 1 + rate * dates.accrual[period], dates.end[period]


def _compound_fixings(deal: Deal, leg: Leg, roll: Roll, dates: Schedule, rows: Floats) -> None:
    """Grow the running period by the rates that are known, and leave the rest of it open."""
    if leg.role == Role.SWAPTION:
        return
    known = _overnight_rates if conventions.is_overnight(leg.index) else _term_rates
    for begin, finish, rate in known(deal, leg, roll, dates):
        rows[0, _GROWN] *= 1 + rate * roll.year_fraction(leg.day_count, begin, finish)
        rows[0, _OPEN] = rows[0, _FIX] = finish


def _term_rates(deal: Deal, leg: Leg, roll: Roll, dates: Schedule) -> Iterator[Fixed]:
    """The parts of a zero-coupon leg that have fixed."""
    tenor = conventions.index_tenor(leg.index) or standard(leg.currency).floating_frequency
    parts = conventions.schedule(roll, int(leg.start), int(deal.row.end), None, tenor, leg.day_count)
    for begin, finish, stated in zip(parts.start.astype(int).tolist(), parts.end, parts.notional_day, strict=True):
        if (rate := _term_fixing(deal, leg, roll, begin, stated)) is None:
            return
        yield begin, finish, rate


def _overnight_rates(deal: Deal, leg: Leg, roll: Roll, dates: Schedule) -> Iterator[Fixed]:
    """Each published rate runs to the next. One is needed only on a day when both the index and the trade are open."""
    start, end = int(dates.start[0]), int(dates.end[0])
    if start > 0:
        return
    fixings, index = deal.market.fixings, name_key(leg.index)
    own = conventions.index_calendar(leg.index, leg.currency)

    def fixes(day: int) -> bool:
        opens = roll.is_open(day), roll.is_open(day, own)
        return opens[1] if day > 0 else all(opens) or (any(opens) and (index, day) in fixings)

    begin, fix = start, next(day for day in count(start, -1) if fixes(day))
    while begin < end and fix <= 0:
        if (index, fix) not in fixings:
            if fix == 0 or start == 0:
                return
            raise _no_fixing(deal, leg, fix)
        finish = next(day for day in count(begin + 1) if day == end or fixes(day))
        yield begin, finish, fixings[index, fix]
        begin = fix = finish


def _term_fixing(deal: Deal, leg: Leg, roll: Roll, start: int, stated_start: float) -> float | None:
    """The rate fixed for a period, or None where it is to be projected.

    The fixing days count on the index's own calendar or, failing a rate there, on the trade's. `none` comes first.
    """
    lag, own = _lag(deal, leg), conventions.index_calendar(leg.index, leg.currency)
    calendars = (roll.calendar, own) if name_key(roll.calendar) == "NONE" else (own, roll.calendar)
    days = [conventions.fixing_day(roll.origin, holidays, start, lag) for holidays in calendars]
    due = max(days[0], conventions.fixing_day(roll.origin, roll.calendar, start, lag))
    if days[0] > 0:
        return None
    assumed = math.isnan(deal.row.fixing_days)  # then the day is our guess, and the period's start will do
    last_weekday = conventions.fixing_day(roll.origin, "weekends", days[0], 0)
    candidates = days[:1] if days[0] == 0 else [*days, last_weekday]
    for day in [*candidates, start] if assumed else candidates:
        if day <= 0 and (rate := deal.market.fixings.get((name_key(leg.index), day))) is not None:
            return rate
    if due >= 0 or (assumed and stated_start >= 0):
        return None
    raise _no_fixing(deal, leg, days[0])


def _no_fixing(deal: Deal, leg: Leg, day: int) -> Unpriceable:
    return Unpriceable(f"there is no fixing of {leg.index} on {deal.as_of + timedelta(day)}. Add it to fixings")
