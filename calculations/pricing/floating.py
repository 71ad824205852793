"""How a floating leg observes its index: the rates that have fixed, and what is left for the curve to project."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions import calendars, schedules
from calculations.conventions.calendars import Roll
from calculations.conventions.indices import Index, is_deposit_rate
from calculations.conventions.names import Unpriceable
from calculations.conventions.register import BUS252, SINGLE, ZERO
from calculations.conventions.schedules import Dates, Schedule
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.pricing.components import Role
from calculations.pricing.deals import Deal, Leg

_BROKEN_DAYS = 15  # one period within so many days of its index's tenor takes the rate for its own length
_MOST_FIXING = 10.0  # above it, a figure in `fixings` is the level of an index


@dataclass
class Observation:
    """The columns of a leg's `Periods` that its index sets."""

    projection: int
    compounded: bool
    fixing: Floats
    projected_from: Floats
    projected_to: Floats
    known_growth: Floats
    gearing: Floats
    rate: Floats


def quoted_on(leg: Leg) -> str:
    """The day count of the leg's index. One that is not known is taken to have the leg's."""
    index = leg.floats_on
    return index.benchmark.day_count if index.is_known else calendars.day_count_named(leg.day_count)


def observe(deal: Deal, leg: Leg, dates: Schedule) -> Observation:
    """A period pays the index's own rate, quoted on the index's day count, over the leg's accrual."""
    if not is_deposit_rate(leg.index):
        raise Unpriceable(
            say("there is no pricer for a leg on {index}, which is a price index or a swap rate", index=leg.index)
        )
    roll, index = deal.roll, leg.floats_on
    own, tenor = calendars.own_calendar(index.calendar), index.tenor or _implied_tenor(leg, dates)
    curve, fixings = deal.market.of_index(leg.index, leg.currency, tenor)
    has_begun = leg.role != Role.SWAPTION or deal.row.expiry <= 0
    usage = own, own if roll.has_holidays else roll.calendar, quoted_on(leg), tenor
    return _FloatingLeg(deal, leg, dates, roll, index, *usage, curve, fixings, has_begun).observe()


def _implied_tenor(leg: Leg, dates: Schedule) -> str:
    """A name such as EURIBOR means the rate for the length of the leg's periods."""
    if leg.frequency == SINGLE:
        return f"{max(round((dates.end[0] - dates.start[0]) * 12 / DAYS_A_YEAR), 1)}M"
    return leg.floats_on.benchmark.tenor if leg.frequency == ZERO else leg.frequency


@dataclass
class _FloatingLeg:
    deal: Deal
    leg: Leg
    dates: Schedule
    roll: Roll
    index: Index
    index_calendar: str
    fixing_calendar: str  # the one that is tried first
    day_count: str  # the index's
    tenor: str
    curve: int
    fixings: dict[int, float]
    has_begun: bool  # false for the swap of an option that has not expired

    def observe(self) -> Observation:
        dates, resets = self.dates, self.leg.frequency == ZERO or bool(self.index.benchmark.pays)
        ones = np.ones(len(dates.end))
        found = Observation(
            projection=self.curve, compounded=resets, fixing=dates.start.copy(), projected_from=dates.start.copy(),
            projected_to=dates.end, known_growth=ones, gearing=ones.copy(),
            rate=ones * (self.leg.rate - self.leg.strike),
        )  # fmt: skip
        if self.index.is_overnight:
            self._compound_daily(found)
        elif resets:
            for period in range(len(dates.end)):
                self._compound_terms(found, period)
        else:
            self._fix_once(found)
        return found

    def _growth(self, since: ArrayLike, until: ArrayLike) -> Floats:
        log_discount = self.deal.market.curves[self.curve].log_discount
        return np.exp(log_discount(np.divide(since, DAYS_A_YEAR)) - log_discount(np.divide(until, DAYS_A_YEAR)))

    def _gearing(self, dates: Schedule, until: Floats) -> Floats:
        """The leg's accrual over the index's, which runs to `until`."""
        if until is dates.end and self.day_count == calendars.day_count_named(self.leg.day_count):
            return np.ones(len(until))
        spans = np.array([dates.start, until], int).T + self.roll.origin
        quoted = np.array(calendars.year_fractions(self.day_count, self.index.benchmark.currency, spans.tolist()))
        return np.divide(dates.accrual, quoted, out=np.ones(len(quoted)), where=quoted > 0)

    def _fixing_days(self) -> int:
        return int(self.deal.term("fixing_days", self.index.benchmark.fixing_days))

    def _fix_once(self, found: Observation) -> None:
        dates, roll, before = self.dates, self.roll, self._fixing_days()
        starts, origin, holidays = dates.start.astype(int).tolist(), roll.origin, self.fixing_calendar
        found.fixing[:] = [calendars.advanced(holidays, origin + day, -before) - origin for day in starts]
        if self.leg.frequency != self.tenor:
            own = Roll(origin, holidays, self.index.benchmark.convention)
            ends = np.array([own.adjusted(schedules.tenor_after(own, day, self.tenor)) for day in starts], float)
            if self.leg.frequency != SINGLE or (self.index.tenor and abs(ends[0] - dates.end[0]) > _BROKEN_DAYS):
                found.projected_to = ends
        found.gearing = self._gearing(dates, found.projected_to)
        for period, start in enumerate(starts if self.has_begun else ()):
            if found.fixing[period] > 0 or (rate := self._term_fixing(start, dates.notional_day[period])) is None:
                break
            found.known_growth[period], found.gearing[period] = 1 + rate * dates.accrual[period], 1.0
            found.projected_from[period] = dates.end[period]

    def _compound_terms(self, found: Observation, period: int) -> None:
        """A period that compounds a term rate, which fixes once for each of its tenors."""
        leg, start, end = self.leg, int(self.dates.start[period]), int(self.dates.end[period])
        if leg.frequency == ZERO:
            stated = Dates(int(leg.start), int(self.deal.row.end), self.tenor, None, self.deal.month_ends)
        else:
            first = schedules.tenor_after(self.roll, start, self.tenor)
            stated = Dates(start, end, self.tenor if first < end else SINGLE, first)
        parts = schedules.schedule(self.roll, stated, leg.day_count, leg.currency)
        gearing = self._gearing(parts, parts.end)
        growth, fixed = 1 + gearing * (self._growth(parts.start, parts.end) - 1), 0
        self._fixing_days()
        while self.has_begun and fixed < len(growth):
            if (rate := self._term_fixing(int(parts.start[fixed]), parts.notional_day[fixed])) is None:
                break
            growth[fixed] = 1 + rate * parts.accrual[fixed]
            found.projected_from[period] = found.fixing[period] = parts.end[fixed]
            fixed += 1
        # The whole grows as the curve does, to the power of the gearing. Its tangent at today's forwards stands for it.
        whole, geared = growth.prod(), gearing.mean()
        found.known_growth[period] = whole / self._growth(found.projected_from[period], found.projected_to[period])
        found.gearing[period] = geared
        if accrual := self.dates.accrual[period]:
            found.rate[period] += (1 - geared) * (whole - 1) / accrual

    def _term_fixing(self, start: int, stated_start: float) -> float | None:
        """The rate fixed for a period, or None where it is to be projected.

        The fixing days count on the index's own calendar or, failing a rate there, on the trade's. `none` comes first.
        """
        roll, fixing_days = self.roll, self._fixing_days()
        if (first := roll.advanced(start, -fixing_days, self.fixing_calendar)) > 0:
            return None
        if first in self.fixings:
            return self._fixing(first)
        by_trade = roll.advanced(start, -fixing_days)
        assumed = math.isnan(self.deal.row.fixing_days)  # then the day is our guess, and the period's start will do
        by_index = roll.advanced(start, -fixing_days, self.index_calendar)
        others = [by_trade, by_index, roll.advanced(first, 0, "weekends")] if first else []
        for day in [*others, start] if assumed else others:
            if day <= 0 and day in self.fixings:
                return self._fixing(day)
        if max(first, by_trade) >= 0 or (assumed and stated_start >= 0):
            return None
        return self._fixing(first)

    def _fixing(self, day: int) -> float:
        if day not in self.fixings:
            fault = say("there is no fixing of {index} on {day}. Add it to fixings")
            raise Unpriceable(fault.format(index=self.leg.index, day=self.roll.date(day)))
        if abs(self.fixings[day]) > _MOST_FIXING:
            fault = say("the fixing of {index} on {day}, {fixing:g}, is no rate. Give the rate as a decimal")
            raise Unpriceable(fault.format(index=self.leg.index, day=self.roll.date(day), fixing=self.fixings[day]))
        return self.fixings[day]

    def _compound_daily(self, found: Observation) -> None:
        dates, lookback = self.dates, self.deal.row.lookback_days
        lookback = int(lookback) if lookback > 0 else 0
        found.compounded, found.gearing = True, self._gearing(dates, dates.end)
        if self.deal.row.lockout_days > 0 or (lookback and self.deal.row.observation_shift):
            for period, (start, end) in enumerate(zip(dates.start.tolist(), dates.end.tolist(), strict=True)):
                growth, known = self._day_by_day(int(start), int(end), lookback)
                found.known_growth[period], found.projected_from[period] = growth / self._growth(known, end), known
            found.fixing = found.projected_from
            return
        for period, (start, end) in enumerate(zip(dates.start.tolist(), dates.end.tolist(), strict=True)):
            if not self.has_begun or self._observed(start, lookback) > 0:
                break
            found.known_growth[period], found.projected_from[period] = self._compounded(int(start), int(end), lookback)
        found.fixing = found.projected_from
        for period in np.flatnonzero(found.projected_from < dates.end).tolist() if lookback else ():
            begin, end = found.projected_from[period], dates.end[period]
            found.known_growth[period] *= self._looked_back(int(begin), int(end), lookback) / self._growth(begin, end)

    def _day_by_day(self, start: int, end: int, lookback: int) -> tuple[float, int]:
        """A period's whole growth under a lock-out or an observation shift, and the day up to which it is known."""
        row, roll, holidays = self.deal.row, self.roll, self.index_calendar
        if self.day_count == BUS252:
            raise Unpriceable(
                say("there is no pricer for a lock-out or an observation shift on {index}", index=self.leg.index)
            )
        first = self._observed(roll.advanced(start, 0, holidays), lookback)
        last = roll.advanced(end - 1, 1, holidays)
        days = calendars.business_days(holidays, roll.origin + int(first), roll.origin + last) - roll.origin
        observed, bounds = days[: len(days) - lookback], np.array([start, *days[lookback + 1 : -1], end])
        daily = (self._growth(observed[:-1], observed[1:]) - 1) / np.diff(observed)
        free = max(len(daily) - int(np.fmax(row.lockout_days, 0)), 1)
        known, a_day = 0, roll.year_fraction(self.day_count, self.index.benchmark.currency, start, end) / (end - start)
        while self.has_begun and known < free and (day := int(observed[known])) <= 0:
            if day not in self.fixings and (day == 0 or start >= 0):
                break
            daily[known] = self._fixing(day) * a_day
            known += 1
        daily[free:] = daily[free - 1]
        weights = np.diff(observed if row.observation_shift and lookback else bounds)
        growth = 1 + (np.prod(1 + daily * weights) - 1) * (end - start) / weights.sum()
        return float(growth), end if known == free else int(bounds[known])

    def _looked_back(self, begin: int, end: int, lookback: int) -> float:
        """The projected growth when each day earns the rate of so many business days before."""
        origin = self.roll.origin
        first = int(self._observed(self.roll.advanced(begin, 0, self.index_calendar), lookback))
        days = calendars.business_days(self.index_calendar, origin + first, origin + end - 1) - origin
        observed = days[: len(days) - lookback + 1]
        earned = np.diff([begin, *days[lookback + 1 :], end]) / np.diff(observed)
        rates = self._growth(observed[:-1], observed[1:]) - 1
        return float(np.prod(1 + rates * (1 if self.day_count == BUS252 else earned)))

    def _observed(self, day: float, lookback: int) -> float:
        return self.roll.advanced(day, -lookback, self.index_calendar) if lookback else day

    def _fixes(self, day: int) -> bool:
        """A past rate is needed only for a day on which both the index and the trade are open."""
        opens = self.roll.is_open(day), self.roll.is_open(day, self.index_calendar)
        return opens[1] if day > 0 else all(opens) or (any(opens) and day in self.fixings)

    def _compounded(self, start: int, end: int, lookback: int) -> tuple[float, int]:
        """The growth by the published rates, each of which runs to the next, and the day that it reaches."""
        growth, begin, fix = 1.0, start, next(day for day in count(start, -1) if self._fixes(day))
        while begin < end and (observed := int(self._observed(fix, lookback))) <= 0:
            if observed not in self.fixings and (observed == 0 or start >= 0):
                break
            finish = next(day for day in count(begin + 1) if day == end or self._fixes(day))
            years = self.roll.year_fraction(self.day_count, self.index.benchmark.currency, begin, finish)
            rate = self._fixing(observed)
            growth *= max(1 + rate, 0) ** years if self.day_count == BUS252 else 1 + rate * years
            begin = fix = finish
        return growth, begin
