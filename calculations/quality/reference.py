"""Identifiers that cannot be right, and opinions, market data and readings that are out of date."""

import re

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.core.arrays import listed
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_agreements, on_parties

_LEFT_BY_0_2 = "fire.units"  # a note on every FIRE book with trades, which later releases give another code


def is_valid_lei(lei: str) -> bool:
    """ISO 17442: 18 letters or digits, then two check digits under ISO 7064 MOD 97-10."""
    return (
        bool(re.fullmatch("[0-9A-Z]{18}[0-9]{2}", lei)) and int("".join(str(int(each, 36)) for each in lei)) % 97 == 1
    )


def check_identifiers(calc: Calculation) -> None:
    parties, own = calc.book["counterparties"], calc.book.settings["lei"]
    fault = say("{lei} is not a valid LEI: its length or its check digits are wrong. Copy it again from the register.")
    wrong = np.array([bool(lei) and not is_valid_lei(lei) for lei in listed(parties["lei"])], bool)
    on_parties(calc, "quality.lei", wrong, say("{counterparty}'s {fault}", fault=fault), "lei", among=parties)
    if own and not is_valid_lei(own):
        message = fault.format(lei=own)
        calc.report(Severity.WARNING, "quality.own_lei", message, table="settings", column="lei", value=own)


def check_opinions(calc: Calculation) -> None:
    """Netting is recognised only while its legal validity is kept under review (CRR Art. 297(1))."""
    agreements, sets = calc.book["agreements"], calc.portfolio.netting_sets
    if agreements.empty:
        return
    months = calc.rules["quality.opinion_months"]
    dealt = calc.column("netting_sets", "trades") + calc.column("netting_sets", "sfts")
    relied_on = sets["agreement"][sets["enforceable"] & (dealt > 0)]
    due = pd.Timestamp(calc.book.as_of) - pd.DateOffset(months=int(min(months, 1200)))
    stale = agreements["agreement"].isin(relied_on) & (agreements["opinion_date"] < due)
    message = say(
        "The netting opinion for {agreement} dates from {opinion_date:%Y-%m-%d}, more than {months:g} months "
        "ago. Renew it, or mark its sets as not enforceable.",
        months=months,
    )
    on_agreements(calc, "quality.opinion", stale, message, "opinion_date")


def check_market_dates(calc: Calculation) -> None:
    """Credit spreads are judged where they are used."""
    book, allowed = calc.book, calc.rules["quality.stale_days"]
    taken = book.settings["market_date"]
    if taken and not 0 <= (age := (book.as_of - taken).days) <= allowed:
        when = say("{days} days before the reporting date") if age > 0 else say("{days} days after the reporting date")
        message = say(
            "Exchange rates and curves were taken on {taken}, {when}. Load those of {as_of}.",
            taken=taken,
            when=when.format(days=abs(age)),
            as_of=book.as_of,
        )
        calc.report(
            Severity.WARNING, "quality.stale_market", message, table="settings", column="market_date", value=str(taken)
        )
    history = book["price_history"]
    if len(history):
        latest = history.loc[history.groupby("factor")["date"].idxmax()]
        stale = latest[(pd.Timestamp(book.as_of) - latest["date"]).dt.days > allowed]
        message = say("The history of {factor} ends on {date:%Y-%m-%d}. Bring it up to the reporting date.")
        calc.report_rows(
            Severity.WARNING, "quality.stale_history", "price_history", stale, message, column="date", subject="factor"
        )


def has_old_fire_reading(book: Book) -> bool:
    return any(found.code == _LEFT_BY_0_2 for found in book.findings)


def check_reading(calc: Calculation) -> None:
    """A stored book keeps what an earlier release made of its files, and no calculation can mend that."""
    if has_old_fire_reading(calc.book):
        message = say(
            "This book was read from FIRE by release 0.2.0, which dropped fields that change figures, such as "
            "a second rating. Load its files again."
        )
        calc.report(Severity.WARNING, "quality.old_reading", message)
