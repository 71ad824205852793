"""The engine's way into this package."""

from calculations.calculation import Calculation


def check(calc: Calculation) -> None:
    """Not built yet."""


def adjust(calc: Calculation) -> None:
    """Not built yet."""


def complete(calc: Calculation) -> None:
    """Not built yet."""
