"""The notice that two quarters in breach of IMM coverage oblige an institution to send (RTS 526/2014 Art. 3)."""

from dataclasses import replace

import pandas as pd

from calculations.catalog import RESULT_TABLES
from calculations.language import say, together
from reports.document import Block, Paragraph, Report, Section, phrase_column, result_table
from reports.document.formatting import format_quarter, format_value, long_date
from reports.provenance import Provenance
from reports.quarter import Quarter

TITLE = say("Notice to the supervisor: IMM coverage")


def coverage_notice(quarter: Quarter, provenance: Provenance) -> Report | None:
    """None unless the latest quarter must be notified."""
    coverage, book, rules = quarter.results["coverage"], quarter.book, quarter.rules
    if coverage.empty or not coverage["must_notify"].iloc[-1]:
        return None
    both, limits = coverage.tail(2), rules["coverage.limits"]
    first, second = map(format_quarter, both["quarter"])
    lei = f" (LEI {book.settings['lei']})" if book.settings["lei"] else ""
    rows = pd.concat([both, pd.DataFrame([limits])], ignore_index=True)
    rows = rows.assign(quarter=phrase_column([first, second, say("Limit")]))
    months = quarter.results["coverage_months"]
    months = months[months["date"].dt.to_period("Q").astype(str).isin(both["quarter"])]
    blocks: list[Block] = [
        Paragraph(
            say(
                "From {institution} to its competent authority, as of {as_of}.",
                institution=book.institution + lei,
                as_of=long_date(book.as_of),
            )
        ),
        Paragraph(
            say(
                "We notify you under {article} that our portfolios outside the internal model method exceeded the "
                "limits in two consecutive quarters, {first} and {second}.",
                article=rules.article("coverage.limits"),
                first=first,
                second=second,
            )
            + " "
            + together(_excess(row, quarter) for row in both.to_dict("records"))
        ),
        Paragraph(
            say(
                "While this lasts, no netting set outside the internal model is included in the advanced method "
                "for CVA risk. The figures are means of the month-end observations below, over trades in the "
                "scope of CVA capital."
            )
        ),
        replace(result_table(quarter.results, "coverage", ["quarter", *limits], rows=rows), source=""),
        result_table(quarter.results, "coverage_months", rows=months, most_rows=None),
    ]
    return Report(TITLE, provenance, book.reporting_currency, (), [Section("notice", TITLE, blocks)])


def _excess(row: dict, quarter: Quarter) -> str:
    limits, decimals = quarter.rules["coverage.limits"], quarter.rules["coverage.decimals"]
    over = [RESULT_TABLES["coverage"].field(name) for name in limits if round(row[name], decimals) > limits[name]]
    ratios = together(
        (say("{ratio} at {value}", ratio=each.label, value=format_value(row[each.name], each.unit)) for each in over),
        "; ",
    )
    return say("Over the limit in {quarter}: {ratios}.", quarter=format_quarter(row["quarter"]), ratios=ratios)
