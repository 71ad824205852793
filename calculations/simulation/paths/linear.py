"""Many linear combinations of simulated variables, set up once and then evaluated a few at a time.

The logarithm of nearly every price is one. Each summand is added in place, a row of paths at a time. That needs no
temporary array, and a row's rounding does not depend on the other rows, as it would in a matrix product.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import daxpy

from calculations.core.arrays import Floats, Ints

# Variables by factor, date and path; and each row's factor, date and weight.
Summand = tuple[Floats, Ints, Ints, Floats]
ByPath = Callable[[slice], Floats]  # some rows' values, by row and path
Rows = Floats | Sequence[Floats] | Mapping[int, Floats]  # by row and path

_CHUNK_CELLS = 1 << 14
_BUFFER = 1024


def rows_in_chunk(width: int) -> int:
    """As many as stay in the processor's cache."""
    return max(_CHUNK_CELLS // width, 1)


def chunks(end: int, width: int, begin: int = 0) -> Iterator[slice]:
    rows = rows_in_chunk(width)
    return (slice(first, min(first + rows, end)) for first in range(begin, end, rows))


@contextmanager
def row_by_row() -> Iterator[None]:
    """To broadcast over rows that are shorter than its buffer NumPy copies them, which takes longer than the sum."""
    with np.errstate():  # which restores the size
        np.setbufsize(_BUFFER)
        yield


def add_rows(totals: Rows, values: Rows, entries: Iterable[tuple[int, int, float]]) -> None:
    """For each entry in turn, totals[total] += amount × values[row]. The totals' rows must be contiguous."""
    paths = len(totals[0])
    for total, row, amount in entries:
        daxpy(values[row], totals[total], paths, amount)


@dataclass(frozen=True)
class LinearForm:
    summands: tuple[Summand, ...]
    constant: Floats

    @classmethod
    def of(cls, variables: Floats, factor: Ints, date: Ints, weight: Floats | float = 1.0) -> "LinearForm":
        return cls(((variables, factor, date, np.zeros(len(date)) + weight),), np.zeros(len(date)))

    def __add__(self, other: "LinearForm | Floats") -> "LinearForm":
        if isinstance(other, LinearForm):
            return LinearForm(self.summands + other.summands, self.constant + other.constant)
        return LinearForm(self.summands, self.constant + other)

    def __sub__(self, other: "LinearForm | Floats") -> "LinearForm":
        return self + other * np.array(-1.0)

    def __mul__(self, scale: Floats) -> "LinearForm":
        scaled = tuple((variables, factor, date, weight * scale) for variables, factor, date, weight in self.summands)
        return LinearForm(scaled, self.constant * scale)

    def values(self) -> Floats:
        return self.by_path()(slice(None))

    def by_path(self) -> ByPath:
        paths = self.summands[0][0].shape[2]
        summands = [
            (variables.reshape(-1, paths), (factor * variables.shape[1] + date).tolist(), weight.tolist())
            for variables, factor, date, weight in self.summands
        ]

        def values(rows: slice) -> Floats:
            numbers = range(len(self.constant))[rows]
            found = np.empty((len(numbers), paths))
            found[:] = self.constant[rows, None]
            for number, row in zip(numbers, found, strict=True):
                for table, places, weights in summands:
                    if weight := weights[number]:
                        daxpy(table[places[number]], row, paths, weight)
            return found

        return values
