"""What a correction's predicate is given, and what it answers: the rows of a stored run that can move."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.tables import TRANSACTION_TABLES
from calculations.core.arrays import Bools, Ints, filled_text
from calculations.results import Results
from calculations.rulebooks import Rulebook, filed_method


class Level(IntEnum):
    """How far a change to one row spreads within a step of the calculation."""

    TRADE = 0
    NETTING_SET = 1  # with the sets that it is part of, or shares a margin agreement with
    COUNTERPARTY = 2
    BOOK = 3


@dataclass(frozen=True)
class Reach:
    """Rows by name. Each stands for the totals above it too, but not for the other rows in those totals."""

    trades: frozenset[str] = frozenset()
    netting_sets: frozenset[str] = frozenset()
    counterparties: frozenset[str] = frozenset()
    everything: bool = False

    def __bool__(self) -> bool:
        return bool(self.everything or self.trades or self.netting_sets or self.counterparties)

    def __or__(self, other: "Reach") -> "Reach":
        if self.everything or other.everything:
            return Reach(everything=True)
        sets, parties = self.netting_sets | other.netting_sets, self.counterparties | other.counterparties
        return Reach(self.trades | other.trades, sets, parties)


def trades(names: Iterable[str]) -> Reach:
    return Reach(trades=frozenset(names))


def netting_sets(names: Iterable[str]) -> Reach:
    """These sets and their trades. A trade that stands alone is a set named after it."""
    return Reach(netting_sets=frozenset(names))


def counterparties(names: Iterable[str]) -> Reach:
    """These counterparties, their sets and their trades."""
    return Reach(counterparties=frozenset(names))


def whole_book(condition: object = True) -> Reach:
    """Every row, or none unless the condition holds."""
    return Reach(everything=bool(condition))


@dataclass(frozen=True)
class StoredRun:
    """A run as it was frozen. A predicate never compares `stored` with `today`: that would excuse any difference."""

    book: Book
    rules: Rulebook  # as frozen, with today's values for parameters added since
    stored: Results
    today: Results  # the same book, calculated now. Every table is empty if it is now refused.

    @property
    def exposure_method(self) -> str:
        return filed_method(self.book, self.rules, "exposure_method")

    @property
    def cva_method(self) -> str:
        return filed_method(self.book, self.rules, "cva_method")

    @cached_property
    def family(self) -> pd.DataFrame:
        """Each trade with its set and counterparty, and a row with blanks for each set and each counterparty.

        `circle` is the same for sets that are calculated together.
        """
        dealt = pd.concat(self.book[name][["trade_id", "netting_set", "counterparty"]] for name in TRANSACTION_TABLES)
        dealt, declared = dealt.reset_index(drop=True), self.book["netting_sets"]
        owners = dict(zip(declared["netting_set"], declared["counterparty"], strict=True))
        of_trades = pd.DataFrame(
            {
                "trade_id": dealt["trade_id"],
                "netting_set": filled_text(dealt["netting_set"], dealt["trade_id"]),
                "counterparty": dealt["netting_set"].map(owners).astype("str").fillna(dealt["counterparty"]),
            }
        )
        parts = [of_trades, declared[["netting_set", "counterparty"]], self.book["counterparties"][["counterparty"]]]
        family = pd.concat([part.astype("str") for part in parts], ignore_index=True).fillna("")
        circles = _circles(declared)
        return family.assign(circle=family["netting_set"].map(circles).astype("str").fillna(family["netting_set"]))

    @cached_property
    def _numbered(self) -> dict[str, tuple[Ints, pd.Index]]:
        """Each column of `family` as places among its names, with -1 for a blank."""
        return {name: pd.factorize(column.mask(column == "")) for name, column in self.family.items()}

    def places(self, column: str, names: pd.Series | list[str]) -> Ints:
        """Where each name stands among those of a column of `family`; -1 if it is not there."""
        return self._numbered[column][1].get_indexer(pd.Index(names, dtype="str"))

    def touched(self, column: str, members: Bools) -> Bools:
        """By place, whether any of those rows of `family` has the name. Place -1 never does."""
        return self._marked(column, self._numbered[column][0][members])

    def _marked(self, column: str, places: Ints) -> Bools:
        marks = np.zeros(len(self._numbered[column][1]) + 1, bool)
        marks[places[places >= 0]] = True
        return marks

    def members(self, reach: Reach) -> Bools:
        """Which rows of `family` are reached."""
        members = np.full(len(self.family), reach.everything)
        named = {"trade_id": reach.trades, "netting_set": reach.netting_sets, "counterparty": reach.counterparties}
        for column, names in named.items():
            if names:
                members |= self._marked(column, self.places(column, list(names)))[self._numbered[column][0]]
        return members

    def widened(self, members: Bools, level: Level) -> Bools:
        """Those rows of `family`, and all that share a `level` with one."""
        if level == Level.BOOK:
            return np.full_like(members, members.any())
        for column in ("circle", "counterparty")[:level]:
            members = members | self.touched(column, members)[self._numbered[column][0]]
        return members

    @cached_property
    def where(self) -> Callable[[Callable[["StoredRun"], Reach]], Bools]:
        """The rows of `family` that a predicate reaches, found once for each predicate."""
        return cache(lambda predicate: self.members(predicate(self)))


def _circles(sets: pd.DataFrame) -> dict[str, str]:
    """One name for all the sets that `part_of` and `margin_agreement` tie together."""
    tied = sets[(sets["part_of"] != "") | (sets["margin_agreement"] != "")]
    circles: dict[str, set[str]] = {}
    for name, whole, agreement in tied[["netting_set", "part_of", "margin_agreement"]].itertuples(index=False):
        links = {name, whole, agreement and f"\0{agreement}"} - {""}
        joined = links.union(*(circles.get(link, ()) for link in links))
        circles |= dict.fromkeys(joined, joined)
    return {name: max(circle) for name, circle in circles.items()}
