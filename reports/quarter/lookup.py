"""Finding a few rows of a stored table. A long one never changes, so it gets an index for each column asked."""

import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.core.arrays import Ints, is_sorted
from calculations.core.cache import Cache

FEWEST_INDEXED = 10_000

_indexes: Cache[tuple[weakref.ref[pd.DataFrame], pa.DictionaryArray | None]] = Cache()


def matching(table: pd.DataFrame, columns: Sequence[str] | None = None, /, **wanted: Any) -> pd.DataFrame:
    """The rows with these values. Name the most telling condition first, and give `columns` if a few will do."""
    (first, value), *others = wanted.items()
    narrowed = table if columns is None else table[list(dict.fromkeys([*columns, *wanted]))]
    rows = narrowed.take(positions_of(table, first, value))
    for column, value in others:
        rows = rows[rows[column] == value]
    return rows


def positions_of(table: pd.DataFrame, column: str, value: Any) -> Ints:
    cells = table[column]
    if len(table) < FEWEST_INDEXED or not (isinstance(value, str) and cells.dtype == "str"):
        return np.flatnonzero((cells == value).fillna(False))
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
