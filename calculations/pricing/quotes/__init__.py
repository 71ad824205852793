"""Curves from quotes: `terms` → `targets` → `solving`, which `building` runs. Only a book with quotes loads them."""

import pandas as pd

from calculations.book.model import Book
from calculations.market.curves import BuiltCurves, Curve, given_curves
from calculations.stages.calculation import Calculation


def build_curves(calc: Calculation) -> None:
    """Hand over the curves of the book's quotes, unless that is done."""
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


def curves_of(book: Book) -> dict[str, Curve]:
    """Every curve of a book that is not being run. Faults in its quotes are left for a run to name."""
    if book["quotes"].empty:
        return given_curves(book)
    from calculations.pricing.quotes.building import build

    return given_curves(book) | build(book).curves
