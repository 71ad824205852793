"""A book: one institution at one date, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import pandas as pd

from calculations.core.findings import Finding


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

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def with_tables(self, **tables: pd.DataFrame) -> Self:
        """A copy with these tables in place of its own, unchecked. `editing` makes changes that are checked."""
        return replace(self, tables={**self.tables, **tables})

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
    def fx_rates(self) -> dict[str, float]:
        """Reporting currency per unit of each currency. A blank currency is the reporting currency."""
        quoted = dict(zip(self["fx"]["currency"], self["fx"]["rate"], strict=True))
        return quoted | {self.reporting_currency: 1.0, "": 1.0}
