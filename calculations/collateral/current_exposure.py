"""Today's exposure net of collateral, from which an exposure profile starts (CRR Art. 272(17))."""

import numpy as np
from numpy.typing import ArrayLike

from calculations.collateral.values import valued_items
from calculations.core.arrays import Floats, group_sum
from calculations.stages.calculation import Calculation, once


def current_exposure(value: ArrayLike, collateral: ArrayLike) -> Floats:
    """max(V − C, 0)."""
    return np.maximum(np.subtract(value, collateral), 0)


def unit_current_exposure(calc: Calculation, *, side: int = 1) -> Floats:
    """By netting unit, with all collateral that counts, after haircuts. `side` -1 is what we owe."""
    return np.maximum(side * _value_less_collateral(calc), 0)


@once
def _value_less_collateral(calc: Calculation) -> Floats:
    portfolio, items = calc.portfolio, valued_items(calc)
    units, counted = portfolio.units, items["counted"].to_numpy()
    held = group_sum(items["unit_index"].to_numpy()[counted], items["value"].to_numpy()[counted], len(units))
    net = portfolio.by_unit(portfolio.trades["value"]) + units["sft_value"].to_numpy() - held
    set_index = units["set_index"].to_numpy()
    # Parts that the rulebook measures apart still close out together. The first unit of their set stands for them.
    first = np.where(units["part"] >= 0, np.searchsorted(set_index, set_index), np.arange(len(units)))
    return group_sum(first, net, len(units))
