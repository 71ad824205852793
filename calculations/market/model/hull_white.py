"""The one-factor Hull-White model, dr = (θ(t) − a r) dt + σ(t) dW, in the state u = r(t) − f(0, t):

    P(t, T) = P(0, T) / P(0, t) × exp(−B(T − t) u − ½ B(T − t)² v(t))

Under the forward measure of t, u has mean zero and variance v(t). Every formula broadcasts, and holds as a → 0.
"""

import numpy as np
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats, Ints, group_sum
from calculations.core.columns import Columns
from calculations.market.model.steps import NO_STEPS, Steps

_SERIES_BELOW = 0.01
_WIDEST_STATE = 2.0
_BISECTIONS = 56
LEAST_DEVIATION = 1e-14


def loading(a: ArrayLike, years: ArrayLike) -> Floats:
    """B(τ) = (1 − e^(−aτ)) / a: how much a bond's logarithm falls for a unit rise of the short rate."""
    rate = np.subtract(-1e-30, a)  # never 0
    return np.expm1(rate * years) / rate


def squared_loading(a: ArrayLike, years: ArrayLike) -> Floats:
    return np.square(loading(a, years))


def loading_integral(a: ArrayLike, years: Floats) -> Floats:
    """The integral of B from 0 to `years`."""
    z = np.multiply(a, years)
    safe = np.where(small := np.abs(z) < _SERIES_BELOW, 1.0, a)
    series = years**2 * (1 / 2 - z / 6 + z**2 / 24 - z**3 / 120)
    return np.where(small, series, (years - loading(safe, years)) / safe)


def squared_loading_integral(a: ArrayLike, years: Floats) -> Floats:
    """The integral of B² from 0 to `years`."""
    z = np.multiply(a, years)
    safe = np.where(small := np.abs(z) < _SERIES_BELOW, 1.0, a)
    series = years**3 * (1 / 3 - z / 4 + 7 * z**2 / 60 - z**3 / 24)
    return np.where(small, series, (years - 2 * loading(safe, years) + loading(2 * safe, years)) / safe**2)


def unit_variance(a: ArrayLike, steps: Steps, time: Floats | float, since: Floats | float = 0.0) -> Floats:
    """v(t) = ∫ σ(s)² e^(−2a(t − s)) ds, for a level of 1. With a constant σ it is σ² (1 − e^(−2at)) / 2a."""
    return steps.integral(loading, np.multiply(2, a), time, since)


class HullWhite(Columns):
    """The parameters of one currency, or of one for each row."""

    a: Floats  # the mean reversion
    sigma: Floats  # the volatility's level
    steps: Steps

    @classmethod
    def constant(cls, a: ArrayLike, sigma: ArrayLike) -> "HullWhite":
        return cls(a=np.asarray(a, float), sigma=np.asarray(sigma, float), steps=NO_STEPS)

    def loading(self, years: ArrayLike) -> Floats:
        return loading(self.a, years)

    def variance(self, time: Floats | float, since: Floats | float = 0.0) -> Floats:
        """Of the state at `time`, given that at `since`."""
        return np.square(self.sigma) * unit_variance(self.a, self.steps, time, since)

    def log_bond(self, time: Floats, maturity: Floats, state: Floats) -> Floats:
        """The logarithm of a bond's price over its forward price: −B u − ½ B² v."""
        b = self.loading(maturity - time)
        logs = -b * state
        logs -= b * b * self.variance(time) / 2
        return logs

    def exercise_boundary(
        self, expiry: Floats, maturity: Floats, value: Floats, option: Ints, bisections: int = _BISECTIONS
    ) -> Floats:
        """For each flow, Jamshidian's critical state u*: at expiry, its option's flows are together worth nothing.

        `value` is each flow's present value, signed so that their sum rises with the state.
        """
        count, b = int(option.max(initial=-1)) + 1, self.loading(maturity - expiry)
        forward = value * np.exp(-b * b * self.variance(expiry) / 2)
        boundary, step = np.zeros(count), _WIDEST_STATE
        for _ in range(bisections):
            step /= 2
            worth = group_sum(option, forward * np.exp(-b * boundary[option]), count)
            boundary += np.where(worth > 0, -step, step)
        return boundary[option]

    def exercise_score(
        self, time: Floats | float, expiry: Floats, maturity: Floats, boundary: Floats, omega: Floats
    ) -> tuple[Floats, Floats]:
        """The slope and level for which Φ(slope × u + level) is the probability of exercise, seen from `time`.

        It is under the forward measure of the flow's maturity. ω is 1 for exercise above u*, and −1 below. A European
        option is worth the sum over its flows of ω × value × that probability (Jamshidian's decomposition).
        """
        variance, decay = self.variance(expiry, since=time), np.exp(-self.a * (expiry - time))
        drift = decay * self.loading(expiry - time) * self.variance(time) - self.loading(maturity - expiry) * variance
        scale = omega / np.maximum(np.sqrt(variance), LEAST_DEVIATION)
        return scale * decay, scale * (drift - boundary)

    def exercise_probability(self, expiry: Floats, maturity: Floats, boundary: Floats, omega: Floats) -> Floats:
        """Seen from today."""
        from scipy.special import ndtr

        return ndtr(self.exercise_score(0.0, expiry, maturity, boundary, omega)[1])
