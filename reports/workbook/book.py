"""A workbook that is written from the top of each sheet down."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from xml.sax.saxutils import quoteattr

import numpy as np
import openpyxl
from openpyxl.cell import Cell
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from calculations.catalog.schema import Unit
from calculations.language import localised, say
from reports.text import escaped, printable
from reports.workbook import styles
from reports.workbook.cells import SheetCell, SheetColumn, cell_xml, rows_xml
from reports.workbook.styles import Style

LONGEST_NAME = 31
NARROWEST, WIDEST = 11, 60  # columns, in characters
LINE_HEIGHT = 13.5
_LOOSE_END = re.compile(r"(,| [a-z]{1,3})+$")  # a name that is cut does not end in "and" or "de"
_PART = (
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    '<sheetPr><outlinePr summaryBelow="1" summaryRight="1"/><pageSetUpPr fitToPage="1"/></sheetPr>'
    '<dimension ref="A1:{last}"/><sheetViews><sheetView {grid}workbookViewId="0">{panes}</sheetView></sheetViews>'
    '<sheetFormatPr baseColWidth="8" defaultRowHeight="15"/>{widths}<sheetData>{rows}</sheetData>{filter}{merged}'
    '{links}<pageMargins left="0.75" right="0.75" top="1" bottom="1" header="0.5" footer="0.5"/>'
    '<pageSetup orientation="landscape" paperSize="9" fitToHeight="0"/><headerFooter><oddHeader/>'
    "<oddFooter>{footer}</oddFooter><evenHeader/><evenFooter/><firstHeader/><firstFooter/></headerFooter>"
    "{drawing}</worksheet>"
)
_DRAWING = '<drawing xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships" r:id="rId1"/>'


class Sheet:
    def __init__(self, book: "Workbook", name: str, about: str) -> None:
        self.book, self.name, self.about = book, name, about
        self.worksheet = book.package.create_sheet(name)
        self.grid_lines = True
        self.frozen = (0, 0)  # how many columns and rows
        self.has_charts = False
        self.row = 0  # the last one written
        self.widths: dict[int, float] = {}
        self._rows: list[str] = []
        self._paragraphs: list[tuple[int, int, SheetCell]] = []
        self._merged: set[tuple[int, int, int, int]] = set()  # first row and column, then the last
        self._links: list[str] = []

    @property
    def reference(self) -> str:
        """What goes before a cell's address in another sheet's formula."""
        return "'" + self.name.replace("'", "''") + "'!"

    def skip(self) -> None:
        self.row += 1

    def append(self, cells: Sequence[SheetCell | None], *, lines: int = 0, fit: bool = True) -> int:
        """Add a row, and return its number. `fit` widens the columns to its values."""
        self.row += 1
        self._rows.append(self._row_xml(self.row, cells, lines))
        for position, cell in enumerate(cells if fit else (), 1):
            if cell:
                self.widen(position, _width(cell.value, cell.style))
        return self.row

    def title(self, text: str, style: Style = styles.TITLE) -> None:
        self.append([SheetCell(text, style)], fit=False)

    def paragraph(self, text: str, style: Style = styles.PROSE) -> None:
        """Text across several columns. It is set last, when their widths are known."""
        self.row += 1
        self._paragraphs.append((len(self._rows), self.row, SheetCell(text, style)))
        self._rows.append("")

    def header(self, labels: Iterable[SheetCell | str], style: Style = styles.HEADER) -> int:
        """A row of column headings, tall enough for their words. `style` is for those that are only text."""
        cells = [SheetCell(each, style) if isinstance(each, str) else each for each in labels]
        for position, cell in enumerate(cells, 1):
            self.widen(position, max([len(cell.value) / 2.2, *map(len, cell.value.split())]) + 4)
        lines = [math.ceil(1.25 * len(cell.value) / self.widths[n]) for n, cell in enumerate(cells, 1)]
        return self.append(cells, lines=max([1, *lines]), fit=False)

    def append_columns(self, columns: Sequence[SheetColumn]) -> None:
        if count := len(columns[0].values):
            styled = [(get_column_letter(n), each, self.book.style_id(each.style)) for n, each in enumerate(columns, 1)]
            self._rows.append(rows_xml(self.row + 1, styled))
            self.row += count
            for position, column in enumerate(columns, 1):
                self.widen(position, _column_width(column))

    def as_list(self, header_row: int, columns: int) -> None:
        """Freeze the heading and the first column, filter by the heading, and repeat it in print."""
        self.frozen = (1, header_row)
        self.worksheet.auto_filter.ref = f"A{header_row}:{_address(columns, self.row)}"
        self.worksheet.print_title_rows = f"{header_row}:{header_row}"

    def link(self, address: str, target: "Sheet") -> None:
        self._links.append(f'<hyperlink ref="{address}" location={quoteattr(target.reference + "A1")}/>')

    def widen(self, position: int, characters: float) -> None:
        if characters > self.widths.setdefault(position, NARROWEST):
            self.widths[position] = min(characters, WIDEST)

    def merge(self, row: int, first: int, last: int) -> None:
        self._merged.add((row, first, row, last))

    def part(self) -> bytes:
        span, width = 0, 0.0
        while width < 110:
            span, width = span + 1, width + self.widths.get(span + 1, 8.4)
        for index, row, cell in self._paragraphs:
            lines = sum(math.ceil(1.05 * len(line) / width) or 1 for line in cell.value.splitlines())
            self._rows[index] = self._row_xml(row, [cell], min(lines, 30))
            self.merge(row, 1, span)
        widths = "".join(
            f'<col width="{self.widths[n]:.16g}" customWidth="1" min="{n}" max="{n}"/>' for n in sorted(self.widths)
        )
        merged = "".join(
            f'<mergeCell ref="{_address(left, top)}:{_address(right, bottom)}"/>'
            for top, left, bottom, right in self._merged
        )
        return _PART.format(
            last=_address(max(self.widths, default=1), max(self.row, 1)),
            grid="" if self.grid_lines else 'showGridLines="0" ',
            panes=_panes(*self.frozen),
            widths=widths and f"<cols>{widths}</cols>",
            rows="".join(self._rows),
            filter=f'<autoFilter ref="{listed}"/>' if (listed := self.worksheet.auto_filter.ref) else "",
            merged=merged and f'<mergeCells count="{len(self._merged)}">{merged}</mergeCells>',
            links=f"<hyperlinks>{''.join(self._links)}</hyperlinks>" if self._links else "",
            footer=self.book.footer,
            drawing=_DRAWING if self.has_charts else "",
        ).encode()

    def _row_xml(self, row: int, cells: Sequence[SheetCell | None], lines: int) -> str:
        height = f' ht="{lines * LINE_HEIGHT + 2}" customHeight="1"' if lines else ""
        content = [
            cell_xml(_address(n, row), cell, self.book.style_id(cell.style)) for n, cell in enumerate(cells, 1) if cell
        ]
        return f'<row r="{row}"{height}>{"".join(content)}</row>'


class Workbook:
    def __init__(self, status: str = "") -> None:
        """`status` goes at the foot of each printed page."""
        self.package, pages = openpyxl.Workbook(), say("page {page} of {pages}", page="&P", pages="&N")
        self.footer = escaped(localised("&R" + status + "  &A, " + pages))
        self.package.remove(self.package.active)
        self.sheets: list[Sheet] = []
        self._style_ids: dict[Style, int] = {}

    def add_sheet(self, wanted: str, about: str = "") -> Sheet:
        """`about` is its line in the contents."""
        stem = " ".join(re.sub(r"[\\/*?:\[\]']", " ", printable(localised(wanted))).split()) or "Sheet"
        if len(stem) > LONGEST_NAME:
            stem = _LOOSE_END.sub("", stem[: LONGEST_NAME + 1].rsplit(" ", 1)[0][:LONGEST_NAME])
        name, copy = stem, 1
        while name.casefold() in (sheet.name.casefold() for sheet in self.sheets):
            name = f"{stem[: LONGEST_NAME - 4]} {(copy := copy + 1)}"
        self.sheets.append(Sheet(self, name, about))
        return self.sheets[-1]

    def style_id(self, style: Style) -> int:
        if style not in self._style_ids:
            style.apply(cell := Cell(self.sheets[0].worksheet))
            self._style_ids[style] = cell.style_id
        return self._style_ids[style]

    def parts(self) -> dict[str, bytes]:
        """The members of the workbook's ZIP file."""
        sheets = [sheet.part() for sheet in self.sheets]  # first, since their paragraphs may add styles
        self.package.calculation.fullCalcOnLoad = False  # a signed workbook should open unchanged
        _AllButSheets(self, zipfile.ZipFile(sink := io.BytesIO(), "w")).save()  # `package.save` adds the time
        with zipfile.ZipFile(sink) as saved:
            parts = {name: saved.read(name) for name in saved.namelist()}
        parts |= {sheet.worksheet.path.removeprefix("/"): part for sheet, part in zip(self.sheets, sheets, strict=True)}
        return dict(sorted(parts.items()))


class _AllButSheets(ExcelWriter):
    def __init__(self, book: Workbook, archive: zipfile.ZipFile) -> None:
        super().__init__(book.package, archive)
        self.charted = {sheet.name for sheet in book.sheets if sheet.has_charts}

    def write_worksheet(self, worksheet: Worksheet) -> None:
        if worksheet.title in self.charted:
            super().write_worksheet(worksheet)  # which also relates it to its charts
        else:
            self.manifest.append(worksheet)


def _address(column: int, row: int) -> str:
    return f"{get_column_letter(column)}{row}"


def _panes(columns: int, rows: int) -> str:
    """So many columns and rows are frozen."""
    if not (columns or rows):
        return '<selection activeCell="A1" sqref="A1"/>'
    splits = "".join(f'{axis}Split="{count}" ' for axis, count in (("x", columns), ("y", rows)) if count)
    active = ("bottom" if rows else "top") + ("Right" if columns else "Left")
    others = '<selection pane="topRight"/><selection pane="bottomLeft"/>' if columns and rows else ""
    return (
        f'<pane {splits}topLeftCell="{_address(columns + 1, rows + 1)}" activePane="{active}" state="frozen"/>'
        f'{others}<selection pane="{active}" activeCell="A1" sqref="A1"/>'
    )


def _width(value: object, style: Style) -> float:
    if isinstance(value, str):
        return len(value) + 2 * style.indent + 2
    if isinstance(value, int | float) and math.isfinite(value):
        return len(f"{value * (100 if style.unit == Unit.PERCENT else 1):,.0f}") + 7
    return 12


def _column_width(column: SheetColumn) -> float:
    values = column.values
    if values.dtype.kind in "iuf":
        largest = float(np.fmax.reduce(np.abs(values)))
        return 0 if math.isnan(largest) else _width(-largest, column.style)
    texts = values.astype("datetime64[D]") if values.dtype.kind == "M" else values
    return max(map(len, map(str, set(texts.tolist())))) + 2
