"""Cells as SpreadsheetML, one at a time or a column at once. Text is always an inline string, and so never runs."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.language import localised, say
from reports.document.text import escaped
from reports.workbook.styles import PLAIN, Style

LONGEST_TEXT = 32_767
YES, NO = say("yes"), say("no")
ROW = "{row}"  # in a column's formula, stands for each cell's own row number
_EPOCH = date(1899, 12, 30)
_UNIX_DAY = (date(1970, 1, 1) - _EPOCH).days
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a spreadsheet would read _x0041_ as A


@dataclass(frozen=True)
class SheetCell:
    """A phrase is put into the language being spoken."""

    value: Any
    style: Style = PLAIN
    formula: str = ""  # `value` is then what a viewer shows until it recalculates

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", localised(self.value))


@dataclass(frozen=True)
class SheetColumn:
    values: pd.Series
    style: Style = PLAIN
    formula: str = ""


def cell_xml(address: str, cell: SheetCell, style_id: int) -> str:
    kind, body = _typed(cell.value, bool(cell.formula))
    formula = f"<f>{escaped(cell.formula)}</f>" if cell.formula else ""
    return f'<c r="{address}" s="{style_id}"{kind}>{formula}{body}</c>'


def _typed(value: Any, computed: bool) -> tuple[str, str]:
    """A value's type attribute and its element."""
    if isinstance(value, bool | np.bool_):
        value = localised(YES if value else NO)
    if isinstance(value, str):
        cut = value if len(value) <= LONGEST_TEXT // 2 else value[: LONGEST_TEXT // 2] + "…"  # it counts UTF-16 units
        text = _LOOKS_ESCAPED.sub("_x005F_", escaped(cut))
        if computed:
            return ' t="str"', f"<v>{text}</v>"
        return (' t="inlineStr"', f'<is><t xml:space="preserve">{text}</t></is>') if text else ("", "")
    if value is None or pd.isna(value):
        return "", ""
    if isinstance(value, date):
        return "", f"<v>{value.toordinal() - _EPOCH.toordinal()}</v>"
    return ("", f"<v>{float(value) + 0.0!r}</v>") if math.isfinite(value) else _typed(str(value), computed)


def rows_xml(first_row: int, columns: list[tuple[str, SheetColumn, int]]) -> str:
    """Rows made of columns, each given with its letter and style."""
    count = len(columns[0][1].values)
    numbers = pa.array(np.arange(first_row, first_row + count)).cast(pa.large_string())
    pieces: list[Any] = ['<row r="', numbers, '">']
    for letter, column, style_id in columns:
        kinds, bodies = _typed_column(column.values, bool(column.formula))
        pieces += [f'<c r="{letter}', numbers, f'" s="{style_id}"', kinds, ">"]
        if column.formula:
            start, *rest = escaped(column.formula).split(ROW)
            pieces += ["<f>", start, *(piece for text in rest for piece in (numbers, text)), "</f>"]
        pieces += [bodies, "</c>"]
    return "".join(_joined(*pieces, "</row>").to_pylist())


def _typed_column(values: pd.Series, computed: bool) -> tuple[Any, pa.Array]:
    if pd.api.types.is_datetime64_dtype(values):
        values = (values - pd.Timestamp(0)).dt.days + _UNIX_DAY
    if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan) + 0.0
        if not np.isinf(numbers).any():
            return "", _joined("<v>", pa.array(numbers, from_pandas=True).cast(pa.large_string()), "</v>").fill_null("")
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    kinds, bodies = zip(*(_typed(value, computed) for value in distinct.tolist()), strict=True)
    return pa.array(kinds, pa.large_string()).take(codes), pa.array(bodies, pa.large_string()).take(codes)


def _joined(*pieces: Any) -> pa.Array:
    typed = [pa.scalar(piece, pa.large_string()) if isinstance(piece, str) else piece for piece in (*pieces, "")]
    return pc.binary_join_element_wise(*typed)
