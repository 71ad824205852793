"""The vocabulary in which input tables are declared. The declarations are in `tables/`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import Any

from calculations.book.wording import label


class Kind(StrEnum):
    """What a column holds, and so its type in a `Book`."""

    TEXT = "text"  # str; blank is ""
    CURRENCY = "currency"  # str, an upper-case ISO code; blank is ""
    RATING = "rating"  # str, an S&P-style grade or a step "1" to "6"; blank is ""
    PERIOD = "period"  # str, a tenor such as "3M"; blank is ""
    CHOICE = "choice"  # category of "" and the declared choices, in that order
    FLAG = "flag"  # bool; blank is the default, else False
    NUMBER = "number"  # float64; blank is NaN
    WHOLE = "whole number"  # float64; blank is NaN
    RATE = "rate"  # float64, a decimal or a percentage in the file; blank is NaN
    DATE = "date"  # datetime64[s]; blank is NaT
    TIME = "date or tenor"  # float64 years from as_of, with the calendar date in a second column `<name>_date`
    TERM = "tenor or date"  # str, a tenor that does not count from as_of, a market's word for one, or an ISO date


@dataclass(frozen=True)
class Column:
    """A column of an input table, or a key of `settings`."""

    name: str
    kind: Kind
    help: str
    required: bool = False
    default: Any = None
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    refers_to: str = ""  # the table whose key this column names

    @property
    def label(self) -> str:
        return label(self.name)


def _column(kind: Kind, name: str, help: str, **terms: Any) -> Column:
    return Column(name, kind, help, **terms)


def choice(name: str, help: str, choices: tuple[str, ...], **terms: Any) -> Column:
    return Column(name, Kind.CHOICE, help, choices=choices, **terms)


text = partial(_column, Kind.TEXT)
currency = partial(_column, Kind.CURRENCY)
rating = partial(_column, Kind.RATING)
period = partial(_column, Kind.PERIOD)
flag = partial(_column, Kind.FLAG)
number = partial(_column, Kind.NUMBER)
whole = partial(_column, Kind.WHOLE)
rate = partial(_column, Kind.RATE)
date = partial(_column, Kind.DATE)
time = partial(_column, Kind.TIME)
term = partial(_column, Kind.TERM)
share = partial(rate, minimum=0, maximum=1)  # a rate from nil to one, such as a probability


@dataclass(frozen=True)
class Table:
    name: str
    help: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # columns that are unique together; empty when rows may repeat
    required: bool = False
    transactions: bool = False  # each row has a trade_id, and a netting_set or else stands alone with a counterparty
    derived: bool = False  # consolidation writes it, and no file gives it

    @property
    def label(self) -> str:
        return label(self.name)

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


@dataclass(frozen=True)
class Inputs:
    """What one subject area reads: its own tables, columns it adds to others' tables, and settings."""

    tables: tuple[Table, ...] = ()
    columns: Mapping[str, tuple[Column, ...]] = field(default_factory=dict)
    settings: tuple[Column, ...] = ()
