"""The filed CVA charge: its parts, who contributes, the models behind it, hedges and exemptions."""

from dataclasses import replace

import pandas as pd

from calculations.catalog import RESULT_TABLES
from calculations.catalog.capital import RISK_CLASS
from calculations.catalog.schema import Field, Unit
from calculations.results import Results
from calculations.rulebooks import filed_method
from reports.document import Block, Chart, Paragraph, Table, measure_figures, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.words import CALIBRATIONS, CVA_METHODS, EXEMPTIONS, RELATIONS, RISK_CATEGORIES, SENSITIVITIES

TITLE = "CVA capital"

_WORKING = {
    "standardised": ["weight", "maturity_exposure", "maturity_hedge", "weighted_net"],
    "ba_reduced": ["weight", "maturity_exposure", "scva"],
    "ba_full": ["weight", "scva", "snh", "weighted_net"],
    "advanced": ["cs01", "hedge_share", "var", "stressed_var"],
}
_LEFT_OUT = {
    "advanced": "Netting sets without a spread, and those outside the internal model once coverage has failed for two "
    "quarters, take the standardised charge.",
    "sa": "Netting sets carved out of SA-CVA take the basic approach.",
}


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if not results.has("k_cva") or (results.summary["trades"] == 0 and results["sfts"].empty):
        return []
    filed = filed_method(quarter.book, quarter.rules, "cva_method")
    return [
        measure_figures(results, "k_cva", "cva_rwa", "cva_exemption_saving"),
        *_filed(results, filed),
        *_advanced(quarter, filed),
        *_sa(results, filed),
        *_hedges(results),
        *_exemptions(results),
    ]


def _filed(results: Results, filed: str) -> list[Block]:
    parts = results["cva_charges"].query("filed").sort_values("part", key=lambda part: part != filed)
    sets = results["netting_sets"].query("trades > 0")
    text = (
        f"The filed method is {CVA_METHODS[filed]}. It covers {sets['in_cva_scope'].sum():,} of {len(sets):,} netting "
        "sets with trades; any others are cleared or exempt."
    )
    amounts = ["ead", "single_name_notional", "index_notional", "charge", "risk_exposure_amount"]
    found: list[Block] = [
        Paragraph(text),
        result_table(
            results,
            "cva_charges",
            ["part", "counterparties", *amounts],
            title="The filed charge",
            rows=worded(parts, part=CVA_METHODS),
            totals=amounts if len(parts) > 1 else (),
            note=_LEFT_OUT[filed] if len(parts) > 1 else "",
        ),
    ]
    if abs(parts["charge"].sum() - results.summary["k_cva"]) > 1e-9 * results.summary["k_cva"]:
        text = "The filed figure is stated by an override, in place of the calculated charge above."
        found.append(Paragraph(text, "warning"))
    contributions = results["cva_contributions"].query("method == @filed")
    for part in parts["part"]:
        rows = contributions[contributions["part"] == part].sort_values("contribution", ascending=False, kind="stable")
        if len(rows):
            found.append(_contributions(results, part, rows))
    return found


def _contributions(results: Results, part: str, rows: pd.DataFrame) -> Block:
    table = result_table(
        results,
        "cva_contributions",
        ["counterparty", "ead", *_WORKING.get(part, []), "contribution"],
        title=f"Contributions: {CVA_METHODS[part]}",
        rows=rows.merge(results["counterparties"][["counterparty", "name"]], how="left"),
        totals=["ead", "contribution"],
        most_rows=15,
        note="Contributions allow for diversification and hedges, and sum to the charge.",
    )
    key, *figures = table.fields
    return replace(table, fields=[key, RESULT_TABLES["counterparties"].field("name"), *figures])


def _heading(method: str, filed: str) -> Paragraph:
    return Paragraph(CVA_METHODS[method] + ("" if method == filed else ", for comparison"), "heading")


def _advanced(quarter: Quarter, filed: str) -> list[Block]:
    results, rules = quarter.results, quarter.rules
    figures = results["cva_var"]
    if figures.empty:
        return []
    valued = "full repricing" if rules["cva_advanced.revaluation"] == "full" else "regulatory CS01 and spread gammas"
    text = (
        f"Value at risk is measured at {format_value(rules['cva_advanced.confidence'], Unit.PERCENT)} on overlapping "
        f"{rules['cva_advanced.holding_days']}-day relative spread moves, by {valued}. The stressed figure takes "
        "stressed exposure and the worst year of the stress window."
    )
    alone = "Without earlier figures, the latest one stands for the average." * bool(
        (figures["observations"] == 1).any()
    )
    rows = worded(figures, calibration=CALIBRATIONS)
    found: list[Block] = [
        _heading("advanced", filed),
        Paragraph(text),
        result_table(
            results,
            "cva_var",
            ["calibration", "start", "end", "scenarios", "scenario_date", "regulatory_cva", "latest"],
            title="Scenarios",
            rows=rows,
        ),
        result_table(
            results,
            "cva_var",
            ["calibration", "latest", "observations", "average", "multiplier", "charge"],
            title="Requirement",
            rows=rows,
            totals=["charge"],
            note=alone,
        ),
    ]
    for line in figures.to_dict("records"):
        scenarios = results["cva_scenarios"]
        losses = scenarios.loc[(scenarios["calibration"] == line["calibration"]) & scenarios["counted"], "loss"]
        series = {"Loss": losses.tolist(), "VaR": [line["latest"]] * len(losses)}
        title, days = f"Scenario losses in the {line['calibration']} year", list(range(1, len(losses) + 1))
        found.append(Chart("line", title, days, series, x_label="Scenario"))
    return found + _backtest(results) + _gaps(results)


def _backtest(results: Results) -> list[Block]:
    tested = results["cva_backtest"]
    if tested.empty:
        return [Paragraph("The book has no daily losses, so the model is not back-tested here.", "note")]
    exceptions = tested[tested["exception"]]
    text = f"Back-testing: the next day's loss exceeded the one-day VaR on {len(exceptions)} of {len(tested)} days."
    table = result_table(results, "cva_backtest", ["date", "one_day_var", "loss"], title="Exceptions", rows=exceptions)
    return [Paragraph(text), table] if len(exceptions) else [Paragraph(text)]


def _gaps(results: Results) -> list[Block]:
    return [result_table(results, "spread_gaps", most_rows=10)] if len(results["spread_gaps"]) else []


def _sa(results: Results, filed: str) -> list[Block]:
    if results["sa_cva_classes"].empty:
        return []
    classes = results["sa_cva_classes"].pivot(index="risk_class", columns="measure", values="charge")
    classes = classes.reindex(columns=["delta", "vega"]).assign(charge=classes.sum(axis=1)).reset_index()
    amounts = ["delta", "vega", "charge"]
    fields = [RISK_CLASS, *(Field(name, Unit.AMOUNT, name.capitalize()) for name in amounts)]
    found: list[Block] = [
        _heading("sa", filed),
        Table(
            "By risk class",
            worded(classes, risk_class=RISK_CATEGORIES),
            fields,
            totals=amounts,
            source="sa_cva_classes",
        ),
    ]
    if filed == "sa":
        buckets = results["sa_cva_buckets"].sort_values("k_bucket", ascending=False, kind="stable")
        columns = ["risk_class", "measure", "bucket", "weighted", "k_bucket", "s_bucket"]
        rows = worded(buckets, risk_class=RISK_CATEGORIES, measure=SENSITIVITIES)
        found.append(result_table(results, "sa_cva_buckets", columns, title="Largest buckets", rows=rows, most_rows=10))
    return found


def _hedges(results: Results) -> list[Block]:
    if results["cva_hedges"].empty:
        return []
    rows = results["cva_hedges"].sort_values("notional", ascending=False, kind="stable")
    rows = worded(rows.assign(relation=rows["relation"].mask(rows["kind"] == "index", "index")), relation=RELATIONS)
    columns = ["hedge", "counterparty", "relation", "notional", "maturity", "recognised"]
    rows.loc[rows["eligible"] & ~rows["recognised"], "reason"] = "the filed method does not count it"
    columns += [] if rows["recognised"].all() else ["reason"]
    return [Paragraph("Hedges", "heading"), result_table(results, "cva_hedges", columns, rows=rows, most_rows=15)]


def _exemptions(results: Results) -> list[Block]:
    found: list[Block] = []
    if len(results["cva_exemptions"]):
        rows = results["cva_exemptions"].set_index("exemption").loc[list(EXEMPTIONS)].rename(EXEMPTIONS)
        found.append(
            result_table(
                results,
                "cva_exemptions",
                ["exemption", "counterparties", "netting_sets", "ead", "saving"],
                rows=rows[rows["netting_sets"] > 0].reset_index(),
                note="Each saving is the rise in the charge if those sets alone came into scope, under "
                f"{CVA_METHODS[rows['method'].iloc[0]]}. Because of diversification, the savings do not add up.",
            )
        )
    if len(tests := results["emir_tests"]):
        nearest = tests.loc[(tests["threshold"] / tests["average_position"]).sort_values(kind="stable").index]
        columns = ["group", "asset_class", "months", "average_position", "threshold", "over", "crossed"]
        note = "A group over any threshold loses the exemption for contracts dealt after it crossed."
        found.append(
            result_table(
                results,
                "emir_tests",
                columns,
                rows=worded(nearest, asset_class=RISK_CATEGORIES),
                most_rows=10,
                note=note,
            )
        )
    return [Paragraph("Exemptions", "heading"), *found] if found else []
