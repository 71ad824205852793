"""The empty book: a workbook with a sheet for each table, made from the declarations."""

import io
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from calculations.book.ratings import STEPS
from calculations.book.schema import Column, Kind, Table
from calculations.book.tables import GIVEN_TABLES, SETTINGS

_LAST_ROW = 1_048_576
_NAVY, _GREY = "1F3864", "D9DEE7"
# Text cells keep leading zeros. A rate stays General, since Excel turns 5 typed into a percentage cell into 5%.
_FORMATS = {Kind.TEXT: "@", Kind.DATE: "yyyy-mm-dd", Kind.TIME: "yyyy-mm-dd", Kind.TERM: "@"}
_ADVICE = (
    "A book is one institution at one date. "
    "Fill in settings, counterparties and trades; leave other sheets empty if they do not apply.",
    "Dark headers are required. Select a cell to see its help. You may delete or reorder the other columns.",
    "Amounts are in units, signed from your side. Rates are decimals (0.05) or percentages (5%). "
    "A time is a date, or a tenor such as 5Y.",
    "Then run: xvareg calculate FILE.xlsx --out results",
)


class _Lists:
    """The drop-down lists, on a hidden sheet: one written into a cell's rule is limited to 255 characters."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self._ranges: dict[tuple[str, ...], str] = {}

    def range_of(self, choices: tuple[str, ...]) -> str:
        if choices not in self._ranges:
            place = len(self._ranges) + 1
            for row, choice in enumerate(choices, 1):
                self._sheet.cell(row, place, choice)
            letter = get_column_letter(place)
            self._ranges[choices] = f"lists!${letter}$1:${letter}${len(choices)}"
        return self._ranges[choices]


def template_bytes() -> bytes:
    workbook = Workbook()
    guide: Any = workbook.active
    guide.title = "help"
    hidden = workbook.create_sheet("lists")
    lists = _Lists(hidden)
    tables = sorted(GIVEN_TABLES.values(), key=lambda table: not table.required)
    _write_guide(guide, tables)
    _write_settings(workbook.create_sheet("settings"), lists)
    for table in tables:
        _write_table(workbook.create_sheet(table.name), table, lists)
    hidden.sheet_state = "hidden"
    workbook.move_sheet(hidden, len(workbook.sheetnames))
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _help(column: Column) -> str:
    default = {True: "yes", False: "no"}[column.default] if isinstance(column.default, bool) else column.default
    return column.help.replace("`", "") + ("" if default is None else f" Default: {default}.")


def _as_header(cell: Any, *, dark: bool = True) -> None:
    cell.font = Font(bold=True, color="FFFFFF" if dark else _NAVY)
    cell.fill = PatternFill("solid", fgColor=_NAVY if dark else _GREY)


def _guide_cells(sheet: Any, cells: str, column: Column, lists: _Lists) -> None:
    """Help when the cells are selected and, where the column has choices, a list. Synonyms only raise a warning."""
    choices = {Kind.FLAG: ("yes", "no"), Kind.RATING: tuple(STEPS)}.get(column.kind, column.choices)
    source = lists.range_of(choices) if choices else None
    if column.refers_to in ("counterparties", "agreements"):
        source = f"{column.refers_to}!$A$2:$A$50000"
    rule = DataValidation(
        type="list" if source else None,
        formula1=source,
        allow_blank=True,
        showInputMessage=True,
        promptTitle=column.name[:32],
        prompt=_help(column)[:255],
        showErrorMessage=bool(choices),
        errorStyle="warning",
        error="This is not in the list. Keep it?",
    )
    rule.add(cells)
    sheet.add_data_validation(rule)


def _write_table(sheet: Any, table: Table, lists: _Lists) -> None:
    for place, column in enumerate(table.columns, 1):
        letter, cell = get_column_letter(place), sheet.cell(1, place, column.name)
        _as_header(cell, dark=column.required)
        cell.comment = Comment(f"{column.kind.capitalize()}. {_help(column)}", "xvareg", height=110, width=320)
        sheet.column_dimensions[letter].width = max(14, *(len(word) + 3 for word in (column.name, *column.choices)))
        sheet.column_dimensions[letter].number_format = _FORMATS.get(column.kind, "General")
        _guide_cells(sheet, f"{letter}2:{letter}{_LAST_ROW}", column, lists)
    sheet.freeze_panes = "B2"
    sheet.sheet_properties.tabColor = _NAVY if table.required else None


def _write_settings(sheet: Any, lists: _Lists) -> None:
    sheet.append(["key", "value", "help"])
    for cell, width in zip(sheet[1], (30, 28, 110), strict=True):
        _as_header(cell)
        sheet.column_dimensions[cell.column_letter].width = width
    for row, setting in enumerate(SETTINGS.values(), 2):
        sheet.append([setting.name, None, _help(setting)])
        _as_header(sheet.cell(row, 1), dark=setting.required)
        sheet.cell(row, 2).number_format = _FORMATS.get(setting.kind, "General")
        _guide_cells(sheet, f"B{row}", setting, lists)
    sheet.freeze_panes = "A2"
    sheet.sheet_properties.tabColor = _NAVY


def _write_guide(sheet: Any, tables: list[Table]) -> None:
    for line in ("An xvareg book", *_ADVICE, ""):
        sheet.append([line])
    sheet["A1"].font = Font(bold=True, size=14, color=_NAVY)
    sheet.append(["sheet", "column", "holds", "required", "meaning"])
    for cell, width in zip(sheet[sheet.max_row], (22, 26, 14, 10, 100), strict=True):
        _as_header(cell)
        sheet.column_dimensions[cell.column_letter].width = width
    for table in tables:
        sheet.append([table.name, None, None, "yes" if table.required else None, table.help.replace("`", "")])
        for cell in sheet[sheet.max_row]:
            _as_header(cell, dark=False)
        for column in table.columns:
            meaning = _help(column) + (f" One of: {', '.join(column.choices)}." if column.choices else "")
            sheet.append([None, column.name, str(column.kind), "yes" if column.required else None, meaning])
            sheet.cell(sheet.max_row, 5).alignment = Alignment(wrap_text=True, vertical="top")
