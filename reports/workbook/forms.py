"""A supervisor's form as a sheet named after its code. Its totals are live sums, checked beside the form."""

from collections.abc import Sequence
from itertools import groupby

from openpyxl.utils import get_column_letter

from calculations.catalog.schema import Unit
from calculations.language import say, together
from reports.document import Address, Form, Gap, palette
from reports.workbook import styles
from reports.workbook.book import Sheet, Workbook
from reports.workbook.cells import SheetCell
from reports.workbook.checks import Check, agreement
from reports.workbook.formulas import Term, add
from reports.workbook.styles import Style

KEYS = 2  # the columns of row codes and row labels
_MUTED = Style(colour=palette.MUTED, align="right", ruled=True)
_GAPS = {
    Gap.BLOCKED: ("", Style(fill=palette.BLOCKED, ruled=True)),
    Gap.NOT_COVERED: (Gap.NOT_COVERED.label, _MUTED),
    Gap.EMPTY: ("", _MUTED),
}


def add_forms(book: Workbook, forms: Sequence[Form]) -> list[Check]:
    checks = []
    for code in dict.fromkeys(form.code for form in forms):
        variants = [form for form in forms if form.code == code]
        sheet = book.add_sheet(code, variants[0].title)
        sheet.grid_lines = False
        totals = [total for form in variants for total in _add_form(sheet, form, alone=len(variants) == 1)]
        if totals:
            checks.append(_add_checks(sheet, totals))
    return checks


def _add_form(sheet: Sheet, form: Form, *, alone: bool) -> list[tuple[str, Term, float, Unit]]:
    """Returns, for each total: its name, its cell, the engine's figure and its unit."""
    sheet.title(form.heading, styles.HEADING)
    _add_headings(sheet, form)
    sheet.frozen = (KEYS, sheet.row if alone else 0)
    letters = {column.code: get_column_letter(n) for n, column in enumerate(form.columns, KEYS + 1)}
    numbers = {row.code: n for n, row in enumerate(form.rows, sheet.row + 1)}
    values = {(row.code, column.code): form.value(row, column) for row in form.rows for column in form.columns}
    figures = {address: value for address, value in values.items() if not isinstance(value, (str, Gap))}

    def live(address: Address) -> Term | None:
        parts = [cell(part) for part in form.sums.get(address, ()) if part in figures]
        return add(*parts) if parts and address in figures else None

    def cell(address: Address) -> Term:
        total = live(address)
        return Term(f"{letters[address[1]]}{numbers[address[0]]}", total.values if total else values[address])

    totals, gaps = [], {gap: SheetCell(*shown) for gap, shown in _GAPS.items()}
    for row in form.rows:
        style = Style(bold=row.total, fill=palette.WASH if row.total else "", ruled=True)
        cells = [
            SheetCell(row.code, style),
            SheetCell(row.label, style._replace(wrap=True, align="left", indent=row.level)),
        ]
        for column in form.columns:
            address, unit = (row.code, column.code), form.unit(row, column)
            if isinstance(value := values[address], Gap):
                cells.append(gaps[value])
                continue
            own = (style._replace(fill=palette.WARNING_WASH) if address in form.entered else style).of(unit)
            if total := live(address):
                cells.append(SheetCell(float(total.values), own, total.text))
                name = together([form.variant, say("row {row}, column {column}", row=row.code, column=column.code)])
                totals.append((name, cell(address), figures[address], unit))
            else:
                cells.append(SheetCell(value, own))
        sheet.append(cells)
    if form.note:
        sheet.paragraph(form.note, styles.NOTE)
    sheet.skip()
    return totals


def _add_headings(sheet: Sheet, form: Form) -> None:
    style, corner = styles.HEADER._replace(align="center", ruled=True), [SheetCell("", styles.HEADER)] * KEYS
    if any(column.group for column in form.columns):
        row = sheet.append([*corner, *(SheetCell(column.group, style) for column in form.columns)], lines=2, fit=False)
        for name, members in groupby(enumerate(form.columns, KEYS + 1), lambda each: each[1].group):
            if len(places := [n for n, _ in members]) > 1 and name:
                sheet.merge(row, places[0], places[-1])
    sheet.header([*corner, *(column.label for column in form.columns)], style)
    sheet.append(
        [SheetCell(say("Row"), styles.HEADER), corner[1], *(SheetCell(column.code, style) for column in form.columns)]
    )


def _add_checks(sheet: Sheet, totals: Sequence[tuple[str, Term, float, Unit]]) -> Check:
    sheet.title(say("Totals, re-performed (not part of the form)"), styles.HEADING)
    labels = ("", say("Cell"), say("By formula"), say("Engine"), say("Check"))
    first, verdicts = sheet.header(labels, styles.FORMULA_HEADER) + 1, []
    for row, (name, cell, stated, unit) in enumerate(totals, first):
        verdict = agreement(Term(f"C{row}", cell.values), Term(f"D{row}", stated), unit)
        figures = [SheetCell(float(cell.values), Style(unit), cell.text), SheetCell(stated, Style(unit))]
        sheet.append([None, SheetCell(name), *figures, SheetCell(str(verdict.values), Style(None), verdict.text)])
        verdicts.append(str(verdict.values))
    return Check(sheet, say("Totals of the form"), f"E{first}:E{sheet.row}", verdicts)
