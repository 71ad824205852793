"""Take runs from the broker and calculate them. Start one for each core."""

import argparse
import logging

from xvareg.commands._django import start_django
from xvareg.operations.embedded import new_worker_name


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beat", action="store_true", help="also schedule the nightly tasks")
    parser.add_argument("--embedded", metavar="NAME", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    # Loaded first, so that it overlaps a migration or an import by the command that started this worker.
    import calculations.engine  # noqa: F401

    start_django()
    from xvareg.operations import background

    logging.getLogger("xvareg").setLevel(logging.INFO)
    if args.embedded:
        background.end_with_parent()
    if args.beat:
        background.start_scheduler()
    return background.run_worker(args.embedded or new_worker_name())
