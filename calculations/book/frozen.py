"""A book in its stored form: one Parquet file for each table that has rows, and two JSON files."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from calculations.book.frames import blanks, choice_type, complete, empty_table, is_default
from calculations.book.model import FIRE_FILES, Book, Origin
from calculations.book.schema import Kind
from calculations.book.settings import default_of
from calculations.book.tables import SETTINGS, TABLES
from calculations.core.findings import Finding, Severity
from calculations.language import say
from calculations.results.frozen import LazyTables, parquet_bytes, read_parquet

FORMAT_VERSION = 3
SETTINGS_FILE = "settings.json"
READING_FILE = "reading.json"  # where each table came from, and what reading it found


def _json(content: Any) -> bytes:
    return json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False, default=date.isoformat).encode()


def freeze(book: Book) -> dict[str, bytes]:
    """The same bytes for the same book. Blank columns and settings are left out, so declaring more changes nothing."""
    settings = {name: value for name, value in book.settings.items() if value is not None}
    findings = [
        {name: value for name, value in vars(finding).items() if value or name != "arguments"}
        for finding in book.findings
    ]
    reading: dict[str, Any] = {"files": dict(book.files), "findings": findings}
    files = {
        SETTINGS_FILE: _json({"format": FORMAT_VERSION, "settings": settings, "parameters": dict(book.parameters)}),
        READING_FILE: _json(reading | ({"origins": book.origins} if book.origins else {})),
    }
    return files | {f"{name}.parquet": freeze_table(name, book[name]) for name in TABLES if len(book[name])}


def freeze_table(name: str, frame: pd.DataFrame) -> bytes:
    """A column at a default of its own is kept, in case a later release has another."""
    kept = [
        column
        for column, (_, blank) in blanks(name).items()
        if not ((blank is None or blank is False or blank == "") and is_default(name, column, frame[column]))
    ]
    return parquet_bytes(frame[[*kept, "row"]])


def thaw(files: Mapping[str, bytes]) -> Book:
    """A stored book, read table by table on demand. What was declared since it was stored is blank, or its default."""
    head, reading = json.loads(files[SETTINGS_FILE]), json.loads(files[READING_FILE])
    if head["format"] > FORMAT_VERSION:
        raise ValueError(say("The book has format {format}. Upgrade xvareg to read it.", format=head["format"]))
    settings = {name: default_of(column) for name, column in SETTINGS.items()}
    for name, value in head["settings"].items():
        settings[name] = date.fromisoformat(value) if name in SETTINGS and SETTINGS[name].kind == Kind.DATE else value
    stored = set(files)

    def load(name: str) -> pd.DataFrame:
        return thaw_table(name, files[f"{name}.parquet"]) if f"{name}.parquet" in stored else empty_table(name)

    findings = tuple(
        Finding(**found | {"severity": Severity(found["severity"]), "file": _file_name(found["file"])})
        for found in reading["findings"]
    )
    names = {table: _file_name(name) for table, name in reading["files"].items()}
    origins = tuple(Origin(*each) for each in reading.get("origins", ()))
    return Book(settings, LazyTables(TABLES, load), head["parameters"], names, findings, origins)


def _file_name(name: str) -> str:
    return FIRE_FILES if name == FIRE_FILES else name


def thaw_table(name: str, content: bytes) -> pd.DataFrame:
    frame = read_parquet(content)
    columns = {column: _typed(frame[column], kind) for column, (kind, _) in blanks(name).items() if column in frame}
    return complete(name, columns, frame["row"].to_numpy())


def _typed(column: pd.Series, kind: Any) -> pd.Series:
    if isinstance(kind, tuple):
        return column.astype("category").cat.set_categories(choice_type(kind).categories)
    return column.astype(kind)
