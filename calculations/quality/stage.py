"""The engine's way into this package."""

from calculations.calculation import Calculation


def review(calc: Calculation) -> None:
    """Not built yet."""
