"""Collateral along a path: the terms of each netted group, and the balance that its margin calls leave."""

import numpy as np

from calculations.arrays import Floats, fill, group_sum
from calculations.calculation import Calculation
from calculations.exposure.collateral import valued_items
from calculations.exposure.margin import margin_periods
from calculations.valuation.terms import Rows

_AT_ONCE = 1e-12  # years: a margin period of zero, which a lag of 0 would read as no margining


def simulated_periods(calc: Calculation) -> Floats:
    """Margin periods in business days. The supervisory floor binds the internal model, but not a fair value."""
    sets = calc.portfolio.netting_sets
    return fill(sets["mpor_days"].mask(sets["imm"]), margin_periods(calc))


def margin_terms(calc: Calculation) -> Rows:
    """By netting set, in the reporting currency.

    `lag` is the margin period of risk in years, and 0 without margining. `opening` is today's variation margin.
    `cover` is the other collateral that counts against our exposure, and `own_cover` against the counterparty's,
    both positive when we hold it. `contractual` marks an independent amount that is taken from the agreement.
    """
    sets, items = calc.portfolio.netting_sets, valued_items(calc)
    index, size, rate = items["set_index"].to_numpy(), len(sets), sets["fx_rate"].to_numpy()
    margined = (sets["margined"] & sets["enforceable"]).to_numpy()
    variation = (items["kind"] == "variation").to_numpy()
    called = variation & margined[index]
    # What we hold apart from our own estate is no loss to the counterparty when we default.
    at_their_risk = items["market_value"] * ~(items["segregated"] & (items["market_value"] > 0))
    agreed = fill(sets["independent_amount"], 0) * rate * (margined & (group_sum(index, ~variation, size) == 0))
    threshold, mta = sets["threshold"].to_numpy() * rate, sets["mta"].to_numpy() * rate
    return Rows(
        lag=margined * np.maximum(simulated_periods(calc) / calc.rules["rulebook.business_year"], _AT_ONCE),
        threshold=np.where(sets["one_way"], np.inf, threshold),
        mta=mta,
        own_threshold=fill(sets["own_threshold"] * rate, threshold),
        own_mta=fill(sets["own_mta"] * rate, mta),
        opening=group_sum(index, items["value"] * called, size),
        cover=group_sum(index, items["value"] * ~called, size),
        own_cover=group_sum(index, at_their_risk * ~called, size),
        contractual=agreed,
    )


def required(value: Floats, terms: Rows) -> Floats:
    """The variation margin that a value calls for: its excess over the threshold of whoever owes it."""
    return value - np.clip(value, -terms.own_threshold[:, None], terms.threshold[:, None])


def after_call(balance: Floats, target: Floats, terms: Rows) -> Floats:
    """The balance moves to its target unless the transfer is below the minimum of the party that would make it."""
    transfer = target - balance
    return np.where((transfer >= terms.mta[:, None]) | (transfer <= -terms.own_mta[:, None]), target, balance)
