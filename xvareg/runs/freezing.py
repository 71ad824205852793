"""Putting together what a run calculates from, and checking it before anything is stored."""

from dataclasses import dataclass
from typing import Any

from calculations import engine
from calculations.book.model import Book
from calculations.rulebooks import Rulebook
from calculations.valuation.batches import batch_count
from xvareg.accounts.models import Institution
from xvareg.approvals.freezing import apply_in_force
from xvareg.runs import earlier
from xvareg.runs.models import Run


@dataclass(frozen=True)
class Inputs:
    book: Book
    rules: Rulebook
    batches: int
    patches: dict[str, Any]
    previous: Run | None


def check(book: Book, rules: Rulebook | None = None) -> int:
    """Raise BookRefused if the book could not be run. Otherwise count its simulation's batches."""
    return batch_count(engine.prepare(book, rules))


def assemble(*, institution: Institution, book: Book, batches: int | None = None) -> Inputs:
    """The book with earlier figures, standing changes and overrides. Raises BookRefused if it could not be run.

    `batches` is what `check` gave for the book alone, which saves checking again when nothing is added to it.
    """
    previous = earlier.previous_run(institution=institution, as_of=book.as_of)
    extended = earlier.with_coverage(earlier.with_previous(book, previous) if previous else book, institution)
    applied = apply_in_force(institution=institution, book=extended)
    if batches is None or extended is not book or applied.record["overrides"] or applied.record["standing"]:
        batches = check(applied.book, applied.rules)
    return Inputs(applied.book, applied.rules, batches, applied.record, previous)
