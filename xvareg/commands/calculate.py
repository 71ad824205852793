"""Read a book and write the result tables. Nothing is stored or signed."""

import argparse

from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.findings import BookRefused
from xvareg.commands import DONE
from xvareg.commands._books import add_book_arguments, report_refusal


def configure(parser: argparse.ArgumentParser) -> None:
    add_book_arguments(parser)


def run(args: argparse.Namespace) -> int:
    try:
        results = calculate(read_book(args.book, settings=dict(args.set)))
    except BookRefused as refusal:
        return report_refusal(refusal, args.out)
    results.write(args.out)
    return DONE
