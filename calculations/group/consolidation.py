"""From the group's own book and its members' to one book, which is calculated like any other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.book.checks import LASTING, checked
from calculations.book.frames import stacked
from calculations.book.model import Book, Origin
from calculations.book.tables import GIVEN_TABLES
from calculations.core.arrays import Bools, is_among
from calculations.core.findings import Finding, Severity, refuse_on_error
from calculations.group import counterparties, eliminations, market, members, modelled, own_book, treatment
from calculations.group.carrying import Carrier
from calculations.group.members import Member
from calculations.group.rates import with_rates
from calculations.results.frozen import LazyTables
from calculations.rulebooks import rulebook_for

_ROUND = 1_000_000  # a member's rows are numbered from a multiple of it, so that the file's row can still be read


def consolidate(own: Book, given: Sequence[Member]) -> Book:
    """The group's book, the same in any order of members. Raises BookRefused.

    `own` holds the group's settings and rates, and whatever else it gives in its members' place or beside them.
    """
    head, ranked = Member(own), members.ranked(own, given)
    members.check(own, ranked)
    fx, ranked = with_rates(own, ranked, rulebook_for(own))
    refuse_on_error(_findings([head, *ranked]))
    carriers = [Carrier(each, counterparties.parties_of(each, ranked), own.reporting_currency) for each in ranked]
    book = _Assembly(head, carriers, own.with_tables(fx=fx)).book()
    findings = _findings([head, *ranked])
    refuse_on_error(findings)
    book = checked(replace(book, findings=tuple(findings)))
    members_table = eliminations.members_table(carriers)

    def load(name: str) -> pd.DataFrame:
        """The members' own figures are wanted last, and may still be on their way."""
        return members_table() if name == "members" else book[name]

    return replace(book, tables=LazyTables(book.tables, load))


def _findings(books: Sequence[Member]) -> list[Finding]:
    """What reading each book found, and what consolidating it has. The checks are made again on the whole."""
    found = []
    for each in books:
        read = (
            finding for finding in each.book.findings if finding.code.startswith((*LASTING, "override.", "standing."))
        )
        for finding in read:
            file = each.path(finding.file) if finding.file else each.file(finding.table or "settings")
            subject = finding.subject and each.prefix + finding.subject
            code = "group.member_override" if each.code and not finding.code.startswith(LASTING) else finding.code
            found.append(replace(finding, file=file, subject=subject, code=code) if each.code else finding)
        found += each.findings
    return found


class _Assembly:
    """Lists here have the group's own book first, and then the members in order of precedence."""

    def __init__(self, head: Member, carriers: Sequence[Carrier], group: Book) -> None:
        self.head, self.carriers, self.group = head, carriers, group
        self.books = [head, *(each.member for each in carriers)]
        self.curves = market.curves_apart(self.books)
        self.origins: list[Origin] = []
        self.parents: Mapping[str, str] = {}
        self.quotes: list[market.Given] = []  # those of each book that the group uses
        self.settings = {**group.settings, "reporting_level": "consolidated"}

    def book(self) -> Book:
        for name in filter(GIVEN_TABLES.get, (*treatment.SHARED, *treatment.CARRIED, *treatment.OWN)):
            if name != "emir_positions":
                self._join(name)
        self._join("emir_positions")  # once the counterparties' parents are known
        files = {each.table: f"the members' {each.table}" for each in self.origins}
        book = self.group.with_tables(eliminated=eliminations.eliminated_table(self.carriers, self.group.fx_rates))
        return replace(book, settings=self.settings, files={**files, **book.files}, origins=tuple(self.origins))

    def _join(self, name: str) -> None:
        if not any(len(each.book[name]) for each in self.books):
            return
        own, offsets = own_book.resolved(name, self.head, self.carriers), self._offsets(name)
        if name in treatment.OWN:
            self._leave_out(name)
            table = own
        elif name == "counterparties":
            table = self._counterparties(own, offsets)
        else:
            frames, kept = self._shared(name, own) if name in treatment.SHARED else self._carried(name, own)
            parts = list(zip(map(_numbered, frames, offsets), kept, strict=True))
            if name in treatment.CARRIED:  # in order of code, so that identifiers that were in order stay so
                parts = [parts[at] for at in np.argsort([each.prefix for each in self.books])]
            table = stacked(name, parts)
        self.group = self.group.with_tables(**{name: table})

    def _offsets(self, name: str) -> list[int]:
        offsets, last = [0], int(self.head.book[name]["row"].to_numpy().max(initial=0))
        for member in self.books[1:]:
            offsets.append(offset := (last // _ROUND + 1) * _ROUND)
            last = offset + int(member.book[name]["row"].to_numpy().max(initial=0))
            if len(member.book[name]):
                self.origins.append(Origin(name, member.code, member.file(name), offset, member.currency))
        return offsets

    def _leave_out(self, name: str) -> None:
        for member in self.books[1:]:
            if (member.book[name]["row"] > 0).any():
                member.report_left_out(Severity.NOTE, name, treatment.OWN[name])

    def _renamed(self, name: str, frames: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
        return [market.with_curves_renamed(name, *each) for each in zip(frames, self.curves, strict=True)]

    def _shared(self, name: str, own: pd.DataFrame) -> tuple[list[pd.DataFrame], list[Bools]]:
        frames = [own]
        for carrier in self.carriers:
            rows = carrier.converted(name)
            if name == "emir_positions":
                groups = counterparties.group_names(carrier.member, carrier.parties, rows["group"])
                rows = rows.assign(group=members.translated(groups, self.parents))
            frames.append(market.against_home(name, rows, carrier.member, carrier.home) if carrier.is_foreign else rows)
        frames = self._renamed(name, frames)
        given = list(zip(self.books, frames, strict=True))
        if name == "curves":
            given = market.without_quoted(given, self.quotes, self.group)
        kept = market.first_given(name, given, self.group)
        if name == "quotes":
            given = [(member, rows[keep]) for (member, rows), keep in zip(given, kept, strict=True)]
            given = self.quotes = market.without_given(given, self.group)
            kept = [np.ones(len(rows), bool) for _, rows in given]
        return [rows for _, rows in given], kept

    def _carried(self, name: str, own: pd.DataFrame) -> tuple[list[pd.DataFrame], list[Bools]]:
        frames, kept = map(list, zip(*(carrier.carried(name) for carrier in self.carriers), strict=True))
        if name in modelled.CONDITIONS:
            carried = [(each, rows[keep]) for each, rows, keep in zip(self.carriers, frames, kept, strict=True)]
            frames = modelled.CONDITIONS[name](self.group, carried)
            kept = [np.ones(len(rows), bool) for rows in frames]
        if name == "provisions" and self.settings["provision_opening"] is None:
            providing = [member for member, rows in zip(self.books[1:], frames, strict=True) if len(rows)]
            self.settings["provision_opening"] = modelled.opening_fund(providing)
        return self._renamed(name, [own, *frames]), [np.ones(len(own), bool), *kept]

    def _counterparties(self, own: pd.DataFrame, offsets: Sequence[int]) -> pd.DataFrame:
        name = "counterparties"
        frames, kept = self._carried(name, own)
        kept[0] = ~is_among(own["counterparty"], pd.Series([each.lei for each in self.books[1:]])).to_numpy()
        parts = []
        for number, (member, rows, keep) in enumerate(zip(self.books, frames, kept, strict=True)):
            rows = rows.assign(book=number, file_row=rows["row"], own_name=member.book[name]["counterparty"])
            parts.append(_numbered(rows, offsets[number])[keep])
        given = pd.concat(parts, ignore_index=True)
        rows, self.parents = counterparties.merged(given, self.books)
        self.group = self.group.with_tables(merged_counterparties=counterparties.further_rows(given))
        return stacked(name, [(rows, np.ones(len(rows), bool))])


def _numbered(rows: pd.DataFrame, offset: int) -> pd.DataFrame:
    return rows.assign(row=rows["row"] + offset * (rows["row"] > 0))
