"""Replace one table of a run's book, and close it again.

It stores a new version of the book, and writes what `close` does. The earlier version is kept.

xvareg replace 12 ledger ledger.csv --out out

Exit status: 0 if done, 1 if the run failed or its results break xvareg's own checks, 2 if the book was refused. Its
faults are then in findings.csv.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from calculations.book.sources import source_files
from calculations.book.tables import TABLES
from xvareg.commands import refuse
from xvareg.commands._books import add_output_arguments, mapping_of
from xvareg.commands._django import stored_run, whole_number
from xvareg.commands.close import add_workers_argument, run_and_deliver

if TYPE_CHECKING:
    from xvareg.accounts.access import Operator
    from xvareg.runs.models import Run


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_id", type=whole_number(1, 2**62), metavar="RUN", help="the id that `close` printed")
    parser.add_argument("table", choices=("settings", *TABLES), metavar="TABLE", help="such as trades or ledger")
    parser.add_argument("file", type=Path, metavar="FILE", help="it takes the place of the whole table")
    add_output_arguments(parser)
    add_workers_argument(parser)


def run(args: argparse.Namespace) -> int:
    if not args.file.is_file() or args.file.resolve().parent == args.out.resolve():
        return refuse(f"{args.file} is not a file, or lies where the results go. Name a file outside --out.")

    def start(operator: "Operator") -> "Run":
        from xvareg.mappings.replacing import replace_table
        from xvareg.portfolio.current import current_book
        from xvareg.runs.services import start_run

        earlier = stored_run(args.run_id)
        if (base := current_book(institution=earlier.institution, as_of=earlier.as_of)) and base != earlier.book:
            print(f"The book of run {earlier.pk} is no longer current: version {base.number} is.", file=sys.stderr)
        ((name, content),) = source_files(args.file).items()
        version = replace_table(
            actor=operator, version=earlier.book, table=args.table, file=name, content=content, mapping=mapping_of(args)
        )
        return start_run(actor=operator, book=version, settings=earlier.own_settings)

    return run_and_deliver(args, start)
