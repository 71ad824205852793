"""Exposure by approach and by counterparty: C 34.01, .02 and .06, and EU CCR1."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.language import say, together
from reports.document import Address, Gap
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
    numbers,
    paired,
    total,
    unknown,
)
from reports.forms.layouts import Module
from reports.forms.sources import Run
from reports.forms.templates.template import BILATERAL, Template

_FORMULAS = ("oem", "simplified_saccr", "saccr")
_IMM, _COMPREHENSIVE = {"method": "imm"}, {"method": "comprehensive"}
_BUSINESSES = ("sft", "derivatives", "cross_product")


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
        if not run["months"].has(**month):
            lacking = unknown(say("The book's table business_size has no row for this month."))
            cells |= {(row, column): lacking for row in codes(10, 50) for column in (long, short, both)}
    if not run.files_simpler_method or run.book.settings["reporting_level"] == "consolidated":
        cells |= {(row, "0100"): NOTHING for row in ("0060", "0070")}  # they are for a subsidiary under Art. 273a(4)
    yield Sheet(grids, cells)


C_34_01 = Template(
    "C 34.01",
    say("Size of the derivative business"),
    _c_34_01,
    say("Earlier months come from the book's table business_size, and total assets from it or from the settings."),
    row_sums={"0010": ("0020", "0030")},
    column_sums={"0030": codes(10, 20), "0060": codes(40, 50), "0090": codes(70, 80)},
)

_APPROACHES: dict[str, Where] = {
    **each(codes(10, 30), "method", _FORMULAS),
    "0040": _IMM,
    **each(codes(50, 70), "business", _BUSINESSES, **_IMM),
    "0090": _COMPREHENSIVE,
    "0110": {},
    "0120": {"wrong_way": True},
    "0130": {"margined": True},
    "0140": {"margined": False},
}
_BY_APPROACH = {
    "0010": distinct("units", "counterparty"),
    "0020": count("units", "transactions"),
    "0030": total("units", "notional"),
    "0040": total("units", "positive"),
    "0050": total("units", "negative"),
    "0060": total("units", "vm_received"),
    "0070": total("units", "vm_posted"),
    "0080": total("units", "nica_received"),
    "0090": total("units", "nica_posted"),
    "0100": total("units", "filed_rc"),
    "0110": total("units", "filed_pfe"),
    "0120": total("units", "current_exposure"),
    "0130": total("units", "binding_eepe"),
    "0140": first("units", "alpha", Unit.FACTOR),
    "0150": total("units", "pre_crm"),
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
    modelled = run["units"].has(**_IMM) or run.book.settings["risk_weight_method"] == "irb"
    cells = {} if modelled else {(row, column): NOTHING for row in _APPROACHES for column in _OUTPUT_FLOOR}
    grid = _APPROACHES, _BY_APPROACH | _OUTPUT_FLOOR
    yield Sheet([grid], cells, "0001")
    yield Sheet([grid], cells, "0002", BILATERAL)


_LIMITS = say(
    "An IMM set with margin, collateral or securities financing has an exposure before mitigation only if the "
    "book gives imm_pre_crm. xvareg has neither the simple method nor VaR for securities financing."
)

C_34_02 = Template(
    "C 34.02",
    say("CCR exposures by approach"),
    _c_34_02,
    together([say("RC and PFE are before alpha. Incurred CVA is deducted from column 0170 on."), _LIMITS]),
    row_sums={"0040": codes(50, 70), "0110": (*codes(10, 40), *codes(80, 100))},
    column_sums={"0170": ("0180", "0190"), "0200": ("0210", "0220")},
)

_CCR1_ROWS = each(("EU1", "EU2", "1"), "method", _FORMULAS) | each(("2a", "2b", "2c"), "business", _BUSINESSES, **_IMM)
_CCR1_ROWS |= {"2": _IMM, "4": _COMPREHENSIVE, "6": {}}
_CCR1_COLUMNS = paired("abcdefgh", (_BY_APPROACH[code] for code in ("0100", "0110", *codes(130, 170), "0200")))

EU_CCR1 = Template(
    "EU CCR1",
    say("Analysis of CCR exposure by approach"),
    Sheet([(_CCR1_ROWS, _CCR1_COLUMNS)], where=BILATERAL),
    together([say("Exposures to central counterparties are in EU CCR8."), _LIMITS]),
    row_sums={"2": ("2a", "2b", "2c"), "6": ("EU1", "EU2", *numbers(1, 5))},
    layout="K_02.00",
)

_LARGEST = {
    **paired(
        ("0010", "0020", "0030", "0040", "0050", "0060"),
        (first("largest", name) for name in ("name", "code", "code_type", "sector", "ccp", "country")),
    ),
    "0035": first("largest", "national_code", blank=Gap.EMPTY),  # it is optional
    "0070": count("largest", "transactions"),
    **paired(
        codes(80, 130),
        (total("largest", name) for name in ("notional", "positive", "negative", "ead", "exposure_value", "rwa")),
    ),
}


def _c_34_06(run: Run, _: Module) -> Iterator[Sheet]:
    yield Sheet([({str(rank): {"rank": rank} for rank in sorted(run["largest"].different("rank"))}, _LARGEST)])


C_34_06 = Template(
    "C 34.06",
    say("Top twenty counterparties"),
    _c_34_06,
    say(
        "By exposure value, with central counterparties and intragroup ones. Without a valid LEI or a "
        "national_code, the code is the book's own identifier."
    ),
)
