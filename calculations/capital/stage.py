"""The engine's way into this package."""

from calculations.calculation import Calculation


def check(calc: Calculation) -> None:
    """Not built yet."""


def scope(calc: Calculation) -> None:
    """Not built yet."""


def weigh(calc: Calculation) -> None:
    """Not built yet."""


def charge(calc: Calculation) -> None:
    """Not built yet."""
