"""The two ways in which terms are valued along paths, each able to sum by slot and to attribute to holders.

A holder is a trade, or the contingent part of one. A slot is what holders add up to: a netted group, or one holder
whose gate is still to be applied. Values are deflated, and by date, slot and path.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array, csr_array

from calculations.core.arrays import Floats, Ints
from calculations.simulation.linear import ByPath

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


class Nodes:
    """Chebyshev nodes across the paths' states on each date. Each path's value is multiplied by its `scale`."""

    def __init__(self, state: Floats, scale: Floats, count: int) -> None:
        angles = (np.arange(count) + 0.5) * np.pi / count
        low, high = state.min(axis=1), state.max(axis=1)
        self.reach = np.maximum((high - low) / 2, _LEAST_RANGE)
        self.states = (high + low)[:, None] / 2 + self.reach[:, None] * np.cos(angles)
        self._state, self._scale, self._signed = state, scale, (np.sin(angles) * (-1.0) ** np.arange(count))[:, None]

    def weights(self, date: int) -> Floats:
        """What interpolates from the nodes, by node and path: the barycentric formula."""
        gaps = self._state[date] - self.states[date, :, None]
        gaps += 1e-100  # a path exactly on a node then takes that node's value
        np.divide(self._signed, gaps, out=gaps)
        gaps *= self._scale[date] / gaps.sum(axis=0)
        return gaps


class NodeBlock:
    """Terms that depend on one currency's state alone: valued on the nodes, netted there, and then interpolated."""

    def __init__(self, holders: Ints, slots: Ints, values: Floats, nodes: Nodes) -> None:
        """`values` is by holder, date and node."""
        self.holders, self.values, self.nodes = holders, values, nodes
        self.slots, self.place = np.unique(slots, return_inverse=True)

    def add_to(self, totals: Floats) -> None:
        netted = sum_by(self.place, len(self.slots), self.values.reshape(len(self.holders), -1))
        netted = netted.reshape(len(self.slots), *self.values.shape[1:])
        for date in range(len(totals)):
            if len(live := np.flatnonzero(netted[:, date].any(axis=1))):
                weights = self.nodes.weights(date)
                # A product for each slot, so that its rounding does not depend on the other slots.
                for slot, values in zip(self.slots[live].tolist(), netted[live, date], strict=True):
                    totals[date, slot] += values @ weights

    def attribute(self, masks: Floats, sums: Floats) -> None:
        """Add to `sums`, by holder, date and side, the sum over paths of value × mask."""
        for date in np.flatnonzero(self.values.any(axis=(0, 2))).tolist():
            chosen, weights = masks[date, self.slots], self.nodes.weights(date)
            moments = (chosen.reshape(-1, chosen.shape[-1]) @ weights.T).reshape(len(self.slots), -1, len(weights))
            sums[self.holders, date] += np.einsum("hn,hsn->hs", self.values[:, date], moments[self.place])


class Allowance:
    """How many values may be kept between summing and attributing. The rest are worked out twice."""

    def __init__(self, cells: int) -> None:
        self.cells = cells

    def grants(self, cells: int) -> bool:
        self.cells -= cells
        return self.cells >= 0


class PathBlock:
    """Terms that are valued on every path. Like terms of one slot form a bundle, which is valued once."""

    def __init__(
        self, members: tuple[Ints, Ints, Floats], slots: Ints, alive: tuple[Ints, Ints], values: ByPath, room: Allowance
    ) -> None:
        """`members` is each term's holder, bundle and amount. `values` has a row for each date and bundle `alive`."""
        self.holders, self.bundles, self.amounts = members
        self.slots, (self.date, self.bundle), self.values, self.room = slots, alive, values, room
        self._kept: dict[int, Floats] = {}

    def add_to(self, totals: Floats) -> None:
        amounts = np.bincount(self.bundles, self.amounts, len(self.slots))[self.bundle, None]
        rows, targets = totals.reshape(-1, totals.shape[-1]), self.date * totals.shape[1] + self.slots[self.bundle]
        for part in chunks(len(self.date), rows.shape[1]):
            values = self.values(part)
            if self.room.grants(values.size):
                self._kept[part.start] = values
            for target, value in zip(targets[part].tolist(), values * amounts[part], strict=True):
                rows[target] += value

    def attribute(self, masks: Floats, sums: Floats) -> None:
        per_unit = np.zeros((len(self.slots), *sums.shape[1:]))
        for part in chunks(len(self.date), masks.shape[-1]):
            date, bundle = self.date[part], self.bundle[part]
            values = self._kept.pop(part.start) if part.start in self._kept else self.values(part)
            per_unit[bundle, date] = np.vecdot(masks[date, self.slots[bundle]], values[:, None, :])
        shares = csr_array((self.amounts, (self.holders, self.bundles)), shape=(len(sums), len(self.slots)))
        sums += (shares @ per_unit.reshape(len(self.slots), -1)).reshape(sums.shape)
