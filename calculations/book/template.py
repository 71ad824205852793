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
from calculations.language import localised, say, say_as

_LAST_ROW = 1_048_576
_NAVY, _GREY = "1F3864", "D9DEE7"
# Text cells keep leading zeros. A rate stays General, since Excel turns 5 typed into a percentage cell into 5%.
_FORMATS = {Kind.TEXT: "@", Kind.DATE: "yyyy-mm-dd", Kind.TIME: "yyyy-mm-dd", Kind.TERM: "@"}
_HOLDS = {
    Kind.TEXT: say_as("kind", "text"),
    Kind.CURRENCY: say_as("kind", "currency"),
    Kind.RATING: say_as("kind", "rating"),
    Kind.PERIOD: say_as("kind", "period"),
    Kind.CHOICE: say_as("kind", "choice"),
    Kind.FLAG: say_as("kind", "flag"),
    Kind.NUMBER: say_as("kind", "number"),
    Kind.WHOLE: say_as("kind", "whole number"),
    Kind.RATE: say_as("kind", "rate"),
    Kind.DATE: say_as("kind", "date"),
    Kind.TIME: say_as("kind", "date or tenor"),
    Kind.TERM: say_as("kind", "tenor or date"),
}
_GUIDE_HEADINGS = (
    say_as("heading", "sheet"),
    say_as("heading", "column"),
    say_as("heading", "holds"),
    say_as("heading", "required"),
    say_as("heading", "meaning"),
)
_ADVICE = (
    say(
        "A book is one institution at one date. Fill in settings, counterparties and trades; leave other sheets "
        "empty if they do not apply."
    ),
    say("Dark headers are required. Select a cell to see its help. You may delete or reorder the other columns."),
    say(
        "Amounts are in units, signed from your side. Rates are decimals (0.05) or percentages (5%). A time is a "
        "date, or a tenor such as 5Y."
    ),
    say("Then run: xvareg calculate FILE.xlsx --out results"),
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
    """Its help is in the language being spoken. The names of sheets, columns and choices are the same in all."""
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


def _text(phrase: str) -> str:
    return localised(phrase).replace("`", "")


def _help(column: Column) -> str:
    default = {True: "yes", False: "no"}[column.default] if isinstance(column.default, bool) else column.default
    return _text(column.help + say(" Default: {default}.", default=default) * (default is not None))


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
        error=_text(say("This is not in the list. Keep it?")),
    )
    rule.add(cells)
    sheet.add_data_validation(rule)


def _write_table(sheet: Any, table: Table, lists: _Lists) -> None:
    for place, column in enumerate(table.columns, 1):
        letter, cell = get_column_letter(place), sheet.cell(1, place, column.name)
        _as_header(cell, dark=column.required)
        cell.comment = Comment(
            f"{_text(_HOLDS[column.kind]).capitalize()}. {_help(column)}", "xvareg", height=110, width=320
        )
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
    for line in (say("An xvareg book"), *_ADVICE, ""):
        sheet.append([_text(line)])
    sheet["A1"].font = Font(bold=True, size=14, color=_NAVY)
    sheet.append(list(map(_text, _GUIDE_HEADINGS)))
    for cell, width in zip(sheet[sheet.max_row], (22, 26, 14, 10, 100), strict=True):
        _as_header(cell)
        sheet.column_dimensions[cell.column_letter].width = width
    yes = _text(say("yes"))
    for table in tables:
        sheet.append([table.name, None, None, yes if table.required else None, _text(table.help)])
        for cell in sheet[sheet.max_row]:
            _as_header(cell, dark=False)
        for column in table.columns:
            choices = say(" One of: {choices}.", choices=", ".join(column.choices)) * bool(column.choices)
            holds, meaning = _text(_HOLDS[column.kind]), _help(column) + _text(choices)
            sheet.append([None, column.name, holds, yes if column.required else None, meaning])
            sheet.cell(sheet.max_row, 5).alignment = Alignment(wrap_text=True, vertical="top")
