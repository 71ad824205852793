"""Fills the forms that apply to a run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter

from calculations.catalog.schema import Unit
from calculations.conventions.cell_names import CellName
from calculations.language import say, together
from reports.document import Address, Form, Line
from reports.forms import entries, layouts
from reports.forms.cells import BLOCKED, OUT_OF_SCOPE, FormCell, Sheet
from reports.forms.frequencies import Frequency
from reports.forms.layouts import Layout, Module, Point
from reports.forms.sources import Run
from reports.forms.templates import approaches, categories, clearing, collateral, cva, flows, parts, weights
from reports.forms.templates.template import Template
from reports.quarter import Quarter

TEMPLATES = (
    cva.C_25_00, cva.C_25_01, approaches.C_34_01, approaches.C_34_02, categories.C_34_03, categories.C_34_04,
    categories.C_34_05, approaches.C_34_06, weights.C_34_07, collateral.C_34_08, categories.C_34_09,
    clearing.C_34_10,
    flows.C_34_11, parts.C_02_00, parts.C_07_00, parts.C_08_01, approaches.EU_CCR1, cva.EU_CCR2, weights.EU_CCR3,
    weights.EU_CCR4, collateral.EU_CCR5, categories.EU_CCR6, flows.EU_CCR7, clearing.EU_CCR8,
    cva.EU_CVA1, cva.EU_CVA2,
    cva.EU_CVA3, flows.EU_CVA4,
)  # fmt: skip


@dataclass(frozen=True)
class Filled:
    """One sheet of a form, with every cell."""

    template: Template
    layout: Layout
    sheet: str
    sheet_name: str
    rows: tuple[Line, ...]
    cells: Mapping[Address, FormCell]
    frequency: Frequency
    is_due: bool  # one that is not is filled all the same, but stays out of the package

    @cached_property
    def form(self) -> Form:
        """The block that the PDF, the workbook and the pages render."""
        template = self.template
        columns = [replace(column, unit=self._usual_unit(column)) for column in self.layout.columns]
        rows = [replace(row, label=_with_heading(row), unit=self._odd_unit(row, columns)) for row in self.rows]
        values = {address: cell.value for address, cell in self.cells.items()}
        variant = together([self.sheet, self.sheet_name])
        entered = [address for address, cell in self.cells.items() if cell.is_entered]
        idle = say("It is not due on this date: its frequency is {frequency}.", frequency=self.frequency.label)
        if self.frequency == Frequency.NEVER:
            idle = say("It is not required of this institution, and is shown for information.")
        note = together(["" if self.is_due else idle, template.note, entries.note(entered)])
        sums = dict(self._sums())
        return Form(template.code, template.title, rows, columns, values, sums, variant, note, entered, self.sheet)

    def name_of(self, row: str, column: str) -> CellName:
        return CellName(self.template.code, self.sheet, row, column)

    def why_closed(self, row: str, column: str) -> str:
        """Why nothing can be entered in a cell. Blank if it can."""
        return entries.why_closed(self.layout, self.cells.get((row, column)))

    def point(self, row: str, column: str) -> Point | None:
        return self.layout.points.get(self.layout.place(self.sheet, row, column))

    def _usual_unit(self, column: Line) -> Unit | None:
        cells = (self.cells[row.code, column.code] for row in self.rows)
        return next((cell.unit for cell in cells if cell.has_unit), None)

    def _odd_unit(self, row: Line, columns: list[Line]) -> Unit | None:
        """The unit of a row that does not follow its columns."""
        cells = ((self.cells[row.code, column.code], column) for column in columns)
        return next((cell.unit for cell, column in cells if cell.has_unit and cell.unit != column.unit), None)

    def _sums(self) -> Iterator[tuple[Address, list[Address]]]:
        for address, cell in self.cells.items():
            for terms in self.template.parts_of(address, self.cells) if cell.adds_up and cell.is_reported else ():
                shown = [self.cells[each] for each in terms]
                whole = not any(each.is_unknown or each is BLOCKED for each in shown)
                if whole and any(each.is_reported for each in shown):
                    yield address, terms
                    break


def _with_heading(row: Line) -> str:
    """A form has no rows that are only headings, so a row under one names it."""
    return together([row.group, row.label], ": ")


@dataclass(frozen=True)
class Returns:
    """A run's forms. Under a rulebook that is not the EU's there are none."""

    run: Run
    module: Module | None
    templates: tuple[Template, ...]  # all that exist under the rulebook, whether or not they are for this institution
    sheets: tuple[Filled, ...]
    refused: Mapping[str, str] = field(default_factory=dict)  # by the cell's name, why the book's entry is not used

    def of(self, name: str) -> list[Filled]:
        """The sheets of a template, such as C_34.02."""
        return [each for each in self.sheets if each.template.name == name]

    def sheet(self, name: str, code: str = "") -> Filled | None:
        """A code may have a space in place of the underscore. Without a sheet's code, the first."""
        return next((each for each in self.of(name.replace(" ", "_")) if code in ("", each.sheet)), None)


def returns(quarter: Quarter) -> Returns:
    """Filled once for a quarter. What is kept leaves out the run, whose tables load on demand."""
    run = Run(quarter.book, quarter.rules, quarter.results)
    contents = attrgetter("module", "templates", "sheets", "refused")
    return Returns(run, *quarter.derived("forms", lambda: contents(_fill(run))))


def _fill(run: Run) -> Returns:
    if run.rules.name not in layouts.RELEASES:
        return _with_entries(Returns(run, None, (), ()))
    module = layouts.corep(run.rules.name, run.book.as_of)
    templates = tuple(each for each in TEMPLATES if run.rules.name in each.rulebooks)
    sheets = [
        _fill_sheet(run, template, layout_of(template, module), sheet)
        for template in templates
        for sheet in template.sheets_of(run, module)
    ]
    return _with_entries(Returns(run, module, templates, tuple(sheets)))


def _with_entries(filled: Returns) -> Returns:
    given = entries.of_book(filled.run.book)
    if not given:
        return filled
    sheets = {(each.template.code, each.sheet): each for each in filled.sheets}
    taken: dict[tuple[str, str], dict[Address, FormCell]] = {key: {} for key in sheets}
    refused = {}
    for name, value in given.items():
        try:
            if (sheet := sheets.get((name.form, name.sheet))) is None or filled.module is None:
                raise entries.Unfit(entries.no_such_sheet(name, list(sheets)))
            cell = entries.entered(name, value, sheet.cells.get(name[2:]), sheet.layout, filled.module)
            taken[name.form, name.sheet][name.row, name.column] = cell
        except entries.Unfit as unfit:
            refused[str(name)] = str(unfit)
    changed = (
        replace(each, cells=entries.carried_into_totals(each.template, each.cells, taken[key])) if taken[key] else each
        for key, each in sheets.items()
    )
    return replace(filled, sheets=tuple(changed), refused=refused)


def layout_of(template: Template, module: Module) -> Layout:
    if isinstance(template.layout, Layout):
        return template.layout
    if template.is_part and template is not parts.C_02_00:  # the rules read C 02.00, so the module's extract has it
        module = layouts.credit_risk(module)
    return layouts.layout(module if template.is_corep else layouts.pillar_3(), template.layout or template.name)


def _own_part(run: Run, layout: Layout, sheet: Sheet) -> Layout:
    """The rows that the book has something for, and the columns that it can fill."""
    rows = {
        row
        for choices, measures in sheet.grids
        for row, where in choices.items()
        if run[next(iter(measures.values())).source].has(**{**sheet.where, **where})
    }
    columns = {column for _, measures in sheet.grids for column in measures}
    return replace(
        layout,
        rows=tuple(each for each in layout.rows if each.code in rows),
        columns=tuple(each for each in layout.columns if each.code in columns),
    )


def _fill_sheet(run: Run, template: Template, layout: Layout, sheet: Sheet) -> Filled:
    if template.is_part:
        layout = _own_part(run, layout, sheet)
    rows = layout.rows or tuple(Line(code, "") for code in sheet.grids[0][0])
    rows = tuple(each for each in rows if not sheet.rows or each.code in sheet.rows)
    cells = {
        (row.code, column.code): BLOCKED if layout.is_blocked(sheet.code, row.code, column.code) else OUT_OF_SCOPE
        for row in rows
        for column in layout.columns
    }

    def is_open(address: Address) -> bool:
        return cells.get(address, BLOCKED) is not BLOCKED

    for choices, measures in sheet.grids:
        for row, where in choices.items():
            chosen = {**sheet.where, **where}
            for column, measure in measures.items():
                if is_open((row, column)):
                    cells[row, column] = measure.cell(run, chosen)
    cells |= {address: cell for address, cell in sheet.cells.items() if is_open(address)}
    name, frequency = layouts.official(sheet.name or layout.sheets.get(sheet.code, "")), run.frequency(template.code)
    return Filled(template, layout, sheet.code, name, rows, cells, frequency, frequency.includes(run.book.as_of))
