"""Every exposure, risk-weight and CVA method side by side."""

from collections.abc import Container, Mapping

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.rulebooks import filed_method
from reports.capital_terms import CVA_METHODS
from reports.context import Quarter
from reports.document import Block, Chart, Paragraph, Table, result_table

TITLE = "Methods side by side"

_EXPOSURE = {
    "saccr": "SA-CCR",
    "simplified_saccr": "Simplified SA-CCR",
    "cem": "Mark-to-market (CEM)",
    "oem": "Original exposure",
    "sm": "Old standardised",
}
_WEIGHTS = {
    "standardised": "Standardised",
    "irb": "Internal ratings (IRB)",
    "basel_2": "Basel II",
    "basel_1": "Basel I",
}


def blocks(quarter: Quarter) -> list[Block]:
    if not quarter.results.has("k_cva") or quarter.results.summary["trades"] == 0:
        return []
    text = (
        "The run computes every method that the book has data for. Each table changes one method and keeps the others "
        "as filed. A method that this rulebook does not allow is there for comparison only."
    )
    return [Paragraph(text), *_exposure(quarter), *_risk_weights(quarter), *_cva(quarter)]


def _exposure(quarter: Quarter) -> list[Block]:
    results, filed = quarter.results, filed_method(quarter.book, quarter.rules, "exposure_method")
    sets = results["netting_sets"]
    values = {name: results.summary[f"ead_{name}"] for name in _EXPOSURE}
    rows = _compared(_EXPOSURE, values, filed, quarter.rules["rulebook.exposure_methods"])
    note = ""
    if modelled := (sets["method"] == "imm").sum():
        # No formula on the whole book is then the filed figure.
        mixed = {"method": f"Internal model, and {_EXPOSURE[filed]} for the rest", "value": results.summary["ead"]}
        rows = pd.concat([pd.DataFrame([mixed | {"status": "Filed"}]), rows.replace("Filed", "May be filed")])
        note = f"Netting sets under the internal model: {modelled:,}. The other rows apply one formula to every set."
    columns = [f"ead_{name}" for name in (*_EXPOSURE, "imm") if sets[f"ead_{name}"].notna().any()]
    largest = sets[sets["trades"] > 0].sort_values("ead", ascending=False, kind="stable")
    return [
        *_shown("Exposure at default", "EAD", rows, note),
        result_table(
            results, "netting_sets", ["netting_set", *columns], title="Largest netting sets", rows=largest, most_rows=10
        ),
    ]


def _risk_weights(quarter: Quarter) -> list[Block]:
    values = {name: quarter.results.summary[f"rwa_{name}"] for name in _WEIGHTS}
    allowed = ("standardised", "irb") if quarter.rules["irb.allowed"] else ("standardised",)
    return _shown(
        "Risk-weighted assets", "RWA", _compared(_WEIGHTS, values, quarter.book.settings["risk_weight_method"], allowed)
    )


def _cva(quarter: Quarter) -> list[Block]:
    parts, filed = quarter.results["cva_charges"], filed_method(quarter.book, quarter.rules, "cva_method")
    values = parts.groupby("method")["charge"].sum().to_dict()
    note = "A model's figure includes the formula's charge on the netting sets that it leaves out."
    rows = _compared(CVA_METHODS, values, filed, quarter.rules["rulebook.cva_methods"])
    return _shown("CVA capital", "Charge", rows, note if parts["method"].duplicated().any() else "")


def _compared(
    names: Mapping[str, str], values: Mapping[str, float], filed: str, allowed: Container[str]
) -> pd.DataFrame:
    def status(method: str) -> str:
        if pd.isna(values.get(method)):
            return "No data"
        return "Filed" if method == filed else "May be filed" if method in allowed else "Comparison only"

    rows = [{"method": name, "status": status(method), "value": values.get(method)} for method, name in names.items()]
    return pd.DataFrame(rows).astype({"value": float})


def _shown(title: str, label: str, rows: pd.DataFrame, note: str = "") -> list[Block]:
    filed = rows.loc[rows["status"] == "Filed", "value"].sum()
    rows = rows.assign(difference=rows["value"] - filed, ratio=rows["value"] / (filed or float("nan")))
    fields = [
        Field("method", Unit.TEXT, "Method"),
        Field("status", Unit.TEXT, "Status"),
        Field("value", Unit.AMOUNT, label),
        Field("difference", Unit.AMOUNT, "Less the filed"),
        Field("ratio", Unit.PERCENT, "Of the filed"),
    ]
    known = rows.dropna(subset="value")
    return [
        Table(title, rows.reset_index(drop=True), fields, note=note),
        Chart("horizontal_bar", f"{title} by method", known["method"].tolist(), {label: known["value"].tolist()}),
    ]
