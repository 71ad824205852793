"""A book's market data under one named shock."""

import numpy as np
import pandas as pd

from calculations.book.bounds import price_indices
from calculations.book.model import Book
from calculations.conventions.indices import is_rate_of
from calculations.conventions.names import name_key
from calculations.core.arrays import Bools, Floats
from calculations.core.findings import Finding
from calculations.market.credit.spreads import BASIS_POINT, spread_curves
from calculations.market.curves import on_zero_rates
from calculations.pricing.quotes.moving import quotes_named, with_quotes_moved
from calculations.stages.calculation import Calculation, once

_MOVED = {
    "rates": ("curves", "zero_rate"),
    "fx": ("fx", "rate"),
    "price": ("models", "value"),
    "volatility": ("models", "value"),
    "credit_spread": ("credit_spreads", "spread_bp"),
}
_PARAMETERS = {"price": ("spot",), "volatility": ("volatility", "fx_volatility")}


@once
def _market(calc: Calculation) -> dict[str, pd.DataFrame]:
    """The tables that shocks move: today's spreads without their history, and calibrated parameters as if given."""
    book = on_zero_rates(calc)
    models = book["models"]
    if (used := calc.tables.get("model_parameters")) is not None:
        calibrated = used.loc[used["source"] != "given", ["factor", "parameter", "value"]].assign(row=0)
        models = pd.concat([models, calibrated], ignore_index=True)
    quotes = spread_curves(calc).quotes[book["credit_spreads"].columns]
    return {"curves": book["curves"], "fx": book["fx"], "models": models, "credit_spreads": quotes}


def reached(calc: Calculation, risk: str, factor: str) -> Bools:
    """The rows of market data that one row of a shock moves."""
    if risk == "quote":
        return quotes_named(calc.book, factor)
    table = _market(calc)[_MOVED[risk][0]]
    names, key = table.iloc[:, 0].map(name_key), name_key(factor)
    named = (names == key) | (not key)
    if risk == "rates" and key in calc.book.fx_rates:
        of_currency = {name for name in names.unique() if name.startswith(key) or is_rate_of(name, key)}
        named |= names.isin(of_currency | _indices(calc, key))
    elif risk == "fx":
        named &= names != calc.book.reporting_currency
    elif risk in _PARAMETERS:
        named &= table["parameter"].isin(_PARAMETERS[risk])
    if risk == "rates":  # inflation moves only when it is named
        named &= (names == key) | ~names.isin(price_indices(calc.book, names))
    return named.to_numpy(bool)


def _indices(calc: Calculation, currency: str) -> set[str]:
    """The floating indices that trades pay in a currency."""
    trades = calc.portfolio.trades
    legs = (trades.loc[trades[f"currency{leg}"] == currency, f"index{leg}"].unique() for leg in ("", "_2"))
    return {name_key(index) for leg in legs for index in leg}


def requoted(calc: Calculation, rows: pd.DataFrame) -> tuple[Book, list[Finding]]:
    """The book on the curves that are built again once the shock has moved its quotes, and the errors in that."""
    moves = rows[rows["risk"] == "quote"]
    if moves.empty or calc.book["quotes"].empty:
        return on_zero_rates(calc), []
    return with_quotes_moved(calc.book, zip(moves["factor"], moves["shift"], strict=True))


def shocked_book(calc: Calculation, rows: pd.DataFrame) -> Book:
    """A table that the shock leaves alone stays the run's own, which tells the simulation what it need not redo."""
    book, _ = requoted(calc, rows)
    names = {"credit_spreads", *(_MOVED[risk][0] for risk in rows["risk"] if risk != "quote")}
    tables = {name: (_market(calc) | {"curves": book["curves"]})[name].copy() for name in names}
    for risk, factor, shift in rows.loc[rows["risk"] != "quote", ["risk", "factor", "shift"]].itertuples(index=False):
        name, column = _MOVED[risk]
        table, moved = tables[name], shift * reached(calc, risk, factor)
        if risk == "rates":
            table[column] += moved
        elif risk == "credit_spread":
            table[column] += moved / BASIS_POINT
        else:
            table[column] *= 1 + moved
    tables["credit_spreads"]["spread_bp"] = tables["credit_spreads"]["spread_bp"].clip(lower=0)
    return book.with_tables(**tables)


def spread_shifts(calc: Calculation, rows: pd.DataFrame) -> Floats:
    """What the shock adds to each of `spread_curves`."""
    curves = spread_curves(calc)
    shifts = np.zeros(len(curves.names))
    for factor, shift in rows.loc[rows["risk"] == "credit_spread", ["factor", "shift"]].itertuples(index=False):
        shifts[curves.quotes["curve_index"][reached(calc, "credit_spread", factor)].unique()] += shift
    return shifts
