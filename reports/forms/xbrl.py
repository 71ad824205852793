"""The COREP forms as an EBA report package in xBRL-CSV."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal

from calculations.catalog.schema import Unit
from reports.archive import zip_bytes
from reports.forms import layouts
from reports.forms.cells import FormCell
from reports.forms.filling import Filled, Returns, returns
from reports.forms.layouts import Module, Point
from reports.forms.subject import package_findings
from reports.quarter import Quarter

NATURE = "C_00.01"
_SCOPES = {"individual": "IND", "consolidated": "CON"}
_FRAMEWORKS = {"ifrs": "IFRS", "national_gaap": "National GAAP"}
_DECIMALS = {"m": ("decimalsMonetary", 0), "p": ("decimalsPercentage", 4), "i": ("decimalsInteger", 0)}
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

Fact = tuple[Point, str, Mapping[str, str]]  # with its value, and its open keys by dimension


def package(quarter: Quarter, created: datetime) -> dict[str, bytes]:
    """The ZIP file under its official name. It is empty when `package_findings` has a reason."""
    if package_findings(quarter.book, quarter.rules.name):
        return {}
    filled, settings = returns(quarter), quarter.book.settings
    assert filled.module
    subject = f"{settings['lei']}.{_SCOPES[settings['reporting_level']]}"
    version = "".join(f"{int(part):02}" for part in filled.module.content["version"].split("."))
    stamp = f"{created.astimezone(UTC):%Y%m%d%H%M%S%f}"[:-3]
    name = f"{subject}_{settings['country']}_COREP{version}_COREPOF_{quarter.book.as_of}_{stamp}"
    members = _members(filled, filled.module, subject)
    return {f"{name}.zip": zip_bytes((f"{name}/{path}", content.encode()) for path, content in members)}


def _members(filled: Returns, module: Module, subject: str) -> Iterator[tuple[str, str]]:
    book, tables = filled.run.book, defaultdict(list)
    sheets = [sheet for sheet in filled.sheets if sheet.template.is_corep]
    for fact in [*_nature(book.settings, module), *(fact for sheet in sheets for fact in _facts(sheet, module))]:
        tables[fact[0].table].append(fact)
    kinds = {point.kind for facts in tables.values() for point, _, _ in facts}
    parameters: list[tuple[str, object]] = [("entityID", f"rs:{subject}"), ("refPeriod", book.as_of)]
    if "m" in kinds:
        parameters.append(("baseCurrency", f"iso4217:{book.reporting_currency}"))
    parameters += [decimals for kind, decimals in _DECIMALS.items() if kind in kinds]
    templates = module.content["templates"]  # the filing rules want an indicator for each, even for those not ours
    indicators = [(name, str(any(table.startswith(name) for table in tables)).lower()) for name in templates]

    yield "META-INF/reportPackage.json", _json({"documentType": "https://xbrl.org/report-package/2023"})
    about = {"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [module.content["entry_point"]]}
    yield "reports/report.json", _json(about)
    yield "reports/parameters.csv", _csv(["name", "value"], parameters)
    yield "reports/FilingIndicators.csv", _csv(["templateID", "reported"], indicators)
    for table, facts in tables.items():
        rows = ((f"dp{point.number}", value, *keys.values()) for point, value, keys in facts)
        yield f"reports/{table.lower()}.csv", _csv(["datapoint", "factValue", *facts[0][2]], rows)


def _nature(settings: Mapping[str, str], module: Module) -> Iterator[Fact]:
    stated = {"0010": _FRAMEWORKS[settings["accounting_framework"]], "0020": settings["reporting_level"].capitalize()}
    for row, word in stated.items():
        point = layouts.layout(module, NATURE).points["", row, "0010"]
        assert point
        yield point, _member(module, NATURE, row, word), {}


def _facts(sheet: Filled, module: Module) -> Iterator[Fact]:
    """A cell that is blocked, empty or not covered has no fact. Nor has a code that the EBA's list lacks."""
    name = sheet.template.name
    for (row, column), cell in sheet.cells.items():
        point = sheet.point(row, column)
        if point and cell.is_reported:
            value = _member(module, name, column, str(cell.value)) if point.kind == "e" else _written(cell, point)
            if value:
                yield point, value, dict(sorted(_open_keys(sheet, module, row)))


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


def _json(about: Mapping[str, object]) -> str:
    return json.dumps({"documentInfo": about}, indent=2) + "\n"


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue()
