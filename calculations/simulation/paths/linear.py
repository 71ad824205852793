"""Many linear combinations of simulated variables, set up once and then evaluated a few at a time.

The logarithm of nearly every price is one. A sparse product evaluates it without a temporary array for each summand.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from calculations.core.arrays import Floats, Ints

Summand = tuple[
    Floats, Ints, Ints, Floats
]  # variables by factor, date and path; and each row's factor, date and weight
ByPath = Callable[[slice], Floats]  # some rows' values, by row and path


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

    def __mul__(self, scale: Floats) -> "LinearForm":
        scaled = tuple((variables, factor, date, weight * scale) for variables, factor, date, weight in self.summands)
        return LinearForm(scaled, self.constant * scale)

    def values(self) -> Floats:
        return self.by_path()(slice(None))

    def by_path(self) -> ByPath:
        tables, columns = [np.ones((1, self.summands[0][0].shape[2]))], [np.zeros(len(self.constant), np.intp)]
        for variables, factor, date, _ in self.summands:
            used, place = np.unique(factor * variables.shape[1] + date, return_inverse=True)
            columns.append(place + sum(map(len, tables)))
            tables.append(variables[np.divmod(used, variables.shape[1])])
        table, indices = np.concatenate(tables), np.column_stack(columns).astype(np.int32)
        weights = np.column_stack([self.constant, *(summand[3] for summand in self.summands)])

        def values(rows: slice) -> Floats:
            chosen = weights[rows]
            starts = np.arange(0, chosen.size + 1, chosen.shape[1], dtype=np.int32)
            return csr_array((chosen.ravel(), indices[rows].ravel(), starts), shape=(len(chosen), len(table))) @ table

        return values
