"""Columns of numbers, dates and times: read both ways first, and finished once the book has settled the way."""

import math
import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book.cells.column import DASHES, ColumnCells
from calculations.book.cells.conventions import DATE_ORDER, DECIMAL_MARK, Readings
from calculations.book.cells.dates import EPOCH, FIRST_YEAR, ISO_DATE, LAST_YEAR, parse_date
from calculations.book.cells.numbers import BASIS_POINT, SIGNS, Number, parse_number
from calculations.book.cells.words import parse_flag
from calculations.book.names import advice
from calculations.book.schema import Column, Kind
from calculations.book.sheet import BLANK, NATIVE, shown
from calculations.book.tenors import DAYS_A_YEAR, Tenor, parse_tenor
from calculations.core.arrays import TEXT, Floats
from calculations.core.findings import Severity
from calculations.language import say

LARGEST = 1e18  # no amount in any currency comes near it, and its square is still finite
_LOOKS_GROUPED = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_FRACTIONS = ("delta", "discount_factor")
_HOLD_WEIGHTS, _LARGEST_WEIGHT = ("stated_results", "entered_cells"), 12.5  # so there 1,250% has two readings
_DISPUTES: dict[str | None, Number] = {"yes": Number(3, 3), "no": Number(0, 0)}  # the rules ask: more than two?
_BEYOND_CHANCE = 5  # distinct dates of each sort
_FAR_OFF = re.compile(r"^[3-9][0-9]{3}[-/.]|[-/.][3-9][0-9]{3}$|^9999|^000[01]-|^[0-9]{3,} ?[Yy]$")
_OUT_OF_TIME = say(
    "'{text}' is too far off to be meant. If it stands for no date, leave it blank or give the real one."
)
_NO_TEXT = pa.scalar(None, TEXT)


@dataclass
class NumberReadings(Readings):
    currencies: list[str] = field(default_factory=list)  # written in each distinct cell; empty when none is


@dataclass
class TimeReadings(Readings):
    tenors: list[Tenor | None] = field(default_factory=list)  # of each distinct cell


def read_numbers(cells: ColumnCells) -> NumberReadings:
    plain = None if cells.unit.power is not None else _plain_numbers(cells)
    if plain is not None:
        if cells.column.required:
            cells.require(np.isnan(plain[0]))
        return NumberReadings(cells, DECIMAL_MARK, plain)
    wanted = BASIS_POINT if cells.column.name.endswith("_bp") else 0
    bare = wanted if cells.unit.power is None else cells.unit.power
    usual = _LARGEST_WEIGHT if cells.sheet.table in _HOLD_WEIGHTS else 0
    parsed = [parse_number(text, bare=bare, wanted=wanted, usual=usual) if text else Number() for text in cells.texts]
    if not _is_rate(cells.column):
        parsed = [Number() if number.unit else number for number in parsed]
    if cells.column.name == "disputes":
        parsed = [
            _DISPUTES.get(parse_flag(text), number) if text.isalpha() else number
            for text, number in zip(cells.texts, parsed, strict=True)
        ]
    ways = np.array([number[:2] for number in parsed], float).reshape(-1, 2)
    _read_dashes(cells, ways)
    _check_stored_percentages(cells, ways)
    _check_lost_thousands(cells, ways)
    cells.account_for(np.isnan(ways).all(axis=1), _number_fault(cells.column))
    currencies = [number.currency for number in parsed]
    return NumberReadings(cells, DECIMAL_MARK, _by_row(ways, cells), currencies if any(currencies) else [])


def _cast(array: pa.Array, kind: pa.DataType) -> pa.Array | None:
    """With a null for each blank. None if Arrow cannot read some cell."""
    try:
        return (pc.if_else(pc.equal(array, BLANK), _NO_TEXT, array) if array.type == TEXT else array).cast(kind)
    except pa.ArrowInvalid:
        return None


def _plain_numbers(cells: ColumnCells) -> tuple[Floats, Floats] | None:
    """The fast path: a column that Arrow can read as it stands."""
    array = cells.array
    if (numbers := _cast(array, pa.float64())) is None:
        return None
    point = numbers.to_numpy(zero_copy_only=False, writable=True)
    if np.isfinite(point).sum() + numbers.null_count < len(point):
        return None
    if array.type != TEXT:
        return point, point
    pointed = pc.match_substring(array, ".").to_numpy(zero_copy_only=False)
    if not pointed.any():
        return point, point
    comma = np.where(pointed, np.nan, point)
    if len(small := np.flatnonzero(pointed & (np.abs(point) >= 1) & (np.abs(point) < 1000))):
        grouped = small[pc.match_substring_regex(array.take(small), _LOOKS_GROUPED).to_numpy(zero_copy_only=False)]
        comma[grouped] = np.round(point[grouped] * 1000)
    return point, comma


def _is_rate(column: Column) -> bool:
    return column.kind == Kind.RATE or column.name.endswith("_bp") or column.name in _FRACTIONS or column.maximum == 1


def _number_fault(column: Column) -> str:
    if column.kind == Kind.RATE:
        return say("'{text}' is not a number. Write it such as 0.05 or 5%.")
    return say("'{text}' is not a number. Write it in digits alone, such as 1250.5.")


def _read_dashes(cells: ColumnCells, ways: Floats) -> None:
    """An accounting format shows zero as a dash. Where a file also puts dashes among its words, they are blanks."""
    column, sheet = cells.column, cells.sheet
    bare = [text.strip("".join(SIGNS) + " ") if text.endswith((*DASHES, *SIGNS)) else "" for text in cells.texts]
    dashes = np.array([text in DASHES for text in bare], bool)
    needed = column.name == "mtm" or (column.required and sheet.table not in ("trades", "fx", "hedges"))
    if not needed:  # elsewhere a bare dash is a blank, but only an accounting format puts a currency beside one
        dashes &= np.array([text not in DASHES for text in cells.texts], bool)
    if not dashes.any() or column.kind != Kind.NUMBER:
        return
    others = [array for array in sheet.columns if array.type == TEXT and pc.any(pc.equal(array, "-")).as_py()]
    if not any(pc.any(pc.match_substring_regex(array, r"^[A-Za-z_]{4}")).as_py() for array in others):
        ways[dashes] = 0
        message = say(
            "a dash is read as zero, as accounting formats write it. Leave the cell blank if it has no value."
        )
        cells.report_once(Severity.WARNING, "cell.dash", dashes[cells.codes], message)


def _check_stored_percentages(cells: ColumnCells, ways: Floats) -> None:
    """A spreadsheet stores a cell that shows 5% as 0.05, and a header that says % would divide it again."""
    stored = np.array([text.startswith(NATIVE) for text in cells.texts], bool)
    if cells.unit.power == -2 and stored.any() and 0 < np.abs(ways[stored, 0]).max() < 0.01:
        message = say(
            "the header says %, so {text} may be a decimal or a percentage. Take the % out of the header, "
            "and give decimals."
        )
        cells.report_once(Severity.ERROR, "cell.percent", stored[cells.codes], message)


def _check_lost_thousands(cells: ColumnCells, ways: Floats) -> None:
    """A spreadsheet with the other decimal mark turns 250.000 into 250, and leaves 1.250.000 as text."""
    if cells.sheet.delimiter:
        return
    stored = np.array([text.startswith(NATIVE) for text in cells.texts], bool) & (np.abs(ways[:, 0]) > 0)
    grouped = (np.isnan(ways).sum(axis=1) == 1) & (np.abs(np.fmax(ways[:, 0], ways[:, 1])) >= 1000)
    if stored.any() and grouped.any() and np.abs(ways[stored, 0]).max() < 1000:
        fault = say(
            "'{text}' may have lost its thousands: it is stored as a number, and only larger amounts, such as "
            "'{example}', as text. Compare it with the source file.",
            example=shown(cells.texts[int(grouped.argmax())]),
        )
        cells.report_once(Severity.WARNING, "cell.thousands", stored[cells.codes], fault)


def finish_numbers(cells: ColumnCells, values: Floats) -> Floats:
    column = cells.column
    lowest = -LARGEST if column.minimum is None else column.minimum
    highest = LARGEST if column.maximum is None else column.maximum
    outside = (values < lowest) | (values > highest)
    if outside.any():
        low = say("Give the sign in direction.") if column.name.startswith("notional") else say("Correct it.")
        high = say("Write a percentage as 45% or 0.45.") if highest == 1 else say("Correct it.")
        below = say("'{text}' is below {lowest:g}. {remedy}", lowest=lowest, remedy=low)
        above = say("'{text}' is above {highest:g}. {remedy}", highest=highest, remedy=high)
        cells.report(Severity.ERROR, "cell.range", values < lowest, below)
        cells.report(Severity.ERROR, "cell.range", values > highest, above)
    if column.kind == Kind.WHOLE:
        broken = values > np.floor(values)
        cells.report(Severity.ERROR, "cell.range", broken, say("'{text}' is not a whole number. Correct it."))
        outside |= broken
    values = np.where(outside, np.nan, values) if outside.any() else values
    if column.default is not None:
        values = np.where(np.isnan(values), float(column.default), values)
    return np.add(values, 0.0, out=values)  # no negative zero


def read_times(cells: ColumnCells) -> TimeReadings:
    if (plain := _plain_dates(cells)) is not None:
        if cells.column.required:
            cells.require(np.isnan(plain))
        return TimeReadings(cells, DATE_ORDER, (plain, plain))
    timed = cells.column.kind == Kind.TIME
    tenors = [_tenor(text, cells) if timed and text and not ISO_DATE.fullmatch(text) else None for text in cells.texts]
    dates = [
        parse_date(text) if text and not tenor else (math.nan,) * 2
        for text, tenor in zip(cells.texts, tenors, strict=True)
    ]
    ways = np.array(dates, float).reshape(-1, 2)
    unread = np.isnan(ways).all(axis=1) & np.array([tenor is None for tenor in tenors], bool)
    remedy = (
        say("'{text}' is not a date or a tenor. Write it as 2029-04-03 or 5Y.")
        if timed
        else say("'{text}' is not a date. Write it as 2029-04-03.")
    )

    def fault(text: str) -> str:
        if reason := advice(cells.column.name, text):
            return say("'{text}' is refused: {reason}", reason=reason)
        return _OUT_OF_TIME if _FAR_OFF.search(text) else remedy

    cells.account_for(unread, fault)
    _check_half_converted(cells, ways)
    return TimeReadings(cells, DATE_ORDER, _by_row(ways, cells), tenors)


def _plain_dates(cells: ColumnCells) -> Floats | None:
    """The fast path: days from 1970, for a column of nothing but ISO dates and blanks."""
    if cells.array.type != TEXT or cells.array.null_count or (dates := _cast(cells.distinct, pa.date32())) is None:
        return None
    years = pc.year(dates).to_numpy(zero_copy_only=False)
    if ((years < FIRST_YEAR) | (years > LAST_YEAR)).any():
        return None
    return dates.cast(pa.int32()).to_numpy(zero_copy_only=False).astype(float).take(cells.codes)


def _check_half_converted(cells: ColumnCells, ways: Floats) -> None:
    """A spreadsheet that opens dates in the wrong order swaps those up to the 12th, and leaves the rest as text."""
    if cells.sheet.delimiter:
        return
    left = np.isnan(ways).sum(axis=1) == 1
    if not left.any() or (np.abs(ways[:, 0] - ways[:, 1]) > 0).any():
        return
    stored = [ISO_DATE.fullmatch(text) for text in cells.texts]
    swapped = np.array([bool(found and found[2] != found[3]) for found in stored], bool)
    if all(int(found[3]) <= 12 for found in stored if found):
        example = shown(cells.texts[int(left.argmax())])
        fault = say(
            "'{text}' may have its day and month swapped: dates up to the 12th are stored as dates, and later ones, "
            "such as '{example}', as text. Send the source file itself, or import it in its own date order.",
            example=example,
        )
        severity = Severity.ERROR if min(left.sum(), swapped.sum()) >= _BEYOND_CHANCE else Severity.WARNING
        cells.report_once(severity, "cell.swapped", swapped[cells.codes], fault)


def _by_row(ways: Floats, cells: ColumnCells) -> tuple[Floats, Floats]:
    first = ways[:, 0].take(cells.codes)
    return first, first if np.array_equal(ways[:, 0], ways[:, 1], equal_nan=True) else ways[:, 1].take(cells.codes)


def _tenor(text: str, cells: ColumnCells) -> Tenor | None:
    text = text.removeprefix(NATIVE)
    return parse_tenor(text) or (parse_tenor(f"{text}Y") if cells.unit.years or text in ("0", "0.0") else None)


def as_dates(days: Floats) -> np.ndarray:
    return (days * 86_400).astype("datetime64[s]")  # NaN becomes NaT


def finish_times(times: TimeReadings, days: Floats, as_of: date) -> tuple[Floats, np.ndarray]:
    """Years from `as_of`, and calendar dates. A date counts Actual/365 and a tenor is exact."""
    years = (days - (as_of - EPOCH).days) / DAYS_A_YEAR
    if any(times.tenors):
        pairs = [
            (tenor.years, (tenor.after(as_of) - EPOCH).days) if tenor else (math.nan,) * 2 for tenor in times.tenors
        ]
        exact, ends = np.array(pairs, float).T[:, times.cells.codes]
        years, days = np.where(np.isnan(exact), years, exact), np.where(np.isnan(exact), days, ends)
    return years, as_dates(days)
