"""Terms whose value on a path rests on its past: resets, indexed amounts and barriers. As `pathwise`, otherwise."""

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import distinct
from calculations.market.model.forwards import remaining_variance, spot_variance
from calculations.market.model.hull_white import loading
from calculations.pricing.barriers import option_values
from calculations.pricing.terms import DigitalOptions, IndexedAmounts, Resets
from calculations.simulation.paths.linear import ByPath, LinearForm
from calculations.simulation.paths.scenarios import MarketState, Scenarios
from calculations.simulation.revaluation.pathwise import exponential, log_bond

_LEAST_REVERSION, _MOST_REVERSION = 1e-4, 3.0  # within which the sums for a price index keep their digits
_BARRIER_DRAW = 1 << 20  # beyond any step, whose uniform numbers are the margin calls'
_TINY = 1e-100


def _log_cash(scenarios: Scenarios, currency: Ints, times: Floats) -> LinearForm:
    """At any times, where `MarketState` has it at its own."""
    place = scenarios.currency_at(currency)
    return scenarios.fx.log_martingale(place, times) + scenarios.log_discount(place, times)


def _rolled_over(market: MarketState, rows: Resets, date: Ints, log_held: LinearForm, sold: Floats) -> ByPath:
    """What was held, times the growth since it was sold of the bond that it bought."""
    scenarios, rates = market.scenarios, market.scenarios.model.short_rates[rows.currency]
    b, state = rates.loading(rows.maturity - sold), scenarios.state(scenarios.currency_at(rows.currency), sold)
    bought = _log_cash(scenarios, rows.currency, sold) + state * -b + -b * b * rates.variance(sold) / 2
    return exponential(log_held - bought + log_bond(market, rows.currency, rows.maturity, date))


def fx_resets(market: MarketState, rows: Resets, date: Ints) -> ByPath:
    """From their fixing on. Until then they are bonds in the foreign currency."""
    return _rolled_over(market, rows, date, _log_cash(market.scenarios, rows.foreign, rows.fixing), rows.fixing)


def asset_resets(market: MarketState, rows: Resets, date: Ints) -> ByPath:
    scenarios, model, sold = market.scenarios, market.scenarios.model, np.minimum(market.times[date], rows.fixing)
    pairs = rows.asset, model.fx_factor[rows.currency]
    exchange = scenarios.fx.log_martingale(scenarios.currency_at(rows.currency), sold)
    quanto = model.covariance[pairs] * model.steps(*pairs).years(sold)
    return _rolled_over(market, rows, date, scenarios.log_asset(rows.asset, sold) + exchange - quanto, sold)


def indexed_amounts(market: MarketState, rows: IndexedAmounts, date: Ints) -> ByPath:
    """Inflation is a Hull-White rate, so the logarithm of the forward level for T moves by B(T − t) σ dW.

    B is held at its value in the middle of each step of the grid, and the drift is exact for that.
    """
    scenarios, time = market.scenarios, market.times[date]
    model, prices = scenarios.model, scenarios.prices
    indices, index = np.unique(rows.asset, return_inverse=True)
    reversion = np.clip(model.reversion[indices], _LEAST_REVERSION, _MOST_REVERSION)
    a, row, grid = reversion[index], np.searchsorted(scenarios.assets, rows.asset), prices.times
    middle = np.append((grid[:-1] + grid[1:]) / 2, grid[-1])
    # Σ B ΔW = (W − e^(−aT) Σ e^(at) ΔW) / a, so one running sum serves every month.
    moves = np.diff(prices.levels[np.searchsorted(scenarios.assets, indices)], axis=1)
    grown = np.pad(moves * np.exp(np.outer(reversion, middle[:-1]))[..., None], ((0, 0), (1, 0), (0, 0))).cumsum(axis=1)

    def log_level(month: Floats) -> LinearForm:
        until = np.minimum(time, month)
        step, decay = prices.bracket(until)[0], np.exp(-a * month) / a
        last = decay * np.exp(a * middle[step])
        whole_steps = LinearForm.of(grown, index, step, -decay) + LinearForm.of(prices.levels, row, step, last)
        return prices.at(row, until) * (1 / a - last) + whole_steps

    def by_step(month: Floats, other: Ints) -> Floats:
        """The index's covariance with another factor, as far as the month has moved."""
        bounds = np.minimum(grid, np.minimum(time, month)[:, None])
        years = model.steps(rows.asset, other)[:, None].years(bounds[:, 1:], bounds[:, :-1])
        return model.covariance[rows.asset, other][:, None] * years

    b_end, b_start = (loading(a[:, None], month[:, None] - middle[:-1]) for month in (rows.end, rows.start))
    b_bond = loading(model.short_rates.a[rows.currency, None], np.maximum(rows.maturity[:, None] - middle[:-1], 0))
    fx, rate = model.fx_factor[rows.currency], model.rate_factor[rows.currency]
    own_to_end, own_to_start = by_step(rows.end, rows.asset), by_step(rows.start, rows.asset)
    variance = b_end**2 * own_to_end + b_start * (b_start - 2 * b_end) * own_to_start
    to_end, to_start = (by_step(month, fx) - b_bond * by_step(month, rate) for month in (rows.end, rows.start))
    drift = (variance / 2 + b_end * to_end - b_start * to_start).cumsum(axis=1)[:, -1]
    growth = log_level(rows.end) - log_level(rows.start) - drift
    return exponential(growth + log_bond(market, rows.currency, rows.maturity, date))


def _log_spot(scenarios: Scenarios, rows: DigitalOptions, times: Floats) -> Floats:
    """Over the strike, by row and path. Today's forward runs straight from the spot to that for delivery."""
    carry = (np.log(rows.value / rows.strike_value) - rows.spot) * times / rows.maturity
    own, foreign = (_log_cash(scenarios, currency, times) for currency in (rows.currency, rows.foreign))
    return (foreign - own + (rows.spot + carry)).values()


def _untouched(scenarios: Scenarios, options: DigitalOptions, times: Floats) -> Bools:
    """For one option, given once for each time: whether each path has kept off its barrier until then.

    Between two dates it has with a Brownian bridge's probability, and one draw for each path decides. A path that
    touches within a step does so before a time inside it as that time's own rate makes likely.
    """
    model, grid, one = scenarios.model, scenarios.fx.times, options[0]
    expiry = max(float(one.expiry), 0.0)
    times = np.clip(times, 0, expiry)
    dates = np.minimum(grid[: max(np.searchsorted(grid, times.max()), 1) + 1], expiry)

    def gaps(at: Floats) -> Floats:
        return np.maximum(one.side * (one.barrier - _log_spot(scenarios, options[np.zeros(len(at), np.intp)], at)), 0)

    def keeps_off(first: Floats, second: Floats, since: Floats, until: Floats) -> Floats:
        variance = spot_variance(model, options[np.zeros(len(since), np.intp)], until, since)
        return -np.expm1(-2 * first * second / np.maximum(variance, _TINY)[:, None])

    on_dates, now = gaps(dates), gaps(times)
    by_date = np.vstack([on_dates[:1] > 0, keeps_off(on_dates[:-1], on_dates[1:], dates[:-1], dates[1:])]).cumprod(0)
    after = np.maximum(np.searchsorted(dates, times), 1)
    so_far = keeps_off(on_dates[after - 1], now, dates[after - 1], times)
    rest = keeps_off(now, on_dates[after], times, dates[after])
    later = so_far * (1 - rest) / np.maximum(1 - so_far * rest, _TINY)
    chance = by_date[after] + (by_date[after - 1] - by_date[after]) * later
    return scenarios.fx.sampler.uniforms(_BARRIER_DRAW) < chance


def digital_options(market: MarketState, rows: DigitalOptions, date: Ints) -> ByPath:
    scenarios, time = market.scenarios, market.times[date]
    foreign, own = (log_bond(market, currency, rows.maturity, date) for currency in (rows.foreign, rows.currency))
    forward = (foreign - own + np.log(rows.value / rows.strike_value)).by_path()
    strike, untouched = exponential(own + np.log(rows.strike_value)), np.ones((len(rows), scenarios.paths), bool)
    deviation = np.sqrt(np.maximum(remaining_variance(scenarios.model, rows, time), 0)) * (time < rows.expiry)
    first, option = distinct(rows.trade)
    for number in np.flatnonzero(rows.side[first]):
        same = option == number
        untouched[same] = _untouched(scenarios, rows[same], time[same])

    def values(chunk: slice) -> Floats:
        some, rate = rows[chunk], forward(chunk)
        spot = _log_spot(scenarios, some, time[chunk]) if some.side.any() else rate
        return strike(chunk) * option_values(some[:, None], rate, spot, deviation[chunk, None], untouched[chunk])

    return values
