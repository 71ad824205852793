"""What a block adds to each account's totals, one date and one account at a time, so that they stay in the cache."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from calculations.core.arrays import Floats, Ints
from calculations.core.columns import renumbered, spans
from calculations.simulation.paths.linear import ByPath, Rows, add_rows, chunks, rows_in_chunk
from calculations.simulation.paths.scenarios import MarketState
from calculations.simulation.revaluation import Positions, blocks_of, legs_of
from calculations.simulation.revaluation.bermudans import BermudanBlock
from calculations.simulation.revaluation.blocks import PathBlock, SeriesBlock, lengths

_Values = Callable[[int, int], Rows]  # of a date and an account

_TOGETHER = 4  # accounts
_KEPT_CELLS = 1 << 22  # rows × paths


@dataclass
class _AsNeeded(dict[int, Floats]):
    """The rows from `first` to before `end`. One that is missing is valued with a few of its neighbours."""

    value: ByPath
    first: int
    end: int
    paths: int

    def __missing__(self, row: int) -> Floats:
        if len(self) * self.paths > _KEPT_CELLS:
            self.clear()
        rows = next(chunks(self.end, self.paths, row - (row - self.first) % rows_in_chunk(self.paths)))
        self.update(enumerate(self.value(rows), rows.start))
        return self[row]


@dataclass(frozen=True)
class Source:
    """Its entries are in order of date and account. Each adds a multiple of one row of values to one market."""

    market: list[int]
    row: list[int]
    multiple: list[float]
    starts: list[list[int]]  # by date: each account's first entry, and the end of the last one's
    values: _Values

    def add(self, date: int, account: int, totals: Rows) -> None:
        """`totals` is by market and path."""
        first, end = self.starts[date][account : account + 2]
        if first < end:
            entries = zip(self.market[first:end], self.row[first:end], self.multiple[first:end], strict=True)
            add_rows(totals, self.values(date, account), entries)


@dataclass(frozen=True)
class Sources:
    """Makes them for one window of one model's positions."""

    positions: Positions
    account: Ints  # each subtotal's, in order
    signs: csr_array  # by subtotal and market
    growth: Floats  # by date and subtotal: that of its spread
    accounts: int
    market: MarketState
    cutoffs: Floats

    def __iter__(self) -> Iterator[Source]:
        for block in blocks_of(self.positions, self.market, self.cutoffs):
            if isinstance(block, SeriesBlock):
                yield self._of_series(block)
            elif isinstance(block, PathBlock):
                yield self._of_paths(block)
            else:
                yield self._of_bermudans(block)
        yield self._of_values(*legs_of(self.positions, self.market, self.cutoffs))

    def _of_bermudans(self, block: BermudanBlock) -> Source:
        subtotals = np.unique(block.subtotal[block.exercised.lattice.first.trade])
        values = np.zeros((len(self.cutoffs), len(subtotals), self.market.scenarios.paths))
        replace(block, subtotal=renumbered(subtotals, len(self.account))[block.subtotal]).add_to(values)
        return self._of_values(subtotals, values)

    def _of_values(self, subtotals: Ints, values: Floats) -> Source:
        """`values` is by date, one of the `subtotals`, and path."""
        date, row = np.nonzero(values.any(axis=2))
        return self._source(date, row, subtotals[row], np.ones(len(row)), lambda date, _: values[date])

    def _of_series(self, block: SeriesBlock) -> Source:
        """The subtotals of a few accounts go to the paths in one product."""
        subtotals, netted = block.netted()
        date, place = np.nonzero((counts := lengths(netted)).T)
        cell, series = date * self.accounts + self.account[subtotals[place]] // _TOGETHER, netted[place, date]
        starts = cell.searchsorted(np.arange(len(self.cutoffs) * self.accounts + 1))
        weights = lru_cache(1)(lambda date: block.basis.weights(date, counts[:, date].max()))

        @lru_cache(1)
        def product(date: int, part: int) -> Floats:
            own, on_date = date * self.accounts + part, weights(date)
            return series[starts[own] : starts[own + 1], : len(on_date)] @ on_date

        row, amount = np.arange(len(cell)) - starts[cell], np.ones(len(cell))
        return self._source(date, row, subtotals[place], amount, lambda date, own: product(date, own // _TOGETHER))

    def _of_paths(self, block: PathBlock) -> Source:
        """A date's rows are valued once for all accounts, if there is room for them."""
        entries, paths = block.entries, self.market.scenarios.paths
        starts = np.append(entries.row, entries.row[-1] + 1)[
            entries.date.searchsorted(np.arange(len(self.cutoffs) + 1))
        ]
        on_date = lru_cache(1)(lambda date: _AsNeeded(block.values, int(starts[date]), int(starts[date + 1]), paths))
        subtotal = block.subtotals[entries.bundle]
        return self._source(entries.date, entries.row, subtotal, block.netted(), lambda date, _: on_date(date))

    def _source(self, date: Ints, row: Ints, subtotal: Ints, amount: Floats, values: _Values) -> Source:
        """On each `date`, that `amount` of that `row` of the values counts in that `subtotal`."""
        amount = amount * self.growth[date, subtotal]
        entry, stored = spans(self.signs.indptr[subtotal], self.signs.indptr[subtotal + 1])
        order = np.argsort(cell := (date * self.accounts + self.account[subtotal])[entry], kind="stable")
        entry, stored = entry[order], stored[order]
        market, multiple = self.signs.indices[stored], self.signs.data[stored] * amount[entry]
        bounds = np.arange(len(self.cutoffs))[:, None] * self.accounts + np.arange(self.accounts + 1)
        starts = cell[order].searchsorted(bounds)
        return Source(market.tolist(), row[entry].tolist(), multiple.tolist(), starts.tolist(), values)
