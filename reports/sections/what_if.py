"""A what-if's outcome as a section."""

import pandas as pd

from calculations.analysis.what_if import Outcome
from calculations.catalog.schema import Field, Unit
from calculations.language import say, say_as
from reports.document import Figure, Figures, Paragraph, Section, Table, phrase_frame

COUNTERPARTY_FIGURES = {
    "ead": (say("Exposure at default"), Unit.AMOUNT),
    "k_ccr": (say("Counterparty credit capital"), Unit.AMOUNT),
    "k_cva": (say("CVA capital"), Unit.AMOUNT),
    "cva": ("CVA", Unit.AMOUNT),
    "fva": ("FVA", Unit.AMOUNT),
    "xva": (say("XVA in net income"), Unit.AMOUNT),
    "limit_use": (say("Limit use"), Unit.PERCENT),
    "net_income": (say("Net income"), Unit.AMOUNT),
    "roe": ("ROE", Unit.PERCENT),
}
_DEAL = {
    "capital": (say("Change in capital"), Unit.AMOUNT),
    "k_ba_cva_full": (say("Change in full BA-CVA"), Unit.AMOUNT),
    "cva": (say("Change in CVA"), Unit.AMOUNT),
    "fva": (say("Change in FVA"), Unit.AMOUNT),
    "net_income": (say("Change in net income"), Unit.AMOUNT),
    "annual_roe": (say("The deal's ROE a year"), Unit.PERCENT),
    "hurdle_rate": (say("Hurdle rate"), Unit.PERCENT),
    "least_spread_bp": (say("Least spread (bp)"), Unit.YEARS),  # the unit with two decimals
}


def deal_figures(outcome: Outcome) -> list[Figure]:
    shown = {name: value for name, value in outcome.deal.items() if pd.notna(value)}
    return [Figure(label, shown[name], unit) for name, (label, unit) in _DEAL.items() if name in shown]


def what_if_section(outcome: Outcome) -> Section:
    lines = [(label, outcome.before[name], outcome.after[name]) for name, (label, _) in COUNTERPARTY_FIGURES.items()]
    rows = phrase_frame(lines, ["figure", "before", "after"])
    table = Table(
        say("The counterparty, without the deal and with it"),
        rows.assign(change=rows["after"] - rows["before"]),
        [
            Field("figure", Unit.TEXT, say("Figure")),
            Field("before", Unit.AMOUNT, say("Before")),
            Field("after", Unit.AMOUNT, say("After")),
            Field("change", Unit.AMOUNT, say_as("difference", "Change")),
        ],
        note=say(
            "CVA capital starts from the counterparty's contribution, and moves by the change in the whole book's. "
            "XVA is CVA + FVA, unless the book or the deal gives a figure of its own."
        ),
        row_units=[unit for _, unit in COUNTERPARTY_FIGURES.values()],
    )
    return Section(
        "what_if",
        say("What if"),
        [Figures(deal_figures(outcome)), table, *(Paragraph(note, "note") for note in outcome.notes)],
    )
