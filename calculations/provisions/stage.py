"""The engine's way into this package."""

from calculations.calculation import Calculation


def check(calc: Calculation) -> None:
    """Not built yet."""


def provide(calc: Calculation) -> None:
    """Not built yet."""
