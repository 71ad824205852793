"""Discounted EE in today's market and in shifted ones, for a unit in all its markets at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, group_sum
from calculations.core.columns import Columns, members
from calculations.simulation.paths.linear import row_by_row
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.revaluation.blocks import sum_by
from calculations.simulation.shifted.changes import Change, aligned
from calculations.simulation.shifted.sources import Adding
from calculations.simulation.shifted.values import ShiftedValues, shifted_values
from calculations.simulation.statistics.addon import addon_exposure, yearly_deviations
from calculations.simulation.statistics.bachelier import NORMAL_EE
from calculations.simulation.statistics.calls import MarginCalls
from calculations.simulation.statistics.values import residuals_of

_WINDOW_CELLS = 1 << 23  # dates × rows × paths
_WINDOW_TRADES = 1 << 15  # dates × trades
_WINDOW_PATHS = 1 << 16  # dates × paths


@dataclass(frozen=True)
class _Date:
    add: Adding
    place: int  # in its window
    discount: Floats  # by market and path
    inflator: Floats  # its inverse
    residuals: Floats  # by account and market

    def values(self, accounts: range, markets: Ints) -> Floats:
        """By account and market together, and path."""
        found, inflator = np.zeros((len(accounts), *self.inflator.shape)), self.inflator
        for account, totals in zip(accounts, map(list, found), strict=True):
            self.add(self.place, account, totals)
        if len(markets) < len(inflator):
            found, inflator = found[:, markets], inflator[markets]
        for totals in found:
            totals[1:] += totals[0]
        found *= inflator
        if (residuals := self.residuals[accounts.start : accounts.stop]).any():
            found += residuals[:, markets, None]
        return found.reshape(-1, found.shape[-1])


@dataclass(frozen=True)
class _Unit:
    accounts: range
    markets: Ints  # today's, and those that differ from it for this unit
    nica: Floats
    calls: MarginCalls  # by account and market together

    def measure(self, step: int, time: float, now: _Date, at_call: dict[float, _Date]) -> tuple[Floats, Floats]:
        """By market, discounted: the means of the value less all collateral, and of its positive part."""
        net, terms, count = now.values(self.accounts, self.markets), self.calls.terms, len(self.markets)
        for margin_period, then in at_call.items():
            self.calls.advance(step, margin_period, then.values(self.accounts, self.markets), net)
        if self.calls.balance.size:
            net -= self.calls.balance
        if len(net) > count:
            net = net.reshape(-1, count, net.shape[-1]).sum(axis=0)
        agreed = ((time > terms.margin_period) * terms.independent_amount).reshape(-1, count).sum(axis=0)
        if (independent := self.nica + agreed).any():
            net -= independent[:, None]
        discount, paths = now.discount if count == len(now.discount) else now.discount[self.markets], net.shape[-1]
        return np.vecdot(net, discount) / paths, np.vecdot(net.clip(0, np.inf, out=net), discount) / paths


@row_by_row()
def shifted_exposure(today: Change, changes: Sequence[Change], sampler: Sampler) -> dict[str, Floats]:
    """The figures on which discounted EE rests, as `statistics.simulate` gives them; by change, unit and date."""
    markets, plan, values = [today, *changes], today.plan, shifted_values(today, changes, sampler)
    times, periods = sampler.grid.times_to(plan.units.horizon.max()), plan.accounts.margin_period
    units, live = list(_units(markets, values.moves, sampler)), times[times < plan.units.horizon.max()]
    found = np.zeros((2, len(markets), len(units), len(times)))
    close_outs, calls = _dates(markets, values, live, live), {}
    for margin_period in np.unique(periods[periods > 0]).tolist():
        later = live[max(live.searchsorted(margin_period, "right") - 1, 0) :]  # no call rests on an earlier date
        called = np.maximum(later - margin_period, 0)
        dates = _dates(markets, values, called, later if today.assumptions.withholds_payments else called)
        calls[margin_period] = chain(repeat(None, len(live) - len(later)), dates)
    for step, now in enumerate(close_outs):
        at_call = {margin_period: then for margin_period, dates in calls.items() if (then := next(dates))}
        for number in np.flatnonzero(times[step] < plan.units.horizon).tolist():
            figures = np.array(units[number].measure(step, times[step], now, at_call))
            found[:, :, number, step] = figures[:, :1]
            found[:, units[number].markets, number, step] = figures
    addon = np.array([_addon(each, times) for each in changes])
    discount = np.array([each.assumptions.discount.discount(times) for each in changes])[:, None]
    return {"mean_ee": found[0, 1:], "discounted_ee": found[1, 1:] + addon * discount, "ee_addon": addon}


def _units(markets: Sequence[Change], moves: Bools, sampler: Sampler) -> Iterator[_Unit]:
    today, moves = markets[0], moves.copy()
    plan, home, curve = today.plan, today.assumptions.model.domestic, today.assumptions.discount
    for number, each in enumerate(markets):
        residual = group_sum(plan.trades.account, plan.trades.residual != each.plan.trades.residual, len(moves)) > 0
        discounting = each.currencies[home] or not aligned(curve, each.assumptions.discount)
        moves[:, number] |= residual | _differ(plan.accounts, each.plan.accounts) | discounting
    moves[:, 0] = True
    terms = plan.accounts.followed_by(*(each.plan.accounts for each in markets[1:]))
    nica = np.array([each.plan.units.nica for each in markets])
    for unit, accounts in enumerate(members(plan.accounts.unit, len(plan.units))):
        chosen = np.flatnonzero(moves[accounts].any(axis=0))
        own = terms[(accounts[:, None] + len(moves) * chosen).ravel()]
        yield _Unit(range(accounts[0], accounts[-1] + 1), chosen, nica[chosen, unit], MarginCalls.of(own, sampler))


def _differ(one: Columns, other: Columns) -> Bools:
    return np.any([column != getattr(other, name) for name, column in vars(one).items()], axis=0)


def _dates(markets: Sequence[Change], values: ShiftedValues, times: Floats, cutoffs: Floats) -> Iterator[_Date]:
    accounts, paths = len(markets[0].plan.accounts), values.models[0].scenarios.paths
    trades = [each.plan.trades for each in markets]
    residuals = np.array([sum_by(each.account, accounts, residuals_of(each, times, cutoffs)) for each in trades]).T
    curves = np.array([each.assumptions.discount.discount(times) for each in markets])
    rows = 1 + sum(each.held_rows() for each in values.models)
    width = max(min(_WINDOW_CELLS // (rows * paths), _WINDOW_TRADES // len(trades[0]), _WINDOW_PATHS // paths), 1)
    for first in range(0, len(times), width):
        add, deflators = values.window(times[first : first + width], cutoffs[first : first + width])
        for place, deflator in enumerate(deflators):
            discount = deflator[values.model_of] * curves[:, first + place, None]
            yield _Date(add, place, discount, 1 / discount, residuals[first + place])


def _addon(market: Change, times: Floats) -> Floats:
    trades, accounts = market.plan.trades, market.plan.accounts
    trades = trades[trades.addon > 0]
    yearly = sum_by(trades.account, len(accounts), market.assumptions.addon_scale * yearly_deviations(trades, times))
    return sum_by(accounts.unit, len(market.plan.units), addon_exposure(NORMAL_EE * yearly, accounts, times))
