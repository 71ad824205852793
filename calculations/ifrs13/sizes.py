"""How large a trade's value typically becomes, judged from its terms alone."""

import numpy as np

from calculations.book.tables.trades import WITH_DURATION
from calculations.core.arrays import Floats, lookup, one_of
from calculations.stages.calculation import Calculation, once


@once
def typical_values(calc: Calculation) -> Floats:
    """The standard deviation of each trade's value at mid-life, at the usual volatility of its asset class."""
    trades, life = calc.portfolio.trades, calc.portfolio.lives_to_break()
    duration = np.where(one_of(trades["asset_class"], *WITH_DURATION), life / 2, 1)
    volatility = lookup(trades["asset_class"], calc.rules["ifrs13.allocation_volatility"])
    return trades["exposure_notional"].to_numpy() * volatility * duration * np.sqrt(life / 2)
