"""The value of each kind of term on every path: deflated, and for a present value of 1 where it is linear.

Each function takes one row of terms and one of the market's dates for each value wanted.
"""

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Floats, Ints
from calculations.market.model.forwards import remaining_variance
from calculations.market.model.hull_white import loading
from calculations.pricing.prices import SolvedOptions, black, log_of
from calculations.pricing.terms import BlackOptions, Caplets, Coupons, Deliveries
from calculations.simulation.paths.linear import ByPath, LinearForm
from calculations.simulation.paths.scenarios import MarketState


def exponential(logs: LinearForm) -> ByPath:
    by_path = logs.by_path()

    def values(rows: slice) -> Floats:
        found = by_path(rows)
        return np.exp(found, out=found)

    return values


def log_bond(market: MarketState, currency: Ints, maturity: Floats, date: Ints) -> LinearForm:
    """−B u − ½ B² v, in the currency's deflated cash."""
    b = loading(market.scenarios.model.short_rates.a[currency], maturity - market.times[date])
    place = market.scenarios.currency_at(currency)
    convexity = -b * b * market.variance[place, date] / 2
    return LinearForm.of(market.state, place, date, -b) + LinearForm.of(market.log_cash, place, date) + convexity


def _log_fixed_coupon(market: MarketState, rows: Coupons, date: Ints) -> LinearForm:
    """P(fixing, start) / P(fixing, end) on the path, to be paid at the period's end."""
    scenarios, rates = market.scenarios, market.scenarios.model.short_rates[rows.currency]
    to_start, to_end = rates.loading(rows.start - rows.fixing), rates.loading(rows.end - rows.fixing)
    growth = scenarios.state(scenarios.currency_at(rows.currency), rows.fixing) * (to_end - to_start)
    convexity = (to_end * to_end - to_start * to_start) * rates.variance(rows.fixing) / 2
    return growth + convexity + log_bond(market, rows.currency, rows.end, date)


def _log_asset(market: MarketState, rows: Deliveries | BlackOptions, date: Ints) -> LinearForm:
    """An asset that is priced in a currency."""
    scenarios, time = market.scenarios, market.times[date]
    pairs = rows.asset, scenarios.model.fx_factor[rows.currency]
    quanto = scenarios.model.covariance[pairs] * scenarios.model.steps(*pairs).years(time)
    exchange = LinearForm.of(market.log_fx, scenarios.currency_at(rows.currency), date)
    return scenarios.log_asset(rows.asset, time) + exchange - quanto


def term_coupons(market: MarketState, rows: Coupons, date: Ints) -> ByPath:
    return exponential(_log_fixed_coupon(market, rows, date))


def compounded_coupons(market: MarketState, rows: Coupons, date: Ints) -> ByPath:
    """A compounding period holds the currency's bank account from its start."""
    place = market.scenarios.currency_at(rows.currency)
    return exponential(market.scenarios.log_discount(place, rows.start) + LinearForm.of(market.log_fx, place, date))


def deliveries(market: MarketState, rows: Deliveries, date: Ints) -> ByPath:
    return exponential(_log_asset(market, rows, date))


def fixed_caplets(market: MarketState, rows: Caplets, date: Ints) -> ByPath:
    floating = exponential(_log_fixed_coupon(market, rows, date))
    strike = exponential(log_bond(market, rows.currency, rows.end, date))
    received, paid = (rows.omega * rows.value)[:, None], (rows.omega * rows.strike_value)[:, None]
    return lambda chunk: np.maximum(received[chunk] * floating(chunk) - paid[chunk] * strike(chunk), 0)


def rate_options(market: MarketState, rows: SolvedOptions, date: Ints) -> ByPath:
    """A flow's value times its probability of being exchanged."""
    bond = exponential(log_bond(market, rows.currency, rows.maturity, date))
    slope, level = rows.exercise_score(market.times[date])
    score = (LinearForm.of(market.state, market.scenarios.currency_at(rows.currency), date, slope) + level).by_path()
    return lambda chunk: bond(chunk) * ndtr(score(chunk))


def _black(market: MarketState, rows: BlackOptions, date: Ints, log_underlying: LinearForm) -> ByPath:
    underlying = (log_underlying + log_of(rows.value)).by_path()
    strike = (log_bond(market, rows.currency, rows.maturity, date) + log_of(rows.strike_value)).by_path()
    model, time = market.scenarios.model, market.times[date]
    deviation = np.sqrt(np.maximum(remaining_variance(model, rows, time), 0)) * (time < rows.expiry)
    return lambda chunk: black(underlying(chunk), strike(chunk), deviation[chunk, None], rows.omega[chunk, None])


def fx_options(market: MarketState, rows: BlackOptions, date: Ints) -> ByPath:
    return _black(market, rows, date, log_bond(market, rows.foreign, rows.maturity, date))


def asset_options(market: MarketState, rows: BlackOptions, date: Ints) -> ByPath:
    return _black(market, rows, date, _log_asset(market, rows, date))
