"""Array types and the few whole-column operations that every formula needs."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def ratio(numerator: ArrayLike, denominator: ArrayLike, *, if_zero: float) -> Floats:
    """Divide, giving `if_zero` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, float(if_zero)), where=bottom != 0)


def group_sum(group: Ints, values: ArrayLike, size: int) -> Floats:
    """Sum `values` by group number. A group with no member sums to zero."""
    return np.bincount(group, weights=np.asarray(values, float), minlength=size).astype(float, copy=False)


def group_max(group: Ints, values: ArrayLike, size: int, *, initial: float = 0.0) -> Floats:
    """The largest of `initial` and each group's values."""
    largest = np.full(size, initial)
    np.maximum.at(largest, group, np.asarray(values, float))
    return largest


def fill(values: ArrayLike, fallback: ArrayLike) -> Floats:
    """`values`, with `fallback` where they are blank."""
    numbers = np.asarray(values, float)
    return np.where(np.isnan(numbers), fallback, numbers)


def positions(keys: pd.Series, among: pd.Series) -> Ints:
    """Where each key stands in the unique column `among`; -1 where it is absent."""
    codes, distinct = pd.factorize(keys)
    return pd.Index(among).get_indexer(distinct)[codes]


def lookup(keys: pd.Series, table: dict[str, float], *, missing: float = np.nan) -> Floats:
    """The table's number for each key, looking up each distinct key once."""
    codes, distinct = pd.factorize(keys)
    return np.array([table.get(key, missing) for key in distinct], float)[codes]


def distinct_rows(frame: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's place among the frame's distinct rows, and those rows: so that a rule runs once for each kind."""
    codes = np.zeros(len(frame), np.intp)
    kinds = 1
    for name in frame.columns:
        column, values = pd.factorize(frame[name], use_na_sentinel=False)
        if kinds * len(values) > 2**62:
            codes, seen = pd.factorize(codes)
            kinds = len(seen)
        codes, kinds = codes * len(values) + column, kinds * len(values)
    codes, seen = pd.factorize(codes)
    return codes, frame.take(first_members(codes, len(seen))).reset_index(drop=True)


def first_members(group: Ints, size: int) -> Ints:
    """The position of each group's first member. Every group must have one."""
    first = np.full(size, len(group), np.intp)
    np.minimum.at(first, group, np.arange(len(group)))
    return first


def number_groups(key: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys in ascending order: each row's group, and each group's first row."""
    group, keys = pd.factorize(key, sort=True)
    return group, first_members(group, len(keys))
