"""All that a run simulates, in batches that workers can run apart. Their make-up depends on the book alone.

A batch is some of the book's netting sets, in today's market or under all of SA-CVA's shifts, or all of them under one
shock. The engine simulates for itself whatever it is not given, so the results are the same with any batches, or none.
"""

from collections.abc import Callable
from functools import partial

from calculations.capital.sa.simulated import sensitivity_batches
from calculations.core import cores
from calculations.engine.stages import CVA_SCOPE, unnetted
from calculations.ifrs13.shocks import shocked_books
from calculations.ifrs13.unit_of_account import measures_net
from calculations.simulation import stage as simulation
from calculations.stages.calculation import Batch, Calculation, once
from calculations.stages.running import run


@once
def _batches(calc: Calculation) -> list[Callable[[], Batch]]:
    """The longest first, so that no worker starts one while the others are about to finish."""
    if not simulation.simulates(calc):
        return []
    views = [calc] if measures_net(calc) else [calc, unnetted(calc)]
    markets = [(view, book) for view in views for book in shocked_books(view)]
    return [
        *sensitivity_batches(run(calc, CVA_SCOPE)),
        *(partial(simulation.market_batch, view, book) for view, book in markets),
        *(batch for view in views for batch in simulation.set_batches(view)),
    ]


def batch_count(calc: Calculation) -> int:
    """How many batches a prepared calculation has; 0 when it simulates nothing."""
    return len(_batches(calc))


def simulate_batch(calc: Calculation, number: int) -> Batch:
    """One batch, counted from 0."""
    return _batches(calc)[number]()


def simulate_on_two_cores(calc: Calculation) -> list[Batch]:
    return cores.shared(_batches(calc))
