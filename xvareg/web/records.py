"""The cells of a stored book, as a page shows them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from calculations.book.schema import Column, Kind
from calculations.book.tables import TABLES
from calculations.catalog.schema import Unit
from calculations.language import Number, say
from calculations.overrides.labels import BLANKS, label, value_label
from calculations.overrides.targets import key_of
from reports.document.formatting import MINUS, format_value
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Heading

# The tables whose rows have a page and a history, and the column that leads to it. A fund may have no name.
KEYS = {
    "counterparties": "counterparty",
    "agreements": "agreement",
    "netting_sets": "netting_set",
    "trades": "trade_id",
    "sfts": "trade_id",
    "default_funds": "contribution",
    "hedges": "hedge",
}
_NUMBERS = (Kind.NUMBER, Kind.WHOLE, Kind.RATE)


def input_heading(column: Column) -> Heading:
    return Heading(label(column.name), column.kind in _NUMBERS, column.help)


def input_text(value: Any) -> str:
    """An input is shown unrounded, since the reader is checking it against a source."""
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, bool):
        return format_value(value, Unit.FLAG)
    if isinstance(value, int | float):
        return Number(f"{value + 0.0:,.15g}".replace("-", MINUS))
    return format_value(value, Unit.DATE)


def value_text(target: str, value: str, kind: str = "") -> str:
    """A value that is stored as text, by a change or by an override of that kind."""
    return value_label(target, value) or BLANKS.get(kind) or say("blank")


def input_cell(request: PageRequest, book: int, table: str, column: Column, row: Mapping[str, Any]) -> Cell:
    """A key leads to its record, and a reference to the record that it names."""
    text = input_text(row[f"{column.name}_date" if column.kind == Kind.TIME else column.name])
    target, key = (table, key_of(table, row)) if column.name == KEYS.get(table) else (column.refers_to, text)
    return Cell(text, to(request, "record", book, target, key=key) if text and target in KEYS else "")


def input_facts(request: PageRequest, book: int, table: str, row: Mapping[str, Any]) -> list[tuple[str, object]]:
    return [(label(column.name), input_cell(request, book, table, column, row)) for column in TABLES[table].columns]
