"""The value of each kind of term on every path: deflated, and for a present value of 1 where it is linear.

Each function takes one row of terms and one of the market's dates for each value wanted.
"""

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Floats, Ints
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import loading
from calculations.pricing.prices import SolvedOptions, black, log_of
from calculations.pricing.terms import BlackOptions, Caplets, Coupons, Deliveries
from calculations.simulation.paths.linear import ByPath, LinearForm
from calculations.simulation.paths.scenarios import MarketState

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def _exponential(logs: LinearForm) -> ByPath:
    by_path = logs.by_path()

    def values(rows: slice) -> Floats:
        found = by_path(rows)
        return np.exp(found, out=found)

    return values


def _log_bond(market: MarketState, currency: Ints, maturity: Floats, date: Ints) -> LinearForm:
    """−B u − ½ B² v, in the currency's deflated cash."""
    rates, place = market.scenarios.model.short_rates[currency], market.scenarios.currency_at(currency)
    b = rates.loading(maturity - market.times[date])
    convexity = -b * b * rates.variance(market.times[date]) / 2
    return LinearForm.of(market.state, place, date, -b) + LinearForm.of(market.log_cash, place, date) + convexity


def _log_fixed_coupon(market: MarketState, rows: Coupons, date: Ints) -> LinearForm:
    """P(fixing, start) / P(fixing, end) on the path, to be paid at the period's end."""
    scenarios, rates = market.scenarios, market.scenarios.model.short_rates[rows.currency]
    to_start, to_end = rates.loading(rows.start - rows.fixing), rates.loading(rows.end - rows.fixing)
    growth = scenarios.state(scenarios.currency_at(rows.currency), rows.fixing) * (to_end - to_start)
    convexity = (to_end * to_end - to_start * to_start) * rates.variance(rows.fixing) / 2
    return growth + convexity + _log_bond(market, rows.currency, rows.end, date)


def _log_asset(market: MarketState, rows: Deliveries | BlackOptions, date: Ints) -> LinearForm:
    """An asset that is priced in a currency."""
    scenarios, time = market.scenarios, market.times[date]
    quanto = scenarios.model.covariance[rows.asset, scenarios.model.fx_factor[rows.currency]]
    exchange = LinearForm.of(market.log_fx, scenarios.currency_at(rows.currency), date)
    return scenarios.log_asset(rows.asset, time) + exchange + -quanto * time


def term_coupons(market: MarketState, rows: Coupons, date: Ints) -> ByPath:
    return _exponential(_log_fixed_coupon(market, rows, date))


def compounded_coupons(market: MarketState, rows: Coupons, date: Ints) -> ByPath:
    """A compounding period holds the currency's bank account from its start."""
    place = market.scenarios.currency_at(rows.currency)
    return _exponential(market.scenarios.log_discount(place, rows.start) + LinearForm.of(market.log_fx, place, date))


def deliveries(market: MarketState, rows: Deliveries, date: Ints) -> ByPath:
    return _exponential(_log_asset(market, rows, date))


def fixed_caplets(market: MarketState, rows: Caplets, date: Ints) -> ByPath:
    floating = _exponential(_log_fixed_coupon(market, rows, date))
    strike = _exponential(_log_bond(market, rows.currency, rows.end, date))
    received, paid = (rows.omega * rows.value)[:, None], (rows.omega * rows.strike_value)[:, None]
    return lambda chunk: np.maximum(received[chunk] * floating(chunk) - paid[chunk] * strike(chunk), 0)


def rate_options(market: MarketState, rows: SolvedOptions, date: Ints) -> ByPath:
    """A flow's value times its probability of being exchanged."""
    bond = _exponential(_log_bond(market, rows.currency, rows.maturity, date))
    slope, level = rows.exercise_score(market.times[date])
    score = (LinearForm.of(market.state, market.scenarios.currency_at(rows.currency), date, slope) + level).by_path()
    return lambda chunk: bond(chunk) * ndtr(score(chunk))


def variance_from_rates(model: Model, rows: BlackOptions, time: Floats) -> Floats:
    """What the short rates have added, by `time`, to the variance of the logarithm of an option's forward price."""
    is_fx, covariance = rows.asset < 0, model.covariance
    price = np.where(is_fx, model.fx_factor[rows.foreign], rows.asset)
    unit = np.where(is_fx, model.fx_factor[rows.currency], -1)
    own, other = model.rate_factor[rows.currency], np.where(is_fx, model.rate_factor[rows.foreign], -1)
    remaining = rows.maturity - time * (_NODES[:, None] + 1) / 2  # for Gauss-Legendre quadrature
    b, b_other = (loading(model.short_rates.a[currency], remaining) for currency in (rows.currency, rows.foreign))
    rates = b**2 * covariance[own, own] + b_other**2 * covariance[other, other]
    rates -= 2 * b * b_other * covariance[own, other]
    with_own, with_other = (covariance[price, rate] - covariance[unit, rate] for rate in (own, other))
    return (_WEIGHTS[:, None] * (rates + 2 * (b * with_own - b_other * with_other))).sum(axis=0) * time / 2


def _black(market: MarketState, rows: BlackOptions, date: Ints, log_underlying: LinearForm) -> ByPath:
    """The variance that remains is today's whole, less what the paths have used: the option then keeps its mean."""
    underlying = (log_underlying + log_of(rows.value)).by_path()
    strike = (_log_bond(market, rows.currency, rows.maturity, date) + log_of(rows.strike_value)).by_path()
    model, time = market.scenarios.model, market.times[date]
    variance = model.option_volatility(rows.currency, rows.foreign, rows.asset) ** 2 * (rows.expiry - time)
    deviation = np.sqrt(np.maximum(variance - variance_from_rates(model, rows, time), 0)) * (time < rows.expiry)
    return lambda chunk: black(underlying(chunk), strike(chunk), deviation[chunk, None], rows.omega[chunk, None])


def fx_options(market: MarketState, rows: BlackOptions, date: Ints) -> ByPath:
    return _black(market, rows, date, _log_bond(market, rows.foreign, rows.maturity, date))


def asset_options(market: MarketState, rows: BlackOptions, date: Ints) -> ByPath:
    return _black(market, rows, date, _log_asset(market, rows, date))
