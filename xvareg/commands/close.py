"""Store and run a book, and write its signed draft reports.

The run starts from the previous quarter's, and takes the overrides in force. It writes the result tables, the summary,
the reports, the evidence pack and any xBRL-CSV package. The last line printed is the run's id.

To file the run, people submit, approve and sign it on the site or through the API. No command can.

xvareg close book.xlsx --out out
xvareg close book --mapping desk --set language=es --out out

Exit status: 0 if done, 1 if the run failed, its results break xvareg's own checks or the commentary was not saved, 2 if
the book was refused or its date is filed. A book's faults are in findings.csv.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calculations.core import cores, progress
from calculations.core.findings import BookRefused
from reports.text import printable
from xvareg import startup
from xvareg.accounts.errors import Conflict, Refused
from xvareg.commands import DONE, FAILED, _progress, fail, refuse
from xvareg.commands._books import (
    add_book_arguments,
    clear_results,
    mapping_of,
    out_fault,
    print_summary,
    report_breaches,
    report_refusal,
)
from xvareg.commands._django import interrupt_on_terminate, print_notices, start_django, whole_number
from xvareg.filings.texts import as_written
from xvareg.operations.embedded import Workers
from xvareg.operations.warming import warm_up, warm_up_reports

if TYPE_CHECKING:
    from calculations.results import Results
    from xvareg.accounts.access import Operator
    from xvareg.runs.models import Run

Start = Callable[["Operator"], "Run"]
STORED, CALCULATED, SIGNED = 0.3, 0.7, 0.95  # shares of the progress


def configure(parser: argparse.ArgumentParser) -> None:
    add_book_arguments(parser)
    parser.add_argument(
        "--commentary", type=Path, metavar="FILE", help="the team's commentary for the summary, as UTF-8 text"
    )
    add_workers_argument(parser)


def add_workers_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers",
        type=whole_number(0, 256),
        default=1,
        metavar="N",
        help="workers to start and stop; 0 leaves the run to those already working; default: 1",
    )


def run(args: argparse.Namespace) -> int:
    reading, unwritten = None, False
    try:
        text = args.commentary and as_written(args.commentary.read_text(encoding="utf-8-sig"))
    except OSError as error:
        return refuse(f"{args.commentary} cannot be read: {error.strerror}.")
    except UnicodeError:
        return refuse(f"{args.commentary} is not UTF-8 text. Save it as that.")
    except Refused as refusal:
        return refuse(f"{args.commentary}: {refusal}")

    def read() -> None:
        from xvareg.runs.services import read_ahead

        nonlocal reading
        if not args.mapping:
            with suppress(BookRefused):  # `start` meets it again, and an override may cure it
                reading = read_ahead(path=args.book, members=args.member, settings=dict(args.set))

    def start(operator: "Operator") -> "Run":
        from xvareg.runs.services import close_book

        nonlocal unwritten
        settings, mapping = dict(args.set), mapping_of(args)
        started = close_book(
            actor=operator, path=args.book, members=args.member, settings=settings, mapping=mapping, reading=reading
        )
        unwritten = text is not None and not _write_commentary(operator, started, text)
        return started

    return run_and_deliver(args, start, while_migrating=read) or (FAILED if unwritten else DONE)


def _write_commentary(operator: "Operator", started: "Run", text: str) -> bool:
    """The book is stored by now, so a refusal does not stop its close."""
    from xvareg.filings import commentary
    from xvareg.operations.waiting import despite_restarts

    given: dict[str, Any] = {"institution": started.institution, "as_of": started.as_of, "text": text}
    try:
        despite_restarts(lambda: commentary.write(actor=operator, revision=None, **given))
    except Refused as refusal:
        print(printable(f"The commentary was not saved. {refusal}"), file=sys.stderr)
        return False
    return True


def run_and_deliver(args: argparse.Namespace, start: Start, while_migrating: Callable[[], None] = warm_up) -> int:
    """See the run that `start` makes through `args.workers` workers, and write its results and pack to `args.out`."""
    if fault := out_fault(args):
        return refuse(fault)
    interrupt_on_terminate()
    first_use = startup.is_first_use()
    try:
        with Workers(args.workers) as workers:
            if first_use and args.workers:  # the worker gets to the migrations first, and this process need not idle
                startup.configure()
                with _progress.shown():
                    while_migrating()
            operator = start_django()
            from xvareg.jobs.dispatch import broker_fault
            from xvareg.operations.waiting import despite_restarts

            args.out.mkdir(parents=True, exist_ok=True)
            if fault := broker_fault():
                return fail(f"The broker cannot be reached. {fault} Check CELERY_BROKER_URL.")
            stored = _calculate(start, operator, workers)
        return despite_restarts(lambda: _deliver(stored, operator, args.out))
    except BookRefused as refusal:
        _clear(args.out)
        return report_refusal(refusal, args.out)


def _calculate(start: Start, operator: "Operator", workers: Workers) -> "Run":
    from xvareg.operations.waiting import despite_restarts, wait_for
    from xvareg.runs.services import cancel_run

    with _progress.shown(), progress.step("Reading the book", 0, STORED), _second_core():
        started = despite_restarts(lambda: start(operator))
    try:
        with _progress.shown(), progress.step("Waiting for a worker", STORED, CALCULATED):
            warm_up_reports()  # while the worker calculates
            return wait_for(started, workers)
    except KeyboardInterrupt:
        with suppress(Conflict):
            cancel_run(actor=operator, run=started)
        raise


def _deliver(stored: "Run", operator: "Operator", out: Path) -> int:
    from xvareg.filings.packs import draft_pack
    from xvareg.runs import selectors

    if stored.refusal:
        raise BookRefused(selectors.refusal_findings(stored))
    if not stored.is_completed:
        _clear(out)
        ending = f"failed. {printable(stored.error)}" if stored.error else "was cancelled."
        print(f"Run {stored.pk} {ending}", file=sys.stderr)
        print(stored.pk)
        return FAILED
    trades = stored.summary["trades"]
    with _progress.shown():
        with progress.step("Writing and signing the reports", CALCULATED, SIGNED), _second_core(trades):
            pack, quarter = draft_pack(actor=operator, run=stored), selectors.quarter_of(stored)
        with progress.step("Writing the results", SIGNED, 1):
            _write(out, quarter.results, pack)
    currency = quarter.book.reporting_currency
    print(printable(f"{stored.institution}: {stored.book}, under {stored.rulebook}, in {currency}."))
    print_summary(quarter.results)
    print(printable(f"Wrote to {out} the result tables and {', '.join(sorted(pack))}."))
    sys.stdout.flush()
    print_notices(stored.book)
    status = report_breaches(quarter.results)
    print("The run's id:")
    print(stored.pk)
    return status


def _second_core(trades: float = 0) -> AbstractContextManager[None]:
    """A fork reads stored files, and so must not share a bucket's connection.

    `trades` is given where it would copy the whole book.
    """
    from django.core.files.storage import FileSystemStorage, default_storage

    return cores.offered(isinstance(default_storage, FileSystemStorage) and trades <= cores.MOST_TRADES)


def _write(out: Path, results: "Results", pack: Mapping[str, bytes]) -> None:
    """Each file appears whole, and none until all are written."""
    with tempfile.TemporaryDirectory(dir=out, prefix=".unfinished-") as folder:
        results.write(folder)
        for name, content in pack.items():
            (Path(folder) / name).write_bytes(content)
        _clear(out)
        for file in sorted(Path(folder).iterdir()):
            file.replace(out / file.name)


def _clear(out: Path) -> None:
    """Remove what an earlier close wrote, so that none of it is taken for this one's. Its pack stays in the store."""
    from xvareg.runs.packs import stored_copies

    clear_results(out)
    for file in stored_copies(out):
        file.unlink()
