"""What a mapping would make of a file, shown on a sample of it before anything is saved."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculations.book.gathering import table_sheet
from calculations.book.headers import match
from calculations.book.layout import without_blank_rows
from calculations.book.mapping import SourceMapping, TableMapping
from calculations.book.parsing import draft_table
from calculations.book.schema import Kind
from calculations.book.sheet import NATIVE, Sheet, Unreadable, text_columns
from calculations.book.tables import TABLES
from calculations.core.findings import BookRefused, Finding

FIRST_ROWS = 20
MOST_CODES = 60  # a column with more distinct values holds data, not codes
MOST_COLUMNS = 400
_MOST_CELLS = 20_000
_LONGEST_CELL = 200
_CODED = (Kind.CHOICE, Kind.FLAG, Kind.RATING, Kind.CURRENCY, Kind.PERIOD)


@dataclass(frozen=True)
class Sample:
    """A file's first rows, and the first row that has each code. It holds only what JSON can."""

    table: str
    file: str
    delimiter: str
    headers: list[str]
    rows: list[int]
    lines: list[list[str]]
    total: int  # rows in the whole file

    def examples(self, place: int) -> list[str]:
        cells = (line[place].removeprefix(NATIVE).strip() for line in self.lines)
        return list(dict.fromkeys(filter(None, cells)))[:3]


@dataclass(frozen=True)
class Preview:
    columns: list[str]  # ours, for each of the sample's headers; blank for one that is ignored or unknown
    unknown_codes: dict[str, list[str]]  # by our column
    rows: pd.DataFrame  # the given columns as they are read, and `row`
    findings: list[Finding]


def sample_of(table: str, file: str, content: bytes, mapping: SourceMapping, *, sheet_name: str = "") -> Sample:
    """Raises BookRefused if the file cannot be opened."""
    try:
        sheet = without_blank_rows(table_sheet(table, file, content, mapping, sheet_name=sheet_name))
        if len(sheet.columns) > MOST_COLUMNS:
            raise Unreadable(
                f"a preview takes up to {MOST_COLUMNS} columns. Give a sample with fewer.", code="file.limit"
            )
    except Unreadable as fault:
        raise BookRefused([fault.finding(file, table)]) from fault
    wanted = [*range(min(FIRST_ROWS, len(sheet)))]
    coded = [(values, column) for column in sheet.columns if len(values := pc.unique(column)) <= MOST_CODES]
    for values, column in sorted(coded, key=lambda pair: len(pair[0])):
        wanted += pc.index_in(values, value_set=column).to_pylist()
    kept = sorted(list(dict.fromkeys(wanted))[: _MOST_CELLS // len(sheet.columns)])
    lines = [[cell[:_LONGEST_CELL] for cell in sheet.line(position)] for position in kept]
    headers = [header[:_LONGEST_CELL] for header in sheet.headers]
    return Sample(table, sheet.file, sheet.delimiter, headers, sheet.rows[kept].tolist(), lines, len(sheet))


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
    shown = {name: frame[f"{name}_date" if table.column(name).kind == Kind.TIME else name] for name in draft.cells}
    findings = [found for found in sheet.findings if found.code not in ("file.total", "column.synonyms")]
    return Preview(columns, unknown, pd.DataFrame({"row": frame["row"], **shown}).head(FIRST_ROWS), findings)
