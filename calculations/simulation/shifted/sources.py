"""What the blocks add to each account's totals, one date and one account at a time, so that they stay in the cache."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from calculations.core.arrays import Floats, Ints
from calculations.core.columns import distinct, renumbered, spans
from calculations.simulation.paths.linear import ByPath, Rows, add_rows, chunks, rows_in_chunk
from calculations.simulation.paths.scenarios import MarketState
from calculations.simulation.revaluation import Block, Positions, blocks_of
from calculations.simulation.revaluation.bermudans import BermudanBlock
from calculations.simulation.revaluation.blocks import PathBlock, SeriesBlock, lengths
from calculations.simulation.revaluation.pathwise import exponential

_Batches = Callable[[int], Rows]

_PRODUCT_CELLS = 1 << 16  # rows × paths: enough to repay reading the series' weights
_KEPT_CELLS = 1 << 22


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


class Source(NamedTuple):
    """Each of its entries adds an amount of one row of a batch to an account's total in one market, on one date."""

    values: _Batches
    batch: Ints
    row: Ints
    date: Ints
    account: Ints
    market: Ints
    amount: Floats


_NO_SOURCE = Source(np.zeros, *[np.zeros(0, np.intp)] * 5, np.zeros(0))


class Additions:
    """The entries of some sources. A step is those of one date and account that take the same batch."""

    def __init__(self, sources: Iterable[Source], dates: int, accounts: int) -> None:
        self._values, *columns = zip(*sources, _NO_SOURCE, strict=True)
        batch, row, date, account, market, amount = map(np.concatenate, columns)
        source, cell = np.repeat(np.arange(len(self._values)), list(map(len, columns[0]))), date * accounts + account
        first, step = distinct(cell, source, batch)
        order = np.argsort(step, stable=True)
        self._entries = market[order].tolist(), row[order].tolist(), amount[order].tolist()
        bounds = step[order].searchsorted(np.arange(len(first) + 1))
        self._steps = np.column_stack([source[first], batch[first], bounds[:-1], bounds[1:]])
        self._starts = cell[first].searchsorted(np.arange(dates)[:, None] * accounts + np.arange(accounts + 1))

    def add(self, date: int, account: int, totals: Rows) -> None:
        """`totals` is by market and path."""
        (market, row, amount), starts = self._entries, self._starts[date]
        for source, batch, first, end in self._steps[starts[account] : starts[account + 1]].tolist():
            entries = zip(market[first:end], row[first:end], amount[first:end], strict=True)
            add_rows(totals, self._values[source](batch), entries)


@dataclass(frozen=True)
class Sources:
    """Makes them for one window of one model's paths."""

    account: Ints  # each subtotal's, in order
    signs: csr_array  # by subtotal and market
    growth: Floats  # by date and subtotal: that of its spread
    market: MarketState
    cutoffs: Floats

    def of(self, positions: Positions) -> Iterator[Source]:
        subtotal = np.append(positions.account, positions.legs.column(-1))
        yield from map(self._of_block, blocks_of(positions, self.market, self.cutoffs, subtotal))
        if len(live := np.flatnonzero(positions.legs.count_on(self.market.times, self.cutoffs))):
            yield self._of_legs(positions, live)

    def _of_block(self, block: Block) -> Source:
        if isinstance(block, SeriesBlock):
            return self._of_series(block)
        return self._of_paths(block) if isinstance(block, PathBlock) else self._of_bermudans(block)

    def _of_series(self, block: SeriesBlock) -> Source:
        subtotals, netted = block.netted()
        date, place = np.nonzero((counts := lengths(netted)).T)
        row = (np.arange(len(date)) - date.searchsorted(date)) % max(_PRODUCT_CELLS // self.market.scenarios.paths, 1)
        series, bounds = netted[place, date], np.flatnonzero(np.append(row, 0) == 0)
        weights = lru_cache(1)(lambda date: block.basis.weights(date, counts[:, date].max()))

        def product(batch: int) -> Floats:
            on_date = weights(date[bounds[batch]])
            return series[bounds[batch] : bounds[batch + 1], : len(on_date)] @ on_date

        return self._source(product, (row == 0).cumsum() - 1, row, date, subtotals[place])

    def _of_paths(self, block: PathBlock) -> Source:
        """A batch is a date's rows, which are valued once for all accounts if there is room for them."""
        entries, paths = block.entries, self.market.scenarios.paths
        starts = np.append(entries.row, entries.row[-1] + 1)[entries.date.searchsorted(range(len(self.cutoffs) + 1))]

        def values(date: int) -> Rows:
            return _AsNeeded(block.values, int(starts[date]), int(starts[date + 1]), paths)

        subtotal = block.subtotals[entries.bundle]
        return self._source(values, entries.date, entries.row, entries.date, subtotal, block.netted())

    def _of_bermudans(self, block: BermudanBlock) -> Source:
        subtotals = np.unique(block.subtotal[block.exercised.lattice.first.trade])
        values = np.zeros((len(self.cutoffs), len(subtotals), self.market.scenarios.paths))
        replace(block, subtotal=renumbered(subtotals, len(self.account))[block.subtotal]).add_to(values)
        date, row = np.nonzero(values.any(axis=2))
        return self._source(values.__getitem__, date, row, date, subtotals[row])

    def _of_legs(self, positions: Positions, live: Ints) -> Source:
        """A contingent leg is summed like an account of its own, and then takes its multiplier."""
        legs, count = positions.legs[live], len(positions.account)
        scenarios, times = self.market.scenarios, self.market.times
        ones = np.ones((len(times), len(legs)))
        apart = Sources(np.arange(len(legs)), csr_array(ones[:1].T), ones, self.market, self.cutoffs)
        subtotal = renumbered(count + live, count + len(positions.legs))
        blocks = blocks_of(replace(positions, bermudans=None), self.market, self.cutoffs, subtotal)
        additions = Additions(map(apart._of_block, blocks), *ones.shape)
        exercised = dict(zip(np.flatnonzero(legs.asset < 0), legs[legs.asset < 0].exercised(scenarios), strict=True))
        date, leg = np.nonzero((times[:, None] >= legs.expiry) & (self.cutoffs[:, None] < legs.settlement))
        credit = np.flatnonzero(legs.asset[leg] >= 0)
        spread = exponential(scenarios.log_asset(legs.asset[leg[credit]], times[date[credit]]))

        def values(batch: int) -> Floats:
            additions.add(date[batch], leg[batch], found := np.zeros((1, scenarios.paths)))
            row = credit.searchsorted(batch)
            return found * (exercised[leg[batch]] if leg[batch] in exercised else spread(slice(row, row + 1)))

        return self._source(values, np.arange(len(leg)), 0 * leg, date, positions.account[legs.trade[leg]])

    def _source(
        self, values: _Batches, batch: Ints, row: Ints, date: Ints, subtotal: Ints, amount: Floats | float = 1.0
    ) -> Source:
        """On each `date`, that `amount` of that `row` of that `batch` counts in that `subtotal`."""
        entry, stored = spans(self.signs.indptr[subtotal], self.signs.indptr[subtotal + 1])
        amounts = self.signs.data[stored] * (amount * self.growth[date, subtotal])[entry]
        place = date[entry], self.account[subtotal[entry]], self.signs.indices[stored]
        return Source(lru_cache(1)(values), batch[entry], row[entry], *place, amounts)
