"""The risk weight that is filed for each netting unit."""

import numpy as np

from calculations.capital.irb import irb_weights, is_irb_filed
from calculations.capital.standardised_weights import unit_factors, unit_weights
from calculations.capital.units import party_index
from calculations.core.arrays import Bools, Floats, fill, lookup
from calculations.stages.calculation import Calculation, once


def filed_weights(calc: Calculation, maturity: Floats) -> Floats:
    """The weights that would be filed at these maturities, by unit. It needs only the scope, and records nothing."""
    weight = unit_weights(calc).weight
    if is_irb_filed(calc):
        weight = fill(irb_weights(calc, maturity).weight, weight)
    return fill(stated_weights(calc)[party_index(calc)], weight * unit_factors(calc))


@once
def stated_weights(calc: Calculation) -> Floats:
    """By counterparty, the weight that the book states in place of the calculated one; else NaN."""
    stated = calc.book["stated_results"]
    rows = zip(stated["figure"], stated["key"], stated["value"], strict=True)
    weights = {key: value for figure, key, value in rows if figure == "risk_weight"}
    return lookup(calc.portfolio.counterparties["counterparty"], weights)


def is_calculated(calc: Calculation) -> Bools:
    """The units whose weight the book does not state."""
    return np.isnan(stated_weights(calc))[party_index(calc)]
