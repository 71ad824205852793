"""Finding our own messages again in a column that also holds users' text, or whose messages have values."""

import re
from functools import lru_cache

from calculations.language.phrases import PLACEHOLDER, Message, Number, Phrase


def recognised(text: str, among: tuple[str, ...]) -> str:
    """The one of these messages that gives the text, with its open placeholders filled from it. Else the text."""
    return text if isinstance(text, Phrase) else _recognised(text, among)


def pattern_of(message: str) -> re.Pattern[str]:
    """What fits the English of a message, with a group for the word in each open placeholder."""
    return re.compile(r"(\S+)".join(map(re.escape, PLACEHOLDER.split(message)[:: PLACEHOLDER.groups + 1])))


@lru_cache(maxsize=1024)
def _recognised(text: str, among: tuple[str, ...]) -> str:
    for message in (each for each in among if isinstance(each, Message)):
        if found := pattern_of(message).fullmatch(text):
            filled = zip(PLACEHOLDER.finditer(message), found.groups(), strict=True)
            values = {place[0][1:-1]: Number(value) if place["spec"] else value for place, value in filled}
            return Message(message.template, {**message.arguments, **values}, message.context)
    return text
