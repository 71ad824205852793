"""How the codes in result tables, such as those of methods, read in a report."""

import pandas as pd

EXPOSURE_METHODS = {
    "saccr": "SA-CCR",
    "simplified_saccr": "Simplified SA-CCR",
    "cem": "Mark-to-market method (CEM)",
    "oem": "Original exposure method",
    "sm": "Standardised method (former Art. 276)",
}
WEIGHT_METHODS = {"standardised": "Standardised approach", "irb": "Internal ratings (IRB)"}
CVA_CHARGES = {  # as a heading names the filed one
    "standardised": "Standardised charge",
    "advanced": "Advanced charge",
    "ba_reduced": "Reduced basic approach (BA-CVA)",
    "ba_full": "Full basic approach (BA-CVA)",
    "sa": "Standardised approach (SA-CVA)",
    "simplified": "Simplified charge",
}
CVA_METHODS = {  # as a table names them side by side
    "standardised": "Standardised (Art. 384 until 2024)",
    "advanced": "Advanced (Art. 383 until 2024)",
    "ba_reduced": "BA-CVA, reduced",
    "ba_full": "BA-CVA, full",
    "sa": "SA-CVA",
    "simplified": "Simplified",
}
EXEMPTIONS = {
    "non_financial": "Non-financial counterparties",
    "non_financial_eu": "of which in the EU",
    "non_financial_third_country": "of which in third countries",
    "intragroup": "Intragroup",
    "pension": "Pension schemes",
    "sovereign": "Governments and central banks",
    "client_clearing": "Client clearing",
    "all": "All together",
}
_TERMS = {
    **CVA_METHODS,
    "fx": "FX",
    "qccp": "Qualifying CCP",
    "ccp": "Non-qualifying CCP",
    "public_sector_entity": "Public-sector entity",
    "sector_region": "Sector and region",
}
_METHODS = {**EXPOSURE_METHODS, **CVA_METHODS, "cem": "CEM", "imm": "IMM", "irb": "IRB", "standardised": "Standardised"}
_CODED = (
    "method", "cva_method", "weight_method", "class", "asset_class", "risk_class", "product", "exemption",
    "cva_exemption", "spread_source", "level_reason", "treatment", "exposure_class", "irb_class",
)  # fmt: skip


def worded(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The rows with the named columns' codes, such as ba_full or interest_rate, in words."""
    return rows.assign(**{column: rows[column].map(term) for column in columns})


def with_ratings(parties: pd.DataFrame) -> pd.DataFrame:
    """The rows with the rating that capital used. A run before 0.3.0 kept only its step."""
    steps = parties["credit_step"].map("step {:.0f}".format, na_action="ignore").astype("str").fillna("")
    return parties.assign(capital_rating=parties["capital_rating"].where(parties["capital_rating"] != "", steps))


def in_column(column: str, value: str) -> str:
    """A result table's cell as a page shows it. Only columns of our own codes are reworded, never a user's text."""
    if column not in _CODED:
        return value
    return (column.endswith("method") and _METHODS.get(value)) or value.replace("_", " ")


def term(code: str) -> str:
    return _TERMS.get(code, code.replace("_", " ").capitalize())
