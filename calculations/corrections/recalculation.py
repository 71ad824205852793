"""A stored run calculated again, with each difference put down to the corrections that reach it, or to none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fnmatch import fnmatchcase
from importlib import import_module

import numpy as np

from calculations import engine
from calculations.book.checks import checked
from calculations.book.model import Book
from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import as_declared
from calculations.core import progress
from calculations.core.arrays import Bools
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.corrections.comparison import ROWS, SUBJECTS, DifferingCells, differing_cells
from calculations.corrections.downstream import spread, steps_of
from calculations.corrections.reach import Reach, StoredRun, whole_book
from calculations.language import known, say, together
from calculations.methodology import Correction, corrections_since, named
from calculations.results import Results
from calculations.results.frozen import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE, LazyTables
from calculations.rulebooks import Rulebook
from calculations.rulebooks.selection import changed_parameters, todays_rulebook

_SUMS = ("notional", "mtm", "ead", "exposure_value", "rwa", "k_ccr", "cva", "dva")  # over the counterparties
NO_RESULTS = Results(LazyTables(RESULT_TABLES, lambda name: as_declared(None, RESULT_TABLES[name])))


@dataclass(frozen=True)
class Difference:
    """Cells of one column, or rows of a table, that came out differently. `key`, `stored` and `now` give the first."""

    table: str
    column: str
    key: str
    stored: object
    now: object
    cells: int = 1
    corrections: tuple[str, ...] = ()  # those that reach any of the cells

    @property
    def is_wording(self) -> bool:
        return self.column != ROWS and isinstance(self.stored, str)

    def __str__(self) -> str:
        place = " ".join(part for part in (self.table, self.key, self.column) if part)
        stored, now = (known(str(each)) if self.column == ROWS else each for each in (self.stored, self.now))
        first = say("{place}: stored {stored}, now {now}", place=place, stored=stored, now=now)
        return together([first, say("(and {count:,} more)", count=self.cells - 1) if self.cells > 1 else ""])


@dataclass(frozen=True)
class Refusal:
    """A reason why today's code will not calculate the book."""

    message: str
    corrections: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


class Outcome(StrEnum):
    AGREES = "agrees"
    CORRECTED = "corrected"  # authentic: today's figures differ only where corrections reach
    FAILED = "failed"


@dataclass(frozen=True)
class Recalculation:
    results: Results | None  # today's, unless the book is refused
    rules: Rulebook
    differences: tuple[Difference, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    on_reading: tuple[str, ...] = ()  # corrections that may reach the book, and show only if it is loaded again
    unlisted: tuple[str, ...] = ()  # rulebook values that have changed with no correction listed, and were not used

    @property
    def outcome(self) -> Outcome:
        return Outcome.FAILED if self.unexplained else Outcome.CORRECTED if self.explained else Outcome.AGREES

    @property
    def corrections(self) -> list[Correction]:
        """Those that reach what differs."""
        return named(name for each in self.explained for name in each.corrections)

    @property
    def explained(self) -> list[Difference | Refusal]:
        found: list[Difference | Refusal] = [*self.differences, *self.refusals]
        return [each for each in found if each.corrections]

    @property
    def notes(self) -> list[str]:
        """What may move the run's figures, and yet does not show in calculating it again."""
        reload = say("The correction {id} may reach this book, and shows only if its files are loaded again. {wrong}")
        unused = say("This release's rulebook has another value for {name}. The run's own was used.")
        return [
            *(reload.format(id=each.id, wrong=each.wrong) for each in named(self.on_reading)),
            *(unused.format(name=name) for name in self.unlisted),
        ]

    @property
    def unexplained(self) -> list[Difference | Refusal]:
        found: list[Difference | Refusal] = [*self.differences, *self.refusals]
        return [each for each in found if not each.corrections]


def recalculate(book: Book, rules: Rulebook, stored: Results, methodology: str) -> Recalculation:
    """`rules` are the run's own. Of today's values, they take only those that a correction names."""
    lacking = corrections_since(methodology)
    listed, changed = {name for each in lacking for name in each.parameters}, changed_parameters(book, rules)
    corrected = [name for name in changed if name in listed]
    unlisted = tuple(name for name in changed if name not in listed)
    today = todays_rulebook(book, rules).parameters
    used = replace(rules, parameters={**rules.parameters, **{name: today[name] for name in corrected}})
    lacking = tuple(each for each in lacking if _applies(each, corrected))
    try:
        with progress.step(say("Calculating"), 0, 0.8):
            now = engine.calculate(checked(book) if lacking else book, used)
    except BookRefused as refusal:
        run = StoredRun(book, rules, stored, NO_RESULTS)
        return Recalculation(None, used, refusals=tuple(_refusals(run, refusal.findings, lacking)), unlisted=unlisted)
    progress.report(0.8, say("Comparing with the stored results"))
    run = StoredRun(book, rules, stored, now)
    on_reading = tuple(each.id for each in lacking if each.on_reading and reach_of(each, run))
    return Recalculation(now, used, tuple(explain(run, lacking)), on_reading=on_reading, unlisted=unlisted)


def _applies(correction: Correction, corrected: Sequence[str]) -> bool:
    """One that only corrects values passes by a run that had today's already, or the institution's own."""
    return not correction.parameters or any(name in corrected for name in correction.parameters)


def reach_of(correction: Correction, run: StoredRun) -> Reach:
    if not correction.reach:
        return whole_book()
    return getattr(import_module(f"{__package__}.areas.{correction.area}"), correction.reach)(run)


def _refusals(run: StoredRun, findings: Sequence[Finding], lacking: Sequence[Correction]) -> Iterator[Refusal]:
    for error in (each for each in findings if each.severity == Severity.ERROR):
        raising = (each for each in lacking if any(fnmatchcase(error.code, code) for code in each.refuses))
        yield Refusal(str(error), tuple(each.id for each in raising if reach_of(each, run)))


def explain(run: StoredRun, lacking: Sequence[Correction]) -> Iterator[Difference]:
    """For each column that differs, the cells that no correction reaches, and then those that one does."""
    differing = list(differing_cells(run.stored, run.today))
    moving = [each for each in lacking if differing and each.figures and not each.on_reading]
    moved = {each.id: spread(run, each.figures, reach_of(each, run)) for each in moving}
    for cells in differing:
        reached = dict(_reached(run, cells, moved))
        explained = np.any([np.zeros(len(cells.rows), bool), *reached.values()], axis=0) & _adds_up(run, cells)
        for rows, names in ((~explained, ()), (explained, tuple(reached))):
            if rows.any():
                first = replace(cells, rows=cells.rows[rows].head(1))
                stored, now = first.rows["stored"].iloc[0], first.rows["now"].iloc[0]
                yield Difference(cells.table, cells.column, first.keys().iloc[0], stored, now, int(rows.sum()), names)


def _adds_up(run: StoredRun, cells: DifferingCells) -> bool:
    """A total is reached through its rows, so a correction excuses no more of it than theirs."""
    measure = cells.figure.removeprefix("summary.")
    if measure not in _SUMS:
        return True
    total, parts = run.stored.summary[measure], run.stored["counterparties"][measure]
    return bool(abs(total - parts.sum()) <= RELATIVE_TOLERANCE * parts.abs().sum() + ABSOLUTE_TOLERANCE)


def _reached(
    run: StoredRun, cells: DifferingCells, moved: Mapping[str, Mapping[str, Bools]]
) -> Iterator[tuple[str, Bools]]:
    """By correction. A cell is reached through the narrowest subject that its row names; with none, it is a total."""
    givers = (cells.figure, *steps_of(cells.figure))
    places = {name: run.places(name, cells.rows[name]) for name in reversed(SUBJECTS) if name in cells.rows}
    for correction, steps in moved.items():
        if giving := [steps[name] for name in givers if name in steps]:
            members, reached = np.any(giving, axis=0), np.ones(len(cells.rows), bool)
            for subject, place in places.items():
                reached = np.where(place >= 0, run.touched(subject, members)[place], reached)
            if reached.any():
                yield correction, reached
