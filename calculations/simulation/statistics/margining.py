"""The terms of each margin agreement, as the simulation takes them."""

import numpy as np

from calculations.collateral.margin import margin_periods
from calculations.collateral.values import valued_items
from calculations.core.arrays import Bools, Floats, fill, group_sum, one_of
from calculations.core.columns import Columns
from calculations.portfolio.netting import agreement_rows
from calculations.stages.calculation import Calculation

AT_ONCE = 1e-12  # years: a margin period of zero, since exactly 0 means no margining


def simulated_periods(calc: Calculation) -> Floats:
    """Margin periods in business days. The supervisory floor binds the internal model, but not a fair value."""
    sets = calc.portfolio.netting_sets
    return fill(np.where(sets["imm"].to_numpy()[sets["main_index"]], np.nan, sets["mpor_days"]), margin_periods(calc))


class MarginTerms(Columns):
    """Times are years. Amounts are in the reporting currency, and collateral is positive when we hold it."""

    margin_period: Floats  # of risk; 0 without margining
    call_interval: Floats
    threshold: Floats
    mta: Floats
    own_threshold: Floats
    own_mta: Floats
    variation_margin: Floats  # today's
    nica: Floats  # net independent collateral: all that no margin call moves
    own_nica: Floats  # the same, as it counts against the counterparty's exposure to us
    independent_amount: Floats  # the agreed one, where the book lists no such collateral


def margin_terms(calc: Calculation) -> MarginTerms:
    """By row of `netting_sets`. The first row under an agreement holds its collateral."""
    sets, items, year = calc.portfolio.netting_sets, valued_items(calc), calc.rules["rulebook.business_year"]
    index, size, rate = agreement_rows(sets)[items["margin_index"]], len(sets), sets["fx_rate"].to_numpy()
    margined = sets["margined"].to_numpy() & sets["enforceable"].to_numpy()[sets["main_index"]]
    variation = one_of(items["kind"], "variation")
    value, market_value, segregated = (items[name].to_numpy() for name in ("value", "market_value", "segregated"))
    called = variation & margined[index]
    # What we hold apart from our own estate is no loss to the counterparty when we default.
    at_their_risk = market_value * ~(segregated & (market_value > 0))
    agreed = fill(sets["independent_amount"], 0) * rate * (margined & (group_sum(index, ~variation, size) == 0))
    threshold, mta = sets["threshold"].to_numpy() * rate, sets["mta"].to_numpy() * rate
    return MarginTerms(
        margin_period=margined * np.maximum(simulated_periods(calc) / year, AT_ONCE),
        call_interval=sets["margin_frequency_days"].to_numpy(float) / year,
        threshold=np.where(sets["one_way"], np.inf, threshold),
        mta=mta,
        own_threshold=fill(sets["own_threshold"].to_numpy() * rate, threshold),
        own_mta=fill(sets["own_mta"].to_numpy() * rate, mta),
        variation_margin=group_sum(index, value * called, size),
        nica=group_sum(index, value * ~called, size),
        own_nica=group_sum(index, at_their_risk * ~called, size),
        independent_amount=agreed,
    )


def settled_daily(calc: Calculation) -> Bools:
    """By trade: a future, or any other listed contract but an option."""
    return calc.portfolio.trades["listed"].to_numpy() & ~calc.portfolio.trades["is_option"].to_numpy()


def settles_apart(calc: Calculation, margin: MarginTerms) -> Bools:
    """By trade: it is settled daily, and its set's margin neither does as much nor may already stand for that."""
    if not (daily := settled_daily(calc)).any():
        return daily
    items, rows = valued_items(calc), agreement_rows(calc.portfolio.netting_sets)
    listed = group_sum(rows[items["margin_index"]], one_of(items["kind"], "variation"), len(rows)) > 0
    covered = np.where(margin.margin_period > 0, margin.threshold + margin.own_threshold == 0, listed)
    return daily & (calc.portfolio.trades["alone"].to_numpy() | ~covered[rows[calc.portfolio.trades["margin_index"]]])


def settlement_terms(calc: Calculation) -> MarginTerms:
    """By row of `netting_sets`. Daily settlement leaves a margin period's move, as margin with no threshold does."""
    year, periods = calc.rules["rulebook.business_year"], simulated_periods(calc)
    nil = dict.fromkeys(MarginTerms.__annotations__, np.zeros(len(periods)))
    timing = {"margin_period": np.maximum(periods / year, AT_ONCE), "call_interval": np.full(len(periods), 1 / year)}
    return MarginTerms(**nil | timing)
