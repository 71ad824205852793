"""The best European option inside each Bermudan, in closed form. It is a floor on what the induction may give."""

from dataclasses import replace

import numpy as np

from calculations.core.arrays import Floats, Ints, group_sum
from calculations.core.columns import distinct, members, spans
from calculations.market.model.factors import Model
from calculations.pricing.breakdown import CANCELLED
from calculations.pricing.prices import Prices, present_values
from calculations.pricing.terms import Bermudans

_AT_ONCE = 64  # trades
_BISECTIONS = 22  # a value is flat in its exercise boundary, which therefore needs few digits


def rights_and_europeans(prices: Prices, model: Model) -> tuple[Floats, Floats]:
    """By trade, to the holder: its Bermudan right's value, and the best European's. NaN for a trade without one."""
    terms, count = prices.terms, len(prices.value)
    sign = np.full(count, np.nan)
    sign[terms.bermudans.trade] = terms.bermudans.sign
    rest = terms.each(lambda rows: rows[np.isfinite(sign[rows.trade]) & (rows is not terms.bermudans)])
    right = sign * (prices.value - present_values(rest, model, count))

    european, part = np.zeros(count), distinct(terms.bermudans.trade)[1] // _AT_ONCE
    for rows in members(part, part.max() + 1):
        np.maximum.at(european, *_europeans(terms.bermudans[rows], model))
    return right, np.where(np.isnan(right), np.nan, european)


def _europeans(periods: Bermudans, model: Model) -> tuple[Ints, Floats]:
    """Each exercise date's trade and value. A period is a bond to its end and one to its start."""
    bonds = replace(periods, value=periods.known_value) + replace(periods, end=periods.start)
    first, place = distinct(bonds.trade, bonds.expiry, bonds.end)
    net, gross = (group_sum(place, each, len(first)) for each in (bonds.value, np.abs(bonds.value)))
    bonds = replace(bonds[first], value=net)[np.abs(net) >= CANCELLED * gross]
    begin = distinct(bonds.trade, bonds.expiry)[0]
    option, row = spans(begin, bonds.trade.searchsorted(bonds.trade[begin], side="right"))
    rates, expiry = model.short_rates[bonds.currency[row]], bonds.expiry[begin][option]
    value, maturity = bonds.value[row], bonds.end[row]
    fall = group_sum(option, value * rates.loading(maturity - expiry), len(begin))
    omega = np.where(fall > 0, -1.0, 1.0)[option]  # a receiver's swap falls as the rate rises
    boundary = rates.exercise_boundary(expiry, maturity, omega * value, option, _BISECTIONS)
    exercised = rates.exercise_probability(expiry, maturity, boundary, omega)
    return bonds.trade[begin], group_sum(option, value * exercised, len(begin))
