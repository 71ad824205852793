"""Securities financing: what is given and received, and the exposure that is left."""

from calculations.catalog.schema import Field, Unit
from reports.document import Block, Paragraph, Table, measure_figures, result_table
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.words import ASSETS, PRODUCTS

TITLE = "Securities financing"

_AMOUNTS = ("notional", "given", "received")
_STEPS = ("given", "received", "security_adjustment", "currency_adjustment", "adjusted_exposure")


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if results["sfts"].empty:
        return []
    steps = results["sft_exposures"].sort_values("adjusted_exposure", ascending=False, kind="stable")
    note = "E* is what is given, less what is received and eligible, plus the haircuts, and not below zero."
    if steps["modelled"].any():
        note += " Sets under the internal model file its figure in place of this one."
    if steps["cross_product"].any():
        note += " A cross-product set's is with its derivatives, and is not in this section's EAD."
    apart = ["lone_trade"] if (steps["lone_trade"] != "").any() else []
    return [
        measure_figures(results, "ead_sft", "sfts"),
        Paragraph(_cva_scope(quarter)),
        _by_product(quarter),
        _by_asset(quarter),
        result_table(
            results,
            "sft_exposures",
            ("netting_set", *apart, "sfts", "holding_days", *_STEPS),
            title="Largest exposures",
            rows=steps,
            totals=("sfts", *_STEPS),
            most_rows=15,
            note=note,
        ),
    ]


def _cva_scope(quarter: Quarter) -> str:
    if quarter.book.settings["sft_cva_material"]:
        return "The institution finds their CVA risk material, so those in scope are in the CVA charge."
    crossed = quarter.results["sft_exposures"]["cross_product"].any()
    return "The institution has not found their CVA risk material, so they are outside the CVA charge" + (
        ", except in cross-product sets." if crossed else "."
    )


def _by_product(quarter: Quarter) -> Table:
    groups = quarter.results["sfts"].groupby("product")
    rows = worded(groups[list(_AMOUNTS)].sum().assign(sfts=groups.size()).reset_index(), product=PRODUCTS)
    product, *amounts = result_table(quarter.results, "sfts", ("product", *_AMOUNTS)).fields
    fields = [product, Field("sfts", Unit.COUNT, "SFTs"), *amounts]
    return Table("By product", rows, fields, totals=("sfts", *_AMOUNTS), source="sfts")


def _by_asset(quarter: Quarter) -> Table:
    legs = quarter.results["sft_legs"]
    received = legs["market_value"].clip(lower=0)
    amounts = {"given": received - legs["market_value"], "received": received, "uncounted": received * ~legs["counted"]}
    rows = legs[["asset"]].assign(**amounts).groupby("asset").sum().reset_index()
    labels = {"given": "Given", "received": "Received", "uncounted": "Of which not counted"}
    fields = [Field("asset", Unit.TEXT, "Asset"), *(Field(name, Unit.AMOUNT, label) for name, label in labels.items())]
    note = "At market value, with margin."
    return Table("By asset", worded(rows, asset=ASSETS), fields, totals=tuple(labels), source="sft_legs", note=note)
