"""Finding a few rows of a stored table. A long one never changes, so it gets an index for each column asked."""

import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.core.arrays import Ints, is_sorted

FEWEST_INDEXED = 10_000

Index = Callable[[str], Ints]

_indexes: dict[int, dict[str, Index]] = {}


def matching(table: pd.DataFrame, columns: Sequence[str] | None = None, /, **wanted: Any) -> pd.DataFrame:
    """The rows with these values. Name the most telling condition first, and give `columns` if a few will do."""
    (first, value), *others = wanted.items()
    kept = table if columns is None else table[list(dict.fromkeys([*columns, *wanted]))]
    rows = kept.take(positions_of(table, first, value))
    for column, value in others:
        rows = rows[rows[column] == value]
    return rows


def positions_of(table: pd.DataFrame, column: str, value: Any) -> Ints:
    cells = table[column]
    if len(table) < FEWEST_INDEXED or not (isinstance(value, str) and cells.dtype == "str"):
        return np.flatnonzero((cells == value).fillna(False))
    if id(table) not in _indexes:
        _indexes[id(table)] = {}
        weakref.finalize(table, _indexes.pop, id(table), None)
    indexes = _indexes[id(table)]
    if column not in indexes:
        indexes[column] = _index(cells)
    return indexes[column](value)


def _index(cells: pd.Series) -> Index:
    texts = pa.chunked_array(cells)
    if is_sorted(cells):
        return lambda value: np.arange(*(bound(texts, value, key=_text) for bound in (bisect_left, bisect_right)))
    coded = pc.dictionary_encode(texts.combine_chunks(), null_encoding="encode")
    distinct, codes = coded.dictionary, coded.indices.to_numpy()
    return lambda value: np.flatnonzero(codes == pc.index(distinct, value).as_py())


def _text(cell: pa.Scalar) -> str:
    return cell.as_py()
