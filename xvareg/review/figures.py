"""The figure that a question is about: a measure, a cell of a result table, or a cell of a supervisor's form."""

from dataclasses import dataclass
from itertools import accumulate

import pandas as pd

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import is_among
from calculations.language import say, together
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
            cell = say("row {row}, column {column}", row=row, column=column)
            return together([self.table, sheet and say("sheet {sheet}", sheet=sheet), cell], ", ")
        field, row = self.fields.get(self.name), self.row_label
        if field and row:
            return say("{figure} of {row}", figure=field.label, row=row)
        return field.label if field else row or RESULT_TABLES[self.table].title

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
            return say(
                "hedging set {name} in {netting_set}",
                name=name,
                netting_set=", ".join(filter(None, (netting_set, lone_trade, part))),
            )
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
            raise Invalid(say("{table} has no figure {name}.", table=self.table, name=self.name), field="figure")
        if self.on_form:
            return self._read_form(quarter)
        unit = self.fields[self.name].unit if self.name else Unit.AMOUNT
        if not self.key:
            return quarter.results.summary.get(self.name) if self.table == "summary" else None, unit
        if (rows := self.rows(quarter)).empty:
            raise Invalid(say("{table} has no row {key} in that run.", table=self.table, key=self.key), field="key")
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
            raise Invalid(
                say("There is no result table {table}, nor such a form in that run.", table=self.table), field="table"
            )
        if (cell := sheet.cells.get((row, column))) is None:
            raise Invalid(
                say("{table} has no cell {key}. Write it as sheet|row|column.", table=self.table, key=self.key),
                field="key",
            )
        return cell.value, cell.unit


def key_at(quarter: Quarter, table: str, position: int) -> str:
    return SEPARATOR.join(quarter.results[table][list(RESULT_TABLES[table].key)].iloc[position])
