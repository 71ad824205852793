"""Curves from quotes: `terms` → `targets` → `solving`, which `building` runs. Only a book with quotes loads them."""

import pandas as pd

from calculations.book.model import Book
from calculations.book.tables.quotes import FX_INSTRUMENTS
from calculations.conventions.names import exchanged_currency
from calculations.language import say
from calculations.market.curves import BuiltCurves, Curve, given_curves
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades


def build_curves(calc: Calculation) -> None:
    """Hand over the curves of the book's quotes, unless that is done, and name the trades whose basis they lack."""
    if calc.book["quotes"].empty or calc.get(BuiltCurves):
        return
    from calculations.pricing.quotes.building import build

    found = build(calc.book)
    calc.put(BuiltCurves(pillars := found.pillars()))
    calc.findings += found.findings
    if found.fit:
        calc.tables["built_curves"], calc.tables["quote_fit"] = pillars, pd.DataFrame(found.fit)
    unused = found.rows.iloc[list(found.unused)]
    calc.exclude("quotes", unused, subject="name", reason=pd.Series(list(found.unused.values()), unused.index))
    trades, pairs = calc.portfolio.trades, found.rows[found.rows["instrument"].isin(FX_INSTRUMENTS)]
    linked = {*pairs["currency"], *pairs["currency_2"].replace("", calc.book.reporting_currency)}
    linked |= {exchanged_currency(name) or name for name in given_curves(calc.book)}  # which may hold a basis
    lacks = ~trades[["currency", "currency_2"]].isin(linked).all(axis=1) & (trades["currency"] != trades["currency_2"])
    message = say("{trade_id} has no basis between {currency} and {currency_2}. Add it to quotes, or give its mtm.")
    on_trades(calc, "curve.no_basis", lacks & trades["mtm"].isna() & (not pairs.empty), message, "mtm")


def curves_of(book: Book) -> dict[str, Curve]:
    """Every curve of a book that is not being run. Faults in its quotes are left for a run to name."""
    if book["quotes"].empty:
        return given_curves(book)
    from calculations.pricing.quotes.building import build

    return given_curves(book) | build(book).curves
