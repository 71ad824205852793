"""The risk factors along each path, under the reporting currency's risk-neutral measure.

Every price is deflated: turned into the reporting currency and discounted along the path. Over its value today it is
then a lognormal martingale, exp(G − ½ Var G), so the drifts, quanto terms included, follow from the covariances.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculations.arrays import Floats, Ints
from calculations.valuation.hull_white import loading, loading_integrals, state_variance
from calculations.valuation.model import Model
from calculations.valuation.sampling import Sampler, Stream

Horizons = Mapping[int, float]  # until when each currency or asset is needed


class Process:
    """Factors that start at zero and revert to it at the speeds `a`. `levels` is by factor, grid date and path."""

    def __init__(self, model: Model, sampler: Sampler, factors: Ints, a: Floats, horizon: float) -> None:
        self.sampler, self.a, self.volatility = sampler, a, model.volatility[factors]
        self.times = sampler.grid.times_to(horizon)
        self._weights = np.pad(model.loadings, ((0, 1), (0, 0)))[factors] * self.volatility[:, None]
        self.levels = np.zeros((len(factors), len(self.times), sampler.paths))

    def shocks(self, stream: Stream) -> Floats:
        """Correlated normal numbers times each factor's volatility, by factor, step and path."""
        shocks = np.zeros(self.levels[:, 1:].shape)
        for source in np.flatnonzero(self._weights.any(axis=0)):
            normals = self.sampler.normals(int(source), stream, shocks.shape[1])
            for row in np.flatnonzero(self._weights[:, source]):
                shocks[row] += self._weights[row, source] * normals
        return shocks

    @cached_property
    def _noise(self) -> Floats:
        return self.shocks(Stream.BETWEEN)

    def bracket(self, times: Floats) -> tuple[Ints, Floats, Floats]:
        """The step that holds each time, the time gone by in it, and its length. Past the horizon, time stands still."""
        times = np.minimum(times, self.times[-1])
        step = np.searchsorted(self.times, times, side="right") - 1
        return step, times - self.times[step], np.append(np.diff(self.times), 1.0)[step]

    def at(self, row: Ints, times: Floats) -> Floats:
        """Between grid dates a path is drawn from its distribution given both ends. The arguments broadcast."""
        step, gone, length = self.bracket(times)
        drawn = self.levels[row, step]
        if gone.any():
            a, inside = self.a[row], np.minimum(step, len(self.times) - 2)
            so_far, whole = state_variance(a, 1.0, gone), state_variance(a, 1.0, length)
            later = so_far * np.exp(-a * (length - gone)) / whole
            drawn *= (np.exp(-a * gone) - later * np.exp(-a * length))[..., None]
            drawn += later[..., None] * self.levels[row, inside + 1]
            drawn += np.sqrt(np.maximum(so_far - later * later * whole, 0))[..., None] * self._noise[row, inside]
        return drawn


class LogPrices(Process):
    """The random parts of the logarithms of exchange rates or asset prices."""

    def __init__(self, model: Model, sampler: Sampler, factors: Ints, horizon: float) -> None:
        super().__init__(model, sampler, factors, np.zeros(len(factors)), horizon)
        increments = self.shocks(Stream.INCREMENT)
        for step, root in enumerate(np.sqrt(np.diff(self.times))):
            self.levels[:, step + 1] = self.levels[:, step] + root * increments[:, step]

    def log_martingale(self, row: Ints, times: Floats) -> Floats:
        logs = self.at(row, times)
        logs -= (np.square(self.volatility[row]) * times / 2)[..., None]
        return logs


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

    def integral(self, row: Ints, times: Floats) -> Floats:
        """Between grid dates, that of a rate that moves in a straight line."""
        step, gone, length = self.bracket(times)
        integral = self.integrals[row, step]
        if gone.any():
            share, after = (gone / length)[..., None], np.minimum(step + 1, len(self.times) - 1)
            bend = (self.levels[row, after] - self.levels[row, step]) * (share * (1 - share) * length[..., None] / 2)
            integral += share * (self.integrals[row, after] - integral) - bend
        return integral


@dataclass(frozen=True)
class Moment:
    """The currencies at some times. Arrays are by `Scenarios.currency_at`, time and path."""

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

    def state(self, place: Ints, times: Floats) -> Floats:
        """The Hull-White state of the currency at each `place`, at each time. The two broadcast."""
        b, state = loading(self._rates.a[place], times), self._rates.at(place, times)
        state += (np.square(self._rates.volatility[place] * b) / 2 - self._quanto[place] * b)[..., None]
        return state

    def log_account(self, place: Ints, times: Floats) -> Floats:
        """The discount factor along the path in the currency itself, over today's."""
        first, second = loading_integrals(self._rates.a[place], times)
        drift = self._quanto[place] * first - np.square(self._rates.volatility[place]) * second / 2
        return drift[..., None] - self._rates.integral(place, times)

    def log_asset(self, asset: Ints, times: Floats) -> Floats:
        """An asset's own martingale."""
        return self._prices.log_martingale(np.searchsorted(self._assets, asset), times)

    def at(self, times: Floats) -> Moment:
        places = np.arange(len(self._currencies))[:, None]
        log_fx = self._fx.log_martingale(places, times)
        return Moment(times, self.state(places, times), log_fx, log_fx + self.log_account(places, times))

    def log_holding(self, moment: Moment, currency: Ints, asset: Ints, date: Ints) -> Floats:
        """An asset that is priced in a currency, deflated, over its present value."""
        logs = self.log_asset(asset, moment.times[date])
        logs += moment.log_fx[self.currency_at(currency), date]
        logs -= (self.model.covariance[asset, self.model.fx_factor[currency]] * moment.times[date])[:, None]
        return logs
