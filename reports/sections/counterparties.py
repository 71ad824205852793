"""The largest counterparties."""

from calculations.catalog.schema import Unit
from calculations.language import say
from reports.document import Block, Chart, Paragraph, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.quarter.labels import with_ratings
from reports.quarter.lookup import largest_first

TITLE = say("Counterparties")

CHARTED = 10


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if not results.summary["ead"]:
        return []
    parties = results["counterparties"]
    live = (parties["trades"] > 0) | (parties["sfts"] > 0) | (parties["ead"] > 0)
    rows = with_ratings(largest_first(parties, "ead", live))
    top = rows[rows["ead"] > 0].head(CHARTED)
    names = top["name"].where(top["name"] != "", top["counterparty"]).tolist()
    share = format_value(top["ead"].sum() / results.summary["ead"], Unit.PERCENT)
    figures = ("trades", "ead", "exposure_value", "risk_weight", "rwa", "k_cva")
    columns = ["counterparty", "name", "capital_rating", *figures]
    totals = tuple(name for name in figures if name != "risk_weight")
    series = {"EAD": top["ead"].tolist(), say("RWA"): top["rwa"].tolist()}
    concentration = say(
        "The {largest} largest of {count:,} counterparties hold {share} of the exposure at default.",
        largest=len(top),
        count=len(rows),
        share=share,
    )
    return [
        *([Paragraph(concentration)] if len(rows) > CHARTED else []),
        Chart("horizontal_bar", say("Largest exposures"), names, series),
        result_table(
            results,
            "counterparties",
            columns,
            title=say("By exposure at default"),
            rows=rows,
            totals=totals,
            most_rows=20,
        ),
    ]
