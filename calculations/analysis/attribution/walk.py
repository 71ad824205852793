"""The half-way books between two runs, and their figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from calculations.analysis.attribution.causes import CAUSE_OF, Step
from calculations.analysis.attribution.estimates import ModelledSets, Sensitivities
from calculations.analysis.attribution.margin import Margin
from calculations.analysis.attribution.steps import CHANGES, has_amendments, has_same_methods
from calculations.analysis.attribution.turnover import Turnover
from calculations.book.model import Book
from calculations.core import cores, progress
from calculations.core.arrays import positions
from calculations.core.findings import BookRefused
from calculations.engine import calculate_capital, stages
from calculations.rulebooks import Rulebook, filed_method
from calculations.stages.calculation import Calculation
from calculations.stages.running import run

_AFTER_EXPOSURE = (Step.FUNDS, Step.INCURRED)  # no exposure reads what they change
_NO_FIGURE = ["row", "limit"]  # columns on which no capital rests


class Level(NamedTuple):
    """By counterparty."""

    figures: pd.DataFrame
    modelled: pd.DataFrame  # the part of them that is an IMM set's, while that is an estimate


def files_sa(book: Book, rules: Rulebook) -> bool:
    return filed_method(book, rules, "cva_method") == "sa"


def figures_of(calc: Calculation, measures: Sequence[str]) -> pd.DataFrame:
    """By counterparty."""
    parties = calc.tables["counterparties"].set_index("counterparty")
    return parties.reindex(columns=list(measures)).fillna(0.0)


class Walk:
    def __init__(self, start: Calculation, end: Calculation, measures: Sequence[str]) -> None:
        self.start, self.end, self.measures = start, end, list(measures)
        self.modelled = ModelledSets(start, end)
        both_sa = all(files_sa(calc.book, calc.rules) for calc in (start, end)) and start.rules.name == end.rules.name
        self.sensitivities = Sensitivities(start, end) if both_sa else None
        self.opening = self._level(figures_of(start, measures), self.modelled.at_opening())

    def levels(self) -> list[tuple[Step, Level | None]]:
        """After each step that changes anything; None where the half-way book lacks what a method needs."""
        books = list(self._books())
        if books and self.start.rules == self.end.rules and has_same_methods(self.start.book, self.end.book):
            last, _ = books.pop()  # it is the later book, whose figures are known
        else:
            last = Step.METHOD
        # The second half starts at a book whose exposures are calculated anew, so it needs nothing of the first.
        exposing = [place for place, (step, _) in enumerate(books) if step not in _AFTER_EXPOSURE]
        half = [*exposing, len(books)][(len(exposing) + 1) // 2]
        with cores.aside(lambda: list(self._through(books[half:]))) as second_half:
            levels = [*self._through(books[:half]), *second_half()]
        closing = figures_of(self.end, self.measures)
        return [*levels, (last, self._level(closing, closing.iloc[:0]))]

    def _books(self) -> Iterator[tuple[Step, Book]]:
        earlier, later = self.start.book, self.end.book
        turnover = Turnover.between(earlier, later)
        margin = Margin(self.start, self.end, turnover)
        # An estimate changes at these steps even if no table does.
        forced = {Step.PROFILES} if len(self.modelled.opening) else set()
        forced |= {Step.RATINGS, Step.HEDGES, Step.SENSITIVITIES} if self.sensitivities else set()
        book = last = turnover.applied(earlier, 0)
        for step in Step:
            if step not in CHANGES and not turnover.happens(step):
                continue
            idle = step == Step.AMENDED and not has_amendments(book, later, turnover)
            changed = CHANGES[step](book, later, turnover) if step in CHANGES else book
            if step == Step.MARGINED and changed is book:
                continue
            book = turnover.applied(changed, step)
            whole = margin.following(book, step) if step < Step.COLLATERAL else book
            if step in forced or not (idle or _same(whole, last)):
                yield step, whole
            last = whole

    def _through(self, books: Sequence[tuple[Step, Book]]) -> Iterator[tuple[Step, Level | None]]:
        exposed = None  # the last half-way book, with its exposures and no capital yet
        for step, book in books:
            progress.report(step / (len(Step) + 1), CAUSE_OF[step])
            estimated = self.sensitivities if step < Step.SENSITIVITIES else None
            book = estimated.offered(book, step) if estimated else book
            try:
                if exposed is None or step not in _AFTER_EXPOSURE:
                    exposed = None  # for its memory, and in case this book is refused
                    exposed = calculate_capital(book, self.start.rules, stages.EXPOSURE)
                yield step, self._calculated(_resumed(exposed, book), step, estimated)
            except BookRefused:
                yield step, None

    def _calculated(self, calc: Calculation, step: Step, estimated: Sensitivities | None) -> Level:
        if estimated:
            estimated.scale(calc, step)
        figures = figures_of(run(calc, stages.CVA_CAPITAL), self.measures)
        if not self.modelled.is_estimated(step):
            return self._level(figures, figures.iloc[:0])
        calculated, estimate = self.modelled.figures(calc, step)
        return self._level(figures.add(estimate - calculated, fill_value=0), estimate)

    def _level(self, *parts: pd.DataFrame) -> Level:
        return Level(*(each.reindex(columns=self.measures).fillna(0.0) for each in parts))


def _resumed(calc: Calculation, book: Book) -> Calculation:
    """A copy on which later stages can run, with this book's default funds and incurred CVA."""
    parties, given = calc.portfolio.counterparties, book["counterparties"]
    incurred = given["incurred_cva"].to_numpy()[positions(parties["counterparty"], given["counterparty"])]
    return replace(
        calc,
        book=book,
        portfolio=replace(calc.portfolio, counterparties=parties.assign(incurred_cva=incurred)),
        findings=[],
        exclusions=[],
        derived=dict(calc.derived),
        provenance=replace(calc.provenance, done=set(calc.provenance.done), authors=dict(calc.provenance.authors)),
    )


def _same(one: Book, other: Book) -> bool:
    return one.settings == other.settings and all(_same_table(one[name], other[name]) for name in one.tables)


def _same_table(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    if one is other or (one.empty and other.empty):
        return True
    return len(one) == len(other) and one.drop(columns=_NO_FIGURE, errors="ignore").equals(
        other.drop(columns=_NO_FIGURE, errors="ignore")
    )
