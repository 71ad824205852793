"""Tables as CSV: UTF-8, full precision, and safe to open in a spreadsheet."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_STARTS_A_FORMULA = r"^([=+\-@\t\r])"
_NEEDS_QUOTES = r'[",\r\n]'


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers are left as they are."""
    columns = {str(name): _cells(table[name]) for name in table.columns}
    texts = [cells for cells in columns.values() if pa.types.is_large_string(cells.type)]
    quoted = any(pc.any(pc.match_substring_regex(pc.unique(cells), _NEEDS_QUOTES)).as_py() for cells in texts)
    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(quoting_style="needed" if quoted else "none", quoting_header="none")
    pyarrow.csv.write_csv(pa.table(columns), sink, options)
    return sink.getvalue().to_pybytes()


def _cells(column: pd.Series) -> pa.Array:
    if pd.api.types.is_float_dtype(column):
        return pa.array(column + 0.0, from_pandas=True)  # adding zero turns -0.0 into 0.0
    cells = pa.array(column, from_pandas=True)
    if pa.types.is_boolean(cells.type):
        return pc.if_else(cells, "yes", "no")
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.date32())
    if pa.types.is_integer(cells.type):
        return cells
    text = cells.cast(pa.large_string())
    if pc.any(pc.match_substring_regex(text, _STARTS_A_FORMULA)).as_py():
        return pc.replace_substring_regex(text, _STARTS_A_FORMULA, r"'\1")
    return text
