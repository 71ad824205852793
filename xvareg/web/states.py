"""Badges. A state's code decides its colour, and its words are only shown."""

from typing import Protocol

from calculations.language import say, say_as
from reports.quarter.labels import in_column
from xvareg.web.parts import Cell

_TONES = {
    "good": "done within_limits completed filed approved answered active live signed passed unmoved stands current "
    "confirmed",
    "warn": "warning pending to_do open superseded restated flagged locked_out lapsed",
    "bad": "error failed rejected revoked breach overdue stale",
    "busy": "queued running submitted current_draft",
}
_TONE_OF = {code: tone for tone, codes in _TONES.items() for code in codes.split()}
# The states that pages work out. A stored one has its words with its model.
_WORDS = {
    "done": say_as("check", "done"),
    "to_do": say_as("check", "to do"),
    "at_submission": say_as("check", "at submission"),
    "overdue": say("overdue"),
    "within_limits": say("within limits"),
    "breach": say_as("limit", "breach"),
    "live": say_as("token", "live"),
    "revoked": say_as("token", "revoked"),
    "expired": say_as("token", "expired"),
    "active": say_as("account", "active"),
    "locked_out": say_as("account", "locked out"),
    "deactivated": say_as("account", "deactivated"),
}


class HasStatus(Protocol):
    @property
    def status(self) -> str: ...

    @property
    def status_label(self) -> str: ...


class Labelled(Protocol):
    """A member of an enumeration."""

    @property
    def value(self) -> str: ...

    @property
    def label(self) -> str: ...


def state(code: str, label: str = "", *, url: str = "", note: str = "") -> Cell:
    return Cell(label or _WORDS[code], url, badge=_TONE_OF.get(code, ""), note=note)


def status_of(record: HasStatus) -> Cell:
    return state(record.status, record.status_label)


def state_of(member: Labelled) -> Cell:
    return state(member.value, member.label.lower())


def severity(code: str) -> Cell:
    return state(code, in_column("severity", code))
