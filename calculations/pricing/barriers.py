"""Digital and barrier options under Black's model. A rate is given as the logarithm of its ratio to the strike."""

import numpy as np

from calculations.core.arrays import Bools, Floats
from calculations.market.model.hull_white import LEAST_DEVIATION
from calculations.pricing.terms import DigitalOptions

_MOST_EXPONENT = 700.0


def _probability(lower: Floats, upper: Floats) -> Floats:
    """That a standard normal lies between the two, keeping its digits in either tail."""
    from scipy.special import ndtr

    side = np.where(lower > 0, -1.0, 1.0)
    return side * (ndtr(side * upper) - ndtr(side * lower))


def _paid_between(rows: DigitalOptions, forward: Floats, deviation: Floats, low: Floats, high: Floats) -> Floats:
    """The expected payoff, counting only a rate that ends between two bounds."""
    lower, upper = ((bound - forward) / deviation + deviation / 2 for bound in (low, high))
    in_foreign = np.exp(forward) * _probability(lower - deviation, upper - deviation)
    return rows.foreign_share * in_foreign + rows.strike_share * _probability(lower, upper)


def option_values(rows: DigitalOptions, forward: Floats, spot: Floats, deviation: Floats, untouched: Bools) -> Floats:
    """For a strike whose present value is 1. `untouched` says where the barrier has not been reached.

    A knock-out is the payoff on the live side of the barrier, less that of the spot's mirror image in it, weighted by
    (H / S)^(2 ln(F / S) / σ²T − 1). A knock-in is the rest of the plain option.
    """
    expired, deviation = deviation == 0, np.maximum(deviation, LEAST_DEVIATION)
    low, high = np.where(rows.omega > 0, 0, -np.inf), np.where(rows.omega > 0, np.inf, 0)
    plain = _paid_between(rows, forward, deviation, low, high)
    if not rows.side.any():
        return plain
    barrier, distance = rows.barrier, rows.barrier - spot
    at_barrier = np.clip(barrier, low, high)
    low, high = np.where(rows.side < 0, at_barrier, low), np.where(rows.side > 0, at_barrier, high)
    weight = np.exp(np.minimum(distance * (2 * (forward - spot) / deviation**2 - 1), _MOST_EXPONENT))
    image = weight * _paid_between(rows, forward + 2 * distance, deviation, low, high)
    live = np.clip(_paid_between(rows, forward, deviation, low, high) - image, 0, plain) * (rows.side * distance > 0)
    knock_out = np.where(expired, plain, live) * untouched
    return np.select([rows.side == 0, rows.knocks_in], [plain, plain - knock_out], knock_out)


def value_today(rows: DigitalOptions, volatility: Floats, move: float = 0.0) -> Floats:
    """To the buyer, after a `move` in the logarithm of the spot."""
    forward, spot = np.log(rows.value / rows.strike_value) + move, rows.spot + move
    deviation, untouched = volatility * np.sqrt(np.maximum(rows.expiry, 0)), rows.side * (rows.barrier - spot) > 0
    return option_values(rows, forward, spot, deviation, untouched) * rows.strike_value
