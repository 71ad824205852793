"""Finding and ordering a stored table's rows. A long one never changes, so it gets an index for each column asked."""

import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.core.arrays import Bools, Ints, is_sorted, one_of
from calculations.core.cache import Cache

FEWEST_INDEXED = 10_000

_indexes: Cache[tuple[weakref.ref[pd.DataFrame], pa.DictionaryArray | None]] = Cache()


def matching(table: pd.DataFrame, columns: Sequence[str] | None = None, /, **wanted: Any) -> pd.DataFrame:
    """The rows with these values. Name the most telling condition first, and give `columns` if a few will do."""
    narrowed = table if columns is None else table[list(dict.fromkeys([*columns, *wanted]))]
    return _taken(narrowed, _found(table, wanted))


def records_matching(table: pd.DataFrame, /, **wanted: Any) -> list[Any]:
    return table.take(found).to_dict("records") if len(found := _found(table, wanted)) else []


def largest_first(
    table: pd.DataFrame, column: str, where: Bools | pd.Series | None = None, *, by_size: bool = False
) -> pd.DataFrame:
    """Blanks come last, and equals keep their order. `by_size` disregards the sign."""
    chosen = np.arange(len(table)) if where is None else np.flatnonzero(where)
    values = table[column].to_numpy(float, na_value=np.nan)[chosen]
    return _taken(table, chosen[np.argsort(-(np.abs(values) if by_size else values), kind="stable")])


def _found(table: pd.DataFrame, wanted: Mapping[str, Any]) -> Ints:
    first, *others = wanted.items()
    found = positions_of(table, *first)
    for column, value in others:
        found = found[_equal(table[column].take(found), value)]
    return found


def _taken(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """A slice of a wide table is several times as quick as a copy."""
    return table.iloc[: len(rows)] if np.array_equal(rows, np.arange(len(rows))) else table.take(rows)


def _equal(cells: pd.Series, value: Any) -> Bools:
    return one_of(cells, value) if isinstance(value, str) else (cells == value).to_numpy(bool, na_value=False)


def positions_of(table: pd.DataFrame, column: str, value: Any) -> Ints:
    cells = table[column]
    if len(table) < FEWEST_INDEXED or not (isinstance(value, str) and cells.dtype == "str"):
        return np.flatnonzero(_equal(cells, value))
    index = _index(table, column)
    if index is not None:
        return np.flatnonzero(index.indices.to_numpy() == pc.index(index.dictionary, value).as_py())
    texts = pa.chunked_array(cells)
    return np.arange(*(bound(texts, value, key=lambda text: text.as_py()) for bound in (bisect_left, bisect_right)))


def _index(table: pd.DataFrame, column: str) -> pa.DictionaryArray | None:
    """None for a sorted column, which needs none."""
    key = id(table), column
    indexed, index = _indexes.get(key, lambda: (weakref.ref(table), _encoded(table[column])))
    if indexed() is table:
        return index
    _indexes.forget(key)  # of a table that is gone, and whose id this one has taken
    return _index(table, column)


def _encoded(cells: pd.Series) -> pa.DictionaryArray | None:
    if is_sorted(cells):
        return None
    return pc.dictionary_encode(pa.chunked_array(cells).combine_chunks(), null_encoding="encode")
