"""FX forwards, swaps and options, and cross-currency swaps."""

import math
from dataclasses import replace

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import Unpriceable
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.market.model.factors import fx_factor
from calculations.pricing.components import Amount, Components, Digital
from calculations.pricing.deals import Deal, Leg, benchmark_of
from calculations.pricing.legs import leg_schedule, periods
from calculations.pricing.products.resets import Resetting, reset_days
from calculations.pricing.products.stated import floating_frequency, of_legs, second_notional, spread_of, stated_leg


def _exchange_rates(deal: Deal) -> tuple[str, ...]:
    return tuple(fx_factor(code) for code in (deal.row.currency, deal.row.currency_2) if code != deal.model.home)


def fx_forward(deal: Deal) -> Components:
    row, day = deal.row, deal.payment_day(deal.row.end)
    bought, sold = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
    flows = [Amount(1, bought, day, row.sign * row.notional), Amount(2, sold, day, -row.sign * second_notional(deal))]
    return Components(principals=flows, risk_factors=_exchange_rates(deal))


def fx_swap(deal: Deal) -> Components:
    """Long is the forward for `end`. A near leg that is still to come, at `start`, goes the other way."""
    row, found = deal.row, fx_forward(deal)
    if not math.isnan(row.start) and (day := deal.payment_day(row.start)) > 0:
        (bought, sold), amount = found.principals, row.sign * row.notional
        near = bought._replace(amount=-amount), sold._replace(amount=amount * deal.number_in("strike_2"))
        found.principals += [flow._replace(day=day) for flow in near]
    return found


def fx_option(deal: Deal) -> Components:
    row = deal.row
    deal.check_option()
    foreign, currency = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
    price = second_notional(deal) if math.isnan(row.strike) else row.strike * row.notional
    option = Amount(1, currency, deal.delivery_day(), row.notional, foreign=foreign, strike=price)
    return Components(options=[option], risk_factors=_exchange_rates(deal))


def fx_collar(deal: Deal) -> Components:
    """The option that is bought at `strike`, and the opposite one, sold at `strike_2`."""
    found = fx_option(deal)
    found.options.append(found.options[0]._replace(leg=2, strike=deal.row.notional * deal.number_in("strike_2")))
    return found


def fx_digital_option(deal: Deal) -> Components:
    """It pays `notional_2` of the second currency or, without one, `notional` of the first."""
    return _digital(deal, *((1.0, 0.0) if math.isnan(deal.row.notional_2) else (0.0, 1.0)))


def fx_barrier_option(deal: Deal) -> Components:
    deal.number_in("barrier")
    omega = -1.0 if deal.row.option_type == "put" else 1.0
    return _digital(deal, omega, -omega)


def _digital(deal: Deal, foreign_share: float, strike_share: float) -> Components:
    row, strike = deal.row, deal.number_in("strike")
    deal.check_option()
    if (row.barrier > 0) != bool(row.barrier_type):
        raise Unpriceable(say("it needs both barrier and barrier_type. Give them"))
    if strike <= 0 or row.notional <= 0:
        raise Unpriceable(say("its strike and notional are not both positive. Correct them"))
    option = Digital(
        1, deal.market.currency(row.currency_2), deal.delivery_day(), row.notional,
        foreign=deal.market.currency(row.currency), strike=strike, expiry=row.expiry, sign=row.sign,
        omega=-1.0 if row.option_type == "put" else 1.0, foreign_share=foreign_share, strike_share=strike_share,
        barrier=row.barrier if row.barrier_type else strike, knocks_in=row.barrier_type.endswith("_in"),
        side=row.barrier_type.startswith("up") - row.barrier_type.startswith("down"),
    )  # fmt: skip
    return Components(digitals=[option], risk_factors=_exchange_rates(deal))


def cross_currency_swap(deal: Deal) -> Components:
    row = deal.row
    first = spread_of(row.rate) if row.index else deal.number_in("rate")
    second = spread_of(row.rate_2) if row.index_2 else deal.number_in("rate_2")
    legs = [
        stated_leg(deal, 1, sign=row.sign, rate=first, index=row.index, usual_frequency=_basis_frequency(deal, 1)),
        stated_leg(deal, 2, sign=-row.sign, rate=second, index=row.index_2, usual_frequency=_basis_frequency(deal, 2)),
    ]
    if row.resets in ("yes", "first", "second") or (not row.resets and row.next_reset > 0):
        first_resets = row.resets == "first" or (row.resets != "second" and row.currency == "USD")
        resetting, constant = legs if first_resets else legs[::-1]
        if len(days := reset_days(deal, resetting)):
            return _with_resets(deal, resetting, constant, days)
    exchanged = [flow for leg in legs for flow in _principals(deal, leg)] if row.exchanges else []
    return replace(of_legs(deal, legs), principals=exchanged, risk_factors=_exchange_rates(deal))


def _with_resets(deal: Deal, leg: Leg, constant: Leg, days: Floats) -> Components:
    """On each of the days, the leg's notional is repaid, and the other's is lent again at that day's exchange rate."""
    if not deal.row.exchanges:
        raise Unpriceable(say("its notional resets, but no principal is exchanged. Correct resets or exchanges"))
    market, own, other = deal.market, deal.market.currency(leg.currency), deal.market.currency(constant.currency)
    worth = [market.fx_rates[each] * market.discounting[each].discount(days / DAYS_A_YEAR) for each in (other, own)]
    lent = deal.notionals(constant.number, constant.notional, leg_schedule(deal, leg).notional_day[-len(days) :])
    lent, stated = lent * worth[0] / worth[1], _principals(deal, leg)
    earlier = [(flow.day, 0.0, flow.amount) for flow in stated if flow.day < days[0]]
    outstanding = sum(flow.amount for flow in stated if flow.day >= days[0])
    paid = [*map(deal.payment_day, days), deal.payment_day(deal.row.end)]
    repaid = zip(paid, [0.0, *days], [outstanding, *(leg.sign * lent)], strict=True)
    principals = [*earlier, *repaid, *zip(paid[:-1], days, -leg.sign * lent, strict=True)]
    found = Resetting(days, lent, foreign=other).components(deal, leg, principals)
    found.periods.append(periods(deal, constant))
    return replace(found, principals=found.principals + _principals(deal, constant), risk_factors=_exchange_rates(deal))


def _basis_frequency(deal: Deal, number: int) -> str:
    """Between two floating legs, an overnight rate that would pay yearly pays with the other leg, or else quarterly."""
    row = deal.row
    legs = [(row.index, row.currency, row.frequency), (row.index_2, row.currency_2, row.frequency_2)]
    (index, currency, _), (other, other_currency, stated) = legs if number == 1 else legs[::-1]
    if not (index and other and benchmark_of(index, currency).pays == "12M"):
        return ""
    yearly = benchmark_of(other, other_currency).pays == "12M"
    return stated or ("3M" if yearly else floating_frequency(deal, other, other_currency))


def _principals(deal: Deal, leg: Leg) -> list[Amount]:
    """The notional is lent at the start, and comes back as it amortises and at the end."""
    roll, currency, end = deal.roll, deal.market.currency(leg.currency), deal.row.end
    start = -np.inf if math.isnan(leg.start) else leg.start
    changes = [] if deal.steps is None else [day for day in deal.steps[:, 0] if start < day < end]
    days = np.array([start, *changes])
    repaid = -np.diff(deal.notionals(leg.number, leg.notional, days), prepend=0, append=0)
    paid = [roll.adjusted(start) if start > -np.inf else 0, *map(deal.payment_day, [*changes, end])]
    return [Amount(leg.number, currency, *flow) for flow in zip(paid, leg.sign * repaid, strict=True) if flow[1]]
