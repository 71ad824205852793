"""The sections that derive from a run alone, in the report's order.

Each module has `TITLE` and `blocks(quarter)`, which returns nothing when the run has nothing on the subject.
"""

from collections.abc import Iterator
from importlib import import_module

from reports.document import Section
from reports.quarter import Quarter

SLUGS = (
    "headlines",
    "group",
    "exposure",
    "financing",
    "counterparties",
    "risk_weights",
    "default_funds",
    "cva_capital",
    "methods",
    "coverage",
    "profiles",
    "backtests",
    "ifrs13",
    "offsetting",
    "limits",
    "provisions",
    "profitability",
    "reconciliation",
    "corep",
    "pillar3",
    "validation",
    "findings",
    "basis",
)


def title(slug: str) -> str:
    return import_module(f"{__name__}.{slug}").TITLE


def section(slug: str, quarter: Quarter) -> Section:
    """One section. It has no blocks when the run has nothing on its subject."""
    if slug not in SLUGS:
        raise KeyError(slug)
    module = import_module(f"{__name__}.{slug}")
    return Section(slug, module.TITLE, list(module.blocks(quarter)))


def sections(quarter: Quarter) -> Iterator[Section]:
    """Every section that has something to say."""
    return (built for slug in SLUGS if (built := section(slug, quarter)).blocks)
