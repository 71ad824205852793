"""The shapes of a picture, in points from its top left corner."""

import unicodedata
from dataclasses import dataclass, field
from typing import Literal

from reports.document import palette
from reports.text import words_in

FONT_SIZE = 8.0


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    colour: str
    tip: str = ""


@dataclass(frozen=True)
class Stroke:
    points: list[tuple[float, float]]
    colour: str
    width: float = 0.5
    dashed: bool = False
    tip: str = ""


@dataclass(frozen=True)
class Label:
    x: float
    y: float  # of the baseline
    text: str
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = palette.MUTED


@dataclass
class Picture:
    width: float
    height: float
    shapes: list[Box | Stroke | Label] = field(default_factory=list)


def text_width(text: str) -> float:
    """A generous estimate, since a page draws the text in the reader's own font."""
    return FONT_SIZE * sum(_ems(letter) for letter in text)


def _ems(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWm%":
        return 0.95
    return 0.68 if letter.isupper() else 0.3 if letter in " \xa0.,:;il'" else 0.56


def shortened(text: str, width: float) -> str:
    if text_width(text) <= width:
        return text
    text = text[: int(width / 2)]
    while text and text_width(text + "…") > width:
        text = text[:-1]
    return text.rstrip() + "…"


def wrapped(text: str, width: float, most_lines: int) -> list[str]:
    lines: list[str] = []
    for word in words_in(text):
        if lines and (len(lines) == most_lines or text_width(f"{lines[-1]} {word}") <= width):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [shortened(line, width) for line in lines]
