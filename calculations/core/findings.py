"""What a run has to tell its reader about the input, and the refusal that carries it."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import StrEnum
from operator import attrgetter

import pandas as pd

MOST_ROWS_NAMED = 1000
MORE_ROWS = "more rows have the same finding"
MORE_MAY_FOLLOW = "Some checks need these mended first, so more may follow."


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One observation. The message names the value and says what to do.

    `code` names the kind of finding and `subject` the trade, set or counterparty that it concerns. Together they
    identify it from one quarter to the next, when its row has moved.
    """

    severity: Severity
    table: str = ""
    row: int | None = None
    column: str = ""
    message: str
    file: str = ""
    value: str = ""
    code: str
    subject: str = ""

    def __str__(self) -> str:
        place = self.file or self.table
        if self.row is not None:
            place += f" row {self.row}"
        place = ", ".join(part for part in (place, self.column) if part)
        return f"{place}: {self.message}" if place else self.message


class BookRefused(Exception):
    """The input cannot be used. `findings` holds every fault found, not only the first."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = list(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(str(finding) for finding in self.findings if finding.severity == Severity.ERROR)


def refuse_on_error(findings: list[Finding]) -> None:
    if any(finding.severity == Severity.ERROR for finding in findings):
        raise BookRefused(findings)


def row_findings(
    rows: pd.DataFrame,
    message: str,
    *,
    severity: Severity,
    code: str,
    table: str,
    column: str = "",
    subject: str = "",
    file: str = "",
) -> list[Finding]:
    """One finding for each of `rows`, a slice of a book's table.

    `message` is a format string over the row's columns, so it must never itself contain users' text. `subject` names
    the column that identifies the row. Past MOST_ROWS_NAMED, one more finding counts the rest.
    """
    found = [
        Finding(
            severity=severity,
            code=code,
            table=table,
            file=file,
            row=int(row["row"]) if row.get("row", 0) > 0 else None,
            column=column,
            value="" if pd.isna(row.get(column)) else str(row[column]),
            subject=str(row.get(subject, "")),
            message=message.format(**row),
        )
        for row in rows.head(MOST_ROWS_NAMED).to_dict("records")
    ]
    if len(rows) > MOST_ROWS_NAMED:
        rest = f"{len(rows) - MOST_ROWS_NAMED:,} {MORE_ROWS} ({code})."
        found.append(Finding(severity=severity, code=code, table=table, file=file, column=column, message=rest))
    return found


def findings_frame(findings: Iterable[Finding]) -> pd.DataFrame:
    """The findings as a table, errors first."""
    order = list(Severity)
    names = [field.name for field in fields(Finding)]
    cells = attrgetter(*names)
    ranked = sorted(set(findings), key=lambda f: (order.index(f.severity), f.table, f.row or 0, cells(f)[3:]))
    frame = pd.DataFrame([cells(finding) for finding in ranked], columns=names)
    return frame.astype({name: "Int64" if name == "row" else "str" for name in names})
