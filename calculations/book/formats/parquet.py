"""Parquet files. Numbers stay numbers, and everything else becomes the text that a clean CSV file would hold."""

from datetime import UTC
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book import limits
from calculations.book.sheet import BLANK, NATIVE, FindHeader, Sheet, Unreadable, check_limit, check_size, shown
from calculations.core.arrays import TEXT
from calculations.language import say


def read(content: bytes, find_header: FindHeader) -> Sheet:
    import pyarrow.parquet as pq  # a book of other files need not wait for it

    try:
        metadata = pq.read_metadata(pa.BufferReader(content))
        check_size(metadata.num_rows, metadata.num_columns)
        _check_bytes(sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups)))
        # Read as dictionaries, a long text repeated in every row costs nothing until it has been measured.
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=range(metadata.num_columns))
        table = file.read(use_threads=False)
        table.validate(full=True)
        _check_bytes(sum(_spelled_out(chunk) for column in table.columns for chunk in column.chunks))
        kept = [at for at, name in enumerate(table.column_names) if not name.startswith("__index_level_")]
        names = [table.field(at).name for at in kept]
        columns = [_cells(table.column(at), name) for at, name in zip(kept, names, strict=True)]
    except (pa.ArrowException, OSError, ValueError, OverflowError, ZoneInfoNotFoundError) as error:
        raise Unreadable(say("it is damaged, or is not a Parquet file. Export it again.")) from error
    if find_header([names])[0] >= 0:
        return Sheet(names, columns, np.arange(table.num_rows) + 1)
    texts = [
        pa.concat_arrays([pa.array([name], TEXT), _marked(cells)]) for name, cells in zip(names, columns, strict=True)
    ]
    return Sheet([""] * len(names), texts, np.arange(table.num_rows + 1))


def _check_bytes(size: int) -> None:
    message = say("it unpacks to {size:,} bytes, and the limit is {limit:,}. Drop unused columns.")
    check_limit(size, limits.FILE_BYTES, message)


def _spelled_out(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type):
        return chunk.nbytes
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _cells(column: pa.ChunkedArray, name: str) -> pa.Array:
    kind = column.type
    if pa.types.is_nested(kind):
        raise Unreadable(
            say("column {name} holds lists or records. Export one plain value in each cell.", name=shown(name))
        )
    if pa.types.is_floating(kind):
        # By way of text, a float32's 0.05 stays 0.05.
        numbers = column if kind == pa.float64() else column.cast(TEXT).cast(pa.float64())
        return pc.if_else(pc.is_nan(numbers), None, numbers).combine_chunks()
    if pa.types.is_timestamp(kind):
        column = _local_dates(column) if kind.tz else column.cast(pa.date32(), safe=False)
    elif pa.types.is_decimal(kind):
        return _marked(column.combine_chunks())
    return column.cast(TEXT).fill_null("").combine_chunks()


def _local_dates(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow knows no summer time after 2037, which would move a later midnight to the day before."""
    if column.type.tz.startswith(("+", "-")):
        return pc.local_timestamp(column).cast(pa.date32(), safe=False)
    zone, instants = ZoneInfo(column.type.tz), column.cast(pa.timestamp("s"), safe=False)
    distinct = instants.unique().drop_null()
    days = [instant.replace(tzinfo=UTC).astimezone(zone).date() for instant in distinct.to_pylist()]
    return pc.take(pa.array(days, pa.date32()), pc.index_in(instants, value_set=distinct))


def _marked(cells: pa.Array) -> pa.Array:
    if cells.type == TEXT:
        return cells
    return pc.binary_join_element_wise(pa.scalar(NATIVE, TEXT), cells.cast(TEXT), BLANK).fill_null("")
