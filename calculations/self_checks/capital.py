"""Exposure is no less than what is owed today, and all of it reaches capital."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from calculations.core.arrays import group_sum, listed, one_of, positions
from calculations.self_checks import financing
from calculations.self_checks.bound import Finished, Range, flags, numbers, sum_to_total

_FORMULAS = ("standardised", "ba_reduced", "ba_full")
_MORE_THAN_NOTHING = 1e-3  # of the exposure; a year's discounted exposure is nearly all of it


def exposure_covers_value(run: Finished) -> Iterator[Range]:
    """Every formula but the old original exposure method has a replacement cost.

    Clearing, a sold contract's limit and a jump to default replace it.
    """
    sets, units = run.sets, run.results["netting_units"]
    at_ccp = one_of(run.results["counterparties"]["class"], "qccp")[run.party_of_sets]
    replaced = run.sets_in(
        units["netting_set"], ~np.isnan(numbers(units, "exposure_limit")) | flags(units, "wrong_way")
    )
    without_cost = one_of(sets["method"], *["imm"] if run.rules["oem.revised"] else ["imm", "oem"])
    plain = run.unsecured & ~at_ccp & ~replaced & ~without_cost
    where = plain & ~run.stated("ead") & _formulas_are_unchanged(run)
    yield Range("netting_sets", "ead", run.names, numbers(sets, "ead"), numbers(sets, "mtm"), where=where)
    yield from financing.exposure_covers_shortfall(run)
    floor = min(run.rules["saccr.multiplier_floor"], 1)
    yield Range("netting_sets", "multiplier", run.names, numbers(sets, "multiplier"), floor, 1, floor < 1)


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
    charges = results["cva_charges"]
    filed = flags(charges, "filed")
    yield sum_to_total("cva_charges", "ead", numbers(charges, "ead")[filed].sum(), in_scope)

    parties = results["counterparties"]["counterparty"]
    weighed = in_scope * one_of(units["cva_method"], *_FORMULAS)
    by_formula = group_sum(run.party_of_sets[run.set_of_units], weighed, len(parties))
    rows = results["cva_contributions"]
    counted = one_of(rows["method"], *compress(listed(charges["method"]), filed)) & one_of(rows["part"], *_FORMULAS)
    owner = positions(rows["counterparty"], parties)[counted]
    charged = group_sum(owner, numbers(rows, "maturity_exposure")[counted], len(parties))
    floored = run.rules["imm.maturity_floor"] >= 1
    yield Range("counterparties", "M × EAD", parties, charged, _MORE_THAN_NOTHING * by_formula, where=floored)
    if not one_of(run.book["stated_results"]["figure"], "k_cva").any():
        yield sum_to_total("summary", "k_cva", results.summary["k_cva"], numbers(charges, "charge")[filed])
