"""Take runs from the broker and calculate them. Start one for each core."""

import argparse
import warnings

from xvareg import logs
from xvareg.commands._django import start_django
from xvareg.operations.embedded import new_worker_name


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beat", action="store_true", help="also schedule the nightly tasks")
    parser.add_argument("--embedded", metavar="NAME", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    start_django()
    from xvareg.operations import background

    logs.for_a_server()
    if args.embedded:
        # Celery's advice to give --uid is no use to someone who did not start this worker.
        warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
        background.end_with_parent()
    if args.beat:
        background.start_scheduler()
    return background.run_worker(args.embedded or new_worker_name())
