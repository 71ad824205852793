"""A section of the report as a sheet."""

import math

from openpyxl import chart as charts
from openpyxl.utils import get_column_letter

from calculations.catalog.schema import Unit
from calculations.language import localised, say, together
from reports.document import Chart, Figures, Paragraph, Section, Table, palette
from reports.text import printable
from reports.workbook import styles
from reports.workbook.book import Sheet, Workbook
from reports.workbook.cells import SheetCell
from reports.workbook.styles import Style

MOST_ROWS = 20_000  # of a table that has no result table behind it
CHART_ROWS = 17
_CELLS = {unit: Style(unit, wrap=unit == Unit.TEXT, ruled=True) for unit in Unit}
_TONES = {"body": styles.PROSE, "quoted": styles.PROSE, "note": styles.NOTE, "warning": styles.WARNING}


def add_section(book: Workbook, label: str, section: Section) -> None:
    """Forms are left out: each has a sheet of its own."""
    sheet = book.add_sheet(together([label, section.title]), section.title)
    sheet.grid_lines = False
    sheet.title(section.title)
    sheet.frozen = (0, 1)
    for block in section.blocks:
        match block:
            case Paragraph(text, "heading"):
                sheet.skip()
                sheet.title(text, styles.HEADING)
            case Paragraph(text, tone):
                sheet.paragraph(text, _TONES[tone])
            case Figures(items):
                sheet.skip()
                for each in items:
                    value = SheetCell(each.value, styles.TOTAL.of(each.unit).over(Unit.AMOUNT))
                    sheet.append([SheetCell(each.label, styles.PROSE), value, SheetCell(each.note, styles.NOTE)])
                sheet.skip()
            case Table():
                _table(sheet, block)
            case Chart():
                _chart(sheet, block)


def _table(sheet: Sheet, table: Table) -> None:
    shown = list(zip(*table.columns(min((table.source and table.most_rows) or MOST_ROWS, MOST_ROWS)), strict=True))
    sheet.skip()
    if table.title:
        sheet.title(table.title, styles.CAPTION)
    sheet.header([SheetCell(each.label, styles.HEADER.over(each.unit)) for each in table.fields])
    for n, values in enumerate(shown):
        sheet.append(
            [SheetCell(value, _CELLS[table.unit(n, f)]) for value, f in zip(values, table.fields, strict=True)]
        )
    if table.totals:
        totals = zip(table.last_line(len(shown)), table.fields, strict=True)
        sheet.append([SheetCell(total, styles.TOTAL.of(each.unit)) for total, each in totals])
    if table.note:
        sheet.paragraph(table.note, styles.NOTE)
    if len(shown) < len(table.rows):
        cut = say("The first {shown:,} of {count:,} rows.", shown=len(shown), count=len(table.rows))
        place = table.source and say("All are in results/{table}.csv in the evidence pack.", table=table.source)
        sheet.paragraph(together([cut, place]), styles.NOTE)
    sheet.skip()


def _chart(sheet: Sheet, chart: Chart) -> None:
    """The chart, and below it the figures that it draws."""
    if not len(chart.categories) or not chart.series:
        return
    sheet.skip()
    sheet.title(chart.title, styles.CAPTION)
    anchor = f"A{sheet.row + 1}"
    sheet.row += CHART_ROWS
    series = {name: list(values) for name, values in chart.series.items()}
    if chart.limit is not None and chart.kind == "line":
        series[say("Limit")] = [chart.limit] * len(chart.categories)
    labels = [SheetCell(name, styles.HEADER.over(chart.unit)) for name in series]
    top = sheet.header([chart.x_label, *labels])
    for category, *values in zip(chart.categories, *series.values(), strict=True):
        name = SheetCell(category, styles.PLAIN if isinstance(category, str) else Style(Unit.YEARS, align="left"))
        sheet.append([name, *(SheetCell(value, Style(chart.unit)) for value in values)])
    if chart.limit is not None and chart.kind != "line" and math.isfinite(chart.limit):
        sheet.append([SheetCell(say("Limit"), styles.TOTAL), SheetCell(chart.limit, styles.TOTAL.of(chart.unit))])
    sheet.worksheet.add_chart(_drawing(sheet, chart, list(series), top), anchor)
    sheet.has_charts = True
    sheet.skip()


def _drawing(sheet: Sheet, chart: Chart, names: list[str], top: int) -> charts.BarChart:
    def cells(position: int) -> str:
        letter = get_column_letter(position)
        return f"{sheet.reference}${letter}${top + 1}:${letter}${top + len(chart.categories)}"

    scatter = chart.kind == "line" and not isinstance(chart.categories[0], str)
    drawing = charts.ScatterChart() if scatter else charts.LineChart() if chart.kind == "line" else charts.BarChart()
    for position, name in enumerate(names):
        series = charts.Series(cells(position + 2), cells(1) if scatter else None, title=printable(localised(name)))
        colour = palette.SERIES[position % len(palette.SERIES)].removeprefix("#")
        series.graphicalProperties.line.solidFill = colour
        if chart.kind == "line":
            series.smooth, series.marker.symbol, series.graphicalProperties.line.width = False, "none", 20_000
        else:
            series.graphicalProperties.solidFill, series.invertIfNegative = colour, False
        drawing.series.append(series)
    if not scatter:
        drawing.set_categories(cells(1))
    if chart.kind == "stacked_bar":
        drawing.grouping, drawing.overlap = "stacked", 100
    if chart.kind == "horizontal_bar":
        drawing.type, drawing.x_axis.scaling.orientation = "bar", "maxMin"
    if len(names) == 1:
        drawing.legend = None
    drawing.x_axis.delete = drawing.y_axis.delete = drawing.varyColors = False
    drawing.x_axis.tickLblPos, drawing.width, drawing.height = "low", 22, 8
    return drawing
