"""The institution as it stood at the end of an earlier day, read from the audit trail."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path
from django.utils import timezone

from calculations.overrides.labels import change_label
from reports.document.formatting import format_value, long_date
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import Invalid
from xvareg.filings.selectors import state_on
from xvareg.web.access import PageRequest, page, to
from xvareg.web.forms import Query, day
from xvareg.web.navigation import Entry
from xvareg.web.parts import Columns, Grid, Heading, Link, Panel, Part, show, state
from xvareg.web.run_frame import HEADLINES
from xvareg.web.standings import run_standing

Record = dict[str, Any]
MOST_ROWS = 100


class DayForm(forms.Form):
    day = day("At the end of (UTC)", required=False)


def _panel(title: str, found: list[Record], headings: Sequence[Any], row: Callable[[Record], list[Any]]) -> Panel:
    note = f"The latest {MOST_ROWS} of {len(found):,}." if len(found) > MOST_ROWS else ""
    return Panel(title, [Grid(headings, [row(each) for each in found[::-1][:MOST_ROWS]], note=note)])


def _stood(request: PageRequest, stood: dict[str, list[Record]]) -> list[Part]:
    summaries = {each["id"]: each["summary"] for each in stood["runs"]}
    amounts = [Heading(label, number=True) for label in HEADLINES.values()]
    locked = {each["as_of"] for each in stood["periods"] if each["locked"]}

    def link(each: Record, route: str) -> Link:
        return Link(each["label"][:1].upper() + each["label"][1:], to(request, route, each["id"]))

    def figures(run: int | None) -> list[object]:
        return [
            Link(f"Run {run} (now {run_standing(request, run).label})", to(request, "run", run)) if run else "",
            *(format_value(summaries.get(run, {}).get(n)) for n in HEADLINES),
        ]

    def filing(each: Record) -> list[object]:
        return [link(each, "filing"), state(each["status"]), each["as_of"] in locked, *figures(each["run_id"])]

    def override(each: Record) -> list[object]:
        change = change_label(each["kind"], each["target"], each["scope"].splitlines(), each["value"])
        then = Link(f"Override {each['number']}", to(request, "override_version", each["number"], each["revision"]))
        return [then, state(each["status"]), change, each["starts"], each["expires"]]

    def proposal(route: str) -> Callable[[Record], list[object]]:
        return lambda each: [link(each, route), state(each["status"]), each["starts"]]

    roles = [each for each in stood["roles"] if not each.get("revoked_at")]
    books = _panel(
        "Books",
        stood["books"],
        ["Book", "Standing", "By"],
        lambda b: [link(b, "book"), state(b["standing"]), b["actor"]],
    )
    asked = _panel(
        "Questions", stood["questions"], ["Question", "State"], lambda q: [link(q, "question"), state(q["status"])]
    )
    changes = _panel("Changes", stood["standing_changes"], ["Change", "State", "From"], proposal("change"))
    permissions = _panel("Permissions", stood["permissions"], ["Permission", "State", "From"], proposal("permission"))
    return [
        _panel("Filings", stood["filings"], ["Filing", "State", "Period locked", "Run", *amounts], filing),
        _panel("Overrides", stood["overrides"], ["Override", "State", "Change", "From", "To"], override),
        _panel(
            "Runs",
            stood["runs"],
            ["Date", "State", "Run", *amounts],
            lambda r: [r["as_of"], state(r["status"]), *figures(r["id"])],
        ),
        Columns(
            [[changes, permissions, asked], [books, _panel("Roles", roles, ["Held"], lambda each: [each["label"]])]]
        ),
    ]


@page(*READERS)
def past(request: PageRequest) -> HttpResponse:
    form = DayForm({"day": request.GET.get("day") or timezone.localdate()})
    if not form.is_valid():
        return show(request, "State on a past date", [Query(form, "Show")])
    chosen = form.cleaned_data["day"]
    try:
        stood = state_on(institution=request.institution, day=chosen)
    except Invalid as refusal:
        form.add_error("day", refusal.message)
        return show(request, "State on a past date", [Query(form, "Show")])
    parts = [Query(form, "Show"), *_stood(request, stood)]
    lede = "Read from the audit trail. A link leads to the record as it is now, with its history."
    return show(request, f"State on {long_date(chosen)}", parts, lede=lede)


urlpatterns = [path("past/", past, name="past")]
MENU = [Entry("Review", "State on a past date", "past", 50)]
