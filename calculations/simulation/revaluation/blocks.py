"""The two ways in which terms are valued along paths. Each adds to subtotals, and allocates back to positions.

A position is a trade, or the contingent leg of one. A subtotal is a margin account's value, or that of one contingent
leg before its multiplier. Values are deflated, and by date, subtotal and path.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg.blas import dgemv
from scipy.sparse import csc_array

from calculations.core.arrays import Floats, Ints, group_sum
from calculations.core.columns import Columns
from calculations.simulation.paths.linear import ByPath, add_rows, chunks
from calculations.simulation.revaluation.series import ChebyshevNodes, PowerSeries


def sum_by(group: Ints, size: int, values: Floats) -> Floats:
    """Sum the rows of `values` by group, in their order."""
    return csc_array((np.ones(len(group)), group, np.arange(len(group) + 1)), shape=(size, len(group))) @ values


def lengths(series: np.ndarray) -> Ints:
    """Along the last axis, without the zeros at the end."""
    return ((series != 0) * np.arange(1, series.shape[-1] + 1)).max(axis=-1, initial=0)


@dataclass(frozen=True)
class SeriesBlock:
    """Terms that depend on one currency's state alone: netted as series, and only then carried to the paths."""

    positions: Ints
    subtotals: Ints  # each position's
    values: Floats  # by position, date, and power or node
    basis: PowerSeries | ChebyshevNodes

    def netted(self) -> tuple[Ints, Floats]:
        """Its subtotals in order, and their values."""
        subtotals, place = np.unique(self.subtotals, return_inverse=True)
        netted = sum_by(place, len(subtotals), self.values.reshape(len(place), -1))
        return subtotals, netted.reshape(-1, *self.values.shape[1:])

    def add_to(self, totals: Floats) -> None:
        subtotals, netted = self.netted()
        for date, counts in enumerate(lengths(netted).T.tolist()):
            if any(counts):
                weights = self.basis.weights(date, max(counts))
                # A product for each subtotal, so that its rounding does not depend on the others.
                for subtotal, series, count in zip(subtotals.tolist(), netted[:, date], counts, strict=True):
                    if count:
                        dgemv(1.0, weights[:count].T, series[:count], 1.0, totals[date, subtotal], overwrite_y=True)

    def allocate(self, indicators: Floats, sums: Floats) -> None:
        """Add to `sums`, by position, date and side, the sum over paths of value × indicator."""
        (subtotals, place), (_, every, sides, paths) = np.unique(self.subtotals, return_inverse=True), indicators.shape
        wanted: Ints | slice = subtotals
        if 3 * len(subtotals) > 2 * every:  # picking them out would cost more than it saves
            wanted, place = slice(None), self.subtotals
        means = np.zeros((len(indicators), place.max() + 1, sides, self.values.shape[2]))
        for date, count in enumerate(lengths(np.asarray(self.values.any(axis=0))).tolist()):
            if count:
                chosen = indicators[date, wanted][: means.shape[1]].reshape(-1, paths)
                means[date, ..., :count] = (chosen @ self.basis.weights(date, count).T).reshape(-1, sides, count)
        sums[self.positions] += np.einsum("pdk,dpsk->pds", self.values, means[:, place])


@dataclass
class MemoryBudget:
    """How many values may be kept between summing and allocating. The rest are worked out twice."""

    cells: int

    def grants(self, cells: int) -> bool:
        self.cells -= cells
        return self.cells >= 0


class Entries(Columns):
    """Each is a bundle on a date, and the row of the values that it takes. They are in order of date and of row."""

    date: Ints
    bundle: Ints
    row: Ints


@dataclass(frozen=True)
class PathBlock:
    """Terms that are valued on every path. Like terms of a subtotal net to a bundle, and like bundles share a row."""

    positions: Ints  # each term's, as are the next two
    bundles: Ints
    amounts: Floats
    subtotals: Ints  # each bundle's
    entries: Entries
    values: ByPath
    budget: MemoryBudget
    _kept: dict[int, Floats] = field(default_factory=dict)

    def netted(self) -> Floats:
        """Each entry's amount."""
        return group_sum(self.bundles, self.amounts, len(self.subtotals))[self.entries.bundle]

    def add_to(self, totals: Floats) -> None:
        date, bundle, rows = self.entries.date, self.entries.bundle, totals.reshape(-1, totals.shape[-1])
        targets = (date * totals.shape[1] + self.subtotals[bundle]).tolist()
        amounts = self.netted().tolist()
        for chunk, own, places in self._chunks(rows.shape[1]):
            values = self.values(chunk)
            if self.budget.grants(values.size):
                self._kept[chunk.start] = values
            add_rows(rows, values, zip(targets[own], places, amounts[own], strict=True))

    def allocate(self, indicators: Floats, sums: Floats) -> None:
        date, bundle, (_, subtotals, sides, paths) = self.entries.date, self.entries.bundle, indicators.shape
        targets, by_target = (date * subtotals + self.subtotals[bundle]).tolist(), indicators.reshape(-1, sides, paths)
        found, by_bundle = np.empty((len(date), sides)), np.zeros((len(self.subtotals), *sums.shape[1:]))
        for chunk, own, places in self._chunks(paths):
            values = self._kept.pop(chunk.start) if chunk.start in self._kept else self.values(chunk)
            for target, place, out in zip(targets[own], places, found[own], strict=True):
                by_target[target].dot(values[place], out)
        by_bundle[bundle, date] = found
        by_term = self.amounts[:, None] * by_bundle.reshape(len(by_bundle), -1)[self.bundles]
        sums += sum_by(self.positions, len(sums), by_term).reshape(sums.shape)

    def _chunks(self, paths: int) -> Iterator[tuple[slice, slice, list[int]]]:
        """Some rows of the values, the entries that take them, and each such entry's place among those rows."""
        row = self.entries.row
        starts = row.searchsorted(np.arange(row[-1] + 2)).tolist()
        for chunk in chunks(len(starts) - 1, paths):
            own = slice(starts[chunk.start], starts[chunk.stop])
            yield chunk, own, (row[own] - chunk.start).tolist()
