"""Columns that keep a tenor as a tenor, since it does not count from the reporting date."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calculations.book.cells.column import ColumnCells
from calculations.book.cells.conventions import DATE_ORDER, Readings
from calculations.book.cells.dates import ISO_DATE, parse_date
from calculations.book.tenors import parse_tenor
from calculations.core.arrays import Floats
from calculations.core.misspelling import fold
from calculations.language import say

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH_LETTERS = "FGHJKMNQUVXZ"
_WORDS = {
    **dict.fromkeys(("on", "overnight"), "ON"),
    **dict.fromkeys(("tn", "tomnext"), "TN"),
    **dict.fromkeys(("sn", "spotnext"), "SN"),
    **dict.fromkeys(("sp", "spot"), "0D"),
    "sw": "1W",
}
_SPAN = re.compile(r"([0-9]{1,3})M? ?[X×] ?([0-9]{1,3})M?")
_CONTRACT = re.compile(rf"(?:({'|'.join(MONTHS)})[A-Z]*|([{_MONTH_LETTERS}]))[ -]?(?:20)?([0-9]{{2}})")


@dataclass
class TermReadings(Readings):
    words: list[str] = field(default_factory=list)  # of each distinct cell; blank for a date


def _spelled(text: str) -> str:
    """The usual spelling of a term that is no date; else blank."""
    if fold(text) in _WORDS:
        return _WORDS[fold(text)]
    if span := _SPAN.fullmatch(text.upper()):
        return f"{int(span[1])}x{int(span[2])}"
    if contract := _CONTRACT.fullmatch(text.upper()):
        return (contract[1] or MONTHS[_MONTH_LETTERS.index(contract[2])]) + contract[3]
    return tenor.text if not ISO_DATE.fullmatch(text) and (tenor := parse_tenor(text)) else ""


def read_terms(cells: ColumnCells) -> TermReadings:
    words = [_spelled(text) for text in cells.texts]
    pairs = zip(cells.texts, words, strict=True)
    ways = np.array([parse_date(text) if text and not word else (math.nan,) * 2 for text, word in pairs], float)
    unread = np.isnan(ways).all(axis=1) & (np.array(words) == "")
    cells.account_for(unread, say("'{text}' is not a tenor or a date. Write it as 5Y, 2029-04-03, ON, 3x9 or DEC26."))
    return TermReadings(cells, DATE_ORDER, (ways[cells.codes, 0], ways[cells.codes, 1]), words)


def finish_terms(terms: TermReadings, days: Floats) -> pd.Series:
    dates = np.datetime_as_string(days.astype("datetime64[D]"))
    return pd.Series(np.where(np.isnan(days), np.array(terms.words)[terms.cells.codes], dates), dtype="str")
