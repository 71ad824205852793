"""The engine's way into this package."""

from calculations.calculation import Calculation


def check(calc: Calculation) -> None:
    """Not built yet."""


def measure(calc: Calculation) -> None:
    """Not built yet."""


def cover(calc: Calculation) -> None:
    """Not built yet."""
