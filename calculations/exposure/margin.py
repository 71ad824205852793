"""Which netting sets are margined, and their margin period of risk."""

from dataclasses import dataclass

import numpy as np

from calculations.arrays import Bools, Floats, one_of
from calculations.calculation import Calculation


@dataclass(frozen=True)
class MarginRules:
    period_floor_days: dict[str, float]
    client_has_short_period: bool
    large_set_trades: int
    disputes_allowed: int
    dispute_multiple: float
    disputes_multiply_interval: bool
    one_way_is_margined: bool


def facing(calc: Calculation, *classes: str) -> Bools:
    """Whether each set's counterparty is of one of the classes."""
    portfolio = calc.portfolio
    return one_of(portfolio.counterparties["class"], *classes)[portfolio.netting_sets["party_index"].to_numpy()]


def is_margined(calc: Calculation) -> Bools:
    """Whether the rulebook counts each set as margined. Without enforceable netting, none is."""
    margined, enforceable, one_way = (
        calc.portfolio.netting_sets[name].to_numpy() for name in ("margined", "enforceable", "one_way")
    )
    return margined & enforceable & (~one_way | calc.rules["margin.one_way_is_margined"])


def margin_periods(calc: Calculation) -> Floats:
    """Each set's margin period of risk in business days, were it margined: at least F + N − 1 (CRR Art. 285(2)-(5))."""
    rules, sets = calc.rules.section("margin", MarginRules), calc.portfolio.netting_sets
    days = rules.period_floor_days
    trades = np.bincount(calc.portfolio.trades["set_index"], minlength=len(sets))
    large = (np.fmax(trades, sets["peak_trades"].to_numpy()) > rules.large_set_trades) & ~facing(calc, "qccp")
    # Facing a bank or a CCP on a client-cleared set, the institution is taken to be the client.
    shortened = sets["client_cleared"].to_numpy() & (rules.client_has_short_period | ~facing(calc, "bank", "qccp"))
    floor = np.select(
        [large | sets["illiquid"].to_numpy(), shortened],
        [days["large_or_illiquid"], days["client_cleared"]],
        days["standard"],
    )
    multiple = np.where(sets["disputes"].to_numpy() > rules.disputes_allowed, rules.dispute_multiple, 1)
    interval = sets["margin_frequency_days"].to_numpy() - 1
    least = multiple * floor + interval * (multiple if rules.disputes_multiply_interval else 1)
    return np.fmax(least, sets["mpor_days"].to_numpy())
