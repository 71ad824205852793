"""A database's tables as JSON lines, which either kind of database can load."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from datetime import date, time
from itertools import islice
from typing import IO, Any

from django.apps.registry import Apps
from django.db import DEFAULT_DB_ALIAS, connection, connections, models

from calculations.core import progress

CHUNK = 5000
_AS_THEY_ARE = (models.TextField, models.CharField, models.IntegerField, models.FloatField, models.BooleanField)


def tables(registry: Apps) -> dict[str, type[models.Model]]:
    every = registry.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in every if model._meta.managed and not model._meta.proxy}


def _text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()  # Django's own encoder drops the microseconds, which events hash
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def write(model: type[models.Model], file: IO[bytes], expected: int) -> None:
    """The column names and then each row, a line each."""
    names = [field.attname for field in model._meta.local_fields]
    encode = json.JSONEncoder(separators=(",", ":"), default=_text).encode
    file.write(encode(names).encode() + b"\n")
    for chunk in _chunks(model._base_manager.order_by("pk").values_list(*names).iterator(CHUNK), expected):
        file.write("".join(encode(row) + "\n" for row in chunk).encode())


def load(model: type[models.Model], lines: Iterator[bytes], expected: int) -> int:
    """Returns the number of rows."""
    by_name = {field.attname: field for field in model._meta.local_fields}
    fields = [by_name[name] for name in json.loads(next(lines))]
    converters = {place: _converter(field) for place, field in enumerate(fields) if not isinstance(field, _AS_THEY_ARE)}
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    count = 0
    with connection.cursor() as cursor:
        for chunk in _chunks(map(json.loads, lines), expected):
            for row in chunk:
                for place, convert in converters.items():
                    row[place] = convert(row[place])
            if connection.vendor == "postgresql":
                with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in chunk:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", chunk)
            count += len(chunk)
    return count


def _converter(field: models.Field) -> Callable[[Any], Any]:
    database = connections[DEFAULT_DB_ALIAS]
    return lambda value: field.get_db_prep_save(None if value is None else field.to_python(value), database)


def _chunks(rows: Iterable[Any], expected: int) -> Iterator[list[Any]]:
    remaining, done = iter(rows), 0
    while chunk := list(islice(remaining, CHUNK)):
        yield chunk
        done += len(chunk)
        progress.report(done / max(expected, 1))
