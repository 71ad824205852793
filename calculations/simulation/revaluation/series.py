"""A function of one currency's state as a few numbers on each date, and what carries those numbers to the paths."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calculations.core.arrays import Bools, Floats
from calculations.market.model.hull_white import HullWhite
from calculations.simulation.paths.scenarios import Span

_LEAST_TERM, _MOST_TERMS = 1e-16, 400


@dataclass(frozen=True)
class PowerSeries:
    """In z = (u − middle) / half range. A bond is its price at the middle times Σ (−B × half range × z)ᵏ / k!."""

    span: Span

    def of_bonds(self, rates: HullWhite, times: Floats, maturity: Floats, alive: Bools) -> Floats:
        """By bond, date and power. Each series ends where its own terms are lost in rounding, and is 0 from there."""
        price = np.exp(rates.log_bond(times, maturity[:, None], self.span.middle)[alive])
        slope = (-rates.loading(maturity[:, None] - times) * self.span.half_range)[alive]
        terms, term = [price], np.ones(len(price))
        for power in range(1, _MOST_TERMS):
            term *= slope
            term /= power
            if not (counts := np.abs(term) > _LEAST_TERM).any():
                break
            term *= counts
            terms.append(term * price)
        series = np.zeros((*alive.shape, len(terms)))
        series[alive] = np.transpose(terms)
        return series

    def weights(self, date: int, count: int) -> Floats:
        """The first so many powers times the scale, by power and path."""
        span, powers = self.span, np.empty((count, self.span.state.shape[1]))
        powers[0], z = span.scale[date], (span.state[date] - span.middle[date]) / span.half_range[date]
        for lower, power in pairwise(powers):
            np.multiply(lower, z, out=power)
        return powers


@dataclass(frozen=True)
class ChebyshevNodes:
    """Values on the nodes are interpolated by the barycentric formula."""

    span: Span
    states: Floats  # by date and node
    coefficients: Floats  # by node

    @classmethod
    def of(cls, span: Span, count: int) -> "ChebyshevNodes":
        angles = (np.arange(count) + 0.5) * np.pi / count
        states = span.middle[:, None] + span.half_range[:, None] * np.cos(angles)
        return cls(span, states, np.sin(angles) * (-1.0) ** np.arange(count))

    def weights(self, date: int, count: int) -> Floats:
        """Those of the first so many nodes times the scale, by node and path."""
        gaps = self.span.state[date] - self.states[date, :, None]
        gaps += 1e-100  # a path exactly on a node then takes that node's value
        np.divide(self.coefficients[:, None], gaps, out=gaps)
        gaps *= self.span.scale[date] / gaps.sum(axis=0)
        return gaps[:count]
