"""Downgrade triggers that are breached or near."""

import numpy as np
import pandas as pd

from calculations.book.ratings import GRADES, GRADES_BY_STEP
from calculations.core.arrays import fill, group_sum, is_blank, lookup, one_of, positions
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_agreements

# A credit quality step, as a rating or a trigger, stands at its weakest grade: only leaving the step breaches it.
_NOTCHES: dict[str, float] = {grade: place for place, grade in enumerate(GRADES)} | {
    str(step): GRADES.index(grades[-1]) for step, grades in GRADES_BY_STEP.items()
}
_COLUMNS = {"counterparty": "downgrade_trigger", "own": "own_downgrade_trigger"}


def record(calc: Calculation) -> None:
    agreements = calc.book["agreements"]
    if all(is_blank(agreements[name]) for name in _COLUMNS.values()):
        return
    table = pd.concat([_side(calc, side) for side in _COLUMNS], ignore_index=True)
    calc.tables["downgrade_triggers"] = table
    calc.measures["trigger_breaches"] = (table["status"] == "breached").sum()


def _lowest_ratings(parties: pd.DataFrame) -> np.ndarray:
    """A downgrade by any one agency sets a trigger off."""
    given = parties[["rating", "rating_2", "rating_3"]]
    notches = np.column_stack([lookup(given[name], _NOTCHES, missing=-1) for name in given])
    return given.to_numpy(object)[np.arange(len(given)), notches.argmax(axis=1)]


def _side(calc: Calculation, side: str) -> pd.DataFrame:
    agreements, parties, own = calc.book["agreements"], calc.portfolio.counterparties, side == "own"
    theirs = _lowest_ratings(parties)[positions(agreements["counterparty"], parties["counterparty"])]
    table = agreements[["agreement", "counterparty", "row"]].assign(
        side=side,
        rating=(calc.book.settings["own_rating"] or "") if own else theirs,
        trigger=agreements[_COLUMNS[side]],
        at_stake=_at_stake(calc, -1 if own else 1),
    )
    table = table[table["trigger"] != ""]
    to_breach = lookup(table["trigger"], _NOTCHES) - lookup(table["rating"], _NOTCHES) + 1
    conditions = [np.isnan(to_breach), to_breach <= 0, to_breach <= calc.rules["limits.near_notches"]]
    table = table.assign(
        notches=np.maximum(to_breach, 0), status=np.select(conditions, ["unrated", "breached", "near"], "clear")
    )

    who = say("the institution") if own else say("{counterparty}")
    missing = say("the setting own_rating") if own else say("the counterparty's rating")
    messages = {
        "breached": say("{agreement}: {who} is rated {rating}, below the trigger of {trigger}.", who=who),
        "near": say("{agreement}: {who} is rated {rating}, close to the trigger of {trigger}.", who=who),
        "unrated": say("{agreement}: the trigger of {trigger} cannot be tested without {missing}.", missing=missing),
    }
    for status, message in messages.items():
        code, severity = f"{'own_' * own}trigger.{status}", Severity.WARNING if status == "breached" else Severity.NOTE
        on_agreements(calc, code, one_of(table["status"], status), message, _COLUMNS[side], severity, among=table)
    return table.drop(columns="row")


def _at_stake(calc: Calculation, sign: int) -> np.ndarray:
    """What the downgraded party would have to pay on termination, net of collateral, under each agreement."""
    agreements = calc.book["agreements"]["agreement"]
    agreement = positions(calc.portfolio.netting_sets["agreement"], agreements)
    net = calc.column("netting_sets", "mtm") - fill(calc.column("netting_sets", "collateral"), 0)
    return group_sum(agreement[agreement >= 0], np.maximum(sign * net, 0)[agreement >= 0], len(agreements))
