"""A leg's unpaid periods."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from calculations.conventions import schedules
from calculations.conventions.calendars import day_count_named
from calculations.conventions.names import Unpriceable
from calculations.conventions.payments import payment_lag
from calculations.conventions.register import BUS252, SINGLE, STANDARD_COUPONS, ZERO
from calculations.conventions.schedules import Dates, Schedule
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.pricing import floating
from calculations.pricing.components import Periods, Role
from calculations.pricing.deals import Deal, Leg

_COLUMNS = [field.name for field in fields(Periods)]


def leg_dates(deal: Deal, leg: Leg) -> Dates:
    row = deal.row
    start = None if math.isnan(leg.start) else int(leg.start)
    first = None if math.isnan(row.first_payment) or row.first_payment == row.end else int(row.first_payment)
    if start is not None and start >= row.end:
        raise Unpriceable(say("its start is not before its end. Correct them"))
    if first is not None and not (first < row.end and (start is None or start < first)):
        raise Unpriceable(say("its first_payment is not between its start and its end. Correct it"))
    period = SINGLE if row.first_payment == row.end and leg.frequency != ZERO else leg.frequency
    return Dates(start, int(row.end), period, first, deal.month_ends, payment_lag(row))


def _standard_cds_dates(deal: Deal, leg: Leg, dates: Dates) -> Dates:
    """A standard contract rolls on the 20th, and its first premium is a whole one, whenever it was dealt."""
    roll, start = deal.roll, dates.start
    twentieth = schedules.cds_roll_day(roll, dates.end)
    is_bespoke = start is not None and dates.end != twentieth and roll.date(start).day == roll.date(dates.end).day
    if dates.period != "3M" or is_bespoke or dates.end not in (twentieth, roll.adjusted(twentieth)):
        return dates
    if start is not None and start < 0 and dates.first is None and leg.rate in STANDARD_COUPONS:
        start = schedules.cds_roll_day(roll, start)
    return dates._replace(start=start, end=twentieth) if start is None or start < twentieth else dates


def leg_schedule(deal: Deal, leg: Leg) -> Schedule:
    """The periods that are still to be paid."""
    dates = leg_dates(deal, leg)
    if leg.role == Role.CDS:
        whole = schedules.cds_schedule(deal.roll, _standard_cds_dates(deal, leg, dates), leg.day_count, leg.currency)
    else:
        whole = schedules.schedule(deal.roll, dates, leg.day_count, leg.currency)
    past = int(whole.pay.searchsorted(0, side="right"))
    return Schedule(*[column[past:] for column in whole]) if past else whole


def _as_simple(rate: float, accrual: Floats) -> Floats:
    """The simple rate that pays (1 + rate)^accrual − 1."""
    return np.divide(max(1 + rate, 0) ** accrual - 1, accrual, out=np.zeros(len(accrual)), where=accrual > 0)


def periods(deal: Deal, leg: Leg) -> Floats:
    """The leg's unpaid periods, as rows of `Periods`."""
    currency, dates = deal.market.currency(leg.currency), leg_schedule(deal, leg)
    columns: dict[str, Any] = dates._asdict() | {
        "trade": deal.number, "leg": leg.number, "currency": currency, "role": leg.role, "rate": leg.rate - leg.strike,
        "notional": leg.sign * deal.notionals(leg.number, leg.notional, dates.notional_day), "exponential": False,
        # As for a fixed leg, which has nothing to project:
        "projection": currency, "compounded": False, "fixing": dates.start, "projected_from": dates.end,
        "projected_to": dates.end, "known_growth": 1.0, "gearing": 1.0,
    }  # fmt: skip
    if leg.index and len(dates.end):
        columns |= vars(floating.observe(deal, leg, dates))
        if floating.quoted_on(leg) == BUS252:  # a spread over such a rate multiplies its growth
            columns["known_growth"] = columns["known_growth"] * max(1 + leg.rate, 0) ** dates.accrual
            columns |= {"rate": -_as_simple(leg.strike, dates.accrual), "exponential": True}
    elif not leg.index and (leg.frequency == ZERO or day_count_named(leg.day_count) == BUS252):
        columns |= {"rate": _as_simple(leg.rate, dates.accrual), "exponential": True}
    rows = np.empty((len(dates.end), len(_COLUMNS)))
    for place, name in enumerate(_COLUMNS):
        rows[:, place] = columns[name]
    return rows
