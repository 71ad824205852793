"""Changes to a book. Values are text, parsed and checked like a file's. Each gives a new book or raises BookRefused."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calculations.book.cells.column import ColumnCells
from calculations.book.cells.words import national_scales
from calculations.book.checks import checked, rechecked
from calculations.book.checks.magnitudes import setting_faults
from calculations.book.gathering import table_sheet
from calculations.book.mapping import SourceMapping
from calculations.book.model import Book
from calculations.book.names import column_index
from calculations.book.parsing import TableDraft, draft_table
from calculations.book.schema import Kind
from calculations.book.settings import FROM_MAPPING, SettingsDraft, entries_given, entries_in_force, typed_text
from calculations.book.sheet import Sheet, Unreadable, sheet_of_records, shown
from calculations.book.tables import GIVEN_TABLES, TABLES
from calculations.book.tables.classes import NATIONAL_RATINGS
from calculations.book.tables.mapped import MAPPED_ROWS
from calculations.core.arrays import Bools
from calculations.core.findings import BookRefused, Finding, Severity, refuse_on_error
from calculations.core.misspelling import suggestion
from calculations.language import say

# A book's conventions describe its files. What is typed has a decimal point and needs no date order.
_TYPED = {"decimal_mark": None, "date_order": None}


def with_settings(book: Book, settings: Mapping[str, Any]) -> Book:
    """A blank value restores a setting's default, or removes a dotted one."""
    findings: list[Finding] = []
    return _with_entries(book, entries_given(settings, "", findings), findings, book.parameters)


def with_cells(book: Book, table: str, rows: Bools | pd.Series, values: Mapping[str, str]) -> Book:
    """Set columns in the rows that the mask selects. A blank value restores the column's default."""
    typed, mask = _typed(book, table, values), np.asarray(rows, bool)
    frame = book[table].copy(deep=False)
    for name, cell in typed.items():
        frame[name] = frame[name].mask(mask, cell.iloc[0])
    links = [name for name in values if TABLES[table].column(name).kind == Kind.TEXT and name != "excluded"]
    own_terms = table == "trades" and not links and "product" not in values
    return rechecked(book, table, frame, rows=mask if own_terms else None)


def with_rows(book: Book, table: str, rows: Sequence[Mapping[str, str]]) -> Book:
    """Add rows. They come from no file, so their `row` is 0."""
    sheet = _typed_sheet(book, table, rows)
    if not rows:
        return book
    added = _frame(book, draft_table(sheet))
    refuse_on_error(sheet.findings)
    return rechecked(book, table, pd.concat([book[table], added], ignore_index=True))


def without_rows(book: Book, table: str, rows: Bools | pd.Series) -> Book:
    """Remove the rows that the mask selects."""
    _check_names(table, [])
    return rechecked(book, table, book[table][~np.asarray(rows, bool)].reset_index(drop=True))


def with_table(
    book: Book,
    table: str,
    file: str,
    content: bytes,
    *,
    mapping: SourceMapping | None = None,
    settings: Mapping[str, str] | None = None,
) -> Book:
    """Replace one table by a file's, and check the whole book again. Of a workbook, the table's sheet is taken.

    `settings` are those that the book was loaded with, which go on overriding a new settings table.
    """
    if table != "settings":
        _check_names(table, [])
    if len(book["members"]):
        raise _refusal(
            table, say("a group's book is derived. Correct the member's book or the group's own, and consolidate.")
        )
    mapping = mapping or SourceMapping()
    try:
        sheet = _on_scales(book, table_sheet(table, file, content, mapping))
    except Unreadable as fault:
        raise BookRefused([fault.finding(file, table)]) from fault
    kept = tuple(finding for finding in book.findings if finding.table != table)
    book = replace(book, files={**book.files, table: sheet.file}, findings=kept)
    if table == "settings":
        return _with_settings_sheet(book, sheet, mapping, settings or {})
    draft = draft_table(sheet, mapping.tables.get(table))
    frame = draft.frame(draft.readings, _settings_under(book, mapping), book.fx_rates)
    others = book[MAPPED_ROWS.name].query("table != @table")
    accounted = pd.concat([others, *draft.accounted], ignore_index=True)
    if table == NATIONAL_RATINGS.name and not sheet.national.items() <= national_scales(frame).items():
        message = say("the book's ratings were read through it, so grades can only be added. Load the files again.")
        raise _refusal(table, message)
    if mapping.label:
        sheet.report(Severity.NOTE, "file.mapping", say("read with the mapping {label}.", label=mapping.label))
    tables = {**book.tables, table: frame, MAPPED_ROWS.name: accounted}
    return checked(replace(book, tables=tables, findings=(*kept, *sheet.findings)))


def _on_scales(book: Book, sheet: Sheet) -> Sheet:
    return replace(sheet, national=national_scales(book[NATIONAL_RATINGS.name]))


def _settings_under(book: Book, mapping: SourceMapping) -> dict[str, Any]:
    """As in reading a whole book, the book's own conventions win. One that another mapping gave is not its own."""
    lent = {finding.column for finding in book.findings if finding.code == FROM_MAPPING}
    taken = {name: value for name, value in mapping.settings.items() if name in lent or not book.settings[name]}
    return {**book.settings, **taken}


def _refusal(table: str, message: str, column: str = "") -> BookRefused:
    return BookRefused(
        [Finding(severity=Severity.ERROR, code="edit.refused", table=table, column=column, message=message)]
    )


def _check_names(table: str, columns: Sequence[str]) -> None:
    if table not in GIVEN_TABLES:
        message = say(
            "'{table}' is not a table. Use one of {tables}.", table=shown(table), tables=", ".join(GIVEN_TABLES)
        )
        raise _refusal("", message)
    for name in sorted(set(columns) - {column.name for column in TABLES[table].columns}):
        message = say("'{name}' is not a column.", name=shown(name)) + suggestion(name, column_index(table))
        raise _refusal(table, message, shown(name))


def _typed_sheet(book: Book, table: str, rows: Sequence[Mapping[str, str]]) -> Sheet:
    _check_names(table, [name for row in rows for name in row])
    records = [{name: typed_text(value) for name, value in row.items()} for row in rows]
    return _on_scales(book, sheet_of_records(table, records))


def _frame(book: Book, draft: TableDraft) -> pd.DataFrame:
    return draft.frame(draft.readings, {**book.settings, **_TYPED})


def _typed(book: Book, table: str, values: Mapping[str, str]) -> dict[str, pd.Series]:
    """Each value as a column of one cell. A time gives its date too."""
    sheet = _typed_sheet(book, table, [values])
    draft = TableDraft(sheet)
    for name, array in zip(sheet.headers, sheet.columns, strict=True):
        draft.add(ColumnCells(sheet, TABLES[table].column(name), array))
    frame = _frame(book, draft)
    refuse_on_error(sheet.findings)
    dates = [f"{name}_date" for name in values if TABLES[table].column(name).kind == Kind.TIME]
    return {name: frame[name] for name in (*values, *dates)}


def _with_settings_sheet(book: Book, sheet: Sheet, mapping: SourceMapping, given: Mapping[str, str]) -> Book:
    blank = entries_given(dict.fromkeys(book.settings, ""), sheet.file, sheet.findings)
    entries = blank | entries_in_force(mapping, sheet, given, sheet.findings)
    return _with_entries(book, entries, sheet.findings, {})


def _with_entries(
    book: Book, entries: Mapping[str, Any], findings: list[Finding], parameters: Mapping[str, str]
) -> Book:
    draft = SettingsDraft(entries)
    settings = draft.values(draft.readings, {**book.settings, **_TYPED})
    settings |= {name: book.settings[name] for name in _TYPED if name not in entries}
    refuse_on_error(findings)
    if settings["as_of"] != book.as_of:
        raise _refusal(
            "settings", say("tenors were counted from it, so it cannot change. Load the files again."), "as_of"
        )
    if len(book["members"]) and settings["reporting_currency"] != book.reporting_currency:
        message = say("the members' amounts were converted to it, so it cannot change. Consolidate again.")
        raise _refusal("settings", message, "reporting_currency")
    parameters = {name: value for name, value in parameters.items() if name not in entries} | draft.parameters
    changed = replace(book, settings=settings, parameters=parameters, findings=(*book.findings, *findings))
    refuse_on_error(setting_faults(changed))
    rechecks = any(
        settings[name] != book.settings[name] for name in ("reporting_currency", "stress_start", "stress_end")
    )
    return checked(changed) if rechecks else changed
