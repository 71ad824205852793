"""What a bound is: figures of a finished run, each with the range in which it must lie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.book.model import Book
from calculations.core.arrays import Bools, Floats, Ints, group_sum, is_among, positions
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

    def set_of(self, table: pd.DataFrame) -> Ints:
        """The position among `sets` of each row's netting set; -1 for a row of the book that the run left out."""
        return positions(table["netting_set"], self.sets["netting_set"])

    @cached_property
    def set_of_trades(self) -> Ints:
        return self.set_of(self.results["trades"])

    @cached_property
    def party_of_sets(self) -> Ints:
        return positions(self.sets["counterparty"], self.results["counterparties"]["counterparty"])

    def sets_in(self, table: pd.DataFrame) -> Bools:
        """Whether each set is named by a row of the table."""
        return is_among(self.sets["netting_set"], table["netting_set"]).to_numpy()

    def stated(self, figure: str, keys: pd.Series) -> Bools:
        """Whether the book states that figure, which then need obey no formula."""
        rows = self.book["stated_results"]
        return is_among(keys, rows.loc[rows["figure"] == figure, "key"]).to_numpy()

    @cached_property
    def unsecured(self) -> Bools:
        """The sets on which nothing is held, posted or callable, here or under a margin agreement that they share."""
        terms = self.book["netting_sets"]
        tied = (terms["part_of"] != "") | (terms["margin_agreement"] != "")
        cleared = terms["client_cleared"] | (terms["ccp_client"] != "")
        secured = terms[tied | cleared | (terms["margined"] & ~terms["one_way"])]
        wholes = terms[["part_of"]].set_axis(["netting_set"], axis=1)
        return ~(self.sets_in(secured) | self.sets_in(wholes) | self.sets_in(self.book["collateral"]))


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
        arrays = (np.asarray(each, float) for each in (self.values, self.least, self.most, self.where, self.scale))
        value, least, most, where, scale = np.broadcast_arrays(*arrays, np.empty(len(self.subjects)))[:-1]
        tested = (where != 0) & ~np.isnan(value) & ~(np.isnan(least) & np.isnan(most))
        slack = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.nan_to_num(np.fmax(np.abs(value), scale), posinf=0)
        at = np.flatnonzero(tested & ((value < least - slack) | (value > most + slack)))
        if not len(at):
            return int(tested.sum()), None
        outside = pd.DataFrame({"value": value[at], "least": least[at], "most": most[at]})
        return int(tested.sum()), outside.assign(subject=self.subjects.iloc[at].reset_index(drop=True))


Test = Callable[[Finished], Iterator[Range]]
TOTAL = pd.Series([say("the total")], dtype=object)


def numbers(table: pd.DataFrame, column: str) -> Floats:
    return table[column].to_numpy(float, na_value=np.nan)


def flags(table: pd.DataFrame, column: str) -> Bools:
    return table[column].to_numpy(bool, na_value=False)


def sum_of_parts(
    table: str, figure: str, subjects: pd.Series, wholes: ArrayLike, owner: Ints, parts: Floats, where: ArrayLike = True
) -> Range:
    """Each whole is the sum of its finite parts. An infinite one breaks another bound."""
    known = np.nan_to_num(parts, posinf=0, neginf=0)
    sums, scale = (group_sum(owner, each, len(subjects)) for each in (known, np.abs(known)))
    return Range(table, figure, subjects, wholes, sums, sums, where, scale)
