"""Exposure statistics for one part of the plan, a window of dates at a time, so that no cube of values is held."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from calculations.core.arrays import Floats, Ints, ratio
from calculations.market.curves import Curve
from calculations.market.model.factors import Model
from calculations.simulation.addon import NORMAL_EE, addon_exposure, yearly_deviations
from calculations.simulation.blocks import sum_by
from calculations.simulation.margining import after_call, after_many_calls, after_payments, path_volatility, required
from calculations.simulation.plan import Plan
from calculations.simulation.revaluation import Positions, Revaluation
from calculations.simulation.sampling import Sampler
from calculations.simulation.sampling_error import BLOCKS, block_means, standard_error
from calculations.simulation.scenarios import Scenarios

STATISTICS = (
    "ee", "nee", "pfe", "discounted_ee", "discounted_nee", "discounted_value", "discounted_collateral", "ee_addon",
    "ee_error",
)  # fmt: skip
_MEANS = ("mean_ee", "mean_nee")  # discounted, of the amounts whose positive parts are the two exposures

_WINDOW_CELLS = 1 << 19  # dates × units × paths
_WINDOW_TRADES = 1 << 17  # dates × trades
_WINDOW_PATHS = 1 << 15  # dates × paths


@dataclass(frozen=True)
class Run:
    """What all parts share."""

    model: Model
    sampler: Sampler
    discount: Curve  # of the reporting currency
    quantile: float
    withholds: bool  # payments due in the margin period are not made
    addon_scale: float = 1.0
    attributes: bool = False  # also share the discounted exposures among the trades


@dataclass(frozen=True)
class _Valued:
    """The accounts at some times."""

    revaluation: Revaluation
    values: Floats  # by date, account and path
    discount: Floats  # by date and path
    offsets: Floats  # by trade and date


class Simulation:
    """`figures` holds each statistic by unit and date, and `shares` the discounted EE and NEE by trade and date.

    `blocks` has EE and NEE by side, unit, date and block of paths. Like `shares`, it is for a run that attributes.
    """

    def __init__(self, run: Run, plan: Plan, part: Ints) -> None:
        self.run, self.units = run, plan.units[part]
        number = np.full(len(plan.units) + 1, -1)
        number[part] = np.arange(len(part))
        held = np.flatnonzero(number[plan.accounts.unit] >= 0)
        held = held[np.argsort(number[plan.accounts.unit[held]], kind="stable")]
        self.accounts = plan.accounts[held].assign(unit=number[plan.accounts.unit[held]])
        place = np.full(len(plan.accounts), -1)
        place[held] = np.arange(len(held))
        self.members = np.flatnonzero(number[plan.trades.unit] >= 0)
        trades = plan.trades[self.members]
        self.trades = trades.assign(unit=number[trades.unit], account=place[trades.account])
        terms = plan.terms.of(self.members, len(plan.trades))
        self.positions = Positions.of(terms, self.trades.account, run.model)
        currencies, assets = terms.horizons(len(self.members))
        currencies[run.model.currencies.index(run.model.home)] = self.units.horizon[0]
        self.scenarios = Scenarios(run.model, run.sampler, currencies, assets)

        paths = run.sampler.paths
        self.lags = np.unique(self.accounts.lag[self.accounts.lag > 0]).tolist()
        self.times = run.sampler.grid.times_to(self.units.horizon[0])
        self.figures = {name: np.zeros((len(part), len(self.times))) for name in STATISTICS + _MEANS}
        self.shares = np.zeros((len(self.members) * run.attributes, len(self.times), 2))
        self.blocks = np.zeros((2, len(part) * run.attributes, len(self.times), BLOCKS))
        self._balance = np.repeat(self.accounts.opening[:, None], paths, axis=1)
        self._last_values = np.zeros(self._balance.shape)  # on which the last date's call was made
        first, horizons = 0, self.units.horizon[self.accounts.unit]
        while first < len(self.times) and (live := int((horizons > self.times[first]).sum())):
            width = min(_WINDOW_CELLS // (live * paths), _WINDOW_TRADES // len(self.members), _WINDOW_PATHS // paths)
            window = slice(first, first := first + max(width, 1))
            self._simulate(window, live)

    def _offsets(self, times: Floats, cutoffs: Floats) -> Floats:
        """By trade and date."""
        trades = self.trades
        left = np.where(trades.runs_off[:, None], 1 - times / trades.last[:, None], 1.0)
        return trades.offset[:, None] * left * (cutoffs < trades.ends[:, None])

    def _values(self, times: Floats, cutoffs: Floats, live: int) -> _Valued:
        valued = Revaluation(self.positions, self.scenarios, times, cutoffs, live, keep=self.run.attributes)
        discount = np.exp(valued.log_deflator + self.run.discount.log_discount(times)[:, None])
        offsets, values = self._offsets(times, cutoffs), valued.values
        values /= discount[:, None]
        values += sum_by(self.trades.account, len(self.accounts), offsets)[:live].T[..., None]
        return _Valued(valued, values, discount, offsets)

    def _netted(self, by_account: Floats) -> Floats:
        """The sums by unit along the second axis."""
        unit = self.accounts.unit[: by_account.shape[1]]
        if len(unit) == unit[-1] + 1:
            return by_account
        return np.add.reduceat(by_account, np.flatnonzero(np.diff(unit, prepend=-1)), axis=1)

    def _simulate(self, window: slice, live: int) -> None:
        times, accounts = self.times[window], self.accounts[:live]
        now, earlier = self._values(times, times, live), {}
        for lag in self.lags:
            called = np.maximum(times - lag, 0)
            earlier[lag] = self._values(called, times if self.run.withholds else called, live)
        net, discount = self._netted(now.values), now.discount
        self._record("discounted_value", window, mean := _mean_of(net, discount))
        if earlier:
            collateral = self._netted(self._margin(now.values, earlier, window))
            self._record("discounted_collateral", window, held := _mean_of(collateral, discount))
            net, mean = net - collateral, mean - held
        units, agreed = self.units[: net.shape[1]], self._netted((times[:, None] > accounts.lag) * accounts.contractual)
        cover, own_cover, mean_discount = units.cover + agreed, units.own_cover + agreed, discount.mean(axis=1)[:, None]
        self._record("mean_ee", window, mean - cover * mean_discount)
        self._record("mean_nee", window, own_cover * mean_discount - mean)
        exposure, negative = net - cover[..., None], own_cover[..., None] - net
        sides = np.maximum(exposure, 0, out=exposure), np.maximum(negative, 0, out=negative)

        for name, side in zip(("ee", "nee"), sides, strict=True):
            self._record(name, window, side.mean(axis=2))
            self._record(f"discounted_{name}", window, _mean_of(side, discount))
        blocks = block_means(exposure)
        self._record("ee_error", window, standard_error(blocks))
        if self.run.attributes:
            self.blocks[:, : len(units), window] = np.swapaxes([blocks, block_means(negative)], 1, 2)
            self._attribute(window, sides, now, earlier)
        self._record("pfe", window, _quantile(exposure, self.run.quantile))
        self._add_on(window)

    def _record(self, name: str, window: slice, figures: Floats) -> None:
        """A unit has no exposure from its horizon on, whatever collateral is still to be returned."""
        live = figures.shape[1]
        self.figures[name][:live, window] = figures.T * (self.times[window] < self.units.horizon[:live, None])

    def _margin(self, values: Floats, earlier: dict[float, _Valued], window: slice) -> Floats:
        """The balance at each close-out: that of the last call met, a margin period before."""
        balances, live = np.empty(values.shape), values.shape[1]
        for date, step in enumerate(range(len(self.times))[window]):
            for lag, valued in earlier.items():
                self._call(
                    np.flatnonzero(self.accounts.lag[:live] == lag), valued.values[date], values[date], step, lag
                )
            balances[date] = self._balance[:live]
        return balances

    def _call(self, chosen: Ints, values: Floats, later: Floats, step: int, lag: float) -> None:
        """A regular grid has one call on each date. The ladder stands for all the calls of the agreement."""
        terms, values, balance, sampler = self.accounts[chosen], values[chosen], self._balance[chosen], self.run.sampler
        target, called = required(values, terms), self.times[step] - lag
        earlier, self._last_values[chosen] = self._last_values[chosen], values
        if called <= 0:
            return
        if sampler.grid.is_ladder and self.times[step - 1] <= lag:
            balance = after_call(balance, required(earlier, terms), terms)
        self._balance[chosen] = after_call(balance, target, terms)
        years = min(called, self.times[step] - self.times[step - 1])
        sticky = np.flatnonzero((terms.mta + terms.own_mta > 0) & (years > terms.interval) & sampler.grid.is_ladder)
        if len(sticky):
            terms, values = terms[sticky], values[sticky]
            volatility = path_volatility(values, later[chosen[sticky]], lag, called)
            start = required(after_payments(earlier[sticky], values), terms)
            balance, targets = after_call(balance[sticky], start, terms), (start, target[sticky])
            self._balance[chosen[sticky]] = after_many_calls(
                balance, targets, terms, volatility, years, sampler.uniforms(step)
            )

    def _attribute(
        self, window: slice, sides: tuple[Floats, Floats], now: _Valued, earlier: dict[float, _Valued]
    ) -> None:
        """Euler's shares: each trade's value on the exposed paths, less the margin that its earlier value called for.

        What thresholds and other collateral leave over is shared by the size of the first term.
        """
        accounts, unit, times = self.accounts[: now.values.shape[1]], self.trades.unit, self.times[window]
        masks = np.empty((len(times), sides[0].shape[1], 2, self.run.sampler.paths))
        for side, exposure in enumerate(sides):
            np.sign(exposure, out=masks[:, :, side])
        if masks.shape[1] < len(accounts):
            masks = masks[:, accounts.unit]
        shares = gross = self._masked_means(now, masks)
        for lag, before in earlier.items():
            called = (before.values > accounts.threshold[:, None]) | (before.values < -accounts.own_threshold[:, None])
            called[:, accounts.lag != lag] = False
            carried = now.discount / before.discount * (times > lag)[:, None]
            shares = shares - self._masked_means(before, masks * (called * carried[:, None])[:, :, None])
        alive = (times < self.trades.ends[:, None])[..., None]
        shares, weights = shares * alive * [1, -1], (np.abs(gross) + 1e-100) * alive

        def by_unit(figures: Floats) -> Floats:
            return sum_by(unit, len(self.units), figures.reshape(len(unit), -1)).reshape(-1, len(times), 2)

        totals = np.stack([self.figures[name][:, window] for name in ("discounted_ee", "discounted_nee")], axis=2)
        self.shares[:, window] = shares + (totals - by_unit(shares))[unit] * ratio(
            weights, by_unit(weights)[unit], if_zero=0
        )

    def _masked_means(self, valued: _Valued, masks: Floats) -> Floats:
        chance = np.vecdot(masks, valued.discount[:, None, None]) / masks.shape[-1]
        account = np.minimum(self.trades.account, masks.shape[1] - 1)  # the offsets of those that have ended are zero
        return valued.revaluation.attribute(masks) + valued.offsets[..., None] * chance[:, account].swapaxes(0, 1)

    def _add_on(self, window: slice) -> None:
        trades, accounts, times = self.trades, self.accounts, self.times[window]
        if not trades.addon.any():
            return
        yearly = self.run.addon_scale * yearly_deviations(trades, times)
        total = sum_by(trades.account, len(accounts), yearly)
        ee, pfe = (
            addon_exposure(multiple * total, accounts, times)
            for multiple in (NORMAL_EE, ndtri(min(self.run.quantile, 1 - 1 / self.run.sampler.paths)))
        )
        discounted = ee * self.run.discount.discount(times)
        for name, extra in (("ee", ee), ("ee_addon", ee), ("pfe", pfe), ("discounted_ee", discounted)):
            self.figures[name][:, window] += sum_by(accounts.unit, len(self.units), extra)
        if self.run.attributes:
            self.shares[:, window, 0] += yearly * ratio(discounted, total, if_zero=0)[trades.account]


def _mean_of(figures: Floats, discount: Floats) -> Floats:
    return np.vecdot(figures, discount[:, None]) / discount.shape[1]


def _quantile(exposure: Floats, level: float) -> Floats:
    """The least exposure that at least that share of the paths do not exceed. Reorders `exposure`."""
    rank = max(math.ceil(level * exposure.shape[2] - 1e-9) - 1, 0)
    exposure.partition(rank, axis=2)
    return exposure[..., rank]
