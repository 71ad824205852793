"""What the run has to say about its input: each warning, and the notes by kind."""

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.core.findings import Finding, Severity
from reports.document import Block, Paragraph, Table
from reports.document.finding_kinds import finding_kind
from reports.document.formatting import counted
from reports.quarter import Quarter

TITLE = "Findings"
MOST_OF_A_KIND = 5
_FIELDS = (Field("kind", Unit.TEXT, "Kind"), Field("place", Unit.TEXT, "Where"), Field("message", Unit.TEXT, "Finding"))


def blocks(quarter: Quarter) -> list[Block]:
    findings = quarter.results["findings"]
    if findings.empty:
        return [Paragraph("The checks of the input and the calculation found nothing to report.")]
    warnings, notes = (findings[findings["severity"] == each] for each in (Severity.WARNING, Severity.NOTE))
    found: list[Block] = [
        Paragraph(
            f"The run has {counted(len(warnings), 'warning')} and {counted(len(notes), 'note')}. A warning needs a "
            "written explanation before filing. The workbook and results/findings.csv list them all."
        )
    ]
    if len(warnings):
        rows = warnings.sort_values("code", kind="stable").groupby("code").head(MOST_OF_A_KIND)
        left_out = (warnings["code"].value_counts() - MOST_OF_A_KIND).sort_index()
        more = ", ".join(f"{count:,} more of “{finding_kind(code)}”" for code, count in left_out.items() if count > 0)
        found.append(Table("Warnings", _placed(rows), _FIELDS, note=more and f"Not shown: {more}."))
    if len(notes):
        first = notes.assign(count=notes.groupby("code")["code"].transform("size")).drop_duplicates("code")
        fields = [_FIELDS[0], Field("count", Unit.COUNT, "Notes"), Field("message", Unit.TEXT, "The first of them")]
        found.append(Table("Notes", _placed(first.sort_values("code")), fields))
    return found


def _placed(findings: pd.DataFrame) -> pd.DataFrame:
    def place(row: dict) -> str:
        number = None if pd.isna(row["row"]) else int(row["row"])
        where = {"table": row["table"], "file": row["file"], "row": number, "column": row["column"]}
        return str(Finding(severity=row["severity"], code="", message="", **where)).removesuffix(": ")

    places = [place(row) for row in findings.to_dict("records")]
    return findings.assign(kind=findings["code"].map(finding_kind), place=places)
