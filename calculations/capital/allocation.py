"""Each exposure's part of the capital, so that the parts sum."""

from calculations.capital.formulas import unit_discounts
from calculations.capital.units import party_index, unit_columns
from calculations.core.arrays import Floats, fill, shares
from calculations.exposure.table import DERIVATIVES, ExposureTable
from calculations.stages.calculation import Calculation


def unit_capital(calc: Calculation, k_cva: Floats | None = None) -> Floats:
    """That of each of the portfolio's netting units of derivatives."""
    return calc[ExposureTable].of_kind(DERIVATIVES, exposure_capital(calc, k_cva))


def exposure_capital(calc: Calculation, k_cva: Floats | None = None) -> Floats:
    """Its own CCR capital, and a share by discounted M × EAD of its counterparty's `k_cva`, by default the filed."""
    k_cva = calc.column("counterparties", "k_cva") if k_cva is None else k_cva
    ead, maturity, in_scope, rwa = unit_columns(calc, "ead", "maturity", "in_cva_scope", "rwa")
    party, weight = party_index(calc), maturity * ead * unit_discounts(calc) * in_scope
    return fill(rwa, 0) * calc.rules["risk_weight.capital_ratio"] + k_cva[party] * shares(party, weight, len(k_cva))
