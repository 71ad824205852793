"""Figures that could be right, but more likely have the wrong unit, currency or sign. They only ever warn."""

import numpy as np
import pandas as pd

from calculations.book.bounds import (
    BOUNDS,
    CALM,
    INFLATING,
    SETTING_BOUNDS,
    Bound,
    Quantity,
    Range,
    currencies,
    likely_slip,
    outside,
)
from calculations.book.tables import TABLES
from calculations.conventions.products import COLLARS
from calculations.core.arrays import is_among, lookup, one_of, ratio
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets, on_trades


def check_values(calc: Calculation) -> None:
    trades, rules = calc.portfolio.trades, calc.rules
    value, given = trades["value"].to_numpy(), ~np.isnan(trades["mtm"].to_numpy())
    yearly = one_of(trades["asset_class"], "interest_rate") * rules["quality.plausible_value_per_year"]
    share = lookup(trades["asset_class"], rules["quality.plausible_value"]) + yearly * trades["risk_end"].to_numpy()
    stated = trades["notional"].to_numpy() * trades["fx_rate"].to_numpy()
    size = np.maximum(trades["exposure_notional"].to_numpy(), stated)
    message = say(
        "{trade_id} is worth {value:,.0f} on a notional of {size:,.0f}, which is implausible for its product "
        "({product}). Check the unit and the currency of both."
    )
    on_trades(calc, "quality.mtm_size", given & (np.abs(value) > share * size), message, "mtm", size=size)
    paid_for = trades["is_option"].to_numpy() & trades["premium_paid"].to_numpy() & ~one_of(trades["product"], *COLLARS)
    message = say(
        "{trade_id} is a {direction} option worth {value:,.2f}. Once its premium is paid, a bought option is "
        "an asset and a sold one a liability. Check the sign and the direction."
    )
    on_trades(calc, "quality.mtm_sign", given & paid_for & (value * trades["sign"].to_numpy() < 0), message, "mtm")


def check_legs(calc: Calculation) -> None:
    """Legs of very different value point to an inverted exchange rate, or to swapped notionals."""
    trades = calc.portfolio.trades
    first = trades["notional"].to_numpy() * trades["fx_rate"].to_numpy()
    second = trades["notional_2"].to_numpy() * trades["fx_rate_2"].to_numpy()
    apart = ratio(np.maximum(first, second), np.minimum(first, second), if_zero=1)
    rows = one_of(trades["asset_class"], "fx") & (apart > calc.rules["quality.plausible_leg_ratio"])
    message = say(
        "{trade_id}'s {currency} leg is worth {first:,.0f} and its {currency_2} leg {second:,.0f}. Check both "
        "notionals, and that fx gives the reporting currency per unit."
    )
    on_trades(calc, "quality.legs", rows, message, "notional_2", first=first, second=second)


def check_scales(calc: Calculation) -> None:
    """Query each figure that is outside the usual range of `book/bounds.py`."""
    for bound in BOUNDS:
        for column in bound.columns if len(calc.book[bound.table]) else ():
            _check_scale(calc, bound, column)
    for name, quantity in SETTING_BOUNDS.items():
        if (value := calc.book.settings[name]) is not None and outside(np.array(value), quantity.usual):
            message = _query(value, quantity, quantity.usual)
            calc.report(Severity.WARNING, "quality.unusual", message, table="settings", column=name, subject=name)
    _check_spreads(calc)
    _check_small_units(calc)


def _check_scale(calc: Calculation, bound: Bound, column: str) -> None:
    table, quantity, frame = bound.table, bound.quantity, calc.book[bound.table]
    usual = (quantity.usual[0], calc.rules[quantity.policy]) if quantity.policy else quantity.usual
    calm, inflating, values = quantity.calm or usual, quantity.inflating or usual, frame[column].to_numpy()
    if not (suspect := outside(values, calm) | outside(values, usual)).any():
        return
    if bound.rows and not (suspect := suspect & np.asarray(bound.rows(frame, calc.book))).any():
        return
    rows = frame[suspect]
    if table == "trades":
        is_live = is_among(rows["trade_id"], calc.portfolio.trades["trade_id"])
        rows = rows[(rows["excluded"] == "") & ((column == "end") | is_live)]
    currency = currencies(table, rows, calc.book)
    widest = (inflating[0], max(inflating[1], usual[1]))
    ranges = np.array([usual, calm, widest])[np.select([currency.isin(CALM), currency.isin(INFLATING)], [1, 2], 0)]
    unusual = outside(rows[column].to_numpy(), (ranges[:, 0], ranges[:, 1]))
    rows, timed = rows[unusual], f"{column}_date" in rows
    queries = [
        _query(value, quantity, tuple(limits), timed=timed)
        for value, limits in zip(rows[column].head(MOST_ROWS_NAMED), ranges[unusual], strict=False)
    ]
    subject = TABLES[table].columns[0].name
    rows = rows.assign(named=rows[subject], query=pd.Series(queries, rows.index[: len(queries)], object))
    code = f"percentage.{column if table == 'trades' else table}" if quantity.decimal else "unusual"
    message = say("{named}: {query}")
    calc.report_rows(Severity.WARNING, f"quality.{code}", table, rows, message, column=column, subject=subject)


def _query(value: float, quantity: Quantity, usual: Range, *, timed: bool = False) -> str:
    if timed:
        return say(
            "it is {years:.0f} years from the reporting date, which is unusual. {advice}",
            years=abs(value),
            advice=quantity.slip,
        )
    advice = likely_slip(value, quantity, usual)
    if quantity.decimal:
        return say("{value:g} is read as {value:.0%}, which is unusual. {advice}", value=value, advice=advice)
    return say("{value:g} is unusual. {advice}", value=value, advice=advice)


def _check_small_units(calc: Calculation) -> None:
    """Basis points written as a decimal, and days written as years."""
    lowest = calc.rules["quality.plausible_spread_bp"]
    message = say("{value:g} basis points looks like a decimal. Write 0.012 as 120.")
    if 0 < abs(spread := calc.book.settings["funding_spread_bp"] or 0) < lowest:
        place = {"table": "settings", "column": "funding_spread_bp", "subject": "funding_spread_bp"}
        calc.report(Severity.WARNING, "quality.spread_unit", message.format(value=spread), **place)
    sets = calc.book["netting_sets"]
    for column, least, advice in (
        ("collateral_spread_bp", lowest / 10, message),
        ("mpor_days", 1, say("{value:g} looks like a number of years. Give business days.")),
    ):
        size = np.abs(sets[column].to_numpy())
        small, said = (size > 0) & (size < least), say("{netting_set}: {advice}", advice=advice)
        on_sets(calc, "quality.unusual", small, said, column, among=sets, value=sets[column])


def _check_spreads(calc: Calculation) -> None:
    spreads, lowest = calc.book["credit_spreads"], calc.rules["quality.plausible_spread_bp"]
    quotes = spreads["spread_bp"].to_numpy()
    if (low := (quotes > 0) & (quotes < lowest)).any():
        message = say(
            "{curve} has a spread of {spread_bp:g} basis points, which looks like a decimal. Write 0.012 as 120."
        )
        first, place = spreads[low].drop_duplicates("curve"), {"column": "spread_bp", "subject": "curve"}
        calc.report_rows(Severity.WARNING, "quality.spread_unit", "credit_spreads", first, message, **place)
