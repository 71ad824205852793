"""The state that the checks of one book share."""

from collections.abc import Iterable, MutableMapping, Set
from dataclasses import dataclass, field, replace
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
from calculations.core.arrays import Bools, Ints
from calculations.core.findings import Finding, Severity, row_findings
from calculations.language.phrases import PLACEHOLDER


def arrow(text: pd.Series) -> pa.Array:
    array = pa.array(text.array, pa.large_string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def given(text: pd.Series) -> Bools:
    return pc.not_equal(arrow(text), "").to_numpy(zero_copy_only=False)


def distinct(text: pd.Series) -> list[str]:
    return pc.unique(arrow(text)).to_pylist()


def places(text: pd.Series, among: pd.Series) -> Ints:
    """Where each text first stands in `among`, which may repeat itself; -1 where it is absent."""
    return pc.index_in(arrow(text), value_set=arrow(among)).fill_null(-1).to_numpy()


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
        return ~(matured(self.book, trades) | given(trades["excluded"]))

    def used(self, table: str) -> Bools:
        """The rows of any table whose terms matter."""
        rows = self.tables[table]
        if table == "sft_securities":
            sfts = self.tables["sfts"]
            return places(rows["trade_id"], sfts["trade_id"][live_sfts(sfts)]) >= 0
        if table == "sfts":
            return live_sfts(rows)
        return self.live if table == "trades" else np.ones(len(rows), bool)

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
        frame = frame.assign(**{name: frame[name].dt.date for name in frame.select_dtypes("datetime")})
        file = self.book.files.get(table, "")
        found = row_findings(frame, message, severity=severity, code=code, table=table, column=column, subject=subject)
        self.findings += [replace(finding, file=file) for finding in found]

    def file(self, table: str) -> str:
        """Where the user keeps a table."""
        name = self.book.files.get(table, f"{table}.csv")
        if name == FIRE_FILES or name.endswith(".json"):
            return either([name, f"{table}.csv"])
        return name
