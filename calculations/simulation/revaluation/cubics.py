"""From evenly spaced points of the state to the paths, by the cubic through the nearest four points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import members

POINTS = 128
_LEAST_SPACING = 1e-11


def points_spanning(state: Floats) -> Floats:
    """The last axis, of paths, becomes one of points: over the paths' states, with one more at each end."""
    low, high = state.min(axis=-1, keepdims=True), state.max(axis=-1, keepdims=True)
    return low + np.maximum((high - low) / (POINTS - 3), _LEAST_SPACING) * np.arange(-1, POINTS - 1)


@dataclass(frozen=True)
class Cubics:
    left: np.ndarray  # each path's first point
    weights: Floats  # by path and its four points, times its deflator

    @classmethod
    def of(cls, points: Floats, state: Floats, scale: Floats) -> "Cubics":
        x = (state - points[1]) * ((POINTS - 1) / (points[-1] - points[0]))
        left, weights = np.minimum(x.astype(np.int32), POINTS - 4), np.empty((len(x), 4))
        x -= left
        below, above, beyond = x + 1, x - 1, x - 2
        inner, outer = x * above * (scale / 6), below * beyond * (scale / 2)
        for point, factors in enumerate(((-inner, beyond), (outer, above), (-outer, x), (inner, below))):
            np.multiply(*factors, out=weights[:, point])
        return cls(left, weights)

    @cached_property
    def to_paths(self) -> csr_array:
        columns = np.stack([self.left + point for point in range(4)], axis=1).ravel()
        starts = np.arange(0, len(columns) + 1, 4, dtype=np.int32)
        return csr_array((self.weights.ravel(), columns, starts), shape=(len(self.left), POINTS))

    @cached_property
    def to_points(self) -> csc_array:
        return self.to_paths.T

    @cached_property
    def cells(self) -> list[tuple[slice, Ints]]:
        """Four points, and the paths that take them."""
        return [(slice(left, left + 4), paths) for left, paths in enumerate(members(self.left, POINTS)) if len(paths)]


@dataclass(frozen=True)
class OnPaths:
    """Some options' values, each on every path."""

    values: Floats  # by path and option

    def total(self, sign: Floats) -> Floats:
        """By path."""
        return self.values.dot(sign)

    def over_paths(self, indicators: Floats) -> Floats:
        """By option and side: the sum of value × indicator."""
        return indicators.dot(self.values).T


@dataclass(frozen=True)
class OnPoints:
    """The same, for values that count on every path. They net on the points."""

    cubics: Cubics
    values: Floats  # by option and point

    def total(self, sign: Floats) -> Floats:
        return self.cubics.to_paths @ (sign @ self.values)

    def over_paths(self, indicators: Floats) -> Floats:
        return np.column_stack([self.values @ (self.cubics.to_points @ side) for side in indicators])


@dataclass(frozen=True)
class InCells:
    """The same, for many values that each count on some paths. Those that count net on each path's four points."""

    cubics: Cubics
    values: Floats  # by option and point
    counts: Bools  # by path and option

    def total(self, sign: Floats) -> Floats:
        signed, netted = np.ascontiguousarray(self.values.T) * sign, np.empty(self.cubics.weights.shape)
        for points, paths in self.cubics.cells:
            netted[paths] = self.counts.take(paths, axis=0).astype(float) @ signed[points].T
        return np.einsum("pk,pk->p", netted, self.cubics.weights)

    def over_paths(self, indicators: Floats) -> Floats:
        weights = (self.cubics.weights.T[:, None] * indicators).reshape(-1, indicators.shape[1])
        found = np.zeros((POINTS, len(indicators), len(self.values)))
        for points, paths in self.cubics.cells:
            in_cell = weights.take(paths, axis=1) @ self.counts.take(paths, axis=0).astype(float)
            found[points] += in_cell.reshape(4, *found.shape[1:])
        return np.einsum("pso,op->os", found, self.values)
