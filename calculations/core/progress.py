"""How far long work has got. The work says so as it goes, and whoever started it may listen, in that thread alone.

A share is always of the innermost `step`, so a function need not know which part of a larger whole it is.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

T = TypeVar("T")
Listener = Callable[[str, float], None]  # what is under way, and the share of the whole that is done


class _Span(NamedTuple):
    listener: Listener
    name: str = ""
    start: float = 0.0
    end: float = 1.0

    def at(self, share: float) -> float:
        return self.start + (self.end - self.start) * min(max(share, 0.0), 1.0)


_span: ContextVar[_Span | None] = ContextVar("progress", default=None)


@contextmanager
def _within(span: _Span | None) -> Iterator[None]:
    token = _span.set(span)
    try:
        yield
    finally:
        _span.reset(token)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """The share that the listener is told never falls. What it raises stops the work.

    To someone who was already listening, it is the progress of their present step.
    """
    outer, reached = _span.get(), 0.0

    def tell(name: str, share: float) -> None:
        nonlocal reached
        listener(name, reached := max(reached, share))
        if outer:
            outer.listener(outer.name or name, outer.at(reached))

    with _within(_Span(tell)):
        yield


@contextmanager
def step(name: str, start: float = 0.0, end: float = 1.0) -> Iterator[None]:
    """The work inside takes the present step from one share to another. Without a name, it keeps that step's."""
    outer = _span.get()
    with _within(outer and _Span(outer.listener, name or outer.name, outer.at(start), outer.at(end))):
        report(0)
        yield


def report(share: float, name: str = "") -> None:
    if span := _span.get():
        span.listener(name or span.name, span.at(share))


def through(items: Collection[T]) -> Iterator[T]:
    """The items, each an equal part of the present step."""
    for done, item in enumerate(items):
        report(done / len(items))
        yield item


def parts(sizes: Mapping[T, float], start: float = 0.0) -> Iterator[tuple[T, float, float]]:
    """Each part with the shares at which it starts and ends, if they take the rest of a step by their sizes."""
    scale = (1 - start) / (sum(sizes.values()) or 1)
    for part, size in sizes.items():
        yield part, start, (start := start + size * scale)
