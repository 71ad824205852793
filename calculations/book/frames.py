"""Typed tables with every declared column. In a long one blank columns share their memory, so width costs little."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.extensions import ExtensionArray

from calculations.book.schema import Column, Kind
from calculations.book.tables import TABLES
from calculations.core.arrays import TEXT, Bools, Ints, is_blank, labels, text_array

NUMBERS = (Kind.NUMBER, Kind.WHOLE, Kind.RATE)
_SMALL = 1000


@cache
def choice_type(choices: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(text_array(["", *choices])))


def _blanks_of(column: Column) -> dict[str, tuple[Any, Any]]:
    """The type and the value of a blank cell, for each column of the frame that this one makes."""
    name, default = column.name, column.default
    if column.kind == Kind.TIME:
        return {name: ("float64", None), f"{name}_date": ("datetime64[s]", None)}
    if column.kind == Kind.DATE:
        return {name: ("datetime64[s]", None)}
    if column.kind == Kind.FLAG:
        return {name: ("bool", bool(default))}
    if column.kind in NUMBERS:
        return {name: ("float64", default)}
    return {name: (column.choices if column.kind == Kind.CHOICE else "str", default or "")}


@cache
def blanks(table: str) -> dict[str, tuple[Any, Any]]:
    """Each column of the table's frame but `row`: its type (for a choice, the choices) and its value when blank."""
    return {name: blank for column in TABLES[table].columns for name, blank in _blanks_of(column).items()}


def _constant(kind: Any, value: Any, length: int) -> np.ndarray | ExtensionArray:
    if isinstance(kind, tuple):
        codes = np.full(length, ("", *kind).index(value), np.int8)
        return pd.Categorical.from_codes(codes, dtype=choice_type(kind), validate=False)
    if kind == "str":
        return text_array(pa.repeat(pa.scalar(value, TEXT), length))
    return np.full(length, np.array(value, kind))


_small_constant = lru_cache(maxsize=2048)(_constant)


def complete(table: str, given: Mapping[str, pd.Series], rows: np.ndarray) -> pd.DataFrame:
    """The table's frame, with a blank or the default in every column that is not given."""
    shared = cache(lambda *blank: pd.Series(_constant(*blank), copy=False))  # copy-on-write keeps the sharers apart
    small = len(rows) <= _SMALL  # it is copied, which joins its numbers in one block, and so makes selections cheaper
    constant, own = (_small_constant, {name: each.values for name, each in given.items()}) if small else (shared, given)
    columns = {name: own[name] if name in own else constant(*blank, len(rows)) for name, blank in blanks(table).items()}
    frame = pd.DataFrame(columns | {"row": np.array(rows, np.int64)}, copy=small)
    frame.columns = labels([*columns, "row"])
    return frame


def is_default(table: str, name: str, column: pd.Series) -> bool:
    """Whether every cell of a column of the table's frame is as if it had not been given."""
    kind, blank = blanks(table)[name]
    if kind == "str" and not blank:
        return is_blank(column)
    if isinstance(kind, tuple):
        return bool((column.array.codes == ("", *kind).index(blank)).all())
    cells = column.array if kind == "str" else column.to_numpy()
    return bool(pd.isna(cells).all() if blank is None else (cells == blank).all())


def stacked(table: str, parts: Sequence[tuple[pd.DataFrame, Bools]]) -> pd.DataFrame:
    """The selected rows of several frames of one table, in order. Columns that none of them gives are not copied."""
    chosen = [(rows, np.flatnonzero(kept)) for rows, kept in parts if kept.any()]
    if not chosen:
        return empty_table(table)

    def joined(name: str) -> pd.Series:
        return _joined([(rows[name], at) for rows, at in chosen])

    given = (name for name in blanks(table) if not all(is_default(table, name, rows[name]) for rows, _ in chosen))
    return complete(table, {name: joined(name) for name in given}, joined("row").to_numpy())


def _joined(parts: Sequence[tuple[pd.Series, Ints]]) -> pd.Series:
    """The cells at some places of each column, end to end. Numbers are copied only once."""
    kind = parts[0][0].dtype
    if isinstance(kind, np.dtype) and all(column.dtype == kind for column, _ in parts):
        ends = np.cumsum([len(at) for _, at in parts])
        cells = np.empty(ends[-1], kind)
        for (column, at), end in zip(parts, ends, strict=True):
            column.to_numpy().take(at, out=cells[end - len(at) : end], mode="clip")  # the default mode buffers
        return pd.Series(cells, copy=False)
    whole = pd.concat([pd.Series(column.array.take(at), copy=False) for column, at in parts], ignore_index=True)
    return pd.Series(whole.array.__arrow_array__().combine_chunks(), dtype="str") if whole.dtype == "str" else whole


@cache
def _empty(table: str) -> pd.DataFrame:
    return complete(table, {}, np.zeros(0, np.int64))


def empty_table(table: str) -> pd.DataFrame:
    return _empty(table).copy(deep=False)
