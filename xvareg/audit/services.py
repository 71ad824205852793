"""Appending to the trail."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from django.db import connection, models, transaction
from django.utils import timezone

from reports.pack.chain import event_hash
from xvareg.audit import chain
from xvareg.audit.models import AppendOnly, Event
from xvareg.audit.selectors import events_of, head


class Named(Protocol):
    def get_username(self) -> str: ...


Actor = Named | str  # a user, the command line's operator, or SYSTEM
SYSTEM = "system:xvareg"
CHAIN_LOCK = 0x7876_6102

_witness: ContextVar[Callable[[Event], None] | None] = ContextVar("witness", default=None)


def actor_name(actor: Actor) -> str:
    return chain.storable(actor if isinstance(actor, str) else actor.get_username())


def lock() -> None:
    """Keep every other writer of events waiting until this transaction ends.

    A service that calls this before it reads can neither race nor deadlock with another that does. SQLite has
    already done the same at BEGIN IMMEDIATE.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [CHAIN_LOCK])


@transaction.atomic(savepoint=False)
def record(
    action: str,
    *,
    actor: Actor,
    subject: models.Model | None = None,
    institution: models.Model | None = None,
    before: Any = None,
    after: Any = None,
    files: Iterable[str] = (),
    covers: Iterable[models.Model] = (),
    **details: Any,
) -> Event:
    """Append an event. Call it inside the transaction that makes the change, after saving the subject.

    `institution` defaults to the subject's. `files` are digests in the blob store, which verification then checks.
    If the subject's model lists `audited_fields`, their stored values are recorded too, and verification holds every
    row of that model to its latest event, and its `fixed_fields` to its first. `covers` names more such rows that the
    change made. Record a deletion after `Model.objects.filter(pk=...).delete()`.
    """
    lock()
    content = {"details": details or None, "before": before, "after": after, "files": sorted(set(files)) or None}
    content["covers"] = [{"type": row._meta.label_lower, "id": str(row.pk)} | _state(row) for row in covers] or None
    if subject is not None:
        content |= {"label": str(subject)} | _state(subject)
    number, previous = head()
    event = Event(
        id=number + 1,
        at=timezone.now(),
        actor=actor_name(actor),
        action=action,
        institution_id=institution.pk if institution else _institution_of(subject),
        subject_type=subject._meta.label_lower if subject is not None else "",
        subject_id=str(subject.pk) if subject is not None else "",
        payload=chain.payload_text({key: value for key, value in content.items() if value is not None}),
        previous_hash=previous,
    )
    event.hash = event_hash(event.hashed_fields())
    event.save(force_insert=True)
    if witness := _witness.get():
        witness(event)
    return event


@contextmanager
def witnessed_by(witness: Callable[[Event], None]) -> Iterator[None]:
    """Show it each event that this thread records, inside the event's transaction. What it raises undoes the change."""
    token = _witness.set(witness)
    try:
        yield
    finally:
        _witness.reset(token)


def _institution_of(subject: models.Model | None) -> int | None:
    if subject is not None and subject._meta.label_lower == "accounts.institution":
        return subject.pk
    return getattr(subject, "institution_id", None)


def _state(subject: models.Model) -> dict[str, Any]:
    fields = getattr(subject, "audited_fields", ())
    if not fields or _recorded_as_final(subject):
        return {}
    stored = type(subject)._base_manager.filter(pk=subject.pk).values(*fields).first()
    return {"deleted": True} if stored is None else {"state": stored}


def _recorded_as_final(subject: models.Model) -> bool:
    """Recording such a row again would vouch for whatever it holds today."""
    if not isinstance(subject, AppendOnly):
        return False
    stated = events_of(subject).filter(payload__contains='"state":').iterator(chunk_size=10)
    return any(event.state and subject.is_final(event.state) for event in stated)
