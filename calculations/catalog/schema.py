"""The vocabulary in which result tables are declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import pandas as pd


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
    frame = pd.DataFrame() if frame is None else frame.reset_index(drop=True)
    if undeclared := set(frame.columns) - {field.name for field in declared.fields}:
        raise LookupError(f"Not in the catalog for {declared.name}: {sorted(undeclared)}")
    columns = {field.name: _typed(frame, field.name, field.unit) for field in declared.fields}
    frame = pd.DataFrame(columns, copy=False)
    if (
        declared.presorted
        or not declared.key
        or (len(declared.key) == 1 and frame[declared.key[0]].is_monotonic_increasing)
    ):
        return frame
    return frame.sort_values(list(declared.key), kind="stable", ignore_index=True)


def _typed(frame: pd.DataFrame, name: str, unit: Unit) -> pd.Series:
    if name not in frame:
        blank = "" if unit == Unit.TEXT else None
        return pd.Series(blank, index=frame.index, dtype=_BLANK_TYPES.get(unit, "float64"))
    if unit == Unit.TEXT:
        return frame[name].astype("str").fillna("")
    return frame[name].astype("datetime64[s]") if unit == Unit.DATE else frame[name]
