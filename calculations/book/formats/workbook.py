"""Workbooks: .xlsx and .ods through calamine, and .xls through xlrd, which tells an error cell from a blank one."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import Any

from calculations.book import limits
from calculations.book.sheet import (
    FindHeader,
    Sheet,
    Source,
    Unreadable,
    as_text,
    check_size,
    check_spread,
    sheet_of_rows,
    shown,
)
from calculations.book.sources import open_archive
from calculations.language import say

ZIPPED, BINARY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Grid = list[list[str]]


def sources(file: str, content: bytes) -> list[Source]:
    with _damage():
        grids = _binary(content) if content.startswith(BINARY) else _zipped(content)
    return [Source(name, f"{file}[{shown(name)}]", partial(_read, grid)) for name, grid in grids.items()]


def _read(grid: Callable[[], Grid], find_header: FindHeader) -> Sheet:
    with _damage():
        rows = grid()
    return sheet_of_rows(rows, find_header)


@contextmanager
def _damage() -> Iterator[None]:
    """On a damaged file the parsers raise errors of every kind, and calamine's panic is not even an `Exception`."""
    try:
        yield
    except (Unreadable, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise Unreadable(
            say("it is damaged or has a password. Open it, and save it again as a plain .xlsx.")
        ) from error


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return as_text(float(value))
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def _fill_merged(rows: Grid, merged: Iterable[tuple[int, int, int]]) -> None:
    """A cell merged downwards, given as (top, bottom, column), holds its value in every row that it covers."""
    for top, bottom, column in merged:
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(row):
                row[column] = rows[top][column]


def _zipped(content: bytes) -> dict[str, Callable[[], Grid]]:
    from python_calamine import CalamineWorkbook

    from calculations.book.formats import markup

    archive = open_archive(content)
    scans = markup.ods_scans(archive) if "content.xml" in archive.namelist() else markup.xlsx_scans(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def grid(name: str) -> Grid:
        hidden = scans[name]()  # first, since it refuses a sheet that calamine would run out of memory on
        sheet = book.get_sheet_by_name(name)
        rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), text in hidden.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        ranges = sheet.merged_cell_ranges or ()
        _fill_merged(rows, ((top, bottom, left) for (top, left), (bottom, right) in ranges if left == right))
        return rows

    return {name: partial(grid, name) for name in book.sheet_names if name in scans}


def _binary(content: bytes) -> dict[str, Callable[[], Grid]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True, formatting_info=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            pattern = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            if len(pattern) > 1 and not pattern.strip("0"):
                return str(int(cell.value)).zfill(len(pattern))
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def grid(name: str) -> Grid:
        sheet = book.sheet_by_name(name)
        check_size(sheet.nrows, sheet.ncols, cells=limits.SHEET_CELLS)
        empty = sum(sheet.row_types(row).count(xlrd.XL_CELL_EMPTY) for row in range(sheet.nrows))
        check_spread(sheet.nrows, sheet.ncols, sheet.nrows * sheet.ncols - empty)
        rows = [[text(cell) for cell in row] for row in sheet.get_rows()]
        _fill_merged(rows, ((top, end - 1, left) for top, end, left, right in sheet.merged_cells if right == left + 1))
        return rows

    return {name: partial(grid, name) for name in book.sheet_names()}
