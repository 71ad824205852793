"""The figures of the previous close, as the book's `previous` table gives them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from calculations.book.model import Book

CORRECTED = "corrected."  # starts `table` in the rows that give the close as today's methodology calculates it


@dataclass(frozen=True)
class Previous:
    date: date
    rows: pd.DataFrame

    @property
    def filed(self) -> bool:
        """A close binds the next one unless its measure `filed` is 0, which marks a draft."""
        return self.measure("filed") != 0

    @property
    def is_corrected(self) -> bool:
        """Whether a correction has moved the close's figures since it was made."""
        return self.measure("corrected") == 1

    @property
    def corrected(self) -> "Previous":
        """The close under today's methodology, from which business causes are measured.

        If it cannot be calculated today, only its totals are left, so no cause is put forward.
        """
        if not self.is_corrected:
            return self
        rows = self.rows[self.rows["table"].str.startswith(CORRECTED)]
        if rows.empty:
            return Previous(self.date, self.rows[self.rows["table"] == "summary"])
        return Previous(self.date, rows.assign(table=rows["table"].str.removeprefix(CORRECTED)))

    def measure(self, name: str) -> float:
        """A measure of the summary; NaN when that close had none."""
        found = self.column("summary", name)
        return float(found.iloc[0]) if len(found) else np.nan

    def column(self, table: str, name: str) -> pd.Series:
        """A column of a result table, by key."""
        rows = self.rows[(self.rows["table"] == table) & (self.rows["measure"] == name)]
        return pd.Series(rows["value"].to_numpy(), index=rows["key"].to_numpy())


def previous_close(book: Book) -> Previous | None:
    """The latest close before the reporting date."""
    table = book["previous"]
    if table.empty:
        return None
    earlier = table[table["date"] < pd.Timestamp(book.as_of)]
    if earlier.empty:
        return None
    latest = earlier["date"].max()
    return Previous(latest.date(), earlier[earlier["date"] == latest])
