"""Exposure at default: how it is made up, and the largest netting sets."""

from collections.abc import Iterator

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.language import say
from reports.document import Block, Chart, Paragraph, Table, measure_figures, result_table
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.lookup import largest_first
from reports.quarter.words import RISK_CATEGORIES

TITLE = say("Exposure at default")

METHOD_NAMES = {
    "saccr": "SA-CCR",
    "cem": say("Current exposure method"),
    "simplified_saccr": say("Simplified SA-CCR"),
    "oem": say("Original exposure method"),
    "sm": say("Old standardised method"),
    "imm": say("Internal model"),
    "comprehensive": say("Comprehensive method (SFTs)"),
}
_CATEGORY_NAMES = RISK_CATEGORIES | {"fx": say("Foreign exchange")}
_BY_METHOD = ("trades", "mtm", "collateral", "filed_rc", "filed_pfe", "ead")


def blocks(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    sets = results["netting_sets"]
    if sets.empty:
        yield Paragraph(say("The book has no netting sets or live trades, and so no exposure."))
        return
    columns = ("netting_set", "counterparty", "method", "margined", "trades", "mtm", "collateral", "ead")
    largest = worded(largest_first(sets, "ead"), method=METHOD_NAMES)
    yield measure_figures(results, "ead", "mtm", "notional", "trades")
    yield _by_method(quarter)
    yield from _add_ons(quarter)
    yield result_table(
        results,
        "netting_sets",
        columns,
        title=say("Largest netting sets"),
        rows=largest,
        totals=columns[-4:],
        most_rows=15,
    )
    yield from _capped(quarter)
    yield from _size_test(quarter)


def _by_method(quarter: Quarter) -> Table:
    groups = quarter.results["netting_sets"].groupby(["method", "margined"])
    rows = groups[list(_BY_METHOD)].sum(min_count=1).assign(sets=groups.size()).reset_index()
    declared = result_table(quarter.results, "netting_sets", ("method", "margined", *_BY_METHOD)).fields
    note = say("Replacement cost and PFE are before alpha. The internal model has neither.")
    if len(quarter.results["sfts"]):
        note += " " + say("For SFTs they are what is given less what is received, and the rest of E*.")
    return Table(
        say("By filed method"),
        worded(rows, method=METHOD_NAMES),
        [*declared[:2], Field("sets", Unit.COUNT, say("Netting sets")), *declared[2:]],
        totals=("sets", "trades", "mtm", "collateral", "ead"),
        source="netting_sets",
        note=note,
    )


def _add_ons(quarter: Quarter) -> Iterator[Block]:
    rows = quarter.results["asset_classes"].sort_values("addon", ascending=False)
    if rows.empty or rows["addon"].isna().any():
        return
    rows = worded(rows, asset_class=_CATEGORY_NAMES)
    series = {say("Add-on"): rows["addon"].tolist()}
    note = say("Over all netting sets, whichever method they are filed under, and before the multiplier.")
    yield Chart("horizontal_bar", say("SA-CCR add-on by risk category"), rows["asset_class"].tolist(), series)
    yield result_table(quarter.results, "asset_classes", rows=rows, totals=("addon",), note=note)


def _capped(quarter: Quarter) -> list[Block]:
    units = quarter.results["netting_units"]
    rows = largest_first(units, "ead_saccr_uncapped", units["capped"].astype(bool))
    if rows.empty:
        return []
    columns = ("netting_set", "threshold", "mta", "ead_saccr_uncapped", "ead_saccr_unmargined")
    note = say("SA-CCR caps a margined set at its unmargined figure, which here leaves out variation margin.")
    if quarter.rules["saccr.cap_counts_variation_margin"]:
        note = say("SA-CCR caps a margined set at its unmargined figure, which here counts variation margin.")
    title = say("Margined sets where the cap binds")
    return [result_table(quarter.results, "netting_units", columns, title=title, rows=rows, most_rows=10, note=note)]


def _size_test(quarter: Quarter) -> list[Block]:
    months: pd.DataFrame = quarter.results["business_size"]
    if months["total_assets"].isna().all():
        return []
    columns = ("date", "long", "short", "size", "share", "simplified_saccr_over", "oem_over")
    note = say("Only an institution under these limits may file the simpler methods (CRR Art. 273a).")
    return [result_table(quarter.results, "business_size", columns, rows=months.tail(12), note=note)]
