"""The two ways in which terms are valued along paths. Each adds to subtotals, and allocates back to positions.

A position is a trade, or the contingent leg of one. A subtotal is a margin account's value, or that of one contingent
leg before its multiplier. Values are deflated, and by date, subtotal and path.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csc_array, csr_array

from calculations.core.arrays import Floats, Ints
from calculations.simulation.paths.linear import ByPath

_CHUNK_CELLS = 1 << 15
_LEAST_RANGE = 1e-9


def sum_by(group: Ints, size: int, values: Floats) -> Floats:
    """Sum the rows of `values` by group, in their order."""
    return csc_array((np.ones(len(group)), group, np.arange(len(group) + 1)), shape=(size, len(group))) @ values


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of rows that stay in the processor's cache."""
    rows = max(_CHUNK_CELLS // width, 1)
    return (slice(first, first + rows) for first in range(0, count, rows))


def node_count(exponent: float) -> int:
    """How many Chebyshev nodes interpolate exp(exponent × z) between −1 and 1 to about twelve digits."""
    enough = (n for n in range(8, 64, 2) if (exponent / 2) ** n / math.factorial(n) < 1e-12 * math.exp(exponent))
    return next(enough, 64)


@dataclass(frozen=True)
class ChebyshevNodes:
    """Nodes that span the paths' states on each date."""

    states: Floats  # by date and node
    half_range: Floats  # by date
    coefficients: Floats  # by node, of the barycentric formula
    path_states: Floats  # by date and path
    path_scale: Floats  # what each path's value is multiplied by

    def weights(self, date: int) -> Floats:
        """What interpolates from the nodes, by node and path."""
        gaps = self.path_states[date] - self.states[date, :, None]
        gaps += 1e-100  # a path exactly on a node then takes that node's value
        np.divide(self.coefficients[:, None], gaps, out=gaps)
        gaps *= self.path_scale[date] / gaps.sum(axis=0)
        return gaps


def nodes_spanning(state: Floats, scale: Floats, count: int) -> ChebyshevNodes:
    angles, low, high = (np.arange(count) + 0.5) * np.pi / count, state.min(axis=1), state.max(axis=1)
    half_range = np.maximum((high - low) / 2, _LEAST_RANGE)
    states = (high + low)[:, None] / 2 + half_range[:, None] * np.cos(angles)
    return ChebyshevNodes(states, half_range, np.sin(angles) * (-1.0) ** np.arange(count), state, scale)


@dataclass(frozen=True)
class NodeBlock:
    """Terms that depend on one currency's state alone: valued on the nodes, netted there, and then interpolated."""

    positions: Ints
    subtotals: Ints  # each position's
    values: Floats  # by position, date and node
    nodes: ChebyshevNodes

    def add_to(self, totals: Floats) -> None:
        subtotals, place = np.unique(self.subtotals, return_inverse=True)
        netted = sum_by(place, len(subtotals), self.values.reshape(len(place), -1)).reshape(-1, *self.values.shape[1:])
        for date in range(len(totals)):
            if len(live := np.flatnonzero(netted[:, date].any(axis=1))):
                weights = self.nodes.weights(date)
                # A product for each subtotal, so that its rounding does not depend on the others.
                for subtotal, values in zip(subtotals[live].tolist(), netted[live, date], strict=True):
                    totals[date, subtotal] += values @ weights

    def allocate(self, indicators: Floats, sums: Floats) -> None:
        """Add to `sums`, by position, date and side, the sum over paths of value × indicator."""
        subtotals, place = np.unique(self.subtotals, return_inverse=True)
        for date in np.flatnonzero(self.values.any(axis=(0, 2))).tolist():
            chosen, weights = indicators[date, subtotals], self.nodes.weights(date)
            by_node = (chosen.reshape(-1, chosen.shape[-1]) @ weights.T).reshape(len(subtotals), -1, len(weights))
            sums[self.positions, date] += np.einsum("pn,psn->ps", self.values[:, date], by_node[place])


@dataclass
class MemoryBudget:
    """How many values may be kept between summing and allocating. The rest are worked out twice."""

    cells: int

    def grants(self, cells: int) -> bool:
        self.cells -= cells
        return self.cells >= 0


@dataclass(frozen=True)
class PathBlock:
    """Terms that are valued on every path. Like terms of one subtotal form a bundle, which is valued once."""

    positions: Ints  # each term's, as are the next two
    bundles: Ints
    amounts: Floats
    subtotals: Ints  # each bundle's
    date: Ints  # of each row of `values`, as is the next
    bundle: Ints
    values: ByPath
    budget: MemoryBudget
    _kept: dict[int, Floats] = field(default_factory=dict)

    def add_to(self, totals: Floats) -> None:
        amounts = np.bincount(self.bundles, self.amounts, len(self.subtotals))[self.bundle, None]
        rows, targets = totals.reshape(-1, totals.shape[-1]), self.date * totals.shape[1] + self.subtotals[self.bundle]
        for chunk in chunks(len(self.date), rows.shape[1]):
            values = self.values(chunk)
            if self.budget.grants(values.size):
                self._kept[chunk.start] = values
            for target, value in zip(targets[chunk].tolist(), values * amounts[chunk], strict=True):
                rows[target] += value

    def allocate(self, indicators: Floats, sums: Floats) -> None:
        by_bundle = np.zeros((len(self.subtotals), *sums.shape[1:]))
        for chunk in chunks(len(self.date), indicators.shape[-1]):
            date, bundle = self.date[chunk], self.bundle[chunk]
            values = self._kept.pop(chunk.start) if chunk.start in self._kept else self.values(chunk)
            by_bundle[bundle, date] = np.vecdot(indicators[date, self.subtotals[bundle]], values[:, None, :])
        amounts = csr_array((self.amounts, (self.positions, self.bundles)), shape=(len(sums), len(by_bundle)))
        sums += (amounts @ by_bundle.reshape(len(by_bundle), -1)).reshape(sums.shape)
