"""The supervisor's forms one at a time, the rows behind any cell, and every validation rule."""

import pandas as pd
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.core.cache import Cache
from calculations.language import say, together, upper_first
from calculations.overrides.targets import SEPARATOR, Kind
from reports.document import Gap
from reports.document.formatting import format_value
from reports.forms.cells import FIELDS
from reports.forms.filling import Filled, Returns, returns
from reports.forms.validation import Outcome, verdicts
from xvareg.accounts.access import READERS
from xvareg.accounts.models import Role
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of
from xvareg.web.access import PageRequest, item_or_404, page, to
from xvareg.web.blocks import Leads, parts_of
from xvareg.web.frames import Frame
from xvareg.web.listing import asked
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Cell, Grid, Heading, Link, Panel, Part, facts_panel, show, table_panel
from xvareg.web.run_files import package_panel
from xvareg.web.run_frame import run_frame, run_or_404, show_figures
from xvareg.web.states import state_of

TITLE = say("Forms and rules")
_TABLE = "forms"  # under which `in_column` has the words for the rows behind a cell

_rows: Cache[pd.DataFrame] = Cache()


@page(*READERS)
def forms(request: PageRequest, pk: int) -> HttpResponse:
    """The list of forms. The query may narrow it to a `form` and `sheet`, and then to a `row` and `column`."""
    run = run_or_404(request, pk)
    filled = returns(quarter_of(run))
    if not asked(request, "form"):
        return _overview(request, run, filled)
    sheet = filled.sheet(asked(request, "form"), asked(request, "sheet"))
    if sheet is None:
        raise Http404
    if asked(request, "row") or asked(request, "column"):
        return _cell(request, run, sheet, asked(request, "row"), asked(request, "column"))
    note = say("Each figure leads to the rows behind it.")
    parts = parts_of([sheet.form], Leads(request, run))
    package = [package_panel(request, run)] if sheet.template.is_packaged else []
    return show_figures(request, run, sheet.template.code, [*parts, *package], Link(TITLE, request.path), note=note)


def _link(request: PageRequest, run: Run, sheet: Filled) -> Link:
    code = sheet.template.code
    return Link(code, to(request, "run_forms", run.pk, form=code, sheet=sheet.sheet))


def _due(sheet: Filled) -> Cell:
    return Cell(upper_first(sheet.frequency.label), note="" if sheet.is_due else say("Not due on this date"))


def _overview(request: PageRequest, run: Run, filled: Returns) -> HttpResponse:
    sheets = [[_link(request, run, each), each.template.title, each.form.variant, _due(each)] for each in filled.sheets]
    order = list(Outcome)
    rules = [
        {
            say("Rule"): each.rule,
            say("Form"): each.form,
            say("Severity"): each.severity_label,
            say("Outcome"): state_of(each.outcome),
            Heading(say("Places checked"), number=True): each.checks,
            say("What it requires"): Cell(each.formula, note=each.detail),
        }
        for each in sorted(verdicts(filled), key=lambda each: order.index(each.outcome))
    ]
    none = say("The EBA's forms are not for the rulebook {rulebook}.", rulebook=run.rulebook)
    parts = [
        Panel(say("Forms"), [Grid([say("Form"), say("Title"), say("Sheet"), say("Frequency")], sheets, empty=none)]),
        package_panel(request, run),
        table_panel(say("Validation rules"), rules),
    ]
    return show(request, TITLE, parts, **run_frame(request, run))


def _cell(request: PageRequest, run: Run, sheet: Filled, row: str, column: str) -> HttpResponse:
    cell, point, form = item_or_404(sheet.cells, (row, column)), sheet.point(row, column), sheet.form
    down = next(line for line in form.rows if line.code == row)
    across = next(line for line in form.columns if line.code == column)
    facts = [
        (say("Value"), cell.shown.label if isinstance(cell.shown, Gap) else format_value(cell.shown, cell.unit)),
        (say("Sheet"), form.variant),
        (say("Row"), together([row, down.label])),
        (say("Column"), together([column, together([across.group, across.label], ": ")])),
        (say("How"), cell.reason),
        (say("Data point"), point.name if point else ""),
    ]
    parts: list[Part] = [facts_panel("", facts)]
    if cell.source:
        identity = "/".join([*run.hashes, form.code, sheet.sheet, row, column])
        rows = _rows.get(identity, cell.rows)
        fields = [FIELDS[name] for name in rows.columns if name != "lone_trade" or (rows[name] != "").any()]
        frame = Frame.of_results(identity, rows, fields, sort=f"-{fields[-1].name}", table=_TABLE)
        cells = frame.figures(Leads(request, run))
        parts.append(frame.listing(request, cells, title=cell.source.title, empty=say("No row has any of this.")))
    ask = to(request, "question_new", run.pk, table=form.code, key=SEPARATOR.join((sheet.sheet, row, column)))
    actions = [Link(say("Ask about this"), ask, primary=True)] if Role.SUPERVISOR in request.roles else []
    if Role.PREPARER in request.roles and not (cell.is_entered or sheet.why_closed(row, column)):
        terms = {"kind": Kind.CELL.value, "scope": str(sheet.name_of(row, column))}
        actions.append(Link(say("Enter it"), to(request, "override_new", **terms), primary=True))
    if cell.is_entered:
        actions.append(menu_link(request, "overrides"))
    title = say("{form}, row {row}, column {column}", form=form.code, row=row, column=column)
    return show_figures(
        request, run, title, parts, Link(TITLE, request.path), _link(request, run, sheet), actions=actions
    )


urlpatterns = [path("runs/<int:pk>/forms/", forms, name="run_forms")]
RUN_MENU = [Entry("Detail", TITLE, "run_forms", 30)]
