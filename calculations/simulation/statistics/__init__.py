"""Exposure statistics for some netting units, a window of dates at a time, so that no cube of values is held."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from calculations.core.arrays import Floats, ratio
from calculations.market.curves import Curve
from calculations.market.model.factors import Model
from calculations.simulation.paths.linear import row_by_row
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.revaluation.blocks import sum_by
from calculations.simulation.statistics.addon import addon_exposure, yearly_deviations
from calculations.simulation.statistics.bachelier import NORMAL_EE
from calculations.simulation.statistics.best_estimate import best_estimate, by_account, moves
from calculations.simulation.statistics.calls import MarginCalls
from calculations.simulation.statistics.plan import Plan
from calculations.simulation.statistics.sampling_error import BLOCKS, block_means, standard_error
from calculations.simulation.statistics.values import PathValues, Valued, path_values

STATISTICS = (
    "ee", "nee", "pfe", "discounted_ee", "discounted_nee", "discounted_value", "discounted_collateral", "ee_addon",
    "ee_error", "ee_prudence", "nee_prudence",
)  # fmt: skip
_MEANS = ("mean_ee", "mean_nee")  # discounted, of the amounts whose positive parts are the two exposures

_WINDOW_CELLS = 1 << 19  # dates × units × paths
_WINDOW_TRADES = 1 << 17  # dates × trades
_WINDOW_PATHS = 1 << 15  # dates × paths


@dataclass(frozen=True)
class Assumptions:
    model: Model
    discount: Curve  # of the reporting currency
    pfe_quantile: float
    withholds_payments: bool  # those that fall due in the margin period are not made
    addon_scale: float = 1.0
    allocates: bool = False  # the trades' contributions and the sampling errors are wanted too


@dataclass(frozen=True)
class Statistics:
    times: Floats
    figures: dict[str, Floats]  # each by unit and date
    contributions: Floats  # to discounted EE and NEE, by trade, date and side
    blocks: Floats  # EE and NEE by side, unit, date and block of paths


@row_by_row()
def simulate(plan: Plan, assumptions: Assumptions, sampler: Sampler) -> Statistics:
    """The plan's units must be in order of horizon, the longest first: those still live are then the first so many."""
    model, paths, units, accounts = assumptions.model, sampler.paths, plan.units, plan.accounts
    valuer = path_values(plan, model, assumptions.discount, sampler)
    times = sampler.grid.times_to(units.horizon[0])
    found = Statistics(
        times,
        {name: np.zeros((len(units), len(times))) for name in STATISTICS + _MEANS},
        np.zeros((len(plan.trades) * assumptions.allocates, len(times), 2)),
        np.zeros((2, len(units) * assumptions.allocates, len(times), BLOCKS)),
    )
    calls, first = MarginCalls.of(accounts, sampler), 0
    while first < len(times) and (live := int((units.horizon[accounts.unit] > times[first]).sum())):
        width = min(_WINDOW_CELLS // (live * paths), _WINDOW_TRADES // len(plan.trades), _WINDOW_PATHS // paths)
        dates = slice(first, first := first + max(width, 1))
        _Window(plan, assumptions, valuer, found, dates, times[dates], live).measure(calls)
    return found


@dataclass(frozen=True)
class _Window:
    """Some consecutive dates, whose statistics go into `found`."""

    plan: Plan
    assumptions: Assumptions
    valuer: PathValues
    found: Statistics
    dates: slice
    times: Floats
    live: int  # accounts

    def measure(self, calls: MarginCalls) -> None:
        """Exposure = max(V(t) − the variation margin called on V(t − δ) − independent collateral, 0)."""
        times, accounts, periods = self.times, self.plan.accounts[: self.live], self.plan.accounts.margin_period
        close_out, at_call = self._value(times, times), {}
        for margin_period in np.unique(periods[periods > 0]).tolist():
            called = np.maximum(times - margin_period, 0)
            at_call[margin_period] = self._value(called, times if self.assumptions.withholds_payments else called)
        net, discount = self._by_unit(close_out.values), close_out.discount
        self._record("discounted_value", mean := _mean_of(net, discount))
        if at_call:
            margin = self._by_unit(self._variation_margin(calls, at_call, close_out.values))
            self._record("discounted_collateral", held := _mean_of(margin, discount))
            net, mean = net - margin, mean - held
        units, mean_discount = self.plan.units[: net.shape[1]], discount.mean(axis=1)[:, None]
        agreed = self._by_unit((times[:, None] > accounts.margin_period) * accounts.independent_amount)
        nica, own_nica = units.nica + agreed, units.own_nica + agreed
        self._record("mean_ee", mean - nica * mean_discount)
        self._record("mean_nee", own_nica * mean_discount - mean)
        exposure, negative = net - nica[..., None], own_nica[..., None] - net
        sides = np.maximum(exposure, 0, out=exposure), np.maximum(negative, 0, out=negative)

        for name, side in zip(("ee", "nee"), sides, strict=True):
            self._record(name, side.mean(axis=2))
            self._record(f"discounted_{name}", _mean_of(side, discount))
        self._record("ee_error", standard_error(blocks := block_means(exposure)))
        if self.assumptions.allocates:
            self.found.blocks[:, : len(units), self.dates] = np.swapaxes([blocks, block_means(negative)], 1, 2)
            self.found.contributions[:, self.dates] = self._contributions(sides, close_out, at_call)
        self._record("pfe", _quantile(exposure, self.assumptions.pfe_quantile))
        if self.plan.trades.estimated.any():
            self._add_best_estimate()
        if self.plan.trades.addon.any():
            self._add_addon()

    def _value(self, times: Floats, cutoffs: Floats) -> Valued:
        return self.valuer.at(times, cutoffs, self.live, keep=self.assumptions.allocates)

    def _by_unit(self, by_account: Floats) -> Floats:
        """The sums along the second axis."""
        unit = self.plan.accounts.unit[: self.live]
        if len(unit) == unit[-1] + 1:
            return by_account
        return np.add.reduceat(by_account, np.flatnonzero(np.diff(unit, prepend=-1)), axis=1)

    def _record(self, name: str, figures: Floats) -> None:
        """A unit has no exposure from its horizon on, whatever collateral is still to be returned."""
        units = figures.shape[1]
        self.found.figures[name][:units, self.dates] = figures.T * (self.times < self.plan.units.horizon[:units, None])

    def _variation_margin(self, calls: MarginCalls, at_call: dict[float, Valued], values: Floats) -> Floats:
        """The balance at each close-out: that of the last call met, a margin period before."""
        balances = np.empty(values.shape)
        for date in range(len(self.times)):
            for margin_period, called in at_call.items():
                calls.advance(self.dates.start + date, margin_period, called.values[date], values[date])
            balances[date] = calls.balance[: self.live]
        return balances

    def _contributions(self, sides: tuple[Floats, Floats], now: Valued, at_call: dict[float, Valued]) -> Floats:
        """Euler's allocation: each trade's value on the exposed paths, less the margin that its value had called for.

        What thresholds and other collateral leave over is shared by the size of the first term.
        """
        accounts, unit, times = self.plan.accounts[: self.live], self.plan.trades.unit, self.times
        exposed = now.revaluation.room(len(sides))
        for side, exposure in enumerate(sides):
            by_account = exposure if exposure.shape[1] == self.live else exposure[:, accounts.unit]
            np.greater(by_account, 0, out=exposed[:, : self.live, side])
        shares = gross = self._expected_values(now, exposed)
        for margin_period, then in at_call.items():
            called = (then.values > accounts.threshold[:, None]) | (then.values < -accounts.own_threshold[:, None])
            called[:, accounts.margin_period != margin_period] = False
            carried, both = now.discount / then.discount * (times > margin_period)[:, None], then.revaluation.room(2)
            np.multiply(exposed[:, : self.live], (called * carried[:, None])[:, :, None], out=both[:, : self.live])
            shares = shares - self._expected_values(then, both)
        alive = (times < self.plan.trades.end[:, None])[..., None]
        shares, weights = shares * alive * [1, -1], (np.abs(gross) + 1e-100) * alive

        def of_its_unit(figures: Floats) -> Floats:
            return sum_by(unit, len(self.plan.units), figures.reshape(len(unit), -1)).reshape(-1, len(times), 2)[unit]

        totals = np.stack([self.found.figures[f"discounted_{side}"][unit, self.dates] for side in ("ee", "nee")], 2)
        return shares + (totals - of_its_unit(shares)) * ratio(weights, of_its_unit(weights), if_zero=0)

    def _expected_values(self, valued: Valued, indicators: Floats) -> Floats:
        """By trade, date and side: E[discounted value × indicator]."""
        of_cash = np.vecdot(indicators[:, : self.live], valued.discount[:, None, None]) / self.valuer.scenarios.paths
        of_cash = of_cash[:, np.minimum(self.plan.trades.account, self.live - 1)]  # an ended account has no residuals
        return valued.revaluation.allocate(indicators) + valued.residuals[..., None] * of_cash.swapaxes(0, 1)

    def _add_best_estimate(self) -> None:
        """Fair value takes it in place of the add-on, and the trades' contributions are to fair value."""
        plan, times, figures = self.plan, self.times, self.found.figures
        chosen, discount = np.flatnonzero(plan.trades.estimated), self.assumptions.discount.discount(times)
        trades = plan.trades[chosen]
        found = moves(trades, times, self.assumptions.discount)
        by_unit = by_account(found, trades.driver, trades.account, plan.accounts, times)
        shift, *variances = (sum_by(plan.accounts.unit, len(plan.units), each) for each in by_unit)
        size = found.size()
        share = ratio(size, sum_by(trades.unit, len(plan.units), size)[trades.unit], if_zero=0)
        for side, (name, sign) in enumerate((("ee", 1), ("nee", -1))):
            mean, exposure = (figures[f"{kind}_{name}"][:, self.dates] for kind in ("mean", "discounted"))
            gain = best_estimate(mean, exposure, sign * shift * discount, variances[side] * discount**2) - exposure
            figures[f"{name}_prudence"][:, self.dates] -= gain
            if self.assumptions.allocates:
                self.found.contributions[chosen, self.dates, side] += gain[trades.unit] * share

    def _add_addon(self) -> None:
        trades, accounts, times = self.plan.trades, self.plan.accounts, self.times
        yearly = self.assumptions.addon_scale * yearly_deviations(trades, times)
        total = sum_by(trades.account, len(accounts), yearly)
        quantile = ndtri(min(self.assumptions.pfe_quantile, 1 - 1 / self.valuer.scenarios.paths))
        ee, pfe = (addon_exposure(multiple * total, accounts, times) for multiple in (NORMAL_EE, quantile))
        discounted = ee * self.assumptions.discount.discount(times)
        extras = {"ee": ee, "ee_addon": ee, "pfe": pfe, "discounted_ee": discounted, "ee_prudence": discounted}
        for name, extra in extras.items():
            self.found.figures[name][:, self.dates] += sum_by(accounts.unit, len(self.plan.units), extra)


def _mean_of(figures: Floats, discount: Floats) -> Floats:
    return np.vecdot(figures, discount[:, None]) / discount.shape[1]


def _quantile(exposure: Floats, level: float) -> Floats:
    """The least exposure that at least that share of the paths do not exceed. Reorders `exposure`."""
    rank = max(math.ceil(level * exposure.shape[2] - 1e-9) - 1, 0)
    exposure.partition(rank, axis=2)
    return exposure[..., rank]
