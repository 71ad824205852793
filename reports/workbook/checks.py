"""The comparison of a formula with the engine's figure."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculations.catalog.schema import Unit
from reports.workbook import looks
from reports.workbook.book import Sheet
from reports.workbook.cells import Cell
from reports.workbook.formulas import Term, absolute, choose

AGREES, DIFFERS = "ok", "DIFFERS"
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
    labels = {"Sheet": Unit.TEXT, "Re-performed": Unit.TEXT, "Figures": Unit.COUNT, "Differences": Unit.COUNT}
    first = sheet.header([Cell(label, looks.HEADER.over(unit)) for label, unit in labels.items()]) + 1
    count, differences = looks.Look(Unit.COUNT), 0
    for check in checks:
        wrong = sum(verdict != AGREES for verdict in check.verdicts)
        formula = f'C{sheet.row + 1}-COUNTIF({check.sheet.reference}{check.cells},"{AGREES}")'
        name = Cell(check.sheet.name, looks.LINK)
        sheet.append([name, Cell(check.subject), Cell(len(check.verdicts), count), Cell(wrong, count, formula)])
        sheet.link(f"A{sheet.row}", check.sheet)
        differences += wrong
    if not checks:
        return
    figures, look = sum(len(check.verdicts) for check in checks), looks.TOTAL.of(Unit.COUNT)
    sums = [Cell(n, look, f"SUM({at}{first}:{at}{sheet.row})") for at, n in (("C", figures), ("D", differences))]
    sheet.append([Cell("All checks", looks.TOTAL), Cell("", looks.TOTAL), *sums])
