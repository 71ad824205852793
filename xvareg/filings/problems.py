"""A refusal that has many reasons."""

from collections.abc import Sequence

from calculations.language import say, together

MOST_NAMED = 10


def with_first_few(what: str, problems: Sequence[str]) -> str:
    more = len(problems) - MOST_NAMED
    return together([what, *problems[:MOST_NAMED], say("There are {count:,} more.", count=more) if more > 0 else ""])
