"""What a section of the report may draw on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from calculations.book.model import Book
from calculations.results import Results
from calculations.rulebooks import Rulebook

T = TypeVar("T")
Keeper = Callable[[str, Callable[[], Any]], Any]  # gives what it keeps under a name, or else has it made


@dataclass(frozen=True)
class Quarter:
    """One run. Tables may load lazily, so a section that leaves `trades` alone stays quick on any book."""

    book: Book
    rules: Rulebook
    results: Results
    # Neither passes to a copy made by `replace`, whose content is another.
    _derived: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    _keeper: Keeper | None = field(default=None, init=False, repr=False, compare=False)

    def derived(self, name: str, make: Callable[[], T]) -> T:
        """What is slow to make from this quarter alone. It is made once."""
        if name not in self._derived:
            self._derived[name] = self._keeper(name, make) if self._keeper else make()
        return self._derived[name]

    def kept_by(self, keeper: Keeper) -> Self:
        """Share what is derived with the other quarters that are opened from the same stored run."""
        object.__setattr__(self, "_keeper", keeper)
        return self
