"""A progress line for the terminal. A script that captures the output gets none."""

import sys

WIDTH = 60


def show(step: str, share: float) -> None:
    if sys.stderr.isatty():
        print(f"\r{share:4.0%} {step}".ljust(WIDTH), end="", file=sys.stderr, flush=True)


def clear() -> None:
    if sys.stderr.isatty():
        print("\r".ljust(WIDTH), end="\r", file=sys.stderr, flush=True)
