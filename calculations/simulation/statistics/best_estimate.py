"""The exposure that a market participant would expect of trades that are not simulated (IFRS 13.22, 56).

Their value moves as a normal variable beside the paths: netted and margined with them, on both sides, and with no
margin for prudence. Trades on one driver add with their signs. Drivers are independent of each other and of the paths.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calculations.book.frequencies import frequency, pays_once
from calculations.book.tenors import parse_tenor
from calculations.conventions.inflation import price_index
from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.products import COLLARS, FUTURES_ON_RATES, PAID_ONCE, SETTLED_AT_START, STRIPS
from calculations.core.arrays import Bools, Floats, Ints, fill
from calculations.core.columns import Columns, distinct
from calculations.market.curves import Curve
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import loading, squared_loading_integral
from calculations.simulation.revaluation.blocks import sum_by
from calculations.simulation.statistics.bachelier import NORMAL_EE, implied_deviation, positive_part
from calculations.simulation.statistics.margining import MarginTerms
from calculations.stages.calculation import Calculation

_OPTION_DELTA = 0.5
_NAMING = ("trade_id", "product", "asset_class", "currency", "currency_2", "underlying", "index_2")
_SIZING = ("is_option", "option_type", "sign", "delta", "exposure_notional", "start", "band_maturity")
_RESETTING = ("product", "resets", "next_reset", "currency", "index", "frequency", "frequency_2")
_REPAYING = ("exchanges", "average_notional")
_SHORTEST_STUB = 0.02  # years: a shorter one comes of leap days and holidays
_MEAN_AGE = 4 / 9  # of a period: √t is on average two thirds of its last value


class Unsimulated(Columns):
    """By trade: what the add-on and the best estimate need."""

    last_payment: Floats
    end: Floats  # that, or an earlier break
    residual: Floats  # the part of its value that is not simulated
    runs_off: Bools  # the residual falls in a straight line to the last payment
    duration_from: Floats  # the span whose remaining years multiply a move
    duration_to: Floats  # NaN where none does
    estimated: Bools  # some of its risk is not on the paths
    whole: Bools  # none of it is, so the residual is its value
    driver: Ints
    position: Floats  # signed notional × the driver's volatility
    reversion: Floats
    one_sided: Bools  # an option, whose value keeps its sign
    held: Bools  # it pays once, so its present value is expected to stay
    accrues: Bools  # and each year's move of the rate stays in it, as in a zero-coupon swap
    offset_until: Floats  # an exchange of currencies that is still to come offsets the last one
    reset_every: Floats  # years; 0 if it does not reset
    first_reset: Floats  # which pays off today's value


class _Driver(NamedTuple):
    name: tuple[str, ...]
    orientation: float
    volatility: float
    reversion: float = 0.0


def _driver(terms: tuple[str, ...], model: Model, usual: dict[str, float]) -> _Driver:
    """The model's own volatility where it has one, else the rulebook's."""
    trade_id, product, kind, currency, other, underlying, index = terms
    if kind == "fx":
        pair = sorted((currency, other))
        foreign = [code for code in pair if code != model.home]
        known = model.value(foreign[0], "fx_volatility") if len(foreign) == 1 else None
        return _Driver((kind, *pair), 1.0 if currency == pair[0] else -1.0, usual[kind] if known is None else known)
    if product == "basis_swap":
        return _Driver((trade_id,), 1.0, usual["basis"])
    factor = currency if kind == "interest_rate" else name_key(underlying)
    if product == "inflation_swap":
        key = price_index(index or underlying).key or f"{currency} inflation"
        kind, factor = "inflation", next((name for name in model.assets if price_index(name).key == key), key)
    known = None if kind in ("credit", "other") else model.value(factor, "volatility")  # a spread's is relative
    reversion = 0.0 if known is None else model.value(factor, "mean_reversion") or 0.0
    orientation = -1.0 if product in FUTURES_ON_RATES else 1.0
    return _Driver((kind, factor or trade_id), orientation, usual[kind] if known is None else known, reversion)


def _reset_period(terms: tuple[Any, ...]) -> float:
    """In years, from the columns, since the trade may have no price. A blank frequency is taken as quarterly."""
    product, resets, next_reset, currency, index, first, second = terms
    if product == "equity_swap" and ((first and not index) or next_reset > 0):
        period = first if first and not index else second
    elif product == "cross_currency_swap" and resets != "no" and (resets or next_reset > 0):
        period = first if resets == "first" or (resets != "second" and currency == "USD") else second
    else:
        return 0.0
    try:
        tenor = parse_tenor(frequency(period or "3M"))
    except Unpriceable:
        return 0.0
    return float(tenor.years) if tenor else 0.0


def estimates(calc: Calculation, model: Model, estimated: Bools) -> dict[str, np.ndarray]:
    """The columns of `Unsimulated` from `driver` on."""
    count = len(estimated)
    found = {name: np.zeros(count, bool) for name in ("one_sided", "held", "accrues")}
    found["driver"] = np.zeros(count, np.intp)
    found |= {name: np.zeros(count) for name in ("position", "reversion", "offset_until", "reset_every", "first_reset")}
    if not estimated.any():
        return found
    trades, usual, at = calc.portfolio.trades, calc.rules["valuation.estimate_volatility"], np.flatnonzero(estimated)
    rows = {name: np.asarray(trades[name].array.take(at)) for name in (*_NAMING, *_SIZING, *_RESETTING, *_REPAYING)}
    drivers = (_driver(each, model, usual) for each in zip(*(rows[name] for name in _NAMING), strict=True))
    names, *columns = zip(*drivers, strict=True)
    orientation, volatility, reversion = map(np.array, columns)
    product, option = rows["product"], rows["is_option"]
    side = rows["sign"] * np.where(option, np.where(rows["option_type"] == "put", -1, 1) * _OPTION_DELTA, 1)
    delta = fill(np.where(product == "cdo_tranche", np.nan, rows["delta"]), side)
    periods = np.where(rows["frequency_2"] == "", rows["frequency"], rows["frequency_2"])
    accrues = np.array([pays_once(each) for each in periods]) | ((product == "inflation_swap") & (periods == ""))
    period = np.array([_reset_period(each) for each in zip(*(rows[name] for name in _RESETTING), strict=True)])
    exchanged = (product == "cross_currency_swap") & (rows["exchanges"] > 0)
    bullet = exchanged & (rows["average_notional"] >= rows["exposure_notional"])
    once = bullet | np.isin(product, [*PAID_ONCE, *SETTLED_AT_START, "equity_swap"])  # or nearly so
    start, stated = rows["start"], rows["next_reset"]
    earliest = np.where(start >= 0, start + _SHORTEST_STUB, 0)
    scheduled = earliest + (rows["band_maturity"] - earliest) % np.where(period > 0, period, 1)
    own = {
        "driver": pd.factorize(pd.Series(names))[0],
        "position": delta * orientation * volatility * rows["exposure_notional"],
        "reversion": reversion,
        "one_sided": option & ~np.isin(product, [*COLLARS]),
        "held": accrues | once | (option & ~np.isin(product, [*STRIPS])),
        "accrues": accrues & (rows["asset_class"] == "interest_rate"),
        "offset_until": fill(start, 0) * (exchanged | (product == "fx_swap")),
        "reset_every": period,
        "first_reset": np.where(stated > 0, stated, scheduled),
    }
    for name, column in own.items():
        found[name][estimated] = column
    return found


class Moves(NamedTuple):
    """By trade and time, and not discounted."""

    since_today: Floats  # a signed deviation
    yearly: Floats  # the same for a year's move, at the pace of that time
    on_paths: Floats  # the value that the paths hold for it
    expected: Floats

    def size(self) -> Floats:
        return np.abs(self.since_today) + np.abs(self.yearly) * NORMAL_EE + np.abs(self.expected - self.on_paths)


def moves(trades: Unsimulated, times: Floats, curve: Curve) -> Moves:
    """A rate's move counts for each year that remains, as it fades and as the years are discounted."""
    rows, alive = trades[:, None], (times < trades.end[:, None]) & trades.estimated[:, None]
    a, until = rows.reversion, fill(rows.duration_to, 0)
    fading, since = a - curve.log_discount(rows.last_payment) / rows.last_payment, np.maximum(rows.duration_from, times)
    years = loading(np.where(rows.accrues, a, fading), np.maximum(until - since, 0))
    duration = np.where(np.isnan(rows.duration_to), 1, np.exp(-fading * (since - times)) * years)
    accrued = squared_loading_integral(a, until) - squared_loading_integral(a, np.maximum(until - times, 0))
    has_reset, moving = (rows.reset_every > 0) & (times > rows.first_reset), alive & (times >= rows.offset_until)
    age = np.where(has_reset, np.minimum(times, _MEAN_AGE * rows.reset_every), times)
    spread = np.where(rows.accrues, np.sqrt(np.maximum(accrued, 0)), duration * np.sqrt(loading(2 * a, age)))
    value, remaining = rows.residual * rows.whole * alive, 1 - times / rows.last_payment
    return Moves(
        since_today=rows.position * spread * (moving & ~rows.one_sided),
        yearly=rows.position * duration * moving,
        on_paths=value * np.where(rows.runs_off, remaining, 1),
        expected=value * np.where(rows.held, 1 / curve.discount(times), remaining) * ~has_reset,
    )


def by_account(found: Moves, driver: Ints, account: Ints, terms: MarginTerms, times: Floats) -> Floats:
    """After margin, by account and time: the change in the mean, and the variance on our side and on theirs.

    A side with a threshold is exposed to a margin period's move, and to half the threshold on average.
    """
    first, place = distinct(account, driver)
    free, yearly = (sum_by(account[first], len(terms), sum_by(place, len(first), each) ** 2) for each in found[:2])
    period = terms.margin_period[:, None]
    ours, theirs = (
        np.where(period > 0, uncalled[:, None], np.inf)
        for uncalled in (terms.threshold + terms.mta / 2, terms.own_threshold + terms.own_mta / 2)
    )
    move = yearly * np.minimum(period, times)
    variances = [np.minimum(np.maximum(free, move), move + (each / 2 / NORMAL_EE) ** 2) for each in (ours, theirs)]
    on_paths, expected = (np.clip(sum_by(account, len(terms), each), -theirs, ours) for each in found[2:])
    return np.array([expected - on_paths, *variances])


def best_estimate(mean: Floats, exposure: Floats, shift: Floats, variance: Floats) -> Floats:
    """An `exposure` on the paths, read as that of a normal variable with their `mean`, with an independent move."""
    deviation = implied_deviation(mean, exposure)
    change = positive_part(mean + shift, np.sqrt(deviation**2 + variance)) - positive_part(mean, deviation)
    return np.maximum(exposure + change * ((shift != 0) | (variance > 0)), 0)
