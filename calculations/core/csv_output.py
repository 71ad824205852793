"""Tables as CSV: UTF-8, full precision, and safe to open in a spreadsheet."""

import io
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from calculations.core.arrays import TEXT, listed

_FORMULA_STARTS, _QUOTED = b"=+-@\t\r", b'",\r\n'
_STARTS_A_FORMULA = "^([" + "".join(f"\\x{mark:02x}" for mark in _FORMULA_STARTS) + "])"
_ROWS_AT_A_TIME = 8192


def csv_bytes(table: pd.DataFrame) -> bytes:
    write_csv(table, sink := io.BytesIO())
    return sink.getvalue()


def write_csv(table: pd.DataFrame, sink: BinaryIO) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers are left as they are."""
    names = [str(name) for name in listed(table.columns)]
    if not len(table):
        sink.write(f"{','.join(names)}\n".encode())
        return
    cells = pa.table([_cells(column) for _, column in table.items()], names=names)
    quoted = any(_needs_quotes(column) for column in cells.columns if pa.types.is_large_string(column.type))
    options = pyarrow.csv.WriteOptions(
        quoting_style="needed" if quoted else "none", quoting_header="none", batch_size=_ROWS_AT_A_TIME
    )
    pyarrow.csv.write_csv(cells, sink, options)


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype.kind == "f":
        return _numbers(column.to_numpy())
    cells = pa.array(column, from_pandas=True)
    if pa.types.is_boolean(cells.type):
        return pc.if_else(cells, "yes", "no")
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.date32())
    if pa.types.is_integer(cells.type):
        return cells
    text = cells if cells.type == TEXT else cells.cast(TEXT)
    if any(_holds(data[starts], _FORMULA_STARTS) for data, starts in _bytes_of(text)):
        return pc.replace_substring_regex(text, _STARTS_A_FORMULA, r"'\1")
    return text


def _numbers(values: np.ndarray) -> pa.Array:
    """Adding zero turns -0.0 into 0.0. A column without one is not copied."""
    return pa.array(values + 0.0 if (np.signbit(values) & (values == 0)).any() else values, from_pandas=True)


def _needs_quotes(text: pa.ChunkedArray) -> bool:
    return any(_holds(data, _QUOTED) for data, _ in _bytes_of(text))


def _holds(data: np.ndarray, marks: bytes) -> bool:
    content = data.tobytes()
    return any(mark in content for mark in marks)


def _bytes_of(text: pa.Array | pa.ChunkedArray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The cells' bytes end to end, and where each cell that is not blank starts: far quicker to search than cells."""
    for chunk in filter(len, text.chunks if isinstance(text, pa.ChunkedArray) else [text]):
        _, offsets, data = (cells := chunk.fill_null("") if chunk.null_count else chunk).buffers()
        edges = np.frombuffer(offsets, np.int64)[cells.offset : cells.offset + len(cells) + 1]
        if edges[-1] > edges[0]:
            yield np.frombuffer(data, np.uint8)[edges[0] : edges[-1]], edges[:-1][edges[1:] > edges[:-1]] - edges[0]
