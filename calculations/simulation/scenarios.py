"""The risk factors along each path, under the reporting currency's risk-neutral measure.

Every price is deflated: turned into the reporting currency and discounted along the path. Over its value today it is
then a lognormal martingale, exp(G − ½ Var G), so the drifts, quanto terms included, follow from the covariances.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculations.core.arrays import Floats, Ints
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import loading, loading_integrals, state_variance
from calculations.simulation.linear import Linear
from calculations.simulation.sampling import Sampler, Stream

Horizons = Mapping[int, float]  # until when each currency or asset is needed


class Process:
    """Factors that start at zero and revert to it at the speeds `a`. `levels` is by factor, grid date and path."""

    def __init__(self, model: Model, sampler: Sampler, factors: Ints, a: Floats, horizon: float) -> None:
        self.sampler, self.a, self.volatility = sampler, a, model.volatility[factors]
        self.times = sampler.grid.times_to(horizon)
        self._weights = np.pad(model.loadings, ((0, 1), (0, 0)))[factors] * self.volatility[:, None]
        self.levels: Floats = np.zeros((len(factors), len(self.times), sampler.paths))

    def shocks(self, stream: Stream) -> Floats:
        """Correlated normal numbers times each factor's volatility, by factor, step and path."""
        shocks: Floats = np.zeros(self.levels[:, 1:].shape)
        for source in np.flatnonzero(self._weights.any(axis=0)):
            normals = self.sampler.normals(int(source), stream, shocks.shape[1])
            for row in np.flatnonzero(self._weights[:, source]):
                shocks[row] += self._weights[row, source] * normals
        return shocks

    @cached_property
    def _noise(self) -> Floats:
        return self.shocks(Stream.BETWEEN)

    def bracket(self, times: Floats) -> tuple[Ints, Floats, Floats]:
        """The step that holds each time, the time gone by in it, and its length. Time stops at the horizon."""
        times = np.minimum(times, self.times[-1])
        step = np.searchsorted(self.times, times, side="right") - 1
        return step, times - self.times[step], np.append(np.diff(self.times), 1.0)[step]

    def at(self, row: Ints, times: Floats) -> Linear:
        """Between grid dates a path is drawn from its distribution given both ends."""
        step, gone, length = self.bracket(times)
        if not gone.any():
            return Linear.of(self.levels, row, step)
        a, inside = self.a[row], np.minimum(step, len(self.times) - 2)
        so_far, whole = state_variance(a, 1.0, gone), state_variance(a, 1.0, length)
        later = so_far * np.exp(-a * (length - gone)) / whole
        return (
            Linear.of(self.levels, row, step, np.exp(-a * gone) - later * np.exp(-a * length))
            + Linear.of(self.levels, row, inside + 1, later)
            + Linear.of(self._noise, row, inside, np.sqrt(np.maximum(so_far - later * later * whole, 0)))
        )


class LogPrices(Process):
    """The random parts of the logarithms of exchange rates or asset prices."""

    def __init__(self, model: Model, sampler: Sampler, factors: Ints, horizon: float) -> None:
        super().__init__(model, sampler, factors, np.zeros(len(factors)), horizon)
        increments = self.shocks(Stream.INCREMENT)
        for step, root in enumerate(np.sqrt(np.diff(self.times))):
            self.levels[:, step + 1] = self.levels[:, step] + root * increments[:, step]

    def log_martingale(self, row: Ints, times: Floats) -> Linear:
        return self.at(row, times) + -np.square(self.volatility[row]) * times / 2


class ShortRates(Process):
    """The random part of each short rate and of its integral, stepped by their exact joint distribution."""

    def __init__(self, model: Model, sampler: Sampler, currencies: Ints, horizon: float) -> None:
        super().__init__(model, sampler, model.rate_factor[currencies], model.mean_reversion[currencies], horizon)
        increments, shapes = self.shocks(Stream.INCREMENT), self.shocks(Stream.SHAPE)
        self.integrals = np.zeros(self.levels.shape)
        a, years = self.a[:, None], np.diff(self.times)[:, None, None]
        b, (first, second) = loading(a, years), loading_integrals(a, years)
        own = np.sqrt(np.maximum(second - first**2 / years, 0))  # what the increment leaves open of the integral
        decay, root = np.exp(-a * years), np.sqrt(years)
        for k in range(len(years)):
            rate, move, shape = self.levels[:, k], increments[:, k] / root[k], own[k] * shapes[:, k]
            self.levels[:, k + 1] = decay[k] * rate + b[k] * move - a * shape
            self.integrals[:, k + 1] = self.integrals[:, k] + b[k] * rate + first[k] * move + shape

    def integral(self, row: Ints, times: Floats) -> Linear:
        """Between grid dates, that of a rate that moves in a straight line."""
        step, gone, length = self.bracket(times)
        if not gone.any():
            return Linear.of(self.integrals, row, step)
        share, after = gone / length, np.minimum(step + 1, len(self.times) - 1)
        straight = Linear.of(self.integrals, row, step, 1 - share) + Linear.of(self.integrals, row, after, share)
        rise = Linear.of(self.levels, row, after) + Linear.of(self.levels, row, step, -1.0)
        return straight + rise * (-share * (1 - share) * length / 2)


@dataclass(frozen=True)
class Moment:
    """The currencies at some times. Arrays are by `Scenarios.currency_at`, time and path."""

    scenarios: "Scenarios"
    times: Floats
    state: Floats  # the Hull-White state
    log_fx: Floats  # the exchange rate's own martingale
    log_cash: Floats  # a unit of the currency, deflated, over its present value


class Scenarios:
    """The paths of the given currencies and assets only. They are the same whichever others are asked for."""

    def __init__(self, model: Model, sampler: Sampler, currencies: Horizons, assets: Horizons) -> None:
        self.model, self.paths, self.home = model, sampler.paths, model.currencies.index(model.home)
        self._currencies = np.array(sorted({self.home, *currencies}), np.intp)
        self._assets = np.array(sorted(assets), np.intp)
        horizon = max(currencies.values(), default=0.0)
        self._rates = ShortRates(model, sampler, self._currencies, horizon)
        self._fx = LogPrices(model, sampler, model.fx_factor[self._currencies], horizon)
        self._prices = LogPrices(model, sampler, self._assets, max(assets.values(), default=0.0))
        self._quanto = model.covariance[model.rate_factor, model.fx_factor][self._currencies]

    def currency_at(self, currency: Ints | int) -> Ints:
        return np.searchsorted(self._currencies, currency)

    def state(self, place: Ints, times: Floats) -> Linear:
        """The Hull-White state of the currency at each `place`, at each time."""
        b = loading(self._rates.a[place], times)
        drift = np.square(self._rates.volatility[place] * b) / 2 - self._quanto[place] * b
        return self._rates.at(place, times) + drift

    def log_account(self, place: Ints, times: Floats) -> Linear:
        """The discount factor along the path in the currency itself, over today's."""
        first, second = loading_integrals(self._rates.a[place], times)
        drift = self._quanto[place] * first - np.square(self._rates.volatility[place]) * second / 2
        return self._rates.integral(place, times) * np.array(-1.0) + drift

    def log_asset(self, asset: Ints, times: Floats) -> Linear:
        """An asset's own martingale."""
        return self._prices.log_martingale(np.searchsorted(self._assets, asset), times)

    def at(self, times: Floats) -> Moment:
        count = len(self._currencies)
        pairs = np.repeat(np.arange(count), len(times)), np.tile(times, count)
        state, log_fx, log_account = (
            variable(*pairs).values().reshape(count, len(times), self.paths)
            for variable in (self.state, self._fx.log_martingale, self.log_account)
        )
        return Moment(self, times, state, log_fx, log_fx + log_account)
