"""Reading stored books."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd
from django.db.models import QuerySet

from calculations.book.frames import empty_table
from calculations.book.frozen import thaw, thaw_table
from calculations.book.model import Book
from calculations.book.tables import TABLES
from calculations.core.cache import Cache
from calculations.overrides.targets import key_of
from calculations.results.frozen import LazyTables
from xvareg.accounts.models import Institution
from xvareg.audit import blobs
from xvareg.audit.blobs import StoredFiles
from xvareg.portfolio.current import book_standings
from xvareg.portfolio.models import BookVersion, model_for

_books: Cache[Book] = Cache()  # without their tables
_tables: Cache[pd.DataFrame] = Cache()


def versions(*, institution: Institution, as_of: date | None = None) -> QuerySet[BookVersion]:
    """Every one, whatever its standing, latest first. `current` says which count."""
    found = BookVersion.objects.filter(institution=institution)
    return found.filter(as_of=as_of) if as_of else found


def book_of(version: BookVersion) -> Book:
    """The book as it was read, without overrides. Its tables load on demand; `findings` are the reader's."""
    return thaw(StoredFiles(version.frozen))


def cached_book(version: BookVersion) -> Book:
    """`book_of` for showing, from the process's cache."""
    return shared_book(version.frozen)


def shared_book(manifest: Mapping[str, str]) -> Book:
    """A frozen book whose tables are cached by their files, so that a run shares most of them with its upload."""

    def load(name: str) -> pd.DataFrame:
        digest = manifest.get(f"{name}.parquet")
        return _tables.get((name, digest), lambda: thaw_table(name, blobs.get(digest)) if digest else empty_table(name))

    book = _books.get(tuple(manifest.items()), lambda: replace(thaw(StoredFiles(manifest)), tables={}))
    return replace(book, tables=LazyTables(TABLES, load))


def sources_of(version: BookVersion) -> Mapping[str, bytes]:
    """The files as they were given, by name."""
    return StoredFiles(version.sources)


@dataclass(frozen=True)
class Revision:
    """A record in a version where it appeared, changed or was gone. `changes` has (before, after) by column."""

    version: BookVersion
    row: int | None
    cells: dict[str, Any]  # empty once it is gone
    changes: dict[str, tuple[Any, Any]]


def history(*, institution: Institution, table: str, key: str) -> list[Revision]:
    """How one record changed, latest first. Its key is as an override names it. Withdrawn versions are left out."""
    withdrawn = book_standings(institution=institution).withdrawn
    model, stored = model_for(table), list(versions(institution=institution).exclude(pk__in=withdrawn).reverse())
    holding: dict[int | None, list[Any]] = defaultdict(list)
    ids = {version.tables[table] for version in stored if table in version.tables}
    indexed = {model.key_field: key} if TABLES[table].key else {}  # default funds are few, and stored without a key
    for row in model._default_manager.filter(table_id__in=ids, **indexed):
        if indexed or key_of(table, row.as_dict()) == key:
            holding[row.table_id].append(row)

    revisions: list[Revision] = []
    before: dict[str, Any] = {}
    for version in stored:
        found = next(iter(holding[version.tables.get(table)]), None)
        cells = _without_years(found.as_dict()) if found else {}
        names = [name for name in before | cells if before.get(name) != cells.get(name)]
        if names:
            changes = {name: (before.get(name), cells.get(name)) for name in names}
            revisions.append(Revision(version, found.row if found else None, cells, changes))
        before = cells
    return revisions[::-1]


def _without_years(cells: dict[str, Any]) -> dict[str, Any]:
    """A time is held both as a date and as years from the reporting date. The years change every quarter."""
    times = {name for name, value in cells.items() if f"{name}_date" in cells and isinstance(value, int | float)}
    shown = {name: cells[f"{name}_date"] if name in times else value for name, value in cells.items()}
    return {name: value for name, value in shown.items() if name not in {f"{time}_date" for time in times}}
