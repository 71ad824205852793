"""Putting together what a run calculates from, and checking it before anything is stored."""

from dataclasses import dataclass, field
from typing import Any

from calculations import engine
from calculations.book.model import Book
from calculations.rulebooks import Rulebook, rulebook_for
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
    patches: dict[str, Any] = field(default_factory=dict)
    previous: Run | None = None


def assemble(*, institution: Institution | None, book: Book) -> Inputs:
    """The book with earlier figures, standing changes and overrides. Raises BookRefused if it could not be run.

    An institution that does not exist yet has none of those.
    """
    if institution is None:
        rules = rulebook_for(book)
        return Inputs(book, rules, batch_count(engine.prepare(book, rules)))
    previous = earlier.previous_run(institution=institution, as_of=book.as_of)
    book = earlier.with_coverage(earlier.with_previous(book, previous) if previous else book, institution)
    applied = apply_in_force(institution=institution, book=book)
    batches = batch_count(engine.prepare(applied.book, applied.rules))
    return Inputs(applied.book, applied.rules, batches, applied.record, previous)
