"""Volatilities that change in steps: σ(t) is a factor's level times a share that is constant between two dates.

A shock or a sensitivity moves the level, and so the whole term structure.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats
from calculations.core.columns import Columns

Kernel = Callable[[ArrayLike, Floats], Floats]  # of a mean reversion and a span of years

LEAST_SHARE = 0.01  # a step that a quote would take to zero or below is held at this share of the highest quote


class Shape(NamedTuple):
    """One factor's term structure. The first step starts today, and the last has no end."""

    starts: tuple[float, ...]
    shares: tuple[float, ...]

    def at(self, times: Floats) -> Floats:
        return np.array(self.shares)[np.searchsorted(self.starts, times, side="right") - 1]


CONSTANT = Shape((0.0,), (1.0,))


def level_and_shape(ends: Floats, volatilities: Floats) -> tuple[float, Shape]:
    """Of steps that run to `ends`. The level is their root mean square."""
    starts = np.append(0.0, ends[:-1])
    level = float(np.sqrt(np.average(volatilities**2, weights=ends - starts)))
    return level, Shape(tuple(starts.tolist()), tuple((volatilities / level).tolist())) if level else CONSTANT


class Steps(Columns):
    """The product m(t) of two factors' shares, for each of some pairs: 1, plus the jumps that have started by t.

    The last axis is that of the jumps. It is empty where every volatility is constant.
    """

    starts: Floats
    jumps: Floats

    def integral(self, kernel: Kernel, a: ArrayLike, time: Floats | float, since: Floats | float = 0.0) -> Floats:
        """∫ m(s) k(time − s) ds from `since` to `time`, where `kernel` is the integral of k from 0."""
        whole = kernel(a, np.subtract(time, since))
        if not self.jumps.shape[-1]:
            return whole
        a, time, since = (np.asarray(each)[..., None] for each in (a, time, since))
        years = time - np.maximum(since, self.starts)
        return whole + (self.jumps * kernel(a, np.maximum(years, 0, out=years))).sum(axis=-1)

    def years(self, time: Floats | float, since: Floats | float = 0.0) -> Floats:
        """∫ m(s) ds: the time in which the levels would give the same covariance."""
        return self.integral(lambda _, years: years, 0.0, time, since)


NO_STEPS = Steps(starts=np.empty(0), jumps=np.empty(0))
