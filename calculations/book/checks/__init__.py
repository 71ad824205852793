"""What must hold between a book's cells and tables, under any rulebook."""

import math
from collections import ChainMap
from collections.abc import Iterable, Set
from dataclasses import replace
from typing import Any

import pandas as pd

from calculations.book.checks import entered_cells, keys, magnitudes, spelling, terms, trades
from calculations.book.checks.review import BookReview
from calculations.book.model import Book
from calculations.book.tables import TRANSACTION_TABLES
from calculations.core.arrays import Bools
from calculations.core.findings import BookRefused, Finding, Severity, refuse_on_error

# Codes of what reading found. Every other finding of a book comes from these checks, and is found afresh after an edit.
LASTING = ("file.", "column.", "cell.", "convention.", "setting.", "fire.", "spelling.", "group.")


class FilesRefused(BookRefused):
    """A refusal before any rulebook was consulted. `book` is what could be read, faults and all."""

    def __init__(self, findings: Iterable[Finding], book: Book | None = None) -> None:
        super().__init__(findings)
        self.book = book


def checked(book: Book, *, unread: Set[str] = frozenset()) -> Book:
    """The book with its names spelled one way, and the checks' warnings. Raises BookRefused with every fault.

    `unread` are tables that could not be read, so that nothing is refused merely for referring to them.
    """
    earlier = [finding for finding in book.findings if finding.code.startswith(LASTING)]
    faults = [finding for finding in earlier if finding.severity == Severity.ERROR]
    unread = {*unread, *(fault.table for fault in faults if fault.code == "column.missing")}
    review = BookReview(book, dict(book.tables), unread)
    for check in (spelling.check, keys.check, trades.check, terms.check, entered_cells.check, magnitudes.check):
        check(review)
    # A cell that could not be read is blank by now, and one fault is enough for it.
    known = {(fault.table, fault.row, fault.column) for fault in faults}
    new = map(book.on_its_leg, review.findings)
    findings = earlier + [found for found in new if (found.table, found.row, found.column) not in known]
    findings.sort(key=lambda found: (found.table not in ("", "settings"), found.table, found.row or math.inf))
    if any(finding.severity == Severity.ERROR for finding in findings):
        raise BookRefused(map(book.located, findings)) if book.origins else FilesRefused(findings, book)
    return replace(book, tables=review.tables, findings=tuple(dict.fromkeys(findings)))


def rechecked(book: Book, table: str, frame: pd.DataFrame, *, rows: Bools | None = None) -> Book:
    """The book with one table changed, checked as far as that table reaches. Raises BookRefused.

    `rows` says that only the terms of those trades changed, and none of the names that link them to other tables.
    """
    others: Any = book.tables  # a ChainMap writes only to its first mapping, and leaves stored tables unloaded
    review = BookReview(book, ChainMap({table: frame if rows is None else frame[rows]}, others), frozenset())
    if rows is None:
        spelling.check(review, table)
        keys.check(review, table)
    if table in (*TRANSACTION_TABLES, "netting_sets"):
        trades.check(review)
    terms.check(review, table)
    if table == entered_cells.TABLE:
        entered_cells.check(review)
    magnitudes.check(review, table)
    refuse_on_error(list(map(book.located, review.findings)))
    tables = review.tables if rows is None else ChainMap({table: frame}, others)
    return replace(book, tables=tables, findings=tuple(dict.fromkeys([*book.findings, *review.findings])))
