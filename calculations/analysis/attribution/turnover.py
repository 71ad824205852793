"""Which transactions left between two books and why, and which came."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from calculations.analysis.attribution.causes import Step
from calculations.book.life import is_bermudan, matured
from calculations.book.model import Book
from calculations.book.tables import TRANSACTION_TABLES
from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Ints, fill, is_among, one_of, positions
from calculations.quality.movements import departed_trades

STAYS, NOT_LIVE = 0, -1
_LEFT_OUT = "not at this step"
_ROLL_DAYS = 4  # by which a tenor's rounding, or a long weekend, may move a last payment
_DRIFT_DAYS = 15  # by which an end that is given as a tenor may move without an amendment


@dataclass(frozen=True)
class Turnover:
    """By table and row: the Step at which a transaction leaves or arrives, else STAYS or NOT_LIVE."""

    days: int  # from the earlier book to the later
    leaves: dict[str, Ints]  # the earlier book's rows
    arrives: dict[str, Ints]  # the later book's
    new_end: dict[str, Bools]  # the earlier book's rows whose end was amended

    @classmethod
    def between(cls, before: Book, after: Book) -> Self:
        days = (after.as_of - before.as_of).days
        leaves, arrives, new_end = {}, {}, {}
        for table in TRANSACTION_TABLES:
            old, new = before[table], after[table]
            (was_live, was_excluded), (is_live, is_excluded) = _states(before, table), _states(after, table)
            ahead, behind = positions(old["trade_id"], new["trade_id"]), positions(new["trade_id"], old["trade_id"])
            goes_on = was_live & _at(is_live, ahead)
            new_end[table], reshaped = _amendments(old, new, ahead, goes_on, days)
            due = _falls_due(before, table, was_live & (~goes_on | reshaped), days)
            stays = goes_on & ~due  # one that ran out, and goes on under its old name, was rolled or exercised
            leaves[table] = np.select(
                [~was_live, stays, due, _at(is_excluded, ahead)],
                [NOT_LIVE, STAYS, Step.MATURED, Step.EXCLUDED],
                Step.UNWOUND,
            )
            arrives[table] = np.select(
                [~is_live, _at(stays, behind), _at(was_excluded, behind)], [NOT_LIVE, STAYS, Step.RESTORED], Step.NEW
            )
        return cls(days, leaves, arrives, new_end)

    def present(self, table: str, step: int) -> Bools:
        """The rows that count after a step: of the earlier book's table until AMENDED, and then of the later's."""
        if step < Step.AMENDED:
            return (self.leaves[table] == STAYS) | (self.leaves[table] > step)
        return (self.arrives[table] >= STAYS) & (self.arrives[table] <= step)

    def happens(self, step: Step) -> bool:
        return any((rows == step).any() for rows in (*self.leaves.values(), *self.arrives.values()))

    def applied(self, book: Book, step: int) -> Book:
        """The others are excluded, which spares a copy of every column."""
        reasons = pd.array([_LEFT_OUT, ""], dtype="str")
        return book.with_tables(
            **{
                table: book[table].assign(excluded=reasons.take(self.present(table, step).astype(np.intp)))
                for table in TRANSACTION_TABLES
            }
        )


def _at(flags: Bools, index: Ints) -> Bools:
    """False at -1."""
    return np.append(flags, False)[index]


def _states(book: Book, table: str) -> tuple[Bools, Bools]:
    """The rows that count, and those that would but are excluded."""
    ended = matured(book) if table == "trades" else (book[table]["end"] <= 0).to_numpy()
    excluded = (book[table]["excluded"] != "").to_numpy()
    return ~ended & ~excluded, ~ended & excluded


def _amendments(old: pd.DataFrame, new: pd.DataFrame, ahead: Ints, goes_on: Bools, days: int) -> tuple[Bools, Bools]:
    """The rows with another end, and those with another end or product. A constant tenor's end moves with the date."""
    rows, ends, products = np.flatnonzero(goes_on), np.zeros(len(old), bool), np.zeros(len(old), bool)
    shift = (new["end_date"].to_numpy()[ahead[rows]] - old["end_date"].to_numpy()[rows]) / np.timedelta64(1, "D")
    ends[rows] = (np.abs(shift) > _DRIFT_DAYS) & (np.abs(shift - days) > _DRIFT_DAYS)
    products[rows] = np.asarray(new["product"].array.take(ahead[rows]) != old["product"].array.take(rows))
    return ends, ends | products


def _falls_due(before: Book, table: str, among: Bools, days: int) -> Bools:
    """Which of these rows their own terms could have ended within so many days."""
    due = np.zeros(len(among), bool)
    if days > 0 and among.any():
        rows, none = before[table][among], {name: before[name].iloc[:0] for name in TRANSACTION_TABLES}
        exits = departed_trades(before.with_tables(**none | {table: rows}), before.with_tables(**none))
        years = (days + _ROLL_DAYS) / DAYS_A_YEAR
        due[among] = is_among(rows["trade_id"], exits.loc[exits["value"] <= years, "key"])
        if table == "trades":
            due[among] |= _is_exercisable(rows, years)
    return due


def _is_exercisable(trades: pd.DataFrame, years: float) -> Bools:
    """Those that could be exercised, called or knocked out before their expiry, within that time."""
    start = fill(trades["start"], 0)
    first_call = fill(trades["first_call"], fill(trades["expiry"], start))
    return (
        one_of(trades["exercise"], "american")
        | one_of(trades["barrier_type"], "up_and_out", "down_and_out")
        | (is_bermudan(trades) & (fill(trades["first_call"], start) <= years))
        | (one_of(trades["call_right"], "own", "counterparty") & (first_call <= years))
    )
