"""The notice that two quarters in breach of IMM coverage oblige an institution to send (RTS 526/2014 Art. 3)."""

from dataclasses import replace

import pandas as pd

from calculations.catalog import RESULT_TABLES
from reports.document import Block, Paragraph, Report, Section, result_table
from reports.document.formatting import format_value, long_date
from reports.document.provenance import Provenance
from reports.quarter import Quarter

TITLE = "Notice to the supervisor: IMM coverage"


def coverage_notice(quarter: Quarter, provenance: Provenance) -> Report | None:
    """None unless the latest quarter must be notified."""
    coverage, book, rules = quarter.results["coverage"], quarter.book, quarter.rules
    if coverage.empty or not coverage["must_notify"].iloc[-1]:
        return None
    both, limits = coverage.tail(2), rules["coverage.limits"]
    first, second = both["quarter"]
    lei = f" (LEI {book.settings['lei']})" if book.settings["lei"] else ""
    rows = pd.concat([both, pd.DataFrame([{"quarter": "Limit", **limits}])])
    months = quarter.results["coverage_months"]
    months = months[months["date"].dt.to_period("Q").astype(str).isin(both["quarter"])]
    blocks: list[Block] = [
        Paragraph(f"From {book.institution}{lei} to its competent authority, as of {long_date(book.as_of)}."),
        Paragraph(
            f"We notify you under {rules.article('coverage.limits')} that our portfolios outside the internal model "
            f"method exceeded the limits in two consecutive quarters, {first} and {second}. "
            + " ".join(_excess(row, quarter) for row in both.to_dict("records"))
        ),
        Paragraph(
            "While this lasts, no netting set outside the internal model is included in the advanced method for CVA "
            "risk. The figures are means of the month-end observations below, over trades in the scope of CVA capital."
        ),
        replace(result_table(quarter.results, "coverage", ["quarter", *limits], rows=rows), source=""),
        result_table(quarter.results, "coverage_months", rows=months, most_rows=None),
    ]
    return Report(TITLE, provenance, book.reporting_currency, (), [Section("notice", TITLE, blocks)])


def _excess(row: dict, quarter: Quarter) -> str:
    limits, decimals = quarter.rules["coverage.limits"], quarter.rules["coverage.decimals"]
    over = [RESULT_TABLES["coverage"].field(name) for name in limits if round(row[name], decimals) > limits[name]]
    ratios = "; ".join(f"{each.label} at {format_value(row[each.name], each.unit)}" for each in over)
    return f"Over the limit in {row['quarter']}: {ratios}."
