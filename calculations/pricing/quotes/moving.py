"""A book's curves when some of its quotes move."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from calculations.book.model import Book
from calculations.book.tables.quotes import RATE_INSTRUMENTS
from calculations.book.tenors import parse_tenor
from calculations.conventions.indices import index_key, index_named, is_overnight
from calculations.conventions.inflation import price_index, usual_price_index
from calculations.conventions.names import name_key
from calculations.core.arrays import Bools
from calculations.core.findings import Finding, Severity
from calculations.market.curves import with_built_curves


def quotes_named(book: Book, factor: str) -> Bools:
    """Those that have each of its words as their instrument, a currency, an index, their start or their tenor.

    Spreads, FX points and inflation are reached only by a word for their instrument, or by a price index.
    """
    rows = list(book["quotes"].itertuples(index=False))

    def as_one_word(pair: re.Match[str]) -> str:
        """The 6M of Euribor 6M is the index's, where that of EUR 6M is a quote's tenor."""
        is_index = any(index_key(pair[0], code) == index_key(name, code) for row in rows for name, code in _legs(row))
        apart = name_key(pair[1]) in book.fx_rates or is_overnight(pair[1])
        return pair[1] + pair[2] if is_index and not apart else pair[0]

    words = re.sub(r"(\S+)\s+(\d+[DWMdwm])\b", as_one_word, factor).split()
    return np.array([_is_named(row, words) for row in rows], bool)


def _legs(row: Any) -> list[tuple[str, str]]:
    """Each index with its currency. A quote that names none, or no tenor, is on what its instrument implies."""
    code, legs = row.currency, ((row.index, row.currency), (row.index_2, row.currency_2 or row.currency))
    index, (first, _, last) = index_named(row.index or row.index_2 or code, code), row.tenor.partition("x")
    lengths = {"deposit": row.tenor, "fra": last and f"{int(last) - int(first)}M", "future": "3M"}
    implied = {"ois": f"{code}OIS", "inflation_swap": usual_price_index(code)}
    kind = "ois" if row.instrument == "deposit" and row.tenor in ("ON", "TN", "SN", "1D") else row.instrument
    if index.is_known and not index.tenor and kind in (*lengths, "swap"):
        return [(f"{index.benchmark.name} {lengths.get(kind, index.benchmark.tenor)}", code), *filter(all, legs)]
    return [leg for leg in legs if leg[0]] or [(name, code) for name in [implied.get(kind)] if name]


def _is_named(row: Any, words: list[str]) -> bool:
    def is_kind(word: str) -> bool:
        linked = (price_index(name).key for name, _ in _legs(row) if row.instrument == "inflation_swap")
        return name_key(word) == name_key(row.instrument) or price_index(word).key in linked

    def is_term(word: str) -> bool:
        if tenor := parse_tenor(word):
            spans = (parse_tenor(term) for term in (row.start, row.tenor))
            return any(span and span.years == tenor.years for span in spans)
        if name_key(word) in map(name_key, (row.currency, row.currency_2, row.start, row.tenor)):
            return True
        return any(
            name_key(word) in map(name_key, name.split()) or index_key(word, code) == index_key(name, code)
            for name, code in _legs(row)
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
