"""What the commands that use the database share."""

import argparse
import signal
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from xvareg import paths

if TYPE_CHECKING:
    from xvareg.accounts.access import Operator
    from xvareg.accounts.models import Institution
    from xvareg.portfolio.models import BookVersion
    from xvareg.runs.models import Run


def start_django(*, existing: bool = False) -> "Operator":
    """Start Django, migrating if needed, and name who ran the command. Import models only after this.

    `existing` is for a command that needs stored data, and would otherwise make a new home in a mistyped place.
    """
    from xvareg import startup
    from xvareg.accounts.errors import NotFound

    if existing and (fault := paths.home_fault()):
        raise NotFound(fault)
    startup.start()

    from xvareg.accounts.access import Operator

    return Operator.current()


def stored_run(run_id: int | str) -> "Run":
    """Raises NotFound, which a command reports as a refusal."""
    from xvareg.accounts.errors import NotFound
    from xvareg.runs.models import Run

    found = Run.objects.filter(pk=int(run_id)).first() if str(run_id).strip().isdecimal() else None
    if found is None:
        raise NotFound(f"There is no run {run_id}. Check XVAREG_HOME, and give the id that `close` printed.")
    return found


def institution_named(name: str | None, advice: str = "") -> "Institution":
    """By its name or slug or, without either, the only one. Raises NotFound."""
    from xvareg.accounts.errors import NotFound
    from xvareg.accounts.models import Institution

    known = list(Institution.objects.order_by("name"))
    matching = [each for each in known if name is None or name.strip() in (each.name, each.slug)]
    if len(matching) != 1:
        names = ", ".join(each.name for each in known) or "none yet"
        raise NotFound(f"Name an institution with --institution. There are: {names}.{advice}")
    return matching[0]


def print_notices(book: "BookVersion") -> None:
    """Warn if a filing is under review with another version than the one that is now current."""
    from xvareg.filings.notices import of_the_current_book

    for notice in of_the_current_book(institution=book.institution, as_of=book.as_of):
        print(f"Warning: {notice}", file=sys.stderr)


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
