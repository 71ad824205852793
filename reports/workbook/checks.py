"""The comparison of a formula with the engine's figure."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculations.catalog.schema import Unit
from calculations.language import say, say_as
from reports.workbook import styles
from reports.workbook.book import Sheet
from reports.workbook.cells import SheetCell
from reports.workbook.formulas import Term, absolute, choose, term
from reports.workbook.styles import Style

AGREES, DIFFERS = say_as("check", "ok"), say("DIFFERS")
HALF_A_CENT, ROUNDING = 0.005, 1e-9


@dataclass(frozen=True)
class Check:
    """A run of verdicts in one column of a sheet."""

    sheet: Sheet
    subject: str
    cells: str
    verdicts: Sequence[str]


def agreement(formula: Term, engine: Term, unit: Unit) -> Term:
    if unit in (Unit.TEXT, Unit.FLAG):
        return choose(formula.equals(engine), AGREES, DIFFERS)
    tolerance = (HALF_A_CENT if unit == Unit.AMOUNT else ROUNDING) + ROUNDING * absolute(engine)
    return choose(absolute(formula - engine) <= tolerance, AGREES, DIFFERS)


def add_tally(sheet: Sheet, checks: Sequence[Check]) -> None:
    """A line for each check, with a live count of the cells that do not agree."""
    labels, left = [say("Sheet"), say("Re-performed")], styles.HEADER.over(Unit.TEXT)
    counts = [SheetCell(each, styles.HEADER.over(Unit.COUNT)) for each in (say("Figures"), say("Differences"))]
    first = sheet.header([*labels, *counts], left) + 1
    count, differences, agrees = Style(Unit.COUNT), 0, term(AGREES)
    for check in checks:
        wrong = sum(verdict != agrees.values for verdict in check.verdicts)
        formula = f"C{sheet.row + 1}-COUNTIF({check.sheet.reference}{check.cells},{agrees.text})"
        name = SheetCell(check.sheet.name, styles.LINK)
        sheet.append(
            [name, SheetCell(check.subject), SheetCell(len(check.verdicts), count), SheetCell(wrong, count, formula)]
        )
        sheet.link(f"A{sheet.row}", check.sheet)
        differences += wrong
    if not checks:
        return
    figures, style = sum(len(check.verdicts) for check in checks), styles.TOTAL.of(Unit.COUNT)
    sums = [SheetCell(n, style, f"SUM({at}{first}:{at}{sheet.row})") for at, n in (("C", figures), ("D", differences))]
    sheet.append([SheetCell(say("All checks"), styles.TOTAL), SheetCell("", styles.TOTAL), *sums])
