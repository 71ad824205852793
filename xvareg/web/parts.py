"""What a page is made of. A view lists parts, each of which names its template. All text is localised and escaped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from html import escape
from typing import Any, ClassVar, Protocol, Self

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeString, mark_safe

from calculations.language import Day, Number, localised, say

_LONG_TEXT = 40


def text_of(value: object) -> str:
    """Anything but a figure, as a page shows it."""
    if isinstance(value, datetime):
        return Day(value) + f" {value:%H:%M} UTC"
    if isinstance(value, date):
        return Day(value)
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    if isinstance(value, float):
        return Number(value)
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    primary: bool = False  # as a button, the page's main one
    post: bool = False  # as a button, it acts at once
    file: str = ""  # the name under which a data: address is saved


@dataclass(frozen=True)
class Cell:
    value: object
    url: str = ""
    badge: str | None = None  # the tone of the badge as which it is shown; see `states`
    css: str = ""
    note: str = ""  # in smaller type, below

    @property
    def texts(self) -> tuple[str, str]:
        """Its value and its note, in the reader's language."""
        return localised(text_of(self.value)), localised(self.note)

    def __str__(self) -> SafeString:
        shown, note = map(escape, self.texts)
        if self.badge is not None:
            shown = f'<span class="state {self.badge}">{shown}</span>'
        linked = f'<a href="{escape(self.url)}">{shown}</a>' if self.url and shown else shown
        return mark_safe(f'{linked}<small class="written">{note}</small>' if note else linked)


def cell(value: object) -> Cell:
    if isinstance(value, Link):
        return Cell(value.label, value.url)
    return value if isinstance(value, Cell) else Cell(value)


class Part(Protocol):
    template: ClassVar[str]


@dataclass(frozen=True)
class Text:
    template: ClassVar[str] = "web/parts/text.html"
    text: str
    tone: str = "body"  # or heading, note, warning, error, success, code


@dataclass(frozen=True)
class Heading:
    label: str
    number: bool = False
    help: str = ""
    url: str = ""  # sorts by this column
    sorted: str = ""  # ascending or descending


Headings = Sequence[Heading | str]
Row = Mapping[Any, object]  # a record's cells, each under its heading, of which no two may be equal


@dataclass(frozen=True)
class Grid:
    """A table. A row holds cells, links or plain values."""

    template: ClassVar[str] = "web/parts/grid.html"
    headings: Headings
    rows: Sequence[Sequence[object]]
    totals: Sequence[object] = ()
    empty: str = say("None.")
    note: str = ""
    more: Link | None = None
    bare: bool = False  # its headings are for screen readers only

    @classmethod
    def of(cls, rows: Sequence[Row], **options: Any) -> Self:
        return cls(list(rows[0]) if rows else (), [list(row.values()) for row in rows], **options)

    @property
    def columns(self) -> list[Heading]:
        return [Heading(each) if isinstance(each, str) else each for each in self.headings]

    @cached_property
    def body(self) -> SafeString:
        """Built here, since a template takes many times as long over a few thousand cells."""
        return self._html(self.rows)

    @property
    def foot(self) -> SafeString:
        return self._html([self.totals])

    def _html(self, rows: Sequence[Sequence[object]]) -> SafeString:
        numbers = [column.number for column in self.columns]
        lines = ("".join(_td(cell(value), number) for value, number in zip(row, numbers, strict=True)) for row in rows)
        return mark_safe("".join(f"<tr>{line}</tr>\n" for line in lines))


def _td(shown: Cell, number: bool) -> str:
    css = "number" if number else "long" if sum(map(len, shown.texts)) > _LONG_TEXT else "short"
    return f'<td class="{css} {escape(shown.css)}">{shown}</td>' if shown.css else f'<td class="{css}">{shown}</td>'


@dataclass(frozen=True)
class Facts:
    """Labelled values. Blank ones are left out."""

    template: ClassVar[str] = "web/parts/facts.html"
    pairs: Iterable[tuple[str, object]]

    @property
    def shown(self) -> list[tuple[str, Cell]]:
        return [(label, cell(value)) for label, value in self.pairs if text_of(cell(value).value)]


@dataclass(frozen=True)
class Tile:
    label: str
    value: Cell
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    template: ClassVar[str] = "web/parts/tiles.html"
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Picture:
    """A chart, with its figures for those who want or need them as a table."""

    template: ClassVar[str] = "web/parts/picture.html"
    svg: SafeString
    figures: Grid


@dataclass(frozen=True)
class Thread:
    template: ClassVar[str] = "web/parts/thread.html"
    posts: list[tuple[str, str, str]]  # who, when and what they wrote


@dataclass(frozen=True)
class Progress:
    """Work under way. Each second it is replaced by what `url` answers."""

    template: ClassVar[str] = "web/parts/progress.html"
    step: str
    percent: int
    url: str


@dataclass(frozen=True)
class Panel:
    template: ClassVar[str] = "web/parts/panel.html"
    title: str
    parts: Sequence[Part]
    actions: Sequence[Link] = ()


@dataclass(frozen=True)
class Columns:
    """Stacks of parts, side by side where the window is wide enough."""

    template: ClassVar[str] = "web/parts/columns.html"
    stacks: Sequence[Sequence[Part]]


def table_panel(title: str, rows: Sequence[Row], **options: Any) -> Panel:
    return Panel(title, [Grid.of(rows, **options)])


def table_if_any(title: str, rows: Sequence[Row], **options: Any) -> list[Panel]:
    """For a table that a page leaves out when it has no rows."""
    return [table_panel(title, rows, **options)] if rows else []


def facts_panel(title: str, pairs: Iterable[tuple[str, object]]) -> Panel:
    return Panel(title, [Facts(pairs)])


def show(request: HttpRequest, title: str, parts: Sequence[Part], **frame: Any) -> HttpResponse:
    """A page. `frame` may give `lede`, `warnings`, `states`, links as `trail` and `actions`, and groups as `side`."""
    return render(request, "web/base.html", {"title": title, "parts": parts, **frame})


def attachment(content: bytes, name: str, content_type: str = "application/octet-stream") -> HttpResponse:
    """A download, which no browser will show as a page."""
    printable = "".join(character for character in name if character.isprintable())
    disposition = content_disposition_header(True, printable) or "attachment"
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})
