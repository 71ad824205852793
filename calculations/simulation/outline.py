"""An outline of a netted group's discounted value: its mean and deviation at any time, as if it were normal.

It knows every payment, and costs next to nothing. It gives the shape between two simulated dates, and never a level.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Floats, Ints
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import exercise_chance, loading, state_variance
from calculations.pricing.prices import log_of, with_boundaries
from calculations.pricing.terms import Rows, Terms
from calculations.simulation.addon import NORMAL_EE

_LEAST_REVERSION, _MOST_REVERSION = 1e-4, 3.0  # within which the sums below keep their digits
_LEAST_VOLATILITY = 1e-7  # of the gross value: what is hedged to first order is still not certain
_LEAST_DEVIATION = 1e-30
_SHORTEST_LAG = 1e-4  # years: a margin period that is shorter holds no fixing


@dataclass(frozen=True)
class Outline:
    """By time. `move` is the deviation of a year's change, at the pace of the margin period that ends then."""

    mean: Floats
    deviation: Floats
    move: Floats


def density(z: Floats) -> Floats:
    return NORMAL_EE * np.exp(-z * z / 2)


def linear_flows(terms: Terms, model: Model, count: int) -> Rows:
    """All terms as flows of known present `value`. An option is the flows that hedge it today.

    A flow moves like a bond that matures at `pay` until it is fixed, and then like one that matures at `end`. It also
    moves with its `asset`, if any. A holding is no bond at all.
    """
    rights = with_boundaries(terms.rate_options, model)
    right, asset = np.full((2, count), -1)
    right[rights.trade], asset[terms.gates.trade] = np.arange(len(rights)), terms.gates.asset
    is_option = (right >= 0) | np.isin(np.arange(count), terms.options.trade)

    def chance(of: Rows, pay: Floats) -> Floats:
        return exercise_chance(of.a, of.sigma, of.expiry, pay, of.boundary, of.omega)

    def flows(rows: Rows, **given: object) -> Rows:
        usual = {"currency": rows.currency, "asset": -1, "is_bond": True, "fix": rows.paid, "compounded": False}
        columns = usual | {"value": rows.value, "pay": rows.paid, "end": rows.paid} | given
        return Rows(trade=rows.trade, paid=rows.paid, is_option=is_option[rows.trade], **columns)

    def gated(rows: Rows, pay: Floats, **given: object) -> Rows:
        value, optional = rows.value.copy(), rows.contingent & (right[rows.trade] >= 0)
        value[optional] *= chance(rights[right[rows.trade[optional]]], pay[optional])
        return flows(rows, value=value, pay=pay, asset=np.where(rows.contingent, asset[rows.trade], -1), **given)

    coupons, options, held = terms.coupons, terms.options, terms.holdings
    fixes = np.where(coupons.compounded, coupons.start, coupons.fix)
    cash = rights[~np.isin(rights.trade, terms.gates.trade)]  # a physical swaption is among the contingent flows
    exchanged = cash.sign * cash.omega * cash.value * chance(cash, cash.pay)
    volatility = model.option_volatility(options.currency, options.foreign, options.asset)
    spread = options.omega * np.maximum(volatility * np.sqrt(np.maximum(options.expiry, 0)), _LEAST_VOLATILITY)
    centre, side = (log_of(options.value) - log_of(options.strike_value)) / spread, options.sign * options.omega
    received, given_up = options.value * ndtr(centre + spread / 2), options.strike_value * ndtr(centre - spread / 2)
    is_fx = options.asset < 0
    priced_in = np.where(is_fx, options.foreign, options.currency)
    return (
        gated(terms.bonds, terms.bonds.pay)
        + gated(coupons, coupons.start, fix=fixes, end=coupons.end, compounded=coupons.compounded)
        + flows(cash, value=exchanged, pay=cash.pay, fix=cash.expiry, end=np.maximum(cash.pay, cash.paid))
        + flows(held, asset=held.asset, is_bond=False)
        + flows(options, value=side * received, pay=options.pay, currency=priced_in, asset=options.asset, is_bond=is_fx)
        + flows(options, value=-side * given_up, pay=options.pay)
    )


def still_to_come(times: Floats, until: Floats, group: Ints, groups: int, amounts: Floats) -> Floats:
    """By kind of amount, group and time: the sum of those that last beyond it. `amounts` is by kind and flow."""
    cells = group * (len(times) + 1) + np.searchsorted(times, until)
    ending = np.array([np.bincount(cells, each, groups * (len(times) + 1)) for each in amounts], float)
    return ending.reshape(len(amounts), groups, len(times) + 1)[..., :0:-1].cumsum(axis=2)[..., ::-1]


def outline(flows: Rows, model: Model, times: Floats, lag: float = 0.0) -> Outline:
    """Each factor's weight in the value is a sum over the flows to come, and the covariances give the deviation."""
    home = model.currencies.index(model.home)
    currencies, place = np.unique(np.append(flows.currency, home), return_inverse=True)
    assets, named = np.unique(flows.asset, return_inverse=True)
    reversion = np.minimum(model.mean_reversion[currencies], _MOST_REVERSION)
    reversion = np.where(np.abs(reversion) < _LEAST_REVERSION, _LEAST_REVERSION, reversion)
    place, at_home = place[:-1], place[-1]

    a, value, bonds = reversion[place], flows.value, flows.value * flows.is_bond
    fix, accrues = np.minimum(flows.fix, flows.paid), bonds * flows.compounded
    stays = bonds - accrues
    set_by = stays * (loading(a, flows.end - fix) - loading(a, flows.pay - fix)) * np.sqrt(state_variance(a, 1.0, fix))
    fixed = np.array([stays, stays * np.exp(-a * flows.end), set_by, accrues, accrues * flows.pay])
    unfixed = np.zeros(fixed.shape)
    unfixed[:2] = bonds, bonds * np.exp(-a * flows.pay)
    sums = still_to_come(times, flows.paid, place, len(currencies), np.vstack([fixed, value, bonds, np.abs(value)]))
    sums[: len(fixed)] += still_to_come(times, fix, place, len(currencies), unfixed - fixed)
    face, decayed, from_fixings, accruing, accruing_from, held, in_bonds, gross = sums
    (in_assets,) = still_to_come(times, flows.paid, named, len(assets), value[None])

    a, mean = reversion[:, None], held.sum(axis=0)
    duration = (face - decayed * np.exp(a * times)) / a
    # A rate's path so far has also set its bank account, by about half the time × the rate.
    by_account = accruing * times - accruing_from - in_bonds * times / 2
    by_account[at_home] += mean * times / 2
    by_rates = (by_account - duration) * np.sqrt(state_variance(a, 1.0, times)) + from_fixings
    if lag > _SHORTEST_LAG:
        # A coupon that fixed within the margin period still moved for the part of it before its fixing.
        change = (unfixed - fixed)[:2]
        fading = np.vstack([change * (fix + lag), change]) / lag
        recent = still_to_come(times, np.minimum(fix + lag, flows.paid), place, len(currencies), fading)
        recent -= still_to_come(times, fix, place, len(currencies), fading)
        face, decayed = recent[:2] - recent[2:] * times
        duration += (face - decayed * np.exp(a * times)) / a
    factors = np.concatenate([model.rate_factor[currencies], model.fx_factor[currencies], assets])
    covariance, prices = model.covariance[np.ix_(factors, factors)], np.vstack([held, in_assets])
    least = np.square(_LEAST_VOLATILITY * gross.sum(axis=0))

    def variance(weights: Floats) -> Floats:
        return np.maximum((weights * (covariance @ weights)).sum(axis=0), 0)

    return Outline(
        mean,
        np.sqrt(variance(np.vstack([by_rates, prices * np.sqrt(times)])) + least * times) + _LEAST_DEVIATION,
        np.sqrt(variance(np.vstack([-duration, prices])) + least),
    )


def after_margin(
    value: Outline, account: Rows, times: Floats, discount: Floats, *, withholds: bool
) -> tuple[Floats, Floats, Floats]:
    """The mean and deviation of what one account's variation margin leaves uncovered.

    Third, by side, is the exposure to a margin period's move on the paths where that side has called for margin.
    """
    lag = account.lag.item()
    if not lag:
        return value.mean, value.deviation, np.zeros((2, len(times)))
    mean = value.mean if withholds else np.interp(times - lag, times, value.mean)
    deviation = value.deviation * np.sqrt(1 - lag / np.maximum(times, lag)) + _LEAST_DEVIATION
    beyond_reach = np.abs(mean) + 10 * deviation
    upper = np.minimum((account.threshold + account.mta / 2) * discount, beyond_reach)
    lower = -np.minimum((account.own_threshold + account.own_mta / 2) * discount, beyond_reach)
    low, high = (lower - mean) / deviation, (upper - mean) / deviation
    below, above = ndtr(low), ndtr(-high)
    within = 1 - below - above
    uncalled = lower * below + upper * above + mean * within + deviation * (density(low) - density(high))
    called = times > lag
    return (
        np.where(called, value.mean - mean + uncalled, value.mean - account.opening * discount),
        np.where(called, np.hypot(value.move * np.sqrt(lag), deviation * within) + _LEAST_DEVIATION, value.deviation),
        NORMAL_EE * value.move * np.sqrt(lag) * np.array([above, below]),
    )
