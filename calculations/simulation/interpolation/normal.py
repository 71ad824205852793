"""The normal approximation of a netting unit's discounted value: its mean and deviation at any time, to first order.

It knows every payment, and costs next to nothing. It gives the shape between two simulated dates, and never a level.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Bools, Floats, Ints, group_sum
from calculations.core.columns import distinct, spans
from calculations.market.model.factors import Model
from calculations.market.model.forwards import implied_volatility
from calculations.market.model.hull_white import loading, unit_variance
from calculations.pricing import barriers
from calculations.pricing.lattice import COARSE, Lattice, solved_in_parts
from calculations.pricing.prices import log_of, with_boundaries
from calculations.pricing.terms import Bonds, Coupons, Term, Terms
from calculations.simulation.interpolation.driven import after_resets, index_duration, times_within
from calculations.simulation.statistics.bachelier import NORMAL_EE, density
from calculations.simulation.statistics.plan import MarginAccounts

_LEAST_REVERSION, _MOST_REVERSION = 1e-4, 3.0  # within which the sums below keep their digits
_LEAST_VOLATILITY = 1e-7  # of the gross value: what is hedged to first order is still not certain
_LEAST_DEVIATION = 1e-30
_BUMP = 0.01  # of an exchange rate, for the delta of a digital or barrier option
_SHORTEST_PERIOD = 1e-4  # years: a margin period that is shorter holds no fixing


@dataclass(frozen=True)
class NormalValue:
    """By time. `volatility` is the deviation of a year's change, at the pace of the margin period that ends then."""

    mean: Floats
    deviation: Floats
    volatility: Floats


class LinearFlows(Term):
    """Each moves like a bond to `maturity` until its `fixing`, and then like one to `end`; and with its `asset`."""

    value: Floats
    maturity: Floats
    fixing: Floats
    end: Floats
    compounded: Bools
    asset: Ints
    is_bond: Bools  # false for an equity or commodity
    is_option: Bools
    reset: Floats  # from when it is an amount of `paid_in`; else infinite
    paid_in: Ints
    grows_from: Floats  # the span of an `asset` that is a price index; else 0
    grows_to: Floats


def _undriven(rows: Term) -> dict[str, np.ndarray]:
    """The last columns of flows that neither reset nor follow a price index."""
    nil = rows.column(0.0)
    return {"reset": rows.column(np.inf), "paid_in": rows.currency, "grows_from": nil, "grows_to": nil}


def linear_flows(terms: Terms, model: Model, count: int) -> LinearFlows:
    """All terms as flows of known present value. An option is the flows of its delta hedge today."""
    rate_options, legs = with_boundaries(terms.rate_options, model), terms.contingent_legs
    option, asset = np.full((2, count), -1)
    option[rate_options.trade], asset[legs.trade] = np.arange(len(rate_options)), legs.asset
    is_option = (option >= 0) | np.isin(np.arange(count), np.append(terms.options.trade, terms.digitals.trade))

    def flows(rows: Term, value: Floats, maturity: Floats) -> LinearFlows:
        return LinearFlows(
            trade=rows.trade, currency=rows.currency, settlement=rows.settlement, value=value, maturity=maturity,
            fixing=rows.settlement, end=rows.settlement, compounded=rows.column(False), asset=rows.column(-1),
            is_bond=rows.column(True), is_option=is_option[rows.trade], **_undriven(rows),
        )  # fmt: skip

    def expected(rows: Bonds | Coupons, maturity: Floats) -> LinearFlows:
        value, optional = rows.value.copy(), rows.contingent & (option[rows.trade] >= 0)
        value[optional] *= rate_options[option[rows.trade[optional]]].exercise_probability(maturity[optional])
        return replace(flows(rows, value, maturity), asset=np.where(rows.contingent, asset[rows.trade], -1))

    coupons, options, deliveries = terms.coupons, terms.options, terms.deliveries
    fixing = np.where(coupons.compounded, coupons.start, coupons.fixing)
    cash = rate_options[~np.isin(rate_options.trade, legs.trade)]  # a physical swaption is its contingent leg
    value = cash.sign * cash.omega * cash.value * cash.exercise_probability(cash.maturity)
    exchanged = replace(flows(cash, value, cash.maturity), fixing=cash.expiry)
    volatility = implied_volatility(model, options)
    signed = options.omega * np.maximum(volatility * np.sqrt(np.maximum(options.expiry, 0)), _LEAST_VOLATILITY)
    d, side = (log_of(options.value) - log_of(options.strike_value)) / signed, options.sign * options.omega
    underlying = flows(options, side * (options.value * ndtr(d + signed / 2)), options.maturity)
    is_fx, delivered = options.asset < 0, flows(deliveries, deliveries.value, deliveries.settlement)
    priced_in = np.where(is_fx, options.foreign, options.currency)
    further: list[LinearFlows] = []
    if len(resets := terms.resets):
        in_cash, held = resets.asset < 0, flows(resets, resets.value, resets.fixing)
        held = replace(held, currency=np.where(in_cash, resets.foreign, resets.currency), is_bond=in_cash)
        further.append(
            replace(held, asset=resets.asset, fixing=resets.fixing, end=resets.maturity, reset=resets.fixing)
        )
    if len(linked := terms.indexed):
        paid = flows(linked, linked.value, linked.maturity)
        further.append(replace(paid, asset=linked.asset, grows_from=linked.start, grows_to=linked.end))
    if len(digitals := terms.digitals):
        volatility = implied_volatility(model, digitals)
        down, now, up = (digitals.sign * barriers.value_today(digitals, volatility, n * _BUMP) for n in (-1, 0, 1))
        hedge = flows(digitals, (up - down) / (2 * _BUMP), digitals.maturity)
        further += [replace(hedge, currency=digitals.foreign), replace(hedge, value=now - hedge.value)]
    return expected(terms.bonds, terms.bonds.maturity).followed_by(
        replace(expected(coupons, coupons.start), fixing=fixing, end=coupons.end, compounded=coupons.compounded),
        replace(exchanged, end=np.maximum(cash.maturity, cash.settlement)),
        replace(delivered, asset=deliveries.asset, is_bond=deliveries.column(False)),
        replace(underlying, currency=priced_in, asset=options.asset, is_bond=is_fx),
        flows(options, -side * (options.strike_value * ndtr(d - signed / 2)), options.maturity),
        *further,
        *(each for lattice in solved_in_parts(terms.bermudans, model, COARSE) for each in _bermudan_hedges(lattice)),
    )


def _bermudan_hedges(lattice: Lattice) -> Iterator[LinearFlows]:
    """Each period's two parts, on the paths of each exercise that gives it. A cash settlement pays them then."""
    periods, exercises, last = lattice.flows, lattice.exercises, lattice.exercise_of_flow
    period, exercise = spans(last - exercises.rank[last], last + 1)
    probability, mean, variance = lattice.exercised()
    narrower, expiry = variance - exercises.rates.variance(exercises.expiry), exercises.expiry[exercise]
    in_cash = ~periods.physical[period]
    first, flow = distinct(period, exercise * in_cash)
    rows, paid = periods[period[first]], np.where(in_cash, expiry, np.inf)[first]
    fixing = np.where(rows.compounded, rows.start, rows.fixing)
    for value, maturity, floats in ((rows.known_value, rows.end, False), (rows.value, rows.start, True)):
        b = loading(exercises.rates.a[exercise], maturity[flow] - expiry)
        weight = probability[exercise] * np.exp(b * b * narrower[exercise] / 2 - b * mean[exercise])
        settlement, fixes = np.minimum(rows.settlement, paid), rows.physical & floats
        yield LinearFlows(
            trade=rows.trade, currency=rows.currency, settlement=settlement, maturity=maturity,
            value=rows.sign * value * group_sum(flow, weight, len(rows)), fixing=np.where(fixes, fixing, settlement),
            end=np.where(fixes, rows.end, maturity), compounded=rows.compounded & fixes, asset=rows.column(-1),
            is_bond=rows.column(True), is_option=rows.column(True), **_undriven(rows),
        )[value != 0]  # fmt: skip


def outstanding(times: Floats, until: Floats, group: Ints, groups: int, amounts: Floats) -> Floats:
    """By kind of amount, group and time: the sum of those that last beyond it. `amounts` is by kind and flow."""
    cells = group * (len(times) + 1) + np.searchsorted(times, until)
    ending = np.array([np.bincount(cells, each, groups * (len(times) + 1)) for each in amounts], float)
    return ending.reshape(len(amounts), groups, len(times) + 1)[..., :0:-1].cumsum(axis=2)[..., ::-1]


def normal_value(flows: LinearFlows, model: Model, times: Floats, margin_period: float = 0.0) -> NormalValue:
    """Each factor's weight w in the value is a sum over the outstanding flows, and the variance is w′ Σ w."""
    currencies, place = np.unique(np.append(flows.currency, model.domestic), return_inverse=True)
    assets, asset = np.unique(flows.asset, return_inverse=True)
    reversion = np.minimum(model.short_rates.a[currencies], _MOST_REVERSION)
    reversion = np.where(np.abs(reversion) < _LEAST_REVERSION, _LEAST_REVERSION, reversion)
    place, domestic, steps = place[:-1], place[-1], model.short_rates.steps[currencies]

    def by_currency(until: Floats, amounts: Floats) -> Floats:
        return outstanding(times, until, place, len(currencies), amounts)

    # Σ value × B(T − t) = (Σ value − e^(at) Σ value × e^(−aT)) / a, so two running sums give the duration at all times.
    a, value, bonds = reversion[place], flows.value, flows.value * flows.is_bond
    fixing, compounding = np.minimum(flows.fixing, flows.settlement), bonds * flows.compounded
    term, span = bonds - compounding, loading(a, flows.end - fixing) - loading(a, flows.maturity - fixing)
    to_fixing = term * span * np.sqrt(unit_variance(a, steps[place], fixing))
    fixed = np.array([term, term * np.exp(-a * flows.end), to_fixing, compounding, compounding * flows.maturity])
    unfixed = np.zeros(fixed.shape)
    unfixed[:2] = bonds, bonds * np.exp(-a * flows.maturity)
    sums = by_currency(flows.settlement, np.vstack([fixed, value, bonds, np.abs(value)]))
    sums[: len(fixed)] += by_currency(fixing, unfixed - fixed)
    face, decayed, from_fixings, accruing, accruing_from, in_currencies, in_bonds, gross = sums
    (in_assets,) = outstanding(times, flows.settlement, asset, len(assets), (value * (flows.grows_to == 0))[None])

    a, mean = reversion[:, None], in_currencies.sum(axis=0)
    duration = (face - decayed * np.exp(a * times)) / a
    # A rate's path so far has also set its bank account, by about half the time × the rate.
    bank_account = accruing * times - accruing_from - in_bonds * times / 2
    bank_account[domestic] += mean * times / 2
    in_rates = (bank_account - duration) * np.sqrt(unit_variance(a, steps[:, None], times)) + from_fixings
    if margin_period > _SHORTEST_PERIOD:
        # A coupon that fixed within the margin period still moved for the part of it before its fixing.
        change, closed_out = (unfixed - fixed)[:2], fixing + margin_period
        fading = np.vstack([change * closed_out, change]) / margin_period
        recent = by_currency(np.minimum(closed_out, flows.settlement), fading) - by_currency(fixing, fading)
        face, decayed = recent[:2] - recent[2:] * times
        duration += (face - decayed * np.exp(a * times)) / a
    factors = np.concatenate([model.rate_factor[currencies], model.fx_factor[currencies], assets])
    covariance, in_prices = model.covariance[np.ix_(factors, factors)], np.vstack([in_currencies, in_assets])
    least = np.square(_LEAST_VOLATILITY * gross.sum(axis=0))

    def variance(*weights: Floats) -> Floats:
        return np.maximum(((w := np.vstack(weights)) * (covariance @ w)).sum(axis=0), 0)

    prices = factors[len(currencies) :]
    so_far = np.sqrt(model.steps(prices, prices)[:, None].years(times))
    moving, shares = in_prices.copy(), model.shares_at(factors, times - margin_period / 2)
    if (indexed := flows.grows_to > 0).any():
        row, time = times_within(times, flows.column(0.0), flows.settlement * indexed)
        linked, cell = flows[row], (len(currencies) + asset[row], time)
        # All moves so far count as those of half the time ago do.
        for weights, at in ((in_prices, times[time] / 2), (moving, times[time])):
            years = index_duration(model.reversion[linked.asset], linked.grows_from, linked.grows_to, at)
            np.add.at(weights, cell, linked.value * years)
    total = variance(in_rates, in_prices * so_far) + least * times
    yearly = variance(np.vstack([-duration, moving]) * shares) + least
    if np.isfinite(flows.reset).any():
        row, time = times_within(times, flows.reset, flows.settlement)
        sold, stopped, column = flows[row], np.zeros((len(prices), len(row))), np.arange(len(row))
        stopped[np.where(sold.is_bond, place[row], len(currencies) + asset[row]), column] = sold.value
        stopped[np.searchsorted(currencies, sold.paid_in), column] -= sold.value * sold.is_bond
        own, still, period = (
            slice(len(currencies), None),
            times[time] - sold.reset,
            max(margin_period, _SHORTEST_PERIOD),
        )
        parts = moving * shares[own], covariance[own, own], stopped * shares[own][:, time], time
        total = np.maximum(total + after_resets(*parts, still), least * times)
        yearly = np.maximum(yearly + after_resets(*parts, np.minimum(still / period, 1)), least)
    return NormalValue(mean, np.sqrt(total) + _LEAST_DEVIATION, np.sqrt(yearly))


def after_margin(
    value: NormalValue, account: MarginAccounts, times: Floats, discount: Floats, withholds_payments: bool
) -> tuple[Floats, Floats, Floats]:
    """The mean and deviation of one account's value less its variation margin.

    Third, by side, is the exposure to a margin period's move on the paths where that side has called for margin.
    """
    if not (margin_period := account.margin_period.item()):
        return value.mean, value.deviation, np.zeros((2, len(times)))
    mean = value.mean if withholds_payments else np.interp(times - margin_period, times, value.mean)
    deviation = value.deviation * np.sqrt(1 - margin_period / np.maximum(times, margin_period)) + _LEAST_DEVIATION
    beyond_reach = np.abs(mean) + 10 * deviation
    upper = np.minimum((account.threshold + account.mta / 2) * discount, beyond_reach)
    lower = -np.minimum((account.own_threshold + account.own_mta / 2) * discount, beyond_reach)
    low, high = (lower - mean) / deviation, (upper - mean) / deviation
    below, above = ndtr(low), ndtr(-high)
    within = 1 - below - above
    uncalled = lower * below + upper * above + mean * within + deviation * (density(low) - density(high))
    called, root = times > margin_period, np.sqrt(margin_period)
    return (
        np.where(called, value.mean - mean + uncalled, value.mean - account.variation_margin * discount),
        np.where(called, np.hypot(value.volatility * root, deviation * within) + _LEAST_DEVIATION, value.deviation),
        NORMAL_EE * value.volatility * root * np.array([above, below]),
    )
