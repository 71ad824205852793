"""Any two runs side by side, with the movement between them attributed to its causes."""

from contextlib import suppress

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path

from calculations.catalog import MEASURES
from calculations.catalog.schema import Unit
from calculations.language import Day, say, say_as, together
from reports.document.formatting import format_value
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import Invalid
from xvareg.operations import asking
from xvareg.review.attributions import job_for
from xvareg.review.comparison import compare
from xvareg.runs.models import Run, Status
from xvareg.runs.selectors import runs
from xvareg.web.access import PageRequest, page, to
from xvareg.web.blocks import Leads, parts_of
from xvareg.web.forms import Query
from xvareg.web.listing import whole
from xvareg.web.navigation import Entry
from xvareg.web.override_parts import MOVEMENT, signed
from xvareg.web.pages.jobs import progress_part
from xvareg.web.parts import Cell, Grid, Heading, Headings, Link, Panel, Part, Text, show
from xvareg.web.run_frame import amounts_in, run_link, run_or_404
from xvareg.web.standings import standings_of

RUNS_OFFERED = 200


class PairForm(forms.Form):
    before = forms.TypedChoiceField(label=say_as("run", "From"), coerce=int)
    after = forms.TypedChoiceField(label=say_as("run", "To"), coerce=int)

    def __init__(self, request: PageRequest) -> None:
        stands = standings_of(request)
        after = whole(request, "after") or next(reversed(stands.of_record.values()), 0)
        completed = runs(institution=request.institution).filter(status=Status.COMPLETED).order_by("-as_of", "-id")
        named = completed.values_list("pk", "as_of", "book__number")
        before = whole(request, "before") or _start(request, completed.filter(pk=after).first())
        offered = [
            *named.exclude(book__in=stands.books.withdrawn)[:RUNS_OFFERED],
            *named.filter(pk__in=[before, after]),
        ]
        choice = say("{as_of}: {run}, book version {number}")
        choices = {
            pk: choice.format(as_of=day, run=run_link(request, pk).label.lower(), number=n) for pk, day, n in offered
        }
        super().__init__(request.GET if "before" in request.GET else None, initial={"before": before, "after": after})
        for name, field in self.fields.items():
            blank = [] if self.initial[name] else [("", say("Choose a run"))]
            field.choices = [*blank, *choices.items()]  # type: ignore[attr-defined]


def _start(request: PageRequest, run: Run | None) -> int | None:
    """Where the run's movement starts, as on the dashboard. None for the first date."""
    return standings_of(request).previous(run.as_of) if run else None


def _notes(request: PageRequest, before: Run, after: Run) -> list[str]:
    """Why a run's own report may show another movement."""
    if after.previous and after.previous.result_hash != before.result_hash and _start(request, after) == before.pk:
        start = run_link(request, after.previous.pk).label.lower()
        return [say("The reports of run {number} start from {run}.", number=after.pk, run=start)]
    return []


def _totals(request: PageRequest, before: Run, after: Run) -> Panel:
    sides = [(run.summary, Leads(request, run)) for run in (before, after)]
    rows = []
    for name, field in MEASURES.items():
        old, new = before.summary.get(name), after.summary.get(name)
        if old is not None or new is not None:
            values = [Cell(format_value(each.get(name), field.unit), leads.measure(name)) for each, leads in sides]
            change = None if old is None or new is None else new - old
            share = change / abs(old) if change is not None and old else None
            rows.append([field.label, *values, signed(change, field.unit), signed(share, Unit.PERCENT)])
    compared = (together([run_link(request, run.pk).label, Day(run.as_of)], ", ") for run in (before, after))
    headings: Headings = [say("Measure"), *(Heading(label, number=True) for label in compared), *MOVEMENT]
    return Panel(say("Every total"), [Grid(headings, rows)])


def preload(run: Run) -> None:
    if run.previous:
        with suppress(Invalid):
            asking.to_compare(actor=None, before=run.previous, after=run, again=False)


def _causes(request: PageRequest, before: Run, after: Run) -> list[Part]:
    """A comparison that failed is tried again only on request, since the page reloads when its job ends."""
    earlier = job_for(before=before, after=after)
    again = earlier is not None and earlier.pk == whole(request, "again")
    job = asking.to_compare(actor=request.user, before=before, after=after, again=again)
    if not job.is_finished:
        return [progress_part(request, job)]
    if job.error:
        retry = Link(say("Try again"), to(request, "compare", before=before.pk, after=after.pk, again=job.pk))
        return [Panel(say("Movement by cause"), [Text(job.error, "error")], [retry])]
    return parts_of(compare(before=before, after=after).blocks, Leads(request, after))


@page(*READERS)
def comparison(request: PageRequest) -> HttpResponse:
    form, lede = PairForm(request), ""
    parts: list[Part] = [Query(form, say("Compare"))]
    if form.is_valid():
        before, after = (run_or_404(request, form.cleaned_data[side]) for side in ("before", "after"))
        lede = together([amounts_in(after), *_notes(request, before, after)])
        parts += _causes(request, before, after)
        parts.append(_totals(request, before, after))
    elif form.initial["after"] and not form.initial["before"]:
        lede = say("No earlier date has been run, so there is no movement to show. Choose any two runs.")
    return show(request, say("Compare two runs"), parts, lede=lede)


@page(*READERS)
def movement(request: PageRequest, pk: int) -> HttpResponse:
    return redirect(to(request, "compare", before=_start(request, run_or_404(request, pk)), after=pk))


urlpatterns = [
    path("compare/", comparison, name="compare"),
    path("runs/<int:pk>/movement/", movement, name="movement"),
]
MENU = [Entry("Review", say("Compare two runs"), "compare", 20)]
RUN_MENU = [Entry("Review", say("Movement"), "movement", 20)]
