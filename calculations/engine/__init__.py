"""The one path from a book to its results. `stages.py` declares the stages, and `run` runs those that are wanted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from calculations.book.model import Book
from calculations.core import cores, progress
from calculations.engine import stages
from calculations.engine.batches import batch_count, simulate_on_two_cores
from calculations.engine.stages import STAGES
from calculations.language import say
from calculations.pricing.state import KnownPrices
from calculations.results import Results
from calculations.rulebooks import Rulebook, rulebook_for
from calculations.self_checks import self_checked
from calculations.simulation.stage import simulates
from calculations.stages.calculation import Batch, Calculation
from calculations.stages.running import run
from calculations.stages.stage import Stage

if TYPE_CHECKING:
    from calculations.pricing.prices import Prices

FIRST_STEP, CHECKED = say("Checks and prices"), 0.1  # and the share of the progress that it takes
SIMULATED = 0.7  # the share by which two cores have made the batches
SIMULATING = 30  # how many other stages a simulation counts for in the progress


def calculate(
    book: Book,
    rules: Rulebook | None = None,
    *,
    batches: Sequence[Batch] | None = None,
    prepared: Calculation | None = None,
) -> Results:
    """Compute every method that the book has data for. Raises BookRefused when a filed method cannot be computed.

    Only `book` is public. The rest serve workers: `prepared` is what `prepare` gave for this book, and is used up.
    """
    with progress.step(FIRST_STEP, 0, CHECKED):
        calc = prepared or prepare(book, rules)
    begun = CHECKED
    can_share = cores.has_second() and len(calc.book["trades"]) <= cores.MOST_TRADES
    if batches is None and can_share and batch_count(calc) > 1:
        with progress.step(stages.PROFILES.title, CHECKED, begun := SIMULATED):
            batches = simulate_on_two_cores(calc)
    calc.batches = batches
    simulating = SIMULATING if batches is None and simulates(calc) else 1
    sizes = {each: simulating if each is stages.PROFILES else 1 for each in STAGES if each not in calc.provenance.done}
    for stage, start, end in progress.parts(sizes, start=begun):
        with progress.step(stage.title, start, end):
            run(calc, stage)
    return self_checked(calc.book, calc.rules, calc.finish())


def prepare(book: Book, rules: Rulebook | None = None, prices: "Prices | None" = None) -> Calculation:
    """Check the book against its rulebook and give every trade a market value. Raises BookRefused.

    `prices` are what another process found for this very book.
    """
    calc = Calculation.of(book, rules or rulebook_for(book))
    calc.put(KnownPrices(prices))
    return run(calc, stages.PREPARED)


def calculate_capital(snapshot: Book, rules: Rulebook, until: Stage[Calculation] = stages.CVA_CAPITAL) -> Calculation:
    """The filed capital of a run's snapshot, which holds its own prices, profiles and CVA. Raises BookRefused."""
    held = (stages.BOOK, stages.PRICES, stages.CHECKS, stages.CVA)
    return run(Calculation.of(snapshot, rules, filed_only=True), until, without=held)
