"""The variance of the logarithm of a forward exchange rate or price, on which an option's Black value rests.

A stated or estimated volatility is the option's own, as in Garman-Kohlhagen. One that is fitted to FX options is the
spot's, and the option's variance is then the model's: the spot's, and what the two short rates add to it.
"""

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, ratio
from calculations.core.columns import Columns
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import loading

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class OnForwards(Columns):
    """Options on an asset or, where `asset` is −1, on `foreign` in units of `currency`; delivered at `maturity`."""

    currency: Ints
    foreign: Ints
    asset: Ints
    expiry: Floats
    maturity: Floats


def _factors(model: Model, rows: OnForwards) -> tuple[Ints, Ints]:
    """The price's factor, and that of the unit in which it is counted."""
    is_fx = rows.asset < 0
    price = np.where(is_fx, model.fx_factor[rows.foreign], rows.asset)
    return price, np.where(is_fx, model.fx_factor[rows.currency], -1)


def _is_fitted(model: Model, rows: OnForwards) -> Bools:
    price, unit = _factors(model, rows)
    return model.has_shape[price] | model.has_shape[unit]


def spot_variance(model: Model, rows: OnForwards, time: Floats | float, since: Floats | float = 0.0) -> Floats:
    """What the price's own moves add from `since` to `time`."""
    price, unit = _factors(model, rows)

    def between(one: Ints, other: Ints) -> Floats:
        return model.covariance[one, other] * model.steps(one, other).years(time, since)

    return np.maximum(between(unit, unit) + between(price, price) - 2 * between(unit, price), 0)


def variance_from_rates(model: Model, rows: OnForwards, time: Floats) -> Floats:
    """What the short rates have added by `time`: by Gauss-Legendre quadrature over each step of the volatilities."""
    price, unit = _factors(model, rows)
    own, other = model.rate_factor[rows.currency], np.where(rows.asset < 0, model.rate_factor[rows.foreign], -1)
    bounds = np.minimum(np.append(model.step_starts, np.inf)[:, None], time)
    starts, years = bounds[:-1], np.diff(bounds, axis=0)

    def covariance(one: Ints, two: Ints) -> Floats:
        return model.covariance[one, two] * (model.shares[one] * model.shares[two]).T

    remaining = rows.maturity - (starts + years * (_NODES[:, None, None] + 1) / 2)
    b, b_other = (loading(model.short_rates.a[currency], remaining) for currency in (rows.currency, rows.foreign))
    rates = b**2 * covariance(own, own) + b_other**2 * covariance(other, other)
    rates -= 2 * b * b_other * covariance(own, other)
    with_own, with_other = (covariance(price, rate) - covariance(unit, rate) for rate in (own, other))
    by_step = (_WEIGHTS[:, None, None] * (rates + 2 * (b * with_own - b_other * with_other))).sum(axis=0) * years / 2
    return by_step.cumsum(axis=0)[-1]  # in order, however many rows there are


def forward_variance(model: Model, rows: OnForwards, time: Floats) -> Floats:
    """What the paths have given it by `time`."""
    return spot_variance(model, rows, time) + variance_from_rates(model, rows, time)


def implied_volatility(model: Model, rows: OnForwards) -> Floats:
    """Black's, from today to expiry."""
    (price, unit), covariance = _factors(model, rows), model.covariance
    cross = covariance[unit, unit] + covariance[price, price] - 2 * covariance[unit, price]
    stated = np.where(rows.asset >= 0, model.volatility[rows.asset], np.sqrt(np.maximum(cross, 0)))
    if not (fitted := _is_fitted(model, rows)).any():
        return stated
    years = np.maximum(rows.expiry, 0)
    yearly = ratio(forward_variance(model, rows, years), years, if_zero=0)
    return np.where(fitted, np.sqrt(np.maximum(yearly, 0)), stated)


def remaining_variance(model: Model, rows: OnForwards, time: Floats) -> Floats:
    """Today's whole, less what the paths have used by `time`, so that an option keeps its mean.

    With a stated volatility the rates can use up more than there is, and it is then negative.
    """
    yearly = implied_volatility(model, rows) ** 2
    unused = yearly * (rows.expiry - time)
    if (fitted := _is_fitted(model, rows)).any():
        unused = np.where(fitted, yearly * rows.expiry - spot_variance(model, rows, time), unused)
    return unused - variance_from_rates(model, rows, time)
