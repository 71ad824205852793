"""A progress line for the terminal. A script that captures the output gets none."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from calculations.core import progress

WIDTH = 60


@contextmanager
def shown() -> Iterator[None]:
    """The line is gone afterwards, however the work ends."""
    if not sys.stderr.isatty():
        yield
        return
    width, last = min(WIDTH, shutil.get_terminal_size().columns - 1), ""

    def write(line: str) -> None:
        nonlocal last
        if line != last:
            print(f"\r{line:{width}.{width}}\r", end="", file=sys.stderr, flush=True)
            last = line

    try:
        with progress.heard_by(lambda step, share: write(f"{share:4.0%} {step}")):
            yield
    finally:
        write("")
