"""Fitting a table to the page. Nothing is clipped: text wraps, then type shrinks, then columns continue below."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from reportlab import platypus
from reportlab.platypus.tables import CellStyle

from reports.document import palette
from reports.pdf.fonts import BOLD, REGULAR, drawable, parsed_colour, width_of, wrap
from reports.text import words_in

SIZES = (8.5, 8.0, 7.5, 7.0)
PADDING = 3.5
INDENT = 7
LONGEST_WORD = 18  # ems that a column grants one word before breaking it
LEAST_PROSE = 11  # ems that a column of longer text is never squeezed below
MOST_LINES = 30  # in one row; a longer cell carries on in the next, so that a row always fits a page


class GridCell(NamedTuple):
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

    @property
    def alignment(self) -> str:
        return "RIGHT" if self.numeric else "LEFT"

    def look(self, cell: GridCell, size: float, font: str) -> CellStyle:
        return _look(
            size, font, palette.MUTED if cell.muted else palette.INK, self.alignment, cell.indent or self.indent
        )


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
    """With the cells' text as it is drawn. Text that follows figures is indented, or the two would read as one."""
    for before, column in zip([None, *grid.columns], grid.columns, strict=False):
        crowded = before and before.numeric and not column.numeric and not grid.ruled
        cells = [GridCell(drawable(cell.text), *cell[1:]) for cell in column.cells]
        yield replace(column, cells=cells, indent=1 if crowded else column.indent)


def _measure(column: GridColumn, bold_rows: frozenset[int]) -> _Span:
    font = BOLD if bold_rows else REGULAR
    texts = [cell.text for cell in column.cells]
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
    word = max((width_of(word, 1, font) for word in set(" ".join(texts).split(" "))), default=0)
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
    rows, looks, spans = _heading(columns, widths, size)
    top, rooms = len(rows), [width - column.indent * INDENT for column, width in zip(columns, widths, strict=True)]
    wrapped = cache(wrap)  # many cells are alike
    rules = ("INNERGRID", "BOX") if grid.ruled else ("LINEBELOW",)
    style = [
        *((each, (0, 0), (-1, -1), 0.4, parsed_colour(palette.RULE)) for each in rules),
        *([("BACKGROUND", (0, 0), (-1, top - 1), parsed_colour(palette.NAVY))] if top else []),
        *spans,
    ]
    for number, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        font, first = BOLD if number in grid.bold_rows else REGULAR, len(rows)
        lines = [
            wrapped(cell.text, width - 2 * PADDING - cell.indent * INDENT, size, font)
            for cell, width in zip(cells, rooms, strict=True)
        ]
        own = [column.look(cell, size, font) for cell, column in zip(cells, columns, strict=True)]
        for start in range(0, max(map(len, lines)), MOST_LINES):
            rows.append(["\n".join(each[start : start + MOST_LINES]) for each in lines])
            looks.append(own)
        fills = [(0, -1, palette.WASH)] if font == BOLD else []
        fills += [(n, n, cell.fill) for n, cell in enumerate(cells) if cell.fill]
        for left, right, fill in fills:
            style.append(("BACKGROUND", (left, first), (right, len(rows) - 1), parsed_colour(fill)))
    splits = (top + 2, -2) if len(rows) > top + 4 and len(rows) == top + len(columns[0].cells) else None
    return platypus.Table(
        rows, widths, style=style, repeatRows=top, hAlign="LEFT", cellStyles=looks, rowSplitRange=splits
    )


@cache
def _look(size: float, font: str, colour: str, alignment: str, indent: int, valign: str = "TOP") -> CellStyle:
    """One for all the cells that look alike. From commands, ReportLab would make one for each cell, and slowly."""
    look = CellStyle("")
    look.fontname, look.fontsize, look.leading, look.color = font, size, size * 1.2, parsed_colour(colour)
    look.alignment, look.valign = alignment, valign
    look.leftPadding, look.rightPadding = PADDING + indent * INDENT, PADDING
    look.topPadding, look.bottomPadding = 1.8, 3
    return look


def _heading(
    columns: Sequence[GridColumn], widths: Sequence[float], size: float
) -> tuple[list[list[str]], list[list[CellStyle]], list[Any]]:
    """Its rows, their cells' looks, and the commands that span a group's columns."""

    def fitted(text: str, width: float) -> str:
        return "\n".join(wrap(drawable(text), width - 2 * PADDING, size, BOLD)[:MOST_LINES])

    rows, spans = [], []
    if any(column.group for column in columns):
        rows.append([""] * len(columns))
        for group, members in groupby(range(len(columns)), key=lambda n: columns[n].group):
            first, *rest = members
            last = first + len(rest)
            rows[0][first] = fitted(group, sum(widths[first : last + 1]))
            spans.append(("SPAN", (first, 0), (last, 0)))
    if any(column.label for column in columns):
        rooms = (width - column.indent * INDENT for column, width in zip(columns, widths, strict=True))
        rows.append([fitted(column.label, room) for column, room in zip(columns, rooms, strict=True)])
    if any(column.code for column in columns):
        rows.append([drawable(column.code) for column in columns])
    looks = [[_look(size, BOLD, palette.WHITE, each.alignment, each.indent, "BOTTOM") for each in columns]] * len(rows)
    if spans:
        looks[0] = [_look(size, BOLD, palette.WHITE, "CENTER", each.indent, "BOTTOM") for each in columns]
    return rows, looks, spans
