"""The errors that services raise. Each message is written for the user, and says what to do."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from calculations.language import say, say_as

_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")
_FIELDS = {
    "comment": say_as("field", "comment"),
    "email": say_as("field", "email"),
    "explanation": say_as("field", "explanation"),
    "first_name": say_as("field", "first name"),
    "last_name": say_as("field", "last name"),
    "name": say_as("field", "name"),
    "reason": say_as("field", "reason"),
    "reference": say_as("field", "reference"),
    "scope": say_as("field", "scope"),
    "text": say_as("field", "text"),
    "username": say_as("field", "username"),
    "value": say_as("field", "value"),
}


class Refused(Exception):
    """A service declined to act, and changed nothing. `field` names the argument at fault, where one is."""

    status = 400  # the HTTP status that reports it

    def __init__(self, message: str, *, field: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.field = field


class Invalid(Refused):
    """What was given is incomplete or wrong."""

    status = 422


class NotAllowed(Refused):
    """This person may not do this."""

    status = 403


class NotFound(Refused):
    """There is no such thing, or it belongs to an institution in which this person has no role."""

    status = 404


class Conflict(Refused):
    """It cannot be done in the present state, or someone else acted first."""

    status = 409


class Difference(NamedTuple):
    field: str
    saved: str
    yours: str


class ChangedMeanwhile(Conflict):
    """Someone else changed what the actor was editing. `differences` has both versions."""

    def __init__(self, message: str, differences: list[Difference]) -> None:
        super().__init__(message)
        self.differences = differences


def require_as_seen(*, seen: Mapping[str, object], present: Mapping[str, object], wanted: Mapping[str, object]) -> None:
    """Refuse to replace a value that is neither what the actor saw, if they say, nor what they want."""
    clashing = [name for name in wanted if name in seen and present[name] not in (seen[name], wanted[name])]
    if clashing:
        differences = [Difference(name, str(present[name]), str(wanted[name])) for name in clashing]
        message = say(
            "Someone changed the same thing since you saw it, so nothing was saved. Compare the two versions."
        )
        raise ChangedMeanwhile(message, differences)


def field_name(field: str) -> str:
    """In words if people type into it. A column's name, or a key that a program sent, stays as it is."""
    return _FIELDS.get(field, field)


def required(text: str, *, field: str, message: str, longest: int = 10_000) -> str:
    """The text without surrounding space, which must not be blank."""
    if not text.strip():
        raise Invalid(message, field=field)
    return checked(text, field=field, longest=longest)


def checked(text: str, *, field: str, longest: int = 10_000) -> str:
    """The text without surrounding space, which any database can store."""
    if len(text.strip()) > longest:
        raise Invalid(
            say(
                "The {field} is too long. Keep it to {longest:,} characters.", field=field_name(field), longest=longest
            ),
            field=field,
        )
    require_text(text, field=field)
    return text.strip()


def require_text(value: object, *, field: str) -> None:
    """Refuse a NUL or a lone surrogate, which no database stores, at any depth. The innermost key names the field."""
    if isinstance(value, dict):
        for key, item in value.items():
            require_text(key, field=field)
            require_text(item, field=key)
    elif isinstance(value, list):
        for item in value:
            require_text(item, field=field)
    elif isinstance(value, str) and _NOT_TEXT.search(value):
        raise Invalid(
            say("The {field} holds a character that is not text. Type it again.", field=field_name(field)), field=field
        )
