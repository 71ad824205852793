"""A sheet on its way through a mapping's steps, with an account of the rows that do not become rows of the book."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from calculations.book import layout
from calculations.book.cells.column import ColumnCells
from calculations.book.cells.numbers import parse_number
from calculations.book.frames import complete
from calculations.book.headers import HeaderUnit
from calculations.book.mapping import TableMapping
from calculations.book.reshaping import directions, legs
from calculations.book.reshaping.filters import Texts, cell_texts, column_under, distinct_cells, reasons_to_leave_out
from calculations.book.reshaping.scales import scaled
from calculations.book.schema import Column
from calculations.book.sheet import BLANK, Sheet, shown
from calculations.book.tables import TABLES
from calculations.book.tables.mapped import FILTERED, JOINED, MAPPED_ROWS
from calculations.core.arrays import Bools, Floats
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.language import say

_SIZES = ("notional", "notional_2", "quantity")


@dataclass
class Reshaping:
    mapping: TableMapping
    sheet: Sheet  # of the rows that the filters keep
    accounted: list[pd.DataFrame] = field(default_factory=list)  # rows of `mapped_rows`
    unseen: dict[str, Floats] = field(default_factory=dict)  # by column: what its total in the file has beyond ours
    _pairs: legs.Pairs | None = None

    def filter(self, places: Mapping[str, int], totals: layout.Totals) -> None:
        """`places` are those of our columns in the sheet."""
        sheet = self.sheet
        for header in (each for each in self.mapping.step_headers if len(sheet) and column_under(sheet, each) is None):
            message = say(
                "the mapping needs one column '{header}'. Add it to the file, or change the mapping.",
                header=shown(header),
            )
            sheet.report(Severity.ERROR, "column.missing", message, column=shown(header))
        reasons = reasons_to_leave_out(sheet, self.mapping.filters)
        if not (out := reasons != "").any():
            return
        left_out, self.sheet = sheet.where(out), sheet.where(~out)
        key = places.get(TABLES[sheet.table].columns[0].name)
        subjects = "" if key is None else [shown(text) for text in cell_texts(left_out.columns[key])]
        self._account(left_out.rows, subjects, FILTERED, reason=reasons[out])
        for name in totals:
            texts, rows = distinct_cells(left_out.columns[places[name]])
            self.unseen[name] = np.nansum(np.array([parse_number(text)[:2] for text in texts], float)[rows], axis=0)

    def _account(self, rows: np.ndarray, subjects: object, treatment: str, **more: object) -> None:
        given = {"table": self.sheet.table, "file_row": rows.astype(float), "subject": subjects, "treatment": treatment}
        frame = pd.DataFrame(given | more)
        columns = {name: column if column.dtype == float else column.astype("str") for name, column in frame.items()}
        self.accounted.append(complete(MAPPED_ROWS.name, columns, np.zeros(len(rows), int)))

    def arrays(self, arrays: dict[str, pa.Array]) -> dict[str, pa.Array]:
        """With the columns that the steps give or change."""
        joining, arrays = self.mapping.legs, dict(arrays)
        if self.mapping.sign:
            arrays.setdefault("direction", pa.repeat(BLANK, len(self.sheet)))
        parts = column_under(self.sheet, joining.split) if joining and joining.split else None
        if parts is not None and "trade_id" in arrays:
            arrays["trade_id"] = legs.split_identifiers(arrays["trade_id"], parts)
        return arrays

    def unit(self, name: str, stated: HeaderUnit) -> HeaderUnit:
        """Scales take the place of the unit in a header, if they give every row a size and not only a sign."""
        scales = [each for each in self.mapping.scales if each.column == name]
        sized = any(not each.products for each in scales) and all(float(each.by) != -1 for each in scales)
        return replace(stated, power=None) if sized else stated

    @property
    def states_scale(self) -> bool:
        return any(abs(float(each.by)) > 1 for each in self.mapping.scales)

    def as_written(self, column: Column) -> Column:
        """What a leg or a signed amount may lack is asked of the trade in the end."""
        if self._is_signed(column.name):
            column = replace(column, minimum=None)
        later = (self.mapping.legs and column.name != "trade_id") or (self.mapping.sign and column.name == "direction")
        return replace(column, required=False) if later else column

    def _is_signed(self, name: str) -> bool:
        return name in _SIZES and self.mapping.sign is not None

    def numbers(self, cells: ColumnCells, values: Floats, columns: Mapping[str, pd.Series]) -> Floats:
        """Scaled, and without the sign that gives a direction."""
        name, written = cells.column.name, values
        if scales := [each for each in self.mapping.scales if each.column == name]:
            values = scaled(values, cells, scales, self._products(columns))
        if self._is_signed(name):
            values = np.abs(values)
        if values is not written:
            self.unseen[name] = self.unseen.get(name, np.zeros(2)) + np.nansum(written) - np.nansum(values)
        return values

    def _texts(self, columns: Mapping[str, pd.Series], name: str) -> Texts:
        return columns[name].to_numpy(object) if name in columns else np.full(len(self.sheet), "", object)

    def _products(self, columns: Mapping[str, pd.Series]) -> Texts:
        products = self._texts(columns, "product")
        return legs.of_whole_trade(products, self._texts(columns, "trade_id")) if self.mapping.legs else products

    def direct(self, cells: Mapping[str, ColumnCells], columns: dict[str, pd.Series]) -> None:
        """Pair the legs, and put each trade's product and direction on its first."""
        joining, sign, sheet = self.mapping.legs, self.mapping.sign, self.sheet
        if not (joining or sign):
            return
        names, products = self._texts(columns, "trade_id"), self._products(columns)
        self._pairs = legs.unjoined(names)
        if joining:
            order = column_under(sheet, joining.order) if joining.order else None
            prices = [columns[name].notna().to_numpy() for name in ("rate", "strike") if name in columns]
            kinds = legs.floating(columns, len(sheet)), np.logical_or.reduce([np.zeros(len(sheet), bool), *prices])
            if "rate" in columns:  # an equity swap's shares come before its interest, even at a fixed rate
                np.copyto(kinds[1], columns["rate"].fillna(0) == 0, where=products == "equity_swap")
            self._pairs = legs.pair_legs(sheet, names, products, None if order is None else cell_texts(order), *kinds)
            if "product" in columns:
                columns["product"] = pd.Series(pd.Categorical(products, dtype=columns["product"].dtype))
        if "direction" in cells:
            amounts = column_under(sheet, sign.header) if sign else None
            signs = np.full(len(sheet), np.nan) if amounts is None else directions.signs_of(amounts)
            said = cells["direction"], columns["direction"], products, self._pairs
            columns["direction"] = directions.directions(*said, sign, signs)

    def finish(
        self, frame: pd.DataFrame, cells: Mapping[str, ColumnCells], fx_rates: Mapping[str, float] | None
    ) -> pd.DataFrame:
        """The table, from the frame of the sheet's rows."""
        if (pairs := self._pairs) is None:
            return frame
        if self.mapping.legs:
            given = {name: layout.filled(each.array) & ~_is_blank(frame[name]) for name, each in cells.items()}
            frame = legs.Joining(self.sheet, frame, given, pairs).joined(self.mapping.legs, fx_rates)
            first, second = (rows[pairs.joined] for rows in (pairs.first, pairs.second))
            rows = self.sheet.rows
            self._account(rows[second], pairs.names[first], JOINED, joined_to=rows[first].astype(float))
            message = say(
                "the mapping joins {rows:,} rows into {trades:,} trades.", rows=len(self.sheet), trades=len(frame)
            )
            self.sheet.report(Severity.NOTE, "file.joined", message, subject=self.sheet.table)
        self._require(frame, cells, pairs)
        return frame

    def _require(self, frame: pd.DataFrame, cells: Mapping[str, ColumnCells], pairs: legs.Pairs) -> None:
        faults = {(each.row, each.column) for each in self.sheet.findings if each.severity == Severity.ERROR}
        deferred = [
            name for name, each in cells.items() if TABLES["trades"].column(name).required > each.column.required
        ]
        for name in deferred:
            message, header = say("it is blank, but {column} is required. Fill it in.", column=name), ""
            if name == "direction" and self.mapping.sign:
                header = shown(self.mapping.sign.header)
                message = say("it is blank, and {header} has no sign to give it. Fill it in.", header=header)
            for trade in np.flatnonzero(_is_blank(frame[name]))[:MOST_ROWS_NAMED]:
                first, second = self.sheet.rows[[pairs.first[trade], pairs.second[trade]]]
                if not faults & {(None, header), (first, name), (second, name)}:
                    place = {"row": first, "column": name, "subject": shown(pairs.names[pairs.first[trade]])}
                    self.sheet.report(Severity.ERROR, "cell.required", message, **place)


def _is_blank(column: pd.Series) -> Bools:
    return (column.isna() | (column.astype("str") == "")).to_numpy()
