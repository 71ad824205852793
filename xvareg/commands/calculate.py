"""Calculate a book, and store or sign nothing.

It writes the result tables and findings.csv. It knows no earlier quarter and no override: `close` does.

xvareg calculate book.xlsx --out results
xvareg calculate book --mapping desk.json --set rulebook=basel --out results
xvareg calculate group --member parent --member subsidiary --out results

Exit status: 0 if done, 1 if the run failed or its results break xvareg's own checks, 2 if the book was refused. Its
faults are then in findings.csv.
"""

import argparse

from calculations.book.reading import read_book
from calculations.core import cores, progress
from calculations.core.findings import BookRefused
from calculations.engine import calculate
from calculations.results import Results, with_findings
from calculations.rulebooks import rulebook_for
from reports.forms.subject import package_findings
from xvareg.commands import _progress, refuse
from xvareg.commands._books import (
    add_book_arguments,
    clear_results,
    mapping_of,
    out_fault,
    print_summary,
    report_breaches,
    report_refusal,
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_book_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if fault := out_fault(args):
        return refuse(fault)
    try:
        with _progress.shown():
            results = _calculate_and_write(args)
    except BookRefused as refusal:
        return report_refusal(refusal, args.out)
    print_summary(results)
    return report_breaches(results)


def _calculate_and_write(args: argparse.Namespace) -> Results:
    progress.report(0, "Reading the book")
    if args.member:
        from calculations.engine.groups import read_group

        with progress.step("Reading the members' books", 0, 0.3):
            book = read_group(args.book, args.member, settings=dict(args.set), mapping=mapping_of(args)).book
    else:
        book = read_book(args.book, settings=dict(args.set), mapping=mapping_of(args))
    with progress.step("Calculating", 0.3, 0.8), cores.offered():
        results = with_findings(calculate(book), package_findings(book, rulebook_for(book).name))
    with progress.step("Writing the results", 0.8, 1):
        clear_results(args.out)
        results.write(args.out)
    return results
