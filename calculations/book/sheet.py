"""A table as its file holds it: headers, cells as text, and the place of each row."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

from calculations.book import limits
from calculations.core.arrays import TEXT, Bools, Ints
from calculations.core.findings import Finding, Severity
from calculations.language import say, together

# Starts the text of a cell that its file stores as a number, so that no decimal convention applies to it.
NATIVE = "\ue000"
UNSAVED_FORMULA = "#FORMULA!"
BLANK = pa.scalar("", TEXT)  # Arrow takes longer to convert a Python text than to compare a short column with it
LONGEST_SHOWN = 80
_COLUMNS, _ROWS, _CELLS = say("{count:,} columns"), say("{count:,} rows"), say("{count:,} cells")

Rows = Sequence[Sequence[str]]
FindHeader = Callable[[Rows], tuple[int, int]]  # the header's index, or -1 for none, and how many names it matched


class Unreadable(Exception):
    """A file, or a sheet, that cannot be taken as a table. The message says why and what to do."""

    def __init__(self, message: str, *, code: str = "file.unreadable", row: int | None = None) -> None:
        super().__init__(message)
        self.code, self.row = code, row

    def finding(self, file: str, table: str = "") -> Finding:
        return Finding(severity=Severity.ERROR, code=self.code, file=file, table=table, row=self.row, message=str(self))


@dataclass(frozen=True)
class Sheet:
    """Each column is text, with "" for a blank, or float64 with nulls where the file is typed."""

    headers: Sequence[str]
    columns: Sequence[pa.Array]
    rows: Ints  # as a spreadsheet numbers them; 0 for a row that came from no file
    table: str = ""
    file: str = ""
    delimiter: str = ""  # blank unless the file is delimited text
    findings: list[Finding] = field(default_factory=list)
    remarks: list[tuple[int, str]] = field(default_factory=list)  # the row and text of each title and footer
    national: Mapping[str, str] = field(default_factory=dict)  # the book's national grades, and what they stand for

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Bools) -> Self:
        mask = pa.array(keep)
        return replace(self, columns=[column.filter(mask) for column in self.columns], rows=self.rows[keep])

    def lines(self, positions: Ints | Sequence[int]) -> list[list[str]]:
        at = pa.array(positions, pa.int64())
        columns = [column.take(at).to_pylist() for column in self.columns]
        return [[as_text(column[row]) for column in columns] for row in range(len(positions))]

    def report(self, severity: Severity, code: str, message: str, **place: Any) -> None:
        row = int(place.pop("row", 0)) or None
        self.findings.append(
            Finding(severity=severity, code=code, message=message, table=self.table, file=self.file, row=row, **place)
        )


@dataclass(frozen=True)
class Source:
    """A file or a sheet that has not been parsed yet."""

    name: str  # the file's stem, or the sheet's name
    file: str  # how messages name it
    open: Callable[[FindHeader], Sheet]


def as_text(value: str | float | None) -> str:
    if isinstance(value, float):
        return NATIVE + (str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value))
    return value or ""


def distinct_texts(array: pa.Array) -> tuple[list[str], Ints]:
    """A column's distinct cells as text, and each row's place among them."""
    encoded = array.dictionary_encode(null_encoding="encode")
    return [as_text(value) for value in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def shown(text: str) -> str:
    """A user's text, fit for a message."""
    text = text.removeprefix(NATIVE)
    visible = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text[:LONGEST_SHOWN])
    return visible + "…" * (len(text) > LONGEST_SHOWN)


def either(words: Iterable[str]) -> str:
    return together(words, say(" or "))


def shown_together(texts: Sequence[str]) -> str:
    """Several of a user's texts, as "A and B", fit for a message."""
    joined = together(texts, say(" and "))
    return joined if shown(joined) == joined else shown(", ".join(texts))


def read_as(pairs: Iterable[tuple[str, str]]) -> str:
    """The note on a user's spellings, each with the name that it stands for."""
    readings = (say("'{text}' as {name}", text=text, name=name) for text, name in pairs)
    return say("read {readings}.", readings=together(readings, ", "))


def check_limit(count: int, limit: int, message: str) -> None:
    """`message` may leave open {limit}, and {count} or {size}."""
    if count > limit:
        raise Unreadable(message.format(count=count, size=count, limit=limit), code="file.limit")


def check_size(rows: int, columns: int, *, cells: int | None = None) -> None:
    for count, limit, extent in (
        (columns, limits.COLUMNS, _COLUMNS),
        (rows, limits.ROWS, _ROWS),
        (rows * columns, cells or limits.CELLS, _CELLS),
    ):
        if count > limit:
            message = say(
                "it spans {extent}, and the limit is {limit:,}. Delete what is not part of the table.",
                extent=extent.format(count=count),
                limit=limit,
            )
            raise Unreadable(message, code="file.limit")


def check_spread(rows: int, columns: int, filled: int) -> None:
    """A workbook's sheet is read as a rectangle from A1, which one stray cell can make vast."""
    if rows * columns > max(limits.SMALL_SHEET_CELLS, limits.SPARSENESS * filled):
        message = say(
            "it reaches row {rows:,} and column {columns:,}, but is nearly all empty. Delete the rows below "
            "the table and the columns to its right, where a stray cell lies.",
            rows=rows,
            columns=columns,
        )
        raise Unreadable(message, code="file.limit")


def text_columns(rows: Iterable[Sequence[str]], width: int) -> list[pa.Array]:
    """Rows turned into columns. A short row is padded with blanks."""
    padded = [row if len(row) == width else [*row[:width], *[""] * (width - len(row))] for row in rows]
    return [pa.array(cells, TEXT) for cells in (zip(*padded, strict=True) if padded else [()] * width)]


def note_titles(sheet: Sheet, above: Rows) -> None:
    sheet.remarks.extend((number, " ".join(row).strip()) for number, row in enumerate(above, 1))
    if titles := [" ".join(cell for cell in row if cell.strip()) for row in above if "".join(row).strip()]:
        message = say(
            "the header is in row {row}. The rows above it ('{title}') are taken as titles.",
            row=len(above) + 1,
            title=shown(titles[0]),
        )
        filled = [sum(bool(cell.strip()) for cell in row) for row in (sheet.headers, *above)]
        like_data = max(filled[1:]) > max(2, 0.7 * filled[0])
        advice = say(" Some look like data: if they are, move the header to the top.") * like_data
        sheet.report(Severity.WARNING if like_data else Severity.NOTE, "file.titles", message + advice)


def sheet_of_rows(rows: Rows, find_header: FindHeader) -> Sheet:
    """A whole grid, cut at its header."""
    at, _ = find_header(rows[: limits.TITLE_ROWS + 1])
    width = max(map(len, rows), default=0)
    headers = [header.removeprefix(NATIVE) for header in rows[at]] if at >= 0 else []
    headers += [""] * (width - len(headers))
    sheet = Sheet(headers, text_columns(rows[at + 1 :], width), np.arange(at + 1, len(rows)) + 1)
    note_titles(sheet, rows[: max(at, 0)])
    return sheet


def sheet_of_records(table: str, records: Sequence[dict[str, str]], *, file: str = "") -> Sheet:
    """Rows that were typed or converted, and so have no row numbers. They follow a comma-separated file's defaults."""
    headers = list(dict.fromkeys(name for record in records for name in record))
    columns = text_columns(([record.get(name, "") for name in headers] for record in records), len(headers))
    return Sheet(headers, columns, np.zeros(len(records), np.intp), table, file, ",")
