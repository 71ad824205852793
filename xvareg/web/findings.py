"""Findings that belong to no completed run: a reader's notes, and the reasons for a refusal."""

import base64
from collections.abc import Iterable

from calculations.core.csv_output import csv_bytes
from calculations.core.findings import MORE_MAY_FOLLOW, BookRefused, Finding, Severity, findings_frame
from calculations.language import say
from reports.document import with_phrases
from xvareg.web.blocks import records
from xvareg.web.listing import first_of
from xvareg.web.parts import Grid, Heading, Link, Panel, Part, Text
from xvareg.web.records import input_text
from xvareg.web.states import severity

MOST_SHOWN = 200


def findings_panel(title: str, findings: Iterable[Finding]) -> Panel:
    """A refused book is not stored, so the page itself carries the file of all its findings."""
    frame = findings_frame(findings)
    rows = [
        [severity(row["severity"]), row["file"] or row["table"], input_text(row["row"]), row["column"], row["message"]]
        for row in records(with_phrases(frame.head(MOST_SHOWN), ()))
    ]
    address = f"data:text/csv;base64,{base64.b64encode(csv_bytes(frame)).decode()}"
    grid = Grid(
        [say("Severity"), say("File"), Heading(say("Row"), number=True), say("Column"), say("Finding")],
        rows,
        note=first_of(len(rows), len(frame)),
        more=Link(say("Download as CSV"), address, file="findings.csv") if rows else None,
    )
    refused = (frame["severity"] == Severity.ERROR).any()
    return Panel(title, [grid, Text(MORE_MAY_FOLLOW, "note")] if refused else [grid])


def refusal_parts(refusal: BookRefused) -> list[Part]:
    errors = sum(finding.severity == Severity.ERROR for finding in refusal.findings)
    said = Text(say("The book was refused, and nothing was stored. Errors: {errors:,}.", errors=errors), "error")
    return [said, findings_panel(say("What to correct"), refusal.findings)]
