"""The styles of cells: number format, font, fill and alignment."""

from typing import NamedTuple

from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from calculations.catalog.schema import Unit
from calculations.language import ENGLISH, current_language
from calculations.language.languages import language_of
from reports.document import palette
from reports.document.formatting import is_number

NUMBER_FORMATS = {
    Unit.TEXT: "@",
    Unit.FLAG: "@",
    Unit.DATE: "yyyy-mm-dd",
    Unit.COUNT: "#,##0",
    Unit.AMOUNT: "#,##0.00",
    Unit.PERCENT: "0.00%",
    Unit.FACTOR: "#,##0.0000",
    Unit.YEARS: "0.00",
}


class Style(NamedTuple):
    unit: Unit | None = Unit.TEXT  # None leaves the format open, as a formula that yields text needs
    bold: bool = False
    size: float = 10
    colour: str = palette.INK
    fill: str = ""
    wrap: bool = False
    align: str = ""
    indent: int = 0
    ruled: bool = False

    def of(self, unit: Unit | None) -> "Style":
        return self._replace(unit=unit)

    def over(self, unit: Unit | None) -> "Style":
        """As a heading or a mark, aligned like the values of that unit."""
        return self._replace(align="right" if unit and is_number(unit) else "left")

    def apply(self, cell: Cell) -> None:
        cell.number_format = _number_format(self.unit)
        cell.font = Font("Calibri", self.size, b=self.bold, color=_argb(self.colour))
        align = self.align or ("left" if self.unit == Unit.DATE else None)
        cell.alignment = Alignment(align, "top", wrap_text=self.wrap, indent=self.indent)
        if self.fill:
            cell.fill = PatternFill("solid", fgColor=_argb(self.fill))
        if self.ruled:
            cell.border = _RULED


def _number_format(unit: Unit | None) -> str:
    """The reader's spreadsheet program chooses the decimal mark, but a format fixes the order of a date."""
    if unit == Unit.DATE and current_language() != ENGLISH:
        return language_of(current_language()).date_pattern.lower()
    return NUMBER_FORMATS[unit] if unit else "General"


def _argb(colour: str) -> str:
    return "FF" + colour.removeprefix("#").upper()


_RULED = Border(*[Side("thin", _argb(palette.RULE))] * 4)

PLAIN = Style()
PROSE = Style(wrap=True)
NOTE = Style(colour=palette.MUTED, wrap=True)
WARNING = Style(bold=True, fill=palette.WARNING_WASH, wrap=True)
TITLE = Style(bold=True, size=15, colour=palette.NAVY)
HEADING = Style(bold=True, size=12, colour=palette.NAVY)
CAPTION = Style(bold=True)
HEADER = Style(bold=True, colour=palette.WHITE, fill=palette.NAVY, wrap=True)
FORMULA_HEADER = HEADER._replace(fill=palette.TEAL)
TOTAL = Style(bold=True, fill=palette.WASH)
LINK = Style(colour=palette.TEAL, bold=True)
