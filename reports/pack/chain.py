"""The audit trail's hash chain, in a form that can be checked without the database.

An event is a JSON object with `sequence`, `previous_hash`, `hash` and any other fields.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from calculations.language import say

Event = Mapping[str, Any]


def canonical(content: Mapping[str, Any]) -> bytes:
    return json.dumps(content, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def event_hash(event: Event) -> str:
    """The SHA-256 of the event without its `hash`, as ASCII JSON with sorted keys and no spaces."""
    return hashlib.sha256(canonical({key: value for key, value in event.items() if key != "hash"})).hexdigest()


def chain_faults(events: Sequence[Event], *, sequence: int, head: str) -> Iterator[str]:
    """What is wrong with an extract of the trail that should end at `head`.

    An extract leaves out other institutions' events, so links are checked only between consecutive numbers.
    """
    before: Event | None = None
    for event in events:
        if event_hash(event) != event["hash"]:
            yield say("Audit event {sequence} does not match its hash.", sequence=event["sequence"])
        if before and event["sequence"] <= before["sequence"]:
            yield say("Audit event {sequence} is out of order.", sequence=event["sequence"])
        elif before and event["sequence"] == before["sequence"] + 1 and event["previous_hash"] != before["hash"]:
            yield say(
                "Audit event {sequence} does not follow from event {previous}.",
                sequence=event["sequence"],
                previous=before["sequence"],
            )
        before = event
    if before is None or (before["sequence"], before["hash"]) != (sequence, head):
        yield say(
            "The audit events do not end at the head that the report records, event {sequence}.", sequence=sequence
        )
