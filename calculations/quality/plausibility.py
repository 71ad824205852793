"""Figures that could be right, but more likely have the wrong unit, currency or sign. They only ever warn."""

import numpy as np
import pandas as pd

from calculations.arrays import Bools, lookup, ratio
from calculations.calculation import Calculation
from calculations.findings import Severity

_RATE_OPTIONS = ("cap", "floor", "swaption", "fra")
_INDEX_LEVEL = 50  # a fixing above it is the level of a price index, not a rate


def _warn(calc: Calculation, code: str, rows: Bools, message: str, column: str, **extra: np.ndarray) -> None:
    if rows.any():
        trades = calc.portfolio.trades.assign(**extra)[rows]
        calc.report_rows(
            Severity.WARNING, f"quality.{code}", "trades", trades, message, column=column, subject="trade_id"
        )


def check_values(calc: Calculation) -> None:
    trades, rules = calc.portfolio.trades, calc.rules
    value, given = trades["value"].to_numpy(), trades["mtm"].notna().to_numpy()
    yearly = (trades["asset_class"] == "interest_rate").to_numpy() * rules["quality.plausible_value_per_year"]
    share = lookup(trades["asset_class"], rules["quality.plausible_value"]) + yearly * trades["end"].to_numpy()
    size = np.maximum(trades["reporting_notional"].to_numpy(), (trades["notional"] * trades["fx_rate"]).to_numpy())
    message = (
        "{trade_id} is worth {value:,.0f} on a notional of {size:,.0f}, which is implausible for its product "
        "({product}). Check the unit and the currency of both."
    )
    _warn(calc, "mtm_size", given & (np.abs(value) > share * size), message, "mtm", size=size)
    paid_for = (trades["is_option"] & trades["premium_paid"]).to_numpy()
    message = (
        "{trade_id} is a {direction} option worth {value:,.2f}. Once its premium is paid, a bought option is an asset "
        "and a sold one a liability. Check the sign and the direction."
    )
    _warn(calc, "mtm_sign", given & paid_for & (value * trades["sign"].to_numpy() < 0), message, "mtm")


def check_legs(calc: Calculation) -> None:
    """Legs of very different value point to an inverted exchange rate, or to swapped notionals."""
    trades = calc.portfolio.trades
    first = trades["notional"].to_numpy() * trades["fx_rate"].to_numpy()
    second = trades["notional_2"].to_numpy() * trades["fx_rate_2"].to_numpy()
    apart = ratio(np.maximum(first, second), np.minimum(first, second), if_zero=1)
    rows = (trades["asset_class"] == "fx").to_numpy() & (apart > calc.rules["quality.plausible_leg_ratio"])
    message = (
        "{trade_id}'s {currency} leg is worth {first:,.0f} and its {currency_2} leg {second:,.0f}. "
        "Check both notionals, and that fx gives the reporting currency per unit."
    )
    _warn(calc, "legs", rows, message, "notional_2", first=first, second=second)


def check_scales(calc: Calculation) -> None:
    book, trades, highest = calc.book, calc.portfolio.trades, calc.rules["quality.plausible_rate"]
    priced_in_rates = trades["product"].isin(_RATE_OPTIONS).to_numpy()
    has_coupons = ~trades["product"].isin(("rate_future", "commodity_swap", "commodity_forward", "other")).to_numpy()
    for column, rows in (
        ("rate", has_coupons),
        ("rate_2", has_coupons),
        ("strike", priced_in_rates),
        ("underlying_price", priced_in_rates),
    ):
        _warn(
            calc,
            f"percentage.{column}",
            rows & (np.abs(trades[column].to_numpy()) > highest),
            _as_percentage("trade_id", column),
            column,
        )
    curves, fixings, models = book["curves"], book["fixings"], book["models"]
    if len(curves):
        _warn_first(calc, "curves", curves[curves["zero_rate"].abs() > highest], "curve", "zero_rate")
    if len(fixings):
        _warn_first(
            calc, "fixings", fixings[fixings["rate"].abs().between(highest, _INDEX_LEVEL, "neither")], "index", "rate"
        )
    if len(models):
        volatile = models["parameter"].isin(("volatility", "fx_volatility")) & (
            models["value"] > calc.rules["quality.plausible_volatility"]
        )
        _warn_first(calc, "models", models[volatile], "factor", "value")
    _check_spreads(calc)


def _as_percentage(subject: str, column: str) -> str:
    return (
        f"{{{subject}}} has {column} {{{column}:g}}, which is read as {{{column}:.0%}} and looks like a percentage. "
        f"If so, write {{{column}:g}}%."
    )


def _warn_first(calc: Calculation, table: str, rows: pd.DataFrame, subject: str, column: str) -> None:
    if len(rows):
        message, first = _as_percentage(subject, column), rows.drop_duplicates(subject)
        calc.report_rows(
            Severity.WARNING, f"quality.percentage.{table}", table, first, message, column=column, subject=subject
        )


def _check_spreads(calc: Calculation) -> None:
    spreads, lowest = calc.book["credit_spreads"], calc.rules["quality.plausible_spread_bp"]
    quotes = spreads["spread_bp"].to_numpy()
    if (low := (quotes > 0) & (quotes < lowest)).any():
        message = "{curve} has a spread of {spread_bp:g} basis points, which looks like a decimal. Write 0.012 as 120."
        first, place = spreads[low].drop_duplicates("curve"), {"column": "spread_bp", "subject": "curve"}
        calc.report_rows(Severity.WARNING, "quality.spread_unit", "credit_spreads", first, message, **place)
