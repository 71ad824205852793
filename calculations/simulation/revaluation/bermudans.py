"""Bermudans along each path: the option until it is exercised, and then its swap, or nothing if it settles in cash.

On a date, the option and the swap's bonds depend on the state alone. Both are valued on points that span the paths and
interpolated, and each path takes one or the other. A coupon that has fixed depends on the path, and is valued there.
So is a period that is still unpaid after the next exercise, which only the earlier exercises gave.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from calculations.core.arrays import Bools, Floats, Ints, number_groups
from calculations.core.columns import Columns, distinct, members, spans
from calculations.pricing.lattice import Lattice, bond_prices, solve_to_exercise
from calculations.pricing.terms import Bermudans, Term
from calculations.simulation.paths.linear import ByPath, chunks
from calculations.simulation.paths.scenarios import MarketState, Scenarios
from calculations.simulation.revaluation import pathwise
from calculations.simulation.revaluation.blocks import MemoryBudget
from calculations.simulation.revaluation.cubics import Cubics, InCells, OnPaths, OnPoints, points_spanning

Valuer = Callable[[MarketState, Any, Ints], ByPath]
Part = tuple[Term, Floats, Bools, Valuer]  # rows, their amounts, on which dates each counts, and its value there
Ranks = NDArray[np.int16]
_Values = OnPaths | OnPoints | InCells

_NEVER = np.int16(2**15 - 1)
_GROUP, _CASH_GROUP = 512, 32  # options that are interpolated together
_FEW, _MANY = 3, 64  # options: which form of their values costs least
_BATCH = 128  # options and dates that are valued on the points together


class _Periods(Bermudans):
    option: Ints
    rank: Ints  # of the last exercise that gives it
    following: Floats  # the exercise after that


class _Bonds(Columns):
    option: Ints
    settlement: Floats
    until: Floats  # from then on it is valued on the paths
    maturity: Floats
    value: Floats
    kind: Ints  # the same for those of one currency and maturity


class _Group(NamedTuple):
    """Some options of one account, currency and settlement, the longest-lived first."""

    options: Ints
    exercised: Ranks  # by path and option


@dataclass(frozen=True)
class Exercised:
    lattice: Lattice
    rank: Ranks  # by option and path: that of the date on which it is exercised, or `_NEVER`
    groups: list[_Group]

    @cached_property
    def periods(self) -> _Periods:
        """Of the swaps that are delivered, in order of option."""
        last = self.lattice.exercises[self.lattice.exercise_of_flow]
        rows = _Periods(**vars(self.lattice.flows), option=last.option, rank=last.rank, following=last.following)
        order = np.argsort(rows.option, kind="stable")
        return rows[order[rows.physical[order]]]

    @cached_property
    def bonds(self) -> _Bonds:
        """Those periods, in order of option: a bond to the end of each and, until it fixes, one to its start."""
        rows = self.periods
        _, kind = distinct(np.tile(rows.currency, 2), np.append(rows.end, rows.start))
        to_end = _Bonds(
            option=rows.option, settlement=rows.settlement, until=rows.following, maturity=rows.end,
            value=rows.known_value, kind=kind[: len(rows)],
        )  # fmt: skip
        unfixed = np.minimum(rows.following, np.nextafter(rows.fixing, np.inf))
        to_start = replace(to_end, until=unfixed, maturity=rows.start, value=rows.value, kind=kind[len(rows) :])
        bonds = to_end + to_start[rows.value != 0]
        return bonds[np.argsort(bonds.option, kind="stable")]

    def passed(self, times: Floats) -> Ints:
        """By time and option: how many of its dates have come."""
        have_come = self.lattice.exercises.expiry <= times[:, None]
        return np.add.reduceat(have_come, self.lattice.first.number, axis=1, dtype=np.intp)

    def on_paths(self, times: Floats, cutoffs: Floats, valued: Bools) -> Iterator[Part]:
        """What a `BermudanBlock` leaves out, of the trades that are `valued`."""
        rows, passed = self.periods, self.passed(times)
        rows = rows[(np.minimum(rows.fixing, rows.following) <= times[-1]) & (rows.settlement > cutoffs[0])]
        unpaid = (cutoffs[:, None] < rows.settlement) & valued[rows.trade] & (passed[:, rows.option] > 0)
        late, floats, fixed = rows.following <= times[:, None], rows.value != 0, rows.fixing < times[:, None]
        for amounts, counts, value in (
            (rows.known_value, late, _to_end),
            (rows.value, floats & late & ~fixed, _to_start),
            (rows.value, floats & fixed & ~rows.compounded, pathwise.term_coupons),
            (rows.value, floats & fixed & rows.compounded, pathwise.compounded_coupons),
        ):
            yield rows, rows.sign * amounts, unpaid & counts, partial(self._where_entered, passed, value)

    def _where_entered(self, passed: Ints, value: Valuer, market: MarketState, rows: _Periods, date: Ints) -> ByPath:
        by_path, below = value(market, rows, date), np.minimum(passed[date, rows.option], rows.rank + 1)
        return lambda chunk: by_path(chunk) * (self.rank[rows.option[chunk]] < below[chunk, None].astype(np.int16))


def _to_start(market: MarketState, rows: _Periods, date: Ints) -> ByPath:
    return pathwise.exponential(pathwise.log_bond(market, rows.currency, rows.start, date))


def _to_end(market: MarketState, rows: _Periods, date: Ints) -> ByPath:
    return pathwise.exponential(pathwise.log_bond(market, rows.currency, rows.end, date))


def exercise(flows: Bermudans, account: Ints, scenarios: Scenarios) -> Exercised:
    """Each holder exercises on the first date on which the swap is worth more than the option."""
    lattice, regions = solve_to_exercise(flows, scenarios.model)
    options, sooner = lattice.first, (_NEVER - regions.rank).astype(np.int16)[:, None]
    rank, number = np.full((len(options), scenarios.paths), _NEVER), options.number[regions.option] + regions.rank
    expiry, currency = lattice.exercises.expiry[number], options.currency[regions.option]
    # A date's further regions go apart, so that no option comes twice among those that are taken together.
    first, day = distinct(expiry, currency, np.arange(len(number)) - number.searchsorted(number))
    states = scenarios.state(scenarios.currency_at(currency[first]), expiry[first]).by_path()
    for place, on_day in enumerate(members(day, len(first))):
        state = states(slice(place, place + 1))
        for rows in (on_day[chunk] for chunk in chunks(len(on_day), scenarios.paths // 4 + 1)):
            taken = (regions.low[rows, None] < state) & (state < regions.high[rows, None])
            rank[regions.option[rows]] = np.minimum(rank[regions.option[rows]], _NEVER - sooner[rows] * taken)
    groups = _grouped(options, account, flows.physical[options.flow])
    return Exercised(lattice, rank, [_Group(each, rank[each].T.copy()) for each in groups])


def _grouped(options: Term, account: Ints, physical: Bools) -> Iterator[Ints]:
    first, owner = distinct(options.currency, account[options.trade], physical)
    for own in members(owner, len(first)):
        by_life = own[np.argsort(-options.settlement[own], kind="stable")]
        size = _GROUP if physical[own[0]] else _CASH_GROUP
        yield from np.split(by_life, range(size, len(own), size))


class _Live(Columns):
    """An option on a date. In order of date, and then of group."""

    date: Ints
    group: Ints
    option: Ints
    trade: Ints
    currency: Ints
    subtotal: Ints
    sign: Floats
    passed: Ints  # of its exercise dates
    decided: Ints  # the same; but a cash settlement by the cutoff is among the payments that are left out


@dataclass(frozen=True)
class BermudanBlock:
    """Like the other blocks, it adds to subtotals and allocates back to positions."""

    exercised: Exercised
    market: MarketState
    cutoffs: Floats
    subtotal: Ints  # each position's; −1 if it is not valued
    budget: MemoryBudget
    _kept: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)  # by the first row, as is the next
    _kept_on_paths: dict[int, list[_Values]] = field(default_factory=dict)
    _cubics: dict[tuple[int, int], Cubics] = field(default_factory=dict)

    def add_to(self, totals: Floats) -> None:
        for rows, date, subtotal, values in self._values():
            totals[date, subtotal] += values.total(self._live.sign[rows])

    def allocate(self, indicators: Floats, sums: Floats) -> None:
        live, found = self._live, np.zeros((len(self._live), indicators.shape[2]))
        for rows, date, subtotal, values in self._values():
            found[rows] += values.over_paths(indicators[date, subtotal])
        sums[live.trade, live.date] += live.sign[:, None] * found

    @cached_property
    def _live(self) -> _Live:
        exercised, groups = self.exercised, [each.options for each in self.exercised.groups]
        order, options, flows = np.concatenate(groups), exercised.lattice.first, exercised.lattice.flows
        counts = (self.cutoffs[:, None] < options.settlement) & (self.subtotal[options.trade] >= 0)
        date, place = np.nonzero(counts[:, order])
        rows, group = options[order[place]], np.repeat(np.arange(len(groups)), list(map(len, groups)))[place]
        passed, settled = (exercised.passed(times)[date, rows.option] for times in (self.market.times, self.cutoffs))
        return _Live(
            date=date, group=group, option=rows.option, trade=rows.trade, currency=rows.currency, passed=passed,
            subtotal=self.subtotal[rows.trade], sign=flows.sign[rows.flow],
            decided=np.where(flows.physical[rows.flow], passed, settled),
        )  # fmt: skip

    def _values(self) -> Iterator[tuple[slice, int, int, _Values]]:
        """The rows of each group on each date, that date, their subtotal, and each part of their values."""
        live = self._live
        starts = np.flatnonzero(np.diff(live.date, prepend=-1) | np.diff(live.group, prepend=-1))
        bounds, decided = np.append(starts, len(live)), live.decided.astype(np.int16)
        heads = np.column_stack(
            [starts, bounds[1:], *(each[starts] for each in (live.date, live.group, live.currency, live.subtotal))]
        )
        for first, last in pairwise([*distinct(starts // _BATCH)[0].tolist(), len(starts)]):
            offset = int(bounds[first])
            gaps, swaps = self._kept.get(offset) or self._on_points(offset, bounds[last])
            if offset not in self._kept and self.budget.grants(2 * gaps.size):
                self._kept[offset] = gaps, swaps
            for begin, end, date, group, currency, subtotal in heads[first:last].tolist():
                if not (parts := self._kept_on_paths.get(begin)):
                    unexercised = self.exercised.groups[group].exercised[:, : end - begin] >= decided[begin:end]
                    own = slice(begin - offset, end - offset)
                    parts = _parts(self._cubics_for(currency, date), gaps[own], swaps[own], unexercised)
                    if end - begin <= _FEW and self.budget.grants(unexercised.size):
                        self._kept_on_paths[begin] = parts
                yield from ((slice(begin, end), date, subtotal, each) for each in parts)

    @cached_property
    def _points(self) -> Floats:
        """By place of currency, date and point."""
        return points_spanning(self.market.state)

    def _cubics_for(self, currency: int, date: int) -> Cubics:
        if (currency, date) not in self._cubics:
            points, span = self._points[self.market.scenarios.currency_at(currency), date], self.market.span(currency)
            self._cubics[currency, date] = Cubics.of(points, span.state[date], span.scale[date])
        return self._cubics[currency, date]

    def _on_points(self, begin: int, end: int) -> tuple[Floats, Floats]:
        """By row and point: the option less the swap's bonds, and those bonds."""
        lattice, rows = self.exercised.lattice, self._live[begin:end]
        time = self.market.times[rows.date]
        states = self._points[self.market.scenarios.currency_at(rows.currency), rows.date]
        latest = lattice.first.number[rows.option] + np.maximum(rows.passed - 1, 0)
        ahead = (rows.passed == 0) | np.isfinite(lattice.exercises.following[latest])
        held, (going_on,) = np.zeros(states.shape), ahead.nonzero()
        for some in np.split(going_on, range(_BATCH, len(going_on), _BATCH)):
            following = lattice.exercises[latest[some] + (rows.passed[some] > 0)]
            held[some] = lattice.held(following, time[some], states[some])
        swaps = self._swaps(rows, time, states)
        return held - swaps, swaps

    def _swaps(self, rows: _Live, times: Floats, states: Floats) -> Floats:
        bonds = self.exercised.bonds
        row, bond = spans(*bonds.option.searchsorted([rows.option, rows.option + (rows.passed > 0)]))
        counts = (bonds.settlement[bond] > self.cutoffs[rows.date][row]) & (bonds.until[bond] > times[row])
        row, bond = row[counts], bond[counts]
        like, first = number_groups(bonds.kind[bond] * len(self.cutoffs) + rows.date[row])
        rates = self.market.scenarios.model.short_rates[rows.currency[row[first]]]
        prices = bond_prices(rates, times[row[first]], bonds.maturity[bond[first]], states[row[first]])
        starts = row.searchsorted(np.arange(len(rows) + 1))
        return csr_array((bonds.value[bond], like, starts), shape=(len(rows), len(first))) @ prices


def _parts(cubics: Cubics, gaps: Floats, swaps: Floats, unexercised: Bools) -> list[_Values]:
    """A group is worth its swaps to its holders, plus the options' excess over them where they are unexercised."""
    delivers = swaps.any()
    if delivers and len(gaps) >= _MANY:
        return [OnPoints(cubics, swaps), InCells(cubics, gaps, unexercised)]
    excess = cubics.to_paths @ gaps.T
    if not delivers:
        np.maximum(excess, 0, out=excess)  # beside a kink the cubic dips below
    excess *= unexercised
    if delivers and len(gaps) > _FEW:
        return [OnPoints(cubics, swaps), OnPaths(excess)]
    return [OnPaths(excess + cubics.to_paths @ swaps.T if delivers else excess)]
