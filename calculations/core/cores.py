"""Doing work on a second core, in a fork of the process. Only a command that offers the core gets that.

Threads would gain nothing, since the work is mostly Python's own, and a new process would first have to import it all.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import Context, ContextVar
from typing import TYPE_CHECKING, TypeVar

from calculations.core import progress

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")

MOST_TRADES = 50_000  # for work in which the fork copies the book, which for a larger one needs too much memory
_MOST_TURNS = 256  # one byte names each

_offered = ContextVar("second core", default=False)


@contextmanager
def offered(whether: bool = True) -> Iterator[None]:
    token = _offered.set(whether and sys.platform == "linux")  # elsewhere the system's libraries do not survive a fork
    try:
        yield
    finally:
        _offered.reset(token)


def has_second() -> bool:
    return _offered.get() and threading.active_count() == 1  # a fork would keep another thread's locks for ever


@contextmanager
def aside(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """A function to call once for the work's result. Where a second core is offered, the work begins there at once.

    The work must write nothing, use no connection, and give what can be pickled. It knows neither the language nor
    the progress of its caller. If it fails there it is done here, so its errors are raised as they always are.
    """
    if not has_second():
        yield work
        return
    reader, writer = multiprocessing.Pipe(duplex=False)

    def result() -> T:
        with suppress(EOFError, OSError):
            return reader.recv()
        return work()

    fork = multiprocessing.get_context("fork").Process(target=_answer, args=(work, writer))
    with writer, suppress(OSError):  # the system may have no room for another process
        fork.start()
    try:
        yield result
    finally:
        reader.close()
        if fork.pid:
            fork.kill()
            fork.join()


def shared(works: Sequence[Callable[[], T]]) -> list[T]:
    """Their results, in order. Each core takes the next piece when it is free; see `aside` for what a piece may do."""
    turns, writer = os.pipe()
    os.write(writer, bytes(range(count := min(len(works), _MOST_TURNS))))
    os.close(writer)

    def take_turns() -> dict[int, T]:
        found: dict[int, T] = {}
        while turn := os.read(turns, 1):
            with progress.step("", turn[0] / count, (turn[0] + 1) / count):
                found |= {number: works[number]() for number in range(turn[0], len(works), _MOST_TURNS)}
        return found

    try:
        with aside(take_turns) as theirs:
            done = take_turns() | theirs()
    finally:
        os.close(turns)
    return [done[number] if number in done else work() for number, work in enumerate(works)]  # the fork may have died


def _answer(work: Callable[[], object], writer: "Connection") -> None:
    with suppress(BaseException):
        threading.Thread(target=_end_with_command, daemon=True).start()
        writer.send(Context().run(work))


def _end_with_command() -> None:
    """One that is killed cannot end its fork, which would work on and keep the command's output open."""
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)
