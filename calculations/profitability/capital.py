"""Capital under each exposure method, allocated down to trades so that the parts sum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calculations.arrays import Floats, Ints, fill, group_sum, ratio
from calculations.calculation import Calculation
from calculations.capital.formulas import FORMULAS, Charge, set_discounts
from calculations.capital.hedges import arrange_hedges
from calculations.capital.rwa import weigh_exposures
from calculations.rulebooks import filed_method


class Allocated(NamedTuple):
    by_trade: Floats
    by_set: Floats
    by_party: Floats


def share_out(total: Floats, group: Ints, weight: Floats) -> Floats:
    """Each group's total among its members by weight, or equally where all their weights are nil."""
    basis = np.where(group_sum(group, weight, len(total))[group] > 0, weight, 1)
    return total[group] * ratio(basis, group_sum(group, basis, len(total))[group], if_zero=0)


def cva_formula(calc: Calculation) -> str:
    """The filed CVA method if it is a formula, else the rulebook's default, which always is."""
    filed = filed_method(calc.book, calc.rules, "cva_method")
    return filed if filed in FORMULAS else calc.rules["rulebook.cva_methods"][0]


def formula_charge(calc: Calculation, method: str) -> Charge:
    sets = (calc.column("netting_sets", "in_cva_scope") > 0) & (calc.column("netting_sets", "trades") > 0)
    hedges = arrange_hedges(calc)
    return FORMULAS[method](calc, hedges, sets, hedges.eligible(calc, sets))


def filed_capital(calc: Calculation) -> Allocated:
    like = "cem" if filed_method(calc.book, calc.rules, "exposure_method") == "cem" else "saccr"
    return _allocate(calc, calc.column("counterparties", "k_cva"), like)


def capital_under(calc: Calculation, method: str) -> Allocated:
    """What capital would be if every set, IMM ones too, were measured with `cem` or `saccr`."""
    ead, portfolio = calc.column("netting_sets", f"ead_{method}"), calc.portfolio
    if np.isnan(ead).any():
        frames = (portfolio.trades, portfolio.netting_sets, portfolio.counterparties)
        return Allocated(*(np.full(len(frame), np.nan) for frame in frames))
    other = replace(calc, tables=dict(calc.tables), measures={}, findings=[], exclusions=[])
    maturity = np.maximum(calc.column("netting_sets", "weighted_maturity"), calc.rules["imm.maturity_floor"])
    other.add("netting_sets", ead=ead, maturity=maturity, discounted=True)
    weigh_exposures(other)
    return _allocate(other, formula_charge(other, cva_formula(other)).contributions, method)


def _allocate(calc: Calculation, k_cva: Floats, method: str) -> Allocated:
    """A counterparty's CVA capital goes to its sets by M × EAD, and a set's to its trades by stand-alone EAD."""
    portfolio = calc.portfolio
    ead, maturity, in_scope, rwa = (
        calc.column("netting_sets", name) for name in ("ead", "maturity", "in_cva_scope", "rwa")
    )
    k_ccr = fill(rwa, 0) * calc.rules["risk_weight.capital_ratio"]
    weight = maturity * ead * set_discounts(calc) * in_scope
    by_set = k_ccr + share_out(k_cva, portfolio.netting_sets["party_index"].to_numpy(), weight)

    addon = calc.column("trades", "cem_addon")
    if method == "saccr":
        addon = fill(
            np.abs(calc.column("trades", "risk_position")) * calc.column("trades", "supervisory_factor"), addon
        )
    alone = np.maximum(calc.column("trades", "mtm"), 0) + addon
    by_trade = share_out(by_set, portfolio.trades["set_index"].to_numpy(), alone)
    return Allocated(by_trade, by_set, portfolio.by_party(k_ccr) + k_cva)
