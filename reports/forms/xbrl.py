"""The COREP forms as an EBA report package in xBRL-CSV."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal

from calculations.book.model import Book
from calculations.catalog.schema import Unit
from reports.forms import layouts
from reports.forms.cells import FormCell
from reports.forms.entries import YES
from reports.forms.filling import Filled, Returns, returns
from reports.forms.layouts import Module, Point
from reports.forms.package import DECIMALS, Fact, Keys, Package
from reports.forms.subject import package_findings
from reports.quarter import Quarter

NATURE = "C_00.01"
_SCOPES = {"individual": "IND", "consolidated": "CON"}
_FRAMEWORKS = {"ifrs": "IFRS", "national_gaap": "National GAAP"}
# Our words for the members of closed lists, and the names that releases give them.
_MEMBERS = {
    "LEI": ("LEI code type", "Legal Entity Identfier (LEI)"),
    "National code": ("National code", "National code type"),
    "Central bank": ("Central banks",),
    "General government": ("General governments",),
    "Credit institution": ("Credit institutions",),
    "Investment firm": ("Investment firms",),
    "Other financial": ("Financial corporations other than credit institutions and investment firms",),
    "Non-financial": ("Non-financial corporations",),
    "Household": ("Households",),
}
# With no bracket, bar or = a spreadsheet has nothing to call, so a name such as +Simple, S.A. is not one.
_FORMULA = re.compile(r"=|[+\-@].*[^\w .,&'/-]")

Stated = tuple[Point, str, Keys]  # with its value


def package(quarter: Quarter, created: datetime) -> dict[str, bytes]:
    """The ZIP file under its official name. It is empty when `package_findings` has a reason."""
    if package_findings(quarter.book, quarter.rules.name):
        return {}
    filled, book = returns(quarter), quarter.book
    assert filled.module
    version = "".join(f"{int(part):02}" for part in filled.module.content["version"].split("."))
    stamp = f"{created.astimezone(UTC):%Y%m%d%H%M%S%f}"[:-3]
    name = f"{_subject(book)}_{book.settings['country']}_COREP{version}_COREPOF_{book.as_of}_{stamp}"
    return {f"{name}.zip": contents(filled).zipped(name)}


def _subject(book: Book) -> str:
    return f"{book.settings['lei']}.{_SCOPES[book.settings['reporting_level']]}"


def contents(filled: Returns) -> Package:
    """What the supervisor would get, and so what the rules are run on, whether or not it can be sent."""
    book, module = filled.run.book, filled.module
    assert module
    sheets = [sheet for sheet in filled.sheets if sheet.template.is_packaged and sheet.is_due]
    stated = [*_nature(book.settings, module), *(each for sheet in sheets for each in _facts(sheet, module))]
    kinds = {point.kind for point, _, _ in stated}
    parameters = {"entityID": f"rs:{_subject(book)}", "refPeriod": str(book.as_of)}
    if "m" in kinds:
        parameters["baseCurrency"] = f"iso4217:{book.reporting_currency}"
    parameters |= {name: str(places) for kind, (name, places) in DECIMALS.items() if kind in kinds}
    reported = set(map(layouts.template_of, {point.table for point, _, _ in stated}))
    # The filing rules want an indicator for each template, even for those that are not ours.
    indicators = {name: name in reported for name in module.content["templates"]}
    facts = [Fact(point.table, point.name, value, keys) for point, value, keys in stated]
    return Package(module.content["entry_point"], parameters, indicators, facts)


def _nature(settings: Mapping[str, str], module: Module) -> Iterator[Stated]:
    stated = {"0010": _FRAMEWORKS[settings["accounting_framework"]], "0020": settings["reporting_level"].capitalize()}
    for row, word in stated.items():
        point = layouts.layout(module, NATURE).points["", row, "0010"]
        assert point
        yield point, _member(module, NATURE, row, word), ()


def _facts(sheet: Filled, module: Module) -> Iterator[Stated]:
    """A cell that is blocked, empty or not covered has no fact. Nor has a code that the EBA's list lacks."""
    name = sheet.template.name
    for (row, column), cell in sheet.cells.items():
        if cell.is_reported and (point := sheet.point(row, column)):
            axis = module.listing_axis(name, row, column)
            value = _member(module, name, axis, str(cell.value)) if point.kind == "e" else _written(cell, point)
            if value:
                yield point, value, tuple(sorted(_open_keys(sheet, module, row)))


def _open_keys(sheet: Filled, module: Module, row: str) -> Iterator[tuple[str, str]]:
    name = sheet.template.name
    for axis, dimension in sheet.layout.keys.items():
        word = sheet.sheet_name if axis == "sheet" else str(sheet.cells[row, axis].value)
        yield dimension, _member(module, name, axis, word) if module.choices(name, axis) else _text(word)


def _member(module: Module, template: str, axis: str, word: str) -> str:
    names = _MEMBERS.get(word, (word,))
    return next((member for member, name in module.choices(template, axis).items() if name in names), "")


def _written(cell: FormCell, point: Point) -> str:
    """The data point model has alpha as an amount, and an average maturity as a whole number."""
    if point.kind == "b":
        return str(cell.value == YES).lower()
    if not isinstance(cell.value, float):
        return _text(str(cell.value))
    places = 0 if point.kind == "i" else 2 if cell.unit == Unit.AMOUNT else 8
    rounded = Decimal(repr(cell.value)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
    return f"{rounded.normalize() + 0:f}"


def _text(text: str) -> str:
    """In xBRL-CSV a leading # marks a special value. Doubling escapes it, but validators refuse that too.

    Text that a spreadsheet would run is put in quotation marks. An apostrophe would reach the supervisor as part of
    the name, and a leading space breaks the EBA's filing rule 3.11.
    """
    text = " ".join(text.split())
    if _FORMULA.match(text):
        return f'"{text}"'
    return f"No. {text[1:]}" if text.startswith("#") else text
