"""The vocabulary in which result tables are declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.extensions import ExtensionArray

from calculations.core.arrays import TEXT, is_sorted, listed, text_array
from calculations.language import known
from calculations.language.recognition import recognised

_NO_TEXT = pa.scalar("", TEXT)
_MOST_ROWS_COPIED = 100_000  # a copy of a million trades' figures would take over 200 MB


class Unit(StrEnum):
    """What a figure is, and so how a page, a PDF or a workbook shows it."""

    TEXT = "text"
    DATE = "date"
    FLAG = "flag"  # bool in a table; yes or no in a file
    COUNT = "count"
    AMOUNT = "amount"
    PERCENT = "percent"  # a decimal, shown as a percentage
    FACTOR = "factor"
    YEARS = "years"


@dataclass(frozen=True)
class Field:
    """A column of a result table, or a measure of the summary."""

    name: str
    unit: Unit
    label: str
    help: str = ""
    worded: bool = False  # its cells are our own messages, and so are translated when shown
    among: tuple[str, ...] = ()  # all those messages, if they have values or other cells are users' text

    def phrase(self, cell: str) -> str:
        """A stored cell as a phrase again, if it is one of our messages."""
        if not self.worded:
            return cell
        return recognised(cell, self.among) if self.among else known(cell)


def _field(unit: Unit, name: str, label: str, help: str = "", **wording: Any) -> Field:
    return Field(name, unit, label, help, **wording)


text = partial(_field, Unit.TEXT)
date = partial(_field, Unit.DATE)
flag = partial(_field, Unit.FLAG)
count = partial(_field, Unit.COUNT)
amount = partial(_field, Unit.AMOUNT)
percent = partial(_field, Unit.PERCENT)
factor = partial(_field, Unit.FACTOR)
years = partial(_field, Unit.YEARS)


@dataclass(frozen=True, eq=False)
class ResultTable:
    name: str
    title: str
    key: tuple[str, ...]  # rows are sorted by it; empty keeps the order in which they were made
    fields: tuple[Field, ...]
    presorted: bool = False  # its stage makes it in key order, which saves sorting a large table

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)


@dataclass(frozen=True)
class Outputs:
    """What one subject area produces: its own tables, columns it adds to others' tables, and summary measures."""

    tables: tuple[ResultTable, ...] = ()
    fields: Mapping[str, tuple[Field, ...]] = field(default_factory=dict)
    measures: tuple[Field, ...] = ()


def as_declared(frame: pd.DataFrame | None, declared: ResultTable) -> pd.DataFrame:
    """The frame with exactly the declared columns, in order, sorted by key. A missing column is blank."""
    if frame is None:
        return _empty(declared).copy(deep=False)
    given, length = set(listed(frame.columns)), len(frame)
    columns = {
        each.name: _typed(frame[each.name], each.unit) if each.name in given else _blank(each.unit, length)
        for each in declared.fields
    }
    if declared.key and not declared.presorted and length > 1:
        columns = _sorted(columns, declared.key)
    return pd.DataFrame(columns, copy=False)


def _sorted(columns: dict[str, Any], key: tuple[str, ...]) -> dict[str, Any]:
    """Rows with the same key stay in their order, and a blank comes last."""
    if len(key) == 1 and is_sorted(pd.Series(columns[key[0]], copy=False)):
        return columns
    keys = pa.table({name: pa.array(columns[name], from_pandas=True) for name in key})
    order = pc.sort_indices(keys, [(name, "ascending") for name in key]).to_numpy().astype(np.intp)
    return {name: cells.take(order) for name, cells in columns.items()} if (np.diff(order) < 0).any() else columns


@cache
def _empty(declared: ResultTable) -> pd.DataFrame:
    none = {unit: _blank(unit, 0) for unit in {each.unit for each in declared.fields}}
    return pd.DataFrame({each.name: none[each.unit] for each in declared.fields})


def _blank(unit: Unit, length: int) -> np.ndarray | ExtensionArray:
    if unit == Unit.TEXT:
        return text_array(pa.repeat(_NO_TEXT, length))
    if unit == Unit.FLAG:
        return pd.arrays.BooleanArray(np.zeros(length, bool), mask=np.ones(length, bool))
    return np.full(length, np.datetime64("NaT", "s") if unit == Unit.DATE else np.nan)


def _typed(column: pd.Series, unit: Unit) -> np.ndarray | ExtensionArray:
    if unit == Unit.DATE:
        column = column.astype("datetime64[s]")
    if unit != Unit.TEXT:
        if not isinstance(column.dtype, np.dtype):
            return column.array
        cells = np.asarray(column.array)  # perhaps the book's own, or read-only, and a user may write into a result
        return cells if len(cells) > _MOST_ROWS_COPIED and cells.flags.writeable else cells.copy()
    if isinstance(choices := column.array, pd.Categorical):
        names = pa.array([*map(str, listed(choices.categories)), ""], TEXT)
        return text_array(names.take(choices.codes.astype(np.intp) % len(names)))  # a blank's code is -1
    texts = pa.array((column if column.dtype == "str" else column.astype("str")).array)
    return text_array(texts.fill_null("") if texts.null_count else texts)
