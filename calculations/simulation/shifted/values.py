"""The accounts' deflated values along the paths: today's market's, and what each shift adds to them.

Terms are gathered into positions, each of which is valued once and counts, with a sign, in any number of totals. A
total is an account in one market, and market 0 is today's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import distinct
from calculations.pricing.discounting import Spreads
from calculations.pricing.terms import Term, Terms
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.paths.scenarios import Scenarios
from calculations.simulation.revaluation import Positions, positions_of
from calculations.simulation.shifted.changes import Change, split
from calculations.simulation.shifted.sources import Adding, Source, Sources, adding
from calculations.simulation.statistics.plan import Plan
from calculations.simulation.statistics.values import paths_for


@dataclass(frozen=True)
class _Group:
    """Terms whose `trade` is a position."""

    terms: Terms
    account: Ints  # each position's
    spread: Ints  # each position's
    signs: Floats  # by position and market


@dataclass(frozen=True)
class _Model:
    """The positions that are valued on one model's paths. A subtotal has one account, spread and row of signs."""

    scenarios: Scenarios
    positions: Positions
    account: Ints  # each subtotal's
    spread: Ints  # each subtotal's
    signs: csr_array  # by subtotal and market

    @classmethod
    def of(cls, group: _Group, scenarios: Scenarios, spreads: Spreads) -> "_Model":
        first, subtotal = distinct(group.account, group.spread, *group.signs.T)
        positions = positions_of(group.terms, subtotal, group.spread, spreads, scenarios)
        return cls(scenarios, positions, group.account[first], group.spread[first], csr_array(group.signs[first]))

    def held_rows(self) -> int:
        """The most rows of paths that a window holds for each of its dates."""
        return len(bermudans.groups) if (bermudans := self.positions.bermudans) else 0


@dataclass(frozen=True)
class ShiftedValues:
    models: list[_Model]  # today's first
    model_of: Ints  # by market
    moves: Bools  # by account and market: whether its value differs from today's

    def window(self, times: Floats, cutoffs: Floats) -> tuple[Adding, Floats]:
        """What adds to the totals on these dates, and the deflator by date, model and path."""
        sources, deflators = list[Source](), []
        for model in self.models:
            market = model.scenarios.at(times)
            growth = model.positions.spreads.growth(times, model.spread)
            sources += Sources(model.account, model.signs, growth, len(self.moves), market, cutoffs).of(model.positions)
            deflators.append(market.span(model.scenarios.model.domestic).scale)
        return adding(sources, len(times), len(self.moves)), np.stack(deflators, axis=1)


def shifted_values(today: Change, changes: Sequence[Change], sampler: Sampler) -> ShiftedValues:
    """`today` holds all the terms of today's market. A shift moves a currency's curves together, so spreads stay."""
    plan, unit = today.plan, np.eye(len(changes) + 1)
    linear, others = split(plan.terms)
    currencies = unit[0] + np.array([each.multiples - 1 for each in (today, *changes)]).T
    trades = unit[0] - np.array([each.trades for each in (today, *changes)]).T
    groups = [[_by_currency(linear, plan, currencies), _Group(others, plan.trades.account, plan.trades.spread, trades)]]
    paths, model_of = [paths_for(plan, today.assumptions.model, sampler)], np.zeros(len(unit), np.intp)
    for market, change in enumerate(changes, 1):
        if change.currencies.any():
            model_of[market] = len(paths)
            groups.append([])
            paths.append(paths_for(change.plan, change.assumptions.model, sampler))
        linear, others = split(change.plan.terms)
        own = groups[model_of[market]]
        own.append(_by_currency(linear, plan, np.tile(unit[market], (len(currencies), 1))))
        own.append(_Group(others, plan.trades.account, plan.trades.spread, np.tile(unit[market], (len(trades), 1))))

    joined, moves = list(map(_joined, groups)), np.zeros((len(plan.accounts), len(unit)), bool)
    for group in joined:
        np.logical_or.at(moves, group.account, group.signs != 0)
    return ShiftedValues([_Model.of(*each, plan.spreads) for each in zip(joined, paths, strict=True)], model_of, moves)


def _by_currency(terms: Terms, plan: Plan, signs: Floats) -> _Group:
    """A position for each account, spread and currency. `signs` is by currency and market."""
    count, account, spread = len(signs), plan.trades.account, plan.trades.spread
    first, place = distinct(account, spread)
    terms = terms.each(lambda rows: replace(rows, trade=place[rows.trade] * count + rows.currency))
    return _Group(terms, account[first].repeat(count), spread[first].repeat(count), np.tile(signs, (len(first), 1)))


def _joined(groups: Sequence[_Group]) -> _Group:
    """Without the positions that have no terms. The copies of one rate option become options of their own."""
    parts, accounts, spreads, signs, positions, options = list[Terms](), [], [], [], 0, 0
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
        spreads.append(group.spread[used])
        signs.append(group.signs[used])
        positions, options = positions + len(used), int(flows.option.max(initial=options)) + 1
    tables = zip(*(vars(each).values() for each in parts), strict=True)
    joined = Terms(*(first.followed_by(*rest) for first, *rest in tables))
    return _Group(joined, np.hstack(accounts), np.hstack(spreads), np.vstack(signs))
