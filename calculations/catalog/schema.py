"""The vocabulary in which result tables are declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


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

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)


@dataclass(frozen=True)
class Outputs:
    """What one subject area produces: its own tables, columns it adds to others' tables, and summary measures."""

    tables: tuple[ResultTable, ...] = ()
    fields: Mapping[str, tuple[Field, ...]] = field(default_factory=dict)
    measures: tuple[Field, ...] = ()
