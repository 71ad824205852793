"""CVA risk: COREP C 25.00 and C 25.01, and Pillar 3 EU CCR2, CVA1 and CVA2."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from calculations.book.tables.capital import RISK_CLASSES
from calculations.book.tables.forms import REPORTING_SECTORS
from calculations.catalog.schema import Unit
from reports.document import Address, Line
from reports.forms.cells import (
    NOTHING,
    FormCell,
    Grid,
    Measure,
    Sheet,
    Where,
    codes,
    count,
    distinct,
    each,
    first,
    paired,
    total,
    unknown,
)
from reports.forms.layouts import Layout, Module
from reports.forms.sources import Run
from reports.forms.templates.template import Template, if_any

_OLD_METHODS: dict[str, Where] = {"0010": {}} | each(codes(20, 40), "part", ("advanced", "standardised", "simplified"))
_CHARGED = {"0010": {"charged": True}} | each(codes(20, 40), "cva_method", ("advanced", "standardised", "simplified"))

C_25_00 = Template(
    "C 25.00",
    "CVA risk",
    Sheet(
        [
            (_CHARGED, {"0010": total("sets", "ead"), "0020": total("sets", "ead")}),
            (_CHARGED, {"0120": total("sets", "incurred_cva")}),
            (
                _OLD_METHODS,
                {
                    "0080": total("charges", "charge"),
                    "0090": total("charges", "risk_exposure_amount"),
                    "0100": count("charges", "counterparties"),
                    "0110": count("charges", "proxied").of(part="advanced"),
                    "0130": total("charges", "single_name_notional"),
                    "0140": total("charges", "index_notional"),
                },
            ),
            (
                {"0020": {}},
                {
                    "0040": total("var", "multiplied_average", calibration="current"),
                    "0050": total("var", "latest", calibration="current"),
                    "0060": total("var", "multiplied_average", calibration="stressed"),
                    "0070": total("var", "latest", calibration="stressed"),
                },
            ),
        ]
    ),
    "The exposure value is the one that is charged, before incurred CVA. A counterparty with netting sets under two "
    "methods counts in both. Securities financing is not covered.",
    rulebooks=("crr", "crr2"),
    row_sums={"0010": codes(20, 40)},
)

_METHOD_COLUMNS = {"simplified": "0060", "ba_reduced": "0070", "ba_full": "0110", "sa": "0270"}
_WORKING_COLUMNS = {"ba_full": ("0090", "0100"), "sa": codes(140, 250)}
_IN_SCOPE = ("0010", "0020")
_EXEMPTIONS = each(
    codes(40, 110),
    "exemption",
    (
        "all", "client_clearing", "non_financial", "non_financial_eu", "non_financial_third_country", "intragroup",
        "pension", "sovereign",
    ),
)  # fmt: skip
_SYSTEMATIC = replace(total("scva", "scva"), how="The sum of the last column: the charge at perfect correlation.")
_IDIOSYNCRATIC = Measure(
    "scva",
    ("scva",),
    lambda rows, chosen: float(np.linalg.norm(rows.values("scva")[chosen])),
    "The root of the sum of the squares of the last column: the charge at zero correlation.",
)


def _charge_grids(source: str, rows: dict[str, Where]) -> Iterator[Grid]:
    yield rows, {"0280": total(source, "charge"), "0290": total(source, "risk_exposure_amount")}
    for part, column in _METHOD_COLUMNS.items():
        yield {code: {**where, "part": part} for code, where in rows.items()}, {column: total(source, "charge")}


def _c_25_01(run: Run, _: Module) -> Iterator[Sheet]:
    parts = set(run["charges"].frame["part"])
    everything: dict[str, Where] = {code: {} for code in _IN_SCOPE}
    hedge_column = "0120" if "sa" in parts else "0080"
    exposure = {"0010": total("sets", "ead"), "0020": total("sets", "k_ccr")}
    scope = each(_IN_SCOPE, "charged", (True, True))
    sectors = each(codes(170, 220), "sector", (*REPORTING_SECTORS[:5], REPORTING_SECTORS[5:]), cva_method="sa")
    grids: list[Grid] = [
        (scope | {"0030": {"opted_in": True}}, exposure),
        (scope, {"0030": total("sets", "notional"), "0040": total("sets", "incurred_cva")}),
        *_charge_grids("charges", everything),
        (
            each(_IN_SCOPE, "part", ("ba_full", "ba_full")),
            {"0090": total("charges", "unhedged"), "0100": total("charges", "hedged")},
        ),
        ({"0010": {"part": "sa"}}, {"0260": first("charges", "multiplier", Unit.FACTOR)}),
        (
            everything,
            paired(
                codes(140, 250),
                (
                    total("sa", "charge", risk_class=risk_class, measure=measure)
                    for risk_class, measure in product(RISK_CLASSES, ("delta", "vega"))
                ),
            ),
        ),
        (_EXEMPTIONS, {"0010": total("savings", "ead"), "0020": total("savings", "k_ccr")}),
        *_charge_grids("savings", _EXEMPTIONS),
        (each(("0140", "0150"), "kind", ("single", "index")), {hedge_column: total("hedges", "notional")}),
        (
            {"0010": {"cva_method": "sa"}} | sectors,
            {"0130": distinct("sets", "counterparty")},
        ),
    ]
    if parts & {"ba_full", "sa"}:
        grids.append(({"0120": {"exemption": "all"}}, {hedge_column: total("savings", "hedge_notional")}))
    for part, column in {"ba_reduced": "0070", "ba_full": "0090"}.items():
        grids += [
            ({"0230": {"part": part}}, {column: _SYSTEMATIC}),
            ({"0240": {"part": part}}, {column: _IDIOSYNCRATIC}),
        ]
    yield Sheet(grids, dict(_not_worked_out(run, parts, hedge_column)))


def _not_worked_out(run: Run, parts: set[str], hedge_column: str) -> Iterator[tuple[Address, FormCell]]:
    """A run has a method's working for the sets in scope only, and no charge of their own for sets opted back in."""
    exempt = set(run["savings"].frame["exemption"])
    has_sets = {code: where["exemption"] in exempt for code, where in _EXEMPTIONS.items()}
    has_sets["0030"] = bool(len(run["sets"].select({"opted_in": True})))
    lacking = unknown("The run does not work this out for part of the netting sets.")
    for part, columns in _WORKING_COLUMNS.items():
        for row, column in product(has_sets, columns):
            yield (row, column), lacking if has_sets[row] and part in parts else NOTHING
    for part, column in _METHOD_COLUMNS.items():
        yield ("0030", column), lacking if has_sets["0030"] and part in parts else NOTHING
    yield from ((("0030", column), lacking if has_sets["0030"] else NOTHING) for column in ("0280", "0290"))
    for row, column in product(("0120", "0140", "0150"), ("0080", "0120")):
        if column != hedge_column or not parts & {"ba_full", "sa"}:
            yield (row, column), NOTHING


C_25_01 = Template(
    "C 25.01",
    "Credit valuation adjustment risk",
    _c_25_01,
    "The exposure value is the one that is charged, before incurred CVA. Rows 0040 to 0110 are marginal, so they do "
    "not add up. Rows 0230 and 0240 are before the discount scalar. Funds and securities financing are not covered.",
    rulebooks=("crr3",),
    column_sums={"0280": tuple(_METHOD_COLUMNS.values())},
)

_CCR2_ROWS = (
    Line("1", "Transactions subject to the advanced method"),
    Line("2", "VaR component, with its multiplier", level=1),
    Line("3", "Stressed VaR component, with its multiplier", level=1),
    Line("4", "Transactions subject to the standardised method"),
    Line("EU4", "Transactions subject to the alternative based on the original exposure method"),
    Line("5", "Total"),
)
_CCR2_OPEN = {("", row.code, column) for row in _CCR2_ROWS for column in "ab"} - {("", "2", "a"), ("", "3", "a")}
_CCR2_CODES = {"1": "0020", "4": "0030", "EU4": "0040", "5": "0010"}

EU_CCR2 = Template(
    "EU CCR2",
    "Transactions subject to own funds requirements for CVA risk",
    Sheet(
        [
            ({row: _CHARGED[code] for row, code in _CCR2_CODES.items()}, {"a": total("sets", "ead")}),
            (
                {row: _OLD_METHODS[code] for row, code in _CCR2_CODES.items()},
                {"b": total("charges", "risk_exposure_amount")},
            ),
            (each("23", "calibration", ("current", "stressed")), {"b": total("var", "risk_exposure_amount")}),
        ]
    ),
    "This layout is not in the EBA's data point model, and has not been checked against the official one.",
    rulebooks=("crr2",),
    row_sums={"5": ("1", "4", "EU4")},
    layout=Layout(_CCR2_ROWS, (Line("a", "Exposure value"), Line("b", "RWEA")), dict.fromkeys(_CCR2_OPEN)),
)

_REDUCED, _FULL = {"part": "ba_reduced"}, {"part": "ba_full"}

EU_CVA1 = Template(
    "EU CVA1",
    "CVA risk under the reduced basic approach",
    if_any(
        "charges",
        Sheet(
            [
                ({"1": {}}, {"a": _SYSTEMATIC}),
                ({"2": {}}, {"a": _IDIOSYNCRATIC}),
                ({"3": {}}, {"b": total("charges", "charge")}),
            ],
            where=_REDUCED,
        ),
        **_REDUCED,
    ),
    "The components are the charge at perfect and at zero correlation, before the discount scalar.",
    rulebooks=("crr3",),
    layout="K_18.01",
    only_for="the reduced basic approach",
)

EU_CVA2 = Template(
    "EU CVA2",
    "CVA risk under the full basic approach",
    if_any(
        "charges",
        Sheet(
            [
                ({"1": _FULL}, {"a": total("charges", "unhedged")}),
                ({"2": _FULL}, {"a": total("charges", "hedged")}),
                ({"3": _FULL}, {"a": total("charges", "charge")}),
                (each(("EU4", "EU5"), "kind", ("single", "index")) | {"EU6": {}}, {"EUb": total("hedges", "notional")}),
            ]
        ),
        **_FULL,
    ),
    "As in CRR Art. 384, row 1 includes the discount scalar and row 2 does not.",
    rulebooks=("crr3",),
    row_sums={"EU6": ("EU4", "EU5")},
    layout="K_18.02",
    only_for="the full basic approach",
)
