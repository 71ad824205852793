"""Each product's terms, read from one trade. Raises Unpriceable, naming what the trade or the market lacks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calculations.book import frequencies
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import index_named, is_overnight, usual_benchmark
from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.register import OVERNIGHT, SINGLE, YIELD_DISCOUNTED_FRAS, ZERO
from calculations.core.arrays import Floats
from calculations.market.model.factors import Model, fx_factor
from calculations.pricing.deals import Deal, Leg, benchmark_of
from calculations.pricing.legs import periods
from calculations.pricing.terms import Role

_DAYS_A_MONTH = DAYS_A_YEAR / 12
_LONGEST_FUTURE_DAYS = 370


@dataclass
class Parts:
    """What one trade breaks down into. Times are days."""

    periods: list[Floats] = field(default_factory=list)
    principals: list[tuple[int, int, float, float]] = field(default_factory=list)  # leg, currency, day, amount
    holdings: list[tuple[int, int, float, float]] = field(default_factory=list)  # currency, asset, day, forward amount
    option: tuple[int, int, int, float, float, float] | None = None  # currency, foreign, asset, day, amount, strike
    reference: tuple[int, int] | None = None  # a CDS's credit curve and asset
    quantity: float = math.nan
    drivers: tuple[str, ...] = ()  # the factors without whose volatility it cannot be simulated
    unsimulated: str = ""  # why the paths cannot hold it, whatever the volatilities


@dataclass(frozen=True)
class Reference:
    """What the products look up, beside the market."""

    model: Model
    credit_curves: Callable[[], pd.Series]  # each curve's number, by every name that leads to it


def _floating_frequency(deal: Deal, index: str, currency: str) -> str:
    row, named = deal.row, index_named(index, currency)
    usual = named.benchmark
    is_short = (row.end - row.start) / _DAYS_A_MONTH < usual.single_up_to_months + 0.5 and usual.single_up_to_months
    if is_short and row.product in ("swap", "swaption") and math.isnan(row.first_payment):
        return SINGLE
    if usual.pays == "12M" and row.product in ("cap", "floor"):
        return "3M"
    return usual.pays or named.tenor or usual.tenor


def _usual_terms(deal: Deal, currency: str, index: str, against: str) -> tuple[str, str]:
    """The frequency and day count of a leg on `index`, or of a fixed leg in a swap against another."""
    if index:
        return _floating_frequency(deal, index, currency), benchmark_of(index, currency).day_count
    usual = benchmark_of(against, currency)
    return usual.fixed_frequency or _floating_frequency(deal, against or currency, currency), usual.fixed_day_count


def stated_leg(
    deal: Deal, number: int, *, sign: float, rate: float, index: str, against: str = "", usual_frequency: str = ""
) -> Leg:
    """A leg in its own columns. A fixed one takes its blank terms from the index that it is swapped `against`."""
    row, suffix = deal.row, "" if number == 1 else "_2"
    currency = row.currency if number == 1 else row.currency_2
    frequency, day_count = _usual_terms(deal, currency, index, against)
    return Leg(
        number=number,
        currency=currency,
        notional=row.notional if number == 1 else _second_notional(deal),
        sign=sign,
        rate=rate,
        index=index,
        frequency=frequencies.frequency(deal.term(f"frequency{suffix}", usual_frequency or frequency)),
        day_count=deal.term(f"day_count{suffix}", day_count),
        start=row.start,
    )


def _second_notional(deal: Deal) -> float:
    row = deal.row
    if not math.isnan(row.notional_2):
        return row.notional_2
    if row.currency_2 == row.currency:
        return row.notional
    if math.isnan(row.strike):
        raise Unpriceable("it has neither notional_2 nor strike. Give one")
    return row.notional * row.strike


def spread_of(rate: float) -> float:
    return 0.0 if math.isnan(rate) else rate


def usual_index(deal: Deal, column: str, currency: str, frequency: str) -> str:
    """The trade's index in that column, else its currency's usual one for the leg's frequency."""
    usual, period = usual_benchmark(currency), frequencies.frequency(frequency) if frequency else ZERO
    if usual.tenor == OVERNIGHT or usual.pays:
        return deal.term(column, usual.name)
    return deal.term(column, currency + (usual.tenor if period in (ZERO, SINGLE) else period))


def _swap_legs(deal: Deal, fixed_rate: float, sign: float) -> list[Leg]:
    """The fixed leg, paid when `sign` is 1, and the floating one."""
    row = deal.row
    index = usual_index(deal, "index_2", row.currency_2, row.frequency_2)
    together = "" if benchmark_of(index, row.currency_2).fixed_frequency else row.frequency_2
    against = index if row.currency_2 == row.currency else ""
    return [
        stated_leg(deal, 1, sign=-sign, rate=fixed_rate, index="", against=against, usual_frequency=together),
        stated_leg(deal, 2, sign=sign, rate=spread_of(row.rate_2), index=index),
    ]


def _of_legs(deal: Deal, legs: list[Leg]) -> Parts:
    currencies = tuple(dict.fromkeys(leg.currency for leg in legs))
    return Parts(periods=[periods(deal, leg) for leg in legs], drivers=currencies)


def swap(deal: Deal, _: Reference) -> Parts:
    return _of_legs(deal, _swap_legs(deal, deal.number_in("rate", "strike"), deal.row.sign))


def basis_swap(deal: Deal, _: Reference) -> Parts:
    """Long pays the first leg, as on a swap."""
    row = deal.row
    if not (row.index and row.index_2):
        raise Unpriceable("a basis swap needs both index and index_2. Give them")
    paid = stated_leg(deal, 1, sign=-row.sign, rate=spread_of(row.rate), index=row.index)
    return _of_legs(deal, [paid, stated_leg(deal, 2, sign=row.sign, rate=spread_of(row.rate_2), index=row.index_2)])


def cross_currency_swap(deal: Deal, reference: Reference) -> Parts:
    row = deal.row
    first = spread_of(row.rate) if row.index else deal.number_in("rate")
    second = spread_of(row.rate_2) if row.index_2 else deal.number_in("rate_2")
    legs = [
        stated_leg(deal, 1, sign=row.sign, rate=first, index=row.index, usual_frequency=_basis_frequency(deal, 1)),
        stated_leg(deal, 2, sign=-row.sign, rate=second, index=row.index_2, usual_frequency=_basis_frequency(deal, 2)),
    ]
    exchanged = [flow for leg in legs for flow in _principals(deal, leg)] if row.exchanges else []
    return replace(_of_legs(deal, legs), principals=exchanged, drivers=_fx_drivers(deal, reference))


def _basis_frequency(deal: Deal, number: int) -> str:
    """Between two floating legs, an overnight rate that would pay yearly pays with the other leg, or else quarterly."""
    row = deal.row
    legs = [(row.index, row.currency, row.frequency), (row.index_2, row.currency_2, row.frequency_2)]
    (index, currency, _), (other, other_currency, stated) = legs if number == 1 else legs[::-1]
    if not (index and other and benchmark_of(index, currency).pays == "12M"):
        return ""
    yearly = benchmark_of(other, other_currency).pays == "12M"
    return stated or ("3M" if yearly else _floating_frequency(deal, other, other_currency))


def _principals(deal: Deal, leg: Leg) -> list[tuple[int, int, float, float]]:
    """The notional is lent at the start, and comes back as it amortises and at the end."""
    roll, currency, end = deal.roll, deal.market.currency(leg.currency), deal.row.end
    start = -np.inf if math.isnan(leg.start) else leg.start
    changes = [] if deal.steps is None else [day for day in deal.steps[:, 0] if start < day < end]
    days = np.array([start, *changes])
    repaid = -np.diff(deal.notionals(leg.number, leg.notional, days), prepend=0, append=0)
    paid = [roll.adjusted(start) if start > -np.inf else 0, *map(deal.payment_day, [*changes, end])]
    return [(leg.number, currency, day, amount) for day, amount in zip(paid, leg.sign * repaid, strict=True) if amount]


def _single_leg(deal: Deal, role: Role, strike: float, spread: float = 0.0) -> Leg:
    """The floating leg of an FRA or cap, whose terms may stand in either leg's columns."""
    row = deal.row
    own_length = f"{max(round((row.end - row.start) / _DAYS_A_MONTH), 1)}M" if role == Role.FRA else ""
    stated = row.frequency or row.frequency_2
    index = (
        row.index_2 if row.index_2 and not row.index else usual_index(deal, "index", row.currency, stated or own_length)
    )
    frequency, day_count = _usual_terms(deal, row.currency, index, "")
    return Leg(
        number=1,
        currency=row.currency,
        notional=row.notional,
        sign=row.sign,
        rate=spread,
        strike=strike,
        index=index,
        frequency=SINGLE if role == Role.FRA else frequencies.frequency(stated or deal.term("frequency", frequency)),
        day_count=row.day_count or row.day_count_2 or deal.term("day_count", day_count),
        role=role,
        start=row.start,
    )


def fra(deal: Deal, _: Reference) -> Parts:
    deal.number_in("start")
    leg = _single_leg(deal, Role.FRA, deal.number_in("rate", "strike"))
    if leg.currency in YIELD_DISCOUNTED_FRAS and not is_overnight(leg.index):
        days = (deal.roll.adjusted(day) for day in (leg.start, deal.row.end))
        leg = replace(
            leg, sign=leg.sign / (1 + leg.strike * deal.roll.year_fraction(leg.day_count, leg.currency, *days))
        )
    return _one_period(deal, leg)


def _one_period(deal: Deal, leg: Leg) -> Parts:
    """It settles at its start; or on an overnight index, whose rate is known only then, at its end."""
    deal.market.currency(leg.currency)
    if leg.floats_on.is_overnight:
        return _of_legs(deal, [replace(leg, role=Role.SWAP)])
    return Parts() if deal.payment_day(leg.start) <= 0 else _of_legs(deal, [leg])


def rate_future(deal: Deal, _: Reference) -> Parts:
    """A bought future is a sold FRA."""
    if deal.row.end - deal.number_in("start") > _LONGEST_FUTURE_DAYS:
        raise Unpriceable("there is no pricer for a future on a bond, a swap or a rate of more than a year")
    quote = deal.number_in("rate", "strike")
    leg = _single_leg(deal, Role.FRA, 1 - quote / 100 if quote > 1 else quote)
    return _one_period(deal, replace(leg, sign=-deal.row.sign))


def cap(deal: Deal, _: Reference) -> Parts:
    """Beside a `strike`, the rate of the leg that names the index is a spread, unless it repeats the strike."""
    row, strike = deal.row, deal.number_in("strike", "rate")
    spread = row.rate if row.index and row.rate != strike and math.isnan(row.rate_2) else row.rate_2
    return _of_legs(deal, [_single_leg(deal, Role.CAP, strike, 0.0 if math.isnan(row.strike) else spread_of(spread))])


def swaption(deal: Deal, _: Reference) -> Parts:
    """Its periods are those of the payer swap."""
    row = deal.row
    check_option(deal)
    if row.expiry >= row.end or row.currency_2 != row.currency:
        raise Unpriceable("a swaption needs one currency, and an expiry or start before its end. Correct it")
    start = row.start if row.start > row.expiry else row.expiry
    legs = _swap_legs(deal, deal.number_in("strike", "rate"), 1.0)
    return _of_legs(deal, [replace(leg, role=Role.SWAPTION, start=start) for leg in legs])


def check_option(deal: Deal) -> None:
    if not deal.row.option_type:
        raise Unpriceable("it has no option_type. Give call or put")
    if deal.row.expiry < 0 and deal.row.product == "swaption":
        raise Unpriceable("its expiry has passed. Enter the swap if it was exercised")


def _fx_drivers(deal: Deal, reference: Reference) -> tuple[str, ...]:
    return tuple(fx_factor(code) for code in (deal.row.currency, deal.row.currency_2) if code != reference.model.home)


def fx_forward(deal: Deal, reference: Reference) -> Parts:
    row, day = deal.row, deal.payment_day(deal.row.end)
    bought, sold = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
    flows: list[tuple[int, int, float, float]]
    flows = [(1, bought, day, row.sign * row.notional), (2, sold, day, -row.sign * _second_notional(deal))]
    return Parts(principals=flows, drivers=_fx_drivers(deal, reference))


def delivery_day(deal: Deal) -> float:
    row = deal.row
    return row.expiry if row.settlement == "cash" else max(deal.payment_day(row.end), row.expiry)


def fx_option(deal: Deal, reference: Reference) -> Parts:
    row = deal.row
    check_option(deal)
    foreign, currency = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
    price = _second_notional(deal) if math.isnan(row.strike) else row.strike * row.notional
    option = (currency, foreign, -1, delivery_day(deal), row.notional, price)
    return Parts(option=option, drivers=_fx_drivers(deal, reference))


def cds(deal: Deal, reference: Reference) -> Parts:
    row, curves = deal.row, reference.credit_curves()
    if row.is_option:
        raise Unpriceable("there is no pricer for an option on a CDS")
    if row.underlying not in curves.index:
        raise Unpriceable(f"there is no spread curve for '{row.underlying}'. Add it to credit_spreads")
    premium = Leg(
        number=1,
        currency=row.currency,
        notional=row.notional,
        sign=-row.sign,
        rate=deal.number_in("rate", "strike"),
        frequency=frequencies.frequency(deal.term("frequency", "3M")),
        day_count=deal.term("day_count", "ACT/360"),
        role=Role.CDS,
        start=row.start,
    )
    asset = reference.model.assets.get(name_key(row.underlying), -1)
    return Parts(periods=[periods(deal, premium)], reference=(curves[row.underlying], asset))
