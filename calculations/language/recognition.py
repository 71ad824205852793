"""Finding our own messages again in a column that also holds users' text, or whose messages have values."""

import re
from functools import lru_cache

from calculations.language.phrases import PLACEHOLDER, Message, Number, Phrase


def recognised(text: str, among: tuple[str, ...]) -> str:
    """The one of these messages that gives the text, with its open placeholders filled from it. Else the text."""
    return text if isinstance(text, Phrase) else _recognised(text, among)


@lru_cache(maxsize=1024)
def _recognised(text: str, among: tuple[str, ...]) -> str:
    for message in (each for each in among if isinstance(each, Message)):
        places, words = list(PLACEHOLDER.finditer(message)), PLACEHOLDER.split(message)[:: PLACEHOLDER.groups + 1]
        if found := re.fullmatch(r"(\S+)".join(map(re.escape, words)), text):
            filled = zip(places, found.groups(), strict=True)
            values = {place[0][1:-1]: Number(value) if place["spec"] else value for place, value in filled}
            return Message(message.template, {**message.arguments, **values}, message.context)
    return text
