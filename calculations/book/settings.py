"""The settings table: keys down the first column or across the first row, with the command line's on top."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calculations.book import limits
from calculations.book.cells.column import ColumnCells, tidy
from calculations.book.cells.conventions import Readings
from calculations.book.cells.numbers import parse_number
from calculations.book.frames import NUMBERS
from calculations.book.mapping import SourceMapping
from calculations.book.names import column_index, index_of, synonyms
from calculations.book.parsing import TableDraft
from calculations.book.schema import Column, Kind
from calculations.book.sheet import NATIVE, Rows, Sheet, shown
from calculations.book.tables import SETTINGS
from calculations.core.arrays import TEXT
from calculations.core.findings import Finding, Severity
from calculations.core.misspelling import fold, suggestion
from calculations.language import say

COMMAND_LINE = "--set"
FROM_MAPPING = "setting.from_mapping"  # the note on a setting that a mapping gave, and not the book


@dataclass(frozen=True)
class Entry:
    text: str
    sheet: Sheet  # of this one cell


def _setting(key: str) -> str | None:
    """The setting that a key names. A dotted key names a rulebook parameter."""
    key = tidy(key)
    if "." in key.strip(".") and " " not in key and not key.startswith(NATIVE):
        return shown(key) if len(key) > limits.PATH_CHARACTERS or not key.isprintable() else key
    return column_index("settings").get(fold(key[:200]))


def find_no_header(rows: Rows) -> tuple[int, int]:
    """The settings are read whole, since they need no header."""
    return -1, sum(fold(cell[:200]) in column_index("settings") for row in rows if len(row) > 1 for cell in row)


def _pairs(sheet: Sheet) -> Iterator[tuple[str, str, int]]:
    """Each key, its value and its row."""
    numbered = zip(sheet.rows.tolist(), sheet.lines(np.arange(len(sheet))), strict=True)
    lines = [(row, line) for row, line in numbered if "".join(line).strip()]
    names = index_of(("key", "value"), synonyms()["settings_header"])
    for at, (_, line) in enumerate(lines):
        header = [names.get(fold(cell[:200])) for cell in line]
        if "key" in header and "value" in header:
            yield from _down(sheet, lines[at + 1 :], header.index("key"), header.index("value"), line)
            return
        if at == len(lines) - 2 and sum(_setting(cell) in SETTINGS for cell in line) > 2:
            row, values = lines[-1]
            yield from ((key, value, row) for key, value in zip(line, values, strict=True) if key.strip())
            return
    start = next((at for _, line in lines for at, cell in enumerate(line[:-1]) if _setting(cell) in SETTINGS), None)
    if start is not None:
        yield from _down(sheet, lines, start, start + 1, [""] * len(sheet.columns))


def _down(
    sheet: Sheet, lines: Sequence[tuple[int, list[str]]], key: int, value: int, header: list[str]
) -> Iterator[tuple[str, str, int]]:
    for row, line in lines:
        spills = value + 1 < len(line) and line[value + 1].strip() and not header[value + 1].strip()
        if spills and sheet.delimiter and _setting(line[key]):
            message = say(
                "the value runs on into '{text}'. Put quotation marks around all of it.", text=shown(line[value + 1])
            )
            sheet.report(Severity.ERROR, "file.long_row", message, row=row, column=shown(line[key]))
        if (line[key].strip() or line[value].strip()) and not line[key].lstrip().startswith("#"):
            yield line[key], line[value], row


def entries_of(sheet: Sheet) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    if len(sheet) > limits.SETTINGS:
        message = say(
            "it has {count:,} rows, and the limit is {limit:,}. Keep one row for each setting.",
            count=len(sheet),
            limit=limits.SETTINGS,
        )
        sheet.report(Severity.ERROR, "file.limit", message)
        return entries
    for key, text, row in _pairs(sheet):
        name = _setting(key)
        if name is None:
            hint = suggestion(key, column_index("settings"))
            message = say("'{key}' is not a setting, and is ignored.", key=shown(key)) + hint
            sheet.report(Severity.WARNING, "setting.unknown", message, row=row, column=shown(key), subject=shown(key))
        elif name in entries and tidy(entries[name].text) != tidy(text):
            message = say(
                "{name} is also given in row {row}, with another value. Keep one.",
                name=name,
                row=entries[name].sheet.rows[0],
            )
            sheet.report(Severity.ERROR, "setting.twice", message, row=row, column=name, value=shown(text))
        else:
            entries[name] = Entry(text, replace(sheet, columns=[], rows=np.array([row])))
    return entries


def typed_text(value: Any) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode()


def entries_given(given: Mapping[str, Any], origin: str, findings: list[Finding]) -> dict[str, Entry]:
    """Settings that were typed. A key that is not known is an error here, since nobody types one for nothing."""
    sheet = Sheet([], [], np.zeros(1, np.intp), "settings", origin, ",", findings)
    entries = {}
    for key, value in given.items():
        if name := _setting(key):
            entries[name] = Entry(typed_text(value), sheet)
        else:
            hint = suggestion(key, column_index("settings"))
            message = say("'{key}' is not a setting.{suggestion} Correct the key.", key=shown(key), suggestion=hint)
            sheet.report(Severity.ERROR, "setting.unknown", message, column=shown(key))
    return entries


def entries_in_force(
    mapping: SourceMapping, sheet: Sheet | None, given: Mapping[str, Any], findings: list[Finding]
) -> dict[str, Entry]:
    """A mapping's conventions, under the book's own settings, under those that were typed."""
    mapped = entries_given(mapping.settings, mapping.label, findings)
    own = {} if sheet is None else entries_of(sheet)
    entries = mapped | {name: entry for name, entry in own.items() if entry.text.strip() or name not in mapped}
    entries |= entries_given(given, COMMAND_LINE, findings)
    for name, entry in mapped.items():
        if entries[name] is entry:
            message = say("it is {value}, as the mapping says.", value=entry.text)
            entry.sheet.report(Severity.NOTE, FROM_MAPPING, message, column=name, value=entry.text, subject=name)
    return entries


def default_of(column: Column) -> Any:
    if column.kind == Kind.FLAG:
        return bool(column.default)
    return float(column.default) if column.kind in NUMBERS and column.default is not None else column.default


class SettingsDraft:
    """Each setting is read like a column of one cell."""

    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self._entries = entries
        self._drafts = {name: TableDraft(entry.sheet) for name, entry in entries.items() if name in SETTINGS}
        for name, draft in self._drafts.items():
            draft.add(ColumnCells(draft.sheet, SETTINGS[name], pa.array([entries[name].text], TEXT)))

    @property
    def readings(self) -> list[Readings]:
        return [readings for draft in self._drafts.values() for readings in draft.readings]

    @property
    def parameters(self) -> dict[str, str]:
        texts = {name: tidy(entry.text) for name, entry in sorted(self._entries.items()) if name not in SETTINGS}
        return {name: _with_point(text) for name, text in texts.items() if text}

    def values(self, book: Sequence[Readings], known: Mapping[str, Any]) -> dict[str, Any]:
        """The `known` settings, under those of this draft."""
        values = dict(known)
        for name in sorted(self._drafts, key=lambda name: (bool(self._drafts[name].readings), name != "as_of")):
            self._drafts[name].settle(book, values)
            values[name] = _scalar(self._drafts[name].columns[name].iloc[0])
        return values


def _scalar(value: Any) -> Any:
    if pd.isna(value) or (isinstance(value, str) and not value):
        return None
    if isinstance(value, pd.Timestamp):
        return value.date()
    return value.item() if isinstance(value, np.generic) else value


def _with_point(text: str) -> str:
    number = parse_number(text)
    if math.isnan(number.point) and not math.isnan(number.comma) and "." not in text:
        return text.replace(",", ".")
    return text.removeprefix(NATIVE)
