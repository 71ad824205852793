"""Typed tables of arrays: lighter than a DataFrame for the many small selections of a simulation."""

from dataclasses import dataclass, fields
from typing import Any, Self, cast, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calculations.core.arrays import Bools, Floats, Ints

_KINDS: dict[Any, type] = {Ints: np.intp, Bools: bool, Floats: float}


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Columns:
    """A subclass is a frozen dataclass whose fields are equally long. Indexing selects rows, and + appends them."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False)(cls)

    @classmethod
    def from_rows(cls, rows: ArrayLike) -> Self:
        """From numbers in the order of the fields."""
        declared = fields(cast(Any, cls))
        columns = zip(declared, np.asarray(rows, float).reshape(-1, len(declared)).T, strict=True)
        return cls(**{field.name: column.astype(_KINDS[field.type]) for field, column in columns})

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: Any) -> Self:
        index = np.flatnonzero(rows) if isinstance(rows, np.ndarray) and rows.dtype == bool else rows
        chosen = object.__new__(type(self))  # a frozen dataclass's __init__ takes longer than a small selection
        vars(chosen).update({name: column[index] for name, column in vars(self).items()})
        return chosen

    def followed_by(self, *others: Self) -> Self:
        tables = [vars(table) for table in (self, *others)]
        return type(self)(**{name: np.concatenate([table[name] for table in tables]) for name in vars(self)})

    __add__ = followed_by

    def column(self, value: ArrayLike) -> NDArray[Any]:
        return np.full(len(self), value)


def distinct(*keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """The first row of each combination of the keys, in their order, and each row's place among those."""
    order = np.lexsort(keys[::-1])
    new = np.arange(len(order)) == 0
    for key in keys:
        ranked = key[order]
        new[1:] |= ranked[1:] != ranked[:-1]
    place = np.empty(len(order), np.intp)
    place[order] = np.cumsum(new) - 1
    return order[new], place


def members(group: Ints, count: int) -> list[Ints]:
    """The rows of each of `count` groups, in order. Those of group −1 are left out."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(count + 1)))[1:-1]


def spans(begin: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every number from each `begin` up to its `end`, after the row that it came from."""
    counts = end - begin
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) + (end - counts.cumsum())[row]


def renumbered(chosen: Ints, count: int) -> Ints:
    """For each of `count` rows its place among the chosen, else −1. A last entry takes −1 to −1."""
    number = np.full(count + 1, -1)
    number[chosen] = np.arange(len(chosen))
    return number
