"""A book in the making: plain tables, as a bank would export them."""

import zlib
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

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

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        settings = pd.DataFrame({"key": list(self.settings), "value": [str(value) for value in self.settings.values()]})
        for name, table in {"settings": settings, **self.tables}.items():
            if len(table) or name == "trades":
                (folder / f"{name}.csv").write_bytes(csv_bytes(table))
        return folder
