"""FX forwards and options, and cross-currency swaps."""

import math
from dataclasses import replace

import numpy as np

from calculations.market.model.factors import fx_factor
from calculations.pricing.components import Amount, Components
from calculations.pricing.deals import Deal, Leg, benchmark_of
from calculations.pricing.products.stated import floating_frequency, of_legs, second_notional, spread_of, stated_leg


def _exchange_rates(deal: Deal) -> tuple[str, ...]:
    return tuple(fx_factor(code) for code in (deal.row.currency, deal.row.currency_2) if code != deal.model.home)


def fx_forward(deal: Deal) -> Components:
    row, day = deal.row, deal.payment_day(deal.row.end)
    bought, sold = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
    flows = [Amount(1, bought, day, row.sign * row.notional), Amount(2, sold, day, -row.sign * second_notional(deal))]
    return Components(principals=flows, risk_factors=_exchange_rates(deal))


def fx_option(deal: Deal) -> Components:
    row = deal.row
    deal.check_option()
    foreign, currency = deal.market.currency(row.currency), deal.market.currency(row.currency_2)
    price = second_notional(deal) if math.isnan(row.strike) else row.strike * row.notional
    option = Amount(1, currency, deal.delivery_day(), row.notional, foreign=foreign, strike=price)
    return Components(options=[option], risk_factors=_exchange_rates(deal))


def cross_currency_swap(deal: Deal) -> Components:
    row = deal.row
    first = spread_of(row.rate) if row.index else deal.number_in("rate")
    second = spread_of(row.rate_2) if row.index_2 else deal.number_in("rate_2")
    legs = [
        stated_leg(deal, 1, sign=row.sign, rate=first, index=row.index, usual_frequency=_basis_frequency(deal, 1)),
        stated_leg(deal, 2, sign=-row.sign, rate=second, index=row.index_2, usual_frequency=_basis_frequency(deal, 2)),
    ]
    exchanged = [flow for leg in legs for flow in _principals(deal, leg)] if row.exchanges else []
    return replace(of_legs(deal, legs), principals=exchanged, risk_factors=_exchange_rates(deal))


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
