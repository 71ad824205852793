"""Collateral along a path: the terms of each margin agreement, and the balance that its margin calls leave."""

from dataclasses import dataclass

import numpy as np

from calculations.collateral.margin import margin_periods
from calculations.collateral.values import valued_items
from calculations.core.arrays import Bools, Floats, fill, group_sum, ratio
from calculations.core.columns import Columns
from calculations.portfolio.netting import agreement_rows
from calculations.simulation.paths.sampling import Sampler
from calculations.stages.calculation import Calculation

_AT_ONCE = 1e-12  # years: a margin period of zero, since exactly 0 means no margining
_LEAST_VOLATILITY = 1e-9
_WIDEST_MOVE = 3.0  # deviations
_OVERSHOOT = 0.5826  # deviations of one step by which a random walk passes a barrier, on average: −ζ(½) / √2π


def simulated_periods(calc: Calculation) -> Floats:
    """Margin periods in business days. The supervisory floor binds the internal model, but not a fair value."""
    sets = calc.portfolio.netting_sets
    return fill(sets["mpor_days"].mask(sets["imm"].to_numpy()[sets["main_index"]]), margin_periods(calc))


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
    variation = (items["kind"] == "variation").to_numpy()
    called = variation & margined[index]
    # What we hold apart from our own estate is no loss to the counterparty when we default.
    at_their_risk = items["market_value"] * ~(items["segregated"] & (items["market_value"] > 0))
    agreed = fill(sets["independent_amount"], 0) * rate * (margined & (group_sum(index, ~variation, size) == 0))
    threshold, mta = sets["threshold"].to_numpy() * rate, sets["mta"].to_numpy() * rate
    return MarginTerms(
        margin_period=margined * np.maximum(simulated_periods(calc) / year, _AT_ONCE),
        call_interval=sets["margin_frequency_days"].to_numpy(float) / year,
        threshold=np.where(sets["one_way"], np.inf, threshold),
        mta=mta,
        own_threshold=fill(sets["own_threshold"] * rate, threshold),
        own_mta=fill(sets["own_mta"] * rate, mta),
        variation_margin=group_sum(index, items["value"] * called, size),
        nica=group_sum(index, items["value"] * ~called, size),
        own_nica=group_sum(index, at_their_risk * ~called, size),
        independent_amount=agreed,
    )


def settled_daily(calc: Calculation) -> Bools:
    """By trade: a future, or any other listed contract but an option."""
    return (calc.portfolio.trades["listed"] & ~calc.portfolio.trades["is_option"]).to_numpy()


def settles_apart(calc: Calculation, margin: MarginTerms) -> Bools:
    """By trade: it is settled daily, and its set's margin neither does as much nor may already stand for that."""
    if not (daily := settled_daily(calc)).any():
        return daily
    items, rows = valued_items(calc), agreement_rows(calc.portfolio.netting_sets)
    listed = group_sum(rows[items["margin_index"]], (items["kind"] == "variation").to_numpy(), len(rows)) > 0
    covered = np.where(margin.margin_period > 0, margin.threshold + margin.own_threshold == 0, listed)
    return daily & (calc.portfolio.trades["alone"].to_numpy() | ~covered[rows[calc.portfolio.trades["margin_index"]]])


def settlement_terms(calc: Calculation) -> MarginTerms:
    """By row of `netting_sets`. Daily settlement leaves a margin period's move, as margin with no threshold does."""
    year, periods = calc.rules["rulebook.business_year"], simulated_periods(calc)
    nil = dict.fromkeys(MarginTerms.__annotations__, np.zeros(len(periods)))
    timing = {"margin_period": np.maximum(periods / year, _AT_ONCE), "call_interval": np.full(len(periods), 1 / year)}
    return MarginTerms(**nil | timing)


def required_margin(value: Floats, terms: MarginTerms) -> Floats:
    """The variation margin that a value calls for: its excess over the threshold of whoever owes it."""
    return value - np.clip(value, -terms.own_threshold[:, None], terms.threshold[:, None])


def after_call(balance: Floats, target: Floats, terms: MarginTerms) -> Floats:
    """The balance moves to its target unless the transfer is below the minimum of the party that would make it."""
    transfer = target - balance
    return np.where((transfer >= terms.mta[:, None]) | (transfer <= -terms.own_mta[:, None]), target, balance)


def after_payments(earlier: Floats, later: Floats) -> Floats:
    """By account and path: a value less the payments up to a later date, which a regression on it estimates."""
    centred = earlier - earlier.mean(axis=1, keepdims=True)
    slope = ratio(np.vecdot(later - earlier, centred), np.vecdot(centred, centred) + _LEAST_VOLATILITY, if_zero=0)
    return later.mean(axis=1, keepdims=True) + (1 + slope[:, None]) * centred


def path_volatility(earlier: Floats, later: Floats, margin_period: float, years: float) -> Floats:
    """By account and path: a value's yearly volatility, as a straight line in the value itself.

    It is read from the moves over a margin period, or without one from the spread that `years` have given the value.
    """
    centred = earlier - earlier.mean(axis=1, keepdims=True)
    variance = np.square(centred).mean(axis=1, keepdims=True)
    if margin_period <= _AT_ONCE:
        return np.sqrt(variance / years) + _LEAST_VOLATILITY
    move = later - earlier
    size = np.abs(move - move.mean(axis=1, keepdims=True)) * np.sqrt(np.pi / 2 / margin_period)
    slope = ratio(np.vecdot(size, centred)[:, None] / size.shape[1], variance, if_zero=0)
    usual = size.mean(axis=1, keepdims=True)
    return np.maximum(usual + slope * centred, usual / 10) + _LEAST_VOLATILITY


def after_many_calls(
    balance: Floats, earlier: Floats, target: Floats, terms: MarginTerms, volatility: Floats, years: float, draw: Floats
) -> Floats:
    """The balance after `years` of calls, as the target went from `earlier` to `target`.

    On the way the balance has moved in transfers of the minimum and an overshoot, and so stands a whole number of
    them from where it was: just short of the target, or just past it. It is past it if a Brownian bridge between the
    two dates went there and has not come back: by the reflection principle, with the later images summed as one.
    """
    gap = target - balance
    minimum, distance = np.where(gap > 0, terms.mta[:, None], terms.own_mta[:, None]), np.abs(gap)
    transfer = minimum + _OVERSHOOT * volatility * np.sqrt(terms.call_interval)[:, None]
    shortfall = distance - transfer * np.floor(distance / transfer)
    move = np.maximum(distance - np.sign(gap) * (earlier - balance), shortfall - transfer)
    scale = -2 / (years * volatility**2)

    def reflected(beyond: Floats) -> Floats:
        return np.exp(scale * beyond * (move + beyond))

    past_target = reflected(transfer - shortfall) - reflected(transfer)
    past_target += shortfall / transfer * reflected((3 * transfer - shortfall) / 2)
    gap_left = shortfall - transfer * ((draw < past_target) & (target != 0))
    moved = target - np.sign(gap) * gap_left * (np.abs(gap_left) < minimum)
    # Within the thresholds the target stands still. A gap too wide for the market to have opened is a payment's.
    drifted = (moved * target >= 0) | (terms.threshold + terms.own_threshold == 0)[:, None]
    drifted &= distance < transfer + _WIDEST_MOVE * np.sqrt(years) * volatility
    return np.where(drifted, moved, after_call(balance, target, terms))


@dataclass(frozen=True)
class MarginCalls:
    """The variation margin of some accounts, which `advance` carries from one grid date to the next."""

    terms: MarginTerms
    sampler: Sampler
    balance: Floats  # by account and path
    called_on: Floats  # the values on which the last date's call was made

    def advance(self, step: int, margin_period: float, at_call: Floats, at_close_out: Floats) -> None:
        """For the accounts with this margin period, given the values at its two ends.

        A regular grid has one call on each date. The default dates stand for all the calls of the agreement.
        """
        chosen, grid = np.flatnonzero(self.terms.margin_period[: len(at_call)] == margin_period), self.sampler.grid
        terms, values, balance = self.terms[chosen], at_call[chosen], self.balance[chosen]
        target, time = required_margin(values, terms), grid.times[step] - margin_period
        earlier, self.called_on[chosen] = self.called_on[chosen], values
        if time <= 0:
            return
        if grid.is_default and grid.times[step - 1] <= margin_period:
            balance = after_call(balance, required_margin(earlier, terms), terms)
        self.balance[chosen] = after_call(balance, target, terms)
        years = min(time, grid.times[step] - grid.times[step - 1])
        path_dependent = (terms.mta + terms.own_mta > 0) & (years > terms.call_interval) & grid.is_default
        if len(rows := np.flatnonzero(path_dependent)):
            terms, values, draw = terms[rows], values[rows], self.sampler.uniforms(step)
            volatility = path_volatility(values, at_close_out[chosen[rows]], margin_period, time)
            start = required_margin(after_payments(earlier[rows], values), terms)
            balance, target = after_call(balance[rows], start, terms), target[rows]
            self.balance[chosen[rows]] = after_many_calls(balance, start, target, terms, volatility, years, draw)
