"""The filed CVA charge: its parts, who contributes, the models behind it, hedges and exemptions."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from calculations.catalog import RESULT_TABLES
from calculations.catalog.capital import RISK_CLASS
from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import positions, with_columns
from calculations.language import say, say_as
from calculations.results import Results
from calculations.rulebooks import filed_method
from reports.document import Block, Chart, Paragraph, Table, measure_figures, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.lookup import largest_first, matching
from reports.quarter.words import CALIBRATIONS, CVA_METHODS, EXEMPTIONS, RELATIONS, RISK_CATEGORIES, SENSITIVITIES

TITLE = say("CVA capital")

_WORKING = {
    "standardised": ["weight", "maturity_exposure", "maturity_hedge", "weighted_net"],
    "ba_reduced": ["weight", "maturity_exposure", "scva"],
    "ba_full": ["weight", "scva", "snh", "weighted_net"],
    "advanced": ["cs01", "hedge_share", "var", "stressed_var"],
}
_SCENARIO_TITLES = {
    "current": say("Scenario losses in the current year"),
    "stressed": say("Scenario losses in the stressed year"),
}
_LEFT_OUT = {
    "advanced": say(
        "Netting sets without a spread, and those outside the internal model once coverage has failed for two "
        "quarters, take the standardised charge."
    ),
    "sa": say("Netting sets carved out of SA-CVA take the basic approach."),
}


def blocks(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    if not results.has("k_cva") or (results.summary["trades"] == 0 and results["sfts"].empty):
        return
    filed = filed_method(quarter.book, quarter.rules, "cva_method")
    yield measure_figures(results, "k_cva", "cva_rwa", "cva_exemption_saving")
    yield from _filed(results, filed)
    yield from _advanced(quarter, filed)
    yield from _sa(results, filed)
    yield from _hedges(results)
    yield from _exemptions(results)


def _filed(results: Results, filed: str) -> Iterator[Block]:
    parts = matching(results["cva_charges"], filed=True).sort_values("part", key=lambda part: part != filed)
    in_scope = results["netting_sets"]["in_cva_scope"][results["netting_sets"]["trades"] > 0]
    text = say(
        "The filed method is {method}. It covers {covered:,} of {count:,} netting sets with trades; any "
        "others are cleared or exempt.",
        method=CVA_METHODS[filed],
        covered=in_scope.sum(),
        count=len(in_scope),
    )
    amounts = ["ead", "single_name_notional", "index_notional", "charge", "risk_exposure_amount"]
    yield Paragraph(text)
    yield result_table(
        results,
        "cva_charges",
        ["part", "counterparties", *amounts],
        title=say("The filed charge"),
        rows=worded(parts, part=CVA_METHODS),
        totals=amounts if len(parts) > 1 else (),
        note=_LEFT_OUT[filed] if len(parts) > 1 else "",
    )
    if abs(parts["charge"].sum() - results.summary["k_cva"]) > 1e-9 * results.summary["k_cva"]:
        text = say("The filed figure is stated by an override, in place of the calculated charge above.")
        yield Paragraph(text, "warning")
    for part in parts["part"]:
        rows = largest_first(matching(results["cva_contributions"], method=filed, part=part), "contribution")
        if len(rows):
            yield _contributions(results, part, rows)


def _contributions(results: Results, part: str, rows: pd.DataFrame) -> Block:
    parties = results["counterparties"]
    names = parties["name"].array.take(positions(rows["counterparty"], parties["counterparty"]), allow_fill=True)
    table = result_table(
        results,
        "cva_contributions",
        ["counterparty", "ead", *_WORKING.get(part, []), "contribution"],
        title=say("Contributions: {method}", method=CVA_METHODS[part]),
        rows=with_columns(rows, {"name": names}),
        totals=["ead", "contribution"],
        most_rows=15,
        note=say("Contributions allow for diversification and hedges, and sum to the charge."),
    )
    key, *figures = table.fields
    return replace(table, fields=[key, RESULT_TABLES["counterparties"].field("name"), *figures])


def _heading(method: str, filed: str) -> Paragraph:
    name = CVA_METHODS[method]
    return Paragraph(name if method == filed else say("{title}, for comparison", title=name), "heading")


def _advanced(quarter: Quarter, filed: str) -> Iterator[Block]:
    results, rules = quarter.results, quarter.rules
    figures = results["cva_var"]
    if figures.empty:
        return
    valued = (
        say("full repricing")
        if rules["cva_advanced.revaluation"] == "full"
        else say("regulatory CS01 and spread gammas")
    )
    text = say(
        "Value at risk is measured at {confidence} on overlapping {holding_days}-day relative spread moves, "
        "by {technique}. The stressed figure takes stressed exposure and the worst year of the stress window.",
        confidence=format_value(rules["cva_advanced.confidence"], Unit.PERCENT),
        holding_days=rules["cva_advanced.holding_days"],
        technique=valued,
    )
    alone = say("Without earlier figures, the latest one stands for the average.")
    rows = worded(figures, calibration=CALIBRATIONS)
    yield _heading("advanced", filed)
    yield Paragraph(text)
    yield result_table(
        results,
        "cva_var",
        ["calibration", "start", "end", "scenarios", "scenario_date", "regulatory_cva", "latest"],
        title=say("Scenarios"),
        rows=rows,
    )
    yield result_table(
        results,
        "cva_var",
        ["calibration", "latest", "observations", "average", "multiplier", "charge"],
        title=say("Requirement"),
        rows=rows,
        totals=["charge"],
        note=alone if (figures["observations"] == 1).any() else "",
    )
    for line in figures.to_dict("records"):
        scenarios = results["cva_scenarios"]
        losses = scenarios.loc[(scenarios["calibration"] == line["calibration"]) & scenarios["counted"], "loss"]
        series = {say("Loss"): losses.tolist(), "VaR": [line["latest"]] * len(losses)}
        title, days = _SCENARIO_TITLES[line["calibration"]], list(range(1, len(losses) + 1))
        yield Chart("line", title, days, series, x_label=say("Scenario"))
    yield from _backtest(results)
    if len(results["spread_gaps"]):
        yield result_table(results, "spread_gaps", most_rows=10)


def _backtest(results: Results) -> list[Block]:
    tested = results["cva_backtest"]
    if tested.empty:
        return [Paragraph(say("The book has no daily losses, so the model is not back-tested here."), "note")]
    exceptions = tested[tested["exception"]]
    text = say(
        "Back-testing: the next day's loss exceeded the one-day VaR on {exceptions} of {days} days.",
        exceptions=len(exceptions),
        days=len(tested),
    )
    table = result_table(
        results, "cva_backtest", ["date", "one_day_var", "loss"], title=say("Exceptions"), rows=exceptions
    )
    return [Paragraph(text), table] if len(exceptions) else [Paragraph(text)]


def _sa(results: Results, filed: str) -> Iterator[Block]:
    if results["sa_cva_classes"].empty:
        return
    classes = results["sa_cva_classes"].pivot(index="risk_class", columns="measure", values="charge")
    classes = classes.reindex(columns=["delta", "vega"]).assign(charge=classes.sum(axis=1)).reset_index()
    labels = {**SENSITIVITIES, "charge": say_as("capital", "Charge")}
    amounts = list(labels)
    fields = [RISK_CLASS, *(Field(name, Unit.AMOUNT, label) for name, label in labels.items())]
    yield _heading("sa", filed)
    yield Table(
        say("By risk class"),
        worded(classes, risk_class=RISK_CATEGORIES),
        fields,
        totals=amounts,
        source="sa_cva_classes",
    )
    if filed == "sa":
        buckets = largest_first(results["sa_cva_buckets"], "k_bucket")
        columns = ["risk_class", "measure", "bucket", "weighted", "k_bucket", "s_bucket"]
        rows = worded(buckets, risk_class=RISK_CATEGORIES, measure=SENSITIVITIES)
        yield result_table(results, "sa_cva_buckets", columns, title=say("Largest buckets"), rows=rows, most_rows=10)


def _hedges(results: Results) -> list[Block]:
    if results["cva_hedges"].empty:
        return []
    rows = largest_first(results["cva_hedges"], "notional")
    rows = worded(rows.assign(relation=rows["relation"].mask(rows["kind"] == "index", "index")), relation=RELATIONS)
    columns = ["hedge", "counterparty", "relation", "notional", "maturity", "recognised"]
    rows.loc[rows["eligible"] & ~rows["recognised"], "reason"] = say("the filed method does not count it")
    columns += [] if rows["recognised"].all() else ["reason"]
    return [Paragraph(say("Hedges"), "heading"), result_table(results, "cva_hedges", columns, rows=rows, most_rows=15)]


def _exemptions(results: Results) -> Iterator[Block]:
    savings, tests = results["cva_exemptions"], results["emir_tests"]
    if len(savings) or len(tests):
        yield Paragraph(say("Exemptions"), "heading")
    if len(savings):
        rows = savings.set_index("exemption").loc[list(EXEMPTIONS)].reset_index()
        note = say(
            "Each saving is the rise in the charge if those sets alone came into scope, under "
            "{method}. Because of diversification, the savings do not add up.",
            method=CVA_METHODS[rows["method"].iloc[0]],
        )
        rows = worded(rows[rows["netting_sets"] > 0].reset_index(drop=True), exemption=EXEMPTIONS)
        columns = ["exemption", "counterparties", "netting_sets", "ead", "saving"]
        yield result_table(results, "cva_exemptions", columns, rows=rows, note=note)
    if len(tests):
        nearest = tests.loc[(tests["threshold"] / tests["average_position"]).sort_values(kind="stable").index]
        columns = ["group", "asset_class", "months", "average_position", "threshold", "over", "crossed"]
        note = say("A group over any threshold loses the exemption for contracts dealt after it crossed.")
        rows = worded(nearest, asset_class=RISK_CATEGORIES)
        yield result_table(results, "emir_tests", columns, rows=rows, most_rows=10, note=note)
