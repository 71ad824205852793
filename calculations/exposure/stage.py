"""The kinds of exposure, and the stages in which each writes its rows and its figures to the table of exposures."""

import numpy as np

from calculations.core.arrays import shares
from calculations.exposure import derivatives
from calculations.exposure.sft import kind as sft
from calculations.exposure.table import ExposureKind, ExposureTable, RiskWeights, declared_columns, tabulate
from calculations.stages.calculation import Calculation

KINDS: tuple[ExposureKind, ...] = (
    derivatives.KIND,
    sft.KIND,
)
KINDS_TABLES = tuple(name for kind in KINDS for name in kind.writes)


def check(calc: Calculation) -> None:
    for kind in KINDS:
        kind.check(calc)


def list_exposures(calc: Calculation) -> None:
    """Open `netting_units`, which has the rows of the hand-over in the same order."""
    table = tabulate(calc.portfolio, {kind.name: held for kind in KINDS if (held := kind.holdings(calc))})
    calc.put(table)
    calc.tables["netting_units"] = declared_columns(table.rows, "netting_units")


def exposure_values(calc: Calculation, risk_weights: RiskWeights) -> None:
    """An EAD that is stated for a set is shared among its rows. A set shows their sums, and their mean M by EAD."""
    table, sets = calc[ExposureTable], calc.portfolio.netting_sets
    held = [kind for kind in KINDS if kind.name in table.places]
    rows = table.joined({kind.name: kind.exposure_values(calc, risk_weights) for kind in held})
    calculated, in_model = rows["ead"], np.asarray(rows["method"] == "imm")
    summed, share = table.by_set(calculated), shares(table.set_index, calculated, len(sets))
    set_ead = calc.stated("ead", summed, sets["netting_set"])
    rows["ead"] = np.where((set_ead != summed)[table.set_index], set_ead[table.set_index] * share, calculated)
    calc.add("netting_units", **rows)
    calc.add(
        "netting_sets",
        method=rows["method"].take(table.leading_rows(in_model)),
        **{name: table.by_set(rows[name]) for name in ("filed_rc", "filed_pfe", "ead_pre_crm")},
        ead=set_ead,
        maturity=np.maximum(table.by_set(rows["maturity"] * share), calc.rules["imm.maturity_floor"]),
        discounted=table.by_set(~rows["discounted"]) == 0,
    )
    calc.add("counterparties", ead=calc.portfolio.by_party(set_ead))
    calc.measures["ead"] = set_ead.sum()
    sft.record_totals(calc, rows["ead"])
