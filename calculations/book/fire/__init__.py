"""The FIRE data standard's JSON, turned into rows of our tables. A book's own tables supply what it lacks."""

from dataclasses import replace

import pandas as pd

from calculations.book.fire import agreements, collateral, deals, default_funds, fields, parties, rates, sfts
from calculations.book.fire.records import FireBatch, Row
from calculations.book.model import Book
from calculations.book.parsing import draft_table
from calculations.book.sheet import sheet_of_records
from calculations.core.findings import Severity
from calculations.language import say, together


def with_fire(book: Book, batch: FireBatch) -> Book:
    """The book with the batch's rows and findings added. It is not checked yet."""
    batch.book = book
    batch.keep_date(book.as_of)
    tables = {"fx": rates.exchange_rates(batch, book)}
    trades, tables["notionals"] = deals.trades(batch)
    financing, further, securities = sfts.sfts(batch)
    held, dealt = collateral.balances(batch), [*trades, *financing]
    tables["netting_sets"], tables["agreements"] = agreements.netting_sets(batch, dealt, held)
    tables["default_funds"] = default_funds.default_funds(batch)
    tables["counterparties"] = parties.counterparties(batch, tables["netting_sets"], dealt, tables["default_funds"])
    parties.report_connections(batch, tables["netting_sets"], [*trades, *securities, *held])
    fields.review(batch)
    batch.report_units()
    # A position that could be placed nowhere has been reported.
    for table, positions in (("trades", trades), ("sfts", financing)):
        tables[table] = [each.row for each in positions if each.row["netting_set"] or "counterparty" in each.row]
    placed = {row["trade_id"] for row in tables["sfts"]}
    tables["sft_securities"] = [row for row in further if row["trade_id"] in placed]
    tables["collateral"] = [each.row for each in held if each.row["netting_set"]]
    for name in sorted({each.row["netting_set"] for each in held} & set(book["collateral"]["netting_set"])):
        message = say(
            "{netting_set} has collateral here and in {file}, and it would count twice. Keep one.",
            netting_set=name,
            file=book.files["collateral"],
        )
        batch.report(Severity.ERROR, "twice", message, subject=name)
    for table, rows in tables.items():
        book = _extended(book, batch, table, rows) if rows else book
    return replace(book, findings=(*book.findings, *batch.findings))


def _extended(book: Book, batch: FireBatch, table: str, rows: list[Row]) -> Book:
    sheet = sheet_of_records(table, rows, file=batch.label)
    draft = draft_table(sheet)
    frame = draft.frame(draft.readings, {**book.settings, "decimal_mark": None, "date_order": None})
    batch.findings += [
        replace(found, message=together([found.subject, found.message], ": "))
        for found in sheet.findings
        if found.severity != Severity.NOTE
    ]
    joined = pd.concat([book[table], frame], ignore_index=True) if len(book[table]) else frame
    return replace(book, tables={**book.tables, table: joined}, files={table: batch.label, **book.files})
