"""Bermudans along each path: the option until it is exercised, and then its swap, or nothing if it settles in cash.

On a date, the option and the swap's bonds depend on the state alone. Both are valued on points that span the paths and
interpolated, and each path takes one or the other. A coupon that has fixed depends on the path, and is valued there.
So is a period that is still unpaid after the next exercise, which only the earlier exercises gave.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csc_array, csr_array

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import Columns, distinct, members, spans
from calculations.pricing.lattice import Lattice, solve
from calculations.pricing.terms import Bermudans, Term
from calculations.simulation.paths.linear import ByPath
from calculations.simulation.paths.scenarios import MarketState, Scenarios
from calculations.simulation.revaluation import pathwise
from calculations.simulation.revaluation.blocks import MemoryBudget, chunks

OnPaths = Callable[[MarketState, Any, Ints], ByPath]
Part = tuple[Term, Floats, Bools, OnPaths]  # rows, their amounts, on which dates each counts, and its value there
Ranks = NDArray[np.int16]

_NEVER = np.int16(2**15 - 1)
_POINTS = 128
_LEAST_SPACING = 1e-11
_GROUP = 32  # options that are interpolated together
_BATCH = 128  # options and dates that are valued on the points together


class _Periods(Bermudans):
    option: Ints
    rank: Ints  # of the last exercise that gives it
    following: Floats  # the exercise after that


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
        rows = rows[rows.physical]
        return rows[np.argsort(rows.option, kind="stable")]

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

    def _where_entered(self, passed: Ints, value: OnPaths, market: MarketState, rows: _Periods, date: Ints) -> ByPath:
        by_path, below = value(market, rows, date), np.minimum(passed[date, rows.option], rows.rank + 1)
        return lambda chunk: by_path(chunk) * (self.rank[rows.option[chunk]] < below[chunk, None].astype(np.int16))


def _to_start(market: MarketState, rows: _Periods, date: Ints) -> ByPath:
    return pathwise.bonds(market, rows.currency, rows.start, date)


def _to_end(market: MarketState, rows: _Periods, date: Ints) -> ByPath:
    return pathwise.bonds(market, rows.currency, rows.end, date)


def exercise(flows: Bermudans, account: Ints, scenarios: Scenarios) -> Exercised:
    """Each holder exercises on the first date on which the swap is worth more than the option."""
    lattice = solve(flows, scenarios.model)
    exercises, options = lattice.exercises, lattice.first
    rank = np.full((len(options), scenarios.paths), _NEVER)
    first, day = distinct(exercises.expiry, exercises.currency)
    states = scenarios.state(scenarios.currency_at(exercises.currency[first]), exercises.expiry[first]).by_path()
    on_day, regions = members(day, len(first)), lattice.exercise_regions()
    for chunk in chunks(len(first), scenarios.paths):
        for state, numbers in zip(states(chunk), on_day[chunk], strict=True):
            for number in numbers.tolist():
                own, sooner = rank[exercises.option[number]], _NEVER - np.int16(exercises.rank[number])
                for low, high in regions[number]:
                    np.minimum(own, _NEVER - sooner * ((low < state) & (state < high)), out=own)
    return Exercised(
        lattice,
        rank,
        [_Group(each, rank[each].T.copy()) for each in _grouped(options, account, flows.physical[options.flow])],
    )


def _grouped(options: Term, account: Ints, physical: Bools) -> Iterator[Ints]:
    first, owner = distinct(options.currency, account[options.trade], physical)
    for own in members(owner, len(first)):
        by_life = own[np.argsort(-options.settlement[own], kind="stable")]
        yield from np.split(by_life, range(_GROUP, len(own), _GROUP))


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
class _Cubics:
    """What interpolates from the points through the nearest four, times each path's deflator."""

    to_paths: csr_array

    @cached_property
    def to_points(self) -> csc_array:
        return self.to_paths.T


class _OnDate(NamedTuple):
    """A group's value to its holders is that of the swaps, plus the options' excess where they are unexercised."""

    rows: slice
    date: int
    subtotal: int
    cubics: _Cubics
    swaps: Floats | None  # by option and point
    excess: Floats  # by path and option


@dataclass(frozen=True)
class BermudanBlock:
    """Like the other blocks, it adds to subtotals and allocates back to positions."""

    exercised: Exercised
    market: MarketState
    cutoffs: Floats
    subtotal: Ints  # each position's; −1 if it is not valued
    budget: MemoryBudget
    _kept: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)
    _cubics: dict[tuple[int, int], _Cubics] = field(default_factory=dict)

    def add_to(self, totals: Floats) -> None:
        sign = self._live.sign
        for rows, date, subtotal, cubics, swaps, excess in self._on_paths():
            totals[date, subtotal] += excess.dot(sign[rows])
            if swaps is not None:
                totals[date, subtotal] += cubics.to_paths @ (sign[rows] @ swaps)

    def allocate(self, indicators: Floats, sums: Floats) -> None:
        live, found = self._live, np.empty((len(self._live), indicators.shape[2]))
        for rows, date, subtotal, cubics, swaps, excess in self._on_paths():
            found[rows] = indicators[date, subtotal].dot(excess).T
            if swaps is not None:
                for side, indicator in enumerate(indicators[date, subtotal]):
                    found[rows, side] += swaps @ (cubics.to_points @ indicator)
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

    def _on_paths(self) -> Iterator[_OnDate]:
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
            has_swap = (np.count_nonzero(swaps, axis=1) > 0).tolist()
            for begin, end, date, group, currency, subtotal in heads[first:last].tolist():
                cubics, own = self._interpolation(currency, date), slice(begin - offset, end - offset)
                excess, delivers = cubics.to_paths @ gaps[own].T, any(has_swap[own])
                if not delivers:
                    np.maximum(excess, 0, out=excess)  # beside a kink the cubic dips below
                excess *= self.exercised.groups[group].exercised[:, : end - begin] >= decided[begin:end]
                yield _OnDate(slice(begin, end), date, subtotal, cubics, swaps[own] if delivers else None, excess)

    @cached_property
    def _points(self) -> Floats:
        """By place of currency, date and point: evenly spaced over the paths' states, with one more at each end."""
        low, high = self.market.state.min(axis=2, keepdims=True), self.market.state.max(axis=2, keepdims=True)
        return low + np.maximum((high - low) / (_POINTS - 3), _LEAST_SPACING) * np.arange(-1, _POINTS - 1)

    def _interpolation(self, currency: int, date: int) -> _Cubics:
        if (currency, date) not in self._cubics:
            place = self.market.scenarios.currency_at(currency)
            points, scale = self._points[place, date], np.exp(self.market.log_cash[place, date])
            x = (self.market.state[place, date] - points[1]) * ((_POINTS - 1) / (points[-1] - points[0]))
            left = np.clip(x.astype(np.int32), 0, _POINTS - 4)
            x -= left
            inner, outer = x * (x - 1) * scale / 6, (x + 1) * (x - 2) * scale / 2
            weights = np.column_stack([inner * (2 - x), outer * (x - 1), -outer * x, inner * (x + 1)])
            columns = left[:, None] + np.arange(4, dtype=np.int32)
            parts = weights.ravel(), columns.ravel(), np.arange(0, weights.size + 1, 4, dtype=np.int32)
            self._cubics[currency, date] = _Cubics(csr_array(parts, shape=(len(x), _POINTS)))
        return self._cubics[currency, date]

    def _on_points(self, begin: int, end: int) -> tuple[Floats, Floats]:
        """By row and point: the option less the swap's bonds, and those bonds."""
        lattice, rows = self.exercised.lattice, self._live[begin:end]
        time, states = (
            self.market.times[rows.date],
            self._points[self.market.scenarios.currency_at(rows.currency), rows.date],
        )
        latest = lattice.first.number[rows.option] + np.maximum(rows.passed - 1, 0)
        ahead = (rows.passed == 0) | np.isfinite(lattice.exercises.following[latest])
        held, following = np.zeros(states.shape), lattice.exercises[(latest + (rows.passed > 0))[ahead]]
        held[ahead] = lattice.held(following, time[ahead], states[ahead])
        swaps = self._swaps(rows, time, states)
        return held - swaps, swaps

    def _swaps(self, rows: _Live, times: Floats, states: Floats) -> Floats:
        periods = self.exercised.periods
        begin, end = (np.searchsorted(periods.option, rows.option, side=side) for side in ("left", "right"))
        row, period = spans(begin, np.where(rows.passed > 0, end, begin))
        time = times[row]
        counts = (periods.settlement[period] > self.cutoffs[rows.date[row]]) & (periods.following[period] > time)
        to_start = counts & (periods.value[period] != 0) & (periods.fixing[period] >= time)
        row, ending, starting = np.append(row[counts], row[to_start]), period[counts], period[to_start]
        maturity = np.append(periods.end[ending], periods.start[starting])
        first, bond = distinct(rows.date[row], rows.currency[row], maturity)
        rates = self.market.scenarios.model.short_rates[rows.currency[row[first]]][:, None]
        prices = np.exp(rates.log_bond(times[row[first], None], maturity[first, None], states[row[first]]))
        amounts = np.append(periods.known_value[ending], periods.value[starting])
        return coo_array((amounts, (row, bond)), shape=(len(rows), len(first))) @ prices
