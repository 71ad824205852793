"""A book: one institution at one date, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

import pandas as pd

from calculations.core.arrays import listed
from calculations.core.findings import Finding, Severity
from calculations.language import language_for, say

FIRE_FILES = say("the FIRE files")  # in place of a file's name, where several made a table


class Origin(NamedTuple):
    """In a group's book, a member's rows of a table are numbered as in its file, plus `offset`."""

    table: str
    member: str
    file: str
    offset: int
    currency: str = ""  # the member's reporting currency


@dataclass(frozen=True)
class Book:
    """Typed input tables. Treat it as immutable: a change makes a new book with `dataclasses.replace`.

    Every declared table is present, empty where the user gave none, with every declared column typed as its `Kind`
    says and with defaults applied. Each has a default index and one more column, `row`: its row in the source file,
    or 0 for a row that came from no file.
    """

    settings: Mapping[str, Any]  # every declared setting: str, float, bool or date; None when blank without default
    tables: Mapping[str, pd.DataFrame]
    parameters: Mapping[str, str] = field(default_factory=dict)  # dotted settings, which patch the rulebook
    files: Mapping[str, str] = field(default_factory=dict)  # the file, or file and sheet, behind each table
    findings: tuple[Finding, ...] = ()  # warnings and notes from reading
    origins: tuple[Origin, ...] = ()  # of a group's rows, in order of offset

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def with_tables(self, **tables: pd.DataFrame) -> Self:
        """A copy with these tables in place of its own, unchecked. `editing` makes changes that are checked."""
        return replace(self, tables={**self.tables, **tables})

    def origin(self, table: str, row: int) -> Origin:
        """Where a row came from. The book's own rows have no member and no offset."""
        before = [each for each in self.origins if each.table == table and each.offset < row]
        return before[-1] if before else Origin(table, "", self.files.get(table, ""), 0)

    def row_from(self, table: str, file: str, row: int) -> int:
        """The book's number for a row of a file."""
        return row + next((each.offset for each in self.origins if (each.table, each.file) == (table, file)), 0)

    @cached_property
    def _second_legs(self) -> dict[int, int]:
        joined = self["mapped_rows"].dropna(subset="joined_to")
        return dict(zip(joined["joined_to"].astype(int).tolist(), joined["file_row"].astype(int).tolist(), strict=True))

    def on_its_leg(self, finding: Finding) -> Finding:
        """A finding on a second leg that a mapping joined to its trade names that leg's own row."""
        if finding.table == "trades" and finding.column.endswith("_2") and finding.row in self._second_legs:
            return replace(finding, row=self._second_legs[finding.row])
        return finding

    def located(self, finding: Finding) -> Finding:
        """The finding with its file, and its row there."""
        finding = self.on_its_leg(finding)
        if not (self.origins and finding.row) or self.row_from(finding.table, finding.file, 0):
            return finding if finding.file else replace(finding, file=self.files.get(finding.table, ""))
        origin = self.origin(finding.table, finding.row)
        file = origin.file if origin.member else finding.file or origin.file
        return replace(finding, file=file, row=finding.row - origin.offset)

    def setting_fault(self, code: str, name: str, message: str, value: str = "") -> Finding:
        place: dict[str, Any] = {"table": "settings", "file": self.files.get("settings", ""), "column": name}
        return Finding(severity=Severity.ERROR, code=code, value=value, message=message, **place)

    @property
    def institution(self) -> str:
        return self.settings["institution"]

    @property
    def as_of(self) -> date:
        return self.settings["as_of"]

    @property
    def reporting_currency(self) -> str:
        return self.settings["reporting_currency"]

    @property
    def locale(self) -> str:
        """That of its reports."""
        return language_for(self.settings["language"], self.settings["country"] or "")

    @property
    def has_curves(self) -> bool:
        return bool(len(self["curves"]) or len(self["quotes"]))

    @property
    def fx_rates(self) -> dict[str, float]:
        """Reporting currency per unit of each currency. A blank currency is the reporting currency."""
        return self._quoted_rates | {self.reporting_currency: 1.0, "": 1.0}

    @cached_property
    def _quoted_rates(self) -> dict[str, float]:
        return dict(zip(listed(self["fx"]["currency"]), self["fx"]["rate"], strict=True))
