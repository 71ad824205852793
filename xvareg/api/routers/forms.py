from typing import Any

from ninja import Field, Query, Router, Schema

from reports.forms.filling import Filled, returns
from reports.forms.validation import verdicts
from xvareg.accounts.errors import NotFound
from xvareg.api.access import READ, Request
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Paging, Rows, blocks_out, page_of, plain
from xvareg.runs.selectors import quarter_of

router = Router(auth=READ)


class FormOut(Schema):
    form: str
    title: str
    sheet: str
    sheet_name: str
    frequency: str = Field(description="quarterly, half-yearly, yearly or never.")
    due: bool = Field(description="Whether it is due on the run's date. One that is not stays out of the package.")


class CellOut(Rows):
    value: float | str
    how: str
    data_point: str | None
    name: str = Field(description="As the scope of an override of the kind `cell` takes it.")
    entered: bool = Field(description="Whether a person entered it, or a part of it.")


class VerdictOut(Schema):
    rule: str
    severity: str
    form: str
    formula: str
    outcome: str
    checks: int
    detail: str


def _sheet(request: Request, run: int, form: str, sheet: str) -> Filled:
    filled = returns(quarter_of(run_at(request, run)))
    if found := filled.sheet(form, sheet):
        return found
    names = ", ".join(f"{each.template.name} {each.sheet}".strip() for each in filled.sheets)
    raise NotFound(f"Run {run} has no such form and sheet. It has: {names or 'none'}.")


@router.get("/runs/{int:run}/forms", response=list[FormOut])
def list_forms(request: Request, run: int) -> list[dict[str, Any]]:
    """Each sheet of each COREP and Pillar 3 form that the run fills."""
    return [
        {"form": each.template.name, "title": each.template.title, "sheet": each.sheet, "sheet_name": each.sheet_name}
        | {"frequency": each.frequency.value, "due": each.is_due}
        for each in returns(quarter_of(run_at(request, run))).sheets
    ]


@router.get("/runs/{int:run}/forms/{form}", response=dict[str, Any])
def get_form(request: Request, run: int, form: str, sheet: str = "") -> dict[str, Any]:
    """A form such as C_34.02; its first sheet unless told. A cell is a value, `blocked`, `empty` or `not covered`."""
    return blocks_out([_sheet(request, run, form, sheet).form])[0]


@router.get("/runs/{int:run}/forms/{form}/{row}/{column}", response=CellOut)
def get_form_cell(
    request: Request, run: int, form: str, row: str, column: str, paging: Query[Paging], sheet: str = ""
) -> dict[str, Any]:
    """A cell, and the rows behind it."""
    found = _sheet(request, run, form, sheet)
    if (row, column) not in found.cells:
        raise NotFound(f"{found.template.code} has no row {row} with a column {column}. Use the form's own codes.")
    cell, point = found.cells[row, column], found.point(row, column)
    about = {"value": plain(cell.shown), "how": cell.reason, "data_point": point and point.name}
    about |= {"name": str(found.name_of(row, column)), "entered": cell.is_entered}
    return about | page_of(cell.rows(), paging)


@router.get("/runs/{int:run}/validation", response=list[VerdictOut])
def list_validation_rules(request: Request, run: int) -> list[dict[str, Any]]:
    """The outcome of each of the EBA's active rules on the forms, and of each tie to the result tables."""
    return plain(verdicts(returns(quarter_of(run_at(request, run)))))
