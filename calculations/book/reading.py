"""From a user's files to a checked `Book`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from calculations.book.cells.words import national_scales
from calculations.book.checks import checked
from calculations.book.fire import with_fire
from calculations.book.frames import empty_table
from calculations.book.gathering import Gathered, gather
from calculations.book.mapping import SourceMapping
from calculations.book.model import Book
from calculations.book.parsing import TableDraft, draft_table
from calculations.book.settings import Entry, SettingsDraft, default_of, entries_given, entries_in_force
from calculations.book.sources import source_files
from calculations.book.tables import SETTINGS, TABLES, TRANSACTION_TABLES
from calculations.book.tables.classes import NATIONAL_RATINGS
from calculations.book.tables.mapped import MAPPED_ROWS
from calculations.core.findings import Finding, Severity
from calculations.language import say

__all__ = ["read_book", "read_files", "source_files"]


def read_book(
    path: Path | str, *, settings: Mapping[str, Any] | None = None, mapping: SourceMapping | None = None
) -> Book:
    """Read a folder, an archive or a workbook. `settings`, as text, replace the book's own.

    Raises BookRefused, with every fault that can be found without a rulebook.
    """
    return read_files(source_files(path), settings=settings, mapping=mapping)


def read_files(
    files: Mapping[str, bytes],
    *,
    settings: Mapping[str, Any] | None = None,
    mapping: SourceMapping | None = None,
    of_group: bool = False,
) -> Book:
    """As `read_book`, from the bytes of files by name. A group's own book may refer to its members' rows."""
    mapping = mapping or SourceMapping()
    found = gather(files, mapping)
    if mapping.label:
        found.report(Severity.NOTE, "file.mapping", "", say("Read with the mapping {label}.", label=mapping.label))
    drafts = _national_ratings(found, mapping)
    entries = entries_in_force(mapping, found.sheets.get("settings"), settings or {}, found.findings)
    if "as_of" not in entries and len(dates := found.fire.dates()) == 1:
        entries |= entries_given({"as_of": dates[0]}, found.fire.label, found.findings)
    if of_group and not any(len(found.sheets.get(name, ())) for name in TRANSACTION_TABLES) and not found.fire.files:
        found.unread |= {"fx", "counterparties", "agreements", "netting_sets", *TRANSACTION_TABLES}
    _report_missing(found, entries, mapping)

    stated = SettingsDraft(entries)
    waiting = {name: sheet for name, sheet in found.sheets.items() if name in TABLES and name not in drafts}
    drafts |= {name: draft_table(sheet, mapping.tables.get(name)) for name, sheet in waiting.items()}
    evidence = [*stated.readings, *(readings for draft in drafts.values() for readings in draft.readings)]
    values = stated.values(evidence, {name: default_of(column) for name, column in SETTINGS.items()})
    tables = {name: empty_table(name) for name in TABLES}
    for name in sorted(drafts, key=lambda name: name != "fx"):
        rates = Book(values, tables).fx_rates if name == "trades" else None
        tables[name] = drafts[name].frame(evidence, values, rates)
    if accounted := [rows for name in sorted(drafts) for rows in drafts[name].accounted]:
        tables[MAPPED_ROWS.name] = pd.concat(accounted, ignore_index=True)

    findings = [*found.findings, *(finding for sheet in found.sheets.values() for finding in sheet.findings)]
    names = {name: sheet.file for name, sheet in found.sheets.items()}
    book = Book(values, tables, stated.parameters, names, tuple(findings))
    if not found.fire.files:
        book = replace(book, findings=(*book.findings, *found.fire.findings))
    elif book.as_of and book.reporting_currency:
        book = with_fire(book, found.fire)
    if found.fire.files and any(finding.severity == Severity.ERROR for finding in book.findings):
        found.unread |= {"counterparties", "netting_sets", "agreements", "trades"}
    return checked(book, unread=found.unread)


def _national_ratings(found: Gathered, mapping: SourceMapping) -> dict[str, TableDraft]:
    """That table's draft, if the book has it. The other sheets are read through it."""
    name = NATIONAL_RATINGS.name
    if name not in found.sheets:
        return {}
    draft = draft_table(found.sheets[name], mapping.tables.get(name))
    scales = national_scales(draft.columns)
    found.sheets = {table: replace(sheet, national=scales) for table, sheet in found.sheets.items()}
    return {name: draft}


def _report_missing(found: Gathered, entries: Mapping[str, Entry], mapping: SourceMapping) -> None:
    for name, table in TABLES.items():
        if table.required and name not in found.sheets and name not in found.unread and not found.fire.files:
            message = say("the book has no {name} table. Add {name}.csv, or a sheet of that name.", name=name)
            if name == "trades" and {"sfts", "default_funds"} & found.sheets.keys():
                message += say(" Without derivatives, give it only its header.")
            if name in mapping.tables and (source := mapping.tables[name].source):
                message += say(
                    " The mapping looks for {source}: change that if the file is now named otherwise.", source=source
                )
            found.report(Severity.ERROR, "file.missing", "", message, name)
            found.unread.add(name)
    file = found.sheets["settings"].file if "settings" in found.sheets else ""
    for name, column in SETTINGS.items():
        if column.required and name not in entries and "settings" not in found.unread:
            message = say(
                "the setting {name} is missing. Add it to {file}, or give --set {name}=VALUE.",
                name=name,
                file=file or "settings.csv",
            )
            place: dict[str, Any] = {"table": "settings", "file": file, "column": name}
            found.findings.append(Finding(severity=Severity.ERROR, code="setting.missing", message=message, **place))
