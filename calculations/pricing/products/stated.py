"""A leg as the trade states it, with the market's usual terms for those that it leaves blank."""

import math
from dataclasses import replace

from calculations.book import frequencies
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import index_named, usual_benchmark
from calculations.conventions.names import Unpriceable
from calculations.conventions.products import STRIPS
from calculations.conventions.register import OVERNIGHT, SINGLE, ZERO
from calculations.language import say
from calculations.pricing.components import Components, Role
from calculations.pricing.deals import Deal, Leg, benchmark_of
from calculations.pricing.legs import periods

DAYS_A_MONTH = DAYS_A_YEAR / 12


def floating_frequency(deal: Deal, index: str, currency: str) -> str:
    row, named = deal.row, index_named(index, currency)
    usual = named.benchmark
    is_short = (row.end - row.start) / DAYS_A_MONTH < usual.single_up_to_months + 0.5 and usual.single_up_to_months
    if is_short and row.product in ("swap", "swaption") and math.isnan(row.first_payment):
        return SINGLE
    if usual.pays == "12M" and row.product in STRIPS:
        return "3M"
    return usual.pays or named.tenor or usual.tenor


def usual_terms(deal: Deal, currency: str, index: str, against: str) -> tuple[str, str]:
    """The frequency and day count of a leg on `index`, or of a fixed leg in a swap against another."""
    if index:
        return floating_frequency(deal, index, currency), benchmark_of(index, currency).day_count
    usual = benchmark_of(against, currency)
    return usual.fixed_frequency or floating_frequency(deal, against or currency, currency), usual.fixed_day_count


def stated_leg(
    deal: Deal, number: int, *, sign: float, rate: float, index: str, against: str = "", usual_frequency: str = ""
) -> Leg:
    """A leg in its own columns. A fixed one takes its blank terms from the index that it is swapped `against`."""
    row, suffix = deal.row, "" if number == 1 else "_2"
    currency = row.currency if number == 1 else row.currency_2
    frequency, day_count = usual_terms(deal, currency, index, against)
    return Leg(
        number=number,
        currency=currency,
        notional=row.notional if number == 1 else second_notional(deal),
        sign=sign,
        rate=rate,
        index=index,
        frequency=frequencies.frequency(deal.term(f"frequency{suffix}", usual_frequency or frequency)),
        day_count=deal.term(f"day_count{suffix}", day_count),
        start=row.start,
    )


def first_leg(deal: Deal, *, sign: float, rate: float, frequency: str, day_count: str, role: Role = Role.SWAP) -> Leg:
    """A fixed leg on the trade's currency, notional and start."""
    row = deal.row
    return Leg(
        number=1, currency=row.currency, notional=row.notional, start=row.start, sign=sign, rate=rate,
        frequency=frequency, day_count=day_count, role=role,
    )  # fmt: skip


def second_notional(deal: Deal) -> float:
    row = deal.row
    if not math.isnan(row.notional_2):
        return row.notional_2
    if row.currency_2 == row.currency:
        return row.notional
    if math.isnan(row.strike):
        raise Unpriceable(say("it has neither notional_2 nor strike. Give one"))
    return row.notional * row.strike


def spread_of(rate: float) -> float:
    return 0.0 if math.isnan(rate) else rate


def usual_index(deal: Deal, column: str, currency: str, frequency: str) -> str:
    """The trade's index in that column, else its currency's usual one for the leg's frequency."""
    usual, period = usual_benchmark(currency), frequencies.frequency(frequency) if frequency else ZERO
    if usual.tenor == OVERNIGHT or usual.pays:
        return deal.term(column, usual.name)
    return deal.term(column, currency + (usual.tenor if period in (ZERO, SINGLE) else period))


def funding_leg(deal: Deal, rate: float, index: str, financed: float, sign: float) -> Leg:
    """The second leg of a total return swap. With neither rate nor index, it floats on the currency's usual index."""
    if not index and math.isnan(rate):
        index = usual_index(deal, "index_2", deal.row.currency, deal.row.frequency_2)
    return replace(stated_leg(deal, 2, sign=sign, rate=spread_of(rate), index=index), notional=financed)


def of_legs(deal: Deal, legs: list[Leg]) -> Components:
    currencies = tuple(dict.fromkeys(leg.currency for leg in legs))
    return Components(periods=[periods(deal, leg) for leg in legs], risk_factors=currencies)
