"""A book's curves when some of its quotes move."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from calculations.book.model import Book
from calculations.book.tables.quotes import RATE_INSTRUMENTS
from calculations.book.tenors import parse_tenor
from calculations.conventions.indices import index_key
from calculations.conventions.inflation import price_index
from calculations.conventions.names import name_key
from calculations.core.arrays import Bools
from calculations.core.findings import Finding, Severity
from calculations.market.curves import with_built_curves


def quotes_named(book: Book, factor: str) -> Bools:
    """Those that have each of its words as their instrument, a currency, an index, their start or their tenor.

    Spreads, FX points and inflation are reached only by a word for their instrument, or by a price index.
    """
    words = factor.split()
    return np.array([_is_named(row, words) for row in book["quotes"].itertuples(index=False)], bool)


def _is_named(row: Any, words: list[str]) -> bool:
    def is_kind(word: str) -> bool:
        inflation = row.instrument == "inflation_swap" and price_index(word).key == price_index(row.index).key
        return name_key(word) == name_key(row.instrument) or inflation

    def is_term(word: str) -> bool:
        if tenor := parse_tenor(word):
            spans = (parse_tenor(term) for term in (row.start, row.tenor))
            return any(span and span.years == tenor.years for span in spans)
        if name_key(word) in map(name_key, (row.currency, row.currency_2, row.start, row.tenor)):
            return True
        legs = ((row.index, row.currency), (row.index_2, row.currency_2 or row.currency))
        return any(
            name_key(word) in map(name_key, name.split()) or index_key(word, code) == index_key(name, code)
            for name, code in legs
            if name
        )

    chosen = row.instrument in RATE_INSTRUMENTS or any(map(is_kind, words))
    return chosen and all(is_kind(word) or is_term(word) for word in words)


def with_quotes_moved(book: Book, moves: Iterable[tuple[str, float]]) -> tuple[Book, list[Finding]]:
    """The book on the zero curves that its quotes then give, and the errors in building those.

    A move is a name for `quotes_named`, and what is added to those quotes' yearly rates.
    """
    from calculations.pricing.quotes.building import build

    shifts = sum((shift * quotes_named(book, factor) for factor, shift in moves), np.zeros(len(book["quotes"])))
    found = build(book, shifts.astype(float))
    errors = [each for each in found.findings if each.severity == Severity.ERROR]
    return with_built_curves(book, found.pillars()), errors
