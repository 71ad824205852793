"""The state that the checks of one book share."""

from collections.abc import Iterable, MutableMapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book.life import live_sfts, matured
from calculations.book.model import FIRE_FILES, Book
from calculations.book.sheet import either
from calculations.book.tables import TABLES
from calculations.core.arrays import Bools, has_text, positions
from calculations.core.findings import Finding, Severity, row_findings
from calculations.language.phrases import PLACEHOLDER


def distinct(text: pd.Series) -> list[str]:
    return pc.unique(pa.array(text.array)).to_pylist()


def phrases(texts: Iterable[str], index: pd.Index) -> pd.Series:
    """A column that keeps them phrases, as one of strings would not."""
    return pd.Series(list(texts), index, dtype=object)


@dataclass
class BookReview:
    book: Book
    tables: MutableMapping[str, pd.DataFrame]
    unread: Set[str]
    findings: list[Finding] = field(default_factory=list)

    @cached_property
    def live(self) -> Bools:
        """The trades that will be used. The terms of one that has matured or is excluded do not matter."""
        trades = self.tables["trades"]
        return ~(matured(self.book, trades) | has_text(trades["excluded"]))

    def used(self, table: str) -> Bools:
        """The rows of any table whose terms matter."""
        rows = self.tables[table]
        if table == "sft_securities":
            sfts = self.tables["sfts"]
            return positions(rows["trade_id"], sfts["trade_id"][live_sfts(sfts)]) >= 0
        if table == "sfts":
            return live_sfts(rows)
        return self.live if table == "trades" else np.ones(len(rows), bool)

    def set_names(self, *tables: str) -> pd.Series:
        """The declared netting sets, and those that the transactions of these tables form by standing alone."""
        dealt = (rows for name in tables if len(rows := self.tables[name]))
        lone = (rows["trade_id"][~has_text(rows["netting_set"])] for rows in dealt)
        return pd.concat([self.tables["netting_sets"]["netting_set"], *lone])

    def replace(self, table: str, column: str, values: pd.Series) -> None:
        self.tables[table] = self.tables[table].assign(**{column: values})

    def refuse(self, code: str, table: str, rows: Bools | pd.Series, column: str, message: str, **extra: Any) -> None:
        self.report(Severity.ERROR, code, table, rows, column, message, **extra)

    def report(
        self,
        severity: Severity,
        code: str,
        table: str,
        rows: Bools | pd.Series,
        column: str,
        message: str,
        **extra: Any,
    ) -> None:
        """A finding for each of the rows. `message` has open placeholders for their columns and the `extra` ones."""
        if not rows.any():
            return
        frame, subject = self.tables[table].assign(**extra), TABLES[table].columns[0].name
        if f"{column}_date" in frame:
            frame[column] = frame[f"{column}_date"]
        named = (place["name"] for place in PLACEHOLDER.finditer(message))
        used = {"row", subject, column, *(name for name in named if name in frame)}
        frame = frame.loc[np.asarray(rows), sorted(used)]
        frame = frame.assign(**{name: frame[name].dt.date for name in used if frame[name].dtype.kind == "M"})
        place = {"table": table, "file": self.book.files.get(table, ""), "column": column, "subject": subject}
        self.findings += row_findings(frame, message, severity=severity, code=code, **place)

    def file(self, table: str) -> str:
        """Where the user keeps a table."""
        name = self.book.files.get(table, f"{table}.csv")
        if name == FIRE_FILES or name.endswith(".json"):
            return either([name, f"{table}.csv"])
        return name
