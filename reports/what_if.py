"""A what-if's outcome as a section."""

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.profitability.what_if import Outcome
from reports.document import Figure, Figures, Paragraph, Section, Table

_COUNTERPARTY = {
    "ead": ("Exposure at default", Unit.AMOUNT),
    "k_ccr": ("Counterparty credit capital", Unit.AMOUNT),
    "k_cva": ("CVA capital", Unit.AMOUNT),
    "xva": ("XVA", Unit.AMOUNT),
    "limit_use": ("Limit use", Unit.PERCENT),
    "net_income": ("Net income", Unit.AMOUNT),
    "roe": ("ROE", Unit.PERCENT),
}
_DEAL = {
    "capital": ("Change in capital", Unit.AMOUNT),
    "k_ba_cva_full": ("Change in full BA-CVA", Unit.AMOUNT),
    "net_income": ("Change in net income", Unit.AMOUNT),
    "annual_roe": ("The deal's ROE a year", Unit.PERCENT),
    "hurdle_rate": ("Hurdle rate", Unit.PERCENT),
    "least_spread_bp": ("Least spread (bp)", Unit.YEARS),  # the unit with two decimals
}


def what_if_section(outcome: Outcome) -> Section:
    figures = [
        Figure(label, outcome.deal[name], unit)
        for name, (label, unit) in _DEAL.items()
        if pd.notna(outcome.deal.get(name))
    ]
    rows = pd.DataFrame(
        [
            {"figure": label, "before": outcome.before[name], "after": outcome.after[name]}
            for name, (label, _) in _COUNTERPARTY.items()
        ]
    )
    table = Table(
        "The counterparty, without the deal and with it",
        rows.assign(change=rows["after"] - rows["before"]),
        [
            Field("figure", Unit.TEXT, "Figure"),
            *(Field(name, Unit.AMOUNT, name.title()) for name in ("before", "after", "change")),
        ],
        note="CVA capital starts from the counterparty's contribution, and moves by the change in the whole book's.",
        row_units=[unit for _, unit in _COUNTERPARTY.values()],
    )
    return Section(
        "what_if", "What if", [Figures(figures), table, *(Paragraph(note, "note") for note in outcome.notes)]
    )
