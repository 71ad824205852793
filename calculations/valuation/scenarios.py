"""The risk factors along each path, under the reporting currency's risk-neutral measure.

Every price is deflated: turned into the reporting currency and discounted along the path. Over its value today it is
then a lognormal martingale, exp(G − ½ Var G), so the drifts, quanto terms included, follow from the covariances.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calculations.arrays import Floats, Ints
from calculations.valuation.hull_white import loading, loading_integrals, state_variance
from calculations.valuation.model import Model
from calculations.valuation.sampling import Sampler, Stream


@dataclass(frozen=True)
class Moment:
    """The factors at some times. Arrays are by currency or asset, time and path; `Scenarios` has the positions."""

    times: Floats
    state: Floats  # the Hull-White state
    log_fx: Floats  # the exchange rate's own martingale
    log_cash: Floats  # a unit of the currency, deflated, over its present value
    log_asset: Floats  # an asset's own martingale


class Scenarios:
    """The paths of the given currencies and assets only. They are the same whichever others are asked for."""

    def __init__(self, model: Model, sampler: Sampler, currencies: Iterable[int], assets: Iterable[int]) -> None:
        self.model, self.times, self.paths = model, sampler.grid.times, sampler.paths
        self.home = model.currencies.index(model.home)
        self.currencies = np.array(sorted({self.home, *currencies}), np.intp)
        self.assets = np.array(sorted(set(assets) - {-1}), np.intp)
        self._sampler = sampler
        self._rates = model.rate_factor[self.currencies]
        self._prices = np.concatenate([model.fx_factor[self.currencies], self.assets])
        self._a, self._sigma = model.mean_reversion[self.currencies], model.volatility[self._rates]
        self._quanto = model.covariance[self._rates, model.fx_factor[self.currencies]]

        factors, split = np.concatenate([self._rates, self._prices]), len(self._rates)
        increments, between = self._shocks(factors, Stream.INCREMENT), self._shocks(factors, Stream.BETWEEN)
        self._rate_noise, self._price_noise = between[:split], between[split:]
        self._rate, self._integral = self._short_rates(increments[:split], self._shocks(self._rates, Stream.SHAPE))
        self._motion = np.zeros((len(self._prices), len(self.times), self.paths))
        np.cumsum(increments[split:] * np.sqrt(np.diff(self.times))[:, None], axis=1, out=self._motion[:, 1:])

    def currency_at(self, currency: Ints | int) -> Ints:
        return np.searchsorted(self.currencies, currency)

    def asset_at(self, asset: Ints) -> Ints:
        return np.searchsorted(self.assets, asset)

    def _shocks(self, factors: Ints, stream: Stream) -> Floats:
        """Correlated normal numbers times each factor's volatility."""
        weights = np.pad(self.model.loadings, ((0, 1), (0, 0)))[factors] * self.model.volatility[factors, None]
        shocks = np.zeros((len(factors), len(self.times) - 1, self.paths))
        for source in np.flatnonzero(weights.any(axis=0)):
            normals = self._sampler.normals(int(source), stream)
            for row in np.flatnonzero(weights[:, source]):
                shocks[row] += weights[row, source] * normals
        return shocks

    def _short_rates(self, increments: Floats, shapes: Floats) -> tuple[Floats, Floats]:
        """The random part of each short rate and of its integral, stepped by their exact joint distribution."""
        rate, integral = np.zeros((2, len(self._a), len(self.times), self.paths))
        a, steps = self._a[:, None], np.diff(self.times)[None, :]
        b, (first, second) = loading(a, steps), loading_integrals(a, steps)
        own = np.sqrt(np.maximum(second - first**2 / steps, 0))
        decay, root = np.exp(-a * steps), np.sqrt(steps)
        rate[:, 1:] = (b / root)[..., None] * increments - (a * own)[..., None] * shapes
        for step in range(1, steps.size):
            rate[:, step + 1] += decay[:, step, None] * rate[:, step]
        gained = b[..., None] * rate[:, :-1] + (first / root)[..., None] * increments + own[..., None] * shapes
        np.cumsum(gained, axis=1, out=integral[:, 1:])
        return rate, integral

    def _bracket(self, times: Floats) -> tuple[Ints, Floats, Floats]:
        """The step that holds each time, the time gone by in it, and its length."""
        step = np.clip(np.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        return step, times - self.times[step], self.times[step + 1] - self.times[step]

    def _bridged(self, levels: Floats, noise: Floats, row: Ints, a: Floats, times: Floats) -> Floats:
        """A mean-reverting path between grid dates, drawn from its distribution given both ends."""
        step, gone, length = self._bracket(times)
        so_far, whole = state_variance(a, 1.0, gone), state_variance(a, 1.0, length)
        later = so_far * np.exp(-a * (length - gone)) / whole
        earlier = np.exp(-a * gone) - later * np.exp(-a * length)
        spread = np.sqrt(np.maximum(so_far - later * later * whole, 0))
        drawn = levels[row, step]
        if gone.any():
            drawn *= earlier[..., None]
            drawn += later[..., None] * levels[row, step + 1]
            drawn += spread[..., None] * noise[row, step]
        return drawn

    def state(self, place: Ints, times: Floats) -> Floats:
        """The Hull-White state of the currency at each `place`, at each time. The two broadcast."""
        a = self._a[place]
        b = loading(a, times)
        state = self._bridged(self._rate, self._rate_noise, place, a, times)
        state += (np.square(self._sigma[place] * b) / 2 - self._quanto[place] * b)[..., None]
        return state

    def log_account(self, place: Ints, times: Floats) -> Floats:
        """The discount factor along the path in the currency itself, over today's."""
        step, gone, length = self._bracket(times)
        share = (gone / length)[..., None]
        integral = self._integral[place, step]
        if gone.any():
            bend = (self._rate[place, step + 1] - self._rate[place, step]) * (
                share * (1 - share) * length[..., None] / 2
            )
            integral = (1 - share) * integral + share * self._integral[place, step + 1] - bend
        first, second = loading_integrals(self._a[place], times)
        return (self._quanto[place] * first - np.square(self._sigma[place]) * second / 2)[..., None] - integral

    def log_price(self, row: Ints, times: Floats) -> Floats:
        logs = self._bridged(self._motion, self._price_noise, row, np.array(0.0), times)
        logs -= (np.square(self.model.volatility[self._prices[row]]) * times / 2)[..., None]
        return logs

    def at(self, times: Floats) -> Moment:
        places = np.arange(len(self.currencies))[:, None]
        prices = self.log_price(np.arange(len(self._prices))[:, None], times)
        log_fx, log_asset = prices[: len(places)], prices[len(places) :]
        return Moment(times, self.state(places, times), log_fx, log_fx + self.log_account(places, times), log_asset)

    def log_holding(self, moment: Moment, currency: Ints, asset: Ints, date: Ints) -> Floats:
        """An asset that is priced in a currency, deflated, over its present value."""
        logs = moment.log_asset[self.asset_at(asset), date]
        logs += moment.log_fx[self.currency_at(currency), date]
        logs -= (self.model.covariance[asset, self.model.fx_factor[currency]] * moment.times[date])[:, None]
        return logs
