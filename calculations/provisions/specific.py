"""Specific provisions: an individual LGD where one is assessed, else one that rises by the calendar."""

import numpy as np
import pandas as pd

from calculations.book.previous import Previous, previous_close
from calculations.core.arrays import fill, lookup
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_loans


def check(calc: Calculation) -> None:
    loans = calc.book["defaulted_loans"]
    future = loans["default_date"] > pd.Timestamp(calc.book.as_of)
    message = say(
        "{loan} defaults on {default_date:%Y-%m-%d}, after the reporting date. Correct the date, or remove it."
    )
    on_loans(calc, "loan.future", future, message, "default_date", Severity.ERROR)
    unassessed = loans["lgd"].isna() & (loans["balance"] >= calc.rules["provisions.significant_balance"])
    message = say("{loan}, of {balance:,.0f}, is significant but follows the calendar. Give its individual lgd.")
    on_loans(calc, "loan.unassessed", unassessed, message, "lgd")


def record(calc: Calculation) -> None:
    """A write-off uses the provision, and what it takes beyond that is charged. A loan that has left releases it."""
    previous, loans = previous_close(calc.book), calc.book["defaulted_loans"]
    held = previous.column("specific_provisions", "closing") if previous else pd.Series()
    left = held[held > 0].drop(loans["loan"], errors="ignore")
    if loans.empty and left.empty:
        return
    if previous is None or (held.empty and np.isnan(previous.measure("specific_provision"))):
        _ask_for_openings(calc, previous)
    table = _listed(calc, held.to_dict())
    if len(left):
        gone = {"loan": left.index, "basis": "left", "opening": left.to_numpy(), "use": 0.0, "closing": 0.0}
        table = pd.concat([table, pd.DataFrame(gone)], ignore_index=True)
    net = table["closing"] - table["opening"] + table["use"]
    calc.tables["specific_provisions"] = table.assign(charges=net.clip(lower=0), releases=(-net).clip(lower=0) + 0.0)
    calc.measures["specific_provision"] = table["closing"].sum()


def _ask_for_openings(calc: Calculation, previous: Previous | None) -> None:
    """A loan that was in default before the first close here probably had a provision in the ledger."""
    loans, today = calc.book["defaulted_loans"], pd.Timestamp(calc.book.as_of)
    since = pd.Timestamp(previous.date) if previous else today - pd.offsets.QuarterEnd()
    older = loans["opening_provision"].isna() & (loans["default_date"] <= since)
    message = say(
        "{loan} was in default on {since}, but has no opening provision, so all of it is charged now. Give its "
        "opening_provision, with 0 if it had none.",
        since=since.date(),
    )
    on_loans(calc, "loan.no_opening", older, message, "opening_provision")


def _listed(calc: Calculation, held: dict[str, float]) -> pd.DataFrame:
    loans, today = calc.book["defaulted_loans"], pd.Timestamp(calc.book.as_of)
    due = loans["default_date"].dt
    months = (today.year - due.year) * 12 + today.month - due.month
    due_day = np.minimum(due.day, today.days_in_month)
    # A rate applies once its months are exceeded, so a month counts from the day after its anniversary.
    step = np.searchsorted(np.sort(calc.rules["provisions.calendar_months"]), months - (today.day <= due_day), "right")
    lgd = fill(loans["lgd"], np.array(calc.rules["provisions.calendar_lgd"])[step])
    return loans[["loan", "portfolio", "balance"]].assign(
        months=months - (today.day < due_day),
        basis=np.where(loans["lgd"].isna(), "calendar", "individual"),
        lgd=lgd,
        opening=fill(loans["opening_provision"], lookup(loans["loan"], held, missing=0)),
        use=loans["written_off"],
        closing=loans["balance"] * lgd,
    )
