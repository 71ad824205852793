"""Which rows of `netting_sets` are margined, on which terms, and their margin period of risk."""

from dataclasses import dataclass

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, arrays, fill, group_max, group_sum, one_of
from calculations.portfolio.netting import agreement_rows
from calculations.stages.calculation import Calculation, once

CLEARING_HOUSES = ("qccp", "ccp")


@dataclass(frozen=True)
class MarginRules:
    period_floor_days: dict[str, float]
    client_has_short_period: bool
    large_set_trades: int
    disputes_allowed: int
    dispute_multiple: float
    disputes_multiply_interval: bool


def facing(calc: Calculation, *classes: str) -> Bools:
    """Whether each set's counterparty is of one of the classes."""
    portfolio = calc.portfolio
    return one_of(portfolio.counterparties["class"], *classes)[portfolio.netting_sets["party_index"].to_numpy()]


@once
def is_margined(calc: Calculation) -> Bools:
    """Whether the institution can call variation margin under each row. Without enforceable netting, it cannot."""
    margined, enforceable, one_way = arrays(calc.portfolio.netting_sets, "margined", "enforceable", "one_way")
    return margined & enforceable & (~one_way | calc.rules["margin.one_way_is_margined"])


@once
def netted_trades(calc: Calculation) -> Ints:
    """How many trades each row's terms cover: those booked on it, less any that net with nothing."""
    trades = calc.portfolio.trades
    row, alone = trades["margin_index"].to_numpy(), trades["alone"].to_numpy()
    return np.bincount(row[~alone] if alone.any() else row, minlength=len(calc.portfolio.netting_sets))


def has_own_terms(calc: Calculation) -> Bools:
    """The rows whose threshold and minimum transfer count: one for each margin agreement that covers a trade."""
    first = agreement_rows(calc.portfolio.netting_sets)
    return group_sum(first, netted_trades(calc), len(first)) > 0


@once
def margin_periods(calc: Calculation) -> Floats:
    """Each row's margin period of risk in business days, were it margined: at least F + N − 1 (CRR Art. 285(2)-(5))."""
    rules, sets = calc.rules.section("margin", MarginRules), calc.portfolio.netting_sets
    days = rules.period_floor_days
    floor = np.select(
        [_is_large(calc, rules) | sets["illiquid"].to_numpy(), _has_short_period(calc, rules)],
        [days["large_or_illiquid"], days["client_cleared"]],
        days["standard"],
    )
    multiple = np.where(sets["disputes"].to_numpy() > rules.disputes_allowed, rules.dispute_multiple, 1)
    interval = sets["margin_frequency_days"].to_numpy() - 1
    least = multiple * floor + interval * (multiple if rules.disputes_multiply_interval else 1)
    return np.fmax(least, sets["mpor_days"].to_numpy())


def _is_large(calc: Calculation, rules: MarginRules) -> Bools:
    """The whole netting set's trades count. One with a qualifying CCP is spared, unless disputed (Art. 304(3)(c))."""
    sets = calc.portfolio.netting_sets
    main, size = sets["main_index"].to_numpy(), len(sets)
    most = np.maximum(group_sum(main, netted_trades(calc), size), group_max(main, fill(sets["peak_trades"], 0), size))
    spared = facing(calc, "qccp") & (group_sum(main, sets["disputes"], size)[main] == 0)
    return (most[main] > rules.large_set_trades) & ~spared


def _has_short_period(calc: Calculation, rules: MarginRules) -> Bools:
    """A clearing member has it against its client, and never against the CCP (Art. 304(3)(a)-(b)).

    Where the client has it too, that is under SA-CCR alone (Art. 279c(1)). Where the client has not, a bank is taken
    to be the institution's clearing member.
    """
    sets = calc.portfolio.netting_sets
    is_client = one_of(sets["ccp_client"], "protected", "unprotected")[sets["main_index"].to_numpy()]
    barred = is_client & sets["imm"].to_numpy() if rules.client_has_short_period else is_client | facing(calc, "bank")
    return sets["client_cleared"].to_numpy() & ~facing(calc, *CLEARING_HOUSES) & ~barred
