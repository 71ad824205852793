"""A stage's declaration, and the record that holds a run to it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any, Generic, TypeVar

C = TypeVar("C")
K = TypeVar("K")
V = TypeVar("V")
Output = str | type  # a result table's name, or a hand-over's type


class Undeclared(LookupError):
    """A stage read or wrote what its declaration does not allow. It is a fault of the code, never of a book."""


@dataclass(frozen=True, eq=False)
class Stage(Generic[C]):
    """A step of a run. Stages run in the order in which they are declared."""

    title: str
    work: Callable[[C], None]
    reads: tuple["Stage[C]", ...] = ()  # it may read what these wrote, and whatever they may read
    writes: tuple[Output, ...] = ()  # the columns and measures that it adds are recorded as it runs
    blanks: tuple[str, ...] = ()  # each `table.column` that it leaves out for lack of data, which then reads as NaN
    checks: tuple[Callable[[C], None], ...] = ()  # for faults that show without calculating; they run before all else
    refuses: bool = True  # else its errors wait for a later stage's, so that the user sees every fault at once
    number: int = field(default_factory=count().__next__, init=False)

    @cached_property
    def needs(self) -> frozenset["Stage[C]"]:
        """Itself, and every stage that must have run before it."""
        return frozenset({self}).union(*(stage.needs for stage in self.reads))

    @cached_property
    def sees(self) -> frozenset[Output]:
        return frozenset(output for stage in self.needs for output in stage.writes)


@dataclass
class Provenance:
    """Which stages have run, and which wrote what. Between stages, all that there is may be read."""

    running: Stage[Any] | None = None
    done: set[Stage[Any]] = field(default_factory=set)
    authors: dict[str, Stage[Any]] = field(default_factory=dict)  # of measures, and of each added `table.column`

    def check_output(self, output: Output) -> None:
        if self.running and output not in self.running.sees:
            raise Undeclared(f"Stage '{self.running.title}' uses {output}, which no stage that it reads writes.")

    def check_figure(self, name: str) -> None:
        if self.running and (author := self.authors.get(name, self.running)) not in self.running.needs:
            raise Undeclared(f"Stage '{self.running.title}' uses {name}, but does not read '{author.title}'.")

    def check_blank(self, name: str) -> None:
        if not any(name in stage.blanks for stage in (self.running.needs if self.running else self.done)):
            raise Undeclared(f"No stage that is read has written {name}, or declares that it may leave it blank.")


class GuardedDict(dict[K, V]):
    """A dictionary that shows each key to `check` before it says anything about it."""

    def __init__(self, items: dict[K, V], check: Callable[[K], None]) -> None:
        super().__init__(items)
        self.check = check

    def __getitem__(self, key: K) -> V:
        self.check(key)
        return super().__getitem__(key)

    def __contains__(self, key: Any) -> bool:
        self.check(key)
        return super().__contains__(key)

    def get(self, key: K, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401
