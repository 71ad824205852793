"""The IFRS 13 note on derivatives: the bridge, the movement, the hierarchy, techniques, inputs and sensitivities."""

from collections.abc import Iterator

import pandas as pd

from calculations.catalog import MEASURES
from calculations.catalog.ifrs13 import CS01, CVA
from calculations.catalog.schema import Field, Unit
from calculations.ifrs13.opening import start_of
from calculations.language import say, say_as, say_counted, together
from calculations.market.credit.spreads import tenor_name
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, Table, measure_figures, phrase_frame, result_table
from reports.document.formatting import format_value, long_date
from reports.quarter import Quarter
from reports.quarter.labels import term, worded
from reports.quarter.lookup import largest_first
from reports.quarter.words import MOVEMENTS, RISK_CATEGORIES
from reports.sections import ifrs13_basis, ifrs13_level_3
from reports.sections.journal import entries_of, journal_table

TITLE = say("Fair value: CVA and DVA")

_AMOUNT = Field("amount", Unit.AMOUNT, say("Amount"))
_SOURCES = {
    "own": say("The counterparty's own quotes"),
    "sovereign": say("Its sovereign's quotes"),
    "proxy": say("A proxy by rating, industry and region"),
    "peer": say("A counterparty of the same credit quality"),
    "historical": say("Historical default rates"),
    "defaulted": say("In default"),
    "ccp_policy": say("A qualifying CCP: no adjustment, by policy"),
    "none": say("None: not measured"),
}


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if not results.has("adjusted_value"):
        return [*_movement(quarter), *_other_adjustments(quarter)]
    return [
        measure_figures(results, "mtm", "cva", "dva", "adjusted_value"),
        *_bridge(results),
        *_movement(quarter),
        *_hierarchy(quarter),
        *ifrs13_level_3.roll_forward(quarter),
        Paragraph(say("Valuation techniques"), "heading"),
        *ifrs13_basis.techniques(quarter),
        *_inputs(results),
        *_sensitivities(quarter),
        *_other_adjustments(quarter),
    ]


def _bridge(results: Results) -> Iterator[Block]:
    summary = results.summary
    lines = {
        say("Risk-free fair value"): summary["mtm"],
        say("Less CVA"): -summary["cva"],
        say("Fair value, unilateral"): summary["unilateral_value"],
        say("Plus DVA"): summary["dva"],
        say("Fair value, bilateral"): summary["adjusted_value"],
    }
    if results.has("deferred_profit"):
        lines[say("Less deferred day-one profit")] = -summary["deferred_profit"]
        lines[say("Carrying amount")] = summary["adjusted_value"] - summary["deferred_profit"]
    rows = phrase_frame(lines.items(), ["line", "amount"])
    note = say("DVA is not measured: it needs the institution's own spread curve and negative exposures.")
    if results.has("dva_deduction"):
        deduction = format_value(summary["dva_deduction"])
        note = say(
            "The whole DVA, {deduction}, is deducted from CET1 and is not offset against CVA (CRR Art. 33).",
            deduction=deduction,
        )
    sets = largest_first(results["netting_sets"], "cva")
    amounts = ["mtm", "cva", "dva", "adjusted_value"]
    columns = ["netting_set", "counterparty", "cva_basis", *amounts]
    yield Table(
        say("From risk-free to adjusted fair value"),
        rows,
        [Field("line", Unit.TEXT, say("Step")), _AMOUNT],
        note=note,
    )
    yield result_table(
        results, "netting_sets", columns, title=say("By netting set"), rows=sets, totals=amounts, most_rows=15
    )


def _movement(quarter: Quarter) -> Iterator[Block]:
    results, table = quarter.results, quarter.results["xva_movements"]
    amounts = [name for name in ("cva", "dva", "deferred_profit") if table[name].notna().any()]
    if not amounts:
        return
    table = table[(table[amounts].abs() > 0).any(axis=1) | table["line"].isin(["opening", "closing"])]
    unknown = [name for name in amounts if pd.isna(table[name].iloc[0]) and table[name].iloc[-1]]
    days = {start.date for name in amounts if (start := start_of(quarter.book, name))}
    title = say("Movement since {date}", date=long_date(*days)) if len(days) == 1 else say("Movement")
    explained = table["line"].isin(["exposure", "credit"]).any()
    note = say("Exposure moves first, at the old loss rates.") if explained else ""
    yield Paragraph(say("Movement and journal entries"), "heading")
    yield result_table(results, "xva_movements", ["description", *amounts], title=title, rows=table, note=note)
    if unknown:
        text = say(
            "The opening balance of {balances} is not known, so no change is booked. Give it in opening_balances.",
            balances=together((MEASURES[name].label for name in unknown), say(" and ")),
        )
        yield Paragraph(text, "warning")
    if days and "cva" in amounts and table["cva"].iloc[0] > 0:
        steps = table.dropna(subset="cva")
        labels = [term(line, MOVEMENTS) for line in steps["line"]]
        yield Chart("waterfall", say("What moved CVA"), labels, {"CVA": steps["cva"].tolist()})
    yield from journal_table(quarter, entries_of(results, "ifrs13"))


def _hierarchy(quarter: Quarter) -> Iterator[Block]:
    results, totals = quarter.results, ["trades", "assets", "liabilities", "cva", "dva"]
    rows = worded(results["fair_value_levels"], asset_class=RISK_CATEGORIES)
    yield Paragraph(say("The fair-value hierarchy"), "heading")
    yield ifrs13_basis.levels(quarter)
    yield result_table(results, "fair_value_levels", title=say("By level and asset class"), rows=rows, totals=totals)


def _inputs(results: Results) -> Iterator[Block]:
    parties = results["counterparties"]
    parties = parties[(parties["trades"] > 0) & (parties["spread_source"] != "")]
    if parties.empty:
        return
    grouped = parties.groupby("spread_source")
    sources = grouped.agg(
        counterparties=("cva", "size"),
        lowest_pd=("market_pd", "min"),
        highest_pd=("market_pd", "max"),
        lowest_lgd=("cva_lgd", "min"),
        highest_lgd=("cva_lgd", "max"),
    ).assign(cva=grouped["cva"].sum(min_count=1))
    sources = sources.reindex([name for name in _SOURCES if name in sources.index]).reset_index()
    sources = worded(sources, spread_source=_SOURCES)
    fields = [
        Field("spread_source", Unit.TEXT, say("Default probabilities from")),
        Field("counterparties", Unit.COUNT, say("Counterparties")),
        CVA,
        Field("lowest_pd", Unit.PERCENT, say("One-year PD, from")),
        Field("highest_pd", Unit.PERCENT, say_as("range", "to")),
        Field("lowest_lgd", Unit.PERCENT, say("LGD, from")),
        Field("highest_lgd", Unit.PERCENT, say_as("range", "to")),
    ]
    yield Paragraph(say("Inputs"), "heading")
    yield Table(say("Sources and ranges of the credit inputs"), sources, fields, ["counterparties", "cva"])
    unquoted = largest_first(parties, "cva", parties["spread_source"] != "own")
    if len(unquoted):
        columns = ["counterparty", "cva_rating", "credit_curve", "spread_reason", "market_pd", "cva"]
        if (unquoted["cva_rating"] == "").all():  # release 0.2.0 used the first rating, and did not record it
            columns[1] = "rating"
        title = say_counted(
            len(unquoted),
            "{count:,} counterparty without quotes of their own",
            "{count:,} counterparties without quotes of their own",
        )
        yield result_table(results, "counterparties", columns, title=title, rows=unquoted, most_rows=15)
    comparisons = ("cva_spread_approximation", "cva_historical", "cva_first_to_default", "dva_first_to_default")
    yield from _measures(results, say("The booked CVA beside other measures"), "cva", "wrong_way_cva", *comparisons)


def _sensitivities(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    if results["xva_sensitivities"].empty:
        return
    by_tenor = results["cs01"].groupby("tenor", as_index=False)["cs01"].sum()
    note = say("Each change is made alone. Proxy spreads, LGD and correlation are the inputs that cannot be observed.")
    after = [name for name in ("cva", "dva") if results["xva_sensitivities"][name].notna().any()]
    if after and quarter.book["stated_results"]["figure"].isin(after).any():
        note += " " + say(
            "A figure that an override states moves in proportion to the calculated one, if there is one."
        )
    columns = ["change", "cva_change", "dva_change", "profit", *after]
    yield Paragraph(say("Sensitivities"), "heading")
    yield result_table(results, "xva_sensitivities", columns, note=note)
    if len(by_tenor):
        rows = by_tenor.assign(tenor=[tenor_name(years) for years in by_tenor["tenor"]])
        fields = [Field("tenor", Unit.TEXT, say("Tenor")), CS01]
        yield Table(say("Rise in CVA for one basis point, by tenor"), rows, fields, ["cs01"], source="cs01")


def _other_adjustments(quarter: Quarter) -> list[Block]:
    table = _measures(
        quarter.results, say("Adjustments that are not booked"), "fca", "fba", "fva", "colva", "mva", "kva"
    )
    return [Paragraph(say("Other adjustments"), "heading"), *table, *ifrs13_basis.assumptions(quarter)] if table else []


def _measures(results: Results, title: str, *names: str) -> list[Block]:
    rows = [(MEASURES[name].label, MEASURES[name].help, results.summary[name]) for name in names if results.has(name)]
    fields = [Field("measure", Unit.TEXT, say("Measure")), Field("meaning", Unit.TEXT, say("Meaning")), _AMOUNT]
    return [Table(title, phrase_frame(rows, [field.name for field in fields]), fields)] if rows else []
