"""Which way to read `1.234` or `03/04/2029`: decided for a whole column, from itself, its file and the book."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculations.book.cells.column import ColumnCells
from calculations.book.sheet import either, shown
from calculations.core.arrays import Bools, Floats
from calculations.core.findings import Severity
from calculations.language import Number, say


@dataclass(frozen=True)
class Convention:
    setting: str
    choices: tuple[str, str]
    phrases: tuple[str, str]
    show: Callable[[float], str]

    def as_set(self, way: int) -> str:
        return say("{setting} is {choice}", setting=self.setting, choice=self.choices[way])


DECIMAL_MARK = Convention(
    "decimal_mark",
    ("point", "comma"),
    (say("with a decimal point"), say("with a decimal comma")),
    lambda value: Number(f"{value:.15g}"),
)
DATE_ORDER = Convention(
    "date_order",
    ("dmy", "mdy"),
    (say("day first"), say("month first")),
    lambda days: str(np.datetime64(int(days), "D")),
)


@dataclass
class Readings:
    """A column under each of a convention's two ways. NaN where a cell is blank or that way cannot read it."""

    cells: ColumnCells
    convention: Convention
    ways: tuple[Floats, Floats]

    @cached_property
    def only(self) -> tuple[Bools, Bools]:
        """For each way, the rows that no other can read."""
        first, second = np.isnan(self.ways[0]), np.isnan(self.ways[1])
        return ~first & second, first & ~second

    @cached_property
    def doubtful(self) -> Bools:
        return (self.ways[0] < self.ways[1]) | (self.ways[0] > self.ways[1])

    @cached_property
    def shows(self) -> set[int]:
        return {way for way in (0, 1) if self.ways[0] is not self.ways[1] and self.only[way].any()}

    def example(self, way: int) -> str:
        position = int(self.only[way].argmax())
        sheet, place = self.cells.sheet, self.cells.column.name
        if row := sheet.rows[position]:
            place = say("{source} row {row}", source=sheet.file or sheet.table, row=row)
        return say("'{example}' in {place}", example=shown(self.cells.text_at(position)), place=place)


@dataclass(frozen=True)
class ChosenConvention:
    way: int
    reason: str
    severity: Severity | None = Severity.NOTE  # None for a documented default, which needs no record


def settle(column: Readings, book: Sequence[Readings], stated: str | None) -> Floats:
    """The column's values. Cells that stay in doubt are reported, and blank. `stated` is the convention's setting."""
    way = column.convention.choices.index(stated) if stated else None
    if not column.shows and not column.doubtful.any():
        return column.ways[0]
    if way is not None and 1 - way in column.shows and not _exempt(column):
        _refuse_others(column, way, column.convention.as_set(way))
        return column.ways[way]
    if len(column.shows) == 2:
        way = int(column.only[1].sum() > column.only[0].sum())
        because = say("{example} is written {way}", example=column.example(way), way=column.convention.phrases[way])
        _refuse_others(column, way, because)
        return column.ways[way]
    peers = [other for other in book if other.convention is column.convention and len(other.shows) == 1]
    decision = _decide(column, peers, way)
    if decision is None:
        _refuse_doubt(column)
        return np.where(column.doubtful, np.nan, column.ways[0])
    _record(column, decision)
    return column.ways[decision.way]


def _exempt(column: Readings) -> bool:
    """A book set to one decimal mark may still hold a column that plainly uses the other, from another system."""
    if column.convention is not DECIMAL_MARK or len(column.shows) == 2:
        return False
    return not column.doubtful.any() or (column.cells.sheet.delimiter == "," and column.shows == {0})


def _shown_by(columns: Sequence[Readings], severity: Severity = Severity.NOTE) -> ChosenConvention | None:
    ways = {way for column in columns for way in column.shows}
    if len(ways) != 1:
        return None
    (way,) = ways
    return ChosenConvention(way, say("{example} can be read no other way", example=columns[0].example(way)), severity)


def _decide(column: Readings, peers: Sequence[Readings], stated: int | None) -> ChosenConvention | None:
    sheet, convention = column.cells.sheet, column.convention
    if own := _shown_by([column]):
        return own
    in_file = [other for other in peers if other.cells.sheet.table == sheet.table]
    by_file = _shown_by(in_file)
    pointed = convention is DECIMAL_MARK and sheet.delimiter == ","
    if stated is not None and not (pointed and by_file and by_file.way == 0):
        severity = Severity.WARNING if pointed and stated == 1 else Severity.NOTE
        return ChosenConvention(stated, convention.as_set(stated), severity)
    if in_file:
        return by_file
    alike = [other for other in peers if other.cells.sheet.delimiter == sheet.delimiter]
    if pointed:
        commas = _shown_by(alike, Severity.WARNING)
        doubt = Severity.WARNING if any(other.shows == {1} for other in peers) else None
        by_default = ChosenConvention(0, say("the file is separated by commas"), doubt)
        return commas if commas and commas.way == 1 else by_default
    if convention is DECIMAL_MARK and alike:
        return _shown_by(alike)
    return _shown_by(peers, Severity.NOTE if alike else Severity.WARNING)


def _record(column: Readings, decision: ChosenConvention) -> None:
    convention, sheet = column.convention, column.cells.sheet
    plain = convention is DECIMAL_MARK and decision.way == 0 and (sheet.delimiter == "," or not column.doubtful.any())
    if decision.severity and not (plain and (decision.severity == Severity.NOTE or not column.doubtful.any())):
        name = column.cells.column.name
        message = say("read {way}, because {reason}.", way=convention.phrases[decision.way], reason=decision.reason)
        place = {"column": name, "value": convention.choices[decision.way], "subject": f"{sheet.table}.{name}"}
        sheet.report(decision.severity, f"convention.{convention.setting}", message, **place)


def _refuse_others(column: Readings, way: int, because: str) -> None:
    message = say(
        "'{text}' is written {way}, but {reason}. Write the column one way, as {setting} says.",
        way=column.convention.phrases[1 - way],
        reason=because,
        setting=column.convention.setting,
    )
    column.cells.report(Severity.ERROR, "convention.mixed", column.only[1 - way], message)


def _refuse_doubt(column: Readings) -> None:
    convention, position = column.convention, int(column.doubtful.argmax())
    first, second = (convention.show(values[position]) for values in column.ways)
    message = say(
        "'{text}' may be {first} or {second}, and the book does not settle it. "
        "Set {setting} to {choices}, in settings or with --set.",
        first=first,
        second=second,
        setting=convention.setting,
        choices=either(convention.choices),
    )
    column.cells.report_once(Severity.ERROR, "convention.unsettled", column.doubtful, message)
