"""Bilateral exposure by class and by risk weight or PD: C 34.07, and EU CCR3 and CCR4."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from calculations.catalog.schema import Unit
from calculations.language import say, say_as
from reports.forms.cells import NOTHING, Sheet, Where, codes, distinct, each, mean, numbers, paired, total
from reports.forms.layouts import Module, layout
from reports.forms.sources import Run
from reports.forms.templates.template import BILATERAL, Template

STANDARDISED = {"weight_method": "standardised"}
_CORPORATE, _RETAIL = {"irb_class": "corporate"}, {"irb_class": "retail"}
# How the official names of the IRB sheets begin. Memorandum sheets repeat a part of another, and are not filled.
_IRB_SHEETS: dict[str, Where] = {
    "Total": {},
    "Central governments": {"irb_class": "sovereign"},
    "Regional governments": {"irb_class": "regional_government"},
    "Public sector": {"irb_class": "public_sector_entity"},
    "Institutions": {"irb_class": "bank"},
    "Corporates - SME": _CORPORATE | {"sme": True},
    "Corporates - Other": _CORPORATE,
    "Retail exposures - Other": _RETAIL,
    "Retail - Other SME": _RETAIL | {"sme": True},
    "Retail - Other non-SME": _RETAIL | {"sme": False},
}


def official_sheets(module: Module, template: str) -> Mapping[str, str]:
    """By code, their names in the EBA's English."""
    found = layout(module, template).sheets or module.choices(template, "sheet")
    return {code.split(":")[-1]: name for code, name in found.items()}


def irb_sheet_names(module: Module, template: str) -> list[str]:
    return [name for name in official_sheets(module, template).values() if name.startswith(tuple(_IRB_SHEETS))]


def irb_sheets(run: Run, module: Module, template: str, also: Where) -> Iterator[Sheet]:
    """A sheet, without its grids, for each class that the book has, with and without own estimates."""
    official = official_sheets(module, template) if run["irb"].has() else {}
    smes_apart = any(name.startswith("Corporates - SME") for name in official.values())
    for start, where in _IRB_SHEETS.items():
        rest = {"sme": False} if smes_apart and where is _CORPORATE else {}
        for code, name in official.items():
            chosen = {**also, **where, **rest, "own_lgd": "without own" not in name}
            if name.startswith(start) and run["irb"].has(**chosen):
                yield Sheet([], code=code, where=chosen, name=name)


# Each row's bands, of those that `sources.credit_risk.PD_BOUNDS` divides.
_PD_ROWS: dict[str, Where] = each(
    codes(10, 170),
    "band",
    ((0, 1), 0, 1, 2, 3, 4, (5, 6), 5, 6, (7, 8), 7, 8, (9, 10, 11), 9, 10, 11, 12),
) | {"0180": {}}
_MAIN_BANDS = ("0010", *codes(40, 70), "0100", "0130", "0170")
_BY_PD = {
    "0010": total("irb", "exposure_value"),
    "0020": mean("irb", "irb_pd", Unit.PERCENT),
    "0030": distinct("irb", "counterparty"),
    "0040": mean("irb", "irb_lgd", Unit.PERCENT),
    "0050": mean("irb", "irb_maturity", Unit.YEARS),
    "0060": total("irb", "rwa"),
    "0070": mean("irb", "risk_weight", Unit.PERCENT),
}


def _c_34_07(run: Run, module: Module) -> Iterator[Sheet]:
    return (replace(sheet, grids=[(_PD_ROWS, _BY_PD)]) for sheet in irb_sheets(run, module, "C_34.07", BILATERAL))


C_34_07 = Template(
    "C 34.07",
    say("IRB approach: CCR exposures by exposure class and PD scale"),
    _c_34_07,
    say("Without cleared exposures. Rows are PDs in per cent."),
    row_sums={
        "0010": codes(20, 30),
        "0070": codes(80, 90),
        "0100": codes(110, 120),
        "0130": codes(140, 160),
        "0180": _MAIN_BANDS,
    },
    only_for=say_as("only for", "IRB risk weights"),
    sheet_names=lambda module: irb_sheet_names(module, "C_34.07"),
)


def _eu_ccr4(run: Run, module: Module) -> Iterator[Sheet]:
    """The classes of C 34.07, and then its totals."""
    bands: dict[str, Where] = paired(numbers(1, 8), (_PD_ROWS[code] for code in _MAIN_BANDS)) | {"x": {}}
    sheets = irb_sheets(run, module, "C_34.07", BILATERAL)
    for sheet in sorted(sheets, key=lambda each: "irb_class" not in each.where):
        rows = bands if "irb_class" in sheet.where else {"y": {}}
        yield replace(sheet, grids=[(rows, paired("abcdefg", _BY_PD.values()))], rows=tuple(rows))


EU_CCR4 = replace(C_34_07, code="EU CCR4", sheets=_eu_ccr4, row_sums={"x": numbers(1, 8)}, layout="K_04.00")

_WEIGHTS = paired("abcdefghij", (0.0, 0.02, 0.04, 0.1, 0.2, 0.5, 0.7, 0.75, 1.0, 1.5))
_CLASSES = (
    *("sovereign", "regional_government", "public_sector_entity", "development_bank", "international_organisation"),
    *("bank", "corporate", "retail", ("defaulted", "high_risk")),
)


def _eu_ccr3(run: Run, _: Module) -> Iterator[Sheet]:
    exposure, where = total("units", "exposure_value"), BILATERAL | STANDARDISED
    others = tuple(sorted(run["units"].different("weight") - set(_WEIGHTS.values())))
    columns = {code: exposure.of(weight=weight) for code, weight in (_WEIGHTS | {"k": others}).items()}
    rows: dict[str, Where] = each((*numbers(1, 8), "10"), "exposure_class", _CLASSES) | {"11": {}}
    short_term = {("9", column): NOTHING for column in (*columns, "l")}  # it is a rating of an issue, not of a name
    if run["units"].has(**where):
        yield Sheet([(rows, columns | {"l": exposure})], short_term, where=where)


EU_CCR3 = Template(
    "EU CCR3",
    say("Standardised approach: CCR exposures by exposure class and risk weight"),
    _eu_ccr3,
    say(
        "Without cleared exposures. Weights are before the SME factor, and one that has no column, such as 30% or "
        "40%, is under Others. Names in default or of high risk are other items."
    ),
    row_sums={"11": numbers(1, 10)},
    column_sums={"l": tuple("abcdefghijk")},
    layout="K_03.00",
    only_for=say("standardised risk weights"),
)
