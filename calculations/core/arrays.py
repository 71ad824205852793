"""Array types and the few whole-column operations that every formula needs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray
from pandas.api.extensions import ExtensionArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

_DENSE = 16
_FEW_COLUMNS = 2


def ratio(numerator: ArrayLike, denominator: ArrayLike, *, if_zero: float) -> Floats:
    """Divide, giving `if_zero` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, float(if_zero)), where=bottom != 0)


def group_sum(group: Ints, values: ArrayLike, size: int) -> Floats:
    """Sum `values` by group number. A group with no member sums to zero."""
    return np.bincount(group, weights=np.asarray(values, float), minlength=size).astype(float, copy=False)


def group_max(group: Ints, values: ArrayLike, size: int, *, initial: float = 0.0) -> Floats:
    """The largest of `initial` and each group's values."""
    largest = np.full(size, initial, float)
    np.maximum.at(largest, group, np.asarray(values, float))
    return largest


def shares(group: Ints, sizes: Floats, count: int) -> Floats:
    """Each member's share of its group, by size; equal where the whole group has none."""
    equal = 1 / np.bincount(group, minlength=count)[group]
    return fill(ratio(sizes, group_sum(group, sizes, count)[group], if_zero=np.nan), equal)


def fill(values: ArrayLike, fallback: ArrayLike) -> Floats:
    """`values`, with `fallback` where they are blank."""
    numbers = np.asarray(values, float)
    return np.where(np.isnan(numbers), fallback, numbers)


def filled_text(text: pd.Series, fallback: str | pd.Series) -> pd.Series:
    """`text`, with `fallback` where it is blank."""
    return text.where(text != "", fallback)


def positions(keys: pd.Series, among: pd.Series) -> Ints:
    """Where each key stands in the unique column `among`; -1 where it is absent."""
    codes, distinct = pd.factorize(keys)
    return pd.Index(among).get_indexer(distinct)[codes]


def is_among(keys: pd.Series, texts: pd.Series) -> pd.Series:
    """`keys.isin(texts)` for long columns of text. pandas takes seconds to convert a million, one by one."""
    wanted, known = (pa.array(each.astype("str"), pa.large_string()) for each in (keys, texts))
    return pd.Series(pc.is_in(wanted, value_set=known).to_numpy(zero_copy_only=False), index=keys.index, dtype=bool)


def is_sorted(column: pd.Series) -> bool:
    """`is_monotonic_increasing`, without turning a million texts into Python's."""
    if not isinstance(column.array, pd.arrays.ArrowStringArray) or len(column) < 2:
        return column.is_monotonic_increasing
    texts = column.array.__arrow_array__()
    return pc.all(pc.less_equal(texts[:-1], texts[1:]), skip_nulls=False).as_py() is True


def sorted_by(table: pd.DataFrame, key: str) -> pd.DataFrame:
    """A copy in the order of one column, with a default index."""
    if is_sorted(table[key]):
        return table.reset_index(drop=True)
    return table.sort_values(key, ignore_index=True)


def with_columns(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """`table.assign(**columns)`, which rebuilds the frame for each new one, but at once."""
    new = {name: each for name, each in columns.items() if name not in table}
    if len(new) <= _FEW_COLUMNS:
        return table.assign(**columns)
    own = {name: each.copy() if isinstance(each, np.ndarray | ExtensionArray) else each for name, each in new.items()}
    whole = pd.concat([table, pd.DataFrame(own, table.index, copy=False)], axis=1)
    return whole if len(new) == len(columns) else whole.assign(**{name: columns[name] for name in columns.keys() - new})


def listed(texts: pd.Series | pd.Index | ExtensionArray) -> list[Any]:
    """`tolist`, which takes Arrow's texts one by one, but at once."""
    return texts.to_numpy(object).tolist()


def coded(keys: pd.Series) -> tuple[Ints, list[Any]]:
    """A number for each key, and the keys that the numbers stand for. Quick for choices and for unused columns."""
    values = keys.array
    if isinstance(values, pd.Categorical):
        return values.codes.astype(np.intp) + 1, [None, *listed(values.categories)]
    if is_blank(keys):
        return np.zeros(len(values), np.intp), [""]
    codes, distinct = values.factorize(use_na_sentinel=False)
    return codes, listed(distinct) if keys.dtype == "str" else distinct.tolist()


def is_blank(column: pd.Series) -> bool:
    """Whether a text column holds nothing but blanks, judged from its size alone where Arrow holds it."""
    if not isinstance(column.array, pd.arrays.ArrowStringArray):
        return pd.api.types.is_string_dtype(column) and bool((column == "").all())
    text = column.array.__arrow_array__().cast(pa.large_string())
    for chunk in filter(len, text.chunks):
        offsets = np.frombuffer(chunk.buffers()[1], np.int64)
        if chunk.null_count or offsets[chunk.offset] != offsets[chunk.offset + len(chunk)]:
            return False
    return True


def lookup(keys: pd.Series, table: Mapping[str, float], *, missing: float = np.nan) -> Floats:
    """The table's number for each key, looking up each distinct key once."""
    codes, distinct = coded(keys)
    return np.array([table.get(key, missing) for key in distinct], float)[codes]


def one_of(choices: pd.Series, *wanted: str) -> Bools:
    """Whether each cell of a choice column is one of `wanted`."""
    values, found = choices.array, np.zeros(len(choices), bool)
    for code, name in enumerate(listed(values.categories)):
        if name in wanted:
            found |= values.codes == code  # on bytes, a dozen of these beat one look-up
    return found


def distinct_rows(frame: pd.DataFrame, *names: str) -> tuple[Ints, list[tuple[Any, ...]]]:
    """Each row's place among the distinct rows of the named columns, and those rows: so a rule runs once for each."""
    key, span, columns = np.zeros(len(frame), np.intp), 1, [coded(frame[name]) for name in names]
    for codes, values in columns:
        if span * len(values) > 2**62:
            key, first = number_groups(key)
            span = len(first)
        if len(values) > 1:
            key *= len(values)
            key += codes
            span *= len(values)
    kind, first = number_groups(key)
    return kind, list(zip(*([values[code] for code in codes[first]] for codes, values in columns), strict=True))


def first_members(group: Ints, size: int) -> Ints:
    """The position of each group's first member. Every group must have one."""
    first = np.full(size, len(group), np.intp)
    np.minimum.at(first, group, np.arange(len(group)))
    return first


def number_groups(key: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys, none negative, in ascending order: each row's group, and each group's first row."""
    span = int(key.max(initial=0)) + 1
    if span > _DENSE * len(key):
        group, keys = pd.factorize(key, sort=True)
    else:  # few possible keys: marking those that occur beats hashing
        occurs = np.zeros(span, bool)
        occurs[key] = True
        keys, number = np.flatnonzero(occurs), np.empty(span, np.intp)
        number[keys] = np.arange(len(keys))
        group = number[key]
    return group, first_members(group, len(keys))
