"""The official layouts, read from our extract of the EBA's data point model, which `refresh` writes."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from calculations.language import Number, say, together
from calculations.language.phrases import Known
from reports.document import Line

FOLDER = Path(__file__).parent / "eba"
RELEASES = {"crr": ("3.2",), "crr2": ("3.2",), "crr3": ("4.0", "4.2")}  # whose forms fit each rulebook, oldest first
CONTEXT = "EBA"  # of the official labels in a catalog, so that they can follow the official translation
_PRINTED_CODE = re.compile(r"0?(EU ?\w+|\w+)\.? (.*)")  # Pillar 3 prints its own codes, which the labels start with
_UNNUMBERED = {"Sub-total (": "x", "Total (all": "y"}  # EU CCR4's last rows, whose codes the labels lack
_SHOUTED = re.compile(r"\b(?!CVA|CCR|OTC|SFT|TREA|CDS)[A-Z]{2,}\b")
_TOTAL = re.compile(r"^Total( exposure value)?$|total\)?$|^Transactions in scope|^(Sub-t|T)otal \(")
_WEIGHT, _BAND = re.compile(r"\d+%"), re.compile(r"([\d.]+) to <([\d.]+)")
_SHORTER = {
    "Memorandum items: RWEA related": "Memorandum: RWEA effect of Art. 465(4)",
    "Memorandum items": "",
    "CVA exemptions: marginal impact": "If reintegrated",
    "Breakdown of total exposures by risk weights": "Risk weight",
    "Breakdown of total exposures by exposure types": "",
    "Exposures / Transactions subject to counterparty": "",
    "Counterparty types of transactions": "Under SA-CVA",
    "Own funds requirememts for netting sets": "",
    "Derogation in accordance": "",
    "Collateral used in derivative": "Derivatives",
    "Collateral used in SFTs": "SFTs",
    "Fair value of collateral received": "Received",
    "Fair value of posted collateral": "Posted",
}

Place = tuple[str, str, str]  # a sheet's, a row's and a column's code; blank where the axis is absent or open


class Point(NamedTuple):
    """A cell's identity in xBRL."""

    table: str
    number: int
    kind: str  # the DPM's data type: m monetary, i integer, p percentage, e from a list, s text, b yes or no

    @property
    def name(self) -> str:
        return f"dp{self.number}"


@dataclass(frozen=True)
class Layout:
    rows: tuple[Line, ...]  # none when the rows are open
    columns: tuple[Line, ...]
    points: Mapping[Place, Point | None]  # a cell that is not here is blocked
    sheets: Mapping[str, str] = field(default_factory=dict)  # by code, their names in the EBA's English
    keys: Mapping[str, str] = field(default_factory=dict)  # for an open axis: its column, or "sheet", and its dimension

    def place(self, sheet: str, row: str, column: str) -> Place:
        return sheet if self.sheets else "", row if self.rows else "", column

    def is_blocked(self, sheet: str, row: str, column: str) -> bool:
        return self.place(sheet, row, column) not in self.points and column not in self.keys


@dataclass(frozen=True, eq=False)
class Module:
    """One release of a reporting module."""

    release: str
    content: Mapping[str, Any]

    @property
    def rules(self) -> Mapping[str, list[str]]:
        """By id, the severity, formula and precondition of each active rule on our forms."""
        return self.content["rules"]

    def applies_on(self, day: date) -> bool:
        return self.content["from"] <= day.isoformat() <= (self.content["to"] or "9999")

    def listing_axis(self, template: str, row: str, column: str) -> str:
        """The code under which `choices` has a cell's closed list."""
        return column if f"{template} {column}" in self.content["choices"] else row

    def choices(self, template: str, axis: str) -> Mapping[str, str]:
        """The members of a closed list, with their names. Those of a country or a currency are their codes."""
        members = self.content["choices"].get(f"{template} {axis}", {})
        return members if isinstance(members, dict) else {member: member.split(":")[1] for member in members}


@cache
def module(name: str) -> Module:
    return Module(name.split("-")[1], json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8")))


def corep(rulebook: str, as_of: date) -> Module:
    """The release in force on the date. Outside the dates that we hold, the nearest that fits the rulebook."""
    held = [module(f"corep-{release}") for release in RELEASES[rulebook]]
    return ([each for each in held if each.content["from"] <= as_of.isoformat()] or held[:1])[-1]


def module_at(entry_point: str) -> Module | None:
    """The release that a package names, if we hold it."""
    held = (module(f"corep-{release}") for releases in RELEASES.values() for release in releases)
    return next((each for each in held if each.content["entry_point"] == entry_point), None)


def template_of(table: str) -> str:
    """Such as C_34.02 for its table C_34.02.a."""
    return re.sub(r"\.[a-z]+$", "", table)


def credit_risk(own_funds: Module) -> Module:
    """C 07.00 and C 08.01 of the same release. They are apart, since a merge passes their facts through unread."""
    return module(f"credit-{own_funds.release}")


def pillar_3() -> Module:
    return module("pillar3-4.2")


@cache
def layout(source: Module, template: str) -> Layout:
    """A template, such as C_34.02, as the one form that its tables .a and .b make."""
    tables = {name: table for name, table in source.content["tables"].items() if name.startswith(template)}
    rows, columns = (
        {code: _line(code, *header) for table in tables.values() for code, header in table[axis].items()}
        for axis in ("rows", "columns")
    )
    if template.startswith("K_"):
        rows, columns = ({code: _as_printed(line) for code, line in lines.items()} for lines in (rows, columns))
    rows = {code: _worded(replace(line, total=bool(_TOTAL.search(line.label)))) for code, line in rows.items()}
    columns = {code: _worded(line) for code, line in columns.items()}
    points: dict[Place, Point | None] = {}
    for name, table in tables.items():
        kinds = {number: kind for kind, numbers in table["not_monetary"].items() for number in numbers}
        codes = [columns[code].code for code in table["columns"] if code not in table["keys"]]
        for key, numbers in table["points"].items():
            sheet, row = key.split("/")
            for column, number in zip(codes, numbers, strict=True):
                if number:
                    points[sheet, row and rows[row].code, column] = Point(name, number, kinds.get(number, "m"))
    first = next(iter(tables.values()))
    return Layout(
        tuple(rows[code] for code in sorted(rows)),
        tuple(columns[code] for code in sorted(columns)),
        points,
        {code: header[0] for code, header in first["sheets"].items()},
        first["keys"],
    )


def official(label: str) -> str:
    """The EBA's words as a phrase. A risk weight or a band of PDs is written in the locale's numbers."""
    if band := _BAND.fullmatch(label):
        return say("{low} to <{high}", low=Number(band[1]), high=Number(band[2]))
    return Number(label) if _WEIGHT.fullmatch(label) else label and Known(label, {}, CONTEXT)


def _line(code: str, label: str, depth: int, *headings: str) -> Line:
    group = together((official(_readable(heading)) for heading in headings), " · ")
    return Line(code, _readable(label), level=depth, group=group)


def _worded(line: Line) -> Line:
    return replace(line, label=official(line.label))


def _readable(label: str) -> str:
    """Some official labels are in capitals, and some headings are too long to repeat."""
    for start, shorter in _SHORTER.items():
        if label.casefold().startswith(start.casefold()):
            return shorter
    if not re.match("[A-Z]{4,} [A-Z]", label):
        return label
    text = _SHOUTED.sub(lambda word: word[0].lower(), label)
    return text[0].upper() + text[1:]


def _as_printed(line: Line) -> Line:
    if code := next((code for start, code in _UNNUMBERED.items() if line.label.startswith(start)), None):
        return replace(line, code=code)
    found = _PRINTED_CODE.fullmatch(line.label)
    assert found, line.label
    return replace(line, code=found[1].replace(" ", ""), label=found[2])
