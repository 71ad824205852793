"""Cells as SpreadsheetML, one at a time or a column at once. Text is always an inline string, and so never runs."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from calculations.language import localised, say
from reports.text import escaped
from reports.workbook.styles import PLAIN, Style

LONGEST_TEXT = 32_767
YES, NO = say("yes"), say("no")
ROW = "{row}"  # in a column's formula, stands for each cell's own row number
_EPOCH = date(1899, 12, 30)
_TEXT = pa.large_string()
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a spreadsheet would read _x0041_ as A


class SheetCell:
    """A phrase is put into the language being spoken. With a formula, `value` shows until a viewer recalculates."""

    def __init__(self, value: Any, style: Style = PLAIN, formula: str = "") -> None:
        self.value, self.style, self.formula = localised(value), style, formula


class SheetColumn:
    def __init__(self, values: ArrayLike, style: Style = PLAIN, formula: str = "") -> None:
        self.values, self.style, self.formula = np.asarray(values), style, formula


def cell_xml(address: str, cell: SheetCell, style_id: int) -> str:
    kind, body = _typed(cell.value, bool(cell.formula))
    formula = f"<f>{escaped(cell.formula)}</f>" if cell.formula else ""
    return f'<c r="{address}" s="{style_id}"{kind}>{formula}{body}</c>'


def _typed(value: Any, computed: bool) -> tuple[str, str]:
    """A value's type attribute and its element."""
    if isinstance(value, float) and math.isfinite(value):
        return "", f"<v>{float(value) + 0.0!r}</v>"
    if isinstance(value, str):
        cut = value if len(value) <= LONGEST_TEXT // 2 else value[: LONGEST_TEXT // 2] + "…"  # it counts UTF-16 units
        text = escaped(_LOOKS_ESCAPED.sub("_x005F_", cut) if "_x" in cut else cut)
        if computed:
            return ' t="str"', f"<v>{text}</v>"
        return (' t="inlineStr"', f'<is><t xml:space="preserve">{text}</t></is>') if text else ("", "")
    if isinstance(value, bool | np.bool_):
        return _typed(localised(YES if value else NO), computed)
    if pd.isna(value):
        return "", ""
    if isinstance(value, date):
        return "", f"<v>{value.toordinal() - _EPOCH.toordinal()}</v>"
    return _typed(float(value) if math.isfinite(value) else str(value), computed)


def rows_xml(first_row: int, columns: Sequence[tuple[str, SheetColumn, int]]) -> str:
    """Rows made of columns, each given with its letter and style."""
    count = len(columns[0][1].values)
    numbers = pa.array(np.arange(first_row, first_row + count)).cast(_TEXT)
    pieces: list[Any] = ['<row r="', numbers, '">']
    typed = _typed_columns([column for _, column, _ in columns])
    for (letter, column, style_id), (kinds, bodies) in zip(columns, typed, strict=True):
        pieces += [f'<c r="{letter}', numbers, f'" s="{style_id}"', kinds, ">"]
        if column.formula:
            start, *rest = escaped(column.formula).split(ROW)
            pieces += ["<f>", start, *(piece for text in rest for piece in (numbers, text)), "</f>"]
        pieces += [bodies, "</c>"]
    return "".join(_joined(*pieces, "</row>").to_pylist())


def _typed_columns(columns: Sequence[SheetColumn]) -> Iterator[tuple[Any, pa.Array]]:
    """Those of figures are written all at once, since a call of Arrow costs more than a short column does."""
    count, figures = len(columns[0].values), [_figures(column.values) for column in columns]
    end_to_end = np.concatenate([np.zeros(0), *(each for each in figures if each is not None)]) + 0.0
    written = _joined("<v>", pa.array(end_to_end, from_pandas=True).cast(_TEXT), "</v>").fill_null("")
    for column, numeric in zip(columns, figures, strict=True):
        if numeric is not None:
            yield "", written.slice(0, count)
            written = written.slice(count)
        else:
            values = column.values.tolist()
            typed = {value: _typed(value, bool(column.formula)) for value in set(values)}
            kinds, bodies = zip(*map(typed.__getitem__, values), strict=True)
            yield pa.array(kinds, _TEXT), pa.array(bodies, _TEXT)


def _figures(values: np.ndarray) -> np.ndarray | None:
    """None unless a spreadsheet holds every one as a number or a blank."""
    if values.dtype.kind == "M":
        return np.floor((values - np.datetime64(_EPOCH)) / np.timedelta64(1, "D"))
    return values if values.dtype.kind in "iuf" and not np.isinf(values).any() else None


def _joined(*pieces: Any) -> pa.Array:
    """Each piece is a column of text, or one text for every row."""
    runs = [list(run) for _, run in groupby(pieces, lambda piece: isinstance(piece, str))]
    fixed = iter(pa.array(["".join(run) for run in runs if isinstance(run[0], str)] + [""], _TEXT))
    columns = [each for run in runs for each in ([next(fixed)] if isinstance(run[0], str) else run)]
    return pc.binary_join_element_wise(*columns, next(fixed))  # the last is the separator
