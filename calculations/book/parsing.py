"""From sheets to typed tables, in two steps, because one table may settle how another's cells are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from calculations.book import layout
from calculations.book.cells.column import ColumnCells
from calculations.book.cells.conventions import Readings, settle
from calculations.book.cells.labels import read_text, read_words
from calculations.book.cells.meanings import (
    SIDES,
    check_currencies,
    listed_by_name,
    resolve_sides,
    small_by_name,
    split_tolerance,
    with_named_terms,
)
from calculations.book.cells.measures import (
    NumberReadings,
    TimeReadings,
    as_dates,
    finish_numbers,
    finish_times,
    read_numbers,
    read_times,
)
from calculations.book.cells.terms import TermReadings, finish_terms, read_terms
from calculations.book.frames import NUMBERS, complete, empty_table
from calculations.book.headers import HeaderUnit, header_key, match, match_headers, report_missing, report_unmatched
from calculations.book.mapping import TableMapping
from calculations.book.reshaping.draft import Reshaping
from calculations.book.schema import Column, Kind
from calculations.book.sheet import Sheet
from calculations.book.tables import TABLES


@dataclass
class TableDraft:
    """A sheet whose words are read, and whose numbers and dates wait for the book's conventions."""

    sheet: Sheet
    cells: dict[str, ColumnCells] = field(default_factory=dict)
    columns: dict[str, pd.Series] = field(default_factory=dict)
    readings: list[Readings] = field(default_factory=list)
    totals: layout.Totals = field(default_factory=dict)
    reshaping: Reshaping | None = None  # where the mapping has steps

    @property
    def accounted(self) -> list[pd.DataFrame]:
        """Its rows of `mapped_rows`, once its frame is made."""
        return self.reshaping.accounted if self.reshaping else []

    def add(self, cells: ColumnCells) -> None:
        name, kind = cells.column.name, cells.column.kind
        self.cells[name] = cells
        if kind in NUMBERS:
            self.readings.append(read_numbers(cells))
        elif kind in (Kind.DATE, Kind.TIME):
            self.readings.append(read_times(cells))
        elif kind == Kind.TERM:
            self.readings.append(read_terms(cells))
        else:
            self.columns[name] = read_text(cells) if kind == Kind.TEXT else read_words(cells)

    def settle(self, book: Sequence[Readings], settings: Mapping[str, Any]) -> None:
        """Finish the numbers and dates. `settings` gives the conventions and `as_of`, as far as they are known."""
        for readings in self.readings:
            column = readings.cells.column
            values = settle(readings, book, settings.get(readings.convention.setting))
            typed: dict[str, np.ndarray | pd.Series]
            if isinstance(readings, TermReadings):
                typed = {column.name: finish_terms(readings, values)}
            elif not isinstance(readings, TimeReadings):
                values = self.reshaping.numbers(readings.cells, values, self.columns) if self.reshaping else values
                typed = {column.name: finish_numbers(readings.cells, values)}
            elif column.kind == Kind.DATE:
                typed = {column.name: as_dates(values)}
            else:
                times = finish_times(readings, values, settings.get("as_of") or date(2000, 1, 1))
                typed = dict(zip((column.name, f"{column.name}_date"), times, strict=True))
            self.columns |= {name: pd.Series(array, copy=False) for name, array in typed.items()}

    def frame(
        self, book: Sequence[Readings], settings: Mapping[str, Any], fx_rates: Mapping[str, float] | None = None
    ) -> pd.DataFrame:
        """`fx_rates` serve to add up the market values of legs in two currencies."""
        if not len(self.sheet):
            return empty_table(self.sheet.table)
        self.settle(book, settings)
        if self.reshaping:
            self.reshaping.direct(self.cells, self.columns)
        if self.sheet.table == "trades" and "direction" in self.cells:
            self.columns["direction"] = resolve_sides(self.cells["direction"], self.columns)
        named = self.sheet.table == "trades" and "product" in self.cells and "exchange_traded" not in self.cells
        if named and (listed := listed_by_name(self.cells["product"])) is not None:
            self.columns["exchange_traded"] = listed
        if "class" in self.cells and (small := small_by_name(self.cells["class"], self.columns.get("sme"))) is not None:
            self.columns["sme"] = small
        frame = complete(self.sheet.table, self.columns, self.sheet.rows)
        if self.sheet.table == "trades" and "product" in self.cells:
            frame = with_named_terms(self.cells["product"], frame)
        for readings in self.readings:
            if isinstance(readings, NumberReadings):
                check_currencies(readings, frame, settings.get("reporting_currency"))
        layout.check_totals(self.sheet, self.totals, frame, self.reshaping.unseen if self.reshaping else {})
        return self.reshaping.finish(frame, self.cells, fx_rates) if self.reshaping else frame


def draft_table(sheet: Sheet, mapping: TableMapping | None = None) -> TableDraft:
    table, mapping = TABLES[sheet.table], mapping or TableMapping()
    sheet = layout.without_blank_rows(sheet)
    has_values = [layout.has_values(column) for column in sheet.columns]
    steps_only = {header_key(header): "" for header in mapping.step_headers if not match(header, table.name)}
    found = match_headers(sheet, has_values, steps_only | mapping.renamed)
    places, units = {name: at for name, (at, _) in found.items()}, {name: unit for name, (_, unit) in found.items()}
    sheet, totals = layout.data_rows(sheet, places)
    if reshaping := Reshaping(mapping, sheet) if mapping.steps else None:
        reshaping.filter(places, totals)
        sheet, units = reshaping.sheet, {name: reshaping.unit(name, unit) for name, unit in units.items()}
    arrays = mapping.apply({name: sheet.columns[place] for name, place in places.items()}, len(sheet))
    arrays = reshaping.arrays(arrays) if reshaping else arrays
    if len(sheet) or (table.required and not found):
        report_missing(sheet, set(arrays))
        report_unmatched(sheet, mapping.columns, set(arrays))
    if len(sheet) and not (reshaping and reshaping.states_scale):
        layout.check_scale(sheet, units)
    if table.name == "ledger":
        arrays = split_tolerance(arrays)
    draft = TableDraft(sheet, totals=totals, reshaping=reshaping)
    subjects = arrays.get(table.columns[0].name)
    for column in table.columns if len(sheet) else ():
        matters = column.required or bool(mapping.legs and column.name == "rate_2")  # even if it is empty
        if column.name in arrays and (matters or layout.has_values(arrays[column.name])):
            written = _as_written(table.name, reshaping.as_written(column) if reshaping else column)
            draft.add(ColumnCells(sheet, written, arrays[column.name], units.get(column.name, HeaderUnit()), subjects))
    return draft


def _as_written(table: str, column: Column) -> Column:
    """Files also give a direction as pay or receive, whose meaning depends on the product."""
    if (table, column.name) == ("trades", "direction"):
        return replace(column, choices=(*column.choices, *SIDES))
    return column
