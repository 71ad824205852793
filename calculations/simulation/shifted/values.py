"""The accounts' deflated values along the paths: today's market's, and what each shift adds to them.

Terms are gathered into positions, each of which is valued once and counts, with a sign, in any number of totals. A
total is an account in one market, and market 0 is today's.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.blas import daxpy
from scipy.sparse import csc_array

from calculations.core.arrays import Floats, Ints
from calculations.core.columns import distinct
from calculations.pricing.terms import Term, Terms
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.paths.scenarios import MarketState, Scenarios
from calculations.simulation.revaluation import Positions, blocks_of, positions_of, revalue
from calculations.simulation.revaluation.blocks import NodeBlock, PathBlock, chunks
from calculations.simulation.shifted.changes import Change, split
from calculations.simulation.statistics.plan import Plan
from calculations.simulation.statistics.values import paths_for

Adder = Callable[[int, Floats], None]  # adds to one date's totals, which are by total and path


@dataclass(frozen=True)
class _Group:
    """Terms whose `trade` is a position."""

    terms: Terms
    account: Ints  # each position's
    signs: Floats  # by position and market


@dataclass(frozen=True)
class _Valued:
    positions: Positions
    signs: csc_array  # by total, and by position or else by subtotal
    is_linear: bool

    def adders(self, market: MarketState, cutoffs: Floats) -> Iterator[Adder]:
        if not self.is_linear:
            values = revalue(self.positions, market, cutoffs, self.signs.shape[1], keep=False).values
            yield _from_subtotals(values, self.signs)
            return
        for block in blocks_of(self.positions, market, cutoffs):
            if isinstance(block, NodeBlock):
                yield _from_nodes(block, self.signs)
            elif isinstance(block, PathBlock):
                yield _from_paths(block, self.signs)
            else:
                raise TypeError(f"Linear terms are not valued by a {type(block).__name__}.")


@dataclass(frozen=True)
class ShiftedValues:
    models: list[tuple[Scenarios, list[_Valued]]]  # today's first
    model_of: Ints  # by market
    moves: np.ndarray  # by account and market: whether its value differs from today's

    @property
    def subtotals(self) -> int:
        """How many rows of paths a window holds for each of its dates."""
        others = (each for _, valued in self.models for each in valued if not each.is_linear)
        return sum(each.signs.shape[1] + len(each.positions.legs) for each in others)

    def window(self, times: Floats, cutoffs: Floats, totals: Floats) -> Iterator[Floats]:
        """For each date: fill `totals`, by account, market and path, and give the log deflator by market and path."""
        adders, deflators = list[Adder](), []
        for scenarios, valued in self.models:
            market = scenarios.at(times)
            adders += [adder for each in valued for adder in each.adders(market, cutoffs)]
            deflators.append(market.log_cash[scenarios.currency_at(scenarios.model.domestic)])
        for date in range(len(times)):
            totals.fill(0)
            for add in adders:
                add(date, totals.reshape(-1, totals.shape[-1]))
            yield np.array([each[date] for each in deflators])[self.model_of]


def shifted_values(today: Change, changes: Sequence[Change], sampler: Sampler) -> ShiftedValues:
    """`today` holds all the terms of today's market."""
    plan, unit = today.plan, np.eye(len(changes) + 1)
    linear, others = split(plan.terms)
    currencies = unit[0] - np.array([each.currencies for each in (today, *changes)]).T
    trades = unit[0] - np.array([each.trades for each in (today, *changes)]).T
    groups = [([_by_currency(linear, plan, currencies)], [_Group(others, plan.trades.account, trades)])]
    paths, model_of = [paths_for(plan, today.assumptions.model, sampler)], np.zeros(len(unit), np.intp)
    for market, change in enumerate(changes, 1):
        if change.currencies.any():
            model_of[market] = len(paths)
            groups.append(([], []))
            paths.append(paths_for(change.plan, change.assumptions.model, sampler))
        linear, others = split(change.plan.terms)
        of_linear, of_others = groups[model_of[market]]
        of_linear.append(_by_currency(linear, plan, np.tile(unit[market], (len(currencies), 1))))
        of_others.append(_Group(others, plan.trades.account, np.tile(unit[market], (len(trades), 1))))

    models, moves = [], np.zeros(len(plan.accounts) * len(unit), bool)
    for scenarios, kinds in zip(paths, groups, strict=True):
        joined = zip(map(_joined, kinds), (True, False), strict=True)
        valued = [_valued(each, scenarios, len(plan.accounts), kind) for each, kind in joined if len(each.account)]
        models.append((scenarios, valued))
        for each in valued:
            moves[each.signs.indices] = True
    return ShiftedValues(models, model_of, moves.reshape(len(plan.accounts), -1))


def _by_currency(terms: Terms, plan: Plan, signs: Floats) -> _Group:
    """A position for each account and currency. `signs` is by currency and market."""
    count, accounts = len(signs), np.arange(len(plan.accounts))
    terms = terms.each(lambda rows: replace(rows, trade=plan.trades.account[rows.trade] * count + rows.currency))
    return _Group(terms, accounts.repeat(count), np.tile(signs, (len(accounts), 1)))


def _joined(groups: Sequence[_Group]) -> _Group:
    """Without the positions that have no terms. The copies of one rate option become options of their own."""
    parts, accounts, signs, positions, options = list[Terms](), [], [], 0, 0
    for group in groups:
        used = np.unique(np.concatenate([rows.trade for rows in vars(group.terms).values()]))
        number = np.zeros(len(group.account), np.intp)
        number[used] = positions + np.arange(len(used))

        def numbered(rows: Term, number: Ints = number) -> Term:
            return replace(rows, trade=number[rows.trade])

        terms = group.terms.each(numbered)
        flows = replace(terms.rate_options, option=terms.rate_options.option + options)
        parts.append(replace(terms, rate_options=flows))
        accounts.append(group.account[used])
        signs.append(group.signs[used])
        positions, options = positions + len(used), int(flows.option.max(initial=options)) + 1
    tables = zip(*(vars(each).values() for each in parts), strict=True)
    return _Group(Terms(*(first.followed_by(*rest) for first, *rest in tables)), np.hstack(accounts), np.vstack(signs))


def _valued(group: _Group, scenarios: Scenarios, accounts: int, is_linear: bool) -> _Valued:
    """Like linear terms of an account are valued once for all markets. Others are summed where their signs agree."""
    account, signs, subtotal = group.account, group.signs, group.account
    if not is_linear:
        first, subtotal = distinct(account, *signs.T)
        account, signs = account[first], signs[first]
    column, market = np.nonzero(signs)
    places, shape = (account[column] * signs.shape[1] + market, column), (accounts * signs.shape[1], len(signs))
    matrix = csc_array((signs[column, market], places), shape=shape)
    return _Valued(positions_of(group.terms, subtotal, scenarios), matrix, is_linear)


def _add_rows(values: Iterable[Floats], columns: Ints, amounts: csc_array, totals: Floats) -> None:
    """Each row of `values` counts in the totals by the amounts in its column."""
    starts, ends = amounts.indptr[columns].tolist(), amounts.indptr[columns + 1].tolist()
    for row, start, end in zip(values, starts, ends, strict=True):
        for total, amount in zip(amounts.indices[start:end].tolist(), amounts.data[start:end].tolist(), strict=True):
            daxpy(row, totals[total], len(row), amount)  # in place


def _from_subtotals(values: Floats, signs: csc_array) -> Adder:
    def add(date: int, totals: Floats) -> None:
        live = np.flatnonzero(values[date].any(axis=1))
        _add_rows((values[date, row] for row in live), live, signs, totals)

    return add


def _from_nodes(block: NodeBlock, signs: csc_array) -> Adder:
    counted = signs[:, block.positions]

    def add(date: int, totals: Floats) -> None:
        netted = counted @ block.values[:, date]
        if len(live := np.flatnonzero(netted.any(axis=1))):
            weights = block.nodes.weights(date)
            for chunk in chunks(len(live), totals.shape[1] // 2):
                for total, values in zip(live[chunk].tolist(), netted[live[chunk]] @ weights, strict=True):
                    totals[total] += values

    return add


def _from_paths(block: PathBlock, signs: csc_array) -> Adder:
    shape = signs.shape[1], len(block.subtotals)
    amounts = (signs @ csc_array((block.amounts, (block.positions, block.bundles)), shape=shape)).tocsc()

    def add(date: int, totals: Floats) -> None:
        first, end = np.searchsorted(block.date, [date, date + 1]).tolist()
        for chunk in chunks(end - first, totals.shape[1] // 2):
            rows = slice(first + chunk.start, min(first + chunk.stop, end))
            _add_rows(block.values(rows), block.bundle[rows], amounts, totals)

    return add
