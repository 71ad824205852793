"""What a block adds to each account's totals, one date and one account at a time, so that they stay in the cache."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from calculations.core.arrays import Floats, Ints
from calculations.core.columns import renumbered, spans
from calculations.simulation.paths.linear import ByPath, Rows, add_rows, rows_in_chunk
from calculations.simulation.paths.scenarios import MarketState
from calculations.simulation.revaluation import Block, Positions, blocks_of
from calculations.simulation.revaluation.bermudans import BermudanBlock
from calculations.simulation.revaluation.blocks import PathBlock, SeriesBlock, lengths
from calculations.simulation.revaluation.pathwise import exponential

_CHUNKS_IN_PRODUCT = 4  # enough to repay reading a series' weights
_KEPT_CHUNKS = 256


@dataclass
class _AsNeeded(dict[int, Floats]):
    """The rows from `first` to before `end`. One that is missing is valued `together` with its neighbours."""

    value: ByPath
    first: int
    end: int
    together: int
    room: int  # for so many rows

    def __missing__(self, row: int) -> Floats:
        if len(self) >= self.room:
            self.clear()
        begin = row - (row - self.first) % self.together
        self.update(enumerate(self.value(slice(begin, min(begin + self.together, self.end))), begin))
        return self[row]


@dataclass(frozen=True)
class Source:
    """Its entries are in order of date and account. Each adds a multiple of one row of values to one market."""

    market: list[int]
    row: list[int]
    multiple: list[float]
    starts: list[list[int]]  # by date: each account's first entry, and the end of the last one's
    values: Callable[[int], Rows]  # on a date

    def add(self, date: int, account: int, totals: Rows) -> None:
        """`totals` is by market and path."""
        first, end = self.starts[date][account : account + 2]
        if first < end:
            entries = zip(self.market[first:end], self.row[first:end], self.multiple[first:end], strict=True)
            add_rows(totals, self.values(date), entries)


@dataclass(frozen=True)
class Sources:
    """Makes them for one window of one model's paths."""

    account: Ints  # each subtotal's, in order
    signs: csr_array  # by subtotal and market
    growth: Floats  # by date and subtotal: that of its spread
    accounts: int
    market: MarketState
    cutoffs: Floats

    def of(self, positions: Positions) -> Iterator[Source]:
        legs, subtotal = positions.legs, np.append(positions.account, positions.legs.column(-1))
        yield from map(self._of_block, blocks_of(positions, self.market, self.cutoffs, subtotal))
        if len(live := np.flatnonzero(legs.count_on(self.market.times, self.cutoffs))):
            yield self._of_legs(positions, live[np.argsort(self.account[subtotal[legs.trade[live]]], stable=True)])

    def _of_block(self, block: Block) -> Source:
        if isinstance(block, PathBlock):  # a date's rows are valued once for all accounts, if there is room for them
            entries, subtotal = block.entries, block.subtotals[block.entries.bundle]
            return self._source(block.values, entries.date, subtotal, entries.row, block.netted(), kept=_KEPT_CHUNKS)
        return self._of_series(block) if isinstance(block, SeriesBlock) else self._of_bermudans(block)

    def _of_series(self, block: SeriesBlock) -> Source:
        """The subtotals of several accounts go to the paths in one product."""
        subtotals, netted = block.netted()
        date, place = np.nonzero((counts := lengths(netted)).T)
        series, weights = netted[place, date], lru_cache(1)(lambda on: block.basis.weights(on, counts[:, on].max()))

        def values(rows: slice) -> Floats:
            on_date = weights(date[rows.start])
            return series[rows, : len(on_date)] @ on_date

        return self._source(values, date, subtotals[place], np.arange(len(date)), together=_CHUNKS_IN_PRODUCT)

    def _of_bermudans(self, block: BermudanBlock) -> Source:
        subtotals = np.unique(block.subtotal[block.exercised.lattice.first.trade])
        values = np.zeros((len(self.cutoffs), len(subtotals), self.market.scenarios.paths))
        replace(block, subtotal=renumbered(subtotals, len(self.account))[block.subtotal]).add_to(values)
        date, place = np.nonzero(values.any(axis=2))
        return self._source(lambda rows: values[date[rows], place[rows]], date, subtotals[place], np.arange(len(date)))

    def _of_legs(self, positions: Positions, live: Ints) -> Source:
        """A contingent leg is summed like an account of its own, and then takes its multiplier."""
        legs, count = positions.legs[live], len(positions.account)
        scenarios, times = self.market.scenarios, self.market.times
        ones, subtotal = np.ones((len(times), len(legs))), renumbered(count + live, count + len(positions.legs))
        apart = Sources(np.arange(len(legs)), csr_array(ones[:1].T), ones, len(legs), self.market, self.cutoffs)
        blocks = blocks_of(replace(positions, bermudans=None), self.market, self.cutoffs, subtotal)
        sources, swaptions = list(map(apart._of_block, blocks)), np.flatnonzero(legs.asset < 0)
        exercised = dict(zip(swaptions, legs[swaptions].exercised(scenarios), strict=True))
        date, leg = np.nonzero((times[:, None] >= legs.expiry) & (self.cutoffs[:, None] < legs.settlement))
        credit = np.flatnonzero(legs.asset[leg] >= 0)
        spreads = exponential(scenarios.log_asset(legs.asset[leg[credit]], times[date[credit]]))

        def values(rows: slice) -> Floats:
            found = np.zeros((rows.stop - rows.start, scenarios.paths))
            spread = iter(spreads(slice(*credit.searchsorted([rows.start, rows.stop]))))
            for on, own, total in zip(date[rows].tolist(), leg[rows].tolist(), found, strict=True):
                for source in sources:
                    source.add(on, own, [total])
                total *= exercised[own] if own in exercised else next(spread)
            return found

        return self._source(values, date, positions.account[legs.trade[leg]], np.arange(len(date)))

    def _source(
        self,
        values: ByPath,
        date: Ints,
        subtotal: Ints,
        row: Ints,
        amount: Floats | float = 1.0,
        *,
        together: int = 1,
        kept: int = 1,
    ) -> Source:
        """On each `date`, that `amount` of that `row` of the values counts in that `subtotal`.

        Dates and rows are in order. So many chunks of rows are valued `together`, and so many are `kept`.
        """
        dates, chunk = np.arange(len(self.cutoffs) + 1), rows_in_chunk(self.market.scenarios.paths)
        firsts = np.append(row, row.max(initial=0) + 1)[date.searchsorted(dates)].tolist()
        on_date = lru_cache(1)(lambda on: _AsNeeded(values, firsts[on], firsts[on + 1], together * chunk, kept * chunk))
        amount = amount * self.growth[date, subtotal]
        entry, stored = spans(self.signs.indptr[subtotal], self.signs.indptr[subtotal + 1])
        order = np.argsort(cell := (date * self.accounts + self.account[subtotal])[entry], kind="stable")
        entry, stored = entry[order], stored[order]
        market, multiple = self.signs.indices[stored], self.signs.data[stored] * amount[entry]
        starts = cell[order].searchsorted(dates[:-1, None] * self.accounts + np.arange(self.accounts + 1))
        return Source(market.tolist(), row[entry].tolist(), multiple.tolist(), starts.tolist(), on_date)
