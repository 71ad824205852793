"""Reading the trail."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import BooleanField, Model, Q, QuerySet
from django.db.models.expressions import RawSQL

from xvareg.audit import chain
from xvareg.audit.models import DOWNLOADED, VIEWED, Event
from xvareg.audit.words import having_words

# The condition of the index of changes, written out: SQLite does not match a query's parameters to it.
_IS_CHANGE = RawSQL(f"NOT (action IN ('{VIEWED}', '{DOWNLOADED}'))", (), BooleanField())


class Head(NamedTuple):
    """The latest event at some moment. Its hash vouches for every event before it."""

    number: int
    hash: str


def head() -> Head:
    return Head(*(Event.objects.order_by("-id").values_list("id", "hash").first() or (0, chain.GENESIS)))


def has_history() -> bool:
    """Whether anything has happened here. Checks and backups do not count, since they run on an empty database too."""
    return Event.objects.exclude(action__in=("trail.verified", "trail.broken", "backup.started")).exists()


def latest_change() -> str:
    """The hash of the latest event that is more than someone's reading."""
    changes = Event.objects.filter(_IS_CHANGE)
    return changes.order_by("-id").values_list("hash", flat=True).first() or chain.GENESIS


def events_of(*subjects: Model) -> QuerySet[Event]:
    """The events about any of the subjects, oldest first."""
    about = Q(pk__in=[])
    for subject in subjects:
        about |= Q(subject_type=subject._meta.label_lower, subject_id=str(subject.pk))
    return Event.objects.filter(about)


def search(
    *, institution: Model | None, text: str = "", action: str = "", until: datetime | None = None, views: bool = True
) -> QuerySet[Event]:
    """An institution's events, newest first. None gives those of no institution. `action` matches from the start.

    `views` keeps those of a supervisor's reading.
    """
    events = Event.objects.filter(institution_id=institution.pk if institution else None, action__startswith=action)
    events = having_words(events if views else events.filter(_IS_CHANGE), text)
    return (events.filter(at__lte=until) if until else events).order_by("-id")


def exported(events: Iterable[Event]) -> list[dict[str, Any]]:
    """Events as JSON objects, from which anyone can recompute each hash."""
    return [event.hashed_fields() | {"hash": event.hash} for event in events]
