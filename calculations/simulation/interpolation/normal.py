"""The normal approximation of a netting unit's discounted value: its mean and deviation at any time, to first order.

It knows every payment, and costs next to nothing. It gives the shape between two simulated dates, and never a level.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Bools, Floats, Ints, group_sum
from calculations.core.columns import distinct, spans
from calculations.market.model.factors import Model
from calculations.market.model.forwards import implied_volatility
from calculations.market.model.hull_white import loading, unit_variance
from calculations.pricing import barriers
from calculations.pricing.lattice import COARSE, Solved, solved_in_parts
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


def _bermudan_hedges(lattice: Solved) -> Iterator[LinearFlows]:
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


def interpolated(at: Floats, times: Floats, values: Floats) -> Floats:
    """In a straight line, along the last axis."""
    rows = [np.interp(at, times, row) for row in values.reshape(-1, len(times))]
    return np.reshape(rows, (*values.shape[:-1], len(at)))


def outstanding(times: Floats, past: Ints, group: Ints, groups: int, amounts: Sequence[Floats]) -> list[Floats]:
    """For each kind of amount, by group and time: the sum of those that last beyond it. Leading axes are kept.

    `past` is the place among the times of the first by which an amount has gone.
    """
    shape = (*amounts[0].shape[:-1], groups, len(times) + 1)
    cells = (np.arange(math.prod(shape[:-2]))[:, None] * groups + group) * shape[-1] + (len(times) - past)

    def summed(amount: Floats) -> Floats:
        if not amount.any():
            return np.zeros(shape)
        sums = group_sum(cells.ravel(), amount.ravel(), math.prod(shape)).reshape(shape)  # from the last time back
        return np.add.accumulate(sums, axis=-1, out=sums)

    return [summed(each)[..., -2::-1] for each in amounts]


def _numbered(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct ones, from −1 up, and each one's place among them."""
    occurs = np.bincount(numbers + 1) > 0
    return np.flatnonzero(occurs) - 1, (occurs.cumsum() - 1)[numbers + 1]


def normal_value(
    flows: LinearFlows, model: Model, times: Floats, margin_period: float = 0.0, covariance: Floats | None = None
) -> NormalValue:
    """Each factor's weight w in the value is a sum over the outstanding flows, and the variance is w′ Σ w.

    For several markets at once, the flows have a column of values for each, and `covariance` has the model's for each.
    The market is then the first axis of every array that depends on it.
    """
    currencies, place = _numbered(np.append(flows.currency, model.domestic))
    assets, asset = _numbered(flows.asset)
    reversion = np.minimum(model.short_rates.a[currencies], _MOST_REVERSION)
    reversion = np.where(np.abs(reversion) < _LEAST_REVERSION, _LEAST_REVERSION, reversion)
    place, domestic, steps = place[:-1], place[-1], model.short_rates.steps[currencies]
    value, paid = np.ascontiguousarray(flows.value.T), times.searchsorted(flows.settlement)
    coupons = np.flatnonzero(flows.compounded | (flows.maturity != flows.end))  # no other flow changes at its fixing
    maturity, end, settlement = flows.maturity[coupons], flows.end[coupons], flows.settlement[coupons]
    fixed = times.searchsorted(fixing := np.minimum(flows.fixing[coupons], settlement))

    def by_currency(rows: Ints | slice, past: Ints, *kinds: tuple[Floats, Floats]) -> list[Floats]:
        """Of each kind, one amount for each of `rows` lasts until `past`, and one for each coupon until it fixes."""
        amounts = [np.concatenate(pair, axis=-1) for pair in kinds]
        groups = np.append(place[rows], place[coupons])
        return outstanding(times, np.append(past, fixed), groups, len(currencies), amounts)

    # Σ value × B(T − t) = (Σ value − e^(at) Σ value × e^(−aT)) / a, so two running sums give the duration at all times.
    bonds = value * flows.is_bond
    term = bonds * ~flows.compounded
    to_end, a = term * np.exp(-reversion[place] * flows.end), reversion[place[coupons]]
    whole, fixing_once, of_end = (each.take(coupons, axis=-1) for each in (bonds, term, to_end))
    compounding, span = whole - fixing_once, loading(a, end - fixing) - loading(a, maturity - fixing)
    to_fixing = fixing_once * (span * np.sqrt(unit_variance(a, steps[place[coupons]], fixing)))
    unfixed = compounding, whole * np.exp(-a * maturity) - of_end  # what is more in the two sums until it fixes
    face, decayed = by_currency(slice(None), paid, (term, unfixed[0]), (to_end, unfixed[1]))
    once_fixed = ((each, -each) for each in (to_fixing, compounding, compounding * maturity))
    from_fixings, accruing, accruing_from = by_currency(coupons, paid[coupons], *once_fixed)
    in_currencies, in_bonds = outstanding(times, paid, place, len(currencies), [value, bonds])
    (in_assets,) = outstanding(times, paid, asset, len(assets), [value * (flows.grows_to == 0)])
    (gross,) = outstanding(times, paid, flows.column(0), 1, [np.abs(value)])

    a, mean = reversion[:, None], in_currencies.sum(axis=-2)
    duration = (face - decayed * (grown := np.exp(a * times))) / a
    # A rate's path so far has also set its bank account, by about half the time × the rate.
    bank_account = accruing * times - accruing_from - in_bonds * (times / 2)
    bank_account[..., domestic, :] += mean * times / 2
    in_rates = (bank_account - duration) * np.sqrt(unit_variance(a, steps[:, None], times)) + from_fixings
    if margin_period > _SHORTEST_PERIOD:
        # A coupon that fixed within the margin period still moved for the part of it before its fixing.
        closed_out = fixing + margin_period
        fading = (each * (weight / margin_period) for weight in (closed_out, 1) for each in unfixed)
        faded = times.searchsorted(np.minimum(closed_out, settlement))
        recent = by_currency(coupons, faded, *((each, -each) for each in fading))
        duration += (recent[0] - recent[2] * times - (recent[1] - recent[3] * times) * grown) / a
    factors = np.concatenate([model.rate_factor[currencies], model.fx_factor[currencies], assets])
    covariance = (model.covariance if covariance is None else covariance)[..., factors[:, None], factors]
    in_prices = np.concatenate([in_currencies, in_assets], axis=-2)
    least = np.square(_LEAST_VOLATILITY * gross[..., 0, :])

    def variance(w: Floats) -> Floats:
        return np.maximum(np.einsum("...ft,...ft->...t", w, covariance @ w), 0)

    prices = factors[own := slice(len(currencies), None)]
    so_far, shaped = np.sqrt(times)[None].repeat(len(prices), axis=0), model.has_shape[prices]
    so_far[shaped] = np.sqrt(model.steps(prices[shaped], prices[shaped])[:, None].years(times))
    moving, shares = in_prices.copy(), model.shares_at(factors, times - margin_period / 2)
    if (indexed := flows.grows_to > 0).any():
        row, time = times_within(times, flows.column(0.0), flows.settlement * indexed)
        linked, cell = flows[row], (len(currencies) + asset[row], time)
        # All moves so far count as those of half the time ago do.
        for weights, at in ((in_prices, times[time] / 2), (moving, times[time])):
            years = index_duration(model.reversion[linked.asset], linked.grows_from, linked.grows_to, at)
            np.add.at(np.moveaxis(weights, (-2, -1), (0, 1)), cell, (linked.value.T * years).T)
    total = variance(np.concatenate([in_rates, in_prices * so_far], axis=-2)) + least * times
    yearly = variance(np.concatenate([-duration, moving], axis=-2) * shares) + least
    if np.isfinite(flows.reset).any():
        row, time = times_within(times, flows.reset, flows.settlement)
        sold, stopped, column = flows[row], np.zeros((len(prices), len(row))), np.arange(len(row))
        stopped[np.where(sold.is_bond, place[row], len(currencies) + asset[row]), column] = 1
        stopped[np.searchsorted(currencies, sold.paid_in), column] -= sold.is_bond
        stopped, still = stopped * shares[own][:, time], times[time] - sold.reset
        for market in np.ndindex(mean.shape[:-1]):
            parts = moving[market] * shares[own], covariance[market][own, own], stopped * sold.value.T[market], time
            total[market] += after_resets(*parts, still)
            yearly[market] += after_resets(*parts, np.minimum(still / max(margin_period, _SHORTEST_PERIOD), 1))
        total, yearly = np.maximum(total, least * times), np.maximum(yearly, least)
    return NormalValue(mean, np.sqrt(total) + _LEAST_DEVIATION, np.sqrt(yearly))


def after_margin(
    value: NormalValue, account: MarginAccounts, times: Floats, discount: Floats, withholds_payments: bool
) -> tuple[Floats, Floats, Floats]:
    """The mean and deviation of one account's value less its variation margin.

    Third, by side, is the exposure to a margin period's move on the paths where that side has called for margin.
    """
    if not (margin_period := account.margin_period.item()):
        return value.mean, value.deviation, np.zeros((2, *value.mean.shape))
    mean = value.mean if withholds_payments else interpolated(times - margin_period, times, value.mean)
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
