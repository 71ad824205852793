"""The figure that a question is about: a measure, a cell of a result table, or a cell of a supervisor's form."""

from dataclasses import dataclass
from itertools import accumulate

import pandas as pd

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import is_among
from calculations.overrides.targets import SEPARATOR
from reports.quarter import Quarter
from xvareg.accounts.errors import Invalid


@dataclass(frozen=True)
class Figure:
    table: str = "summary"  # a result table, or a form's code
    key: str = ""  # the row's key columns, or the form's sheet, row and column, joined by SEPARATOR
    name: str = ""  # a column of the table, or a measure of the summary

    def __str__(self) -> str:
        if self.on_form:
            sheet, row, column = self.address
            return ", ".join(filter(None, [self.table, sheet and f"sheet {sheet}", f"row {row}", f"column {column}"]))
        field = self.fields.get(self.name)
        return (
            " of ".join(filter(None, [field.label if field else "", self.row_label])) or RESULT_TABLES[self.table].title
        )

    @property
    def on_form(self) -> bool:
        return self.table not in RESULT_TABLES

    @property
    def address(self) -> tuple[str, str, str]:
        sheet, row, column = [*self.key.split(SEPARATOR, 2), "", ""][:3]
        return sheet, row, column

    @property
    def row_label(self) -> str:
        if self.table == "hedging_sets" and len(parts := self.key.rsplit(SEPARATOR, 4)) == 5:
            netting_set, lone_trade, part, _, name = parts
            return f"hedging set {name} in {', '.join(filter(None, (netting_set, lone_trade, part)))}"
        return (
            self.key if len(RESULT_TABLES[self.table].key) < 2 else ", ".join(filter(None, self.key.split(SEPARATOR)))
        )

    @property
    def fields(self) -> dict[str, Field]:
        """What `name` may be."""
        if self.on_form:
            return {}
        return MEASURES if self.table == "summary" else {each.name: each for each in RESULT_TABLES[self.table].fields}

    def read(self, quarter: Quarter) -> tuple[object, Unit]:
        """Its value, which is None if it is no single figure. Raises Invalid if the run has no such place."""
        if self.name and not self.on_form and self.name not in self.fields:
            raise Invalid(f"{self.table} has no figure {self.name}.", field="figure")
        if self.on_form:
            return self._read_form(quarter)
        unit = self.fields[self.name].unit if self.name else Unit.AMOUNT
        if not self.key:
            return quarter.results.summary.get(self.name) if self.table == "summary" else None, unit
        if (rows := self.rows(quarter)).empty:
            raise Invalid(f"{self.table} has no row {self.key} in that run.", field="key")
        return rows[self.name].iloc[0] if self.name in rows and len(rows) == 1 else None, unit

    def rows(self, quarter: Quarter) -> pd.DataFrame:
        """Those whose key starts with this one's parts. A name may itself hold the separator."""
        rows, columns = quarter.results[self.table], RESULT_TABLES[self.table].key
        if not columns:
            return rows
        starts = list(accumulate(self.key.split(SEPARATOR), lambda *parts: SEPARATOR.join(parts)))
        rows = rows[is_among(rows[columns[0]].astype("str"), pd.Series(starts, dtype="str"))]
        keys = accumulate((rows[name].astype("str") for name in columns), lambda start, part: start + SEPARATOR + part)
        return rows[pd.concat([each == self.key for each in keys], axis=1).any(axis=1)]

    def _read_form(self, quarter: Quarter) -> tuple[object, Unit]:
        from reports.forms.filling import returns  # slow to import, and the models import this module

        code, row, column = self.address
        if (sheet := returns(quarter).sheet(self.table, code)) is None:
            raise Invalid(f"There is no result table {self.table}, nor such a form in that run.", field="table")
        if (cell := sheet.cells.get((row, column))) is None:
            raise Invalid(f"{self.table} has no cell {self.key}. Write it as sheet|row|column.", field="key")
        return cell.value, cell.unit


def key_at(quarter: Quarter, table: str, position: int) -> str:
    return SEPARATOR.join(quarter.results[table][list(RESULT_TABLES[table].key)].iloc[position])
