"""A workbook that is written from the top of each sheet down."""

import io
import math
import re
import zipfile
from collections.abc import Sequence

import openpyxl
import pandas as pd
from lxml import etree
from openpyxl.cell import Cell
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.writer.excel import ExcelWriter

from calculations.catalog.schema import Unit
from calculations.language import localised, say
from reports.document.text import printable
from reports.workbook import styles
from reports.workbook.cells import SheetCell, SheetColumn, cell_xml, rows_xml
from reports.workbook.styles import Style

LONGEST_NAME = 31
NARROWEST, WIDEST = 11, 60  # columns, in characters
LINE_HEIGHT = 13.5
_LOOSE_END = re.compile(r"(,| [a-z]{1,3})+$")  # a name that is cut does not end in "and" or "de"


class Sheet:
    def __init__(self, book: "Workbook", name: str, about: str) -> None:
        self.book, self.name, self.about = book, name, about
        self.worksheet = book.package.create_sheet(name)
        self.worksheet.page_setup.orientation, self.worksheet.page_setup.fitToHeight = "landscape", 0
        self.worksheet.page_setup.paperSize = self.worksheet.PAPERSIZE_A4
        self.worksheet.sheet_properties.pageSetUpPr = openpyxl.worksheet.properties.PageSetupProperties(fitToPage=True)
        pages = say("page {page} of {pages}", page="&P", pages="&N")
        self.worksheet.oddFooter.right.text = localised(book.status + "  &A, " + pages)
        self.row = 0  # the last one written
        self.widths: dict[int, float] = {}
        self._rows: list[str] = []
        self._paragraphs: list[tuple[int, int, SheetCell]] = []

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
        for position, cell in enumerate(cells, 1):
            if cell and fit:
                self.widen(position, _width(cell.value, cell.style))
        return self.row

    def title(self, text: str, style: Style = styles.TITLE) -> None:
        self.append([SheetCell(text, style)], fit=False)

    def paragraph(self, text: str, style: Style = styles.PROSE) -> None:
        """Text across several columns. It is set last, when their widths are known."""
        self.row += 1
        self._paragraphs.append((len(self._rows), self.row, SheetCell(text, style)))
        self._rows.append("")

    def header(self, labels: Sequence[SheetCell | None]) -> int:
        """A row of column headings, tall enough for their words."""
        for position, label in enumerate(labels, 1):
            if label:
                words = label.value.split()
                self.widen(position, max([len(label.value) / 2.2, *map(len, words)]) + 4)
        lines = [math.ceil(1.25 * len(each.value) / self.widths[n]) for n, each in enumerate(labels, 1) if each]
        return self.append(labels, lines=max([1, *lines]), fit=False)

    def append_columns(self, columns: Sequence[SheetColumn]) -> None:
        if count := len(columns[0].values):
            styled = [(get_column_letter(n), each, self.book.style_id(each.style)) for n, each in enumerate(columns, 1)]
            self._rows.append(rows_xml(self.row + 1, styled))
            self.row += count
            for position, column in enumerate(columns, 1):
                self.widen(position, _column_width(column))

    def as_list(self, header_row: int, columns: int, last_row: int) -> None:
        """Freeze the heading and the first column, filter by the heading, and repeat it in print."""
        self.worksheet.freeze_panes = f"B{header_row + 1}"
        self.worksheet.auto_filter.ref = f"A{header_row}:{get_column_letter(columns)}{last_row}"
        self.worksheet.print_title_rows = f"{header_row}:{header_row}"

    def link(self, address: str, target: "Sheet") -> None:
        self.worksheet[address].hyperlink = Hyperlink(address, location=f"{target.reference}A1")

    def widen(self, position: int, characters: float) -> None:
        self.widths[position] = min(max(self.widths.get(position, NARROWEST), characters), WIDEST)

    def finish(self) -> None:
        for position, width in self.widths.items():
            self.worksheet.column_dimensions[get_column_letter(position)].width = width
        span, width = 0, 0.0
        while width < 110:
            span, width = span + 1, width + self.widths.get(span + 1, 8.4)
        for index, row, cell in self._paragraphs:
            lines = sum(math.ceil(1.05 * len(line) / width) or 1 for line in cell.value.splitlines())
            self._rows[index] = self._row_xml(row, [cell], min(lines, 30))
            self.worksheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)

    def filled(self, empty: bytes) -> bytes:
        """openpyxl's part for this sheet, with the cells in it."""
        root, last_column = etree.fromstring(empty), get_column_letter(max(self.widths, default=1))
        root.find("{*}dimension").set("ref", f"A1:{last_column}{max(self.row, 1)}")
        root.find("{*}sheetData").clear()
        before, after = etree.tostring(root, encoding="UTF-8").split(b"<sheetData/>")
        return b"".join((before, b"<sheetData>", "".join(self._rows).encode(), b"</sheetData>", after))

    def _row_xml(self, row: int, cells: Sequence[SheetCell | None], lines: int) -> str:
        height = f' ht="{lines * LINE_HEIGHT + 2}" customHeight="1"' if lines else ""
        placed = ((f"{get_column_letter(n)}{row}", cell) for n, cell in enumerate(cells, 1) if cell)
        content = "".join(cell_xml(address, cell, self.book.style_id(cell.style)) for address, cell in placed)
        return f'<row r="{row}"{height}>{content}</row>'


class Workbook:
    def __init__(self, status: str = "") -> None:
        """`status` goes at the foot of each printed page."""
        self.package, self.status = openpyxl.Workbook(), status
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
        for sheet in self.sheets:
            sheet.finish()
        self.package.calculation.fullCalcOnLoad = False  # a signed workbook should open unchanged
        ExcelWriter(self.package, zipfile.ZipFile(sink := io.BytesIO(), "w")).save()  # `package.save` adds the time
        with zipfile.ZipFile(sink) as saved:
            parts = {name: saved.read(name) for name in sorted(saved.namelist())}
        for sheet in self.sheets:
            name = sheet.worksheet.path.removeprefix("/")
            parts[name] = sheet.filled(parts[name])
        return parts


def _width(value: object, style: Style) -> float:
    if isinstance(value, str):
        return len(value) + 2 * style.indent + 2
    if isinstance(value, int | float) and math.isfinite(value):
        return len(f"{value * (100 if style.unit == Unit.PERCENT else 1):,.0f}") + 7
    return 12


def _column_width(column: SheetColumn) -> float:
    values = column.values.dropna()
    if values.empty or pd.api.types.is_bool_dtype(values):
        return 0
    if pd.api.types.is_numeric_dtype(values):
        return _width(-float(values.abs().max()), column.style)
    return float(values.astype("str").str.len().max()) + 2
