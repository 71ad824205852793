"""The one-factor Hull-White model, written for the state u that has mean zero under each date's forward measure:

    P(t, T) = P(0, T) / P(0, t) × exp(−B(T − t) u − ½ B(T − t)² v(t))

Every function broadcasts, and holds as the mean reversion `a` goes to zero.
"""

import numpy as np
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats, Ints, group_sum

_SERIES_BELOW = 0.01
_WIDEST_STATE = 2.0
_BISECTIONS = 56
_LEAST_DEVIATION = 1e-14


def loading(a: ArrayLike, years: ArrayLike) -> Floats:
    """B: how much a bond's logarithm falls for a unit rise of the short rate."""
    reversion = np.where(np.abs(a) < 1e-30, 1e-30, a)
    return -np.expm1(-reversion * years) / reversion


def state_variance(a: ArrayLike, sigma: ArrayLike, years: ArrayLike) -> Floats:
    """v: the variance of the short rate after so many years."""
    return np.square(sigma) * loading(np.multiply(2, a), years)


def loading_integrals(a: ArrayLike, years: Floats) -> tuple[Floats, Floats]:
    """The integrals of B and of B² from 0 to `years`."""
    z = np.multiply(a, years)
    small = np.abs(z) < _SERIES_BELOW
    safe = np.where(small, 1.0, a)
    b = loading(safe, years)
    first = np.where(small, years**2 * (1 / 2 - z / 6 + z**2 / 24 - z**3 / 120), (years - b) / safe)
    series = years**3 * (1 / 3 - z / 4 + 7 * z**2 / 60 - z**3 / 24)
    return first, np.where(small, series, (years - 2 * b + loading(2 * safe, years)) / safe**2)


def log_bond(a: Floats, sigma: Floats, time: Floats, pay: Floats, state: Floats) -> Floats:
    """The logarithm of a bond's price over its forward price."""
    b = loading(a, pay - time)
    logs = -b * state
    logs -= b * b * state_variance(a, sigma, time) / 2
    return logs


def exercise_boundary(a: Floats, sigma: Floats, expiry: Floats, pay: Floats, value: Floats, option: Ints) -> Floats:
    """For each flow, the state at expiry in which the flows of its option are together worth nothing.

    `value` is each flow's present value, signed so that their sum rises with the state.
    """
    count = int(option.max(initial=-1)) + 1
    b = loading(a, pay - expiry)
    forward = value * np.exp(-b * b * state_variance(a, sigma, expiry) / 2)
    boundary, step = np.zeros(count), _WIDEST_STATE
    for _ in range(_BISECTIONS):
        step /= 2
        worth = group_sum(option, forward * np.exp(-b * boundary[option]), count)
        boundary += np.where(worth > 0, -step, step)
    return boundary[option]


def exercise_score(
    a: Floats, sigma: Floats, time: Floats, expiry: Floats, pay: Floats, boundary: Floats, omega: Floats
) -> tuple[Floats, Floats]:
    """The slope and level for which Φ(slope × state + level) is the chance of exercise, seen from `time`.

    The chance is under the payment date's forward measure. `omega` is 1 for exercise above the boundary and −1 below.
    A European option on a set of flows is worth the sum of each flow's value times it (Jamshidian's decomposition).
    """
    left = expiry - time
    variance, decay = state_variance(a, sigma, left), np.exp(-a * left)
    drift = decay * loading(a, left) * state_variance(a, sigma, time) - loading(a, pay - expiry) * variance
    scale = omega / np.maximum(np.sqrt(variance), _LEAST_DEVIATION)
    return scale * decay, scale * (drift - boundary)


def exercise_chance(a: Floats, sigma: Floats, expiry: Floats, pay: Floats, boundary: Floats, omega: Floats) -> Floats:
    """The chance of exercise, seen from today."""
    from scipy.special import ndtr

    return ndtr(exercise_score(a, sigma, np.array(0.0), expiry, pay, boundary, omega)[1])


def black(log_underlying: Floats, log_strike: Floats, deviation: Floats, omega: Floats) -> Floats:
    """Black's formula for the right to exchange two amounts, given as logarithms of their present values."""
    from scipy.special import ndtr

    spread = omega * np.maximum(deviation, _LEAST_DEVIATION)
    centre = (log_underlying - log_strike) / spread
    return omega * (np.exp(log_underlying) * ndtr(centre + spread / 2) - np.exp(log_strike) * ndtr(centre - spread / 2))
