"""The document model. A report is sections of blocks; the PDF, the workbook and the pages each render it.

All text is plain text, and ours is phrases: a renderer localises and escapes it.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from string import ascii_uppercase
from typing import Any, Literal

import pandas as pd

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import listed, with_columns
from calculations.core.findings import worded_messages
from calculations.language import Phrase, say, say_as, together
from calculations.results import Results
from reports.document.formatting import is_number
from reports.provenance import Provenance

_LIMIT = say("Limit")


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["body", "heading", "note", "warning", "quoted"] = "body"


@dataclass(frozen=True)
class Figure:
    label: str
    value: float | str
    unit: Unit = Unit.AMOUNT
    note: str = ""
    measure: str = ""  # the summary measure that it shows, so that a page can lead to its make-up


@dataclass(frozen=True)
class Figures:
    """A row of headline figures."""

    items: Sequence[Figure]


@dataclass(frozen=True)
class Table:
    """A page links the cells of columns named counterparty, netting_set and trade_id to their drill-down."""

    title: str
    rows: pd.DataFrame
    fields: Sequence[Field]  # the columns to show, in order
    totals: Sequence[str] = ()  # columns summed over all rows in a last line
    most_rows: int | None = None  # how many a PDF or page shows; it says how many more there are
    source: str = ""  # the result table that holds the whole detail
    note: str = ""
    row_units: Sequence[Unit] = ()  # where each row is a different measure, the unit of its numeric cells

    @property
    def shown(self) -> pd.DataFrame:
        """The rows that a PDF or a page shows."""
        return with_phrases(self.rows if self.most_rows is None else self.rows.head(self.most_rows), self.fields)

    def columns(self, most_rows: int) -> list[list[Any]]:
        """The cells of each field in the first rows."""
        rows = self.rows if len(self.rows) <= most_rows else self.rows.iloc[:most_rows]
        worded = dict(phrases_of(rows, self.fields))
        return [worded.get(each.name) or listed(rows[each.name]) for each in self.fields]

    def unit(self, row: int, column: Field) -> Unit:
        """The unit of the cell in the row at that position."""
        return self.row_units[row] if self.row_units and is_number(column.unit) else column.unit

    def total(self, column: str) -> Any:
        """A column's sum over all rows; NaN when every cell is blank."""
        return self.rows[column].sum(min_count=1)

    def last_line(self, shown: int) -> list[Any]:
        """The totals, under so many rows."""
        label = say("Total") if shown == len(self.rows) else say("Total of all {count:,}", count=len(self.rows))
        return [self.total(f.name) if f.name in self.totals else "" if n else label for n, f in enumerate(self.fields)]


@dataclass(frozen=True)
class Chart:
    """A waterfall has one series: its first and last values are levels, and those between are movements."""

    kind: Literal["bar", "horizontal_bar", "stacked_bar", "line", "waterfall"]
    title: str
    categories: Sequence[str] | Sequence[float]  # numbers give a line chart a true x axis
    series: Mapping[str, Sequence[float]]
    unit: Unit = Unit.AMOUNT
    limit: float | None = None  # drawn as a dashed line
    x_label: str = ""
    limit_name: str = _LIMIT


class Gap(Enum):
    """Why a form's cell has no value."""

    BLOCKED = "blocked"  # the official layout greys it out
    NOT_COVERED = "not covered"  # the supervisor asks for it, but the book has no data on it
    EMPTY = "empty"  # nothing to report, such as an average over no exposures

    @property
    def label(self) -> str:
        return {
            Gap.BLOCKED: say_as("cell", "blocked"),
            Gap.NOT_COVERED: say_as("cell", "not covered"),
            Gap.EMPTY: say_as("cell", "empty"),
        }[self]


@dataclass(frozen=True)
class Line:
    """A row or a column of a form."""

    code: str
    label: str
    unit: Unit | None = None  # a row's unit wins over a column's; with neither, a cell is an amount
    level: int = 0  # a row's indent
    total: bool = False  # a row in bold
    group: str = ""  # a heading over neighbouring columns


Address = tuple[str, str]  # a row's code and a column's


@dataclass(frozen=True)
class Form:
    """A supervisor's form. The workbook has a sheet for each `code`, with its variants one below another."""

    code: str  # such as C 34.02
    title: str
    rows: Sequence[Line]
    columns: Sequence[Line]
    cells: Mapping[Address, float | str | Gap]  # a cell that is left out, or NaN, is not covered
    sums: Mapping[Address, Sequence[Address]] = field(default_factory=dict)  # totals in `cells`, and what they add up
    variant: str = ""  # the supervisor's sheet, such as "0002 Excluding CCPs"
    note: str = ""
    entered: Sequence[Address] = ()  # cells that a person entered, and the totals that include them
    sheet: str = ""  # the code of its variant

    @property
    def heading(self) -> str:
        return together([together([self.code, self.title]), self.variant], ": ")

    def value(self, row: Line, column: Line) -> float | str | Gap:
        value = self.cells.get((row.code, column.code), Gap.NOT_COVERED)
        return Gap.NOT_COVERED if isinstance(value, float) and math.isnan(value) else value

    def unit(self, row: Line, column: Line) -> Unit:
        return row.unit or column.unit or Unit.AMOUNT


Block = Paragraph | Figures | Table | Chart | Form


@dataclass(frozen=True)
class Section:
    slug: str
    title: str
    blocks: Sequence[Block] = field(default_factory=tuple)
    brief: Sequence[Block] = field(default_factory=tuple)  # for the summary, which may cut a table that has `most_rows`


@dataclass(frozen=True)
class Report:
    title: str
    provenance: Provenance
    currency: str
    facts: Sequence[tuple[str, str]]  # labelled values for the cover
    sections: Sequence[Section]
    annexes: Sequence[Section] = ()
    briefs: Mapping[str, Sequence[Block]] = field(default_factory=dict)  # by slug, also of sections with no blocks

    @property
    def labelled(self) -> list[tuple[str, Section]]:
        """Sections by number, and then annexes by letter."""
        numbered = [(str(number), each) for number, each in enumerate(self.sections, 1)]
        return [*numbered, *zip(ascii_uppercase, self.annexes, strict=False)]


def phrase_column(values: Iterable[Any], index: pd.Index | None = None) -> pd.Series:
    """A column in which phrases stay phrases. Left to itself, pandas would make them plain strings."""
    values = list(values)
    return pd.Series(values, index, dtype=object if any(isinstance(each, Phrase) for each in values) else None)


def with_phrase_columns(rows: pd.DataFrame, **columns: Iterable[Any]) -> pd.DataFrame:
    return with_columns(rows, {name: phrase_column(cells, rows.index) for name, cells in columns.items()})


def phrase_frame(rows: Iterable[Sequence[Any] | Mapping[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    """A table from tuples or mappings, whose phrases stay phrases."""
    cells = [[row.get(name) for name in columns] if isinstance(row, Mapping) else row for row in rows]
    return pd.DataFrame({name: phrase_column(row[place] for row in cells) for place, name in enumerate(columns)})


def phrases_of(rows: pd.DataFrame, fields: Iterable[Field]) -> Iterator[tuple[str, list[Any]]]:
    """Our own words in stored rows, as phrases again: the worded columns, and findings' messages."""
    for each in (each for each in fields if each.worded):
        cells = listed(rows[each.name])
        phrases = {cell: each.phrase(cell) for cell in cells if isinstance(cell, str) and not isinstance(cell, Phrase)}
        yield each.name, [cell if isinstance(cell, Phrase) else phrases.get(cell, cell) for cell in cells]
    if "message" in rows and "arguments" in rows:
        yield "message", list(worded_messages(rows))


def with_phrases(rows: pd.DataFrame, fields: Iterable[Field]) -> pd.DataFrame:
    return with_phrase_columns(rows, **worded) if (worded := dict(phrases_of(rows, fields))) else rows


def result_table(
    results: Results,
    name: str,
    columns: Sequence[str] | None = None,
    *,
    title: str = "",
    rows: pd.DataFrame | None = None,
    totals: Sequence[str] = (),
    most_rows: int | None = 25,
    note: str = "",
) -> Table:
    """A result table, or the given `rows` of it, with the catalog's labels and units."""
    declared = RESULT_TABLES[name]
    if columns is None:
        columns = [each.name for each in declared.fields if each.name != "arguments"]  # of a finding: not for reading
    shown = [declared.field(column) for column in columns]
    return Table(title or declared.title, results[name] if rows is None else rows, shown, totals, most_rows, name, note)


def measure_figures(results: Results, *names: str) -> Figures:
    """Those of the named summary measures that the run has."""
    present = [MEASURES[name] for name in names if results.has(name)]
    return Figures([Figure(each.label, results.summary[each.name], each.unit, measure=each.name) for each in present])
