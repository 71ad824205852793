"""Users' text, made safe for markup."""

import html
import re

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORD = re.compile(r"[\S\xa0]+")


def words_in(text: str) -> list[str]:
    """As `split`, but a no-break space, as in the Spanish 12,5 %, stays inside its word."""
    return _WORD.findall(text)


def printable(text: str) -> str:
    """The text with a replacement mark for each character that XML cannot hold or that would steer a terminal."""
    return text if text.isprintable() else _UNPRINTABLE.sub("\ufffd", text)


def escaped(text: str) -> str:
    return html.escape(printable(text))
