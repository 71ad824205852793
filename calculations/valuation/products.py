"""Each product's terms, read from one trade. Raises Unpriceable, naming what the trade or the market lacks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calculations.arrays import Floats
from calculations.book.tenors import DAYS_A_YEAR
from calculations.valuation import conventions
from calculations.valuation.curves import name_key
from calculations.valuation.legs import Deal, Leg, periods, standard, usual_terms
from calculations.valuation.market import Unpriceable
from calculations.valuation.model import Model, fx_factor
from calculations.valuation.terms import Role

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


@dataclass(frozen=True)
class Reference:
    """What the products look up, beside the market."""

    model: Model
    credit_curves: Callable[[], pd.Series]  # each curve's number, by every name that leads to it


def stated_leg(
    deal: Deal, number: int, *, sign: float, rate: float, index: str, against_overnight: bool = False
) -> Leg:
    row, suffix = deal.row, "" if number == 1 else "_2"
    currency = row.currency if number == 1 else row.currency_2
    frequency, day_count = usual_terms(currency, index, against_overnight=against_overnight)
    return Leg(
        number=number,
        currency=currency,
        notional=row.notional if number == 1 else _second_notional(deal),
        sign=sign,
        rate=rate,
        index=index,
        frequency=deal.term(f"frequency{suffix}", frequency),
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
    period = conventions.frequency(frequency) if frequency else conventions.ZERO
    return deal.term(
        column, currency + (standard(currency).floating_frequency if period == conventions.ZERO else period)
    )


def _swap_legs(deal: Deal, fixed_rate: float, sign: float) -> list[Leg]:
    """The fixed leg, paid when `sign` is 1, and the floating one."""
    row = deal.row
    index = row.index_2 or row.index or usual_index(deal, "index_2", row.currency_2, row.frequency_2)
    return [
        stated_leg(deal, 1, sign=-sign, rate=fixed_rate, index="", against_overnight=conventions.is_overnight(index)),
        stated_leg(deal, 2, sign=sign, rate=spread_of(row.rate_2), index=index),
    ]


def _of_legs(deal: Deal, legs: list[Leg]) -> Parts:
    roll = deal.roll()
    currencies = tuple(dict.fromkeys(leg.currency for leg in legs))
    return Parts(periods=[periods(deal, leg, roll) for leg in legs], drivers=currencies)


def swap(deal: Deal, reference: Reference) -> Parts:
    if deal.row.index and deal.row.index_2:
        return basis_swap(deal, reference)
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
        stated_leg(deal, 1, sign=row.sign, rate=first, index=row.index),
        stated_leg(deal, 2, sign=-row.sign, rate=second, index=row.index_2),
    ]
    exchanged = [flow for leg in legs for flow in _principals(deal, leg)] if row.exchanges else []
    return replace(_of_legs(deal, legs), principals=exchanged, drivers=_fx_drivers(deal, reference))


def _principals(deal: Deal, leg: Leg) -> list[tuple[int, int, float, float]]:
    """The notional is lent at the start, and comes back as it amortises and at the end."""
    roll, currency, end = deal.roll(), deal.market.currency(leg.currency), deal.row.end
    start = -np.inf if math.isnan(leg.start) else leg.start
    changes = [] if deal.steps is None else [day for day in deal.steps[:, 0] if start < day < end]
    days = np.array([start, *changes])
    repaid = -np.diff(deal.notionals(leg.number, leg.notional, days), prepend=0, append=0)
    flows = zip([*days, end], leg.sign * repaid, strict=True)
    return [(leg.number, currency, roll.adjusted(day), amount) for day, amount in flows if amount and day > -np.inf]


def _single_leg(deal: Deal, role: Role, rate: float) -> Leg:
    """The floating leg of an FRA or cap, whose terms may stand in either leg's columns."""
    row = deal.row
    own_length = f"{max(round((row.end - row.start) / _DAYS_A_MONTH), 1)}M" if role == Role.FRA else ""
    index = row.index or row.index_2
    index = index or usual_index(deal, "index", row.currency, row.frequency or row.frequency_2 or own_length)
    frequency, day_count = usual_terms(row.currency, index)
    return Leg(
        number=1,
        currency=row.currency,
        notional=row.notional,
        sign=row.sign,
        rate=rate,
        index=index,
        frequency=(
            conventions.SINGLE
            if role == Role.FRA
            else row.frequency or row.frequency_2 or deal.term("frequency", frequency)
        ),
        day_count=row.day_count or row.day_count_2 or deal.term("day_count", day_count),
        role=role,
        start=row.start,
    )


def fra(deal: Deal, _: Reference) -> Parts:
    deal.number_in("start")
    return _settled_at_start(deal, _single_leg(deal, Role.FRA, -deal.number_in("rate", "strike")))


def _settled_at_start(deal: Deal, leg: Leg) -> Parts:
    deal.market.currency(leg.currency)
    return Parts() if deal.roll().adjusted(leg.start) <= 0 else _of_legs(deal, [leg])


def rate_future(deal: Deal, _: Reference) -> Parts:
    """A bought future is a sold FRA. One on an overnight index runs to the end of its period."""
    if deal.row.end - deal.number_in("start") > _LONGEST_FUTURE_DAYS:
        raise Unpriceable("there is no pricer for a future on a bond or a swap")
    quote = deal.number_in("rate", "strike")
    leg = replace(_single_leg(deal, Role.FRA, quote / 100 - 1 if quote > 1 else -quote), sign=-deal.row.sign)
    if conventions.is_overnight(leg.index):
        return _of_legs(deal, [replace(leg, role=Role.SWAP)])
    return _settled_at_start(deal, leg)


def cap(deal: Deal, _: Reference) -> Parts:
    """Beside a `strike`, the rate of the leg that names the index is a spread, unless it repeats the strike."""
    row, strike = deal.row, deal.number_in("strike", "rate")
    spread = row.rate if row.index and row.rate != strike and math.isnan(row.rate_2) else row.rate_2
    return _of_legs(
        deal, [_single_leg(deal, Role.CAP, (0.0 if math.isnan(row.strike) else spread_of(spread)) - strike)]
    )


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
    if deal.row.expiry <= 0 and deal.row.product == "swaption":
        raise Unpriceable("its expiry has passed. Enter the swap if it was exercised")


def _fx_drivers(deal: Deal, reference: Reference) -> tuple[str, ...]:
    return tuple(fx_factor(code) for code in (deal.row.currency, deal.row.currency_2) if code != reference.model.home)


def fx_forward(deal: Deal, reference: Reference) -> Parts:
    row, day = deal.row, deal.payment_day(deal.row.end)
    bought, sold = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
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
    if row.underlying not in curves.index:
        raise Unpriceable(f"there is no spread curve for '{row.underlying}'. Add it to credit_spreads")
    premium = Leg(
        number=1,
        currency=row.currency,
        notional=row.notional,
        sign=-row.sign,
        rate=deal.number_in("rate", "strike"),
        frequency=deal.term("frequency", "3M"),
        day_count=deal.term("day_count", "ACT/360"),
        role=Role.CDS,
        start=row.start,
    )
    roll = deal.roll("following")
    asset = reference.model.assets.get(name_key(row.underlying), -1)
    return Parts(periods=[periods(deal, premium, roll)], reference=(curves[row.underlying], asset))
