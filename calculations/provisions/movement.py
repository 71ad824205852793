"""The movement since the previous close, its agreement with that close, and its journal entries."""

import numpy as np
import pandas as pd

from calculations.book.previous import Previous, previous_close
from calculations.core.arrays import rows_where
from calculations.core.findings import Severity
from calculations.language import say, say_as
from calculations.provisions.portfolios import reported
from calculations.stages.calculation import Calculation
from calculations.stages.journal import Entry, post
from calculations.stages.subjects import on_provisions

_FLOWS = ["charges", "releases", "use"]
_HALF_A_CENT = 0.005
_KINDS = {"general": say_as("provision", "general"), "specific": say_as("provision", "specific")}
_DESCRIPTIONS = {
    "general": {
        "restatement": say("Restatement of the general provision"),
        "charges": say("Charge to the general provision"),
        "releases": say("Release of the general provision"),
        "use": say("Use of the general provision"),
    },
    "specific": {
        "restatement": say("Restatement of the specific provision"),
        "charges": say("Charge to the specific provision"),
        "releases": say("Release of the specific provision"),
        "use": say("Use of the specific provision"),
    },
}
# Where it is held, charged, used and restated.
_ACCOUNTS = {
    "general": ("general_provision", "general_expense", "general_expense", "general_reserves"),
    "specific": ("specific_provisions", "specific_expense", "defaulted_loans", "retained_earnings"),
}


def record(calc: Calculation) -> None:
    previous, rows = previous_close(calc.book), []
    if "provisions" in calc.tables:
        rows.append(_general(calc, previous))
        if previous and previous.filed:
            _report_changed_parameters(calc, previous)
    if (loans := calc.tables.get("specific_provisions")) is not None:
        sums = loans[["opening", *_FLOWS, "closing"]].sum().to_dict()
        rows.append(_from_filed(calc, "specific", sums, previous.measure("specific_provision") if previous else np.nan))
    if rows:
        calc.tables["provision_movements"] = pd.DataFrame(rows)
        post(calc, "provisions", [entry for row in rows for entry in _entries(row)])


def _general(calc: Calculation, previous: Previous | None) -> dict:
    """Every period since the previous close; without one, the latest period."""
    table = calc.tables["provisions"]
    dates = pd.DatetimeIndex(table["date"])
    restated_by = table["closing"] - reported(calc, "closing", dates)
    calc.add("provisions", restated_by=restated_by.mask(restated_by.abs() <= _HALF_A_CENT, 0))
    changed = rows_where(calc.tables["provisions"], restated_by.abs() > _HALF_A_CENT)
    message = say("The fund at {date:%Y-%m-%d} is restated by {restated_by:+,.2f}, to {closing:,.2f}.")
    calc.report_rows(Severity.WARNING, "provision.restated", "provisions", changed, message, subject="date")

    filed = previous.measure("provision") if previous else np.nan
    first = len(table) - 1
    if previous and not np.isnan(filed):
        first = int((dates <= pd.Timestamp(previous.date)).sum())
    figures = table.iloc[first:][_FLOWS].sum().to_dict()
    figures |= {"opening": table["closing"].iloc[max(first - 1, 0)], "closing": table["closing"].iloc[-1]}
    return _from_filed(calc, "general", figures, filed)


def _from_filed(calc: Calculation, provision: str, figures: dict[str, float], filed: float) -> dict:
    """The movement from the previous close's balance. A difference from it must be explained as a restatement."""
    difference = figures["opening"] - filed
    if not abs(difference) > _HALF_A_CENT:
        return {"provision": provision, "restatement": 0.0, **figures}
    reason = calc.book.settings["provision_restatement"]
    remedy = say("Correct the earlier rows, or give the setting provision_restatement.")
    message = say(
        "The {kind} provision opens at {opening:,.2f}, but last closed at {filed:,.2f}. {explanation}",
        kind=_KINDS[provision],
        opening=figures["opening"],
        filed=filed,
        explanation=say("Restated: {reason}", reason=reason) if reason else remedy,
    )
    table = "provisions" if provision == "general" else "defaulted_loans"
    rows = calc.book["provisions"]
    latest = rows.loc[rows["date"] == rows["date"].max(), "row"].min() if provision == "general" else 0
    previous = previous_close(calc.book)
    severity = Severity.ERROR if previous and previous.filed and not reason else Severity.WARNING
    calc.report(severity, "provision.opening", message, table=table, row=int(latest) or None, subject=provision)
    return {"provision": provision, **figures, "opening": filed, "restatement": difference}


def _report_changed_parameters(calc: Calculation, previous: Previous) -> None:
    old, new = previous.measure("provision_rho"), calc.measures.get("provision_rho", np.nan)
    if abs(new - old) > 0:
        message = say(
            "ρ is {new:g}, and was {old:g} at the previous close. The change needs an approved override.",
            new=new,
            old=old,
        )
        place = {"table": "settings", "column": "provision_rho", "subject": "provision_rho"}
        calc.report(Severity.WARNING, "provision.parameter_changed", message, **place)
    portfolios = calc.tables["provision_portfolios"]
    old_lip = portfolios["portfolio"].map(previous.column("provision_portfolios", "lip")).astype(float)
    changed = (portfolios["lip"] - old_lip).abs() > 0
    message = say(
        "{portfolio}'s lip is {lip:g}, and was {old:g} at the previous close. The change needs an approved override."
    )
    on_provisions(calc, "provision.parameter_changed", changed, message, "lip", among=portfolios, old=old_lip)


def _entries(movement: dict) -> list[Entry]:
    kind = movement["provision"]
    held, expense, used_against, reserves = _ACCOUNTS[kind]
    sides = {
        "restatement": (reserves, held),
        "charges": (expense, held),
        "releases": (held, expense),
        "use": (held, used_against),
    }
    return [Entry(_DESCRIPTIONS[kind][flow], *accounts, movement[flow]) for flow, accounts in sides.items()]
