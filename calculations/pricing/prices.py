"""Today's model value of every trade that can be priced, and the reason for each that cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calculations.conventions.names import Unpriceable, name_key
from calculations.core.arrays import Floats, group_sum
from calculations.market.credit.spreads import spread_curves
from calculations.market.curves import days_after
from calculations.market.market_data import Market
from calculations.market.model.factors import Model, parameter_of
from calculations.market.model.hull_white import black, exercise_boundary, exercise_chance
from calculations.portfolio.schedules import notional_steps
from calculations.pricing import assets, products
from calculations.pricing.breakdown import break_down
from calculations.pricing.deals import Deal
from calculations.pricing.products import Parts, Reference
from calculations.pricing.terms import Rows, Terms
from calculations.stages.calculation import Calculation

_TIMES = ("start", "end", "expiry", "first_payment")
_READ = (
    "product", "sign", "notional", "notional_2", "currency", "currency_2", "underlying", "option_type", "strike",
    "underlying_price", "settlement", "exchanges", "rate", "index", "frequency", "day_count", "rate_2", "index_2",
    "frequency_2", "day_count_2", "calendar", "convention", "fixing_days", "quantity", "is_option", "legs_swapped",
    "underlying_2", "volatility_trade", "payment_lag", "lookback_days", "end_of_month", "exercise", "averaging",
    "exercised", "attachment", "detachment",
)  # fmt: skip
_PRICERS: dict[str, Callable[[Deal, Reference], Parts]] = {
    "swap": products.swap,
    "basis_swap": products.basis_swap,
    "fra": products.fra,
    "rate_future": products.rate_future,
    "cap": products.cap,
    "floor": products.cap,
    "swaption": products.swaption,
    "fx_forward": products.fx_forward,
    "fx_option": products.fx_option,
    "cross_currency_swap": products.cross_currency_swap,
    "equity_forward": assets.asset_forward,
    "commodity_forward": assets.asset_forward,
    "equity_swap": assets.equity_swap,
    "commodity_swap": assets.commodity_swap,
    "equity_option": assets.asset_option,
    "commodity_option": assets.asset_option,
    "cds": products.cds,
    "cds_index": products.cds,
}
LEAST_VALUE = 1e-100  # stands for a strike or notional of zero, whose logarithm is taken


@dataclass(frozen=True)
class Prices:
    """Arrays have one entry for each of the portfolio's trades."""

    terms: Terms
    flows: Rows
    value: Floats  # NaN where it cannot be priced
    forward: Floats
    quantity: Floats
    unpriced: NDArray[np.object_]  # why; blank when it is priced
    unsimulated: NDArray[np.object_]  # why; blank when it can be simulated
    defaults: NDArray[np.object_]


def price_trades(calc: Calculation, market: Market, model: Model) -> Prices:
    trades = calc.portfolio.trades
    table = trades[list(_READ)].assign(**{name: days_after(calc.book, trades[f"{name}_date"]) for name in _TIMES})
    reference, steps = Reference(model, cache(lambda: _credit_curves(calc))), _notional_steps(calc)
    unpriced, unsimulated, defaults = np.full((3, len(trades)), "", object)
    parts: dict[int, Parts] = {}
    for number, row in enumerate(table.itertuples(index=False)):
        deal = Deal(number, row, calc.book.as_of, market, steps.get(number))
        try:
            parts[number] = _parts(deal, reference)
        except Unpriceable as reason:
            unpriced[number] = unsimulated[number] = str(reason)
        else:
            other = _other_contract(row)  # its parts still give its forward price
            unsimulated[number] = other or parts[number].unsimulated or _lacking(parts[number], model, row.underlying)
            unpriced[number] = unsimulated[number] if row.is_option else other
        defaults[number] = ", ".join(f"{name} {_shown(value)}" for name, value in deal.defaults.items())

    kinds = Rows(
        sign=trades["sign"].to_numpy(),
        omega=np.where(trades["option_type"] == "put", -1.0, 1.0),
        expiry=table["expiry"].to_numpy(),
        physical=(trades["settlement"] != "cash").to_numpy(),
    )
    found = break_down(calc, parts, kinds, market, model)
    forward, quantity = found.forward, np.full(len(trades), np.nan)
    for number, each in parts.items():
        quantity[number] = each.quantity
    value = np.where(unpriced == "", present_values(found.terms, model, len(trades)), np.nan)
    flows = found.flows[(unpriced == "")[found.flows.trade]]
    flows = flows.assign(leg=np.where(trades["legs_swapped"].to_numpy()[flows.trade], 3 - flows.leg, flows.leg))
    return Prices(found.terms, flows, value, forward, quantity, unpriced, unsimulated, defaults)


def _parts(deal: Deal, reference: Reference) -> Parts:
    if deal.row.product not in _PRICERS:
        raise Unpriceable(f"there is no pricer for the product {deal.row.product}")
    try:
        return _PRICERS[deal.row.product](deal, reference)
    except RuntimeError as fault:  # QuantLib's, on a date outside its calendars
        raise Unpriceable(f"its dates cannot be scheduled ({fault}). Correct them") from fault


def _other_contract(row: Any) -> str:
    """Why the product's pricer would value something else than the trade; blank when it would not."""
    on_asset = row.product.startswith(("equity", "commodity"))
    if row.volatility_trade:
        return "there is no pricer for a trade on a volatility or a correlation"
    if row.exercise not in ("", "european") and row.product not in ("cap", "floor") and not row.exercised:
        return f"there is no pricer for {row.exercise} exercise"
    on_two = row.underlying_2 or (row.is_option and row.index and row.index_2 and row.index != row.index_2)
    if on_two and (row.is_option or on_asset):
        return f"there is no pricer for the product {row.product} on two underlyings"
    if row.product in ("cds", "cds_index") and (row.attachment > 0 or 0 < row.detachment < 1):
        return "there is no pricer for a tranche"
    if row.averaging == "daily" and (row.is_option or not on_asset):
        return f"there is no pricer for the product {row.product} on an average"
    return ""


def _lacking(parts: Parts, model: Model, underlying: str) -> str:
    for factor in parts.drivers:
        if factor not in model.factors:
            name, parameter = parameter_of(factor)
            return (
                f"there is no {parameter} for {underlying if name == name_key(underlying) else name}. Add it to models"
            )
    return ""


def _shown(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def _credit_curves(calc: Calculation) -> pd.Series:
    """A reference entity is a curve's name, or a counterparty that has a curve of its own."""
    names, parties = spread_curves(calc).names, calc.portfolio.counterparties
    through = pd.Series(names.get_indexer(parties["credit_curve"]), index=parties["counterparty"])
    numbers = pd.concat([pd.Series(np.arange(len(names)), index=names), through[through >= 0]])
    return numbers[~numbers.index.duplicated()]


def _notional_steps(calc: Calculation) -> dict[int, Floats]:
    table = notional_steps(calc.book, calc.portfolio.trades)
    numbers, first = np.unique(table["trade"], return_index=True)
    steps = np.column_stack([days_after(calc.book, table["date_date"]), table["notional"], table["notional_2"]])
    return dict(zip(numbers.tolist(), np.split(steps, first)[1:], strict=True))


def with_boundaries(flows: Rows, model: Model) -> Rows:
    """Rate options' flows with their currency's `a` and `sigma`, and the `boundary` of exercise."""
    a, sigma = model.mean_reversion[flows.currency], model.rate_volatility[flows.currency]
    _, option = np.unique(flows.option, return_inverse=True)
    return flows.assign(
        a=a, sigma=sigma, boundary=exercise_boundary(a, sigma, flows.expiry, flows.pay, flows.value, option)
    )


def log_of(value: Floats) -> Floats:
    return np.log(np.maximum(value, LEAST_VALUE))


def present_values(terms: Terms, model: Model, count: int) -> Floats:
    """Each trade's value today, in the reporting currency."""
    unexercised = np.zeros(count, bool)
    unexercised[terms.gates.trade[terms.gates.asset < 0]] = True
    total = group_sum(terms.holdings.trade, terms.holdings.value, count)
    for rows in (terms.bonds, terms.coupons):
        total += group_sum(rows.trade, rows.value * ~unexercised[rows.trade], count)
    if len(terms.rate_options):
        rows = with_boundaries(terms.rate_options, model)
        chance = exercise_chance(rows.a, rows.sigma, rows.expiry, rows.pay, rows.boundary, rows.omega)
        total += group_sum(rows.trade, rows.sign * rows.omega * rows.value * chance, count)
    if len(rows := terms.options):
        deviation = model.option_volatility(rows.currency, rows.foreign, rows.asset) * np.sqrt(
            np.maximum(rows.expiry, 0)
        )
        premium = black(log_of(rows.value), log_of(rows.strike_value), deviation, rows.omega)
        total += group_sum(rows.trade, rows.sign * premium, count)
    return total
