"""The rows of a sheet that are not data: blank rows, repeated headers, totals and footers."""

import math
import re
from collections.abc import Mapping
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book.cells.column import DASHES
from calculations.book.cells.numbers import parse_number
from calculations.book.frames import NUMBERS
from calculations.book.headers import HeaderUnit
from calculations.book.schema import Column, Kind
from calculations.book.sheet import BLANK, UNSAVED_FORMULA, Sheet, as_text, shown
from calculations.book.tables import TABLES
from calculations.core.arrays import TEXT, Bools, Floats
from calculations.core.findings import Severity
from calculations.language import say, say_as

_TOTAL = re.compile(
    r"(?i)\W*(?:grand |gran |sub-? ?)?(?:totals?|totales|sum|suma|summe|gesamt|trailer|trl|Σ)\b.*|.* totals?:?"
)
_RULE = re.compile(r"[-=_+ ]*")
_SCALE = re.compile(
    r"(?i)(?:\b(?:in|en|eur|usd|gbp|chf|jpy)\b|[€$£(])\W{0,3}(?:thousands|millions|billions|miles|millones|['’]000s?)\b|"
    r"\b(?:thousands|millions|miles|millones) (?:of|de) (?:euros?|dollars|dólares|pounds|eur|usd|gbp)\b|"
    r"(?:\b(?:eur|usd|gbp|chf|jpy)|[€$£]) ?(?:000s?|k|mm?|mn|bn|million|thousand)\b(?!&)|\(000s?\)|\b[km](?:eur\b|€)"
)
_BESIDE_TOTAL = re.compile(r"[A-Z]{3}|\(?[0-9,.]+ [a-z]+\)?")  # a currency, or a count such as 60 trades
_FOOTER = re.compile(
    r"(?i)#.*|[-=_* ]{3,}|\W*(?:end of|fin del?|eof|generated|generado|exported|exportado|printed|created|prepared|"
    r"report|source|fuente|notes?|notas?|page|página|confidential|confidencial|records?|rows?)\b(?![-_]).*|"
    r"\W*[0-9,.]+ (?:rows?|records?|filas|registros|trades)\b.*"
)
_LAST_ROWS = 10
_TOTALS_ROW = say("a totals row")

Totals = dict[str, tuple[int, str]]  # by column: the totals row's number, and what it states


def filled(array: pa.Array) -> Bools:
    if array.type != TEXT:
        return array.is_valid().to_numpy(zero_copy_only=False)
    return pc.invert(pc.or_(pc.equal(array, BLANK), pc.utf8_is_space(array))).to_numpy(zero_copy_only=False)


def has_values(array: pa.Array) -> bool:
    return any(as_text(cell).strip() for cell in array[:10].to_pylist()) or bool(filled(array).any())


def without_blank_rows(sheet: Sheet) -> Sheet:
    used = np.zeros(len(sheet), bool)
    for column in sheet.columns:
        used |= filled(column)
        if used.all():
            return sheet
    return sheet.where(used)


def data_rows(sheet: Sheet, places: Mapping[str, int]) -> tuple[Sheet, Totals]:
    """The sheet without its furniture. A row with every required cell is data, even if it is named Total."""
    columns = {places[column.name]: column for column in TABLES[sheet.table].columns if column.name in places}
    required = [place for place, column in columns.items() if column.required]
    if not len(sheet) or not required:
        return sheet, {}
    suspect = ~np.logical_and.reduce([filled(sheet.columns[place]) for place in required])
    if (first := sheet.columns[required[0]]).type == TEXT:
        suspect |= pc.equal(first, sheet.headers[required[0]]).to_numpy(zero_copy_only=False)
    suspect[0] = suspect[-_LAST_ROWS:] = True
    keep, totals = np.ones(len(sheet), bool), Totals()
    positions = np.flatnonzero(suspect)
    positions = np.union1d(positions[:5000], positions[-_LAST_ROWS:])[::-1]
    for position, cells in zip(positions.tolist(), sheet.lines(positions), strict=True):
        line = [cell.strip() for cell in cells]
        last = len(sheet) - position <= _LAST_ROWS and not keep[position + 1 :].any()
        if kind := _furniture(sheet, line, columns, position, last=last):
            keep[position] = False
            text = shown(" ".join(shown(cell) for cell in line if cell))
            message = say("left out as {kind_of_row}: '{text}'.", kind_of_row=kind, text=text)
            sheet.report(Severity.NOTE, "file.not_data", message, row=sheet.rows[position])
            sheet.remarks.append((sheet.rows[position], text))
            if kind is _TOTALS_ROW and last and "sub" not in text.lower():
                totals = {
                    column.name: (sheet.rows[position], line[place]) for place, column in columns.items()
                } | totals
    return (sheet if keep.all() else sheet.where(keep)), totals


def _furniture(sheet: Sheet, line: list[str], columns: Mapping[int, Column], position: int, *, last: bool) -> str:
    if line == [header.strip() for header in sheet.headers]:
        return say("a repeated header")
    if _RULE.fullmatch("".join(line)) and max(map(len, line)) > 2:
        return say_as("line in a table", "a rule")
    line = ["" if cell in DASHES else cell for cell in line]
    worded = ((place, cell) for place, cell in enumerate(line) if cell and not _is_figure(cell))
    if len(words := dict(islice(worded, 3))) == 3:  # as most rows of data have
        return ""
    figures = [place for place, cell in enumerate(line) if cell and place not in words]
    complete = all(line[place] for place, column in columns.items() if column.required)
    if len(words) == 2 and not complete and _BESIDE_TOTAL.fullmatch(line[max(words)][:200]):
        del words[max(words)]
    if len(words) == 1:
        ((place, label),) = words.items()
        column = columns.get(place)
        sums_trades = last and position > 0 and label.lower() == "total" and column and column.refers_to == "trades"
        counts_rows = last and position > 1 and [shown(line[at]) for at in figures] == [str(position)]
        counts_rows = counts_rows and figures[0] in columns and columns[figures[0]].kind not in NUMBERS
        if complete and (column is None or column.kind == Kind.TEXT) and not (sums_trades or counts_rows):
            return ""
        if _TOTAL.fullmatch(label[:200]):
            return _TOTALS_ROW
        apart = last and position > 0 and sheet.rows[position] - sheet.rows[position - 1] > 1 and " " in label
        if not figures and (apart or _FOOTER.fullmatch(label[:200])):
            return say("a remark")
    amounts = all(place not in columns or columns[place].kind in NUMBERS for place in figures)
    return _TOTALS_ROW if last and position > 0 and not words and amounts and not complete else ""


def _is_figure(cell: str) -> bool:
    if cell == UNSAVED_FORMULA or cell.upper().startswith("=SUM"):
        return True
    number = parse_number(cell)
    return not (math.isnan(number.point) and math.isnan(number.comma))


def check_scale(sheet: Sheet, units: Mapping[str, HeaderUnit]) -> None:
    """A title such as "in thousands" does not say which columns it covers, so their headers must."""
    table = TABLES[sheet.table]
    amounts = [name for name in units if table.column(name).kind == Kind.NUMBER]
    if not amounts or table.name == "fx" or any((unit.power or 0) > 0 for unit in units.values()):
        return
    for row, text in sheet.remarks:
        if _SCALE.search(text[:1000]):
            message = say(
                "'{text}' gives a scale, but amounts are read in units. Put it in the header of each column "
                "that it covers, as in '{column} (thousands)', or remove the remark if it covers none.",
                text=shown(text),
                column=amounts[0],
            )
            sheet.report(Severity.ERROR, "file.scale", message, row=row, value=shown(text))


def check_totals(sheet: Sheet, totals: Totals, frame: pd.DataFrame, unseen: Mapping[str, Floats]) -> None:
    """A total that the rows do not add up to suggests a truncated file or a misread column.

    `unseen` is what a mapping has filtered or scaled out of a column's sum, under each decimal mark.
    """
    for name, (row, text) in totals.items():
        ways = zip(parse_number(text)[:2], unseen.get(name, (0, 0)), strict=True)
        stated = [(number, more) for number, more in ways if not math.isnan(number)]
        if stated and TABLES[sheet.table].column(name).kind == Kind.NUMBER:
            total = frame[name].sum()
            if all(
                abs(total + more - number) > max(1, 0.005 * len(frame), 1e-9 * abs(total)) for number, more in stated
            ):
                total += stated[0][1]
                message = say(
                    "the totals row says {text}, but the rows add up to {total:,.2f}. Look for missing rows.",
                    text=shown(text),
                    total=total,
                )
                place = {"row": row, "column": name, "value": shown(text), "subject": f"{sheet.table}.{name}"}
                sheet.report(Severity.WARNING, "file.total", message, **place)
