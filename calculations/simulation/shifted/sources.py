"""What a block adds to each account's totals, one date and one account at a time, so that they stay in the cache."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.sparse import csr_array

from calculations.core.arrays import Floats, Ints
from calculations.core.columns import Columns, renumbered, spans
from calculations.simulation.paths.linear import ByPath, Rows, add_rows, rows_in_chunk
from calculations.simulation.paths.scenarios import MarketState
from calculations.simulation.revaluation import Block, Positions, blocks_of
from calculations.simulation.revaluation.bermudans import BermudanBlock
from calculations.simulation.revaluation.blocks import PathBlock, SeriesBlock, lengths
from calculations.simulation.revaluation.pathwise import exponential

Adding = Callable[[int, int, Rows], None]  # on a date, to an account's totals by market and path

_CHUNKS_IN_PRODUCT = 4  # enough to repay reading a series' weights
_KEPT_CHUNKS = 256


class _Entries(Columns):
    """Each adds a multiple of one row of values to one market's total."""

    cell: Ints  # the date and account together
    market: Ints
    row: Ints
    multiple: Floats


@dataclass(frozen=True)
class Source:
    entries: _Entries
    values: ByPath
    firsts: list[int]  # each date's first row, and the end of the last one's
    together: int  # so many rows are valued at once
    room: int  # for so many rows


class _AsNeeded(dict[int, Floats]):
    """One date's rows, by row and source together. One that is missing is valued with its neighbours."""

    def __init__(self, sources: list[Source], date: int) -> None:
        self.sources, self.date, self.kept = sources, date, [list[int]() for _ in sources]

    def __missing__(self, key: int) -> Floats:
        row, number = divmod(key, count := len(self.sources))
        source, kept = self.sources[number], self.kept[number]
        if len(kept) >= source.room:
            while kept:
                del self[kept.pop()]
        begin = row - (row - source.firsts[self.date]) % source.together
        end = min(begin + source.together, source.firsts[self.date + 1])
        kept += (keys := range(begin * count + number, end * count, count))
        self.update(zip(keys, source.values(slice(begin, end)), strict=True))
        return self[key]


def adding(sources: list[Source], dates: int, accounts: int) -> Adding:
    """All their entries in one list, since most sources have few or none for one account."""
    keyed = [replace(each.entries, row=each.entries.row * len(sources) + n) for n, each in enumerate(sources)]
    entries = _Entries.from_rows([]).followed_by(*keyed)
    entries = entries[np.argsort(entries.cell, kind="stable")]
    starts = entries.cell.searchsorted(np.arange(dates * accounts + 1)).tolist()
    market, row, multiple = entries.market.tolist(), entries.row.tolist(), entries.multiple.tolist()
    on_date = lru_cache(1)(partial(_AsNeeded, sources))

    def add(date: int, account: int, totals: Rows) -> None:
        own = slice(starts[cell := date * accounts + account], starts[cell + 1])
        add_rows(totals, on_date(date), zip(market[own], row[own], multiple[own], strict=True))

    return add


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
        add = adding(list(map(apart._of_block, blocks)), len(times), len(legs))
        swaptions = np.flatnonzero(legs.asset < 0)
        exercised = dict(zip(swaptions, legs[swaptions].exercised(scenarios), strict=True))
        date, leg = np.nonzero((times[:, None] >= legs.expiry) & (self.cutoffs[:, None] < legs.settlement))
        credit = np.flatnonzero(legs.asset[leg] >= 0)
        spreads = exponential(scenarios.log_asset(legs.asset[leg[credit]], times[date[credit]]))

        def values(rows: slice) -> Floats:
            found = np.zeros((rows.stop - rows.start, scenarios.paths))
            spread = iter(spreads(slice(*credit.searchsorted([rows.start, rows.stop]))))
            for on, own, total in zip(date[rows].tolist(), leg[rows].tolist(), found, strict=True):
                add(on, own, [total])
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
        cell, amount = date * self.accounts + self.account[subtotal], amount * self.growth[date, subtotal]
        entry, stored = spans(self.signs.indptr[subtotal], self.signs.indptr[subtotal + 1])
        market, multiple = self.signs.indices[stored], self.signs.data[stored] * amount[entry]
        entries = _Entries(cell=cell[entry], market=market, row=row[entry], multiple=multiple)
        return Source(entries, values, firsts, together * chunk, kept * chunk)
