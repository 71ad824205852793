"""What a mapping would make of a file, shown on a sample of it before anything is saved."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculations.book.frames import empty_table
from calculations.book.gathering import table_sheet
from calculations.book.headers import match
from calculations.book.layout import without_blank_rows
from calculations.book.mapping import SourceMapping, TableMapping
from calculations.book.parsing import draft_table
from calculations.book.reshaping.legs import BY_LEG, LONE_LEG
from calculations.book.schema import Kind
from calculations.book.sheet import NATIVE, Sheet, Unreadable, text_columns
from calculations.book.tables import TABLES
from calculations.book.tables.mapped import MAPPED_ROWS
from calculations.core.findings import BookRefused, Finding
from calculations.language import say

FIRST_ROWS = 20
MOST_CODES = 60  # a column with more distinct values holds data, not codes
MOST_COLUMNS = 400
_MOST_CELLS, _SMALL_FILE_CELLS = 20_000, 5_000
_MOST_LEGS = 6  # a column whose values repeat more often does not identify trades
_LONGEST_CELL = 200
_CODED = (Kind.CHOICE, Kind.FLAG, Kind.RATING, Kind.CURRENCY, Kind.PERIOD)


@dataclass(frozen=True)
class Sample:
    """A small file; or first rows, the first with each code, and their other legs. It holds only what JSON can."""

    table: str
    file: str
    delimiter: str
    headers: list[str]
    rows: list[int]
    lines: list[list[str]]
    total: int  # rows in the whole file

    @property
    def is_partial(self) -> bool:
        return len(self.rows) < self.total

    def examples(self, place: int) -> list[str]:
        cells = (line[place].removeprefix(NATIVE).strip() for line in self.lines)
        return list(dict.fromkeys(filter(None, cells)))[:3]


@dataclass(frozen=True)
class Preview:
    columns: list[str]  # ours, for each of the sample's headers; blank for one that is ignored or unknown
    unknown_codes: dict[str, list[str]]  # by our column
    rows: pd.DataFrame  # the given columns as they are read, and `row`
    findings: list[Finding]
    mapped_rows: pd.DataFrame  # those of the sample that are filtered or joined


def sample_of(table: str, file: str, content: bytes, mapping: SourceMapping, *, sheet_name: str = "") -> Sample:
    """Raises BookRefused if the file cannot be opened."""
    try:
        sheet = without_blank_rows(table_sheet(table, file, content, mapping, sheet_name=sheet_name))
        if len(sheet.columns) > MOST_COLUMNS:
            message = say("a preview takes up to {limit} columns. Give a sample with fewer.", limit=MOST_COLUMNS)
            raise Unreadable(message, code="file.limit")
    except Unreadable as fault:
        raise BookRefused([fault.finding(file, table)]) from fault
    is_small = len(sheet) * len(sheet.columns) <= _SMALL_FILE_CELLS
    wanted = [*range(len(sheet) if is_small else min(FIRST_ROWS, len(sheet)))]
    coded = [(values, column) for column in sheet.columns if len(values := pc.unique(column)) <= MOST_CODES]
    for values, column in sorted(coded, key=lambda pair: len(pair[0])):
        wanted += pc.index_in(values, value_set=column).to_pylist()
    wanted += _other_legs(sheet, wanted)
    kept = sorted(list(dict.fromkeys(wanted))[: _MOST_CELLS // len(sheet.columns)])
    lines = [[cell[:_LONGEST_CELL] for cell in line] for line in sheet.lines(kept)]
    headers = [header[:_LONGEST_CELL] for header in sheet.headers]
    return Sample(table, sheet.file, sheet.delimiter, headers, sheet.rows[kept].tolist(), lines, len(sheet))


def _other_legs(sheet: Sheet, wanted: list[int]) -> list[int]:
    """The rows that share an identifier with those. The first column that could be one serves."""
    for column in sheet.columns if len(wanted) else ():
        counts = pc.value_counts(column).field("counts").to_numpy()
        if np.quantile(counts, 0.99) <= _MOST_LEGS and (counts > 1).mean() > 0.1:
            return np.flatnonzero(pc.is_in(column, value_set=column.take(wanted))).tolist()
    return []


def preview(sample: Sample, mapping: SourceMapping, as_of: date) -> Preview:
    """Cells are checked, but not the references between tables. Tenors count from `as_of`."""
    table, ours = TABLES[sample.table], mapping.tables.get(sample.table, TableMapping())
    cells = text_columns(sample.lines, len(sample.headers))
    sheet = Sheet(sample.headers, cells, np.array(sample.rows, np.intp), sample.table, sample.file, sample.delimiter)
    draft = draft_table(sheet, ours)
    frame = draft.frame(draft.readings, {"as_of": as_of, **mapping.settings})
    unknown: dict[str, list[str]] = {}
    for found in sheet.findings:
        if found.code == "cell.invalid" and found.value and table.column(found.column).kind in _CODED:
            unknown[found.column] = sorted({*unknown.get(found.column, ()), found.value})[:MOST_CODES]
    matches = [match(header, sample.table, ours.renamed) for header in sample.headers]
    best = {found.column: found.rank for found in sorted(filter(None, matches), key=lambda found: found.rank)}
    columns = [found.column if found and found.rank == best[found.column] else "" for found in matches]
    joined = [f"{name}_2" for name in draft.cells if ours.legs and name in BY_LEG]
    names = [column.name for column in table.columns if column.name in (*draft.cells, *joined)]
    shown = {name: frame[f"{name}_date" if table.column(name).kind == Kind.TIME else name] for name in names}
    unsure = ("file.total", "column.synonyms", *((LONE_LEG, "file.all_filtered") if sample.is_partial else ()))
    findings = [found for found in sheet.findings if found.code not in unsure]
    accounted = pd.concat([empty_table(MAPPED_ROWS.name), *draft.accounted]).drop(columns=["table", "row"])
    return Preview(columns, unknown, pd.DataFrame({"row": frame["row"], **shown}).head(FIRST_ROWS), findings, accounted)
