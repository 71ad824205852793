"""The institution as it stood at the end of an earlier day, read from the audit trail."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path
from django.utils import timezone

from calculations.language import say, say_as, upper_first
from calculations.overrides.labels import change_label
from reports.document.formatting import format_value, long_date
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
from xvareg.web.parts import Columns, Grid, Heading, Link, Panel, Part, show
from xvareg.web.run_frame import HEADLINES
from xvareg.web.standings import run_standing
from xvareg.web.states import state_of

Record = dict[str, Any]
MOST_ROWS = 100
_FROM, _CHANGE = say_as("date", "From"), say_as("edit", "Change")
_day = date.fromisoformat


class DayForm(forms.Form):
    day = day(say("At the end of (UTC)"), required=False)


def _panel(title: str, found: list[Record], headings: Sequence[Any], row: Callable[[Record], list[Any]]) -> Panel:
    note = say("The latest {shown} of {count:,}.", shown=MOST_ROWS, count=len(found)) if len(found) > MOST_ROWS else ""
    return Panel(title, [Grid(headings, [row(each) for each in found[::-1][:MOST_ROWS]], note=note)])


def _stood(request: PageRequest, stood: dict[str, list[Record]]) -> list[Part]:
    summaries = {each["id"]: each["summary"] for each in stood["runs"]}
    amounts = [Heading(label, number=True) for label in HEADLINES.values()]
    locked = {each["as_of"] for each in stood["periods"] if each["locked"]}

    def link(each: Record, route: str) -> Link:
        return Link(upper_first(each["label"]), to(request, route, each["id"]))

    def figures(run: int | None) -> list[object]:
        name = (
            say("Run {number} (now {standing})", number=run, standing=run_standing(request, run).label) if run else ""
        )
        return [
            Link(name, to(request, "run", run)) if run else "",
            *(format_value(summaries.get(run, {}).get(n)) for n in HEADLINES),
        ]

    def filing(each: Record) -> list[object]:
        return [
            link(each, "filing"),
            state_of(FilingStatus(each["status"])),
            each["as_of"] in locked,
            *figures(each["run_id"]),
        ]

    def override(each: Record) -> list[object]:
        change = change_label(each["kind"], each["target"], each["scope"].splitlines(), each["value"])
        then = Link(
            say("Override {number}", number=each["number"]),
            to(request, "override_version", each["number"], each["revision"]),
        )
        return [then, state_of(Status(each["status"])), change, _day(each["starts"]), _day(each["expires"])]

    def proposal(route: str) -> Callable[[Record], list[object]]:
        return lambda each: [link(each, route), state_of(Status(each["status"])), _day(each["starts"])]

    roles = [each for each in stood["roles"] if not each.get("revoked_at")]
    books = _panel(
        say("Books"),
        stood["books"],
        [say("Book"), say("Standing"), say("By")],
        lambda b: [link(b, "book"), state_of(b["standing"]), b["actor"]],
    )
    asked = _panel(
        say("Questions"),
        stood["questions"],
        [say("Question"), say("State")],
        lambda q: [link(q, "question"), state_of(Question.State(q["status"]))],
    )
    changes = _panel(say("Changes"), stood["standing_changes"], [_CHANGE, say("State"), _FROM], proposal("change"))
    permissions = _panel(
        say("Permissions"), stood["permissions"], [say("Permission"), say("State"), _FROM], proposal("permission")
    )
    return [
        _panel(
            say("Filings"),
            stood["filings"],
            [say("Filing"), say("State"), say("Period locked"), say("Run"), *amounts],
            filing,
        ),
        _panel(
            say("Overrides"),
            stood["overrides"],
            [say("Override"), say("State"), _CHANGE, _FROM, say_as("date", "To")],
            override,
        ),
        _panel(
            say("Runs"),
            stood["runs"],
            [say("Date"), say("State"), say("Run"), *amounts],
            lambda r: [_day(r["as_of"]), state_of(RunStatus(r["status"])), *figures(r["id"])],
        ),
        Columns(
            [
                [changes, permissions, asked],
                [books, _panel(say("Roles"), roles, [say_as("role", "Held")], lambda each: [each["label"]])],
            ]
        ),
    ]


@page(*READERS)
def past(request: PageRequest) -> HttpResponse:
    form = DayForm({"day": request.GET.get("day") or timezone.localdate()})
    if not form.is_valid():
        return show(request, say("State on a past date"), [Query(form, say("Show"))])
    chosen = form.cleaned_data["day"]
    try:
        stood = state_on(institution=request.institution, day=chosen)
    except Invalid as refusal:
        form.add_error("day", refusal.message)
        return show(request, say("State on a past date"), [Query(form, say("Show"))])
    parts = [Query(form, say("Show")), *_stood(request, stood)]
    lede = say("Read from the audit trail. A link leads to the record as it is now, with its history.")
    return show(request, say("State on {day}", day=long_date(chosen)), parts, lede=lede)


urlpatterns = [path("past/", past, name="past")]
MENU = [Entry("Review", say("State on a past date"), "past", 50)]
