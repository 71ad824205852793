"""A what-if's outcome as a section."""

import pandas as pd

from calculations.analysis.what_if import Outcome
from calculations.catalog.schema import Field, Unit
from reports.document import Figure, Figures, Paragraph, Section, Table

COUNTERPARTY_FIGURES = {
    "ead": ("Exposure at default", Unit.AMOUNT),
    "k_ccr": ("Counterparty credit capital", Unit.AMOUNT),
    "k_cva": ("CVA capital", Unit.AMOUNT),
    "cva": ("CVA", Unit.AMOUNT),
    "fva": ("FVA", Unit.AMOUNT),
    "xva": ("XVA in net income", Unit.AMOUNT),
    "limit_use": ("Limit use", Unit.PERCENT),
    "net_income": ("Net income", Unit.AMOUNT),
    "roe": ("ROE", Unit.PERCENT),
}
_DEAL = {
    "capital": ("Change in capital", Unit.AMOUNT),
    "k_ba_cva_full": ("Change in full BA-CVA", Unit.AMOUNT),
    "cva": ("Change in CVA", Unit.AMOUNT),
    "fva": ("Change in FVA", Unit.AMOUNT),
    "net_income": ("Change in net income", Unit.AMOUNT),
    "annual_roe": ("The deal's ROE a year", Unit.PERCENT),
    "hurdle_rate": ("Hurdle rate", Unit.PERCENT),
    "least_spread_bp": ("Least spread (bp)", Unit.YEARS),  # the unit with two decimals
}


def deal_figures(outcome: Outcome) -> list[Figure]:
    shown = {name: value for name, value in outcome.deal.items() if pd.notna(value)}
    return [Figure(label, shown[name], unit) for name, (label, unit) in _DEAL.items() if name in shown]


def what_if_section(outcome: Outcome) -> Section:
    rows = pd.DataFrame(
        [
            {"figure": label, "before": outcome.before[name], "after": outcome.after[name]}
            for name, (label, _) in COUNTERPARTY_FIGURES.items()
        ]
    )
    table = Table(
        "The counterparty, without the deal and with it",
        rows.assign(change=rows["after"] - rows["before"]),
        [
            Field("figure", Unit.TEXT, "Figure"),
            *(Field(name, Unit.AMOUNT, name.title()) for name in ("before", "after", "change")),
        ],
        note=(
            "CVA capital starts from the counterparty's contribution, and moves by the change in the whole book's. "
            "XVA is CVA + FVA, unless the book or the deal gives a figure of its own."
        ),
        row_units=[unit for _, unit in COUNTERPARTY_FIGURES.values()],
    )
    return Section(
        "what_if",
        "What if",
        [Figures(deal_figures(outcome)), table, *(Paragraph(note, "note") for note in outcome.notes)],
    )
