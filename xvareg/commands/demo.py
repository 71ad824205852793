"""Take an invented bank through a year, and serve the site.

It takes a few minutes, and prints a login for each role and the paths of the signed reports. The bank stays in the
audit trail for good, so give it an XVAREG_HOME of its own.

xvareg demo --port 8080
"""

import argparse
import os
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from xvareg import paths
from xvareg.commands import DONE, fail, refuse
from xvareg.commands._django import interrupt_on_terminate, start_django, whole_number
from xvareg.commands.serve import serve
from xvareg.operations.embedded import Workers

if TYPE_CHECKING:
    from xvareg.accounts.models import Institution

MOST_WORKERS = 4


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-serve", action="store_true", help="stop once the bank is loaded")
    parser.add_argument(
        "--port", type=whole_number(0, 65535), default=8000, metavar="N", help="the site's port; default: 8000"
    )


def run(args: argparse.Namespace) -> int:
    interrupt_on_terminate()
    operator = start_django()
    from django.conf import settings

    from xvareg.jobs.dispatch import broker_fault
    from xvareg.operations import demo
    from xvareg.operations.waiting import wait_for

    if settings.PRODUCTION:
        return refuse("The example bank would stay in this installation's audit trail. Use another XVAREG_HOME.")
    if fault := broker_fault():
        return fail(f"The broker cannot be reached. {fault} Check CELERY_BROKER_URL.")
    books = paths.resource("fixtures") / "example_bank"
    bank, passwords = demo.hire(operator=operator, books=books)
    if demo.is_loaded(bank):
        print(f"{bank} is already loaded, and is left as it is. The passwords are new.")
    else:
        with Workers(min(os.cpu_count() or 1, MOST_WORKERS)) as workers:
            story = demo.Story(bank, books, wait=partial(wait_for, workers=workers), say=partial(print, flush=True))
            story.tell(operator=operator)
    print(f"\n{bank} is an invented bank. Its signed reports:")
    for label, file in _write_reports(bank):
        print(f"  {label:<28}{file}")
    print("\nSign in as:")
    for person in demo.PEOPLE:
        print(f"  {person.role:<15}{person.username:<22}{passwords[person.username]}")
    of_group = demo.GROUP_PREPARER.username
    print(f"  {'of the group':<15}{of_group:<22}{passwords[of_group]}")
    sys.stdout.flush()
    return DONE if args.no_serve else serve(port=args.port)


def _write_reports(bank: "Institution") -> list[tuple[str, Path]]:
    from xvareg.filings.packs import final_files

    written = []
    for filing in bank.filings.exclude(filed_at=None).reverse():
        folder = paths.home() / "demo" / f"{filing.as_of}-v{filing.version}"
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in final_files(filing=filing).items():
            (folder / name).write_bytes(content)
        written.append((f"{filing.as_of}, {'restated' if filing.restates else filing.status}", folder / "report.pdf"))
    return written
