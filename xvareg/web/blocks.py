"""The blocks of `reports.document`, as parts of a page. Every section of the report becomes a page through this."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, ClassVar
from urllib.parse import urlencode

import pandas as pd
from django.utils.safestring import mark_safe

from calculations.catalog import MEASURES
from calculations.catalog.schema import Field, Unit
from calculations.language import Number, say, together
from reports.charts import chart_svg
from reports.document import Block, Chart, Figures, Form, Gap, Line, Paragraph, Table
from reports.document.formatting import BLANK, format_value, is_number
from reports.explain import HEDGING_SET_KEY, backtest_key
from reports.quarter.labels import in_column
from xvareg.runs.models import Run
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Columns, Grid, Heading, Link, Panel, Part, Picture, Text, Tile, Tiles
from xvareg.web.states import severity

LEVEL_OF = {"counterparty": "counterparty", "netting_set": "netting_set", "trade_id": "trade", "lone_trade": "trade"}
TABLE_OF_LEVEL = {"counterparty": "counterparties", "netting_set": "netting_sets", "trade": "trades"}
LEVEL_OF_TABLE = {table: level for level, table in TABLE_OF_LEVEL.items()}
MOST_ROWS = 400  # of a table that sets no limit of its own
HALF_WIDTH, FULL_WIDTH = 560, 900


class Leads:
    """Where the figures and names of one run lead."""

    def __init__(self, request: PageRequest, run: Run) -> None:
        self._request, self._run = request, run
        self._explain, self._forms = to(request, "explain", run.pk), to(request, "run_forms", run.pk)

    def explain(self, level: str, key: str) -> str:
        return f"{self._explain}?{urlencode({'level': level, 'key': key})}"

    def measure(self, name: str) -> str:
        return self.explain("measure", name) if name in MEASURES else ""

    def form_cell(self, form: Form, row: Line, column: Line) -> str:
        place = {"form": form.code, "sheet": form.sheet, "row": row.code, "column": column.code}
        return f"{self._forms}?{urlencode(place)}"

    def table(self, name: str, **query: object) -> str:
        return (
            to(self._request, "run_table", self._run.pk, name, **query)
            if f"{name}.parquet" in self._run.results
            else ""
        )

    def cell(self, column: str, row: Mapping[str, Any]) -> str:
        value = row[column]
        if not isinstance(value, str) or not value:
            return ""
        if column == "measure":
            return self.measure(value)
        if column == "hedging_set" and HEDGING_SET_KEY in row:
            return self.explain("hedging_set", row[HEDGING_SET_KEY])
        if column in ("subject", "outcome") and "horizon_days" in row:
            return self.explain("backtest", backtest_key(row))
        return self.explain(LEVEL_OF[column], value) if column in LEVEL_OF else ""


@dataclass(frozen=True)
class OfficialForm:
    template: ClassVar[str] = "web/parts/form.html"
    heading: str
    groups: Sequence[tuple[str, int]]
    columns: Sequence[Line]
    rows: Sequence[tuple[Line, Sequence[Cell]]]
    note: str


def parts_of(blocks: Iterable[Block], leads: Leads | None = None) -> list[Part]:
    """Neighbouring charts stand two abreast."""
    parts: list[Part] = []
    for charts, neighbours in groupby(blocks, lambda block: isinstance(block, Chart)):
        found: list[Any] = list(neighbours)
        if not charts:
            parts += [_part(block, leads) for block in found]
        elif len(found) == 1:
            parts.append(chart_panel(found[0]))
        else:
            panels = [[chart_panel(chart, HALF_WIDTH)] for chart in found]
            parts += [Columns([*panels[start : start + 2], []][:2]) for start in range(0, len(panels), 2)]
    return parts


def _part(block: Paragraph | Figures | Table | Form, leads: Leads | None) -> Part:
    if isinstance(block, Paragraph):
        return Text(block.text, block.tone)
    if isinstance(block, Figures):
        return _tiles(block, leads)
    if isinstance(block, Table):
        return Panel(block.title, [table_grid(block, leads)])
    return Panel(block.heading, [_form(block, leads)])


def _tiles(block: Figures, leads: Leads | None) -> Tiles:
    urls = [leads.measure(figure.measure) if leads else "" for figure in block.items]
    pairs = zip(block.items, urls, strict=True)
    return Tiles([Tile(each.label, Cell(format_value(each.value, each.unit), url), each.note) for each, url in pairs])


def heading(field: Field) -> Heading:
    return Heading(field.label, is_number(field.unit), field.help)


def figure_cell(row: Mapping[str, Any], field: Field, unit: Unit, leads: Leads | None, table: str = "") -> Cell:
    """`table` is the result table that the row comes from, if any."""
    if field.name == "severity" and row[field.name]:
        return severity(row[field.name])
    url = leads.cell(field.name, row) if leads else ""
    return Cell(in_column(field.name, format_value(row[field.name], unit), table), url)


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    names = [str(name) for name in frame.columns]
    columns = [column.tolist() for _, column in frame.items()]
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def table_grid(table: Table, leads: Leads | None) -> Grid:
    shown = records(table.shown.head(MOST_ROWS))
    rows = [
        [figure_cell(row, f, table.unit(n, f), leads, table.source) for f in table.fields]
        for n, row in enumerate(shown)
    ]
    totals = [format_value(table.total(f.name), f.unit) if f.name in table.totals else "" for f in table.fields]
    totals[0] = totals[0] or say("Total")
    cut = (
        say("The first {shown:,} of {count:,} rows.", shown=len(rows), count=len(table.rows))
        if len(rows) < len(table.rows)
        else ""
    )
    whole = leads.table(table.source) if leads else ""
    return Grid(
        [heading(field) for field in table.fields],
        rows,
        totals if table.totals else (),
        note=together([cut, table.note]),
        more=Link(say("All rows and columns"), whole) if whole else None,
    )


def chart_panel(chart: Chart, width: int = FULL_WIDTH) -> Panel:
    labels = [each if isinstance(each, str) else Number(f"{each:.4g}") for each in chart.categories]
    series = [[format_value(value, chart.unit) for value in values] for values in chart.series.values()]
    headings = [Heading(chart.x_label), *(Heading(name, number=True) for name in chart.series)]
    figures = Grid(headings, list(zip(labels, *series, strict=True))[:MOST_ROWS])
    return Panel(chart.title, [Picture(mark_safe(chart_svg(chart, width)), figures)])  # chart_svg escapes its text


def _form(form: Form, leads: Leads | None) -> OfficialForm:
    groups = [(label, len(list(span))) for label, span in groupby(column.group for column in form.columns)]
    rows = [(row, [_form_cell(form, row, column, leads) for column in form.columns]) for row in form.rows]
    uncovered = any(form.value(row, column) is Gap.NOT_COVERED for row in form.rows for column in form.columns)
    note = together([form.note, say("n/c: not covered, since the book has no data on it.") if uncovered else ""])
    return OfficialForm(form.heading, groups if any(label for label, _ in groups) else (), form.columns, rows, note)


def _form_cell(form: Form, row: Line, column: Line, leads: Leads | None) -> Cell:
    value, url = form.value(row, column), leads.form_cell(form, row, column) if leads else ""
    if isinstance(value, Gap):
        shown = {Gap.NOT_COVERED: say("n/c"), Gap.EMPTY: BLANK}.get(value, "")
        url = url if value is Gap.NOT_COVERED else ""  # its page says why
        return Cell(shown, url, css="blocked" if value is Gap.BLOCKED else "number muted")
    css = ("short" if isinstance(value, str) else "number") + " entered" * ((row.code, column.code) in form.entered)
    return Cell(format_value(value, form.unit(row, column)), url, css=css)
