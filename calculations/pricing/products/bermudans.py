"""Bermudan swaptions and callable swaps. A callable swap is its swap, and an option to enter the opposite one."""

import math
from dataclasses import fields, replace
from functools import lru_cache

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import Unpriceable
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.market.model.hull_white import HullWhite
from calculations.pricing.components import Components, ExerciseRight, Periods, Role
from calculations.pricing.deals import Deal, Leg
from calculations.pricing.legs import leg_schedule, periods
from calculations.pricing.products import rates

NEAR_DAYS = 7  # a stated date stands for a period's start that is so near: it may be unadjusted, or a day of notice
_ROLE, _START, _NOTIONAL = map([field.name for field in fields(Periods)].index, ("role", "start", "notional"))
_MOST_DEVIATION = 2.5  # of the logarithm of the longest bond, beyond which the lattice loses its digits


def swaption(deal: Deal) -> Components:
    row = deal.row
    if row.exercise != "bermudan":
        return rates.swaption(deal)
    deal.check_option()
    if row.currency_2 != row.currency:
        raise Unpriceable(say("a swaption needs one currency. Correct it"))
    legs = rates.swap_legs(deal, deal.number_in("strike", "rate"), -1.0 if row.option_type == "put" else 1.0)
    starts, days = exercise_dates(deal, legs)
    if not len(days):
        raise Unpriceable(say("its last exercise date has passed. Enter the swap if it was exercised"))
    fixed, floating = (periods(deal, replace(leg, role=Role.SWAPTION)) for leg in legs)
    found = Components(risk_factors=(row.currency,))
    return _with_right(
        deal, found, np.vstack([fixed, _split(floating, starts)]), starts, days, row.sign, row.settlement != "cash"
    )


def swap(deal: Deal) -> Components:
    row, found = deal.row, rates.swap(deal)
    if not row.call_right:
        return found
    starts, days = exercise_dates(deal, rates.swap_legs(deal, 0.0, 1.0))
    if not len(days):
        return found
    held, sign = np.vstack(found.periods), 1.0 if row.call_right == "own" else -1.0
    held[:, _NOTIONAL] *= -sign
    return _with_right(deal, found, held, starts, days, sign, True)


def exercise_dates(deal: Deal, legs: list[Leg]) -> tuple[Floats, Floats]:
    """The starts of the fixed periods from which it can still be exercised, and the day on which each is decided."""
    row, starts = deal.row, leg_schedule(deal, legs[0]).start
    first, last = row.first_call, row.expiry
    if not row.is_option:
        starts = np.intersect1d(starts, leg_schedule(deal, legs[1]).start)
        starts = starts[~(starts < row.start + NEAR_DAYS)] if math.isnan(first) else starts
        if row.exercise == "european" or (not row.exercise and math.isnan(first) and not math.isnan(last)):
            first = last = deal.number_in("expiry", "first_call")
    starts = starts[~(starts < first - NEAR_DAYS)]
    notice = int(row.notice_days) if row.notice_days > 0 else 0
    days = np.array([deal.roll.advanced(start, -notice) for start in starts.tolist()], float) if notice else starts
    in_time = ~(days > last + NEAR_DAYS)
    if first == last or row.start > last:  # one date, on which the next period is entered or cancelled
        in_time = np.arange(len(days)) == 0
    days = np.fmin(days, last)
    ahead = in_time & ((days > 0) if row.is_option and row.settlement == "cash" else (days >= 0))
    return starts[ahead], days[ahead]


def _split(rows: Floats, starts: Floats) -> Floats:
    """A floating period that runs across one of `starts` becomes stubs, each of which pays its own forward rate."""
    if set(starts.tolist()) <= set(rows[:, _START].tolist()):
        return rows
    floating = Periods.from_rows(rows)
    cuts = np.union1d(floating.start, starts)
    whole = floating[np.maximum(np.searchsorted(floating.start, cuts, side="right") - 1, 0)]
    ends = np.append(cuts[1:], whole.end[-1])
    share, is_first = (ends - cuts) / (whole.end - whole.start), cuts == whole.start
    stubs = replace(
        whole, start=cuts, end=ends, pay=np.where(ends == whole.end, whole.pay, ends), accrual=whole.accrual * share,
        fixing=np.where(is_first, whole.fixing, cuts), projected_from=np.where(is_first, whole.projected_from, cuts),
        projected_to=np.where(share == 1, whole.projected_to, ends), known_growth=whole.known_growth**share,
    )  # fmt: skip
    return np.column_stack(list(vars(stubs).values()))


@lru_cache
def _longest_years(a: float, sigma: float) -> float:
    rates, ends = HullWhite.constant(a, sigma), np.arange(1.0, 122)
    times = np.outer(np.linspace(0, 1, 13), ends)
    within = (rates.loading(ends - times) ** 2 * rates.variance(times)).max(axis=0) <= _MOST_DEVIATION**2
    return float(ends[within].max(initial=0))


def _with_right(
    deal: Deal, found: Components, held: Floats, starts: Floats, days: Floats, sign: float, physical: bool
) -> Components:
    """`held` are the periods as the holder would have them. An exercise gives those that start with it or later."""
    model, currency = deal.model, deal.market.currency(deal.row.currency)
    highest = model.short_rates.sigma[currency] * model.shares[model.rate_factor[currency]].max()
    if deal.row.end / DAYS_A_YEAR > _longest_years(model.short_rates.a[currency], highest):
        fault = say("the volatility of {currency} is too high for a Bermudan of its length. Check it")
        raise Unpriceable(fault.format(currency=deal.row.currency))
    rows = held[held[:, _START] >= starts[0]]
    rows[:, _ROLE] = Role.BERMUDAN
    right = ExerciseRight(days[np.searchsorted(starts, rows[:, _START], side="right") - 1], sign, physical)
    return replace(found, periods=[*found.periods, rows], right=right)
