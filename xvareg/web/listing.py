"""Long lists, a page at a time. A page reads one row more than it shows, so nothing is ever counted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django.forms import Form
from django.http import HttpRequest

from calculations.language import say
from xvareg.web.parts import Grid, Link, Row

PAGE_SIZE = 50
_LAST_PAGE = 10**7


@dataclass(frozen=True)
class Listing:
    template: ClassVar[str] = "web/parts/listing.html"
    grid: Grid
    position: str
    previous: str
    next: str
    kept: Sequence[tuple[str, str]]  # the query that a new search keeps
    title: str = ""
    searchable: bool = False
    filters: Form | None = None
    downloads: Sequence[Link] = ()


def asked(request: HttpRequest, name: str) -> str:
    """A value of the query, as text that any database can compare."""
    return request.GET.get(name, "").replace("\0", "")


def whole(request: HttpRequest, name: str, default: int = 0) -> int:
    text = asked(request, name)
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 16 else default


def requery(request: HttpRequest, **changes: object) -> str:
    """The present query, from its first page, with some values changed. A blank value is dropped."""
    query = request.GET.copy()
    for name, value in {"page": "", **changes}.items():
        query.setlist(name, [str(value)] if value else [])
    return f"?{query.urlencode()}"


def page_number(request: HttpRequest) -> int:
    return min(max(whole(request, "page", 1), 1), _LAST_PAGE)


def window(request: HttpRequest) -> slice:
    start = (page_number(request) - 1) * PAGE_SIZE
    return slice(start, start + PAGE_SIZE + 1)


def first_of(shown: int, count: int) -> str:
    """The note under a table that is cut short, and has no further pages."""
    return say("The first {shown} of {count:,}.", shown=shown, count=count) if shown < count else ""


def paged(
    request: HttpRequest,
    rows: Sequence[Row],
    *,
    total: int | None = None,
    empty: str = say("None yet."),
    filters: Form | None = None,
    **options: Any,
) -> Listing:
    """A listing of the rows in the request's `window`."""
    number, shown = page_number(request), rows[:PAGE_SIZE]
    first = (number - 1) * PAGE_SIZE + 1
    span = say("Rows {first:,} to {last:,}") if total is None else say("Rows {first:,} to {last:,} of {total:,}")
    position = span.format(first=first, last=first + len(shown) - 1, total=total)
    own = {"q", "page", *(filters.fields if filters else ())}
    narrowed = any(request.GET.get(name) for name in own)
    return Listing(
        Grid.of(shown, empty=say("Nothing matches.") if narrowed else empty),
        position if shown and (total is not None or number > 1 or len(rows) > PAGE_SIZE) else "",
        previous=requery(request, page=number - 1) if number > 1 else "",
        next=requery(request, page=number + 1) if len(rows) > PAGE_SIZE else "",
        kept=[(name, asked(request, name)) for name in request.GET if name not in own],
        filters=filters,
        **options,
    )


def listing(request: HttpRequest, records: Any, row: Callable[[Any], Row], **options: Any) -> Listing:
    """A listing of an ordered query or a list. `row` gives a record's cells."""
    return paged(request, [row(record) for record in records[window(request)]], **options)
