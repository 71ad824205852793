"""CVA risk: COREP C 25.00 and C 25.01, and Pillar 3 EU CCR2 and CVA1 to CVA3."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from calculations.book.tables.capital import RISK_CLASSES
from calculations.book.tables.forms import REPORTING_SECTORS
from calculations.catalog.schema import Unit
from calculations.language import say
from reports.document import Line
from reports.forms.cells import (
    NOTHING,
    Grid,
    Measure,
    Sheet,
    Where,
    codes,
    count,
    distinct,
    each,
    first,
    not_covered,
    numbers,
    paired,
    total,
    unknown,
)
from reports.forms.layouts import Layout, Module
from reports.forms.sources import Run
from reports.forms.templates.template import Template

_OLD_METHODS: dict[str, Where] = {"0010": {}} | each(codes(20, 40), "part", ("advanced", "standardised", "simplified"))
_CHARGED = {"0010": {"charged": True}} | each(codes(20, 40), "cva_method", ("advanced", "standardised", "simplified"))
_OLD_CHARGES = {
    "0080": total("charges", "charge"),
    "0090": total("charges", "risk_exposure_amount"),
    "0100": count("charges", "counterparties"),
    "0110": count("charges", "proxied").of(part="advanced"),
    "0130": total("charges", "single_name_notional"),
    "0140": total("charges", "index_notional"),
}
_VAR = product(("current", "stressed"), ("multiplied_average", "latest"))

C_25_00 = Template(
    "C 25.00",
    say("CVA risk"),
    Sheet(
        [
            (_CHARGED, {"0010": total("units", "ead"), "0020": total("units", "ead", kind="derivatives")}),
            ({row: {**where, "kind": "sft"} for row, where in _CHARGED.items()}, {"0030": total("units", "ead")}),
            (_CHARGED, {"0120": total("units", "incurred_cva")}),
            (_OLD_METHODS, _OLD_CHARGES),
            ({"0020": {}}, paired(codes(40, 70), (total("var", name, calibration=kind) for kind, name in _VAR))),
        ]
    ),
    say(
        "The exposure value is the one that is charged, before incurred CVA. A counterparty with netting sets "
        "under two methods counts in both. A cross-product set is under derivatives."
    ),
    rulebooks=("crr", "crr2"),
    row_sums={"0010": codes(20, 40)},
    column_sums={"0010": ("0020", "0030")},
)

_METHOD_COLUMNS = {"simplified": "0060", "ba_reduced": "0070", "ba_full": "0110", "sa": "0270"}
_SA_COLUMNS = codes(140, 250)
_SUBSETS = {"0020": "derivatives", "0030": "opted_in", "0130": "fair_valued_sfts"}
_SA_SECTORS = (*REPORTING_SECTORS[:5], REPORTING_SECTORS[5:])  # households count as non-financial
_EXEMPTIONS = each(
    codes(40, 110),
    "exemption",
    (
        "all", "client_clearing", "non_financial", "non_financial_eu", "non_financial_third_country", "intragroup",
        "pension", "sovereign",
    ),
)  # fmt: skip
_SYSTEMATIC = replace(total("scva", "scva"), how=say("The sum of the last column: the charge at perfect correlation."))
_IDIOSYNCRATIC = Measure(
    "scva",
    ("scva",),
    lambda rows, chosen: float(np.linalg.norm(rows.values("scva")[chosen])),
    say("The root of the sum of the squares of the last column: the charge at zero correlation."),
)


_BY_RISK_CLASS = paired(
    _SA_COLUMNS,
    (
        total("sa", "charge", risk_class=risk_class, measure=measure)
        for risk_class, measure in product(RISK_CLASSES, ("delta", "vega"))
    ),
)
_NOT_DIVIDED = unknown(say("SA-CVA's sensitivities are not divided among the netting sets."))
_NOT_STORED = unknown(say("The release that made this run did not work this out."))
_OTHER_HEDGES = not_covered(say("A book has the sensitivities of hedges other than CDS, but not their notional."))


def _charge_grids(source: str, rows: dict[str, Where]) -> Iterator[Grid]:
    yield rows, {"0280": total(source, "charge"), "0290": total(source, "risk_exposure_amount")}
    for part, column in _METHOD_COLUMNS.items():
        working = {"0090": total(source, "unhedged"), "0100": total(source, "hedged")} if part == "ba_full" else {}
        yield (
            {code: {**where, "part": part} for code, where in rows.items()},
            {column: total(source, "charge")} | working,
        )


def _c_25_01(run: Run, _: Module) -> Iterator[Sheet]:
    parts, subsets = run["charges"].different("part"), run["subsets"].different("subset")
    whole: dict[str, Where] = (
        {"0010": {}} if run["units"].has(charged=True, business="sft") else {"0010": {}, "0020": {}}
    )
    apart = each(_SUBSETS, "subset", _SUBSETS.values())
    hedge_column = "0120" if "sa" in parts else "0080"
    scope: dict[str, Where] = {
        "0010": {"charged": True},
        "0020": {"charged": True, "business": ("derivatives", "cross_product")},
        "0030": {"opted_in": True},
        "0130": {"fair_valued_sft": True},
    }
    measures = (total("units", name) for name in ("ead", "k_ccr", "notional", "incurred_cva"))
    sectors = each(codes(170, 220), "sector", _SA_SECTORS, cva_method="sa")
    grids: list[Grid] = [
        (scope, paired(codes(10, 40), measures)),
        *_charge_grids("subsets", apart),
        *_charge_grids("charges", whole),
        ({"0010": {"part": "sa"}}, {"0260": first("charges", "multiplier", Unit.FACTOR)}),
        (whole, _BY_RISK_CLASS),
        (_EXEMPTIONS, {"0010": total("savings", "ead"), "0020": total("savings", "k_ccr")}),
        *_charge_grids("savings", _EXEMPTIONS),
        (each(("0140", "0150"), "kind", ("single", "index")), {hedge_column: total("hedges", "notional")}),
        ({"0010": {"cva_method": "sa"}} | sectors, {"0130": distinct("units", "counterparty")}),
    ]
    cells = {(row, column): NOTHING for row in (*apart, *_EXEMPTIONS) if row not in whole for column in _SA_COLUMNS}
    for row, subset in _SUBSETS.items():
        if row not in whole and run["subsets"].has(subset=subset, part="sa"):
            if _is_all_of_sa(run, scope[row]):
                grids.append(({row: {}}, _BY_RISK_CLASS))
                cells = {address: cell for address, cell in cells.items() if address[0] != row}
            else:
                cells |= {(row, column): _NOT_DIVIDED for column in _SA_COLUMNS}
    if "opted_in" not in subsets and run["units"].has(opted_in=True):
        cells |= {
            ("0030", column): _NOT_STORED for column in ("0280", "0290", *(_METHOD_COLUMNS[each] for each in parts))
        }
    for row, column in product(("0120", "0140", "0150", "0160"), ("0080", "0120")):
        if column != hedge_column or not parts & {"ba_full", "sa"}:
            cells[row, column] = NOTHING
    if "sa" in parts:
        cells["0160", "0120"] = _OTHER_HEDGES
    if parts & {"ba_full", "sa"}:
        grids.append(({"0120": {"exemption": "all"}}, {hedge_column: total("savings", "hedge_notional")}))
    for part, column in {"ba_reduced": "0070", "ba_full": "0090"}.items():
        grids += [
            ({"0230": {"part": part}}, {column: _SYSTEMATIC}),
            ({"0240": {"part": part}}, {column: _IDIOSYNCRATIC}),
        ]
    yield Sheet(grids, cells)


def _is_all_of_sa(run: Run, where: Where) -> bool:
    sets, modelled = run["units"], {"cva_method": "sa"}
    return len(sets.select(modelled)) == len(sets.select({**modelled, **where}))


C_25_01 = Template(
    "C 25.01",
    say("Credit valuation adjustment risk"),
    _c_25_01,
    say(
        "The exposure value is the one that is charged, before incurred CVA. Rows 0020, 0030 and 0130 are charges "
        "on those sets alone, and rows 0040 to 0110 are marginal, so neither add up. Rows 0230 and 0240 are "
        "before the discount scalar. Derivatives held through funds are not covered."
    ),
    rulebooks=("crr3",),
    column_sums={"0280": tuple(_METHOD_COLUMNS.values())},
)

_CCR2_ROWS = (  # Regulation 2021/637, Annex XXV. The data point model lacks this form
    Line("1", say("Transactions subject to the advanced method")),
    Line("2", say("VaR component, with its multiplier"), level=1),
    Line("3", say("Stressed VaR component, with its multiplier"), level=1),
    Line("4", say("Transactions subject to the standardised method")),
    Line("EU4", say("Transactions subject to the alternative based on the original exposure method")),
    Line("5", say("Total"), total=True),
)
_CCR2_OPEN = {("", row.code, column) for row in _CCR2_ROWS for column in "ab"} - {("", "2", "a"), ("", "3", "a")}
_CCR2_CODES = {"1": "0020", "4": "0030", "EU4": "0040", "5": "0010"}

EU_CCR2 = Template(
    "EU CCR2",
    say("Transactions subject to own funds requirements for CVA risk"),
    Sheet(
        [
            ({row: _CHARGED[code] for row, code in _CCR2_CODES.items()}, {"a": total("units", "ead")}),
            (
                {row: _OLD_METHODS[code] for row, code in _CCR2_CODES.items()},
                {"b": total("charges", "risk_exposure_amount")},
            ),
            (each("23", "calibration", ("current", "stressed")), {"b": total("var", "risk_exposure_amount")}),
        ]
    ),
    rulebooks=("crr2",),
    row_sums={"5": ("1", "4", "EU4")},
    layout=Layout(_CCR2_ROWS, (Line("a", say("Exposure value")), Line("b", say("RWEA"))), dict.fromkeys(_CCR2_OPEN)),
)

_REDUCED, _FULL = {"part": "ba_reduced"}, {"part": "ba_full"}

EU_CVA1 = Template(
    "EU CVA1",
    say("CVA risk under the reduced basic approach"),
    Sheet(
        [
            ({"1": {}}, {"a": _SYSTEMATIC}),
            ({"2": {}}, {"a": _IDIOSYNCRATIC}),
            ({"3": {}}, {"b": total("charges", "charge")}),
        ],
        where=_REDUCED,
    ),
    say("The components are the charge at perfect and at zero correlation, before the discount scalar."),
    rulebooks=("crr3",),
    layout="K_18.01",
    needs=("charges", _REDUCED),
    only_for=say("the reduced basic approach"),
)

EU_CVA2 = Template(
    "EU CVA2",
    say("CVA risk under the full basic approach"),
    Sheet(
        [
            ({"1": _FULL}, {"a": total("charges", "unhedged")}),
            ({"2": _FULL}, {"a": total("charges", "hedged")}),
            ({"3": _FULL}, {"a": total("charges", "charge")}),
            (each(("EU4", "EU5"), "kind", ("single", "index")) | {"EU6": {}}, {"EUb": total("hedges", "notional")}),
        ]
    ),
    say("As in CRR Art. 384, row 1 includes the discount scalar and row 2 does not."),
    rulebooks=("crr3",),
    row_sums={"EU6": ("EU4", "EU5")},
    layout="K_18.02",
    needs=("charges", _FULL),
    only_for=say("the full basic approach"),
)

_SA = {"cva_method": "sa"}
_CVA3_CLASSES = ("interest_rate", "fx", "reference_spread", "equity", "commodity", "counterparty_spread")

EU_CVA3 = Template(
    "EU CVA3",
    say("CVA risk under the standardised approach"),
    Sheet(
        [
            (each(numbers(1, 6), "risk_class", _CVA3_CLASSES), {"a": total("sa", "charge")}),
            ({"7": {"part": "sa"}}, {"a": total("charges", "charge")}),
            (
                each((f"EU{row}" for row in range(8, 14)), "sector", _SA_SECTORS, **_SA) | {"EU14": _SA},
                {"b": distinct("units", "counterparty")},
            ),
            (
                each(("EU15", "EU16"), "kind", ("single", "index")) | {"EU18": {}},
                {"EUc": total("hedges", "notional")},
            ),
        ],
        {("EU17", "EUc"): _OTHER_HEDGES},
    ),
    say(
        "Each risk class is its delta and vega together. Sets that are carved out are in EU CVA1 or CVA2. An "
        "override of the charge moves row 7 alone."
    ),
    rulebooks=("crr3",),
    row_sums={"EU18": ("EU15", "EU16", "EU17")},
    layout="K_18.03",
    needs=("charges", {"part": "sa"}),
    only_for=say("the standardised approach to CVA"),
)
