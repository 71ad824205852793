"""How the codes in result tables, such as those of methods, read on a page or in a report."""

from collections.abc import Mapping

import pandas as pd

from calculations.catalog import MEASURES
from calculations.catalog.accounts import LEVEL_3_LINES
from calculations.core.arrays import listed
from calculations.language import Phrase, lower_first, say
from reports.document import with_phrase_columns
from reports.document.formatting import format_quarter
from reports.quarter import words

_MEASURES = {name: each.label for name, each in MEASURES.items()}
# By column where every table means the same by its name, and otherwise by table and column.
_COLUMNS: dict[str, Mapping[str, str]] = {
    **dict.fromkeys(("method", "cva_method", "weight_method", "exposure_method"), words.METHODS),
    **dict.fromkeys(("class", "exposure_class", "irb_class"), words.CLASSES),
    **dict.fromkeys(("exemption", "cva_exemption"), words.GROUNDS),
    **dict.fromkeys(("calibration", "imm_calibration"), words.CALIBRATIONS),
    **dict.fromkeys(("profile_source", "profile_basis"), words.PROFILES),
    "asset": words.ASSETS,
    "asset_class": words.RISK_CATEGORIES,
    "cva_basis": words.CVA_BASES,
    "level_reason": words.LEVEL_REASONS,
    "large_moves.measure": _MEASURES,
    "limit_basis": words.LIMIT_BASES,
    "limit_status": words.LIMIT_STATES,
    "product": words.PRODUCTS,
    "risk_class": words.RISK_CATEGORIES | words.LOAN_RISKS,
    "severity": words.SEVERITIES,
    "spread_source": words.SPREAD_SOURCES,
    "treatment": words.TREATMENTS,
    **{f"cva_{name}.part": words.CVA_METHODS for name in ("charges", "contributions", "subsets")},
    **{f"{name}.kind": words.KINDS for name in ("netting_units", "collateral", "cva_hedges", "cashflows", "backtests")},
    **{f"sa_cva_{name}.measure": words.SENSITIVITIES for name in ("factors", "buckets", "classes")},
    "backtests.outcome": words.BACKTEST_OUTCOMES,
    "concentration.dimension": words.DIMENSIONS,
    "cva_hedges.relation": words.RELATIONS,
    "cva_subsets.subset": words.SUBSETS,
    "default_funds.basis": words.FUND_BASES,
    "downgrade_triggers.side": words.TRIGGER_SIDES,
    "downgrade_triggers.status": words.TRIGGER_STATES,
    "exposure_profiles.source": words.PROFILES,
    **{f"forms.{name}": words.FORM_ITEMS for name in ("item", "risk", "side", "venue")},  # the rows behind a cell
    "forms.kind": words.KINDS,
    "forms.measure": words.SENSITIVITIES,
    "forms.part": words.CVA_METHODS,
    "forms.subset": words.SUBSETS,
    "further_positions.position": words.POSITIONS,
    "group_bridge.step": words.BRIDGE_STEPS,
    "intragroup_balances.table": words.INTRAGROUP_TABLES,
    "intragroup_items.outcome": words.INTRAGROUP_OUTCOMES,
    "intragroup_items.table": words.INTRAGROUP_TABLES,
    "journal.books": words.BOOKS,
    "journal.subject": words.SUBJECTS,
    "level_3_movements.line": LEVEL_3_LINES,
    "level_3_trades.status": words.LEVEL_3_STATES,
    **{f"{name}.kind": words.KINDS for name in ("offsetting", "offsetting_sets")},
    **{f"{name}.side": words.BALANCE_SHEET_SIDES for name in ("offsetting", "offsetting_sets")},
    "model_parameters.parameter": words.PARAMETERS,
    "model_parameters.source": words.PARAMETER_SOURCES,
    "provision_movements.provision": words.PROVISIONS,
    "quote_fit.instrument": words.INSTRUMENTS,
    "reconciliation.measure": words.CONTROL_TOTALS,
    "sa_cva_factors.quality": words.QUALITIES,
    "sa_cva_factors.source": words.PROFILES,
    "sft_legs.leg": words.LEGS,
    "sft_positions.risk": words.LEGS,
    "simulated_sensitivities.measure": words.SENSITIVITIES,
    "simulated_sensitivities.quality": words.QUALITIES,
    "specific_provisions.basis": words.LOAN_BASES,
    "xva_movements.line": words.MOVEMENTS,
}
_TERMS = words.GROUNDS | words.CLASSES | words.RISK_CATEGORIES | words.PRODUCTS | words.CVA_METHODS
_NAMES = (words.METHODS, words.CVA_METHODS, _MEASURES)  # these keep their capitals in a cell
_CORRELATION = "correlation with "


def words_of(column: str, table: str = "") -> Mapping[str, str]:
    """The words for a column's codes. There are none for a column that may hold a user's text."""
    return _COLUMNS.get(f"{table}.{column}") or _COLUMNS.get(column, {})


def in_column(column: str, value: str, table: str = "") -> str:
    """A cell as it is shown. `table` is the result table that it comes from, if any."""
    if isinstance(value, Phrase):
        return value
    if (table, column) == ("coverage", "quarter"):
        return format_quarter(value)
    if not (labels := words_of(column, table)):
        return value
    if labels is words.PARAMETERS and value.startswith(_CORRELATION):
        return say("correlation with {factor}", factor=value.removeprefix(_CORRELATION))
    if value not in labels:
        return value.replace("_", " ")  # a code that only an earlier release gave
    return labels[value] if any(labels is each for each in _NAMES) else lower_first(labels[value])


def term(code: str, labels: Mapping[str, str] = _TERMS) -> str:
    """A product, class, risk category, exemption or CVA method in words, or any code that `labels` has."""
    return labels.get(code) or code.replace("_", " ").capitalize()


def worded(rows: pd.DataFrame, **columns: Mapping[str, str]) -> pd.DataFrame:
    """The rows with each named column's codes in the words given for it."""
    named = {name: [term(code, each) for code in listed(rows[name])] for name, each in columns.items()}
    return with_phrase_columns(rows, **named)


def with_ratings(parties: pd.DataFrame) -> pd.DataFrame:
    """The rows with the rating that capital used. A run before 0.3.0 kept only its step."""
    ratings = (
        rating or ("" if pd.isna(step) else say("step {step:.0f}", step=step))
        for rating, step in zip(parties["capital_rating"].tolist(), parties["credit_step"].tolist(), strict=True)
    )
    return with_phrase_columns(parties, capital_rating=ratings)
