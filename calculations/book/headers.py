"""Finding a table's header row, and what each header means."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calculations.book.cells.numbers import BASIS_POINT, PERCENT, SIGNS
from calculations.book.names import advice, column_index, misplaced
from calculations.book.schema import Kind
from calculations.book.sheet import Rows, Sheet, read_as, shown
from calculations.book.tables import TABLES
from calculations.core.findings import MORE_ROWS, MOST_ROWS_NAMED, Severity
from calculations.core.misspelling import fold, meant, suggestion
from calculations.language import say

_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]{1,30})[)\]]|(%))[\s*:]*", re.DOTALL)
_WITH_CURRENCY = re.compile(rf"(?i)(.+?)[ _](?:in |en )?({'|'.join(sorted({*SIGNS.values(), 'CHF', '€', '£'}))})")
_POWERS = {
    **dict.fromkeys(("%", "pct", "percent"), PERCENT),
    **dict.fromkeys(("bp", "bps", "pb"), BASIS_POINT),
    **dict.fromkeys(("000", "000s", "k", "thousand", "thousands", "miles"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mln", "million", "millions", "millones"), 6),
}
_AS_IF_ABSENT = ("", "no", "n", "false", "0", "none", "na", "null", "vanilla")
_HINTS = re.compile(r"(?i)required|optional|y/n|yes/no|s/n|units|days|decimal|iso|[dmya]{1,4}([-/.][dmya]{1,4}){2}")


@dataclass(frozen=True)
class HeaderUnit:
    """What a header says of its cells, as in "Rate (%)" or "Notional (EUR 000)"."""

    power: int | None = None
    currency: str = ""
    years: bool = False


@dataclass(frozen=True)
class Match:
    column: str
    rank: int  # of two headers for one column the higher wins: a synonym is 0, its own name 1, a mapping's choice 2
    unit: HeaderUnit


def _unit(text: str) -> HeaderUnit | None:
    if _HINTS.fullmatch(text.strip()):
        return HeaderUnit()
    if fold(text) in ("years", "yrs", "y", "anos"):
        return HeaderUnit(years=True)
    tokens = [token for token in re.findall(r"[^\W_]+|[^\s'’]", text) if token.lower() not in ("in", "en", "de", "of")]
    powers = [_POWERS[token.lower()] for token in tokens if token.lower() in _POWERS]
    rest = [token for token in tokens if token.lower() not in _POWERS]
    if (
        len(powers) > 1
        or len(rest) > 1
        or not all(token in SIGNS or re.fullmatch("[A-Za-z]{3}", token) for token in rest)
    ):
        return None
    return HeaderUnit(powers[0] if powers else None, "".join(rest).upper())


def header_key(header: str) -> str:
    """A mapping's headers match in any case and spacing. Punctuation counts, so Rate and Rate % stay apart."""
    return "".join(header[:200].casefold().split())


def match(header: str, table: str, renamed: Mapping[str, str] | None = None) -> Match | None:
    """The column that a header names. `renamed` is a mapping's columns by header_key; "" there means ignore it."""
    header = header.strip()[:200]
    split = _WITH_UNIT.fullmatch(header)
    unit = _unit(split[2] or split[3]) if split else None
    if renamed and header_key(header) in renamed:
        return Match(renamed[header_key(header)], 2, unit or HeaderUnit())
    index = column_index(table)
    for name, stated in ((split[1], unit) if split and unit else ("", HeaderUnit()), (header, HeaderUnit())):
        if column := index.get(fold(name)):
            return Match(column, int(fold(name) == fold(column)), stated)
    return _loose_match(header, table)


def _loose_match(header: str, table: str) -> Match | None:
    """An amount with its currency after it, as in "MtM EUR". It yields to any other header for that column."""
    split = _WITH_CURRENCY.fullmatch(header)
    column = column_index(table).get(fold(split[1])) if split and table in TABLES and table != "fx" else None
    if split and column and TABLES[table].column(column).kind == Kind.NUMBER:
        return Match(column, -1, HeaderUnit(currency=split[2].upper()))
    return None


def find_header(rows: Rows, table: str | None, renamed: Mapping[str, str] | None = None) -> tuple[int, int]:
    """The first row that names the most columns or, where none names two, the first of the fullest rows."""
    best, most = -1, 1
    for place, row in enumerate(rows if table else ()):
        named = len({found.column for cell in row if cell and (found := match(cell, table or "", renamed))})
        if named > most:
            best, most = place, named
        if named > 1 and named == len(row) and named >= max(map(len, rows)):
            break
    if best >= 0:
        return best, most
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    return (next(place for place, count in enumerate(filled) if count >= 0.7 * max(filled)) if any(filled) else -1), 0


def match_headers(
    sheet: Sheet, filled: list[bool], renamed: Mapping[str, str] | None
) -> dict[str, tuple[int, HeaderUnit]]:
    """Each recognised column's place in the sheet, and its unit. Every other column is reported."""
    matches = [match(header, sheet.table, renamed) for header in sheet.headers]
    chosen: dict[str, tuple[int, Match]] = {}
    ranked = sorted(((place, found) for place, found in enumerate(matches) if found), key=lambda pair: -pair[1].rank)
    for place, found in ranked:
        first, winner = chosen.setdefault(found.column, (place, found))
        if first != place and found.column:
            _report_rival(sheet, first, place, found.column, tie=winner.rank == found.rank and filled[place])
    chosen.pop("", None)
    for place, header in enumerate(sheet.headers):
        if matches[place] is None and (filled[place] or header.strip()):
            _report_unknown(sheet, place, filled=filled[place])
    if news := [(shown(sheet.headers[at]), name) for name, (at, found) in chosen.items() if _is_news(found)]:
        sheet.report(Severity.NOTE, "column.synonyms", read_as(news), subject=sheet.table)
    return {name: (place, found.unit) for name, (place, found) in chosen.items()}


def _is_news(found: Match) -> bool:
    return found.rank != 1 or found.unit.power is not None


def _report_rival(sheet: Sheet, first: int, place: int, column: str, *, tie: bool) -> None:
    both = say(
        "columns {first} ('{first_header}') and {second} ('{second_header}') both give {column}.",
        first=first + 1,
        first_header=shown(sheet.headers[first]),
        second=place + 1,
        second_header=shown(sheet.headers[place]),
        column=column,
    )
    if tie and not sheet.columns[first].equals(sheet.columns[place]):
        sheet.report(Severity.ERROR, "column.twice", both + say(" Rename or remove one."), column=column)
    else:
        message = both + say(" The first of them is used, and the other is ignored.")
        sheet.report(Severity.WARNING, "column.twice", message, column=column, subject=f"{sheet.table}.{column}")


def _report_unknown(sheet: Sheet, place: int, *, filled: bool) -> None:
    header = shown(sheet.headers[place].strip())
    if filled and (reason := misplaced(header)) and _stating(sheet, place):
        sheet.report(Severity.ERROR, "column.not_covered", reason, column=header)
        return
    if sheet.table == "trades" and (consequence := advice("headers", header)):
        _report_feature(sheet, place, consequence)
        return
    hint = suggestion(header, column_index(sheet.table)) or say(" If it bears on a figure, rename or map it.")
    message = say(
        "'{header}' is not a column of {table}, and is ignored.{hint}", header=header, table=sheet.table, hint=hint
    )
    if not header:
        message = say(
            "column {place} has values but no header, and is ignored. Give it a header if it matters.", place=place + 1
        )
    sheet.report(Severity.WARNING, "column.unknown", message, column=header, subject=f"{sheet.table}.{header}")


def _report_feature(sheet: Sheet, place: int, consequence: str) -> None:
    """A term that is not modelled draws a warning on each trade that has it."""
    header, rows = shown(sheet.headers[place].strip()), _stating(sheet, place)
    ids = next((at for at, each in enumerate(sheet.headers) if _names_trade(each)), place)
    for at, cells in zip(rows, sheet.lines(rows[:MOST_ROWS_NAMED]), strict=False):
        line = [shown(cell) for cell in cells]
        where = {"row": sheet.rows[at], "column": header, "value": line[place], "subject": line[ids]}
        message = say("'{text}' is not read. {consequence}", text=line[place], consequence=consequence)
        sheet.report(Severity.WARNING, "column.not_modelled", message, **where)
    if (more := len(rows) - MOST_ROWS_NAMED) > 0:
        rest = MORE_ROWS.format(more=more, code="column.not_modelled")
        sheet.report(Severity.WARNING, "column.not_modelled", rest, column=header)


def _names_trade(header: str) -> bool:
    return (found := match(header, "trades")) is not None and found.column == "trade_id"


def _stating(sheet: Sheet, place: int) -> list[int]:
    """The rows in which a column that is not read says more than its absence would."""
    encoded = sheet.columns[place].dictionary_encode(null_encoding="encode")
    says = np.array([fold(str(value or "")) not in _AS_IF_ABSENT for value in encoded.dictionary.to_pylist()], bool)
    return np.flatnonzero(says[encoded.indices.to_numpy()]).tolist()


def report_missing(sheet: Sheet, present: set[str]) -> None:
    unknown = [shown(header) for header in sheet.headers if not match(header, sheet.table)]
    for column in TABLES[sheet.table].columns:
        if column.required and column.name not in present:
            own = {spelling: name for spelling, name in column_index(sheet.table).items() if name == column.name}
            near = next((header for header in unknown if meant(header, own)), None)
            remedy = (
                say("If '{header}' holds it, rename or map that column.", header=near)
                if near
                else say("Add it, or map the one that holds it.")
            )
            message = say("the required column {name} is missing. {remedy}", name=column.name, remedy=remedy)
            sheet.report(Severity.ERROR, "column.missing", message, column=column.name)


def report_unmatched(sheet: Sheet, mapped: Mapping[str, str], present: set[str]) -> None:
    """A source system that drops a column would otherwise leave its terms blank, unnoticed."""
    for column, header in {column: header for header, column in mapped.items() if column}.items():
        if column not in present and not TABLES[sheet.table].column(column).required:
            message = say(
                "the mapping reads '{header}' as {name}, but the file has no such column. "
                "Add it to the file, or change the mapping.",
                header=shown(header),
                name=column,
            )
            sheet.report(Severity.WARNING, "column.missing", message, column=column, subject=f"{sheet.table}.{column}")
