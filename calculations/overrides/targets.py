"""What an override may change, and how it names the rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cache
from typing import Any

from calculations.book.tables import SETTINGS, TABLES
from calculations.language import say
from calculations.rulebooks import load_rulebook

SEPARATOR = "|"  # between the parts of a key that has several


class Kind(StrEnum):
    PARAMETER = "parameter"
    SETTING = "setting"
    MODEL = "model"
    INPUT = "input"
    EXCLUSION = "exclusion"
    RESULT = "result"
    CELL = "cell"


# These say whose book it is, how to read it, or a fact of the quarter. Every other setting is a choice of model.
FACTUAL_SETTINGS = frozenset(
    {
        *("institution", "as_of", "reporting_currency", "lei", "country", "date_order", "decimal_mark", "cashflows"),
        *("total_assets", "provision_opening", "funding_spread_bp", "own_rating", "credit_rwa", "market_date"),
        *("portfolio_exception_by", "portfolio_exception_date", "hurdle_rate"),
        *("reporting_level", "accounting_framework", "fire_customer", "fire_rates", "member_code"),
        *("institution_size", "listed", "language"),
    }
)
MODEL_COLUMNS = (
    "models.value",
    "models.stressed_value",
    "correlations.value",
    "correlations.stressed_value",
    "provisions.lip",
)
EXCLUDED = ("trades.excluded", "sfts.excluded")  # the first is the default
ENTERED = ENTERED_FIGURE, ENTERED_ANSWER = "entered_cells.value", "entered_cells.answer"

# The columns that pick an override's rows. In the first tables it may change any other column.
_INPUT_TABLES = {
    "counterparties": ("counterparty",),
    "netting_sets": ("netting_set",),
    "trades": ("trade_id",),
    "sfts": ("trade_id",),
    "sft_securities": ("trade_id", "security"),
    "agreements": ("agreement",),
    "collateral": ("netting_set", "kind"),
    "default_funds": ("counterparty", "fund"),
    "hedges": ("hedge",),
    "fx": ("currency",),
}
ADDRESS: dict[str, tuple[str, ...]] = {
    **_INPUT_TABLES,
    "credit_spreads": ("curve",),
    "quotes": ("quote",),  # its name, such as swap EUR EUR6M 10Y
    "models": ("factor", "parameter"),
    "correlations": ("factor", "factor_2"),
    "provisions": ("portfolio",),
    "stated_results": ("figure", "key"),
    "entered_cells": ("cell",),
}
_RESULT_SCOPES = {"risk_weight": "counterparty", "k_cva": ""}


@dataclass(frozen=True)
class Target:
    name: str
    help: str
    scope: str = ""  # what each line of the scope holds; blank when the target has no rows


@cache
def targets(kind: str) -> dict[str, Target]:
    """What an override of this kind may change, by name. A rulebook table's entry is `topic.parameter.entry`."""
    match Kind(kind):
        case Kind.PARAMETER:
            found = [Target(name, each.about) for name, each in load_rulebook("crr3", date.max).parameters.items()]
        case Kind.SETTING:
            found = [Target(name, each.help) for name, each in SETTINGS.items() if name not in FACTUAL_SETTINGS]
        case Kind.MODEL:
            found = [_column(name) for name in MODEL_COLUMNS]
        case Kind.INPUT:
            names = [f"{table}.{column}" for table in _INPUT_TABLES for column in editable_columns(table)]
            found = [_column(name) for name in (*names, "credit_spreads.lgd", "quotes.quote")]
        case Kind.EXCLUSION:
            found = [_column(name) for name in EXCLUDED]
        case Kind.CELL:
            found = [_column(name) for name in ENTERED]
        case Kind.RESULT:
            figures = TABLES["stated_results"].column("figure").choices
            found = [
                Target(name, say("The calculated {name}.", name=name), _RESULT_SCOPES.get(name, "netting_set"))
                for name in figures
            ]
    return {target.name: target for target in found}


def key_of(table: str, row: Mapping[str, Any]) -> str:
    """A row's name in an override's scope. Its blank cells may be left out."""
    return SEPARATOR.join(row.get(column, "") for column in ADDRESS[table])


def editable_columns(table: str) -> list[str]:
    names = [column.name for column in TABLES[table].columns]
    return [name for name in names if name not in ADDRESS[table] and f"{table}.{name}" not in EXCLUDED]


def _column(name: str) -> Target:
    table, _, column = name.partition(".")
    return Target(name, TABLES[table].column(column).help, SEPARATOR.join(ADDRESS[table]))
