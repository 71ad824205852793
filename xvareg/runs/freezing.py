"""Putting together what a run calculates from, and checking it before anything is stored."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from calculations import engine
from calculations.book.model import Book
from calculations.engine.batches import batch_count
from calculations.pricing.state import prices_of
from calculations.rulebooks import Rulebook
from xvareg.accounts.models import Institution
from xvareg.approvals.freezing import apply_in_force
from xvareg.runs import earlier
from xvareg.runs.current import previous_run
from xvareg.runs.forecasts import forecasting
from xvareg.runs.impacts import impact_of
from xvareg.runs.methodology import outdated
from xvareg.runs.models import Run

if TYPE_CHECKING:
    from calculations.pricing.prices import Prices


@dataclass(frozen=True)
class Preparation:
    """What checking a book found out on the way."""

    batches: int
    prices: "Prices | None"


@dataclass(frozen=True)
class Inputs:
    book: Book
    rules: Rulebook
    checked: Preparation
    patches: dict[str, Any]
    previous: Run | None


def check(book: Book, rules: Rulebook | None = None) -> Preparation:
    """Raises BookRefused if the book could not be run."""
    calc = engine.prepare(book, rules)
    return Preparation(batch_count(calc), prices_of(calc))


def assemble(*, institution: Institution, book: Book, checked: Preparation | None = None) -> Inputs:
    """The book with earlier figures, standing changes and overrides. Raises BookRefused if it could not be run.

    `checked` is what `check` gave for the book alone, which saves checking again when nothing is added to it.
    """
    previous = previous_run(institution=institution, as_of=book.as_of)
    extended = earlier.with_coverage(earlier.with_previous(book, previous) if previous else book, institution)
    if previous and outdated(previous):
        extended = earlier.with_corrected_previous(extended, impact_of(previous))
    applied = apply_in_force(institution=institution, book=extended)
    with forecasting(applied.book, applied.rules, institution) as with_forecasts:  # an override may change a trade
        if checked is None or extended is not book or applied.record["overrides"] or applied.record["standing"]:
            checked = check(applied.book, applied.rules)
        return Inputs(with_forecasts(), applied.rules, checked, applied.record, previous)
