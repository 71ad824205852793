"""Checking each stored row against the copy of its table that the trail vouches for."""

import json
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from calculations.core import progress
from xvareg.audit import blobs
from xvareg.audit.verification import UNREADABLE, Altered, differences, shown
from xvareg.portfolio import rows
from xvareg.portfolio.models import ROW_MODELS, BookVersion, StoredTable


def check_tables() -> int:
    """Raise Altered at the first row that was changed, added or removed. Otherwise count the rows."""
    tables = list(StoredTable.objects.order_by("id"))
    for table, start, end in progress.parts({table: table.rows for table in tables}):
        try:
            with progress.step(f"Checking the rows of {table.name}", start, end):
                _check_table(table)
        except UNREADABLE as error:
            raise Altered(f"A row of {_place(table)} was altered and cannot be read.", table.institution_id) from error
    for name, model in ROW_MODELS.items():
        stray = model._default_manager.exclude(table_id__in=StoredTable.objects.filter(model=name)).first()
        if stray:
            raise Altered(f"The stored {model._meta.verbose_name} {stray} was added: it is in no book.")
    return sum(table.rows for table in tables)


def _check_table(table: StoredTable) -> None:
    encoded, model = blobs.get(table.digest), ROW_MODELS[table.model]
    names = next(rows.decode(encoded)).schema.names
    stored = model._default_manager.filter(table=table).order_by("id").values_list(*names)
    pairs = zip_longest(_recorded(encoded), stored.iterator(chunk_size=10_000))
    fault = next(((was, now) for was, now in pairs if was != now), None)
    if fault:
        was, now = (dict(zip(names, row, strict=True)) if row else {} for row in fault)
        first = was or now
        what = f"The stored {model._meta.verbose_name} {first[model.key_field]} (row {first['row']} of {_place(table)})"
        raise Altered(f"{what} {_change(was, now, stored.count() - table.rows)}.", table.institution_id)


def _recorded(encoded: bytes) -> Iterator[tuple[Any, ...]]:
    for chunk in rows.decode(encoded):
        yield from zip(*(column.to_pylist() for column in chunk.columns), strict=True)


def _change(was: dict[str, Any], now: dict[str, Any], surplus: int) -> str:
    if not was:
        return "was added"
    if not now or (surplus < 0 and was["row"] != now["row"]):
        return "was deleted"
    column, before, after = next(differences("", _cells(was), _cells(now)), ("cells", was["cells"], now["cells"]))
    return f"was altered: {column} is {shown(after)}, but was loaded as {shown(before)}"


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    try:
        return row | {"cells": None} | json.loads(row["cells"])
    except UNREADABLE:
        return row


def _place(table: StoredTable) -> str:
    versions = BookVersion.objects.filter(institution=table.institution).order_by("id")
    first = next((version for version in versions if version.tables.get(table.name) == table.pk), "no book")
    return f"{table.name} in {table.institution}'s {first}"
