"""A book's typed values as text that reads back to the same value."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.schema import Kind
from calculations.book.tables import TABLES
from calculations.book.tables.quotes import quote_names
from calculations.conventions.cell_names import spelled
from calculations.overrides.targets import ADDRESS, SEPARATOR


def as_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    return np.format_float_positional(value, trim="-") if isinstance(value, float) else str(value)


def setting_text(book: Book, name: str) -> str:
    return as_text(book.settings[name])


def column_text(rows: pd.DataFrame, table: str, column: str) -> list[str]:
    """Meant for the few rows that an override touches."""
    is_time = TABLES[table].column(column).kind == Kind.TIME
    return [as_text(value) for value in rows[f"{column}_date" if is_time else column]]


def row_keys(rows: pd.DataFrame, table: str) -> pd.Series:
    """Each row's key, as a line of an override's scope gives it."""
    if table == "entered_cells":
        return rows["cell"].map(spelled).astype("str")
    if table == "quotes":
        return quote_names(rows)
    first, *others = (rows[column].astype("str") for column in ADDRESS[table])
    for part in others:
        first = first + SEPARATOR + part
    return first
