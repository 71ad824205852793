"""Exposure by approach and by counterparty: C 34.01, .02, .06, .07 and .11, and EU CCR1 and CCR3."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from reports.document import Address
from reports.forms.cells import (
    NOTHING,
    FormCell,
    Grid,
    Sheet,
    Where,
    codes,
    count,
    distinct,
    each,
    first,
    mean,
    numbers,
    paired,
    total,
    unknown,
)
from reports.forms.layouts import Module, layout
from reports.forms.sources import Run
from reports.forms.templates.template import NO_SFTS, Template, if_any

BILATERAL = {"cleared": False}
_FORMULAS = ("oem", "simplified_saccr", "saccr")
_IMM = {"method": "imm"}


def _c_34_01(run: Run, _: Module) -> Iterator[Sheet]:
    grids: list[Grid] = []
    cells: dict[Address, FormCell] = {}
    for back, (long, short, both) in {2: codes(10, 30), 1: codes(40, 60), 0: codes(70, 90)}.items():
        month = {"back": back}
        for row, name in paired(codes(10, 30), ("size", "gross", "internal_hedges")).items():
            whole = total("months", name)
            grids.append(({row: month}, {long: whole.of(side="long"), short: whole.of(side="short"), both: whole}))
        once = month | {"side": "long"}
        grids.append(({"0040": once}, {both: first("months", "total_assets", Unit.AMOUNT)}))
        grids.append(({"0050": once}, {both: first("months", "share", Unit.PERCENT)}))
        if not len(run["months"].select(month)):
            lacking = unknown("The book's table business_size has no row for this month.")
            cells |= {(row, column): lacking for row in codes(10, 50) for column in (long, short, both)}
    yield Sheet(grids, cells)


C_34_01 = Template(
    "C 34.01",
    "Size of the derivative business",
    _c_34_01,
    "Earlier months come from the book's table business_size, and total assets from it or from the settings.",
    row_sums={"0010": ("0020", "0030")},
    column_sums={"0030": codes(10, 20), "0060": codes(40, 50), "0090": codes(70, 80)},
)

_APPROACHES: dict[str, Where] = {
    **each(codes(10, 30), "method", _FORMULAS),
    "0040": _IMM,
    "0060": _IMM,
    "0110": {},
    "0120": {"wrong_way": True},
    "0130": {"margined": True},
    "0140": {"margined": False},
}
_BY_APPROACH = {
    "0010": distinct("sets", "counterparty"),
    "0020": count("units"),
    "0030": total("units", "notional"),
    "0040": total("units", "positive"),
    "0050": total("units", "negative"),
    "0060": total("units", "vm_received"),
    "0070": total("units", "vm_posted"),
    "0080": total("units", "nica_received"),
    "0090": total("units", "nica_posted"),
    "0100": total("sets", "filed_rc"),
    "0110": total("sets", "filed_pfe"),
    "0120": total("units", "current_exposure"),
    "0130": total("sets", "binding_eepe"),
    "0140": first("sets", "alpha", Unit.FACTOR),
    "0150": total("sets", "pre_crm"),
    "0160": total("units", "ead"),
    "0170": total("units", "exposure_value"),
    "0180": total("units", "exposure_value", weight_method="standardised"),
    "0190": total("units", "exposure_value", weight_method="irb"),
    "0200": total("units", "rwa"),
    "0210": total("units", "rwa", weight_method="standardised"),
    "0220": total("units", "rwa", weight_method="irb"),
}
_OUTPUT_FLOOR = paired(codes(230, 250), (total("units", f"floor_{name}") for name in ("exposure", "rwa", "relief")))


def _c_34_02(run: Run, _: Module) -> Iterator[Sheet]:
    """The output floor is for institutions that use an internal model."""
    modelled = len(run["sets"].select(_IMM)) or run.book.settings["risk_weight_method"] == "irb"
    cells = {} if modelled else {(row, column): NOTHING for row in _APPROACHES for column in _OUTPUT_FLOOR}
    grid = _APPROACHES, _BY_APPROACH | _OUTPUT_FLOOR
    yield Sheet([grid], cells, "0001")
    yield Sheet([grid], cells, "0002", BILATERAL)


_PRE_CRM = "A margined or collateralised IMM set has an exposure before mitigation only if the book gives imm_pre_crm."

C_34_02 = Template(
    "C 34.02",
    "CCR exposures by approach",
    _c_34_02,
    f"RC and PFE are before alpha. Incurred CVA is deducted from column 0170 on. {_PRE_CRM} {NO_SFTS}",
    row_sums={"0040": codes(50, 70), "0110": (*codes(10, 40), *codes(80, 100))},
    column_sums={"0170": ("0180", "0190"), "0200": ("0210", "0220")},
)

EU_CCR1 = Template(
    "EU CCR1",
    "Analysis of CCR exposure by approach",
    Sheet(
        [
            (
                each(("EU1", "EU2", "1"), "method", _FORMULAS) | {"2": _IMM, "2b": _IMM, "6": {}},
                paired("abcdefgh", (_BY_APPROACH[code] for code in ("0100", "0110", *codes(130, 170), "0200"))),
            )
        ],
        where=BILATERAL,
    ),
    f"Exposures to central counterparties are in EU CCR8. {_PRE_CRM} {NO_SFTS}",
    row_sums={"2": ("2a", "2b", "2c"), "6": ("EU1", "EU2", *numbers(1, 5))},
    layout="K_02.00",
)

_LARGEST = {
    **paired(
        ("0010", "0020", "0030", "0035", "0040", "0050", "0060"),
        (first("largest", name) for name in ("name", "code", "code_type", "national_code", "sector", "ccp", "country")),
    ),
    "0070": count("largest"),
    **paired(
        codes(80, 130),
        (total("largest", name) for name in ("notional", "positive", "negative", "ead", "exposure_value", "rwa")),
    ),
}


def _c_34_06(run: Run, _: Module) -> Iterator[Sheet]:
    yield Sheet([({str(rank): {"rank": rank} for rank in sorted(run["largest"].frame["rank"].unique())}, _LARGEST)])


C_34_06 = Template(
    "C 34.06",
    "Top twenty counterparties",
    _c_34_06,
    "By exposure value, with central counterparties and intragroup ones. Without a valid LEI or a national_code, the "
    "code is the book's own identifier.",
)

# Each row's bands, of those that `sources.exposures.PD_BOUNDS` divides.
_PD_ROWS: dict[str, Where] = each(
    codes(10, 170),
    "band",
    ((0, 1), 0, 1, 2, 3, 4, (5, 6), 5, 6, (7, 8), 7, 8, (9, 10, 11), 9, 10, 11, 12),
) | {"0180": {}}
_BY_PD = {
    "0010": total("irb", "exposure_value"),
    "0020": mean("irb", "irb_pd", Unit.PERCENT),
    "0030": distinct("irb", "counterparty"),
    "0040": mean("irb", "irb_lgd", Unit.PERCENT),
    "0050": mean("irb", "irb_maturity", Unit.YEARS),
    "0060": total("irb", "rwa"),
    "0070": mean("irb", "risk_weight", Unit.PERCENT),
}
# How the official names of each class's sheets begin.
_IRB_SHEETS = {
    "": ("Total",),
    "sovereign": ("Central governments",),
    "regional_government": ("Regional governments",),
    "bank": ("Institutions",),
    "corporate": ("Corporates - Other",),
    "retail": ("Retail exposures - Other", "Retail - Other non-SME"),
}


def _c_34_07(run: Run, module: Module) -> Iterator[Sheet]:
    official = layout(module, "C_34.07").sheets or module.choices("C_34.07", "sheet")
    for exposure_class, starts in _IRB_SHEETS.items():
        for code, name in official.items():
            where = {"own_lgd": "without own" not in name} | (
                {"exposure_class": exposure_class} if exposure_class else {}
            )
            if name.startswith(starts) and len(run["irb"].select(where)):
                yield Sheet([(_PD_ROWS, _BY_PD)], code=code.split(":")[-1], where=where, name=name)


C_34_07 = Template(
    "C 34.07",
    "IRB approach: CCR exposures by exposure class and PD scale",
    _c_34_07,
    "Without cleared exposures. Rows are PDs in per cent.",
    row_sums={
        "0010": codes(20, 30),
        "0070": codes(80, 90),
        "0100": codes(110, 120),
        "0130": codes(140, 160),
        "0180": ("0010", *codes(40, 70), "0100", "0130", "0170"),
    },
    only_for="IRB risk weights",
)

_WEIGHTS = paired("abcdefghij", (0.0, 0.02, 0.04, 0.1, 0.2, 0.5, 0.7, 0.75, 1.0, 1.5))
_STANDARDISED = BILATERAL | {"weight_method": "standardised"}


def _eu_ccr3(run: Run, _: Module) -> Iterator[Sheet]:
    exposure = total("sets", "exposure_value")
    others = tuple(sorted(set(run["sets"].frame["weight"].unique()) - set(_WEIGHTS.values())))
    columns = {code: exposure.of(weight=weight) for code, weight in (_WEIGHTS | {"k": others}).items()}
    rows = each("12678", "exposure_class", ("sovereign", "regional_government", "bank", "corporate", "retail"))
    if len(run["sets"].select(_STANDARDISED)):
        yield Sheet([(rows | {"11": {}}, columns | {"l": exposure})], where=_STANDARDISED)


EU_CCR3 = Template(
    "EU CCR3",
    "Standardised approach: CCR exposures by exposure class and risk weight",
    _eu_ccr3,
    "Without cleared exposures. A weight that has no column, such as 30% or 40%, is under Others. A book has no "
    "classes for rows 3, 4, 5, 9 and 10.",
    row_sums={"11": numbers(1, 10)},
    column_sums={"l": tuple("abcdefghijk")},
    layout="K_03.00",
    only_for="standardised risk weights",
)

_FLOWS = {"0010": "opening", "0020": "asset_size", "0030": "credit_quality", "0040": "corrections", "0090": "rwa"}

C_34_11 = Template(
    "C 34.11",
    "RWEA flow statement of CCR exposures under the IMM",
    if_any(
        "flows",
        Sheet([({row: {}}, {"0010": total("flows", name)}) for row, name in _FLOWS.items()]),
    ),
    "Asset size is the move in exposure value at last quarter's weights, whatever its cause; credit quality is the "
    "move in weights. Model updates are what corrections to the calculation do to the opening figure. All need the "
    "previous quarter's close. Annual flows are not covered.",
    row_sums={"0090": codes(10, 80)},
    sums_are_whole=True,
    only_for="the internal model",
)
