"""Checking the chain, and the rows and files that its events vouch for. Each check raises at its first fault."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import Model

from calculations.core import progress
from calculations.language import say
from reports.pack.chain import event_hash
from xvareg.audit import blobs, chain
from xvareg.audit.models import AppendOnly, Event
from xvareg.audit.selectors import Head, has_history

CHUNK = 5000
LONGEST_SHOWN = 120
UNREADABLE = (ValueError, TypeError, AttributeError, OverflowError)  # SQLite lets any column hold anything


class Altered(Exception):
    """Something stored is not as the trail recorded it."""

    def __init__(self, message: str, institution_id: int | None = None) -> None:
        super().__init__(message)
        self.institution_id = institution_id


class Recorded(NamedTuple):
    event: int
    institution_id: int | None
    state: dict[str, Any]


@dataclass
class ExpectedState:
    """What the events say should be there."""

    head: Head = field(default_factory=lambda: Head(0, chain.GENESIS))
    rows: dict[str, dict[str, Recorded]] = field(default_factory=lambda: defaultdict(dict))  # by model, then id
    files: dict[str, int] = field(default_factory=dict)  # the first event that names each digest


def check_chain() -> ExpectedState:
    expected, models = ExpectedState(), _audited_models()
    number, last = expected.head
    names = [*chain.HASHED.values(), "hash"]
    stored = Event.objects.order_by("id").values_list(*chain.HASHED, "hash")
    event_count = stored.count() or 1
    try:
        for values in stored.iterator(chunk_size=CHUNK):
            if not number % CHUNK:
                progress.report(number / event_count)
            event = dict(zip(names, values, strict=True))
            event["at"] = chain.timestamp(event["at"])
            _check_link(event, number + 1, last)
            payload = event["payload"]
            if '"state":' in payload or '"files":' in payload or '"deleted":' in payload:
                _collect(expected, event, models)
            number, last = event["sequence"], event["hash"]
    except UNREADABLE as error:
        raise Altered(
            say("Event {number}, or one soon after it, was altered and cannot be read.", number=number + 1)
        ) from error
    expected.head = Head(number, last)
    return expected


def _check_link(event: dict[str, Any], number: int, last: str) -> None:
    if event["sequence"] != number:
        raise Altered(
            say(
                "Event {number} is missing: the next one stored is event {next}.",
                number=number,
                next=event["sequence"],
            )
        )
    if event_hash(event) != event["hash"]:
        raise Altered(say("Event {number} was altered: it does not match its hash.", number=number))
    if event["previous_hash"] != last:
        raise Altered(
            say(
                "Event {number} was rewritten: the link to event {next} is broken.",
                number=max(number - 1, 1),
                next=number,
            )
        )


def _collect(expected: ExpectedState, event: dict[str, Any], models: dict[str, type[Model]]) -> None:
    content = json.loads(event["payload"])
    for digest in content.get("files", ()):
        expected.files.setdefault(digest, event["sequence"])
    for row in (content | {"type": event["subject_type"], "id": event["subject_id"]}, *content.get("covers", ())):
        model, rows = models.get(row["type"]), expected.rows[row["type"]]
        if model and issubclass(model, AppendOnly) and row["id"] in rows and model.is_final(rows[row["id"]].state):
            continue
        if "state" in row:
            now = Recorded(event["sequence"], event["institution_id"], row["state"])
            if model and row["id"] in rows:
                _check_fixed(model, row["id"], rows[row["id"]], now)
            rows[row["id"]] = now
        elif row.get("deleted"):
            rows.pop(row["id"], None)


def _check_fixed(model: type[Model], key: str, was: Recorded, now: Recorded) -> None:
    """An event must not vouch for an edit that was made before it to one of the model's `fixed_fields`."""
    for column in getattr(model, "fixed_fields", ()):
        if column in was.state and column in now.state:
            for place, old, new in differences(column, was.state[column], now.state[column]):
                name = f"{str(model._meta.verbose_name).capitalize()} {key}"
                message = say(
                    "{record} was altered: {place} is {new} in event {later}, but event {earlier} records {old}.",
                    record=name,
                    place=place,
                    new=shown(new),
                    later=now.event,
                    earlier=was.event,
                    old=shown(old),
                )
                raise Altered(message, was.institution_id)


def check_head(head: Head, source: str) -> None:
    """The trail must still pass through a head that was taken from it earlier."""
    stored = Event.objects.filter(id=head.number).values_list("hash", flat=True).first()
    if stored is None:
        raise Altered(
            say(
                "The trail was truncated, or is another installation's: {source} records event {number}.",
                source=source,
                number=head.number,
            )
        )
    if stored != head.hash:
        raise Altered(
            say(
                "The trail was rewritten, or is another installation's: event {number} is not {source}'s.",
                number=head.number,
                source=source,
            )
        )


def check_not_emptied() -> None:
    """An empty chain is sound in itself, so only the file store shows that there was once more."""
    if not has_history() and any(blobs.stored_digests()):
        raise Altered(
            say(
                "The database was emptied, or is not this file store's: it records none of its files. "
                "Check DATABASE_URL, or restore a backup."
            )
        )


def _audited_models() -> dict[str, type[Model]]:
    return {model._meta.label_lower: model for model in apps.get_models() if hasattr(model, "audited_fields")}


def check_rows(expected: ExpectedState) -> int:
    """Hold every row of every audited model to its latest event, and count them."""
    count = 0
    for label, model in _audited_models().items():
        recorded, kind = dict(expected.rows[label]), str(model._meta.verbose_name).capitalize()
        columns = [field.attname for field in model._meta.fields] + list(getattr(model, "audited_fields", ()))
        try:
            stored = list(model._base_manager.order_by("pk").values("pk", *dict.fromkeys(columns)))
        except UNREADABLE as error:
            raise Altered(
                say("A row of {table} was altered and cannot be read.", table=model._meta.db_table)
            ) from error
        blanks = {name: model._meta.get_field(name).get_default() for name in getattr(model, "added_fields", ())}  # type: ignore[union-attr]
        for row in stored:
            _check_row(f"{kind} {row['pk']}", row, recorded.pop(str(row["pk"]), None), blanks)
        for key, gone in recorded.items():
            raise Altered(
                say("{record}, which event {event} records, was deleted.", record=f"{kind} {key}", event=gone.event),
                gone.institution_id,
            )
        count += len(stored)
    return count


def _check_row(name: str, row: dict[str, Any], recorded: Recorded | None, blanks: dict[str, Any]) -> None:
    """`blanks` are the model's `added_fields`: an event from a release that lacked them vouches that they are blank."""
    if recorded is None:
        raise Altered(
            say("{record} is in no event: it was added, or its events were removed.", record=name),
            row.get("institution_id"),
        )
    state = blanks | recorded.state
    for column in (column for column in state if column in row):
        for place, was, now in differences(column, state[column], chain.plain(row[column])):
            message = say(
                "{record} was altered: {place} is {now}, but event {event} records {was}.",
                record=name,
                place=place,
                now=shown(now),
                event=recorded.event,
                was=shown(was),
            )
            raise Altered(message, recorded.institution_id)


def differences(place: str, was: Any, now: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(was, dict) and isinstance(now, dict):
        for key in was | now:
            yield from differences(f"{place} {key}".strip(), was.get(key), now.get(key))
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for number, pair in enumerate(zip(was, now, strict=True), 1):
            yield from differences(f"{place} {number}", *pair)
    elif not _same(was, now):
        yield place, was, now


def _same(was: Any, now: Any) -> bool:
    """PostgreSQL's JSON gives a large float back as an integer, and a record may have moved to or from it."""
    return float(was) == float(now) if {type(was), type(now)} == {int, float} else bool(was == now)


def shown(value: Any) -> str:
    text = say("blank") if value in (None, "") else repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= LONGEST_SHOWN else text[:LONGEST_SHOWN] + "…"


def check_files(expected: ExpectedState) -> int:
    for digest, number in progress.through(expected.files.items()):
        try:
            blobs.get(digest)
        except blobs.BlobDamaged as damage:
            event = Event.objects.get(id=number)
            message = say(
                "{file} of {subject}, recorded by event {number}: {damage}.",
                file=_describe(event, digest),
                subject=event.label or event.action,
                number=number,
                damage=damage,
            )
            raise Altered(message, event.institution_id) from None
    return len(expected.files)


def _describe(event: Event, digest: str) -> str:
    """What the event calls the file, such as `trades.parquet in the results`."""
    for column, value in (event.state or {}).items():
        for name in value if isinstance(value, dict) else ():
            if value[name] == digest:
                return say("{name} in the {column}", name=name, column=column)
    return say("A file")
