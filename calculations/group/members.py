"""Who the members are: their codes, their order of precedence, and what keeps a book out of a group."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book.cells.column import NO_VALUE
from calculations.book.frames import is_default
from calculations.book.model import Book
from calculations.core.findings import Finding, Severity, row_findings
from calculations.group.treatment import undecided
from calculations.language import say
from calculations.results import Results

SEPARATOR = ":"  # between a member's code and its own identifier
_NO_LEI = NO_VALUE | {"na", "unknown", "nolei", "pending"}


@dataclass(frozen=True)
class Member:
    """A book as the group takes it. One with no code is the group's own."""

    book: Book
    alone: Callable[[], Results | str] = lambda: say("it was not calculated.")  # its own results, or why it has none
    source: str = ""  # where the book came from
    code: str = ""
    rate: float = 1.0  # the group's currency for one unit of its own
    findings: list[Finding] = field(default_factory=list, compare=False)

    @property
    def name(self) -> str:
        return self.book.institution.strip()

    @property
    def lei(self) -> str:
        return lei_key(self.book.settings["lei"] or "")

    @property
    def currency(self) -> str:
        return self.book.reporting_currency

    @property
    def prefix(self) -> str:
        return self.code + SEPARATOR if self.code else ""

    def file(self, table: str) -> str:
        return self.path(self.book.files.get(table, f"{table}.csv"))

    def path(self, file: str) -> str:
        """One of its files, among all the group's."""
        return f"{self.code}/{file}" if self.code else file

    def qualified(self, names: pd.Series) -> pd.Series:
        text = pa.array(names.astype("str"), pa.large_string())
        joined, blank = pc.binary_replace_slice(text, 0, 0, self.prefix), pc.equal(text, "")
        return pd.Series(pc.if_else(blank, text, joined) if pc.any(blank).as_py() else joined, names.index, "str")

    def report(self, severity: Severity, code: str, table: str, message: str, column: str = "") -> None:
        place = {"table": table, "file": self.file(table), "column": column, "subject": f"{self.prefix}{table}"}
        self.findings.append(Finding(severity=severity, code=f"group.{code}", message=message, row=None, **place))

    def report_left_out(self, severity: Severity, table: str, reason: str) -> None:
        self.report(severity, "left_out", table, say("it is left out of the group's book: {reason}.", reason=reason))

    def report_rows(
        self, severity: Severity, code: str, table: str, rows: pd.DataFrame, message: str, **place: str
    ) -> None:
        """As `row_findings`, for rows as its own book numbers them."""
        place |= {"code": f"group.{code}", "table": table, "file": self.file(table)}
        self.findings.extend(row_findings(rows, message, severity=severity, **place) if len(rows) else ())


def lei_key(lei: str) -> str:
    """An LEI as it is matched. A placeholder, such as N/A or a run of zeros, is none."""
    key = "".join(lei.split()).upper()
    return "" if key.lower() in _NO_LEI or len(set(key)) < 2 else key


def translated(names: pd.Series, others: Mapping[str, str]) -> pd.Series:
    """The names, with the other one wherever there is one."""
    return names.map(others).astype("str").fillna(names) if others else names


def member_of(names: pd.Series) -> pd.Series:
    """The code that starts each identifier of a group's book."""
    return names.str.replace(f"(?s){SEPARATOR}.*", "", regex=True)


def ranked(own: Book, members: Sequence[Member]) -> list[Member]:
    """With their codes: the parent, then those in the group's currency, then the rest. The given order never counts."""
    head = Member(own)

    def rank(member: Member) -> tuple[bool, bool, str]:
        is_parent = member.lei == head.lei if head.lei else member.name == head.name
        return not is_parent, member.currency != head.currency, member.name

    ordered = sorted(members, key=rank)
    codes = [_code(each.book.settings["member_code"] or _initials(each.name)) for each in ordered]
    shared = {code for code, count in Counter(codes).items() if count > 1 or not code}
    return [
        replace(each, code=_code(each.name) if code in shared and not _states_code(each) else code, findings=[])
        for each, code in zip(ordered, codes, strict=True)
    ]


def _states_code(member: Member) -> bool:
    return bool(member.book.settings["member_code"])


def _words(text: str) -> list[str]:
    plain = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.findall(r"[^\W_]+", plain.upper())


def _initials(name: str) -> str:
    words = _words(name)
    return words[0] if len(words) == 1 else "".join(word if word.isdigit() else word[0] for word in words)


def _code(text: str) -> str:
    return "-".join(_words(text))


def check(own: Book, members: Sequence[Member]) -> None:
    for place, member in enumerate(members):
        for column, message in _faults(own, member, members[:place]):
            member.report(Severity.ERROR, "member", "settings", message, column)
        if not member.lei:
            message = say(
                "{member} has no LEI, so the other members' trades with it are not eliminated. Give its lei.",
                member=member.name,
            )
            member.report(Severity.WARNING, "no_lei", "settings", message, "lei")
        if member.book.parameters:
            message = say(
                "the group's settings govern, so {member}'s changes to {parameters} reach only its own figures.",
                member=member.name,
                parameters=", ".join(member.book.parameters),
            )
            member.report(Severity.NOTE, "parameters", "settings", message)
        for name in undecided():
            table, _, column = name.partition(".")
            rows = member.book[table]
            if len(rows) and not (column and is_default(table, column, rows[column])):
                message = say("xvareg cannot consolidate {name}. Leave it out of the member's book.", name=name)
                member.report(Severity.ERROR, "not_covered", table, message, column)


def _faults(own: Book, member: Member, earlier: Sequence[Member]) -> list[tuple[str, str]]:
    found = []
    if member.book.as_of != own.as_of:
        message = say(
            "{member}'s book is of {date}, and the group's of {group_date}. "
            "Give every member's book for the group's date.",
            date=member.book.as_of,
            group_date=own.as_of,
        )
        found.append(("as_of", message))
    if len(member.book["members"]):
        found.append(("institution", say("{member} is itself a group. Give its members in its place.")))
    if any(other.name == member.name for other in earlier):
        found.append(("institution", say("{member} is given twice, and would count twice. Give each member once.")))
    elif same := [other.name for other in earlier if member.lei and other.lei == member.lei]:
        found.append(
            ("lei", say("{member} has the LEI of {other}. Give one book for each legal entity.", other=same[0]))
        )
    elif not member.code or any(other.code == member.code for other in earlier):
        found.append(("member_code", say("{member} needs a code of its own. Give it letters in member_code.")))
    return [(column, message.format(member=member.name)) for column, message in found]
