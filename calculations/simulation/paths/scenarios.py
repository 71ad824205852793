"""The risk factors along each path, under the reporting currency's risk-neutral measure.

Every price is deflated: turned into the reporting currency and discounted along the path. Over its value today it is
then a lognormal martingale, exp(G − ½ Var G), so the drifts, quanto terms included, follow from the covariances.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calculations.core.arrays import Floats, Ints
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import (
    loading,
    loading_integral,
    squared_loading,
    squared_loading_integral,
    unit_variance,
)
from calculations.market.model.steps import Steps
from calculations.simulation.paths.linear import LinearForm
from calculations.simulation.paths.sampling import Sampler, Stream

Horizons = Mapping[int, float]  # until when each currency or asset is needed

_LEAST_RANGE = 1e-9


@dataclass(frozen=True)
class Process:
    """Ornstein-Uhlenbeck factors from zero: dx = −a x dt + σ(t) dW. With a = 0, x is a log price's random part."""

    sampler: Sampler
    times: Floats
    a: Floats
    volatility: Floats  # its level
    steps: Steps
    weights: Floats  # by factor and independent Brownian motion
    levels: Floats  # by factor, grid date and path

    def shocks(self, stream: Stream) -> Floats:
        """Correlated standard normal numbers, by factor, step and path."""
        return self.sampler.correlated(self.weights, stream, len(self.times) - 1)

    @cached_property
    def _bridge_shocks(self) -> Floats:
        return self.shocks(Stream.BRIDGE)

    def bracket(self, times: Floats) -> tuple[Ints, Floats, Floats]:
        """The step that holds each time, the time elapsed by in it, and its length. Time stops at the horizon."""
        times = np.minimum(times, self.times[-1])
        step = np.searchsorted(self.times, times, side="right") - 1
        return step, times - self.times[step], np.append(np.diff(self.times), 1.0)[step]

    def at(self, row: Ints, times: Floats) -> LinearForm:
        """Between grid dates a path is drawn from its distribution given both ends."""
        step, elapsed, length = self.bracket(times)
        if not elapsed.any():
            return LinearForm.of(self.levels, row, step)
        a, inside = self.a[row], np.minimum(step, len(self.times) - 2)
        own = self.steps[row]
        ahead = Steps(starts=own.starts - self.times[step, None], jumps=own.jumps)  # seen from the step's start
        so_far, whole = unit_variance(a, ahead, elapsed), unit_variance(a, ahead, length)
        later = so_far * np.exp(-a * (length - elapsed)) / whole
        deviation = self.volatility[row] * np.sqrt(np.maximum(so_far - later * later * whole, 0))
        return (
            LinearForm.of(self.levels, row, step, np.exp(-a * elapsed) - later * np.exp(-a * length))
            + LinearForm.of(self.levels, row, inside + 1, later)
            + LinearForm.of(self._bridge_shocks, row, inside, deviation)
        )

    def log_martingale(self, row: Ints, times: Floats) -> LinearForm:
        """∫ σ dW − ½ ∫ σ² dt."""
        return self.at(row, times) - np.square(self.volatility[row]) * self.steps[row].years(times) / 2


@dataclass(frozen=True)
class ShortRates(Process):
    integrals: Floats  # of `levels` over time

    def integral(self, row: Ints, times: Floats) -> LinearForm:
        """Between grid dates, that of a rate that moves in a straight line."""
        step, elapsed, length = self.bracket(times)
        if not elapsed.any():
            return LinearForm.of(self.integrals, row, step)
        share, after = elapsed / length, np.minimum(step + 1, len(self.times) - 1)
        chord = LinearForm.of(self.integrals, row, step, 1 - share) + LinearForm.of(self.integrals, row, after, share)
        rise = LinearForm.of(self.levels, row, after) - LinearForm.of(self.levels, row, step)
        return chord + rise * (-share * (1 - share) * length / 2)


def _at_zero(model: Model, sampler: Sampler, factors: Ints, a: Floats, horizon: float) -> Process:
    times, volatility = sampler.grid.times_to(horizon), model.volatility[factors]
    weights = np.pad(model.cholesky, ((0, 1), (0, 0)))[factors] * (volatility[:, None] != 0)
    levels = np.zeros((len(factors), len(times), sampler.paths))
    return Process(sampler, times, a, volatility, model.steps(factors, factors), weights, levels)


def _log_prices(model: Model, sampler: Sampler, factors: Ints, horizon: float) -> Process:
    prices = _at_zero(model, sampler, factors, np.zeros(len(factors)), horizon)
    increments = prices.shocks(Stream.INCREMENT)
    years = prices.steps[:, None].years(prices.times[1:, None, None], since=prices.times[:-1, None, None])
    for step, deviation in enumerate(prices.volatility[:, None] * np.sqrt(years)):
        np.add(prices.levels[:, step], deviation * increments[:, step], out=prices.levels[:, step + 1])
    return prices


def _short_rates(model: Model, sampler: Sampler, currencies: Ints, horizon: float) -> ShortRates:
    """Each step draws the rate and its integral from their exact joint distribution."""
    rates = _at_zero(model, sampler, model.rate_factor[currencies], model.short_rates.a[currencies], horizon)
    increments, residuals = rates.shocks(Stream.INCREMENT), rates.shocks(Stream.INTEGRAL)
    x, integral = rates.levels, np.zeros(rates.levels.shape)
    a, since, until = rates.a[:, None], rates.times[:-1, None, None], rates.times[1:, None, None]
    steps, decay, b = rates.steps[:, None], np.exp(-a * (until - since)), loading(a, until - since)
    years, kernels = steps.years(until, since), (loading, loading_integral, squared_loading_integral)
    to_rate, to_integral, of_b_squared = (steps.integral(kernel, a, until, since) for kernel in kernels)
    deviation = np.sqrt(np.maximum(of_b_squared - to_integral**2 / years, 0))  # of the integral, given the increment
    sigma = rates.volatility[:, None]
    for k, root in enumerate(np.sqrt(years)):
        slope = sigma / root * increments[:, k]  # with a constant σ it is σ ΔW / Δt
        residual = sigma * deviation[k] * residuals[:, k]
        x[:, k + 1] = decay[k] * x[:, k] + to_rate[k] * slope - a * residual
        integral[:, k + 1] = integral[:, k] + b[k] * x[:, k] + to_integral[k] * slope + residual
    return ShortRates(**vars(rates), integrals=integral)


@dataclass(frozen=True)
class Span:
    """One currency's states, and their range on each date."""

    state: Floats  # by date and path
    scale: Floats  # a unit of the currency, deflated, over its present value
    middle: Floats  # by date
    half_range: Floats


@dataclass(frozen=True)
class MarketState:
    """The currencies at some times. Arrays are by `Scenarios.currency_at`, time and path."""

    scenarios: "Scenarios"
    times: Floats
    state: Floats  # the Hull-White state
    log_fx: Floats  # the exchange rate's own martingale
    log_cash: Floats  # a unit of the currency, deflated, over its present value
    _spans: dict[int, Span] = field(default_factory=dict)

    @cached_property
    def variance(self) -> Floats:
        """Of the state, by place and time."""
        return self.scenarios.model.short_rates[self.scenarios.currencies, None].variance(self.times)

    def span(self, currency: int) -> Span:
        if currency not in self._spans:
            state, log_cash = (each[self.scenarios.currency_at(currency)] for each in (self.state, self.log_cash))
            low, high = state.min(axis=1), state.max(axis=1)
            half_range = np.maximum((high - low) / 2, _LEAST_RANGE)
            self._spans[currency] = Span(state, np.exp(log_cash), (high + low) / 2, half_range)
        return self._spans[currency]


@dataclass(frozen=True)
class Scenarios:
    model: Model
    paths: int
    currencies: Ints
    assets: Ints
    rates: ShortRates
    fx: Process
    prices: Process
    quanto: Floats  # ρ σ σ_X: each short rate's covariance with its exchange rate
    quanto_steps: Steps

    def currency_at(self, currency: Ints | int) -> Ints:
        return np.searchsorted(self.currencies, currency)

    def state(self, place: Ints, times: Floats) -> LinearForm:
        """The Hull-White state at each `place` and time. With constant volatilities, u = x + ½ σ² B² − ρ σ σ_X B."""
        rates, a = self.rates, self.rates.a[place]
        deviation = rates.volatility[place] * np.sqrt(rates.steps[place].integral(squared_loading, a, times))
        quanto = self.quanto[place] * self.quanto_steps[place].integral(loading, a, times)
        return rates.at(place, times) + (np.square(deviation) / 2 - quanto)

    def log_discount(self, place: Ints, times: Floats) -> LinearForm:
        """−∫ u: the discount factor along the path in the currency itself, over today's."""
        of_b = self.quanto_steps[place].integral(loading_integral, self.rates.a[place], times)
        of_b_squared = self.rates.steps[place].integral(squared_loading_integral, self.rates.a[place], times)
        drift = self.quanto[place] * of_b - np.square(self.rates.volatility[place]) * of_b_squared / 2
        return self.rates.integral(place, times) * np.array(-1.0) + drift

    def log_asset(self, asset: Ints, times: Floats) -> LinearForm:
        """An asset's own martingale."""
        return self.prices.log_martingale(np.searchsorted(self.assets, asset), times)

    def at(self, times: Floats) -> MarketState:
        count = len(self.currencies)
        pairs = np.repeat(np.arange(count), len(times)), np.tile(times, count)
        state, log_fx, log_discount = (
            variable(*pairs).values().reshape(count, len(times), self.paths)
            for variable in (self.state, self.fx.log_martingale, self.log_discount)
        )
        return MarketState(self, times, state, log_fx, log_fx + log_discount)


def generate_paths(model: Model, sampler: Sampler, currencies: Horizons, assets: Horizons) -> Scenarios:
    """Of the given currencies and assets only. They are the same whichever others are asked for."""
    codes, names = np.array(sorted({model.domestic, *currencies}), np.intp), np.array(sorted(assets), np.intp)
    rates = _short_rates(model, sampler, codes, horizon := max(currencies.values(), default=0.0))
    fx = _log_prices(model, sampler, model.fx_factor[codes], horizon)
    prices = _log_prices(model, sampler, names, max(assets.values(), default=0.0))
    pairs = model.rate_factor[codes], model.fx_factor[codes]
    return Scenarios(
        model, sampler.paths, codes, names, rates, fx, prices, model.covariance[pairs], model.steps(*pairs)
    )
