"""The institution as it stood at the end of an earlier day, read from the audit trail."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path
from django.utils import timezone

from calculations.language import say, say_as, upper_first
from calculations.overrides.labels import change_label
from reports.document.formatting import long_date
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import Invalid
from xvareg.approvals.models import Status
from xvareg.filings.models import Status as FilingStatus
from xvareg.filings.selectors import state_on
from xvareg.review.models import Question
from xvareg.runs.models import Status as RunStatus
from xvareg.web.access import PageRequest, page, to
from xvareg.web.forms import Query, day
from xvareg.web.navigation import Entry
from xvareg.web.parts import Columns, Link, Panel, Part, Row, show, table_panel
from xvareg.web.run_frame import headline_cells
from xvareg.web.standings import run_standing
from xvareg.web.states import state_of

Record = dict[str, Any]
MOST_ROWS = 100
_STATE, _FROM, _CHANGE = say("State"), say_as("date", "From"), say_as("edit", "Change")
_day = date.fromisoformat


class DayForm(forms.Form):
    day = day(say("At the end of (UTC)"), required=False)


def _panel(title: str, found: list[Record], row: Callable[[Record], Row]) -> Panel:
    note = say("The latest {shown} of {count:,}.", shown=MOST_ROWS, count=len(found)) if len(found) > MOST_ROWS else ""
    return table_panel(title, [row(each) for each in found[::-1][:MOST_ROWS]], note=note)


def _stood(request: PageRequest, stood: dict[str, list[Record]]) -> list[Part]:
    summaries = {each["id"]: each["summary"] for each in stood["runs"]}
    locked = {each["as_of"] for each in stood["periods"] if each["locked"]}

    def link(each: Record, route: str) -> Link:
        return Link(upper_first(each["label"]), to(request, route, each["id"]))

    def figures(run: int | None) -> Row:
        if run is None:
            return {say("Run"): "", **headline_cells({})}
        name = say("Run {number} (now {standing})", number=run, standing=run_standing(request, run).label)
        return {say("Run"): Link(name, to(request, "run", run)), **headline_cells(summaries.get(run, {}))}

    def filing(each: Record) -> Row:
        return {
            say("Filing"): link(each, "filing"),
            _STATE: state_of(FilingStatus(each["status"])),
            say("Period locked"): each["as_of"] in locked,
            **figures(each["run_id"]),
        }

    def override(each: Record) -> Row:
        then = to(request, "override_version", each["number"], each["revision"])
        return {
            say("Override"): Link(say("Override {number}", number=each["number"]), then),
            _STATE: state_of(Status(each["status"])),
            _CHANGE: change_label(each["kind"], each["target"], each["scope"].splitlines(), each["value"]),
            _FROM: _day(each["starts"]),
            say_as("date", "To"): _day(each["expires"]),
        }

    def run(each: Record) -> Row:
        return {say("Date"): _day(each["as_of"]), _STATE: state_of(RunStatus(each["status"])), **figures(each["id"])}

    def proposal(heading: str, route: str, each: Record) -> Row:
        return {heading: link(each, route), _STATE: state_of(Status(each["status"])), _FROM: _day(each["starts"])}

    def question(each: Record) -> Row:
        return {say("Question"): link(each, "question"), _STATE: state_of(Question.State(each["status"]))}

    def book(each: Record) -> Row:
        return {say("Book"): link(each, "book"), say("Standing"): state_of(each["standing"]), say("By"): each["actor"]}

    held = [each for each in stood["roles"] if not each.get("revoked_at")]
    roles = _panel(say("Roles"), held, lambda each: {say_as("role", "Held"): each["label"]})
    left = [
        _panel(say("Changes"), stood["standing_changes"], partial(proposal, _CHANGE, "change")),
        _panel(say("Permissions"), stood["permissions"], partial(proposal, say("Permission"), "permission")),
        _panel(say("Questions"), stood["questions"], question),
    ]
    return [
        _panel(say("Filings"), stood["filings"], filing),
        _panel(say("Overrides"), stood["overrides"], override),
        _panel(say("Runs"), stood["runs"], run),
        Columns([left, [_panel(say("Books"), stood["books"], book), roles]]),
    ]


@page(*READERS)
def past(request: PageRequest) -> HttpResponse:
    form = DayForm({"day": request.GET.get("day") or timezone.localdate()})
    query = Query(form, say("Show"))
    if form.is_valid():
        chosen = form.cleaned_data["day"]
        try:
            parts = _stood(request, state_on(institution=request.institution, day=chosen))
            lede = say("Read from the audit trail. A link leads to the record as it is now, with its history.")
            return show(request, say("State on {day}", day=long_date(chosen)), [query, *parts], lede=lede)
        except Invalid as refusal:
            form.add_error("day", refusal.message)
    return show(request, say("State on a past date"), [query])


urlpatterns = [path("past/", past, name="past")]
MENU = [Entry("Review", say("State on a past date"), "past", 50)]
