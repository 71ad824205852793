"""Tables in, tables out. Nothing here knows of Django, Celery, a database or the clock.

The names in `__all__` are public, and every module below is private. They load on first use, because `xvareg --help`
reads the version from this package and must not wait for pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calculations.book.reading import read_book
    from calculations.core.findings import BookRefused
    from calculations.engine import calculate
    from calculations.results import Results

__all__ = ["BookRefused", "Results", "calculate", "read_book"]

_HOMES = {"BookRefused": "core.findings", "Results": "results", "calculate": "engine", "read_book": "book.reading"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
