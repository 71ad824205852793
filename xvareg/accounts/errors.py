"""The errors that services raise. Each message is written for the user, and says what to do."""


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


def required(text: str, *, field: str, message: str, longest: int = 10_000) -> str:
    """The text without surrounding space, which must not be blank."""
    if not text.strip():
        raise Invalid(message, field=field)
    return checked(text, field=field, longest=longest)


def checked(text: str, *, field: str, longest: int = 10_000) -> str:
    """The text without surrounding space, which any database can store."""
    label = field.replace("_", " ")
    if len(text.strip()) > longest:
        raise Invalid(f"The {label} is too long. Keep it to {longest:,} characters.", field=field)
    if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in text):
        raise Invalid(f"The {label} holds a character that is not text. Type it again.", field=field)
    return text.strip()
