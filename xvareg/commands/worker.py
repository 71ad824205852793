"""Calculate runs, and do other long work.

A worker takes one job at a time, so start one for each core. On the embedded broker, `close` and `serve` start their
own.

xvareg worker --beat

Exit status: 0 once it is stopped, 1 if it lost the database or a job got stuck, 2 if a setting is wrong.
"""

import argparse
import warnings

from xvareg import logs
from xvareg.commands._django import start_django
from xvareg.operations.embedded import new_worker_name


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beat", action="store_true", help="also schedule the nightly tasks; on one machine only")
    parser.add_argument(
        "--site",
        action="store_true",
        help="sign, verify reports and send e-mail instead, with the site's keys; `serve` starts one itself",
    )
    parser.add_argument("--embedded", metavar="NAME", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    start_django()
    from xvareg.operations import background

    logs.for_a_server()
    if args.embedded:
        # Celery's advice to give --uid is no use to someone who did not start this worker.
        warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
        background.end_with_parent(for_site=args.site)
    if args.beat:
        background.start_scheduler()
    work = background.run_site_worker if args.site else background.run_worker
    return work(args.embedded or new_worker_name())
