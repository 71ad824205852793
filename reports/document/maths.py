"""Formulas that have no words. Where a comma marks decimals, it cannot also part a function's arguments."""

import re

from calculations.language import Number, say_as, together

_SIGNS = {
    ", ": say_as("between a function's arguments", ", "),
    "max": say_as("function", "max"),
    "min": say_as("function", "min"),
}
_SIGN = re.compile(f"({'|'.join(_SIGNS)})")


def maths(text: str) -> str:
    """Numbers and symbols as English writes them, such as max(1,234.5 − C, 0), as a phrase. Never give it words."""
    return together((_SIGNS.get(part) or Number(part) for part in _SIGN.split(text)), "")
