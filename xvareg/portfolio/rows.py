"""An input table as the columns of its row model, and the quick way to insert them."""

import io
import json
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
from django.db import connection

from calculations.book.tables import TABLES
from calculations.core import progress
from xvareg.portfolio.models import INPUT_NAMES, NOT_INPUT, Row, model_for

CHUNK = 50_000  # rows held in memory at once


def encode(name: str, frame: pd.DataFrame) -> bytes:
    """The rows exactly as the database will hold them, as Parquet."""
    sink = io.BytesIO()
    chunks = (_as_stored(name, frame.iloc[start : start + CHUNK]) for start in range(0, len(frame), CHUNK))
    first = next(chunks)
    with pq.ParquetWriter(sink, first.schema, compression="zstd", compression_level=1) as writer:
        writer.write_table(first)
        for chunk in chunks:
            writer.write_table(chunk)
    return sink.getvalue()


def decode(encoded: bytes) -> Iterator[pa.RecordBatch]:
    """Some rows at a time, whose use is the progress of the present step."""
    file = pq.ParquetFile(pa.BufferReader(encoded))
    for done, chunk in enumerate(file.iter_batches(CHUNK)):
        progress.report(done * CHUNK / file.metadata.num_rows)
        yield chunk


def insert(model: type[Row], table_id: int, encoded: bytes) -> None:
    """Several times quicker than `bulk_create`, which builds an object for each row."""
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        for chunk in decode(encoded):
            names = ["table_id", *chunk.schema.names]
            target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, names))})"
            if connection.vendor == "postgresql":
                with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy:
                    copy.write(_csv(chunk.add_column(0, "table_id", pa.repeat(table_id, len(chunk)))))
            else:
                values: Any = zip(repeat(table_id), *map(_python_values, chunk.columns))
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(names))})", values)


def _csv(chunk: pa.RecordBatch) -> bytes:
    sink = io.BytesIO()
    pyarrow.csv.write_csv(chunk, sink, pyarrow.csv.WriteOptions(include_header=False))
    return sink.getvalue()


def _python_values(column: pa.Array) -> list[object]:
    """SQLite stores NaN, which is what NumPy makes of a blank number, as NULL."""
    if pa.types.is_date(column.type):
        column = column.cast(pa.string())
    return column.to_numpy(zero_copy_only=False).tolist()


def _as_stored(name: str, frame: pd.DataFrame) -> pa.Table:
    cells = {str(column): _array(frame[column]) for column in frame.columns}
    fields = [field.name for field in model_for(name)._meta.fields]
    stored = {"row": cells.pop("row")}
    if "row_key" in fields:
        stored["row_key"] = _key(cells, name, len(frame))
    stored |= {field: cells.pop(INPUT_NAMES.get(field, field)) for field in fields if field not in NOT_INPUT}
    return pa.table(stored | {"cells": _json_objects(cells, len(frame))})


def _array(column: pd.Series) -> pa.Array:
    if pd.api.types.is_float_dtype(column):
        column = column + 0.0  # SQLite does not keep the sign of zero
    values = pa.array(column, from_pandas=True)
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_timestamp(values.type):
        return values.cast(pa.date32())
    if pa.types.is_floating(values.type) or pa.types.is_integer(values.type) or pa.types.is_boolean(values.type):
        return values
    return _without_nul(values.cast(pa.string()).fill_null(""))


def _without_nul(text: pa.Array) -> pa.Array:
    """PostgreSQL's text cannot hold NUL. The frozen book, which runs read, keeps it."""
    content = text.buffers()[2]
    return pc.replace_substring(text, "\0", "\ufffd") if content and b"\0" in content.to_pybytes() else text


def _key(cells: dict[str, pa.Array], name: str, size: int) -> pa.Array:
    parts = [cells[column].cast(pa.string()).fill_null("") for column in TABLES[name].key]
    return pc.binary_join_element_wise(*parts, "|") if parts else pa.repeat("", size)


def _json_objects(cells: dict[str, pa.Array], size: int) -> pa.Array:
    members = [
        pc.binary_join_element_wise(f"{json.dumps(name)}:", values, "")
        for name, column in cells.items()
        if (values := _json_values(column)).null_count < size
    ]
    # The empty first member keeps a row whose cells are all blank; its comma is then trimmed.
    joined = pc.binary_join_element_wise(pa.repeat("", size), *members, ",", null_handling="skip")
    return pc.binary_join_element_wise("{", pc.ascii_ltrim(joined, ","), "}", "")


def _json_values(column: pa.Array) -> pa.Array:
    """Each cell as JSON text, or null where it is blank."""
    if column.null_count == len(column):
        return column
    if not (pa.types.is_string(column.type) or pa.types.is_date(column.type)):
        return column.cast(pa.string())
    coded = column.cast(pa.string()).dictionary_encode()
    quoted = [json.encoder.encode_basestring(text) if text else None for text in coded.dictionary.to_pylist()]
    return pa.array(quoted, pa.string()).take(coded.indices)
