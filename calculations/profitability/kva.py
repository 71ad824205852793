"""The capital valuation adjustment."""

import numpy as np

from calculations.capital.allocation import unit_capital
from calculations.ifrs13.funding import run_off_annuity
from calculations.ifrs13.totals import add_at_all_levels
from calculations.profitability.capital import note_financing
from calculations.stages.calculation import Calculation


def record_kva(calc: Calculation) -> None:
    """Today's capital earns the hurdle rate while it runs off, each netting unit's over the life of its own trades."""
    hurdle, portfolio = calc.book.settings.get("hurdle_rate"), calc.portfolio
    if hurdle is None and np.isnan(calc.measures.get("cva", np.nan)):
        return
    life, _ = portfolio.mean_and_longest("last_payment", "unit_index", len(portfolio.units))
    annuity = run_off_annuity(calc, life, portfolio.units["party_index"].to_numpy())
    rate = calc.rules["ifrs13.cost_of_capital"] if hurdle is None else hurdle
    add_at_all_levels(calc, kva=portfolio.units_by_set(rate * unit_capital(calc) * annuity))
    calc.measures["cost_of_capital"] = rate
    note_financing(calc, "KVA")
