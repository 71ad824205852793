"""Every exposure, risk-weight and CVA method side by side."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass

from calculations.catalog.schema import Field, Unit
from calculations.language import say, say_as, together
from calculations.rulebooks import filed_method
from reports.document import Block, Chart, Paragraph, Table, phrase_frame, result_table
from reports.quarter import Quarter
from reports.quarter.lookup import largest_first
from reports.quarter.words import CVA_METHODS, EXPOSURE_METHODS, WEIGHT_METHODS

TITLE = say("Methods side by side")

_WEIGHTS = WEIGHT_METHODS | {"basel_2": say("Basel II"), "basel_1": say("Basel I")}
_FILED, _OVERRIDDEN = say_as("method", "Filed"), say("As overridden")


@dataclass(frozen=True)
class Comparison:
    title: str
    label: str
    names: Mapping[str, str]
    values: Mapping[str, float]
    allowed: Container[str]
    chosen: str
    filed: float
    mixture: str = _OVERRIDDEN  # names the filed figure where it is not the chosen method's
    note: str = ""

    def lines(self) -> list[tuple[str, str, float]]:
        """Each method's name, status and figure."""
        pure = math.isclose(self.values[self.chosen], self.filed)
        lines = [] if pure else [(self.mixture, _FILED, self.filed)]
        for method, name in self.names.items():
            value = self.values.get(method, math.nan)
            status = say("In the rulebook") if method in self.allowed else say("Comparison only")
            status = say("No data") if math.isnan(value) else _FILED if pure and method == self.chosen else status
            lines.append((name, status, value))
        return lines

    def blocks(self) -> list[Block]:
        fields = [
            Field("method", Unit.TEXT, say("Method")),
            Field("status", Unit.TEXT, say("Status")),
            Field("value", Unit.AMOUNT, self.label),
            Field("difference", Unit.AMOUNT, say("Less the filed")),
            Field("ratio", Unit.PERCENT, say("Of the filed")),
        ]
        whole = self.filed or math.nan
        lines = [(name, status, value, value - self.filed, value / whole) for name, status, value in self.lines()]
        measured = {name: value for name, _, value, *_ in lines if not math.isnan(value)}
        rows, series = phrase_frame(lines, [each.name for each in fields]), {self.label: list(measured.values())}
        return [
            Table(self.title, rows, fields, note=self.note),
            Chart("horizontal_bar", say("{title} by method", title=self.title), list(measured), series),
        ]


def blocks(quarter: Quarter) -> list[Block]:
    if not quarter.results.has("k_cva") or (quarter.results.summary["trades"] == 0 and quarter.results["sfts"].empty):
        return []
    text = say(
        "The run computes every method that the book has data for. Each table changes one method and keeps "
        "the others as filed. A method that this rulebook does not allow is there for comparison only."
    )
    exposure, weights, cva = (compare(quarter).blocks() for compare in (_exposure, _risk_weights, _cva))
    largest = [_largest_sets(quarter)] if quarter.results.summary["trades"] else []
    return [Paragraph(text), *exposure, *largest, *weights, *cva]


def _exposure(quarter: Quarter) -> Comparison:
    summary, modelled = quarter.results.summary, (quarter.results["netting_sets"]["method"] == "imm").sum()
    note = say(
        "Netting sets under the internal model: {modelled:,}. The other rows apply one formula to every set.",
        modelled=modelled,
    )
    financing = quarter.results["sft_exposures"]["adjusted_exposure"].sum()
    added = say("Each formula's row includes securities financing, by the comprehensive method.") if financing else ""
    return Comparison(
        say("Exposure at default"),
        "EAD",
        EXPOSURE_METHODS,
        {name: summary[f"ead_{name}"] + financing for name in EXPOSURE_METHODS},
        quarter.rules["rulebook.exposure_methods"],
        filed_method(quarter.book, quarter.rules, "exposure_method"),
        summary["ead"],
        say("With the internal model") if modelled else _OVERRIDDEN,
        together([note if modelled else "", added]),
    )


def _largest_sets(quarter: Quarter) -> Table:
    sets = quarter.results["netting_sets"]
    columns = [f"ead_{name}" for name in (*EXPOSURE_METHODS, "imm") if sets[f"ead_{name}"].notna().any()]
    rows = largest_first(sets, "ead", sets["trades"] > 0)
    return result_table(
        quarter.results,
        "netting_sets",
        ["netting_set", *columns],
        title=say("Largest netting sets"),
        rows=rows,
        most_rows=10,
    )


def _risk_weights(quarter: Quarter) -> Comparison:
    summary = quarter.results.summary
    return Comparison(
        say("Risk-weighted assets"),
        say("RWA"),
        _WEIGHTS,
        {name: summary[f"rwa_{name}"] for name in _WEIGHTS},
        WEIGHT_METHODS if quarter.rules["irb.allowed"] else ("standardised",),
        quarter.book.settings["risk_weight_method"],
        summary["rwa"],
    )


def _cva(quarter: Quarter) -> Comparison:
    parts = quarter.results["cva_charges"]
    note = say("A model's figure includes the formula's charge on the netting sets that it leaves out.")
    return Comparison(
        say("CVA capital"),
        say_as("capital", "Charge"),
        CVA_METHODS,
        parts.groupby("method")["charge"].sum().to_dict(),
        quarter.rules["rulebook.cva_methods"],
        filed_method(quarter.book, quarter.rules, "cva_method"),
        quarter.results.summary["k_cva"],
        note=note if parts["method"].duplicated().any() else "",
    )
