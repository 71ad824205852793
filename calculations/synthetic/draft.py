"""A book in the making: plain tables, as a bank would export them."""

import zlib
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.reading import read_files
from calculations.core.arrays import lookup
from calculations.core.csv_output import csv_bytes


@dataclass
class Draft:
    """Tables hold numbers (NaN for blank), text ("" for blank), bools and datetime64 dates."""

    as_of: date
    seed: int
    rulebook: str = ""
    formulas_only: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def random(self, purpose: str, *, dated: bool = False) -> np.random.Generator:
        """A stream for one purpose, so that adding another moves nothing. It differs by date only if `dated`."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), self.as_of.toordinal() * dated])

    @property
    def fx_rates(self) -> dict[str, float]:
        return dict(self.tables["fx"].to_numpy())

    def converted(self, amounts: pd.Series, currencies: pd.Series) -> pd.Series:
        """In the reporting currency."""
        return amounts * lookup(currencies, self.fx_rates, missing=1)

    def classes_of(self, rows: pd.DataFrame) -> pd.Series:
        """The class of the counterparty of each row's netting set."""
        sets, parties = self.tables["netting_sets"], self.tables["counterparties"]
        party = rows["netting_set"].map(sets.set_index("netting_set")["counterparty"])
        return party.map(parties.set_index("counterparty")["class"])

    def append(self, table: str, rows: pd.DataFrame) -> None:
        self.tables[table] = joined(self.tables[table], rows)

    def files(self) -> dict[str, bytes]:
        settings = pd.DataFrame({"key": list(self.settings), "value": [str(value) for value in self.settings.values()]})
        tables = {"settings": settings, **self.tables}
        return {f"{name}.csv": csv_bytes(table) for name, table in tables.items() if len(table) or name == "trades"}

    def book(self) -> Book:
        """As it would be read so far, under a rulebook that has no first date."""
        return read_files(self.files(), settings={"rulebook": "basel"})

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.files().items():
            (folder / name).write_bytes(content)
        return folder


def joined(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Columns that the rows lack are blank."""
    lacking = table.dtypes.drop(rows.columns, errors="ignore")
    blanks = {name: False if kind == "bool" else "" for name, kind in lacking.items() if kind.kind in "bO"}
    return pd.concat([table, rows.assign(**blanks)], ignore_index=True)
