"""Sheets of inputs, formulas and checks. A figure that is put on one comes back as a term that refers to its cell."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from openpyxl.utils import get_column_letter

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Unit
from calculations.language import localised, say
from reports.quarter import Quarter
from reports.quarter.lookup import matching
from reports.workbook import styles
from reports.workbook.book import Sheet, Workbook
from reports.workbook.cells import NO, ROW, YES, SheetCell, SheetColumn
from reports.workbook.checks import Check, agreement
from reports.workbook.formulas import Term, choose
from reports.workbook.styles import Style

HEADER_ROW = 3
_KEY = say("Blue headings are inputs or the engine's figures; green ones are formulas.")
_GENERAL = Style(None)


class Working:
    """A result table's rows, to which columns are added from left to right."""

    def __init__(self, sheet: Sheet, table: str, rows: pd.DataFrame) -> None:
        self.sheet, self.declared, self.rows = sheet, RESULT_TABLES[table], rows.reset_index(drop=True)
        self.checks: list[Check] = []
        self._headings: list[SheetCell] = []
        self._columns: list[SheetColumn] = []
        self._derived: dict[str, Term] = {}

    def __getitem__(self, name: str) -> Term:
        """A column of the result table, as an input unless it has been derived. A flag comes back as a condition."""
        if name in self._derived:
            return self._derived[name]
        field = self.declared.field(name)
        return self.given(field.label, self.rows[name], field.unit)

    def show(self, *names: str) -> None:
        """Columns that only say what a row is."""
        for name in names:
            self[name]

    def given(self, label: str, values: ArrayLike, unit: Unit = Unit.AMOUNT) -> Term:
        column = SheetColumn(values, Style(unit))
        address = self._add(SheetCell(label, styles.HEADER.over(unit)), column)
        if unit in (Unit.TEXT, Unit.DATE):
            return Term(address, column.values)
        figures = np.where(pd.isna(column.values), 0, column.values).astype(float)  # a spreadsheet's blank is zero
        if unit == Unit.FLAG:
            return Term(address, np.where(figures, localised(YES), localised(NO))).equals(YES)
        return Term(address, figures)

    def formula(self, label: str, term: Term, unit: Unit = Unit.AMOUNT) -> Term:
        values = np.broadcast_to(term.values, len(self.rows))
        style = _GENERAL if unit in (Unit.TEXT, Unit.FLAG) else Style(unit)
        heading = SheetCell(label, styles.FORMULA_HEADER.over(unit))
        return Term(self._add(heading, SheetColumn(values, style, term.text)), values)

    def checked(self, name: str, term: Term) -> Term:
        """A formula for a column of the result table, then the engine's figure, then whether they agree."""
        field, engine = self.declared.field(name), self.rows[name]
        if field.unit == Unit.FLAG:
            term, engine = choose(term, YES, NO), engine.map({True: localised(YES), False: localised(NO)})
        unit = Unit.TEXT if field.unit == Unit.FLAG else field.unit
        ours = self.formula(field.label, term, unit)
        verdicts = self.formula(say("Check"), agreement(ours, self.given(say("Engine"), engine, unit), unit), Unit.TEXT)
        self.checks.append(Check(self.sheet, field.label, self._range(verdicts), verdicts.values))
        return ours

    def derive(self, name: str, term: Term) -> None:
        """A checked formula, which later ones read in place of the engine's figure."""
        self._derived[name] = self.checked(name, term)

    def numbered(self) -> Term:
        """The rows' numbers, by which another sheet finds them."""
        return self.given(say("No."), np.arange(1, len(self.rows) + 1), Unit.COUNT)

    def whole(self, column: Term) -> Term:
        """All the cells of one of this sheet's columns, for use on any sheet."""
        return Term(self.sheet.reference + self._range(column), column.values)

    def write(self) -> None:
        self.sheet.title(self.sheet.about, styles.HEADING)
        self.sheet.title(_KEY, styles.NOTE._replace(wrap=False))
        self.sheet.header(self._headings)
        self.sheet.append_columns(self._columns)
        self.sheet.as_list(HEADER_ROW, len(self._columns))

    def _add(self, heading: SheetCell, column: SheetColumn) -> str:
        self._headings.append(heading)
        self._columns.append(column)
        return get_column_letter(len(self._columns)) + ROW

    def _range(self, column: Term) -> str:
        letter = column.text.removesuffix(ROW)
        return f"${letter}${HEADER_ROW + 1}:${letter}${HEADER_ROW + len(self.rows)}"


class Workings:
    """The working sheets of one run, with a sheet of the parameters that they use and one of their totals."""

    def __init__(self, book: Workbook, quarter: Quarter) -> None:
        self.book, self.quarter = book, quarter
        self._parameters = book.add_sheet(say("Parameters"), say("The rulebook's numbers that the formulas use"))
        self._parameters.header([say("Parameter"), say("Value"), say("Article"), say("Meaning")])
        self._totals = book.add_sheet(say("Totals"), say("The headline figures, by formula"))
        labels = (SheetCell(say("Figure"), styles.HEADER), say("By formula"), say("Engine"), say("Check"))
        self._totals.header(labels, styles.FORMULA_HEADER.over(Unit.AMOUNT))
        self._known: dict[str, Term] = {}
        self._workings: list[Working] = []
        self.checks: list[Check] = []

    def working(self, name: str, about: str, table: str, rows: pd.DataFrame | None = None) -> Working:
        shown = self.quarter.results[table] if rows is None else rows
        self._workings.append(Working(self.book.add_sheet(name, about), table, shown))
        return self._workings[-1]

    def parameter(self, key: str, entry: str = "") -> Term:
        found, name = self.quarter.rules.parameters[key], f"{key}.{entry}" if entry else key
        if name not in self._known:
            value = found.value[entry] if entry else found.value
            told = [SheetCell(found.article), SheetCell(found.about, styles.PROSE)]
            row = self._parameters.append([SheetCell(name), SheetCell(value, _GENERAL), *told])
            self._known[name] = Term(f"{self._parameters.reference}$B${row}", value)
        return self._known[name]

    def given(self, label: str, value: float, unit: Unit = Unit.AMOUNT) -> Term:
        """A single input, among the totals."""
        return self._total([SheetCell(label), SheetCell(float(value), Style(unit))])

    def formula(self, label: str, term: Term, unit: Unit = Unit.AMOUNT) -> Term:
        return self._total([SheetCell(label), SheetCell(float(term.values), Style(unit), term.text)])

    def checked(self, label: str, term: Term, engine: float) -> Term:
        row, style = self._totals.row + 1, styles.TOTAL.of(Unit.AMOUNT)
        verdict = agreement(Term(f"B{row}", term.values), Term(f"C{row}", engine), Unit.AMOUNT)
        self.checks.append(Check(self._totals, label, f"D{row}", [str(verdict.values)]))
        figures = [SheetCell(float(term.values), style, term.text), SheetCell(engine, style)]
        check = SheetCell(str(verdict.values), style.over(Unit.AMOUNT).of(None), verdict.text)
        return self._total([SheetCell(label, styles.TOTAL), *figures, check])

    def measure(self, name: str, term: Term) -> Term:
        """A formula for a summary measure, checked against it."""
        return self.checked(MEASURES[name].label, term, self.quarter.results.summary[name])

    def unless_stated(self, sets: Working, figure: str, calculated: Term) -> Term:
        """A netting set's figure, or the one that an override states in its place."""
        stated = matching(self.quarter.book["stated_results"], figure=figure)
        if stated.empty:
            return calculated
        values = sets.rows["netting_set"].map(stated.set_index("key")["value"])
        overridden = sets.given(say("Overridden"), values.notna(), Unit.FLAG)
        return choose(overridden, sets.given(say("Stated {figure}", figure=figure.upper()), values), calculated)

    def remark(self, text: str) -> None:
        self._totals.paragraph(text, styles.NOTE)

    def finish(self) -> list[Check]:
        self._parameters.frozen = self._totals.frozen = (0, 1)
        for working in self._workings:
            working.write()
        return [*(check for working in self._workings for check in working.checks), *self.checks]

    def _total(self, cells: list[SheetCell]) -> Term:
        return Term(f"{self._totals.reference}$B${self._totals.append(cells)}", cells[1].value)
