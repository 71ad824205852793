"""The few kinds of term into which every product breaks down.

Each row has the `trade` that it belongs to, a `currency` number, and `paid`: the time from which it is in the past.
Times are Actual/365. `value` is a present value in the reporting currency, so a path only has to say how it has grown.
A `contingent` row counts only as far as its trade's gate lets it.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from calculations.core.arrays import Bools, Floats, Ints, group_max


class Role(IntEnum):
    """What a leg's periods are part of."""

    SWAP = 0
    FRA = 1
    CAP = 2
    SWAPTION = 3
    CDS = 4


class Rows:
    """Columns of equal length: lighter than a DataFrame for the many small selections of a simulation."""

    def __init__(self, **columns: Any) -> None:
        self.columns: dict[str, NDArray[Any]] = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))

    def __getattr__(self, name: str) -> NDArray[Any]:
        try:
            return self.__dict__["columns"][name]
        except KeyError:
            raise AttributeError(name) from None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, rows: Ints | Bools | slice) -> "Rows":
        chosen = Rows()
        index = np.flatnonzero(rows) if isinstance(rows, np.ndarray) and rows.dtype == bool else rows
        chosen.columns = {name: column[index] for name, column in self.columns.items()}
        return chosen

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(**{name: np.concatenate([column, other.columns[name]]) for name, column in self.columns.items()})

    def assign(self, **columns: Any) -> "Rows":
        return Rows(**(self.columns | columns))

    def distinct(self, *names: str) -> tuple["Rows", Ints]:
        """One row for each combination of the named columns, in their order, and each row's place among those."""
        keys = [self.columns[name] for name in names]
        order = np.lexsort(keys[::-1])
        new = np.zeros(len(order), bool)
        new[:1] = True
        for key in keys:
            ranked = key[order]
            new[1:] |= ranked[1:] != ranked[:-1]
        place = np.empty(len(order), np.intp)
        place[order] = np.cumsum(new) - 1
        return self[order[new]], place


@dataclass(frozen=True)
class Terms:
    bonds: Rows  # an amount known today, which behaves like a bond that matures at `pay`: pay, value, contingent
    coupons: Rows  # an index's growth from `start` to `end`: fix, start, end, compounded, value, contingent
    rate_options: Rows  # a flow that is exchanged if an option is exercised: option, expiry, pay, value, omega, sign
    caplets: Rows  # what a caplet pays once fixed: fix, start, end, value, strike_value, omega, sign
    holdings: Rows  # an equity or commodity to be delivered: asset, value
    options: Rows  # on `asset`, or else on `foreign`: expiry, pay, value, strike_value, omega, sign
    gates: Rows  # a swaption's exercise (asset −1), or the move of a reference entity's spread: asset, expiry

    def each(self, change: Callable[[Rows], Rows]) -> Self:
        return type(self)(*(change(getattr(self, field.name)) for field in fields(self)))

    def of(self, trades: Ints, count: int) -> Self:
        """The terms of some of `count` trades, which are numbered anew in the order given."""
        number = np.full(count, -1)
        number[trades] = np.arange(len(trades))

        def chosen(rows: Rows) -> Rows:
            kept = rows[number[rows.trade] >= 0]
            return kept.assign(trade=number[kept.trade])

        return self.each(chosen)

    def horizons(self, count: int) -> tuple[dict[int, float], dict[int, float]]:
        """Until when each currency, and each asset, is needed."""
        last = self.last_payment(count)

        def longest(*named: tuple[Rows, str]) -> dict[int, float]:
            numbers = np.concatenate([rows.columns[column] for rows, column in named]) + 1  # −1 is no asset
            times = np.concatenate([last[rows.trade] for rows, _ in named])
            found = group_max(numbers, times, int(numbers.max(initial=0)) + 1)[1:]
            return {int(number): float(found[number]) for number in np.flatnonzero(found)}

        currencies = longest(*((rows, "currency") for rows in vars(self).values()), (self.options, "foreign"))
        return currencies, longest((self.holdings, "asset"), (self.options, "asset"), (self.gates, "asset"))

    def last_payment(self, count: int) -> Floats:
        tables = [getattr(self, field.name) for field in fields(self)]
        return np.max([group_max(rows.trade, rows.paid, count) for rows in tables], axis=0)
