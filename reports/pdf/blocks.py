"""Each kind of block as ReportLab flowables."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from reportlab import platypus

from calculations.catalog.schema import Unit
from calculations.language import localised, say, say_as, together
from reports.document import Block, Chart, Figures, Form, Gap, Line, Paragraph, Table, palette
from reports.document.formatting import BLANK, SMALL_AMOUNT, format_value, is_number
from reports.pdf.drawings import ChartPicture, Tiles
from reports.pdf.fonts import paragraph
from reports.pdf.grid import LEAST_PROSE, Grid, GridCell, GridColumn, tables
from reports.quarter.labels import in_column

MOST_ROWS = 1000  # of a table that sets no limit of its own
FEWEST_TILES, MOST_TILES = 4, 5  # across the page
LONG_FORM, LONG_FORM_LABELS = 15, 27  # past this many rows, English labels get these ems, to stay one page deep
NOT_COVERED = say_as("not covered", "n/c")
LEFT_OUT = say("Rows and columns with nothing to report are left out; the workbook has them.")
FORM_KEY = say(
    "Grey cells are blocked in the official layout. {mark}: not covered, as the book has no data on it.",
    mark=NOT_COVERED,
)


def flowables(block: Block, width: float) -> Iterator[platypus.Flowable]:
    match block:
        case Paragraph():
            yield paragraph(block.text, block.tone)
        case Figures(items) if items:
            across = max(FEWEST_TILES, math.ceil(len(items) / math.ceil(len(items) / MOST_TILES)))
            yield from (Tiles(items[start : start + across], across, width) for start in range(0, len(items), across))
        case Chart():
            yield paragraph(block.title, "caption")
            yield ChartPicture(block, width)
        case Table():
            yield from _table(block, width)
        case Form() if (shorter := _without_empty_lines(block)).rows:
            yield from _form(shorter, width)


def _banded(grid: Grid, title: str, width: float, style: str = "caption") -> Iterator[platypus.Flowable]:
    for number, band in enumerate(tables(grid, width)):
        if title:
            yield paragraph(say("{title}, continued", title=title), "caption") if number else paragraph(title, style)
        band.spaceAfter = 6
        yield band


def _table(table: Table, width: float) -> Iterator[platypus.Flowable]:
    shown = min(len(table.rows), table.most_rows or MOST_ROWS, MOST_ROWS)
    if not shown or not table.fields:
        yield paragraph(table.title, "caption")
        yield paragraph(together([say_as("empty table", "None."), table.note]), "note")
        return
    columns, totals = [], table.last_line(shown) if table.totals else []
    for position, (each, values) in enumerate(zip(table.fields, table.columns(shown), strict=True)):
        if each.unit == Unit.AMOUNT and not table.row_units:
            values = _without_cents_if_large(values)
        texts = (format_value(value, table.unit(n, each)) for n, value in enumerate(values))
        cells = [GridCell(in_column(each.name, text, table.source)) for text in texts]
        if position and not any(cell.text for cell in cells):
            continue
        if totals:
            cells.append(GridCell(format_value(totals[position], each.unit)))
        columns.append(GridColumn(each.label, cells, is_number(each.unit)))
    yield from _banded(Grid(columns, bold_rows=frozenset([shown] if table.totals else [])), table.title, width)
    notes = [table.note]
    if shown < len(table.rows):
        place = (
            say("results/{table}.csv in the evidence pack", table=table.source) if table.source else say("the workbook")
        )
        rest = say("The first {shown:,} of {count:,} rows; see {place} for the rest.")
        notes.append(rest.format(shown=shown, count=len(table.rows), place=place))
    if any(notes):
        yield paragraph(together(notes), "note")


def _without_cents_if_large(amounts: list[Any]) -> list[Any]:
    if all(isinstance(each, float) for each in amounts) and any(abs(each) >= 1e4 for each in amounts):
        return [round(each, 0) if abs(each) < SMALL_AMOUNT else each for each in amounts]
    return amounts


def _without_empty_lines(form: Form) -> Form:
    """The rows and columns that have a figure or lack one, and the rows that those are indented under."""
    filled = {
        (row.code, column.code)
        for row in form.rows
        for column in form.columns
        if form.value(row, column) not in (Gap.BLOCKED, Gap.EMPTY)
    }
    row_codes, column_codes = ({address[side] for address in filled} for side in (0, 1))
    rows: list[Line] = []
    under = 0
    for row in reversed(form.rows):
        if row.code in row_codes or row.level < under:
            rows.insert(0, row)
            under = row.level
    columns = [column for column in form.columns if column.code in column_codes]
    whole = (len(rows), len(columns)) == (len(form.rows), len(form.columns))
    return replace(form, rows=rows, columns=columns, note=together([form.note, "" if whole else LEFT_OUT]))


def _form(form: Form, width: float) -> Iterator[platypus.Flowable]:
    columns = [GridColumn(say("Row"), [GridCell(row.code, muted=True) for row in form.rows])]
    if any(row.label for row in form.rows):
        longer = sum(len(localised(row.label)) for row in form.rows) / sum(len(row.label) for row in form.rows)
        room = longer * (LONG_FORM_LABELS if len(form.rows) > LONG_FORM else LEAST_PROSE)
        columns.append(GridColumn("", [GridCell(row.label, indent=row.level) for row in form.rows], least_prose=room))
    keys = len(columns)
    for column in form.columns:
        cells = [_form_cell(form, row, column) for row in form.rows]
        numeric = any(is_number(form.unit(row, column)) for row in form.rows)
        columns.append(GridColumn(column.label, cells, numeric, column.code, column.group))
    totals = frozenset(n for n, row in enumerate(form.rows) if row.total)
    yield from _banded(Grid(columns, keys, totals, ruled=True), form.heading, width, "heading")
    gaps = {form.value(row, column) for row in form.rows for column in form.columns} & {Gap.BLOCKED, Gap.NOT_COVERED}
    if gaps or form.note:
        yield paragraph(together([form.note, FORM_KEY if gaps else ""]), "note")


def _form_cell(form: Form, row: Line, column: Line) -> GridCell:
    match value := form.value(row, column):
        case Gap.BLOCKED:
            return GridCell("", fill=palette.BLOCKED)
        case Gap.NOT_COVERED:
            return GridCell(NOT_COVERED, muted=True)
        case Gap.EMPTY:
            return GridCell(BLANK, muted=True)
    fill = palette.WARNING_WASH if (row.code, column.code) in form.entered else ""
    return GridCell(format_value(value, form.unit(row, column)), fill=fill)
