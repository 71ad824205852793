"""Columns of text and words, which need no convention."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book import limits
from calculations.book.cells import words
from calculations.book.cells.column import NO_VALUE, ColumnCells, Wording
from calculations.book.frames import choice_type
from calculations.book.names import advice, choice_index, doubts, misplaced
from calculations.book.schema import Column, Kind
from calculations.book.sheet import BLANK, NATIVE, distinct_texts, read_as, shown
from calculations.core.arrays import TEXT, text_array
from calculations.core.findings import Severity
from calculations.core.misspelling import fold, suggestion
from calculations.language import say

_DAMAGED_NUMBER = r"[0-9][.,][0-9]+[Ee]\+[0-9]{2}"
# Text that is not simply itself: padded, wrapped, beyond ASCII, an error cell or a word for a blank.
_NOT_PLAIN = (
    rf"^[ ='#]| $|[^ -~]|^Err:|^(?i:nan|nat)$|^(?:{_DAMAGED_NUMBER}|(?i:{'|'.join(map(re.escape, sorted(NO_VALUE)))}))$"
)
_UPPER_CASE = ("country", "lei")
_FEW = 200  # up to so many rows, Python is quicker than compiling the pattern

_PARSERS: dict[Kind, tuple[Callable[[str], str | None], str]] = {
    Kind.CURRENCY: (
        words.parse_currency,
        say("'{text}' is not a currency. Use its three-letter ISO code, such as EUR."),
    ),
    Kind.RATING: (
        words.parse_rating,
        say(
            "'{text}' is not a long-term rating on a global scale. Use a grade such as BBB+ or Baa1, or a step 1 to 6. "
            "If it is on a national scale, say in the table national_ratings what it stands for."
        ),
    ),
    Kind.PERIOD: (words.parse_period, say("'{text}' is not a period. Write it as 3M or 1Y.")),
    Kind.FLAG: (words.parse_flag, say("'{text}' is neither yes nor no. Use one of them.")),
}


def read_text(cells: ColumnCells) -> pd.Series:
    column, array = cells.column, cells.array
    if not _is_plain(cells):
        array = cells.by_row(_tidied(cells))
    elif column.required:
        cells.require(pc.equal(array, BLANK).to_numpy(zero_copy_only=False))
    if column.name in ("frequency", "frequency_2"):
        array = _with_periods(array)
    if column.name in _UPPER_CASE:
        array = pc.utf8_upper(array)
    if column.default is not None:
        array = pc.if_else(pc.equal(array, BLANK), pa.scalar(column.default, TEXT), array)
    return pd.Series(text_array(array), copy=False)


def _with_periods(array: pa.Array) -> pa.Array:
    """Quarterly or Trimestral as 3M. Any other text is left for pricing to judge."""
    texts, places = distinct_texts(array)
    return pa.array([words.period_named(text) or text for text in texts], TEXT).take(places)


def _is_plain(cells: ColumnCells) -> bool:
    if cells.array.type != TEXT or len(cells.array) <= _FEW or cells.column.name == "excluded":
        return False
    repeats = len(pc.unique(cells.array[:_FEW])) < _FEW
    distinct = pc.unique(cells.array) if repeats else cells.array
    longest = pc.max(pc.binary_length(distinct)).as_py()
    return longest <= limits.CELL_CHARACTERS and not pc.any(pc.match_substring_regex(distinct, _NOT_PLAIN)).as_py()


def _tidied(cells: ColumnCells) -> list[str]:
    """An identifier may be any word at all. Elsewhere NULL or N/A is a blank, and so is `no` as a reason to exclude."""
    column = cells.column
    texts = [text.removeprefix(NATIVE) for text in cells.texts]
    literal = column.required or column.refers_to or column.name == "calendar"
    blank = [not literal and cells.means_blank(text) for text in texts]
    if column.name == "calendar":
        blank = [cells.means_blank(text) and text.lower() != "none" for text in texts]
    cells.account_for(np.array(blank, bool))
    if column.name == "excluded":
        blank = [
            not text or gone or text == "NA" or words.parse_flag(text) == "no"
            for text, gone in zip(texts, blank, strict=True)
        ]
    if column.required or column.refers_to:
        damaged = np.array(["+" in text and bool(re.fullmatch(_DAMAGED_NUMBER, text)) for text in texts], bool)
        message = say(
            "'{text}' looks like a long identifier that a spreadsheet has rounded. Export the column as text."
        )
        cells.report_once(Severity.WARNING, "cell.rounded", damaged[cells.codes], message)
    return ["" if gone else text for text, gone in zip(texts, blank, strict=True)]


def read_words(cells: ColumnCells) -> pd.Series:
    column = cells.column
    if column.kind == Kind.CHOICE:
        parse: Callable[[str], str | None] = partial(words.parse_choice, column=column)
        fault: Wording = partial(_choice_fault, column=column)
    else:
        parse, fault = _PARSERS[column.kind]
    parsed = [parse(text) if text else None for text in (text.removeprefix(NATIVE) for text in cells.texts)]
    if column.kind == Kind.RATING and cells.sheet.national and cells.sheet.table != "national_ratings":
        parsed = _with_national_grades(cells, parsed)
    if column.name == "cva_exemption":
        parsed = [
            "" if fold(text) in ("no", "n", "false") else word for text, word in zip(cells.texts, parsed, strict=True)
        ]
    cells.account_for(np.array([word is None for word in parsed], bool), fault)
    if column.kind == Kind.FLAG:
        flags = np.array([word == "yes" if word else bool(column.default) for word in parsed], bool)
        return pd.Series(flags[cells.codes], copy=False)
    found = [word or column.default or "" for word in parsed]
    if column.kind != Kind.CHOICE:
        return pd.Series(text_array(cells.by_row(found)), copy=False)
    _note_synonyms(cells, parsed)
    _query_doubtful(cells, parsed)
    categories = ["", *column.choices]
    codes = np.array([categories.index(word) for word in found], np.int16)[cells.codes]
    return pd.Series(pd.Categorical.from_codes(codes, dtype=choice_type(column.choices), validate=False), copy=False)


def _with_national_grades(cells: ColumnCells, parsed: list[str | None]) -> list[str | None]:
    """A stored book holds the global grade, so each national one leaves a note at its first row."""
    found = list(parsed)
    for place, text in enumerate(cells.texts):
        if parsed[place] is None and (rating := cells.sheet.national.get(words.bare_grade(text))) is not None:
            found[place] = rating
            message = say("'{text}' is read as {rating}, as national_ratings says.", rating=rating or say("unrated"))
            cells.report_once(Severity.NOTE, "cell.national", cells.codes == place, message)
    return found


def _choice_fault(text: str, column: Column) -> str:
    if reason := misplaced(text) or advice(column.name, text):
        return say("'{text}' is refused: {reason}", reason=reason)
    choices = [choice for choice in column.choices if column.name != "direction" or choice in ("long", "short")]
    near = suggestion(text, choice_index(column.name, tuple(choices)))
    return say(
        "'{text}' is not a known {column}.{suggestion} Use one of {choices}, or map the code.",
        column=column.name,
        suggestion=near,
        choices=", ".join(choices),
    )


def _query_doubtful(cells: ColumnCells, parsed: list[str | None]) -> None:
    other_meaning = doubts(cells.column.name)
    doubted = {text: word for text, word in zip(cells.texts, parsed, strict=True) if fold(text) in other_meaning}
    for text, word in doubted.items():
        message = say("'{text}' is read as {word}. {advice}", word=word, advice=other_meaning[fold(text)])
        rows = cells.codes == cells.texts.index(text)
        if word:
            cells.report_once(Severity.WARNING, "cell.doubtful", rows, message)


def _note_synonyms(cells: ColumnCells, parsed: list[str | None]) -> None:
    pairs = {
        shown(text): word for text, word in zip(cells.texts, parsed, strict=True) if word and fold(text) != fold(word)
    }
    if pairs:
        name = cells.column.name
        message = read_as(sorted(pairs.items())[:30])
        cells.sheet.report(Severity.NOTE, "cell.synonyms", message, column=name, subject=f"{cells.sheet.table}.{name}")
