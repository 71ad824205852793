"""The audit trail: search, export and verification."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime, time

import pandas as pd
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.urls import path
from django.utils.http import content_disposition_header

from calculations.core.csv_output import csv_bytes
from calculations.language import Day, say, say_as
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import Invalid
from xvareg.audit import selectors
from xvareg.audit.labels import TOPICS, action_label, subject_names
from xvareg.audit.models import Event
from xvareg.operations import asking
from xvareg.web.access import POST, PageRequest, one, page, to
from xvareg.web.forms import day, options
from xvareg.web.history import gist, readable
from xvareg.web.listing import asked, paged, requery, window
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.pages.jobs import follow
from xvareg.web.parts import Cell, Columns, Heading, Link, Panel, Part, Row, Text, facts_panel, show

EXPORTED_AT_ONCE = 2000
_PAGES = {
    "runs.run": "run",
    "portfolio.bookversion": "book",
    "approvals.standingchange": "change",
    "approvals.permission": "permission",
    "approvals.confirmation": "confirmation",
    "filings.filing": "filing",
    "filings.question": "question",
}


class EventFilter(forms.Form):
    action = forms.ChoiceField(
        label=say_as("topic", "About"),
        choices=options(TOPICS, say_as("topic", "anything"), TOPICS.__getitem__),
        required=False,
    )
    since = day(say_as("date", "From"), required=False)
    until = day(say_as("date", "To"), required=False)
    views = forms.ChoiceField(
        label=say("Supervisors' views"),
        choices=[("", say_as("views", "shown")), ("no", say_as("views", "left out"))],
        required=False,
    )


def _events(request: PageRequest, filters: EventFilter) -> QuerySet[Event]:
    filters.is_valid()
    wanted = filters.cleaned_data
    until = datetime.combine(wanted["until"], time.max, UTC) if wanted.get("until") else None
    action, text = wanted.get("action", ""), asked(request, "q")
    views = not wanted.get("views")
    found = selectors.search(institution=request.institution, text=text, action=action, until=until, views=views)
    return found.filter(at__gte=datetime.combine(wanted["since"], time.min, UTC)) if wanted.get("since") else found


def _subject(request: PageRequest, event: Event, name: str) -> Link | str:
    if event.subject_type == "approvals.override" and event.state:
        return Link(name, to(request, "override", event.state["number"]))
    route = _PAGES.get(event.subject_type)
    return Link(name, to(request, route, event.subject_id)) if route else name


@page(*READERS)
def trail(request: PageRequest) -> HttpResponse:
    def row(event: Event) -> Row:
        return {
            Heading(say("Event"), number=True): Link(str(event.pk), to(request, "event", event.pk)),
            say("When"): event.at,
            say("Who"): event.actor,
            say("What"): action_label(event.action),
            say_as("event", "Subject"): _subject(request, event, names[event.pk]),
            say("Detail"): gist(event),
        }

    filters = EventFilter(request.GET)
    found = list(_events(request, filters)[window(request)])
    names = subject_names(found)
    downloads = [
        Link(label, to(request, "audit_export", kind) + requery(request))
        for kind, label in (("csv", say("Export as CSV")), ("jsonl", say("Export as JSON lines")))
    ]
    events = paged(request, [row(each) for each in found], searchable=True, filters=filters, downloads=downloads)
    lede = say("Each event holds the hash of the one before. Numbers that are skipped belong to other institutions.")
    actions = [Link(say("Verify the chain"), to(request, "audit_verify"), primary=True, post=True)]
    return show(request, say("Audit trail"), [events], lede=lede, actions=actions)


@page(*READERS)
def event_page(request: PageRequest, pk: int) -> HttpResponse:
    event = one(selectors.search(institution=request.institution), pk=pk)
    facts = [
        (say("When"), Day(event.at) + f" {event.at:%H:%M:%S} UTC"),
        (say("Who"), event.actor),
        (say("Action"), event.action),
    ]
    hashes = [
        (say("Hash"), Cell(event.hash, css="digest")),
        (say("Previous hash"), Cell(event.previous_hash, css="digest")),
    ]
    content = {
        say("Before"): event.before,
        say("After"): event.after,
        say("Details"): event.details,
        say("State afterwards"): event.state,
    }
    panels = [Panel(title, [Text(readable(value), "json")]) for title, value in content.items() if readable(value)]
    subject = (say_as("event", "Subject"), _subject(request, event, subject_names([event])[event.pk]))
    parts: list[Part] = [facts_panel("", [*facts, subject, *hashes]), Columns([panels[::2], panels[1::2]])]
    title = say("Event {number}: {action}", number=pk, action=action_label(event.action))
    return show(request, title, parts, trail=[menu_link(request, "audit")])


def _exported(events: QuerySet[Event], kind: str) -> Iterator[bytes]:
    """Oldest first, a few thousand at a time, so that no query stays open while a slow client reads."""
    last = 0
    while batch := selectors.exported(events.filter(pk__gt=last).order_by("id")[:EXPORTED_AT_ONCE]):
        if kind == "jsonl":
            yield "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in batch).encode()
        else:
            text = csv_bytes(pd.DataFrame(batch, dtype="str"))
            yield text.partition(b"\n")[2] if last else text
        last = batch[-1]["sequence"]


@page(*READERS, download=True)
def export(request: PageRequest, kind: str) -> StreamingHttpResponse:
    if kind not in ("csv", "jsonl"):
        raise Http404
    filters = EventFilter(request.GET)
    if not filters.is_valid():
        raise Invalid(say("The search has a date or a subject that is not valid. Correct it on the page of the trail."))
    content = _exported(_events(request, filters).filter(pk__lte=selectors.head().number), kind)
    headers = {"Content-Disposition": content_disposition_header(True, f"audit-trail.{kind}")}
    return StreamingHttpResponse(content, content_type="application/octet-stream", headers=headers)


@page(*READERS, methods=POST)
def verify(request: PageRequest) -> HttpResponse:
    return follow(request, asking.to_verify_trail(actor=request.user, institution=request.institution))


urlpatterns = [
    path("audit/", trail, name="audit"),
    path("audit/<int:pk>/", event_page, name="event"),
    path("audit/export.<slug:kind>", export, name="audit_export"),
    path("audit/verify/", verify, name="audit_verify"),
]
MENU = [Entry("Review", say("Audit trail"), "audit", 40)]
