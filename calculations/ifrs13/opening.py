"""Where each balance of the note starts: at the previous close, or at what the ledger held before it."""

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.previous import Previous, previous_close
from calculations.book.tables.accounts import BALANCES
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation

_ROUNDING = 0.5  # of each amount, since a ledger's extract may be in whole units
_ITEMS = {"cva": "netting_sets", "dva": "netting_sets", "deferred_profit": "trades", "level_3_value": "trades"}
_MEANWHILE = {
    "cva": say("The opening CVA is not known, so its change is not booked."),
    "dva": say("The opening DVA is not known, so its change is not booked."),
    "deferred_profit": say("The opening deferred day-one profit is not known, so it is worked out from the trades."),
    "level_3_value": say("The opening balance of level 3 is not known, so it is not rolled forward."),
}


def check(calc: Calculation) -> None:
    rows = calc.book["opening_balances"]
    if rows.empty:
        return
    late = rows[rows["date"] >= pd.Timestamp(calc.book.as_of)]
    message = say("{date:%Y-%m-%d} is not before the reporting date. Give the day of the last close in your ledger.")
    calc.report_rows(Severity.ERROR, "opening.late", "opening_balances", late, message, column="date")
    negative = rows[rows["balance"].isin(["cva", "dva"]) & (rows["amount"] < 0)]
    message = say(
        "{balance} is {amount:,.2f}. Give CVA and DVA as positive amounts, whatever their side in the ledger."
    )
    calc.report_rows(Severity.ERROR, "opening.negative", "opening_balances", negative, message, column="amount")
    parts = rows[rows["item"] != ""].groupby(["date", "balance"], observed=True)["amount"].agg(parts="sum", n="size")
    totals = rows[rows["item"] == ""].merge(parts.reset_index())
    apart = totals[(totals["amount"] - totals["parts"]).abs() > _ROUNDING * (totals["n"] + 1)]
    message = say("{balance} is {amount:,.2f}, but its items sum to {parts:,.2f}. Give them all, or the total alone.")
    calc.report_rows(Severity.ERROR, "opening.parts", "opening_balances", apart, message, column="amount")


def start_of(book: Book, name: str) -> Previous | None:
    """The close from which a balance moves; None if it is unknown.

    The ledger's balance comes first unless a later close has passed it: after a parallel run, the ledger holds the
    other system's figure. Where the two agree the close serves, since it also explains the movement, unless only the
    ledger has the items.
    """
    previous, ledger = previous_close(book), _of_ledger(book, name)
    if previous and ledger and ledger.date < previous.date:
        ledger = None
    if previous is None or not _has(previous, name):
        return ledger
    if ledger is None:
        return previous
    says_more = previous.column(_ITEMS[name], name).empty and not ledger.column(_ITEMS[name], name).empty
    return ledger if says_more or not _agree(ledger, previous, name) else previous


def balance_of(start: Previous, name: str) -> float:
    stated = start.measure(name)
    return _parts(start, name).sum() if np.isnan(stated) else stated


def ask_for(calc: Calculation, name: str) -> None:
    remedy = say("Add a row for {balance} to opening_balances, with 0 if the ledger held none.", balance=name)
    message = _MEANWHILE[name] + " " + remedy
    calc.report(Severity.WARNING, "opening.unknown", message, table="opening_balances", subject=name)


def report_departures(calc: Calculation) -> None:
    """A ledger's balance that replaces the previous close's breaks the chain of closes, so it must be explained."""
    if calc.book["opening_balances"].empty:
        return
    previous = previous_close(calc.book)
    _report_old(calc, previous)
    if previous is None:
        return
    for name in (name for name in BALANCES if _has(previous, name)):
        if (start := start_of(calc.book, name)) and not _agree(start, previous, name):
            message = say(
                "{balance} opens at {given:,.2f}, but the close of {date} had {closed:,.2f}. The difference is not "
                "booked. Remove the row unless the ledger did not take that close.",
                balance=name,
                given=balance_of(start, name),
                date=previous.date,
                closed=balance_of(previous, name),
            )
            calc.report(Severity.WARNING, "opening.differs", message, table="opening_balances", subject=name)


def _report_old(calc: Calculation, previous: Previous | None) -> None:
    """Left in a later book that has no close to take over, a balance would have its change booked twice."""
    # The whole of its last month, since a ledger may close on the last business day.
    last_quarter = (pd.Timestamp(calc.book.as_of) - pd.offsets.QuarterEnd()).to_period("M").start_time.date()
    for name in BALANCES:
        start = start_of(calc.book, name)
        if start and start.date < last_quarter and not (previous and previous.date == start.date):
            message = say(
                "{balance} opens on {date}, so its movement spans more than a quarter. If the ledger has moved since, "
                "give its latest balance.",
                balance=name,
                date=start.date,
            )
            calc.report(Severity.WARNING, "opening.old", message, table="opening_balances", subject=name)


def _of_ledger(book: Book, name: str) -> Previous | None:
    rows = book["opening_balances"]
    if rows.empty or (rows := rows[rows["balance"] == name]).empty:
        return None
    rows = rows[rows["date"] == rows["date"].max()]
    table = np.where(rows["item"] == "", "summary", _ITEMS[name])
    figures = pd.DataFrame({"table": table, "key": rows["item"], "measure": name, "value": rows["amount"]})
    return Previous(rows["date"].max().date(), figures)


def _parts(start: Previous, name: str) -> pd.Series:
    items = start.column(_ITEMS[name], name)
    return items if len(items) else start.column("netting_sets", name)


def _has(start: Previous, name: str) -> bool:
    return not np.isnan(start.measure(name)) or len(_parts(start, name)) > 0


def _agree(one: Previous, other: Previous, name: str) -> bool:
    return abs(balance_of(one, name) - balance_of(other, name)) <= _ROUNDING and one.date == other.date
