"""The sections that derive from a run alone, in the report's order: the supervisor's matter comes first.

Each module has `TITLE` and `blocks(quarter)`, which returns nothing when the run has nothing on the subject.
"""

from importlib import import_module

from reports.document import Section
from reports.quarter import Quarter

_BODY = (
    "headlines",
    "group",
    "exposure",
    "financing",
    "counterparties",
    "risk_weights",
    "default_funds",
    "cva_capital",
    "coverage",
    "corep",
    "pillar3",
    "validation",
    "ifrs13",
    "offsetting",
    "limits",
    "provisions",
    "profitability",
    "reconciliation",
    "findings",
    "basis",
)
ANNEXES = ("methods", "profiles", "backtests", "self_checks", "parameters")  # the model's workings
SLUGS = (*_BODY, *ANNEXES)


def title(slug: str) -> str:
    return import_module(f"{__name__}.{slug}").TITLE


def section(slug: str, quarter: Quarter) -> Section:
    """One section. It has no blocks when the run has nothing on its subject."""
    if slug not in SLUGS:
        raise KeyError(slug)
    module = import_module(f"{__name__}.{slug}")
    return Section(slug, module.TITLE, list(module.blocks(quarter)))
