"""The vocabulary in which result tables are declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.core.arrays import is_sorted
from calculations.language import known
from calculations.language.recognition import recognised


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


@dataclass(frozen=True)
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


_BLANK_TYPES = {Unit.TEXT: "str", Unit.DATE: "datetime64[s]", Unit.FLAG: "boolean"}


def as_declared(frame: pd.DataFrame | None, declared: ResultTable) -> pd.DataFrame:
    """The frame with exactly the declared columns, in order, sorted by key. A missing column is blank."""
    if frame is None:
        return _empty(declared).copy(deep=False)
    frame = pd.DataFrame({field.name: _typed(frame, field) for field in declared.fields}, copy=False)
    if declared.presorted or not declared.key or len(frame) < 2:
        return frame
    if len(declared.key) == 1 and is_sorted(frame[declared.key[0]]):
        return frame
    return frame.sort_values(list(declared.key), kind="stable", ignore_index=True)


@cache
def _empty(declared: ResultTable) -> pd.DataFrame:
    return as_declared(pd.DataFrame(), declared)


@cache
def _blank(unit: Unit) -> pd.api.extensions.ExtensionArray:
    return pd.array(["" if unit == Unit.TEXT else None], dtype=_BLANK_TYPES[unit])


def _typed(frame: pd.DataFrame, field: Field) -> ArrayLike:
    if field.name not in frame:
        if field.unit not in _BLANK_TYPES:
            return np.full(len(frame), np.nan)
        return _blank(field.unit).take(np.zeros(len(frame), np.intp))
    column = frame[field.name]
    if field.unit == Unit.DATE:
        return column.astype("datetime64[s]").array
    if field.unit != Unit.TEXT:
        return column.array
    if isinstance(column.dtype, pd.CategoricalDtype):
        names = pd.array([*column.cat.categories, ""], dtype="str")
        return names.take(column.cat.codes.to_numpy(np.intp) % len(names))  # a blank's code is -1
    text = column.array if column.dtype == "str" else column.astype("str").array
    return text.fillna("") if text.isna().any() else text
