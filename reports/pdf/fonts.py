"""Fonts and paragraph styles. The built-in PDF fonts lack Polish, Turkish, Greek and Cyrillic, so one is embedded."""

import unicodedata
from functools import cache
from pathlib import Path

import font_source_sans_pro
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from calculations.language import localised
from reports.document import palette
from reports.text import escaped, words_in

REGULAR, BOLD = "SourceSansPro-Regular", "SourceSansPro-Semibold"

parsed_colour = cache(HexColor)  # or ReportLab would read its text at each use

_FOLDER = Path(font_source_sans_pro.__file__).parent / "files"
_FONTS = {name: TTFont(name, str(_FOLDER / f"{name}.ttf")) for name in (REGULAR, BOLD)}
for _font in _FONTS.values():
    pdfmetrics.registerFont(_font)
_GLYPHS = frozenset(map(chr, _FONTS[REGULAR].face.charToGlyph)) - {"\0"}


def _style(size: float, font: str = REGULAR, colour: str = palette.INK, **more: object) -> ParagraphStyle:
    return ParagraphStyle(
        "", fontName=font, fontSize=size, leading=size * 1.32, textColor=parsed_colour(colour), **more
    )


STYLES = {
    "display": _style(28, BOLD, palette.NAVY, spaceAfter=8),
    "title": _style(21, BOLD, palette.NAVY, spaceAfter=2),
    "lead": _style(15, spaceAfter=4),
    "section": _style(16, BOLD, palette.NAVY, spaceBefore=22, spaceAfter=8),
    "heading": _style(11.5, BOLD, palette.NAVY, spaceBefore=12, spaceAfter=4),
    "caption": _style(9.5, BOLD, spaceBefore=9, spaceAfter=3),
    "body": _style(9.5, spaceAfter=6),
    "note": _style(8, colour=palette.MUTED, spaceBefore=3, spaceAfter=6),
    "quoted": _style(
        10, backColor=palette.WASH, borderPadding=8, leftIndent=8, rightIndent=8, spaceBefore=12, spaceAfter=14
    ),
    "warning": _style(
        9.5, backColor=palette.WARNING_WASH, borderPadding=6, leftIndent=6, rightIndent=6, spaceBefore=12, spaceAfter=13
    ),
}


def drawable(text: str) -> str:
    """The text in its language, on one line. A character that the font lacks shows as its code."""
    text = localised(text)
    text = " ".join(words_in(text) if "\xa0" in text else text.split())
    if _GLYPHS.issuperset(text):
        return text
    return "".join(each if each in _GLYPHS else f"[U+{ord(each):04X}]" for each in unicodedata.normalize("NFC", text))


def paragraph(text: str, style: str = "body") -> platypus.Paragraph:
    return platypus.Paragraph(
        "<br/>".join(escaped(drawable(line)) for line in localised(text).splitlines()), STYLES[style]
    )


def width_of(text: str, size: float, font: str = REGULAR) -> float:
    return _FONTS[font].stringWidth(text, size)


def wrap(text: str, width: float, size: float, font: str = REGULAR) -> list[str]:
    """Lines that fit. A word that is longer than a line is broken."""
    width += 0.01
    if width_of(text, size, font) <= width:
        return [text]
    lines: list[str] = []
    used, space = width, width_of(" ", size, font)
    for word, length in (piece for whole in text.split(" ") for piece in _pieces(whole, width, size, font)):
        if lines and used + space + length <= width:
            lines[-1], used = f"{lines[-1]} {word}", used + space + length
        else:
            lines.append(word)
            used = length
    return lines


def clipped(text: str, width: float, size: float, font: str = REGULAR) -> str:
    """For a running header, whose text stands in full elsewhere."""
    first, *rest = wrap(drawable(text), width - size, size, font)
    return first + ("…" if rest else "")


def _pieces(word: str, width: float, size: float, font: str) -> list[tuple[str, float]]:
    """Each with its width."""
    if (length := width_of(word, size, font)) <= width:
        return [(word, length)]
    pieces, used = [""], 0.0
    for letter in word:
        length = width_of(letter, size, font)
        if pieces[-1] and used + length > width:
            pieces.append("")
            used = 0
        pieces[-1] += letter
        used += length
    return [(piece, width_of(piece, size, font)) for piece in pieces]
