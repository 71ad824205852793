"""Checking each stored row against the copy of its table that the trail vouches for."""

import json
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from calculations.core import progress
from calculations.language import say
from xvareg.audit import blobs
from xvareg.audit.verification import UNREADABLE, Altered, differences, shown
from xvareg.portfolio import rows
from xvareg.portfolio.models import ROW_MODELS, BookVersion, StoredTable


def check_tables() -> int:
    """Raise Altered at the first row that was changed, added or removed. Otherwise count the rows."""
    tables = list(StoredTable.objects.order_by("id"))
    for table, start, end in progress.parts({table: table.rows for table in tables}):
        try:
            with progress.step(say("Checking the rows of {table}", table=table.name), start, end):
                _check_table(table)
        except UNREADABLE as error:
            raise Altered(
                say("A row of {table} was altered and cannot be read.", table=_place(table)), table.institution_id
            ) from error
    for name, model in ROW_MODELS.items():
        stray = model._default_manager.exclude(table_id__in=StoredTable.objects.filter(model=name)).first()
        if stray:
            raise Altered(
                say(
                    "The stored {kind} {key} was added: it is in no book.",
                    kind=model._meta.verbose_name,
                    key=stray,
                )
            )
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
        what = say(
            "The stored {kind} {key} (row {row} of {table})",
            kind=model._meta.verbose_name,
            key=first[model.key_field],
            row=first["row"],
            table=_place(table),
        )
        raise Altered(_change(what, was, now, stored.count() - table.rows), table.institution_id)


def _recorded(encoded: bytes) -> Iterator[tuple[Any, ...]]:
    for chunk in rows.decode(encoded):
        yield from zip(*(column.to_pylist() for column in chunk.columns), strict=True)


def _change(record: str, was: dict[str, Any], now: dict[str, Any], surplus: int) -> str:
    if not was:
        return say("{record} was added.", record=record)
    if not now or (surplus < 0 and was["row"] != now["row"]):
        return say("{record} was deleted.", record=record)
    column, before, after = next(differences("", _cells(was), _cells(now)), ("cells", was["cells"], now["cells"]))
    return say(
        "{record} was altered: {column} is {after}, but was loaded as {before}.",
        record=record,
        column=column,
        after=shown(after),
        before=shown(before),
    )


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    try:
        return row | {"cells": None} | json.loads(row["cells"])
    except UNREADABLE:
        return row


def _place(table: StoredTable) -> str:
    versions = BookVersion.objects.filter(institution=table.institution).order_by("id")
    first = next((version for version in versions if version.tables.get(table.name) == table.pk), say("no book"))
    return say("{table} in {institution}'s {book}", table=table.name, institution=table.institution, book=first)
