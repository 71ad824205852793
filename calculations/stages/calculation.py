"""The state that the stages of one run share."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import as_declared
from calculations.core.arrays import Bools, listed, one_of, positions, with_columns
from calculations.core.findings import Finding, Severity, findings_frame, row_findings
from calculations.language import say
from calculations.portfolio import Portfolio, arrange
from calculations.results import Results
from calculations.results.frozen import LazyTables
from calculations.rulebooks import Rulebook
from calculations.stages.stage import GuardedDict, Provenance

T = TypeVar("T")
Batch = Mapping[str, pd.DataFrame]  # what one batch of the simulation yields; see `calculations.engine.batches`


@dataclass
class Calculation:
    """A run in progress. Each stage reads what earlier ones left, and adds tables, columns, measures and findings.

    The tables `trades`, `netting_sets` and `counterparties` have the same rows, in the same order, as the portfolio's
    frames of those names, so a stage adds a column by assigning an array.
    """

    book: Book
    rules: Rulebook
    portfolio: Portfolio
    batches: Sequence[Batch] | None = None  # simulated elsewhere or earlier. What they lack is simulated here.
    filed_only: bool = False  # only the filed totals are wanted: other methods, workings and warnings may be left out
    with_warnings: bool = False  # even so, the warnings are wanted
    view: str = ""  # starts the names of its batches' tables, when it is another view of a run's book
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    measures: dict[str, float] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    exclusions: list[pd.DataFrame] = field(default_factory=list)
    hand_overs: dict[type, Any] = field(default_factory=dict)  # by type: for later stages, and not a result
    derived: dict[Callable[..., Any], Any] = field(default_factory=dict)  # by `once`
    provenance: Provenance = field(default_factory=Provenance)

    def __post_init__(self) -> None:
        self.tables = GuardedDict(self.tables, self.provenance.check_output)
        self.hand_overs = GuardedDict(self.hand_overs, self.provenance.check_output)
        self.measures = GuardedDict(self.measures, self.provenance.check_figure)

    @classmethod
    def of(
        cls, book: Book, rules: Rulebook, *, filed_only: bool = False, with_warnings: bool = False, view: str = ""
    ) -> Self:
        """A run of which no stage has been done."""
        return cls(book, rules, arrange(book, rules), filed_only=filed_only, with_warnings=with_warnings, view=view)

    @property
    def warns(self) -> bool:
        return self.with_warnings or not self.filed_only

    def draft(self) -> Self:
        """A copy to try something on. What is written to it leaves this one as it is."""
        provenance = replace(self.provenance, authors=dict(self.provenance.authors))
        return replace(self, findings=[], exclusions=[], provenance=provenance)

    def put(self, hand_over: object) -> None:
        self.hand_overs[type(hand_over)] = hand_over

    def __getitem__(self, kind: type[T]) -> T:
        return self.hand_overs[kind]

    def get(self, kind: type[T]) -> T | None:
        """None if the stage that hands it over had no data."""
        return self.hand_overs.get(kind)

    def add(self, table: str, /, **columns: Any) -> None:
        """Add or replace columns of an existing table, by position."""
        self.tables[table] = with_columns(self.tables[table], columns)
        if stage := self.provenance.running:
            self.provenance.authors |= {f"{table}.{name}": stage for name in columns}

    def simulated(self, table: str) -> list[pd.DataFrame]:
        """That table of each of the given batches that has it."""
        return [batch[self.view + table] for batch in self.batches or () if self.view + table in batch]

    def column(self, table: str, name: str) -> np.ndarray:
        """A numeric column of an earlier stage; all NaN if that stage declares that it may leave it blank, and did."""
        frame = self.tables[table]
        if name not in frame:
            self.provenance.check_blank(f"{table}.{name}")
            return np.full(len(frame), np.nan)
        self.provenance.check_figure(f"{table}.{name}")
        return frame[name].to_numpy(float)

    def stated(self, figure: str, calculated: np.ndarray, keys: pd.Series) -> np.ndarray:
        """The calculated figures, except where the book's `stated_results` gives one in its place."""
        stated = self.book["stated_results"]
        if stated.empty or (rows := stated[one_of(stated["figure"], figure)]).empty:
            return calculated
        figures, index = np.array(calculated, float), positions(rows["key"], keys)
        message = say("{figure} is stated as {value:,.4f} in place of the calculated {calculated:,.4f}. {key}")
        rows = rows.assign(calculated=figures[index])
        self.report_rows(Severity.WARNING, f"stated.{figure}", "stated_results", rows, message, subject="key")
        figures[index] = rows["value"]
        return figures

    def report(self, severity: Severity, code: str, message: str, **place: Any) -> None:
        """Record one finding. An error refuses the run when the stage ends."""
        self.findings.append(Finding(severity=severity, code=code, message=message, **place))

    def report_rows(
        self, severity: Severity, code: str, table: str, rows: pd.DataFrame, message: str, **place: Any
    ) -> None:
        """Record a finding for each of `rows`, or for those that `where` marks; see `row_findings`."""
        if len(rows) and (severity == Severity.ERROR or self.warns):
            self.findings += row_findings(rows, message, severity=severity, code=code, table=table, **place)

    def exclude(
        self,
        table: str,
        rows: pd.DataFrame,
        *,
        subject: str,
        reason: str | pd.Series,
        where: Bools | pd.Series | None = None,
    ) -> None:
        """Record that rows of a book's table were left out: all, or those that `where` marks by position.

        `subject` names the column that identifies them. A column of reasons has one for each of `rows`.
        """
        at = np.arange(len(rows)) if where is None else np.flatnonzero(where)
        if len(at):
            offsets = [0, *(each.offset for each in self.book.origins if each.table == table)]
            numbers = rows["row"].to_numpy()[at]
            columns = {
                "table": table,
                "subject": rows[subject].take(at).astype("str").array,
                "row": numbers - np.take(offsets, np.searchsorted(offsets[1:], numbers)),
                "reason": reason if isinstance(reason, str) else reason.array.take(at),
            }
            self.exclusions.append(pd.DataFrame(columns, copy=False))

    def located_findings(self) -> list[Finding]:
        """The findings, each with the file that its table came from."""
        return list(map(self.book.located, self.findings))

    def finish(self) -> Results:
        undeclared = (set(self.tables) - set(RESULT_TABLES)) | (set(self.measures) - set(MEASURES))
        for name in set(self.tables) - undeclared:
            declared = {field.name for field in RESULT_TABLES[name].fields}
            undeclared |= {f"{name}.{column}" for column in listed(self.tables[name].columns) if column not in declared}
        if undeclared:
            raise LookupError(f"Not in the catalog: {sorted(undeclared)}")
        exclusions = pd.concat(self.exclusions, ignore_index=True) if self.exclusions else None
        values = [float(self.measures.get(name, np.nan)) for name in MEASURES]
        tables = self.tables | {
            "summary": pd.DataFrame({"measure": list(MEASURES), "value": values}),
            "exclusions": exclusions,
            "row_counts": self._row_counts(exclusions),
            "findings": findings_frame(self.located_findings()),
        }
        return Results(LazyTables(RESULT_TABLES, lambda name: as_declared(tables.get(name), RESULT_TABLES[name])))

    def _row_counts(self, exclusions: pd.DataFrame | None) -> pd.DataFrame:
        read = {name: len(table) for name, table in self.book.tables.items() if len(table)}
        read.pop("mapped_rows", None)  # it lists what was not read
        left_out = (
            () if exclusions is None else listed(exclusions.drop_duplicates(["table", "subject", "row"])["table"])
        )
        excluded = Counter(left_out)
        counts, out = np.array([*read.values()], np.int64), np.array([excluded[name] for name in read], np.int64)
        return pd.DataFrame({"table": list(read), "read": counts, "used": counts - out, "excluded": out})


def once(derive: Callable[[Calculation], T]) -> Callable[[Calculation], T]:
    """Derive something once for each calculation."""

    @wraps(derive)
    def remembered(calc: Calculation) -> T:
        if derive not in calc.derived:
            calc.derived[derive] = derive(calc)
        return calc.derived[derive]

    return remembered
