"""From a user's files to a checked `Book`."""

import csv
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.schema import Column, Kind
from calculations.book.tables import SETTINGS, TABLES
from calculations.book.tenors import parse_tenor
from calculations.findings import Finding, Severity, refuse_on_error

_NUMBERS = (Kind.NUMBER, Kind.WHOLE, Kind.RATE)


def _value(text: str, column: Column, as_of: date) -> Any:
    if not text and column.default is not None:
        return float(column.default) if column.kind in _NUMBERS else column.default
    if column.kind == Kind.FLAG:
        return text.lower() in ("yes", "true", "y", "1")
    if not text:
        if column.required:
            raise ValueError
        return None
    if column.kind in _NUMBERS:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if column.kind == Kind.DATE:
        return date.fromisoformat(text)
    if column.kind == Kind.TIME:
        tenor = parse_tenor(text)
        day = tenor.after(as_of) if tenor else date.fromisoformat(text)
        return (tenor.years if tenor else (day - as_of).days / 365), day
    if column.kind == Kind.CHOICE:
        return column.choices[[choice.lower() for choice in column.choices].index(text.lower())]
    return text


def _columns(values: list[Any], column: Column) -> dict[str, Any]:
    name = column.name
    if column.kind == Kind.TIME:
        pairs = [value or (None, None) for value in values]
        days = np.array([pair[1] for pair in pairs], "datetime64[s]")
        return {name: np.array([pair[0] for pair in pairs], float), f"{name}_date": days}
    if column.kind == Kind.CHOICE:
        return {name: pd.Categorical([value or "" for value in values], ["", *column.choices])}
    types = {Kind.FLAG: "bool", Kind.DATE: "datetime64[s]", **dict.fromkeys(_NUMBERS, "float")}
    if column.kind in types:
        return {name: np.array(values, types[column.kind])}
    return {name: pd.array([value or "" for value in values], dtype="str")}


def read_book(path: Path | str, *, settings: Mapping[str, str] | None = None, mapping: None = None) -> Book:
    """Read a folder of CSV files. Raises BookRefused."""
    files = {file.stem: file for file in Path(path).glob("*.csv")}
    rows = {name: list(csv.DictReader(file.read_text("utf-8-sig").splitlines())) for name, file in files.items()}
    given = {row["key"]: row["value"] for row in rows.get("settings", [])} | dict(settings or {})
    findings: list[Finding] = []

    def parse(text: str, column: Column, table: str, row: int | None) -> Any:
        try:
            return _value(text.strip(), column, date.fromisoformat(given["as_of"]))
        except ValueError:
            message = f"'{text}' is not a {column.kind}."
            place: dict[str, Any] = {"table": table, "row": row, "column": column.name}
            findings.append(Finding(severity=Severity.ERROR, code="cell.invalid", message=message, **place))
            return None

    typed = {key: parse(given.get(key, ""), column, "settings", None) for key, column in SETTINGS.items()}
    tables = {}
    for name, table in TABLES.items():
        records, columns = rows.get(name, []), {}
        for column in table.columns:
            values = [parse(record.get(column.name) or "", column, name, n) for n, record in enumerate(records, 2)]
            columns |= _columns(values, column)
        tables[name] = pd.DataFrame(columns | {"row": np.arange(len(records)) + 2})
    refuse_on_error(findings)
    parameters = {key: value for key, value in given.items() if "." in key}
    return Book(typed, tables, parameters, {name: file.name for name, file in files.items()})
