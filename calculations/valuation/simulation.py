"""Exposure statistics for one part of the plan, a window of dates at a time, so that no cube of values is held."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from calculations.arrays import Floats, Ints, fill, ratio
from calculations.valuation.blocks import sum_by
from calculations.valuation.curves import Curve
from calculations.valuation.margining import after_call, required
from calculations.valuation.model import Model
from calculations.valuation.plan import Plan
from calculations.valuation.revaluation import Positions, Revaluation
from calculations.valuation.sampling import Sampler
from calculations.valuation.scenarios import Scenarios

STATISTICS = (
    "ee", "nee", "pfe", "discounted_ee", "discounted_nee", "discounted_value", "discounted_collateral", "ee_addon",
    "ee_error",
)  # fmt: skip

_WINDOW_CELLS = 1 << 19  # dates × units × paths
_WINDOW_TRADES = 1 << 17  # dates × trades
_WINDOW_PATHS = 1 << 15  # dates × paths
_ERROR_BLOCKS = 16
_NORMAL_EE = 1 / math.sqrt(2 * math.pi)  # the mean of a standard normal's positive part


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


class Simulation:
    """`figures` holds each statistic by unit and date, and `shares` the discounted EE and NEE by trade and date."""

    def __init__(self, run: Run, plan: Plan, part: Ints) -> None:
        self.run, self.units = run, plan.units[part]
        number = np.full(len(plan.units) + 1, -1)
        number[part] = np.arange(len(part))
        self.members = np.flatnonzero(number[plan.trades.unit] >= 0)
        self.trades = plan.trades[self.members].assign(unit=number[plan.trades.unit[self.members]])
        terms = plan.terms.of(self.members, len(plan.trades))
        self.positions = Positions.of(terms, self.trades.unit, run.model)
        currencies, assets = terms.horizons(len(self.members))
        currencies[run.model.currencies.index(run.model.home)] = self.units.horizon[0]
        self.scenarios = Scenarios(run.model, run.sampler, currencies, assets)

        self.lag, paths = float(self.units.lag[0]), run.sampler.paths
        self.times = run.sampler.grid.times_to(self.units.horizon[0])
        self.figures = {name: np.zeros((len(part), len(self.times))) for name in STATISTICS}
        self.shares = np.zeros((len(self.members) * run.attributes, len(self.times), 2))
        self._balance = np.repeat(self.units.opening[:, None], paths, axis=1)
        first = 0
        while first < len(self.times) and (live := int((self.units.horizon > self.times[first]).sum())):
            width = min(_WINDOW_CELLS // (live * paths), _WINDOW_TRADES // len(self.members), _WINDOW_PATHS // paths)
            window = slice(first, first := first + max(width, 1))
            self._simulate(window, live)

    def _offsets(self, times: Floats, cutoffs: Floats) -> Floats:
        """By trade and date."""
        trades = self.trades
        left = np.where(trades.runs_off[:, None], 1 - times / trades.last[:, None], 1.0)
        return trades.offset[:, None] * left * (cutoffs < trades.ends[:, None])

    def _values(self, times: Floats, cutoffs: Floats, live: int) -> tuple[Revaluation, Floats, Floats, Floats]:
        """The revaluation, values by date, unit and path, the paths' discount factors, and the trades' offsets."""
        valued = Revaluation(self.positions, self.scenarios, times, cutoffs, live, keep=self.run.attributes)
        discount = np.exp(valued.log_deflator + self.run.discount.log_discount(times)[:, None])
        offsets, values = self._offsets(times, cutoffs), valued.values
        values /= discount[:, None]
        values += sum_by(self.trades.unit, len(self.units), offsets)[:live].T[..., None]
        return valued, values, discount, offsets

    def _simulate(self, window: slice, live: int) -> None:
        times, units = self.times[window], self.units[:live]
        valued, values, discount, offsets = self._values(times, times, live)
        net, earlier = values, None
        if self.lag:
            called = np.maximum(times - self.lag, 0)
            earlier = self._values(called, times if self.run.withholds else called, live)
            collateral = self._margin(earlier[1], times, live)
            self._record("discounted_collateral", window, _mean_of(collateral, discount))
            net = values - collateral
        agreed = np.outer(times > self.lag, units.contractual)
        exposure, negative = net - (units.cover + agreed)[..., None], (units.own_cover + agreed)[..., None] - net
        sides = np.maximum(exposure, 0, out=exposure), np.maximum(negative, 0, out=negative)

        self._record("discounted_value", window, _mean_of(values, discount))
        for name, side in zip(("ee", "nee"), sides, strict=True):
            self._record(name, window, side.mean(axis=2))
            self._record(f"discounted_{name}", window, _mean_of(side, discount))
        self._record("ee_error", window, _standard_error(exposure))
        if self.run.attributes:
            self._attribute(window, sides, (valued, values, discount, offsets), earlier)
        self._record("pfe", window, _quantile(exposure, self.run.quantile))
        self._add_on(window)

    def _record(self, name: str, window: slice, figures: Floats) -> None:
        """A unit has no exposure from its horizon on, whatever collateral is still to be returned."""
        live = figures.shape[1]
        self.figures[name][:live, window] = figures.T * (self.times[window] < self.units.horizon[:live, None])

    def _margin(self, values: Floats, times: Floats, live: int) -> Floats:
        """The balance at each close-out: that of the last call met, a margin period before."""
        units, balances = self.units[:live], np.empty(values.shape)
        for date, time in enumerate(times):
            if time > self.lag:
                self._balance = after_call(self._balance[:live], required(values[date], units), units)
            balances[date] = self._balance[:live]
        return balances

    def _attribute(
        self,
        window: slice,
        sides: tuple[Floats, Floats],
        now: tuple[Revaluation, Floats, Floats, Floats],
        earlier: tuple[Revaluation, Floats, Floats, Floats] | None,
    ) -> None:
        """Euler's shares: each trade's value on the exposed paths, less the margin that its earlier value called for.

        What thresholds and other collateral leave over is shared by the size of the first term.
        """
        valued, _, discount, offsets = now
        live, unit, times = sides[0].shape[1], self.trades.unit, self.times[window]
        masks = np.empty((len(times), live, 2, discount.shape[1]))
        for side, exposure in enumerate(sides):
            np.sign(exposure, out=masks[:, :, side])
        shares = gross = self._masked_means(valued, masks, discount, offsets)
        if earlier:
            before, values, then, offsets = earlier
            units = self.units[:live]
            called = (values > units.threshold[:, None]) | (values < -units.own_threshold[:, None])
            masks *= (called * (discount / then * (times > self.lag)[:, None])[:, None])[:, :, None]
            shares = gross - self._masked_means(before, masks, then, offsets)
        alive = (times < self.trades.ends[:, None])[..., None]
        shares, weights = shares * alive * [1, -1], (np.abs(gross) + 1e-100) * alive

        def by_unit(figures: Floats) -> Floats:
            return sum_by(unit, len(self.units), figures.reshape(len(unit), -1)).reshape(-1, len(times), 2)

        totals = np.stack([self.figures[name][:, window] for name in ("discounted_ee", "discounted_nee")], axis=2)
        self.shares[:, window] = shares + (totals - by_unit(shares))[unit] * ratio(
            weights, by_unit(weights)[unit], if_zero=0
        )

    def _masked_means(self, valued: Revaluation, masks: Floats, discount: Floats, offsets: Floats) -> Floats:
        chance = np.vecdot(masks, discount[:, None, None]) / discount.shape[1]
        unit = np.minimum(self.trades.unit, masks.shape[1] - 1)  # the offsets of the units that have ended are zero
        return valued.attribute(masks) + offsets[..., None] * chance[:, unit].swapaxes(0, 1)

    def _add_on(self, window: slice) -> None:
        """Risk that is not simulated adds a normal move's exposure of its own, with no benefit from netting.

        Under margining the move lasts one margin period, on top of the threshold and the minimum transfer.
        """
        trades, units, times = self.trades, self.units, self.times[window]
        if not trades.addon.any():
            return
        duration = fill(
            np.maximum(trades.duration_to[:, None] - np.maximum(trades.duration_from[:, None], times), 0), 1
        )
        yearly = self.run.addon_scale * trades.addon[:, None] * duration * (times < trades.ends[:, None])
        total = sum_by(trades.unit, len(units), yearly)
        uncalled = np.where(units.lag > 0, units.threshold + units.mta, np.inf)[:, None]
        ee, pfe = (
            np.minimum(multiple * total * np.sqrt(times), multiple * total * np.sqrt(self.lag) + uncalled)
            for multiple in (_NORMAL_EE, ndtri(min(self.run.quantile, 1 - 1 / self.run.sampler.paths)))
        )
        discounted = ee * self.run.discount.discount(times)
        for name, extra in (("ee", ee), ("ee_addon", ee), ("pfe", pfe), ("discounted_ee", discounted)):
            self.figures[name][:, window] += extra
        if self.run.attributes:
            self.shares[:, window, 0] += yearly * ratio(discounted, total, if_zero=0)[trades.unit]


def _mean_of(figures: Floats, discount: Floats) -> Floats:
    return np.vecdot(figures, discount[:, None]) / discount.shape[1]


def _standard_error(exposure: Floats) -> Floats:
    """From the means of consecutive blocks of paths. Each is a Sobol set of its own, so this errs on the high side."""
    size = exposure.shape[2] // _ERROR_BLOCKS
    blocks = exposure[..., : size * _ERROR_BLOCKS].reshape(*exposure.shape[:2], _ERROR_BLOCKS, size)
    return blocks.mean(axis=3).std(axis=2, ddof=1) / math.sqrt(_ERROR_BLOCKS)


def _quantile(exposure: Floats, level: float) -> Floats:
    """The least exposure that at least that share of the paths do not exceed. Reorders `exposure`."""
    rank = max(math.ceil(level * exposure.shape[2] - 1e-9) - 1, 0)
    exposure.partition(rank, axis=2)
    return exposure[..., rank]
