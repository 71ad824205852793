"""Swaps, FRAs, futures, caps and swaptions."""

import math
from dataclasses import replace

from calculations.book import frequencies
from calculations.conventions.indices import is_overnight
from calculations.conventions.names import Unpriceable
from calculations.conventions.register import SINGLE, YIELD_DISCOUNTED_FRAS
from calculations.language import say
from calculations.pricing.components import Components, Role
from calculations.pricing.deals import Deal, Leg, benchmark_of
from calculations.pricing.products.stated import (
    DAYS_A_MONTH,
    first_leg,
    of_legs,
    spread_of,
    stated_leg,
    usual_index,
    usual_terms,
)

_LONGEST_FUTURE_DAYS = 370


def swap_legs(deal: Deal, fixed_rate: float, sign: float) -> list[Leg]:
    """The fixed leg, paid when `sign` is 1, and the floating one."""
    row = deal.row
    index = usual_index(deal, "index_2", row.currency_2, row.frequency_2)
    together = "" if benchmark_of(index, row.currency_2).fixed_frequency else row.frequency_2
    against = index if row.currency_2 == row.currency else ""
    return [
        stated_leg(deal, 1, sign=-sign, rate=fixed_rate, index="", against=against, usual_frequency=together),
        stated_leg(deal, 2, sign=sign, rate=spread_of(row.rate_2), index=index),
    ]


def swap(deal: Deal) -> Components:
    return of_legs(deal, swap_legs(deal, deal.number_in("rate", "strike"), deal.row.sign))


def basis_swap(deal: Deal) -> Components:
    """Long pays the first leg, as on a swap."""
    row = deal.row
    if not (row.index and row.index_2):
        raise Unpriceable(say("a basis swap needs both index and index_2. Give them"))
    paid = stated_leg(deal, 1, sign=-row.sign, rate=spread_of(row.rate), index=row.index)
    return of_legs(deal, [paid, stated_leg(deal, 2, sign=row.sign, rate=spread_of(row.rate_2), index=row.index_2)])


def _single_leg(deal: Deal, role: Role, strike: float, spread: float = 0.0) -> Leg:
    """The floating leg of an FRA or cap, whose terms may stand in either leg's columns."""
    row = deal.row
    own_length = f"{max(round((row.end - row.start) / DAYS_A_MONTH), 1)}M" if role == Role.FRA else ""
    stated = row.frequency or row.frequency_2
    index = "" if row.index else row.index_2
    index = index or usual_index(deal, "index", row.currency, stated or own_length)
    frequency, day_count = usual_terms(deal, row.currency, index, "")
    frequency = SINGLE if role == Role.FRA else frequencies.frequency(stated or deal.term("frequency", frequency))
    day_count = row.day_count or row.day_count_2 or deal.term("day_count", day_count)
    leg = first_leg(deal, sign=row.sign, rate=spread, frequency=frequency, day_count=day_count, role=role)
    return replace(leg, strike=strike, index=index)


def fra(deal: Deal) -> Components:
    deal.number_in("start")
    leg = _single_leg(deal, Role.FRA, deal.number_in("rate", "strike"))
    if leg.currency in YIELD_DISCOUNTED_FRAS and not is_overnight(leg.index):
        days = (deal.roll.adjusted(day) for day in (leg.start, deal.row.end))
        accrual = deal.roll.year_fraction(leg.day_count, leg.currency, *days)
        leg = replace(leg, sign=leg.sign / (1 + leg.strike * accrual))
    return _one_period(deal, leg)


def _one_period(deal: Deal, leg: Leg) -> Components:
    """It settles at its start; or on an overnight index, whose rate is known only then, at its end."""
    deal.market.currency(leg.currency)
    if leg.floats_on.is_overnight:
        return of_legs(deal, [replace(leg, role=Role.SWAP)])
    return Components() if deal.payment_day(leg.start) <= 0 else of_legs(deal, [leg])


def rate_future(deal: Deal) -> Components:
    """A bought future is a sold FRA."""
    if deal.row.end - deal.number_in("start") > _LONGEST_FUTURE_DAYS:
        raise Unpriceable(
            say("a future on a bond is a bond_future, and one on a swap has no pricer. Correct its product")
        )
    quote = deal.number_in("rate", "strike")
    leg = _single_leg(deal, Role.FRA, 1 - quote / 100 if quote > 1 else quote)
    return _one_period(deal, replace(leg, sign=-deal.row.sign))


def cap(deal: Deal) -> Components:
    """Beside a `strike`, the rate of the leg that names the index is a spread, unless it repeats the strike."""
    row, strike = deal.row, deal.number_in("strike", "rate")
    spread = row.rate if row.index and row.rate != strike and math.isnan(row.rate_2) else row.rate_2
    return of_legs(deal, [_single_leg(deal, Role.CAP, strike, 0.0 if math.isnan(row.strike) else spread_of(spread))])


def collar(deal: Deal) -> Components:
    """The cap or floor that is bought at `strike`, and the other, sold at `strike_2`."""
    row = deal.row
    spread = spread_of(row.rate if row.index and math.isnan(row.rate_2) else row.rate_2)
    bought = _single_leg(deal, Role.CAP, deal.number_in("strike"), spread)
    return of_legs(deal, [bought, replace(bought, number=2, sign=-bought.sign, strike=deal.number_in("strike_2"))])


def swaption(deal: Deal) -> Components:
    """A European. Its periods are those of the payer swap."""
    row = deal.row
    deal.check_option()
    if row.expiry < 0:
        raise Unpriceable(say("its expiry has passed. Enter the swap if it was exercised"))
    if row.expiry >= row.end or row.currency_2 != row.currency:
        raise Unpriceable(say("a swaption needs one currency, and an expiry or start before its end. Correct it"))
    start = row.start if row.start > row.expiry else row.expiry
    legs = swap_legs(deal, deal.number_in("strike", "rate"), 1.0)
    return of_legs(deal, [replace(leg, role=Role.SWAPTION, start=start) for leg in legs])
