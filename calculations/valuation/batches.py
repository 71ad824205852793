"""The simulation in batches that workers can run apart. Their make-up depends on the book alone."""

from calculations.calculation import Batch, Calculation
from calculations.valuation.state import why_no_simulation


def batch_count(calc: Calculation) -> int:
    """How many batches the book's simulation has; 0 when it has none."""
    if why_no_simulation(calc):
        return 0
    from calculations.valuation.simulator import simulator

    return len(simulator(calc).batches)


def simulate_batch(calc: Calculation, number: int) -> Batch:
    """One batch, counted from 0."""
    from calculations.valuation.simulator import simulator

    return simulator(calc).simulate(number)
