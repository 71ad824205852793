"""What a bound is: figures of a finished run, each with the range in which it must lie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.book.model import Book
from calculations.core.arrays import Bools, Floats, Ints, group_sum, has_text, one_of, positions
from calculations.language import say
from calculations.results import Results
from calculations.results.frozen import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from calculations.rulebooks import Rulebook


@dataclass(frozen=True)
class Finished:
    """A run as its reader has it. The bounds see none of the engine's workings, so they cannot share its faults."""

    book: Book
    rules: Rulebook
    results: Results

    @property
    def sets(self) -> pd.DataFrame:
        return self.results["netting_sets"]

    @cached_property
    def names(self) -> pd.Series:
        """Those of `sets`."""
        return self.sets["netting_set"]

    def set_of(self, table: pd.DataFrame) -> Ints:
        """The position among `sets` of each row's netting set; -1 for a row of the book that the run left out."""
        return positions(table["netting_set"], self.names)

    @cached_property
    def set_of_trades(self) -> Ints:
        return self.set_of(self.results["trades"])

    @cached_property
    def set_of_units(self) -> Ints:
        return self.set_of(self.results["netting_units"])

    @cached_property
    def party_of_sets(self) -> Ints:
        return positions(self.sets["counterparty"], self.results["counterparties"]["counterparty"])

    def sets_in(self, names: pd.Series, where: Bools | None = None) -> Bools:
        """Whether each set is among the names, or among those that `where` marks."""
        return positions(self.names, names if where is None else names.take(np.flatnonzero(where))) >= 0

    def left_out(self, table: str) -> pd.Series:
        """The subject of each row of a book's table that the run left out."""
        exclusions = self.results["exclusions"]
        return exclusions["subject"].take(np.flatnonzero(one_of(exclusions["table"], table)))

    def stated(self, figure: str) -> Bools:
        """The sets for which the book states that figure, which then need obey no formula."""
        rows = self.book["stated_results"]
        return self.sets_in(rows["key"], one_of(rows["figure"], figure))

    @cached_property
    def unsecured(self) -> Bools:
        """The sets on which nothing is held, posted or callable, here or under a margin agreement that they share."""
        terms = self.book["netting_sets"]
        tied = has_text(terms["part_of"]) | has_text(terms["margin_agreement"])
        cleared = flags(terms, "client_cleared") | has_text(terms["ccp_client"])
        secured = self.sets_in(
            terms["netting_set"], tied | cleared | (flags(terms, "margined") & ~flags(terms, "one_way"))
        )
        return ~(secured | self.sets_in(terms["part_of"]) | self.sets_in(self.book["collateral"]["netting_set"]))


@dataclass(frozen=True)
class Range:
    """One figure of many subjects. A blank figure or limit is not tested."""

    table: str
    figure: str
    subjects: pd.Series
    values: ArrayLike
    least: ArrayLike = -np.inf
    most: ArrayLike = np.inf
    where: ArrayLike = True
    scale: ArrayLike = 0.0  # of the terms behind the figure, if their rounding can exceed its own

    def outcomes(self) -> tuple[int, pd.DataFrame | None]:
        """How many figures were tested, and those that lie outside, if any do."""
        given = (self.values, self.least, self.most, self.where, self.scale)
        value, least, most, where, scale = (np.full(len(self.subjects), each, float) for each in given)
        tested = (where != 0) & ~np.isnan(value) & ~(np.isnan(least) & np.isnan(most))
        slack = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * finite(np.fmax(np.abs(value), scale))
        at = np.flatnonzero(tested & ((value < least - slack) | (value > most + slack)))
        if not len(at):
            return int(tested.sum()), None
        outside = pd.DataFrame({"value": value[at], "least": least[at], "most": most[at]})
        return int(tested.sum()), outside.assign(subject=self.subjects.iloc[at].reset_index(drop=True))


Test = Callable[[Finished], Iterator[Range]]
TOTAL = pd.Series([say("the total")], dtype=object)


def numbers(table: pd.DataFrame, column: str) -> Floats:
    return np.asarray(table[column].array, float)


def finite(values: Floats) -> Floats:
    """With nil for a blank or an infinite figure."""
    return np.where(np.isfinite(values), values, 0)


def flags(table: pd.DataFrame, column: str) -> Bools:
    return table[column].array.to_numpy(bool, na_value=False)


def sum_of_parts(
    table: str, figure: str, subjects: pd.Series, wholes: ArrayLike, owner: Ints, parts: Floats, where: ArrayLike = True
) -> Range:
    """Each whole is the sum of its finite parts. An infinite one breaks another bound."""
    known = finite(parts)
    sums, scale = (group_sum(owner, each, len(subjects)) for each in (known, np.abs(known)))
    return Range(table, figure, subjects, wholes, sums, sums, where, scale)


def sum_to_total(table: str, figure: str, total: float, parts: Floats) -> Range:
    return sum_of_parts(table, figure, TOTAL, total, np.zeros(len(parts), np.intp), parts)
