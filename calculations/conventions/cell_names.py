"""A cell of a supervisor's form, named as the EBA's rules name one: C 34.02 s0001 r0040 c0150, or EU CCR1 r2a ch."""

import re
from typing import NamedTuple

EXAMPLE = "C 34.02 s0001 r0050 c0020"
_NAME = re.compile(r"(C|EU) ?([\w.]+)(?: (?:sheet |s)(\w+))? (?:row |r)(\w+) (?:column |c)(\w+)", re.IGNORECASE)


class CellName(NamedTuple):
    form: str
    sheet: str  # blank where the form has only one
    row: str
    column: str

    def __str__(self) -> str:
        return f"{self.form}{f' s{self.sheet}' if self.sheet else ''} r{self.row} c{self.column}"


def cell_named(text: str) -> CellName | None:
    """Case, commas, underscores and leading zeros do not matter. None if it names no cell."""
    found = _NAME.fullmatch(" ".join(re.sub("[,_]", " ", text).split()))
    if found is None:
        return None
    family, form, *codes = found.groups("")
    if family.upper() == "C":
        codes = [code.zfill(4) if code.isdigit() else code.lower() for code in codes]
    else:
        codes = [code.lower().replace("eu", "EU") for code in codes]
    return CellName(f"{family} {form}".upper(), *codes)


def spelled(text: str) -> str:
    """The one spelling of a cell's name. Other text stays as it is."""
    return str(cell_named(text) or text)
