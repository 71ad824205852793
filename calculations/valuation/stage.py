"""The engine's way into this package."""

from calculations.calculation import Calculation


def check(calc: Calculation) -> None:
    """Not built yet."""


def price(calc: Calculation) -> None:
    """Not built yet."""


def profiles(calc: Calculation) -> None:
    """Not built yet."""
