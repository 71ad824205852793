"""Audit events, as people read them."""

import json
from typing import Any

from django.db.models import Model

from calculations.language import localised, say, together
from calculations.overrides.labels import change_label
from xvareg.audit.labels import action_label, detail_label, detail_value
from xvareg.audit.models import Event
from xvareg.audit.selectors import events_of
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Link, Panel, Row, table_panel, text_of

MOST_EVENTS = 100
_LONGEST_GIST = 200


def gist(event: Event) -> str:
    """What someone wrote, or else the event's plain details."""
    plain = {
        name: value for name, value in event.details.items() if isinstance(value, str | int | float) and value != ""
    }
    if "change" in plain and event.subject_type == "approvals.override" and (terms := event.state):
        plain["change"] = change_label(terms["kind"], terms["target"], terms["scope"].splitlines(), terms["value"])
    details = (together([detail_label(name), text_of(detail_value(name, plain[name]))], ": ") for name in plain)
    text = localised(str(plain.get("comment") or together(details, "; ")))
    return text if len(text) <= _LONGEST_GIST else f"{text[:_LONGEST_GIST]}…"


def readable(value: Any) -> str:
    return "" if value in (None, {}) else json.dumps(value, indent=2, ensure_ascii=False)


def event_row(event: Event, url: str = "") -> Row:
    what = Link(action_label(event.action), url)
    return {say("When"): event.at, say("Who"): event.actor, say("What"): what, say("Detail"): gist(event)}


def history_panel(request: PageRequest, *subjects: Model) -> Panel:
    rows = [
        event_row(each, to(request, "event", each.pk)) for each in events_of(*subjects).order_by("-id")[:MOST_EVENTS]
    ]
    more = say("The latest {count}. The audit trail has the rest.", count=MOST_EVENTS)
    return table_panel(say("History"), rows, note=more if len(rows) == MOST_EVENTS else "")
