"""The largest counterparties."""

from calculations.catalog.schema import Unit
from reports.document import Block, Chart, Paragraph, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.quarter.labels import with_ratings

TITLE = "Counterparties"

CHARTED = 10


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    rows = results["counterparties"].sort_values("ead", ascending=False, kind="stable")
    rows = with_ratings(rows[(rows["trades"] > 0) | (rows["sfts"] > 0) | (rows["ead"] > 0)])
    if not results.summary["ead"]:
        return []
    top = rows[rows["ead"] > 0].head(CHARTED)
    names = top["name"].where(top["name"] != "", top["counterparty"]).tolist()
    share = format_value(top["ead"].sum() / results.summary["ead"], Unit.PERCENT)
    columns = [
        "counterparty",
        "name",
        "capital_rating",
        "trades",
        "ead",
        "exposure_value",
        "risk_weight",
        "rwa",
        "k_cva",
    ]
    totals = ("trades", "ead", "exposure_value", "rwa", "k_cva")
    concentration = f"The {len(top)} largest of {len(rows):,} counterparties hold {share} of the exposure at default."
    return [
        *([Paragraph(concentration)] if len(rows) > CHARTED else []),
        Chart("horizontal_bar", "Largest exposures", names, {"EAD": top["ead"].tolist(), "RWA": top["rwa"].tolist()}),
        result_table(
            results, "counterparties", columns, title="By exposure at default", rows=rows, totals=totals, most_rows=20
        ),
    ]
