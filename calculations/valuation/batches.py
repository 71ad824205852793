"""The simulation in parts that workers can run apart."""

from calculations.calculation import Batch, Calculation


def batch_count(calc: Calculation) -> int:
    """How many batches the book's simulation has; 0 when it has none."""
    return 0


def simulate_batch(calc: Calculation, number: int) -> Batch:
    """One batch, counted from 0."""
    raise IndexError(number)
