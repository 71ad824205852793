"""What the commands that use the database share."""

import argparse
import signal
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xvareg.accounts.access import Operator


def start_django() -> "Operator":
    """Start Django, migrating if needed, and name who ran the command. Import models only after this."""
    from xvareg import startup

    startup.start()

    from xvareg.accounts.access import Operator

    return Operator.current()


def interrupt_on_terminate() -> None:
    """Treat SIGTERM like Ctrl-C, so that the command stops its workers."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text} is not a whole number from {least} to {most}")
        return int(text)

    return parse
