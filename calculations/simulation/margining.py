"""Collateral along a path: the terms of each margin agreement, and the balance that its margin calls leave."""

import numpy as np

from calculations.collateral.margin import margin_periods
from calculations.collateral.values import valued_items
from calculations.core.arrays import Floats, fill, group_sum, ratio
from calculations.portfolio.netting import agreement_rows
from calculations.pricing.terms import Rows
from calculations.stages.calculation import Calculation

_AT_ONCE = 1e-12  # years: a margin period of zero, which a lag of 0 would read as no margining
_LEAST_VOLATILITY = 1e-9
_WIDEST_MOVE = 3.0  # deviations
_OVERSHOOT = 0.5826  # deviations of one step by which a random walk passes a barrier, on average


def simulated_periods(calc: Calculation) -> Floats:
    """Margin periods in business days. The supervisory floor binds the internal model, but not a fair value."""
    sets = calc.portfolio.netting_sets
    return fill(sets["mpor_days"].mask(sets["imm"].to_numpy()[sets["main_index"]]), margin_periods(calc))


def margin_terms(calc: Calculation) -> Rows:
    """By row of `netting_sets`, in the reporting currency. The first row under an agreement holds its collateral.

    `lag` is the margin period of risk in years, and 0 without margining. `interval` is the time between calls.
    `opening` is today's variation margin. `cover` is the other collateral that counts against our exposure, and
    `own_cover` against the counterparty's, both positive when we hold it. `contractual` marks an independent amount
    that is taken from the agreement.
    """
    sets, items, year = calc.portfolio.netting_sets, valued_items(calc), calc.rules["rulebook.business_year"]
    index, size, rate = agreement_rows(sets)[items["margin_index"]], len(sets), sets["fx_rate"].to_numpy()
    margined = sets["margined"].to_numpy() & sets["enforceable"].to_numpy()[sets["main_index"]]
    variation = (items["kind"] == "variation").to_numpy()
    called = variation & margined[index]
    # What we hold apart from our own estate is no loss to the counterparty when we default.
    at_their_risk = items["market_value"] * ~(items["segregated"] & (items["market_value"] > 0))
    agreed = fill(sets["independent_amount"], 0) * rate * (margined & (group_sum(index, ~variation, size) == 0))
    threshold, mta = sets["threshold"].to_numpy() * rate, sets["mta"].to_numpy() * rate
    return Rows(
        lag=margined * np.maximum(simulated_periods(calc) / year, _AT_ONCE),
        interval=sets["margin_frequency_days"].to_numpy(float) / year,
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


def after_payments(earlier: Floats, later: Floats) -> Floats:
    """By account and path: a value less the payments up to a later date: the part of its change that it foretells."""
    centred = earlier - earlier.mean(axis=1, keepdims=True)
    slope = ratio(np.vecdot(later - earlier, centred), np.vecdot(centred, centred) + _LEAST_VOLATILITY, if_zero=0)
    return later.mean(axis=1, keepdims=True) + (1 + slope[:, None]) * centred


def path_volatility(earlier: Floats, later: Floats, lag: float, years: float) -> Floats:
    """By account and path: a value's yearly volatility, as a straight line in the value itself.

    It is read from the moves over a margin period, or without one from the spread that `years` have given the value.
    """
    centred = earlier - earlier.mean(axis=1, keepdims=True)
    variance = np.square(centred).mean(axis=1, keepdims=True)
    if lag <= _AT_ONCE:
        return np.sqrt(variance / years) + _LEAST_VOLATILITY
    move = later - earlier
    size = np.abs(move - move.mean(axis=1, keepdims=True)) * np.sqrt(np.pi / 2 / lag)
    slope = ratio(np.vecdot(size, centred)[:, None] / size.shape[1], variance, if_zero=0)
    usual = size.mean(axis=1, keepdims=True)
    return np.maximum(usual + slope * centred, usual / 10) + _LEAST_VOLATILITY


def after_many_calls(
    balance: Floats, targets: tuple[Floats, Floats], terms: Rows, volatility: Floats, years: float, uniform: Floats
) -> Floats:
    """The balance after `years` of calls, between the two `targets`. `volatility` is that of the value.

    On the way the balance has moved in transfers of the minimum and an overshoot, and so stands a whole number of
    them from where it was: just short of the target, or just past it. It is past it with the chance that a Brownian
    bridge between the two dates went there and has not come back: by reflection, with the later images summed as one.
    """
    earlier, target = targets
    gap = target - balance
    minimum, distance = np.where(gap > 0, terms.mta[:, None], terms.own_mta[:, None]), np.abs(gap)
    transfer = minimum + _OVERSHOOT * volatility * np.sqrt(terms.interval)[:, None]
    short = distance - transfer * np.floor(distance / transfer)
    move = np.maximum(distance - np.sign(gap) * (earlier - balance), short - transfer)
    scale = -2 / (years * volatility**2)

    def detour(beyond: Floats) -> Floats:
        return np.exp(scale * beyond * (move + beyond))

    chance = detour(transfer - short) - detour(transfer) + short / transfer * detour((3 * transfer - short) / 2)
    left = short - transfer * ((uniform < chance) & (target != 0))
    moved = target - np.sign(gap) * left * (np.abs(left) < minimum)
    # Within the thresholds the target stands still, and a gap too wide for the market to have opened is a payment's.
    drifted = (moved * target >= 0) | (terms.threshold + terms.own_threshold == 0)[:, None]
    drifted &= distance < transfer + _WIDEST_MOVE * np.sqrt(years) * volatility
    return np.where(drifted, moved, after_call(balance, target, terms))
