"""Cells whose meaning depends on another cell of their row."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book.cells.column import ColumnCells
from calculations.book.cells.measures import NumberReadings
from calculations.book.cells.numbers import SIGNS
from calculations.book.frames import choice_type
from calculations.book.frequencies import pays_once
from calculations.book.schema import Kind
from calculations.book.sheet import BLANK
from calculations.conventions.products import products_that
from calculations.core.arrays import TEXT
from calculations.core.findings import Severity
from calculations.core.misspelling import fold
from calculations.language import say

SIDES = ("pay", "receive", "pay_fixed", "receive_fixed")  # directions whose meaning depends on the product
_PAYER_IS_LONG = products_that(lambda product: product.payer == "long")  # of the fixed rate, price or premium
_PAYER_IS_SHORT = products_that(lambda product: product.payer == "short")  # of `currency`
_FUTURES = ("fxfuture", "commodityfuture")
# Names of products that say one of the trade's terms too: how they begin, the column and its value.
_NAMED_TERMS = (
    (("bermuda",), "exercise", "bermudan"),
    (("european",), "exercise", "european"),
    (("mtm", "resetting"), "resets", "yes"),
    (("yoy", "yearonyear"), "frequency", "12M"),
    (("zc", "zerocoupon"), "frequency", "zero"),
)
_SMALL = re.compile("sme|pyme")
_CURRENCY_COLUMNS = {"security_value": "security_currency", "mtm": "mtm_currency", "notional_2": "currency_2"}


def resolve_sides(cells: ColumnCells, columns: Mapping[str, pd.Series]) -> pd.Series:
    """`direction`, with each of SIDES turned into long or short."""
    written = columns["direction"]
    codes = written.cat.codes.to_numpy()
    if (sided := written.isin(SIDES).to_numpy()).any():
        blank = pd.Series("", index=written.index)
        product = columns.get("product", blank)
        pays, of_fixed = (written.isin(words).to_numpy() for words in (SIDES[::2], SIDES[2:]))
        long, by_currency = product.isin(_PAYER_IS_LONG).to_numpy(), product.isin(_PAYER_IS_SHORT).to_numpy()
        # Long receives a cross-currency swap's first leg, so it matters which leg is the fixed one.
        first, second = ((columns.get(name, blank) != "").to_numpy() for name in ("index", "index_2"))
        crossed = of_fixed & (product == "cross_currency_swap").to_numpy()
        long = long | (of_fixed & (product == "equity_swap").to_numpy()) | (crossed & first & ~second)
        short = (by_currency & ~of_fixed) | (crossed & ~first)
        codes = np.select([~sided, long, short], [codes, np.where(pays, 1, 2), np.where(pays, 2, 1)], 0)
        unclear = sided & ~long & ~short & (product != "").to_numpy()
        fault = say("'{text}' does not say whether this product was bought or sold. Use long or short.")
        cells.report(Severity.ERROR, "cell.invalid", unclear, fault)
        message = say("'{text}' is taken to mean the fixed leg or the premium, so paying is long.")
        cells.report_once(Severity.NOTE, "cell.pay_fixed", sided & long & ~of_fixed, message)
        message = say("'{text}' is taken to mean the leg in `currency` on an FX trade, so paying is short.")
        cells.report_once(Severity.WARNING, "cell.pay_currency", sided & short, message)
    return pd.Series(pd.Categorical.from_codes(codes, dtype=choice_type(("long", "short")), validate=False))


def listed_by_name(products: ColumnCells) -> pd.Series | None:
    """Which trades are called futures, though they are read as forwards. None if no trade is."""
    futures = np.array([fold(text) in _FUTURES for text in products.texts], bool)
    return pd.Series(futures[products.codes]) if futures.any() else None


def with_named_terms(products: ColumnCells, trades: pd.DataFrame) -> pd.DataFrame:
    """A term that only the product's name gives, as a Bermudan swaption's exercise, fills its blank column."""
    for beginnings, column, value in _NAMED_TERMS:
        if not (named := np.array([fold(text).startswith(beginnings) for text in products.texts], bool)).any():
            continue
        rows, stated = named[products.codes] & (trades["product"] != "").to_numpy(), trades[column].astype("str")
        if column == "frequency":  # the inflation leg's decides
            stated = trades["frequency_2"].where(trades["frequency_2"] != "", stated)
            differs = np.array([pays_once(text) != pays_once(value) for text in stated])
        else:
            differs = ~stated.isin((value, "first", "second")).to_numpy()
        blank = (stated == "").to_numpy()
        trades = trades.assign(**{column: trades[column].mask(rows & blank, value)})
        fault = say(
            "'{text}' usually has the {column} {value}, but this one's own {column} is used. Correct either.",
            column=column,
            value=value,
        )
        odd = rows & ~blank & differs
        products.report(Severity.WARNING, "cell.named_term", odd, fault)
    return trades


def small_by_name(classes: ColumnCells, marked: pd.Series | None) -> pd.Series | None:
    """The column `sme`, with the counterparties whose class is written as an SME's. None if no class is."""
    small = np.array([bool(_SMALL.search(fold(text))) for text in classes.texts], bool)
    return pd.Series(small[classes.codes]) | (False if marked is None else marked) if small.any() else None


def check_currencies(numbers: NumberReadings, frame: pd.DataFrame, home: str | None) -> None:
    """A currency written beside an amount, or in its header, must be the one that the amount will be taken in."""
    cells = numbers.cells
    if not home or cells.column.kind != Kind.NUMBER or not (numbers.currencies or cells.unit.currency):
        return
    if cells.sheet.table in ("fx", "notionals"):  # a schedule is in its trade's currency, which it does not hold
        return
    source = _CURRENCY_COLUMNS.get(cells.column.name, "currency")
    has_column = source in frame and cells.column.name != "adjusted_notional"
    given = frame[source].to_numpy(object) if has_column else np.full(len(frame), "", object)
    marks = np.array([mark or cells.unit.currency for mark in numbers.currencies or [""] * len(cells.texts)], object)
    written = np.array([SIGNS.get(mark, mark) for mark in marks], object)[cells.codes]
    is_sign = np.isin(marks, list(SIGNS))[cells.codes]
    taken = np.where(given == "", home, given)
    differs = (written != "") & (written != taken) & frame[cells.column.name].notna().to_numpy()
    differs &= ~(is_sign & _shares_sign(written, taken))
    # A spreadsheet puts one sign on a whole column, so a currency stated in the row outranks a sign.
    format_only = differs & is_sign & (given != "")
    kept = say("'{text}' is marked with another currency than {column} gives. {column} is used.", column=source)
    cells.report_once(Severity.WARNING, "cell.currency", format_only, kept)
    remedy = (
        say("State its currency in {column}, or correct the mark.", column=source)
        if has_column
        else say("Convert it to {currency}.", currency=home)
    )
    fault = say("'{text}' or its header is marked with another currency than it would be taken in. ") + remedy
    cells.report(Severity.ERROR, "cell.currency", differs & ~format_only, fault)


def _shares_sign(written: np.ndarray, taken: np.ndarray) -> np.ndarray:
    dollars = np.isin(taken, ("AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS", "UYU", "BRL"))
    return ((written == "USD") & dollars) | ((written == "JPY") & np.isin(taken, ("CNY", "CNH")))


def split_tolerance(arrays: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """A ledger tolerance written as a percentage is a relative one."""
    tolerance = arrays.get("tolerance")
    if tolerance is None or tolerance.type != TEXT or "relative_tolerance" in arrays:
        return arrays
    relative = pc.match_substring(tolerance, "%")
    return arrays | {
        "tolerance": pc.if_else(relative, BLANK, tolerance),
        "relative_tolerance": pc.if_else(relative, tolerance, BLANK),
    }
