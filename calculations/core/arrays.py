"""Array types and the few whole-column operations that every formula needs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
Figures = dict[str, Any]  # columns of one length, by name: a table that need not be a frame

TEXT = pa.large_string()  # how Arrow holds a column of pandas' type `str`
_STR = pd.StringDtype("pyarrow", na_value=np.nan)
_DENSE = 16
_CODE_LENGTH = 3
_FEW_COLUMNS = 6  # inserting so many, one by one, is as quick as joining two frames
_FEW_ROWS = 64  # Python searches so many texts before Arrow has started
_MANY_COLUMNS = 100  # pandas warns of inserting into a wider frame


def ratio(numerator: ArrayLike, denominator: ArrayLike, *, if_zero: float) -> Floats:
    """Divide, giving `if_zero` where the denominator is zero."""
    top, bottom = np.asarray(numerator, float), np.asarray(denominator, float)
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, float(if_zero)), where=bottom != 0)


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


def arrow_texts(column: pd.Series) -> pa.ChunkedArray | None:
    """The cells of a text column as Arrow holds them, with no copy. None for any other column."""
    cells = getattr(column, "array", None)
    return cells.__arrow_array__() if isinstance(cells, pd.arrays.ArrowStringArray) else None


def text_array(cells: pa.Array | list[str]) -> ExtensionArray:
    """`pd.array(cells, "str")` for cells that are text already, and several times as quick."""
    return pd.arrays.ArrowStringArray(pa.array(cells, TEXT) if isinstance(cells, list) else cells, dtype=_STR)


def has_text(column: pd.Series) -> Bools:
    return ~one_of(column, "")


def filled_text(text: pd.Series, fallback: str | pd.Series) -> pd.Series:
    """`text`, with `fallback` where it is blank."""
    blank = one_of(text, "")
    if not blank.any():
        return text.copy(deep=False)
    given = pa.scalar(fallback, TEXT) if isinstance(fallback, str) else arrow_texts(fallback)
    aligned = isinstance(fallback, str) or fallback.index.equals(text.index)
    if text.dtype != _STR or given is None or not aligned:
        return text.where(~blank, fallback)
    return pd.Series(text_array(pc.if_else(blank, given, arrow_texts(text))), text.index, name=text.name, copy=False)


def positions(keys: pd.Series, among: pd.Series) -> Ints:
    """Where each key first stands in `among`, which must be unique unless both are text; -1 where it is absent."""
    wanted, known = arrow_texts(keys), arrow_texts(among)
    if wanted is None or known is None:
        codes, distinct = pd.factorize(keys)
        return pd.Index(among).get_indexer(distinct)[codes]
    if len(wanted) + len(known) > 2 * _FEW_ROWS:
        return pc.index_in(wanted, value_set=known).fill_null(-1).to_numpy().astype(np.intp)
    places = {key: place for place, key in reversed(list(enumerate(known.to_pylist())))}
    return np.array([places.get(key, -1) for key in wanted.to_pylist()], np.intp)


def is_among(keys: pd.Series, texts: pd.Series) -> pd.Series:
    """`keys.isin(texts)` for long columns of text. pandas takes seconds to convert a million, one by one."""
    wanted, known = (each if each.dtype == "str" else each.astype("str") for each in (keys, texts))
    return pd.Series(positions(wanted, known) >= 0, keys.index, copy=False)


def is_sorted(column: pd.Series) -> bool:
    """`is_monotonic_increasing`, without turning a million texts into Python's."""
    texts = arrow_texts(column)
    if texts is None or len(texts) < 2:
        return column.is_monotonic_increasing
    return pc.all(pc.less_equal(texts[:-1], texts[1:]), skip_nulls=False).as_py() is True


def sorted_by(table: pd.DataFrame, key: str) -> pd.DataFrame:
    """A copy in the order of one column, with a default index."""
    if is_sorted(table[key]):
        return table.reset_index(drop=True)
    return table.sort_values(key, ignore_index=True)


def labels(names: Iterable[str]) -> pd.Index:
    """Names for a frame's columns. As objects they are found, and added to, twice as fast as pandas' own texts."""
    return pd.Index(list(names), dtype=object)


def with_columns(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """`table.assign(**columns)` for values, but quicker. The result has `labels`."""
    new = {name: each for name, each in columns.items() if name not in table}
    if len(new) > _FEW_COLUMNS or (new and table.shape[1] + len(new) > _MANY_COLUMNS):
        own = {key: each.copy() if isinstance(each, np.ndarray | ExtensionArray) else each for key, each in new.items()}
        whole = pd.concat([table, pd.DataFrame(own, table.index, copy=False)], axis=1)
        columns = {name: each for name, each in columns.items() if name not in new}
    else:
        whole = table.copy(deep=False)
    if whole.columns.dtype != object:
        whole.columns = labels(listed(whole.columns))
    for name, each in columns.items():
        whole[name] = each
    return whole


def rows_where(table: pd.DataFrame, chosen: Bools | pd.Series) -> pd.DataFrame:
    """`table[chosen]`, by position, but several times as quick when that is no row or every row."""
    at = np.flatnonzero(chosen)
    return table.take(at) if 0 < len(at) < len(table) else table.iloc[: len(at)]


def records(table: pd.DataFrame, names: Iterable[str], at: Ints) -> list[dict[str, Any]]:
    """`table[names].iloc[at].to_dict("records")`, without making those frames."""
    cells = {name: np.asarray(table[name].array.take(at).astype(object)).tolist() for name in names}
    return [{name: column[row] for name, column in cells.items()} for row in range(len(at))]


def arrays(table: pd.DataFrame | Figures, *names: str) -> list[NDArray[Any]]:
    """The named columns, as NumPy's arrays."""
    return [table[name].to_numpy() for name in names]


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
    if len(values) <= _FEW_ROWS and (texts := arrow_texts(keys)) is not None and not texts.null_count:
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for key in texts.to_pylist()], np.intp), list(numbers)
    if (packed := _packed_codes(keys)) is not None:
        codes, distinct = pd.factorize(packed)
        return codes, [number.to_bytes(_CODE_LENGTH).decode() for number in distinct.tolist()]
    codes, distinct = values.factorize(use_na_sentinel=False)
    return codes, listed(distinct) if keys.dtype == "str" else distinct.tolist()


def _packed_codes(column: pd.Series) -> NDArray[np.int32] | None:
    """A column of currency codes as numbers, which hash several times as fast. None if any cell has another length."""
    texts = arrow_texts(column)
    if texts is None or texts.num_chunks != 1 or texts.null_count or texts.type != TEXT:
        return None
    chunk = texts.chunk(0)
    offsets = np.frombuffer(chunk.buffers()[1], np.int64, len(chunk) + 1, 8 * chunk.offset)
    if offsets[-1] - offsets[0] != _CODE_LENGTH * len(chunk) or (np.diff(offsets) != _CODE_LENGTH).any():
        return None
    first, second, third = (
        np.frombuffer(chunk.buffers()[2], np.uint8)[offsets[0] : offsets[-1]].reshape(-1, _CODE_LENGTH).T
    )
    return (first.astype(np.int32) << 16) | (second.astype(np.int32) << 8) | third


def is_blank(column: pd.Series) -> bool:
    """Whether a text column holds nothing but blanks, judged from its size alone where Arrow holds it."""
    text = arrow_texts(column)
    if text is None:
        return pd.api.types.is_string_dtype(column) and bool((column == "").all())
    for chunk in filter(len, text.chunks):
        offsets = np.frombuffer(chunk.buffers()[1], np.int64)
        if chunk.null_count or offsets[chunk.offset] != offsets[chunk.offset + len(chunk)]:
            return False
    return True


def lookup(keys: pd.Series, table: Mapping[str, float], *, missing: float = np.nan) -> Floats:
    """The table's number for each key, looking up each distinct key once."""
    codes, distinct = coded(keys)
    return np.array([table.get(key, missing) for key in distinct], float)[codes]


def one_of(column: pd.Series, *wanted: str) -> Bools:
    """Whether each cell of a column of choices or of text is one of `wanted`. Far quicker than `==` and `isin`."""
    values = column.array
    if isinstance(values, pd.Categorical):
        codes, choices, found = values.codes, values.categories, np.zeros(len(values), bool)
        for name in wanted:
            if name in choices:
                found |= codes == choices.get_loc(name)  # on bytes, a dozen of these beat one look-up
        return found
    if len(values) <= _FEW_ROWS and (texts := arrow_texts(column)) is not None:
        return np.array([text in wanted for text in texts.to_pylist()], bool)
    return (column == wanted[0] if len(wanted) == 1 else column.isin(wanted)).to_numpy(bool, copy=True)


def distinct_rows(frame: pd.DataFrame | Mapping[str, pd.Series], *names: str) -> tuple[Ints, list[tuple[Any, ...]]]:
    """Each row's place among the distinct rows of the named columns, and those rows: so a rule runs once for each."""
    columns = [coded(frame[name]) for name in names]
    key, span = np.zeros(len(columns[0][0]), np.intp), 1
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


def holds_in(frame: pd.DataFrame, among: Bools, rule: Callable[..., bool], *names: str) -> Bools:
    """The rows, of those marked, whose cells in the named columns meet a rule. It runs once for each distinct row."""
    holds = np.zeros(len(frame), bool)
    if len(at := np.flatnonzero(among)):
        kind, distinct = distinct_rows({name: frame[name].take(at) for name in names}, *names)
        holds[at] = np.array([rule(*cells) for cells in distinct], bool)[kind]
    return holds


def first_members(group: Ints, size: int) -> Ints:
    """The position of each group's first member. Every group must have one."""
    first = np.full(size, len(group), np.intp)
    np.minimum.at(first, group, np.arange(len(group)))
    return first


def first_preferred(group: Ints, preferred: Bools, size: int) -> Ints:
    """The position of each group's first member that is preferred, else of its first."""
    first = np.full(size, 2 * len(group), np.intp)
    np.minimum.at(first, group, np.arange(len(group)) + len(group) * ~preferred)
    return first % max(len(group), 1)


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


def end_to_end(tables: Sequence[Figures]) -> Figures:
    """The rows of several tables in one, with NaN where a table lacks a column."""
    blanks = [np.full(len(next(iter(table.values()))), np.nan) for table in tables]
    return {
        name: np.concatenate([table.get(name, blank) for table, blank in zip(tables, blanks, strict=True)])
        for name in dict.fromkeys(name for table in tables for name in table)
    }
