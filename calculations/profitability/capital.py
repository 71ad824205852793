"""Capital under each exposure method, allocated down to trades so that the parts sum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calculations.capital.allocation import exposure_capital, unit_capital
from calculations.capital.formulas import FORMULAS, formula_charge
from calculations.capital.rwa import risk_weighted_exposures
from calculations.core.arrays import Floats, Ints, fill, shares
from calculations.core.findings import Severity
from calculations.exposure.table import DERIVATIVES, SFT, ExposureTable
from calculations.language import say
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_parties


class Allocated(NamedTuple):
    by_trade: Floats
    by_set: Floats
    by_party: Floats


def share_out(total: Floats, group: Ints, weight: Floats) -> Floats:
    """Each group's total among its members by weight, or equally where all their weights are nil."""
    return total[group] * shares(group, weight, len(total))


def cva_formula(calc: Calculation) -> str:
    """The filed CVA method if it is a formula, else the rulebook's default, which always is."""
    filed = filed_method(calc.book, calc.rules, "cva_method")
    return filed if filed in FORMULAS else calc.rules["rulebook.cva_methods"][0]


def filed_capital(calc: Calculation) -> Allocated:
    like = "cem" if filed_method(calc.book, calc.rules, "exposure_method") == "cem" else "saccr"
    return _allocate(calc, calc.column("counterparties", "k_cva"), like)


def note_financing(calc: Calculation, measure: str) -> None:
    """Tell each counterparty whose securities financing uses capital that `measure` leaves it out."""
    if calc.portfolio.sfts.empty:
        return
    table = calc[ExposureTable]
    capital = table.by_party(exposure_capital(calc, calc.column("counterparties", "k_cva")) * table.is_kind(SFT))
    message = say(
        "{counterparty}'s {measure} is of its derivatives. It leaves out the {capital:,.0f} of capital that "
        "its securities financing uses.",
        measure=measure,
    )
    on_parties(calc, f"sft.outside_{measure.lower()}", capital > 0, message, severity=Severity.NOTE, capital=capital)


def capital_under(calc: Calculation, method: str) -> Allocated:
    """What capital would be if all derivatives, IMM ones too, were measured with `cem` or `saccr`."""
    portfolio, derivative = calc.portfolio, calc[ExposureTable].is_kind(DERIVATIVES)
    ead = np.where(derivative, calc.column("netting_units", f"ead_{method}"), calc.column("netting_units", "ead"))
    if np.isnan(ead).any():
        frames = (portfolio.trades, portfolio.netting_sets, portfolio.counterparties)
        return Allocated(*(np.full(len(frame), np.nan) for frame in frames))
    other = replace(calc.draft(), filed_only=True)
    maturity = np.maximum(calc.column("netting_units", "weighted_maturity"), calc.rules["imm.maturity_floor"])
    other.add("netting_units", ead=ead, maturity=maturity, discounted=True)
    risk_weighted_exposures(other)
    return _allocate(other, formula_charge(other, cva_formula(other)).contributions, method)


def _allocate(calc: Calculation, k_cva: Floats, method: str) -> Allocated:
    """A netting unit's capital goes to its trades by stand-alone EAD. That of securities financing is left out."""
    portfolio, by_unit = calc.portfolio, unit_capital(calc, k_cva)
    addon = calc.column("trades", "cem_addon")
    if method == "saccr":
        addon = fill(
            np.abs(calc.column("trades", "risk_position")) * calc.column("trades", "supervisory_factor"), addon
        )
    alone = np.maximum(calc.column("trades", "mtm"), 0) + addon
    by_trade = share_out(by_unit, portfolio.trades["unit_index"].to_numpy(), alone)
    tradeless = portfolio.units_by_set(by_unit * (portfolio.units["trades"].to_numpy() == 0))  # on posted collateral
    by_trade += share_out(tradeless, portfolio.trades["set_index"].to_numpy(), alone)
    by_party, table = calc.column("counterparties", "k_ccr") + k_cva, calc[ExposureTable]
    if (financing := table.is_kind(SFT)).any():
        by_party = np.where(
            table.by_party(financing) > 0, table.by_party(exposure_capital(calc, k_cva) * ~financing), by_party
        )
    return Allocated(by_trade, portfolio.units_by_set(by_unit), by_party)
