"""The document model. A report is sections of blocks; the PDF, the workbook and the pages each render it.

All text is plain text: a renderer escapes it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field, Unit
from calculations.results import Results


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["body", "heading", "note", "warning"] = "body"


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


Block = Paragraph | Figures | Table | Chart


@dataclass(frozen=True)
class Section:
    slug: str
    title: str
    blocks: Sequence[Block] = field(default_factory=tuple)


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
    shown = declared.fields if columns is None else [declared.field(column) for column in columns]
    return Table(title or declared.title, results[name] if rows is None else rows, shown, totals, most_rows, name, note)


def measure_figures(results: Results, *names: str) -> Figures:
    """Those of the named summary measures that the run has."""
    present = [MEASURES[name] for name in names if results.has(name)]
    return Figures([Figure(each.label, results.summary[each.name], each.unit, measure=each.name) for each in present])
