"""Exposure by kind of risk: C 34.03, .04, .05 and .09, and EU CCR6."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.book.tables.trades import ASSET_CLASSES
from calculations.language import say
from reports.forms.cells import Grid, Measure, Sheet, Where, codes, count, each, first, numbers, paired, total
from reports.forms.layouts import Module
from reports.forms.sources import Run
from reports.forms.sources.trades import COMMODITY_TYPES, RANKED
from reports.forms.templates.template import Template


def _volumes(source: str, columns: tuple[str, ...], cmv: str = "") -> dict[str, Measure]:
    """Number, notional, and positive and negative market value."""
    amounts = (total(source, name) for name in ("notional", f"{cmv}positive", f"{cmv}negative"))
    return paired(columns, (count(source), *amounts))


_CATEGORIES = paired(("0050", "0120", "0190", "0230", "0270", "0340"), ASSET_CLASSES)
_BY_CATEGORY: dict[str, Where] = {
    **each(_CATEGORIES, "asset_class", ASSET_CLASSES),
    **each(("0060", "0130", "0200", "0240", "0280"), "asset_class", ASSET_CLASSES[:5], categories=1),
    **each(codes(70, 110), "rank", range(1, RANKED + 1), asset_class="interest_rate"),
    **each(codes(140, 180), "rank", range(1, RANKED + 1), asset_class="fx"),
    **each(codes(210, 220), "many_names", (False, True), asset_class="credit"),
    **each(codes(250, 260), "many_names", (False, True), asset_class="equity"),
    **each(codes(290, 330), "commodity", COMMODITY_TYPES, asset_class="commodity"),
}
_EACH_TRADE_ONCE = {"0010": {"primary": True}} | each(codes(20, 40), "categories", (2, 3, 4), primary=True)
_ADDON = {"0070": total("positions", "addon")}
_CURRENCIES = {"0010": first("positions", "currency"), "0020": first("positions", "currency_2")}


def _c_34_03(run: Run, _: Module) -> Iterator[Sheet]:
    grids: list[Grid] = [
        (_EACH_TRADE_ONCE, _volumes("positions", codes(30, 60), "once_")),
        ({"0010": {}}, _ADDON),
        (_BY_CATEGORY, _CURRENCIES | _volumes("positions", codes(30, 60)) | _ADDON),
    ]
    for code, method in {"0001": "saccr", "0002": "simplified_saccr"}.items():
        if run["units"].has(method=method):
            yield Sheet(grids, code=code)


C_34_03 = Template(
    "C 34.03",
    say("CCR exposures under SA-CCR or simplified SA-CCR"),
    _c_34_03,
    say(
        "Market values net within each hedging set, and negative ones are absolute amounts. A trade counts in the "
        "rows of each of its risk drivers, and once in the total. Add-ons are unmargined where that cap binds."
    ),
    row_sums={"0190": codes(210, 220), "0230": codes(250, 260), "0270": codes(290, 330)},
    only_for=say("SA-CCR or its simplified form"),
)

_OEM_ROWS: dict[str, Where] = {
    "0010": {},
    **each(codes(20, 50), "asset_class", ASSET_CLASSES[:4]),
    "0060": {"asset_class": ASSET_CLASSES[4:]},
    "0070": {"asset_class": "commodity", "subclass": "electricity"},
}
_OEM = {"method": "oem"}

C_34_04 = Template(
    "C 34.04",
    say("CCR exposures under the original exposure method"),
    Sheet([(_OEM_ROWS, _volumes("trades", codes(10, 40)) | {"0050": total("trades", "filed_pfe")})], where=_OEM),
    say("Market values are those of single trades. A trade in no category is under commodity risk."),
    row_sums={"0010": codes(20, 60)},
    needs=("units", _OEM),
    only_for=say("the original exposure method"),
)

_IMM_TOTALS: dict[str, Where] = {
    "0010": {},
    "0020": {"wrong_way": True},
    **each(("0110", "0180", "0220", "0230"), "venue", ("otc", "listed", "sft", "cross_product")),
}
_IMM_CLASSES = {
    **each(codes(50, 100), "asset_class", ASSET_CLASSES, venue="otc"),
    **each(codes(120, 170), "asset_class", ASSET_CLASSES, venue="listed"),
    **each(codes(190, 210), "asset_class", ("bond", "equity", "other"), venue="sft"),
}


def _imm_grids() -> Iterator[Grid]:
    rows = _IMM_TOTALS | each(codes(30, 40), "weight_method", ("standardised", "irb"))
    yield rows, {"0170": total("venues", "exposure_value")}
    for margined, columns in {True: codes(10, 80), False: codes(90, 160)}.items():
        volumes = {code: measure.of(margined=margined) for code, measure in _volumes("trades", columns[:4]).items()}
        names = ("current_exposure", "eepe", "stressed_eepe", "exposure_value")
        yield _IMM_TOTALS | _IMM_CLASSES, volumes
        yield rows, paired(columns[4:], (total("venues", name, margined=margined) for name in names))


C_34_05 = Template(
    "C 34.05",
    say("CCR exposures under the internal model method"),
    Sheet(list(_imm_grids()), where={"method": "imm"}),
    say(
        "Market values are those of single trades. A netting set with both listed and OTC trades is split between "
        "them by notional. A basket goes by its largest security."
    ),
    row_sums={
        "0010": ("0110", "0180", "0220", "0230"),
        "0110": codes(50, 100),
        "0180": codes(120, 170),
        "0220": codes(190, 210),
    },
    column_sums={"0170": ("0080", "0160")},
    needs=("units", {"method": "imm"}),
    only_for=say("the internal model"),
)

_CREDIT_ROWS: dict[str, Where] = {
    **each(codes(10, 50), "kind", ("cds", "cds_index", "total_return_swap", "option", "cdo_tranche")),
    "0060": {},
    **each(codes(70, 80), "is_asset", (True, False)),
}
_CREDIT_COLUMNS = paired(
    codes(10, 40), (total("credit", name, bought=bought) for name in ("notional", "mtm") for bought in (True, False))
)

C_34_09 = Template(
    "C 34.09",
    say("Credit derivatives exposures"),
    Sheet([(_CREDIT_ROWS, _CREDIT_COLUMNS)]),
    say("From the book's trades; a CVA hedge counts only if it is one of them. Total return swaps are those on bonds."),
    row_sums={"0060": codes(10, 50)},
)

_DISCLOSED_ROWS = [(str(int(code) // 10), where) for code, where in sorted(_CREDIT_ROWS.items())]
_DISCLOSED = [
    (dict(_DISCLOSED_ROWS[:-2]), {"a": _CREDIT_COLUMNS["0010"], "b": _CREDIT_COLUMNS["0020"]}),
    (dict(_DISCLOSED_ROWS[-2:]), {"a": _CREDIT_COLUMNS["0030"], "b": _CREDIT_COLUMNS["0040"]}),
]

EU_CCR6 = replace(C_34_09, code="EU CCR6", sheets=Sheet(_DISCLOSED), row_sums={"6": numbers(1, 5)}, layout="K_06.00")
