"""A mapping: how one source system's files, columns and codes correspond to ours."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, Self

import pyarrow as pa

from calculations.book import limits
from calculations.book.formats.json_text import parse_json
from calculations.book.headers import header_key
from calculations.book.mapping_steps import STEPS, Filter, Legs, Scale, Sign, is_text, is_texts, step_faults, steps_from
from calculations.book.names import column_index, table_named
from calculations.book.sheet import BLANK, NATIVE, Unreadable, distinct_texts, shown
from calculations.book.tables import SETTINGS, TABLES
from calculations.core.arrays import TEXT
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.core.misspelling import suggestion
from calculations.language import say

FIRST_FORMAT, FORMAT_VERSION = 1, 2  # a mapping without steps keeps the first, which every release reads
_PARTS = ("source", "columns", "codes", "constants", *STEPS)
CONVENTIONS = {name: SETTINGS[name].choices for name in ("date_order", "decimal_mark")}


def code_key(text: str) -> str:
    """Codes match in any case and padding. Punctuation counts, since A+ is not A-."""
    return text.removeprefix(NATIVE).strip().casefold()


@dataclass(frozen=True)
class TableMapping:
    source: str = ""  # the file's or the sheet's name; * stands for anything
    columns: Mapping[str, str] = field(default_factory=dict)  # their header to our column, or to "" to ignore it
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by our column: their code to our value
    constants: Mapping[str, str] = field(default_factory=dict)  # by our column: the value where the file has none
    filters: Sequence[Filter] = field(default_factory=list)
    scales: Sequence[Scale] = field(default_factory=list)
    sign: Sign | None = None
    legs: Legs | None = None

    @property
    def steps(self) -> list[Filter | Scale | Sign | Legs]:
        """In the order in which they apply."""
        return [*self.filters, *self.scales, *(each for each in (self.sign, self.legs) if each)]

    @property
    def step_headers(self) -> list[str]:
        """Those of the file's headers that the steps read."""
        headers = [each.header for each in (*self.filters, self.sign) if each]
        return list(dict.fromkeys(filter(None, [*headers, *((self.legs.order, self.legs.split) if self.legs else ())])))

    @cached_property
    def renamed(self) -> dict[str, str]:
        return {header_key(header): column for header, column in self.columns.items()}

    def apply(self, arrays: dict[str, pa.Array], length: int) -> dict[str, pa.Array]:
        """The columns, under our names already, with their codes translated and their constants filled in."""
        arrays = dict(arrays)
        for name in {*self.codes, *self.constants}:
            ours = {code_key(code): value for code, value in self.codes.get(name, {}).items()}
            if name in self.constants:
                ours[""] = self.constants[name]
                arrays.setdefault(name, pa.repeat(BLANK, length))
            if name in arrays:
                texts, places = distinct_texts(arrays[name])
                arrays[name] = pa.array([ours.get(code_key(text), text) for text in texts], TEXT).take(places)
        return arrays


@dataclass(frozen=True)
class SourceMapping:
    tables: Mapping[str, TableMapping] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)  # the system's conventions, unless the book has its own
    label: str = field(default="", compare=False)  # how a book's findings name the mapping

    def table_for(self, *names: str) -> str | None:
        """The table that a source feeds, given the names that it goes by."""
        for table, mapping in self.tables.items():
            pattern = mapping.source.casefold().replace("[", "[[]")
            if pattern and any(fnmatchcase(name.casefold(), pattern) for name in names):
                return table
        return None

    def to_dict(self) -> dict[str, Any]:
        tables = {name: asdict(table, dict_factory=_without_blanks) for name, table in self.tables.items()}
        version = FORMAT_VERSION if any(table.steps for table in self.tables.values()) else FIRST_FORMAT
        return {"format": version, "settings": dict(self.settings), "tables": tables}

    def to_json(self) -> bytes:
        return json.dumps(self.to_dict(), indent=2, sort_keys=True, ensure_ascii=False).encode() + b"\n"

    @classmethod
    def from_json(cls, content: bytes, label: str = "mapping") -> Self:
        """Raises BookRefused."""
        try:
            return cls.from_dict(parse_json(content, limits.MAPPING_BYTES), label)
        except Unreadable as fault:
            raise BookRefused([fault.finding(label)]) from fault

    @classmethod
    def from_dict(cls, content: Any, label: str = "mapping") -> Self:
        """Raises BookRefused, with every fault of the definition."""
        if faults := _faults(content):
            raise BookRefused(
                Finding(severity=Severity.ERROR, code="mapping.invalid", file=label, message=fault) for fault in faults
            )
        tables = {
            name: TableMapping(**table | steps_from(table)) for name, table in sorted(content.get("tables", {}).items())
        }
        return cls(tables, content.get("settings", {}), label)


def _without_blanks(parts: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: part for key, part in parts if part}


def _faults(content: Any) -> list[str]:
    if not isinstance(content, dict) or set(content) - {"format", "settings", "tables"}:
        return [say("a mapping is an object with the keys format, settings and tables. Remove any other.")]
    if content.get("format", FORMAT_VERSION) not in (FIRST_FORMAT, FORMAT_VERSION):
        return [
            say("it has format {format}, not 1 or 2. Upgrade xvareg to read it.", format=shown(str(content["format"])))
        ]
    settings, tables = content.get("settings", {}), content.get("tables", {})
    if not is_texts(settings) or not isinstance(tables, dict):
        return [say("settings and tables must be objects, and each setting text. Correct them.")]
    faults = [
        say(
            "settings cannot give {key} as '{value}'. Use date_order (dmy, mdy) or decimal_mark (point, comma).",
            key=shown(key),
            value=shown(value),
        )
        for key, value in settings.items()
        if value not in CONVENTIONS.get(key, ())
    ]
    for name, table in tables.items():
        if name in TABLES:
            faults += [f"{name}: " + fault for fault in _table_faults(name, table)]
        else:
            near = table_named(name)
            hint = say(" Use {table}.", table=near) if near in TABLES else ""
            faults.append(say("'{name}' is not a table that can be mapped.", name=shown(name)) + hint)
    return faults


def _table_faults(name: str, table: Any) -> list[str]:
    if not isinstance(table, dict) or set(table) - set(_PARTS):
        return [say("give an object with any of the keys {keys}, and no other.", keys=", ".join(_PARTS))]
    columns, codes, constants = (table.get(part, {}) for part in ("columns", "codes", "constants"))
    texts = [columns, constants, *(codes.values() if isinstance(codes, dict) else [None])]
    if not is_text(table.get("source", "")) or not all(map(is_texts, texts)):
        return [
            say("source must be text, and columns, constants and each column's codes objects of text. Quote numbers.")
        ]
    known, targets = {column.name for column in TABLES[name].columns}, [ours for ours in columns.values() if ours]
    faults = [
        say("'{name}' is not one of its columns.", name=shown(ours)) + suggestion(ours, column_index(name))
        for ours in dict.fromkeys([*targets, *codes, *constants])
        if ours not in known
    ]
    faults += step_faults(name, table)
    for ours, pairs in codes.items():
        if len({(code_key(code), value) for code, value in pairs.items()}) > len(set(map(code_key, pairs))):
            message = say("two codes of {column} differ only in case or padding, but not in meaning. Keep one.")
            faults.append(message.format(column=shown(ours)))
    return faults + [
        say("two headers are mapped to {column}. Keep one.", column=ours)
        for ours in sorted(known)
        if targets.count(ours) > 1
    ]
