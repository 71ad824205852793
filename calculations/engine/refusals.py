"""The faults that a rulebook would find behind those of the files, so that a user mends both in one round."""

from dataclasses import replace

from calculations.book.checks import FilesRefused, checked
from calculations.book.model import Book
from calculations.book.tables import TABLES
from calculations.core.arrays import is_among
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.engine import prepare

# Faults that are reported for every row that has them, so that the other rows are known to be sound.
_BY_ROW = ("cell.invalid", "cell.range", "cell.required", "cell.broken", "cell.currency", "key.", "trade.", "fx.")


def all_findings(refusal: BookRefused) -> list[Finding]:
    """The refusal's findings and, where only some trades are faulty, what the rulebook finds in the others."""
    errors = [finding for finding in refusal.findings if finding.severity == Severity.ERROR]
    book = refusal.book if isinstance(refusal, FilesRefused) else None
    if book is None or not all(_names_a_trade(error) and error.code.startswith(_BY_ROW) for error in errors):
        return refusal.findings
    try:
        prepare(checked(_without(book, [error.row for error in errors if error.row])))
    except BookRefused as later:
        # A fault elsewhere might come only from the trades that were taken out.
        return [*refusal.findings, *filter(_names_a_trade, later.findings)]
    return refusal.findings


def _names_a_trade(finding: Finding) -> bool:
    return finding.severity == Severity.ERROR and finding.table == "trades" and bool(finding.row)


def _without(book: Book, rows: list[int]) -> Book:
    """The book without those rows of `trades`, and without the rows of other tables that name them."""
    trades = book["trades"]
    faulty = trades["row"].isin(rows)
    kept, gone = trades[~faulty], trades.loc[faulty, "trade_id"]
    gone = gone[(gone != "") & ~is_among(gone, kept["trade_id"])]
    names = {"trades": gone, "netting_sets": gone[~is_among(gone, book["netting_sets"]["netting_set"])]}
    tables = {**book.tables, "trades": kept}
    for table in TABLES.values():
        for column in table.columns if table.name != "trades" else ():
            if column.refers_to in names:
                frame = tables[table.name]
                tables[table.name] = frame[~frame[column.name].isin(names[column.refers_to])]
    return replace(book, tables={name: frame.reset_index(drop=True) for name, frame in tables.items()}, findings=())
