"""What a section of the report may draw on."""

from dataclasses import dataclass

from calculations.book.model import Book
from calculations.results import Results
from calculations.rulebooks import Rulebook


@dataclass(frozen=True)
class Quarter:
    """One run. Tables may load lazily, so a section that leaves `trades` alone stays quick on any book."""

    book: Book
    rules: Rulebook
    results: Results
