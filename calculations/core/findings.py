"""What a run has to tell its reader about the input, and the refusal that carries it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import StrEnum
from operator import attrgetter

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, listed, records, text_array
from calculations.language import Phrase, reworded, say, together

MOST_ROWS_NAMED = 1000
MORE_ROWS = say("{more:,} more rows have the same finding ({code}).")
_OF_MORE_ROWS = "more rows have the same finding"  # in the stored English of every release
MORE_MAY_FOLLOW = say("Some checks need these mended first, so more may follow.")


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One observation. The message names the value and says what to do.

    `code` names the kind of finding and `subject` the trade, set or counterparty that it concerns. Together they
    identify it from one quarter to the next, when its row has moved. `arguments` keeps how the English `message` was
    made, so that a stored finding can be given in another language.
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
    arguments: str = ""

    def __post_init__(self) -> None:
        message = self.message if isinstance(self.message, Phrase) else worded_message(self.message, self.arguments)
        object.__setattr__(self, "message", message)
        object.__setattr__(self, "arguments", message.as_json if isinstance(message, Phrase) else "")

    @property
    def counts_the_rest(self) -> bool:
        """Whether it stands for the rows past MOST_ROWS_NAMED."""
        return _OF_MORE_ROWS in self.message

    @property
    def place(self) -> str:
        source = self.file or self.table
        if self.row is not None:
            source = say("{source} row {row}", source=source, row=self.row)
        return together([source, self.column], ", ")

    def __str__(self) -> str:
        return together([self.place, self.message], ": ")


def worded_message(message: str, arguments: str) -> str:
    """A stored finding's message as a phrase. One from before 0.4.0 has no arguments, and stays in English."""
    return reworded(message, map(json.loads, [arguments])) if arguments else message


def worded_messages(findings: pd.DataFrame) -> pd.Series:
    """The same for rows of the table of findings."""
    messages = map(worded_message, findings["message"], findings["arguments"].fillna(""))
    return pd.Series(list(messages), index=findings.index, dtype=object)


class BookRefused(Exception):
    """The input cannot be used. `findings` holds every fault found, not only the first."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = list(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return together((str(finding) for finding in self.findings if finding.severity == Severity.ERROR), "\n")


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
    where: Bools | pd.Series | None = None,
) -> list[Finding]:
    """One finding for each of `rows`, a book's table or a slice of it, or for those that `where` marks by position.

    `message` is a phrase whose open placeholders name the row's columns. `subject` names
    the column that identifies the row. Past MOST_ROWS_NAMED, one more finding counts the rest.
    """
    at = np.arange(len(rows)) if where is None else np.flatnonzero(where)
    if not len(at):
        return []
    wording = message.as_json if isinstance(message, Phrase) else message
    names = [name for name in listed(rows.columns) if name in ("row", column, subject) or "{" + name in wording]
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
        for row in records(rows, names, at[:MOST_ROWS_NAMED])
    ]
    if (more := len(at) - MOST_ROWS_NAMED) > 0:
        rest = MORE_ROWS.format(more=more, code=code)
        found.append(Finding(severity=severity, code=code, table=table, file=file, column=column, message=rest))
    return found


def findings_frame(findings: Iterable[Finding]) -> pd.DataFrame:
    """The findings as a table, errors first."""
    order = list(Severity)
    names = [field.name for field in fields(Finding)]
    cells = attrgetter(*names)
    ranked = sorted(set(findings), key=lambda f: (order.index(f.severity), f.table, f.row or 0, cells(f)[3:]))
    columns = {name: list(map(attrgetter(name), ranked)) for name in names}
    typed = {name: pd.array(each, "Int64") if name == "row" else text_array(each) for name, each in columns.items()}
    return pd.DataFrame(typed, copy=False)
