"""Cells that a person enters, since xvareg cannot calculate them: which may be, and what they do to the totals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from calculations.book.model import Book
from calculations.catalog.schema import Unit
from calculations.conventions.cell_names import CellName, cell_named
from calculations.language import say, together
from reports.document import Address, Gap
from reports.forms.cells import FormCell
from reports.forms.layouts import Layout, Module, Point, official, template_of
from reports.forms.templates.template import Template

YES, NO = say("Yes"), say("No")
_UNITS = {"m": Unit.AMOUNT, "i": Unit.COUNT, "p": Unit.PERCENT}


class Unfit(ValueError):
    """Why an entry cannot be used, for the user."""


def of_book(book: Book) -> dict[CellName, float | str]:
    rows = zip(*(book["entered_cells"][name] for name in ("cell", "value", "answer")), strict=True)
    return {name: answer or float(value) for text, value, answer in rows if (name := cell_named(text))}


def no_such_sheet(name: CellName, sheets: Sequence[tuple[str, str]]) -> str:
    codes = [sheet for form, sheet in sheets if form == name.form]
    if not codes:
        return say("The run has no form {form}.", form=name.form)
    if not any(codes):
        return say("The form has no sheets.")
    return say("Name one of its sheets: {sheets}.", sheets=", ".join(f"s{code}" for code in codes))


def why_closed(layout: Layout, cell: FormCell | None) -> str:
    """Blank if the cell may be entered."""
    if cell is None:
        return say("The form has no such row and column.")
    if not layout.rows:
        return say("The form's rows are ranked afresh by each run. Give this in the book.")
    if cell.value is Gap.BLOCKED:
        return say("The official layout blocks it.")
    if cell.shown is not Gap.NOT_COVERED:
        return say("xvareg calculates it. Correct the book, or override what it is calculated from.")
    return ""


def entered(name: CellName, value: float | str, cell: FormCell | None, layout: Layout, module: Module) -> FormCell:
    """The cell with the entry in it. Raises Unfit."""
    if why := why_closed(layout, cell):
        raise Unfit(why)
    assert cell
    point = layout.points.get(layout.place(*name[1:]))
    how = say("It is entered, and not calculated. Without the entry: {reason}", reason=cell.reason)
    if point and point.kind not in _UNITS:
        return FormCell(_answer(name, value, point, module), Unit.TEXT, how, calculated=cell)
    unit = cell.unit if cell.source else _UNITS[point.kind if point else "m"]
    if isinstance(value, str):
        raise Unfit(say("It takes a figure."))
    if point and point.kind == "i" and not value.is_integer():
        raise Unfit(say("It takes a whole number."))
    return FormCell(value, unit, how, calculated=cell)


def _answer(name: CellName, value: float | str, point: Point, module: Module) -> str:
    template = template_of(point.table)
    listed = module.choices(template, module.listing_axis(template, name.row, name.column)).values()
    allowed = (YES, NO) if point.kind == "b" else tuple(map(official, listed))
    for answer in allowed:
        if answer.casefold() == str(value).casefold():
            return answer
    raise Unfit(say("It takes one of: {answers}.", answers="; ".join(allowed)))  # in English, as they are typed


def carried_into_totals(
    template: Template, calculated: Mapping[Address, FormCell], entries: Mapping[Address, FormCell]
) -> dict[Address, FormCell]:
    """The sheet with its entries. A calculated total cannot be entered, so it takes in those of its parts."""
    cells = dict(entries) | _remainders(template.remainder, calculated, entries)

    def settled(address: Address) -> FormCell:
        if address not in cells:
            cell = calculated[address]
            takes_in = cell.adds_up and not template.remainder
            ways = template.parts_of(address, calculated) if takes_in else ()
            totals = (_total(cell, [settled(part) for part in parts]) for parts in ways)
            cells[address] = next(filter(None, totals), cell)
        return cells[address]

    return {address: settled(address) for address in calculated}


def _remainders(
    row: str, calculated: Mapping[Address, FormCell], entries: Mapping[Address, FormCell]
) -> dict[Address, FormCell]:
    """A flow statement's unexplained move, less the causes that are entered beside it."""
    found = {}
    for column in {column for _, column in entries} if row else ():
        if (cell := calculated[row, column]).is_reported:
            taken = math.fsum(_figure(entry) for (_, own), entry in entries.items() if own == column)
            how = together([cell.how, say("The entered causes take {amount:,.2f} of it.", amount=taken)])
            found[row, column] = replace(cell, value=_figure(cell) - taken, how=how, calculated=cell)
    return found


def _total(cell: FormCell, parts: Sequence[FormCell]) -> FormCell | None:
    """None if nothing is entered in the parts, or if one is still unknown."""
    if not any(part.is_entered for part in parts) or any(part.is_unknown for part in parts):
        return None
    if cell.is_unknown:
        if any(part.value is Gap.BLOCKED for part in parts):  # the total may hold what that part would
            return None
        how = say("The sum of its parts, some of them entered.")
        return FormCell(math.fsum(map(_figure, parts)), cell.unit, how, adds_up=True, calculated=cell)
    added = math.fsum(_figure(part) - _figure(part.calculated) for part in parts if part.calculated)
    own = cell.how if cell.source else say("Nothing is calculated here.")
    how = together([own, say("Its entered parts add {amount:,.2f}.", amount=added)])
    return replace(cell, value=_figure(cell) + added, how=how, calculated=cell)


def _figure(cell: FormCell) -> float:
    return cell.value if isinstance(cell.value, float) and not cell.is_unknown else 0.0


def note(addresses: Sequence[Address]) -> str:
    named = together((say("row {row}, column {column}", row=row, column=column) for row, column in addresses), "; ")
    return say("Entered, or a total with an entered part, and so tinted: {cells}.", cells=named) if addresses else ""
