"""Contributions to clearing houses' default funds."""

from calculations.language import say
from reports.document import Block, Paragraph, measure_figures, result_table
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.words import FUND_BASES

TITLE = say("Default funds")


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    funds = results["default_funds"]
    if funds.empty:
        return []
    named = ["fund"] if (funds["fund"] != "").any() else []
    amounts = ["contribution", "unfunded", "k_default_fund", "rwa_default_fund"]
    return [
        measure_figures(results, "rwa_default_fund", "k_default_fund"),
        Paragraph(
            say(
                "A prefunded contribution to a qualifying CCP bears a part of that CCP's hypothetical capital, "
                "and an unfunded one nothing. Whatever is paid or promised to any other CCP is covered in full. "
                "These amounts come on top of the risk-weighted assets of trades."
            )
        ),
        result_table(
            results,
            "default_funds",
            ["counterparty", *named, "basis", *amounts],
            title=say("Contributions by CCP"),
            rows=worded(funds, basis=FUND_BASES),
            totals=amounts,
        ),
    ]
