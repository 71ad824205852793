"""This book's part of C 02.00, C 07.00 and C 08.01, for the system that adds it to the rest of the bank."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.catalog.schema import Unit
from calculations.language import Number, say, say_as, together
from reports.forms.cells import Sheet, Where, codes, distinct, each, mean, paired, total
from reports.forms.layouts import Module, credit_risk, layout
from reports.forms.sources import Run
from reports.forms.templates.template import Template
from reports.forms.templates.weights import STANDARDISED, irb_sheet_names, irb_sheets, official_sheets

_NOTE = say("Only what this book adds to the form. It is in no package.")
_STANDARDISED_ROWS = {
    **paired(codes(70, 100), ("sovereign", "regional_government", "public_sector_entity", "development_bank")),
    **{"0110": "international_organisation", "0120": "bank", "0125": "corporate", "0130": "corporate"},
    **{"0140": "retail", "0160": "defaulted", "0170": "high_risk"},
}
_FOUNDATION_ROWS = {
    **{"0260": "sovereign", "0261": "regional_government", "0262": "public_sector_entity", "0270": "bank"},
    **{"0280": "corporate", "0300": "corporate"},
}
_ADVANCED_ROWS = {
    **{"0320": "sovereign", "0325": "regional_government", "0326": "public_sector_entity", "0330": "bank"},
    **{"0340": "corporate", "0360": "corporate", "0400": "retail", "0401": "retail", "0410": "retail"},
}
_CVA_ROWS = {
    "crr2": {"0650": "advanced", "0660": "standardised", "0670": "simplified"},
    "crr3": {"0655": "sa", "0665": "ba_full", "0666": "ba_reduced", "0675": "simplified"},
}
_SME_ROWS = {"0280": True, "0300": False, "0340": True, "0360": False, "0400": True, "0410": False}  # before CRR3


def _own_funds_rows(rulebook: str) -> dict[str, Where]:
    cva = _CVA_ROWS[rulebook]
    rows: dict[str, Where] = {
        **{"0010": {}, "0036": {}, "0040": {"risk": ("counterparty", "default_fund")}},
        **{"0050": STANDARDISED, "0060": STANDARDISED, "0240": {"weight_method": "irb"}},
        **each(_STANDARDISED_ROWS, "exposure_class", _STANDARDISED_ROWS.values(), **STANDARDISED),
        **each(("0250", "0310"), "own_lgd", (False, True)),
        **each(_FOUNDATION_ROWS, "irb_class", _FOUNDATION_ROWS.values(), own_lgd=False),
        **each(_ADVANCED_ROWS, "irb_class", _ADVANCED_ROWS.values(), own_lgd=True),
        **each(("0460", "0640"), "risk", ("default_fund", "cva")),
        **each(cva, "part", cva.values()),
    }
    if rulebook == "crr2":
        rows |= {row: {**rows[row], "sme": is_sme} for row, is_sme in _SME_ROWS.items()}
    return rows


def _c_02_00(run: Run, _: Module) -> Iterator[Sheet]:
    if run["amounts"].has():
        yield Sheet([(_own_funds_rows(run.rules.name), {"0010": total("amounts", "rwa")})])


C_02_00 = Template(
    "C 02.00",
    say("Own funds requirements, this book's part"),
    _c_02_00,
    together([_NOTE, say("It is before the output floor.")]),
    row_sums={
        **dict.fromkeys(("0010", "0036"), ("0040", "0640")),
        "0040": ("0050", "0240", "0460"),
        "0060": tuple(_STANDARDISED_ROWS),
        "0240": ("0250", "0310"),
        "0250": tuple(_FOUNDATION_ROWS),
        "0310": tuple(_ADVANCED_ROWS),
        "0640": tuple(row for rows in _CVA_ROWS.values() for row in rows),
    },
    only_for=say("a book with live business"),
    adds_to=({row for rulebook in _CVA_ROWS for row in _own_funds_rows(rulebook)}, ["0010"]),
)

# By class, its sheet's code in release 3.2 and in later ones.
_STANDARDISED_SHEETS = {
    "": ("0001", "qx01"),
    "sovereign": ("0002", "qx16"),
    "regional_government": ("0003", "qx23"),
    "public_sector_entity": ("0004", "qx22"),
    "development_bank": ("0005", "qx21"),
    "international_organisation": ("0006", "qx20"),
    "bank": ("0007", "qx19"),
    "corporate": ("0008", "qx2036"),
    "retail": ("0009", "qx26"),
    "defaulted": ("0011", "qx12"),
    "high_risk": ("0012",),
}
_BUSINESSES = ("sft", "derivatives", "cross_product")
_EXPOSURE = total("units", "exposure_value")
_STANDARDISED_COLUMNS = {
    **dict.fromkeys(("0010", "0150", "0200", "0210"), _EXPOSURE),
    "0211": _EXPOSURE.of(cleared=False),
    "0215": total("units", "rwa_before_factor"),
    "0216": total("units", "sme_relief"),
    "0220": total("units", "rwa"),
}
_STANDARDISED_PARTS: dict[str, Where] = {
    "0010": {},
    "0011": {"sector": "central_bank"},
    "0020": {"sme": True},
    "0030": {"supported": True},
    **each(("0090", "0110", "0130"), "business", _BUSINESSES),
    **each(("0100", "0120"), "business", _BUSINESSES[:2], qualifying=True),
}
_OTHER_WEIGHTS = "0280"  # the rows before it are each named by a weight


def _standardised_sheets(module: Module) -> dict[str, str]:
    """By code, the official names of those that a book can fill."""
    official = official_sheets(credit_risk(module), "C_07.00")
    return {code: official[code] for names in _STANDARDISED_SHEETS.values() for code in names if code in official}


def _c_07_00(run: Run, module: Module) -> Iterator[Sheet]:
    lines, official = layout(credit_risk(module), "C_07.00").rows, _standardised_sheets(module)
    weights = {line.code: float(line.label[:-1]) / 100 for line in lines if isinstance(line.label, Number)}
    others = tuple(sorted(run["units"].different("weight") - set(weights.values())))
    rows = _STANDARDISED_PARTS | each(weights, "weight", weights.values()) | {_OTHER_WEIGHTS: {"weight": others}}
    for kind, names in _STANDARDISED_SHEETS.items():
        where = STANDARDISED | ({"exposure_class": kind} if kind else {})
        for code in (code for code in names if code in official and run["units"].has(**where)):
            yield Sheet([(rows, _STANDARDISED_COLUMNS)], code=code, where=where, name=official[code])


C_07_00 = Template(
    "C 07.00",
    say("Credit risk under the standardised approach, this book's part"),
    _c_07_00,
    together([_NOTE, say("Default funds go straight to C 02.00.")]),
    row_sums={"0010": ("0090", "0110", "0130")},
    column_sums={"0220": ("0215", "0216")},
    only_for=say("standardised risk weights"),
    adds_to=([*_STANDARDISED_PARTS, _OTHER_WEIGHTS], _STANDARDISED_COLUMNS),
    sheet_names=lambda module: _standardised_sheets(module).values(),
)

_IRB_ROWS: dict[str, Where] = {
    **{"0010": {}, "0015": {"supported": True}, "0070": {}},
    **each(codes(40, 60), "business", _BUSINESSES),
}
_IRB_COLUMNS = {
    "0010": mean("irb", "irb_pd", Unit.PERCENT),
    **dict.fromkeys(("0020", "0110", "0130"), total("irb", "exposure_value")),
    **dict.fromkeys(("0030", "0140"), total("irb", "exposure_value", large_financial=True)),
    "0230": mean("irb", "irb_lgd", Unit.PERCENT).of(large_financial=False),
    "0240": mean("irb", "irb_lgd", Unit.PERCENT).of(large_financial=True),
    "0250": mean("irb", "maturity_days", Unit.COUNT).of(is_retail=False),  # whose weight has no maturity
    "0255": total("irb", "rwa_before_factor"),
    "0256": total("irb", "sme_relief"),
    "0260": total("irb", "rwa"),
    "0270": total("irb", "rwa", large_financial=True),
    "0280": total("irb", "expected_loss"),
    "0300": distinct("irb", "counterparty"),
}


def _c_08_01(run: Run, module: Module) -> Iterator[Sheet]:
    sheets = irb_sheets(run, credit_risk(module), "C_08.01", {})
    return (replace(sheet, grids=[(_IRB_ROWS, _IRB_COLUMNS)]) for sheet in sheets)


C_08_01 = Template(
    "C 08.01",
    say("Credit risk under the IRB approach, this book's part"),
    _c_08_01,
    together(
        [_NOTE, say("Its averages are weighted by exposure value, and an obligor may also have other exposures.")]
    ),
    row_sums={"0010": codes(40, 60)},
    column_sums={"0260": ("0255", "0256")},
    only_for=say_as("only for", "IRB risk weights"),
    adds_to=(_IRB_ROWS, _IRB_COLUMNS),
    sheet_names=lambda module: irb_sheet_names(credit_risk(module), "C_08.01"),
)
