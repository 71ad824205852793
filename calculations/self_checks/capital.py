"""Exposure is no less than what is owed today, and all of it reaches capital."""

from collections.abc import Iterator

import numpy as np

from calculations.core.arrays import group_sum, positions
from calculations.self_checks import financing
from calculations.self_checks.bound import TOTAL, Finished, Range, flags, numbers, sum_of_parts

_FORMULAS = ("standardised", "ba_reduced", "ba_full")
_MORE_THAN_NOTHING = 1e-3  # of the exposure; a year's discounted exposure is nearly all of it


def exposure_covers_value(run: Finished) -> Iterator[Range]:
    """Every formula but the old original exposure method has a replacement cost.

    Clearing, a sold contract's limit and a jump to default replace it.
    """
    sets, units = run.sets, run.results["netting_units"]
    at_ccp = (run.results["counterparties"]["class"] == "qccp").to_numpy()[run.party_of_sets]
    replaced = run.sets_in(units[units["exposure_limit"].notna() | flags(units, "wrong_way")])
    without_cost = sets["method"].isin(["imm"] if run.rules["oem.revised"] else ["imm", "oem"])
    plain = run.unsecured & ~at_ccp & ~replaced & ~without_cost
    where = plain & ~run.stated("ead", sets["netting_set"]) & _formulas_are_unchanged(run)
    yield Range("netting_sets", "ead", sets["netting_set"], numbers(sets, "ead"), numbers(sets, "mtm"), where=where)
    yield from financing.exposure_covers_shortfall(run)
    floor = min(run.rules["saccr.multiplier_floor"], 1)
    yield Range("netting_sets", "multiplier", sets["netting_set"], numbers(sets, "multiplier"), floor, 1, floor < 1)


def _formulas_are_unchanged(run: Finished) -> bool:
    """An override may set an alpha below 1."""
    changed = (name for name, each in run.rules.parameters.items() if each.status == "changed")
    return not any(name.endswith((".alpha", ".beta")) for name in changed)


def exposure_is_weighted(run: Finished) -> Iterator[Range]:
    parties = run.results["counterparties"]
    names, value = parties["counterparty"], numbers(parties, "exposure_value")
    net = np.maximum(numbers(parties, "ead") - numbers(parties, "incurred_cva"), 0)
    yield Range("counterparties", "exposure_value", names, value, net, net, scale=numbers(parties, "ead"))
    weighted = value * numbers(parties, "risk_weight")
    yield Range("counterparties", "rwa", names, numbers(parties, "rwa"), weighted, weighted)


def scope_is_charged(run: Finished) -> Iterator[Range]:
    """CRR Art. 382: every exposure in scope is in one part of the filed charge, and a formula weighs each."""
    results, units = run.results, run.results["netting_units"]
    in_scope = numbers(units, "ead") * flags(units, "in_cva_scope")
    filed = results["cva_charges"][flags(results["cva_charges"], "filed")]
    everything = np.zeros(len(units), np.intp)
    yield sum_of_parts("cva_charges", "ead", TOTAL, numbers(filed, "ead").sum(), everything, in_scope)

    parties = results["counterparties"]["counterparty"]
    by_formula = group_sum(
        run.party_of_sets[run.set_of(units)], in_scope * units["cva_method"].isin(_FORMULAS), len(parties)
    )
    rows = results["cva_contributions"]
    rows = rows[rows["method"].isin(filed["method"]) & rows["part"].isin(_FORMULAS)]
    charged = group_sum(positions(rows["counterparty"], parties), numbers(rows, "maturity_exposure"), len(parties))
    floored = run.rules["imm.maturity_floor"] >= 1
    yield Range("counterparties", "M × EAD", parties, charged, _MORE_THAN_NOTHING * by_formula, where=floored)
    if not (run.book["stated_results"]["figure"] == "k_cva").any():
        in_total = np.zeros(len(filed), np.intp)
        yield sum_of_parts("summary", "k_cva", TOTAL, results.summary["k_cva"], in_total, numbers(filed, "charge"))
