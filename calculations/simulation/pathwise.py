"""The value of each kind of term on every path: deflated, and for a present value of 1 where it is linear.

Each function takes one row of terms and one of the moment's dates for each value wanted.
"""

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Floats, Ints
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import black, exercise_score, loading, state_variance
from calculations.pricing.prices import log_of
from calculations.pricing.terms import Rows
from calculations.simulation.linear import ByPath, Linear
from calculations.simulation.scenarios import Moment

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def _exponential(logs: Linear) -> ByPath:
    by_path = logs.by_path()

    def values(rows: slice) -> Floats:
        found = by_path(rows)
        return np.exp(found, out=found)

    return values


def _log_bond(moment: Moment, currency: Ints, pay: Floats, date: Ints) -> Linear:
    model, place, time = moment.scenarios.model, moment.scenarios.currency_at(currency), moment.times[date]
    a, sigma = model.mean_reversion[currency], model.rate_volatility[currency]
    b = loading(a, pay - time)
    convexity = -b * b * state_variance(a, sigma, time) / 2
    return Linear.of(moment.state, place, date, -b) + Linear.of(moment.log_cash, place, date) + convexity


def _log_fixed_coupon(moment: Moment, rows: Rows, date: Ints) -> Linear:
    """The growth that was fixed on the path, to be paid at the period's end."""
    scenarios = moment.scenarios
    a, sigma = scenarios.model.mean_reversion[rows.currency], scenarios.model.rate_volatility[rows.currency]
    near, far = loading(a, rows.start - rows.fix), loading(a, rows.end - rows.fix)
    growth = scenarios.state(scenarios.currency_at(rows.currency), rows.fix) * (far - near)
    convexity = (far * far - near * near) * state_variance(a, sigma, rows.fix) / 2
    return growth + convexity + _log_bond(moment, rows.currency, rows.end, date)


def _log_holding(moment: Moment, rows: Rows, date: Ints) -> Linear:
    """An asset that is priced in a currency."""
    scenarios, time = moment.scenarios, moment.times[date]
    quanto = scenarios.model.covariance[rows.asset, scenarios.model.fx_factor[rows.currency]]
    exchange = Linear.of(moment.log_fx, scenarios.currency_at(rows.currency), date)
    return scenarios.log_asset(rows.asset, time) + exchange + -quanto * time


def term_coupons(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    return _exponential(_log_fixed_coupon(moment, rows, date))


def compounded_coupons(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    """A compounding period holds the currency's bank account from its start."""
    place = moment.scenarios.currency_at(rows.currency)
    return _exponential(moment.scenarios.log_account(place, rows.start) + Linear.of(moment.log_fx, place, date))


def holdings(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    return _exponential(_log_holding(moment, rows, date))


def fixed_caplets(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    floating = _exponential(_log_fixed_coupon(moment, rows, date))
    strike = _exponential(_log_bond(moment, rows.currency, rows.end, date))
    received, paid = (rows.omega * rows.value)[:, None], (rows.omega * rows.strike_value)[:, None]
    return lambda part: np.maximum(received[part] * floating(part) - paid[part] * strike(part), 0)


def rate_options(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    """A flow's value times its chance of being exchanged."""
    bond = _exponential(_log_bond(moment, rows.currency, rows.pay, date))
    slope, level = exercise_score(
        rows.a, rows.sigma, moment.times[date], rows.expiry, rows.pay, rows.boundary, rows.omega
    )
    score = (Linear.of(moment.state, moment.scenarios.currency_at(rows.currency), date, slope) + level).by_path()
    return lambda part: bond(part) * ndtr(score(part))


def variance_from_rates(model: Model, rows: Rows, time: Floats) -> Floats:
    """What the short rates have added, by `time`, to the variance of the logarithm of an option's forward price."""
    is_fx, covariance = rows.asset < 0, model.covariance
    price = np.where(is_fx, model.fx_factor[rows.foreign], rows.asset)
    unit = np.where(is_fx, model.fx_factor[rows.currency], -1)
    own, other = model.rate_factor[rows.currency], np.where(is_fx, model.rate_factor[rows.foreign], -1)
    left = rows.pay - time * (_NODES[:, None] + 1) / 2
    b, b_other = (loading(model.mean_reversion[currency], left) for currency in (rows.currency, rows.foreign))
    rates = (
        b**2 * covariance[own, own] + b_other**2 * covariance[other, other] - 2 * b * b_other * covariance[own, other]
    )
    with_own, with_other = (covariance[price, rate] - covariance[unit, rate] for rate in (own, other))
    return (_WEIGHTS[:, None] * (rates + 2 * (b * with_own - b_other * with_other))).sum(axis=0) * time / 2


def _black(moment: Moment, rows: Rows, date: Ints, log_underlying: Linear) -> ByPath:
    """The variance that remains is today's whole, less what the paths have used: the option then keeps its mean."""
    underlying = (log_underlying + log_of(rows.value)).by_path()
    strike = (_log_bond(moment, rows.currency, rows.pay, date) + log_of(rows.strike_value)).by_path()
    model, time = moment.scenarios.model, moment.times[date]
    variance = model.option_volatility(rows.currency, rows.foreign, rows.asset) ** 2 * (rows.expiry - time)
    deviation = np.sqrt(np.maximum(variance - variance_from_rates(model, rows, time), 0)) * (time < rows.expiry)
    return lambda part: black(underlying(part), strike(part), deviation[part, None], rows.omega[part, None])


def fx_options(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    return _black(moment, rows, date, _log_bond(moment, rows.foreign, rows.pay, date))


def asset_options(moment: Moment, rows: Rows, date: Ints) -> ByPath:
    return _black(moment, rows, date, _log_holding(moment, rows, date))
