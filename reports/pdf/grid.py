"""Fitting a table to the page. Nothing is clipped: text wraps, then type shrinks, then columns continue below."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from reportlab import platypus

from reports.document import palette
from reports.document.text import words_in
from reports.pdf.fonts import BOLD, REGULAR, drawable, width_of, wrap

SIZES = (8.5, 8.0, 7.5, 7.0)
PADDING = 3.5
INDENT = 7
LONGEST_WORD = 18  # ems that a column grants one word before breaking it
LEAST_PROSE = 11  # ems that a column of longer text is never squeezed below
MOST_LINES = 30  # in one row; a longer cell carries on in the next, so that a row always fits a page


@dataclass(frozen=True)
class GridCell:
    text: str
    fill: str = ""
    muted: bool = False
    indent: int = 0


@dataclass(frozen=True)
class GridColumn:
    label: str
    cells: Sequence[GridCell]
    numeric: bool = False
    code: str = ""
    group: str = ""
    indent: int = 0
    least_prose: float = LEAST_PROSE


@dataclass(frozen=True)
class Grid:
    columns: Sequence[GridColumn]
    keys: int = 1  # leading columns that repeat when the others continue below
    bold_rows: frozenset[int] = field(default_factory=frozenset)
    ruled: bool = False  # lines between columns, as in a form
    first_width: float = 0  # fixes the first of two columns, so that lists of facts line up


@dataclass(frozen=True)
class _Span:
    """A column's least and natural widths in ems, and the mean width of its text."""

    least: float
    natural: float
    usual: float


def tables(grid: Grid, width: float) -> Iterator[platypus.Table]:
    """One table, or several that share the key columns."""
    grid = replace(grid, columns=list(_spaced(grid)))
    spans = [_measure(column, grid.bold_rows) for column in grid.columns]
    size = next((size for size in SIZES if _needed(spans, size) <= width), SIZES[-2])
    for band in _bands(spans, grid.keys, size, width):
        widths = _widths([spans[n] for n in band], size, width)
        if grid.first_width:
            widths = [grid.first_width, width - grid.first_width]
        yield _table(grid, [grid.columns[n] for n in band], widths, size)


def _spaced(grid: Grid) -> Iterator[GridColumn]:
    """Text that follows figures is indented, or the two would read as one."""
    for before, column in zip([None, *grid.columns], grid.columns, strict=False):
        crowded = before and before.numeric and not column.numeric and not grid.ruled
        yield replace(column, indent=1) if crowded else column


def _measure(column: GridColumn, bold_rows: frozenset[int]) -> _Span:
    font = BOLD if bold_rows else REGULAR
    texts = [drawable(cell.text) for cell in column.cells]
    indent = column.indent + max((cell.indent for cell in column.cells), default=0)
    body = max((width_of(text, 1, font) for text in set(texts)), default=0) + indent
    label = drawable(column.label)
    heading = max(
        width_of(word, 1, BOLD) for word in [*words_in(label), *words_in(drawable(column.group)), column.code]
    )
    heading = min(max(heading, width_of(label, 1, BOLD) / 4.5), LONGEST_WORD) + column.indent
    if column.numeric:
        least = max(min(body, 2 * LONGEST_WORD), heading)
        return _Span(least, max(least, width_of(label, 1, BOLD) / 1.7), least)
    word = max((width_of(word, 1, font) for word in {word for text in texts for word in words_in(text)}), default=0)
    least = max(min(word, LONGEST_WORD) + indent, min(body, column.least_prose), heading)
    usual = sum(map(len, texts)) / max(len(texts), 1) / 2
    return _Span(least, max(least, min(body, 60), width_of(label, 1, BOLD) / 1.7), max(usual, 1))


def _needed(spans: Sequence[_Span], size: float) -> float:
    return sum(span.least * size + 2 * PADDING for span in spans)


def _bands(spans: Sequence[_Span], keys: int, size: float, width: float) -> list[list[int]]:
    """The fewest runs of columns that fit, about equally wide."""
    lead = list(range(min(keys, len(spans))))
    if _needed(spans, size) <= width:
        return [list(range(len(spans)))]

    def split(limit: float) -> list[list[int]]:
        bands = [list(lead)]
        for n in range(len(lead), len(spans)):
            if len(bands[-1]) > len(lead) and _needed([spans[m] for m in [*bands[-1], n]], size) > limit:
                bands.append(list(lead))
            bands[-1].append(n)
        return bands

    fewest = len(split(width))
    return next(bands for share in range(50, 101, 5) if len(bands := split(width * share / 100)) == fewest)


def _widths(spans: Sequence[_Span], size: float, width: float) -> list[float]:
    """Spare room is shared by how much text each column holds. What one does not need passes to the others."""
    widths = [span.least * size + 2 * PADDING for span in spans]
    wants = [(span.natural - span.least) * size for span in spans]
    spare, wanting = max(width - sum(widths), 0), [n for n, want in enumerate(wants) if want]
    wanting.sort(key=lambda n: wants[n] / spans[n].usual)
    for place, n in enumerate(wanting):
        given = min(wants[n], spare * spans[n].usual / sum(spans[m].usual for m in wanting[place:]))
        widths[n], spare = widths[n] + given, spare - given
    return [each * width / sum(widths) for each in widths]


def _table(grid: Grid, columns: Sequence[GridColumn], widths: Sequence[float], size: float) -> platypus.Table:
    rows, style = _heading(columns, widths, size)
    top, rooms = len(rows), [width - column.indent * INDENT for column, width in zip(columns, widths, strict=True)]
    style = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, size * 1.2),
        ("TEXTCOLOR", (0, 0), (-1, -1), palette.INK),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((side, (0, 0), (-1, -1), PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
        *(("LEFTPADDING", (n, 0), (n, -1), PADDING + INDENT) for n, column in enumerate(columns) if column.indent),
        ("TOPPADDING", (0, 0), (-1, -1), 1.8),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 3),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, column in enumerate(columns) if column.numeric),
        ("INNERGRID" if grid.ruled else "LINEBELOW", (0, 0), (-1, -1), 0.4, palette.RULE),
        *([("BOX", (0, 0), (-1, -1), 0.4, palette.RULE)] if grid.ruled else []),
        *style,
    ]
    for number, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        font, first = BOLD if number in grid.bold_rows else REGULAR, len(rows)
        lines = [
            wrap(drawable(cell.text), width - 2 * PADDING - cell.indent * INDENT, size, font)
            for cell, width in zip(cells, rooms, strict=True)
        ]
        for start in range(0, max(map(len, lines)), MOST_LINES):
            rows.append(["\n".join(each[start : start + MOST_LINES]) for each in lines])
        if font == BOLD:
            style.append(("FONTNAME", (0, first), (-1, len(rows) - 1), BOLD))
            style.append(("BACKGROUND", (0, first), (-1, len(rows) - 1), palette.WASH))
        style += [command for n, cell in enumerate(cells) for command in _looks(cell, (n, first), (n, len(rows) - 1))]
    splits = (top + 2, -2) if len(rows) > top + 4 and len(rows) == top + len(columns[0].cells) else None
    return platypus.Table(rows, widths, style=style, repeatRows=top, hAlign="LEFT", rowSplitRange=splits)


def _looks(cell: GridCell, first: tuple[int, int], last: tuple[int, int]) -> Iterator[tuple]:
    if cell.fill:
        yield "BACKGROUND", first, last, cell.fill
    if cell.muted:
        yield "TEXTCOLOR", first, last, palette.MUTED
    if cell.indent:
        yield "LEFTPADDING", first, last, PADDING + cell.indent * INDENT


def _heading(columns: Sequence[GridColumn], widths: Sequence[float], size: float) -> tuple[list[list[str]], list[Any]]:
    def fitted(text: str, width: float) -> str:
        return "\n".join(wrap(drawable(text), width - 2 * PADDING, size, BOLD)[:MOST_LINES])

    rows, style = [], []
    if any(column.group for column in columns):
        rows.append([""] * len(columns))
        for group, members in groupby(range(len(columns)), key=lambda n: columns[n].group):
            first, *rest = members
            last = first + len(rest)
            rows[0][first] = fitted(group, sum(widths[first : last + 1]))
            style += [("SPAN", (first, 0), (last, 0)), ("ALIGN", (first, 0), (last, 0), "CENTER")]
    if any(column.label for column in columns):
        rows.append(
            [
                fitted(column.label, width - column.indent * INDENT)
                for column, width in zip(columns, widths, strict=True)
            ]
        )
    if any(column.code for column in columns):
        rows.append([drawable(column.code) for column in columns])
    if not rows:
        return [], []
    whole = (0, 0), (-1, len(rows) - 1)
    looks = {"FONTNAME": BOLD, "BACKGROUND": palette.NAVY, "TEXTCOLOR": palette.WHITE, "VALIGN": "BOTTOM"}
    return rows, [*((name, *whole, value) for name, value in looks.items()), *style]
