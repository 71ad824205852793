"""One column of a sheet on its way to being typed, and the faults found in it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book import limits
from calculations.book.headers import HeaderUnit
from calculations.book.schema import Column, Kind
from calculations.book.sheet import NATIVE, UNSAVED_FORMULA, Sheet, as_text, shown
from calculations.core.arrays import TEXT, Bools, Ints
from calculations.core.findings import MORE_ROWS, MOST_ROWS_NAMED, Severity
from calculations.language import say

# A phrase that may leave {text} open for the cell, or a function that chooses one by the cell's text.
Wording = str | Callable[[str], str]

DASHES = ("-", "--", "–", "—")
NO_VALUE = frozenset(("null", "(null)", "\\n", "n/a", "n.a.", "n/d", "none", "<na>", "(blank)", *DASHES))
_NOT_A_VALUE = ("NaN", "nan", "NaT")  # in these spellings only, since NAN and NAT are tickers

_ERROR_CELL = re.compile(
    r"#(?:N/[AD]\b.*|[¡¿]?(?:DIV/0|REF|VALUE|VALOR|NUM|NULL|NULO|SPILL|CALC|FORMULA)!|¿?(?:NAME|NOMBRE)\?|##+)|Err:5\d\d"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")


def tidy(text: str) -> str:
    """Without the padding and wrapping that are not part of the value."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\u00a0", " ")
    text = text.strip()
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:  # how an export keeps leading zeros
        return text[2:-1].strip()
    return text[1:] if text.startswith("'") and text[1:].isdigit() else text


@dataclass
class ColumnCells:
    sheet: Sheet
    column: Column
    array: pa.Array
    unit: HeaderUnit = field(default_factory=HeaderUnit)
    subjects: pa.Array | None = None  # what identifies each row

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return pc.dictionary_encode(self.array, null_encoding="encode")

    @property
    def distinct(self) -> pa.Array:
        """The distinct cells, as they are written."""
        return self._encoded.dictionary

    @cached_property
    def _tidied(self) -> list[str]:
        return [tidy(as_text(value)) for value in self.distinct.to_pylist()]

    @cached_property
    def codes(self) -> Ints:
        """Each row's place in `distinct` and `texts`."""
        return self._encoded.indices.to_numpy()

    @cached_property
    def broken(self) -> Bools:
        """Which distinct cells no kind of column can take. They are reported here."""
        faults = {text: fault for text in self._tidied if (fault := _fault(text))}
        broken = np.array([text in faults for text in self._tidied], bool)
        if faults:
            self.report(Severity.ERROR, "cell.broken", broken[self.codes], faults.__getitem__)
        return broken

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells, tidied. A broken one is blank."""
        return ["" if bad else text for text, bad in zip(self._tidied, self.broken, strict=True)]

    def by_row(self, texts: list[str]) -> pa.Array:
        """From a text for each distinct cell to one for each row."""
        return pa.array(texts, TEXT).take(self._encoded.indices)

    def text_at(self, position: int) -> str:
        return tidy(as_text(self.array[int(position)].as_py()))

    def means_blank(self, text: str) -> bool:
        """`NA` is a blank among numbers and dates, but among names it is Namibia or North America."""
        if text.lower() in NO_VALUE or text in _NOT_A_VALUE:
            return True
        return self.column.kind != Kind.TEXT and text.upper() in ("NA", "NAN")

    def report(self, severity: Severity, code: str, rows: Bools, message: Wording) -> None:
        """A finding for each of the rows."""
        positions = np.flatnonzero(rows)
        for position in positions[:MOST_ROWS_NAMED]:
            self._report_at(position, severity, code, self._worded(message, position))
        if (more := len(positions) - MOST_ROWS_NAMED) > 0:
            self.sheet.report(severity, code, MORE_ROWS.format(more=more, code=code), column=self.column.name)

    def report_once(self, severity: Severity, code: str, rows: Bools, message: Wording) -> None:
        """One finding for the whole column, placed at the first of the rows."""
        if count := int(rows.sum()):
            first = int(rows.argmax())
            more = say(" The column has {count:,} such cells.", count=count) * (count > 1)
            text = self._worded(message, first) + more
            self._report_at(first, severity, code, text, subject=f"{self.sheet.table}.{self.column.name}")

    def _worded(self, message: Wording, position: int) -> str:
        text = self.text_at(position)
        return (message if isinstance(message, str) else message(text)).format(text=shown(text))

    def _report_at(self, position: int, severity: Severity, code: str, message: str, subject: str = "") -> None:
        if not subject and self.subjects is not None:
            subject = shown(tidy(as_text(self.subjects[int(position)].as_py())))
        place = {"row": self.sheet.rows[position], "column": self.column.name, "subject": subject}
        self.sheet.report(severity, code, message, value=shown(self.text_at(position)), **place)

    def account_for(self, unread: Bools, fault: Wording = "") -> None:
        """Judge the distinct cells that gave no value: a blank, a word for a blank, or a mistake."""
        empty = np.array([not text for text in self.texts], bool)
        if not (unread.any() or empty.any()):
            return
        worded = np.array(
            [miss and self.means_blank(text) for text, miss in zip(self.texts, unread, strict=True)], bool
        )
        if (wrong := unread & ~empty & ~worded).any():
            self.report(Severity.ERROR, "cell.invalid", wrong[self.codes], fault)
        if self.column.required:
            self.require(((empty & ~self.broken) | worded)[self.codes])
        elif worded.any():
            default = self.column.default
            said = {True: say("yes"), False: say("no")}[default] if isinstance(default, bool) else default
            message = (
                say("'{text}' is read as blank.")
                if default is None
                else say("'{text}' is read as blank, which means {default}.", default=said)
            )
            severity = Severity.NOTE if default is None and self.column.name != "mtm" else Severity.WARNING
            self.report_once(severity, "cell.no_value", worded[self.codes], message)

    def require(self, blank: Bools) -> None:
        if not blank.any():
            return
        name = self.column.name
        worded = say("'{text}' gives no value, but {column} is required. Fill it in.", column=name)
        empty = say("it is blank, but {column} is required. Fill it in.", column=name)
        self.report(Severity.ERROR, "cell.required", blank, lambda text: worded if text else empty)


def _fault(text: str) -> str:
    if len(text) > limits.CELL_CHARACTERS:
        message = say("the cell has {count:,} characters, and the limit is {limit:,}. Shorten it.")
        return message.format(count=len(text), limit=limits.CELL_CHARACTERS)
    if text.startswith(("#", "Err:")) and _ERROR_CELL.fullmatch(text):
        if text == UNSAVED_FORMULA:
            return say("the cell holds a formula with no saved value. Open the workbook, recalculate it and save it.")
        return say("the cell shows the error {text}. Mend its formula, or type the value.")
    if not text.removeprefix(NATIVE).isprintable() and _CONTROL.search(text):
        return say("'{text}' holds a control character. Remove it.")
    return ""
