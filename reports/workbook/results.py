"""The result tables, a sheet each, named like their CSV files."""

import numpy as np
import pandas as pd

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field, ResultTable, Unit
from calculations.language import ENGLISH, current_language, localised, say, together
from calculations.results import Results
from reports.document import phrases_of
from reports.workbook import styles
from reports.workbook.book import Workbook
from reports.workbook.cells import SheetCell, SheetColumn
from reports.workbook.styles import Style

MOST_ROWS = 50_000  # a sheet could hold twenty times more, but would take minutes to open


def add_results(book: Workbook, results: Results) -> None:
    shown: list[tuple[str, Field]] = []
    for name, declared in RESULT_TABLES.items():
        if name == "summary":
            _add_summary(book, results)
        elif len(results[name]) > MOST_ROWS:
            _add_pointer(book, declared, len(results[name]))
        elif len(results[name]):
            shown += [(name, each) for each in _add_table(book, declared, results[name])]
    _add_glossary(book, shown)


def _add_summary(book: Workbook, results: Results) -> None:
    sheet = book.add_sheet("summary", say("Every summary measure"))
    labels = {say("Measure"): Unit.TEXT, say("Value"): Unit.AMOUNT, say("Name"): Unit.TEXT, say("Meaning"): Unit.TEXT}
    sheet.header([SheetCell(label, styles.HEADER.over(unit)) for label, unit in labels.items()])
    for each in (measure for measure in MEASURES.values() if results.has(measure.name)):
        value = SheetCell(results.summary[each.name], Style(each.unit))
        sheet.append([SheetCell(each.name), value, SheetCell(each.label), SheetCell(each.help)])
    sheet.as_list(1, len(labels))


def _add_pointer(book: Workbook, declared: ResultTable, rows: int) -> None:
    pointer = say(
        "{count:,} rows, too many for a sheet. See results/{table}.csv in the evidence pack.",
        count=rows,
        table=declared.name,
    )
    sheet = book.add_sheet(declared.name, together([declared.title, pointer], ": "))
    sheet.title(declared.title)
    sheet.paragraph(pointer)


def _add_table(book: Workbook, declared: ResultTable, table: pd.DataFrame) -> list[Field]:
    """Columns without a value are left out, and so are the arguments of findings. Returns the others."""
    columns = {name: column.to_numpy() for name, column in table.items() if name != "arguments"}
    fields = [each for each in declared.fields if each.name in columns and not _is_blank(columns[each.name], each.unit)]
    if current_language() != ENGLISH:  # codes and users' text stay as they are
        columns |= {name: np.array(list(map(localised, cells)), object) for name, cells in phrases_of(table, fields)}
    sheet = book.add_sheet(declared.name, declared.title)
    sheet.header([SheetCell(each.label, styles.HEADER.over(each.unit)) for each in fields])
    sheet.append_columns([SheetColumn(columns[each.name], Style(each.unit)) for each in fields])
    sheet.as_list(1, len(fields))
    return fields


def _is_blank(values: np.ndarray, unit: Unit) -> bool:
    return bool((values == "").all() if unit == Unit.TEXT else pd.isna(values).all())


def _add_glossary(book: Workbook, shown: list[tuple[str, Field]]) -> None:
    sheet = book.add_sheet(
        say("Columns"), say("What each column of the result sheets means, and its name in the CSV files")
    )
    sheet.header([say("Sheet"), say("Column"), say("Name in CSV"), say("Meaning")])
    for name, each in shown:
        sheet.append([SheetCell(name), SheetCell(each.label), SheetCell(each.name), SheetCell(each.help, styles.PROSE)])
    sheet.as_list(1, 4)
