"""List books, withdraw one, or go back to an earlier version.

Each upload of a date is a version, and the last is current. Nothing is ever deleted.

xvareg book list
xvareg book withdraw 2027-09-30 1 --reason "The year was mistyped."
xvareg book make-current 2026-09-30 1 --reason "Version 2 was partial."
"""

import argparse
from datetime import date
from typing import TYPE_CHECKING

from reports.text import printable
from xvareg.commands import DONE
from xvareg.commands._django import institution_named, print_notices, start_django, whole_number
from xvareg.commands._help import actions_of

if TYPE_CHECKING:
    from xvareg.accounts.models import Institution

_MOVES = {
    "withdraw": "Stop a version and its runs from counting.",
    "make-current": "Make a superseded or withdrawn version the current one.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    action = actions_of(parser)
    parsers = [action("list", "Show every version and its runs, with their standing.")]
    for name, text in _MOVES.items():
        move = action(name, text)
        move.add_argument("as_of", type=_date, metavar="DATE", help="the reporting date, such as 2026-09-30")
        move.add_argument("number", type=whole_number(1, 2**31 - 1), metavar="VERSION", help="as `book list` shows it")
        move.add_argument("--reason", required=True, metavar="TEXT", help="why, for the audit trail")
        parsers.append(move)
    for each in parsers:
        each.add_argument("--institution", metavar="NAME", help="its name or its slug; needed if there are several")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is not a date such as 2026-09-30") from None


def run(args: argparse.Namespace) -> int:
    operator = start_django(existing=True)
    from xvareg.accounts.errors import NotFound
    from xvareg.filings import books

    institution = institution_named(args.institution)
    if args.action == "list":
        _list(institution)
        return DONE
    book = institution.books.filter(as_of=args.as_of, number=args.number).first()
    if book is None:
        raise NotFound(f"{institution} has no version {args.number} of {args.as_of}. See `xvareg book list`.")
    move = books.withdraw if args.action == "withdraw" else books.make_current
    move(actor=operator, book=book, comment=args.reason)
    print(books.what_stands(book))
    print_notices(book)
    return DONE


def _list(institution: "Institution") -> None:
    from xvareg.runs.current import standings

    runs = list(institution.runs.values_list("pk", "book_id"))
    versions = list(institution.books.values_list("pk", "as_of", "number", "name"))
    stands = standings(institution=institution)
    print(f"{'Date':12}{'Version':>7}  {'Standing':12}Name")
    for version, as_of, number, name in versions:
        print(f"{as_of!s:12}{number:7}  {stands.books.of(version):12}{printable(name)}")
        for each in (each for each, book in runs if book == version):
            print(f"{'':21}run {each}: {stands.of(each).label}")
