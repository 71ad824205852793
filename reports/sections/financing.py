"""Securities financing: what is given and received, and the exposure that is left."""

from calculations.catalog.schema import Field, Unit
from calculations.language import say, say_as
from reports.document import Block, Paragraph, Table, measure_figures, result_table
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.lookup import largest_first
from reports.quarter.words import ASSETS, PRODUCTS

TITLE = say("Securities financing")

_AMOUNTS = ("notional", "given", "received")
_STEPS = ("given", "received", "security_adjustment", "currency_adjustment", "adjusted_exposure")


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if results["sfts"].empty:
        return []
    steps = largest_first(results["sft_exposures"], "adjusted_exposure")
    note = say("E* is what is given, less what is received and eligible, plus the haircuts, and not below zero.")
    if steps["modelled"].any():
        note += " " + say("Sets under the internal model file its figure in place of this one.")
    if steps["cross_product"].any():
        note += " " + say("A cross-product set's is with its derivatives, and is not in this section's EAD.")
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
            title=say("Largest exposures"),
            rows=steps,
            totals=("sfts", *_STEPS),
            most_rows=15,
            note=note,
        ),
    ]


def _cva_scope(quarter: Quarter) -> str:
    if quarter.book.settings["sft_cva_material"]:
        return say("The institution finds their CVA risk material, so those in scope are in the CVA charge.")
    if quarter.results["sft_exposures"]["cross_product"].any():
        return say(
            "The institution has not found their CVA risk material, so they are outside the CVA charge, except in "
            "cross-product sets."
        )
    return say("The institution has not found their CVA risk material, so they are outside the CVA charge.")


def _by_product(quarter: Quarter) -> Table:
    groups = quarter.results["sfts"].groupby("product")
    rows = worded(groups[list(_AMOUNTS)].sum().assign(sfts=groups.size()).reset_index(), product=PRODUCTS)
    product, *amounts = result_table(quarter.results, "sfts", ("product", *_AMOUNTS)).fields
    fields = [product, Field("sfts", Unit.COUNT, say("SFTs")), *amounts]
    return Table(say("By product"), rows, fields, totals=("sfts", *_AMOUNTS), source="sfts")


def _by_asset(quarter: Quarter) -> Table:
    legs = quarter.results["sft_legs"]
    received = legs["market_value"].clip(lower=0)
    amounts = {"given": received - legs["market_value"], "received": received, "uncounted": received * ~legs["counted"]}
    rows = legs[["asset"]].assign(**amounts).groupby("asset").sum().reset_index()
    labels = {
        "given": say_as("financing", "Given"),
        "received": say_as("financing", "Received"),
        "uncounted": say("Of which not counted"),
    }
    fields = [
        Field("asset", Unit.TEXT, say("Asset")),
        *(Field(name, Unit.AMOUNT, label) for name, label in labels.items()),
    ]
    note = say("At market value, with margin.")
    return Table(
        say("By asset"), worded(rows, asset=ASSETS), fields, totals=tuple(labels), source="sft_legs", note=note
    )
