"""The engine's way into this package. Nothing here changes a figure or refuses a run."""

import numpy as np
import pandas as pd

from calculations.core.findings import worded_message
from calculations.group.bridge import bridge
from calculations.group.counterparties import lei_keys
from calculations.group.members import lei_key
from calculations.group.reconciliation import reconcile
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import Subjects, on_sets


def review(calc: Calculation) -> None:
    if len(calc.book["members"]):
        _report_members(calc)
        bridge(calc)
        reconcile(calc)
    if calc.book.settings["reporting_level"] == "consolidated":
        _report_sets_left_in(calc)


def _report_members(calc: Calculation) -> None:
    members, on_members = calc.book["members"], Subjects("members", "member")
    faults = pd.Series(list(map(worded_message, members["refusal"], members["refusal_arguments"])), dtype=object)
    message = say("{institution}'s book cannot be calculated alone, so the bridge lacks its figures: {refusal}")
    on_members(calc, "group.no_own_figures", members["refusal"] != "", message, refusal=faults)
    message = say(
        "{institution}'s book misses {ledger_breaks:,.0f} of its own control totals. Calculate it alone to see which."
    )
    on_members(calc, "group.ledger_break", members["ledger_breaks"] > 0, message)


def _report_sets_left_in(calc: Calculation) -> None:
    """In a book that was merged elsewhere, or with an affiliate that has no LEI or is outside the consolidation."""
    parties, sets = calc.portfolio.counterparties, calc.portfolio.netting_sets
    within = (parties["cva_exemption"] == "intragroup") | parties["intragroup_permission"]
    if own := lei_key(calc.book.settings["lei"] or ""):
        within |= (lei_keys(parties["lei"]) == own) | (lei_keys(parties["parent"]) == own)
    in_use = sum(np.nan_to_num(calc.column("netting_sets", name)) for name in ("ead", "trades")) > 0
    left_in = within.to_numpy()[sets["party_index"]] & in_use
    message = say("{netting_set} is with {counterparty}, which is intragroup, and counts in this consolidated return.")
    if len(calc.book["members"]):
        message += " " + say("If that is within the consolidation, give it as a member, with its LEI.")
    else:
        message += " " + say("If that is within the consolidation, take the set out, or use --member.")
    on_sets(calc, "intragroup.left_in", left_in, message)
