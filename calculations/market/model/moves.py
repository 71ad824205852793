"""The normal distribution that the model gives one factor's move: of a short rate, or of a price's logarithm."""

from typing import NamedTuple

import numpy as np

from calculations.core.arrays import Floats
from calculations.market.market_data import Market
from calculations.market.model.factors import Model, parameter_of
from calculations.market.model.forwards import OnForwards, forward_variance, spot_variance


class Move(NamedTuple):
    mean: Floats
    variance: Floats


def factor_move(model: Model, market: Market, factor: str, years: Floats, priced_in: str) -> Move | None:
    """From a day whose curves are not known. None for a currency without a curve, which no path holds.

    A price is expected to earn today's carry. A short rate is expected to stay, since the slope of today's curve says
    nothing of another day's. `priced_in` is an asset's currency.
    """
    (name, parameter), asset = parameter_of(factor), model.assets.get(factor, -1)
    if asset < 0 and name not in model.currencies:
        return None
    if asset < 0 and parameter == "volatility":
        return Move(np.zeros(len(years)), model.short_rates[model.currencies.index(name)].variance(years))

    currency = market.numbers[priced_in] if asset >= 0 and priced_in in model.currencies else model.domestic
    foreign = market.numbers[name] if asset < 0 else currency
    spots = OnForwards.from_rows([(currency, foreign, asset, time, time) for time in years])  # delivered when observed
    interest, variance = -market.curves[currency].log_discount(years), forward_variance(model, spots, years)
    if asset < 0:
        exchanging = market.for_exchanges().discounting
        carry = exchanging[foreign].log_discount(years) - exchanging[currency].log_discount(years)
    elif model.value(name, "spot") is not None:
        carry = interest - (model.value(name, "yield") or 0.0) * years
    else:  # a price index grows along its own curve, and a credit spread not at all
        own = market.numbers.get(name)
        carry = np.zeros(len(years)) if own is None else -market.curves[own].log_discount(years)
        variance = spot_variance(model, spots, years)
    return Move(carry - variance / 2, np.maximum(variance, 0))
