"""What the run has to say about its input: each warning, and the notes by kind."""

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.core.findings import Finding, Severity
from calculations.language import say, say_counted, together
from reports.document import Block, Paragraph, Table, with_phrase_columns
from reports.document.finding_kinds import finding_kind
from reports.quarter import Quarter
from reports.quarter.lookup import matching

TITLE = say("Findings")
MOST_OF_A_KIND = 5
_FIELDS = (
    Field("kind", Unit.TEXT, say("Kind")),
    Field("place", Unit.TEXT, say("Where")),
    Field("message", Unit.TEXT, say("Finding")),
)


def blocks(quarter: Quarter) -> list[Block]:
    findings = quarter.results["findings"]
    if findings.empty:
        return [Paragraph(say("The checks of the input and the calculation found nothing to report."))]
    warnings, notes = (matching(findings, severity=each) for each in (Severity.WARNING, Severity.NOTE))
    found: list[Block] = [
        Paragraph(
            say(
                "The run has {warnings} and {notes}. A warning needs a written explanation before filing. The "
                "workbook and results/findings.csv list them all.",
                warnings=say_counted(len(warnings), "{count:,} warning", "{count:,} warnings"),
                notes=say_counted(len(notes), "{count:,} note", "{count:,} notes"),
            )
        )
    ]
    if len(warnings):
        rows = warnings.sort_values("code", kind="stable").groupby("code").head(MOST_OF_A_KIND)
        left_out = (warnings["code"].value_counts() - MOST_OF_A_KIND).sort_index()
        more = together(
            (
                say("{count:,} more of “{kind}”", count=count, kind=finding_kind(code))
                for code, count in left_out.items()
                if count > 0
            ),
            ", ",
        )
        found.append(Table(say("Warnings"), _placed(rows), _FIELDS, note=more and say("Not shown: {more}.", more=more)))
    if len(notes):
        first = notes.assign(count=notes.groupby("code")["code"].transform("size")).drop_duplicates("code")
        fields = [
            _FIELDS[0],
            Field("count", Unit.COUNT, say("Notes")),
            _FIELDS[1],  # a message may have its place as its subject: "is dmy, as the mapping says"
            Field("message", Unit.TEXT, say("The first of them")),
        ]
        found.append(Table(say("Notes"), _placed(first.sort_values("code")), fields))
    return found


def _placed(findings: pd.DataFrame) -> pd.DataFrame:
    def place(row: dict) -> str:
        number = None if pd.isna(row["row"]) else int(row["row"])
        where = {"table": row["table"], "file": row["file"], "row": number, "column": row["column"]}
        return Finding(severity=row["severity"], code="", message="", **where).place

    kinds, places = map(finding_kind, findings["code"]), map(place, findings.to_dict("records"))
    return with_phrase_columns(findings, kind=kinds, place=places)
