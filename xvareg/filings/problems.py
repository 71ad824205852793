"""A refusal that has many reasons."""

from calculations.language import say, together
from xvareg.accounts.errors import Conflict, Invalid, Refused

MOST_NAMED = 10


class _ForManyReasons(Refused):
    """`problems` holds them all, though the message names only the first few."""

    def __init__(self, what: str, problems: list[str], *, field: str = "") -> None:
        more = len(problems) - MOST_NAMED
        rest = say("There are {count:,} more.", count=more) if more > 0 else ""
        super().__init__(together([what, *problems[:MOST_NAMED], rest]), field=field)
        self.problems = problems


class Blocked(_ForManyReasons, Conflict):
    """By the checklist."""


class Unmergeable(_ForManyReasons, Invalid):
    """Two packages cannot be one."""
