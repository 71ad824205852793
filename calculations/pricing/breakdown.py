"""From the components of all trades to their terms and cash flows, a whole column at a time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, group_max, group_sum, ratio
from calculations.core.columns import Columns, distinct
from calculations.market.credit.hazards import default_curves
from calculations.market.credit.spreads import spread_curves
from calculations.market.market_data import Market
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import loading, squared_loading_integral, unit_variance
from calculations.pricing import terms
from calculations.pricing.components import Amounts, CashFlows, Components, OfLegs, Periods, Role, stacked
from calculations.pricing.terms import Bermudans, Bonds, Caplets, ContingentLegs, Coupons, RateOptions
from calculations.stages.calculation import Calculation

CANCELLED = 1e-13  # of the gross amount
_MOST_DECAY = 1 - 1e-6  # no bond, however long, has a loading of 1 / a


class OptionTerms(Columns):
    """By trade."""

    sign: Floats
    omega: Floats
    expiry: Floats  # a day
    physical: Bools
    collar: Bools

    def of(self, rows: OfLegs) -> tuple[Floats, Floats]:
        """Each row's sign and ω. A collar's second leg is the opposite option, sold."""
        turn = np.where(self.collar[rows.trade] & (rows.leg == 2), -1.0, 1.0)
        return turn * self.sign[rows.trade], turn * self.omega[rows.trade]


class Valued(Periods):
    """The present value of a period's `amount` is known_value + floating_value."""

    discount: Floats  # the present value of 1 on `pay`
    floating: Bools
    interest: Floats  # the index's, for a notional of 1
    floating_amount: Floats  # for a notional of 1: the part that moves as the curve's growth to `end`
    amount: Floats
    floating_value: Floats
    known_value: Floats  # it moves as a bond that matures at `end`

    def times(self, sign: Floats) -> "Valued":
        return replace(self, floating_value=sign * self.floating_value, known_value=sign * self.known_value)


def _years(days: ArrayLike) -> Floats:
    return np.divide(days, DAYS_A_YEAR)


def _term(rows: OfLegs, settlement: ArrayLike) -> dict[str, np.ndarray]:
    """The columns that every term has."""
    return {"trade": rows.trade, "currency": rows.currency, "settlement": rows.column(_years(settlement))}


def _bonds(rows: OfLegs, day: Floats, value: Floats, paid: Floats, contingent: Bools | bool = False) -> Bonds:
    return Bonds(**_term(rows, paid), maturity=_years(day), value=value, contingent=rows.column(contingent))


def _flows(rows: OfLegs, day: Floats, amount: Floats, value: Floats, projected: Bools | bool) -> CashFlows:
    leg = OfLegs(trade=rows.trade, leg=rows.leg, currency=rows.currency)
    principal, projected = rows.column(isinstance(rows, Amounts)), rows.column(projected)
    return CashFlows(**vars(leg), day=day, amount=amount, value=value, principal=principal, projected=projected)


def valued(periods: Periods, market: Market) -> Valued:
    curve, since, until = periods.projection, periods.projected_from, periods.projected_to
    floating = since < periods.end
    growth = periods.known_growth * np.where(floating, market.discount(curve, since) / market.discount(curve, until), 1)
    interest = periods.gearing * (growth - 1)
    floating_amount = periods.gearing * growth * ratio(until - since, periods.end - since, if_zero=0)
    discount = market.present_value(periods.currency, periods.pay, np.ones(len(periods)))
    amount = periods.notional * (interest + periods.rate * periods.accrual)
    floating_value = periods.notional * discount * floating_amount
    return Valued(
        **vars(periods), discount=discount, floating=floating, interest=interest, floating_amount=floating_amount,
        amount=amount, floating_value=floating_value, known_value=amount * discount - floating_value,
    )  # fmt: skip


def _known(periods: Valued, *, contingent: bool = False) -> Bonds:
    return _bonds(periods, np.maximum(periods.end, 0), periods.known_value, periods.pay, contingent)


def _coupons(periods: Valued, earliest: Floats | float = 0.0, *, contingent: bool = False) -> Coupons:
    fixing, start = (_years(np.maximum(day, earliest)) for day in (periods.fixing, periods.projected_from))
    return Coupons(
        **_term(periods, periods.pay), fixing=fixing, start=start, end=_years(periods.end),
        compounded=periods.compounded, value=periods.floating_value, contingent=periods.column(contingent),
    )[periods.floating]  # fmt: skip


def _contingent_legs(periods: Valued, asset: Ints | int, expiry: Floats | float, paid: ArrayLike) -> ContingentLegs:
    legs = ContingentLegs(**_term(periods, paid), asset=periods.column(asset), expiry=periods.column(_years(expiry)))
    return legs[distinct(legs.trade)[0]]


def _fras(periods: Valued, market: Market) -> tuple[Bonds, CashFlows]:
    """An FRA settles at its start, discounted at the rate that fixed: notional × (1 − (1 + K τ) / (1 + F τ))."""
    start, notional = periods.start, market.present_value(periods.currency, periods.start, periods.notional)
    share = (1 - periods.rate * periods.accrual) / (1 + periods.interest)
    at_end = -notional * share * periods.floating_amount / (1 + periods.interest)
    flows = _flows(periods, start, periods.notional * (1 - share), notional * (1 - share), periods.floating)
    return _bonds(periods, start, flows.value - at_end, start) + _bonds(periods, periods.end, at_end, start), flows


def _rate_options(periods: Valued, trades: OptionTerms, option: Ints, expiry: Floats, paid: Floats) -> RateOptions:
    """A period is a bond to its end and, if it floats, one to its start. An option's bonds are netted by date."""
    end, start = (_years(np.maximum(day, expiry)) for day in (periods.end, periods.projected_from))
    sign, omega = trades.of(periods)
    flows = RateOptions(
        **_term(periods, paid), option=option, expiry=_years(expiry), maturity=end, value=periods.known_value,
        omega=omega, sign=sign,
    )  # fmt: skip
    flows += replace(flows, maturity=start, value=periods.floating_value)[periods.floating]
    first, place = distinct(flows.option, flows.maturity)
    net, gross = (group_sum(place, value, len(first)) for value in (flows.value, np.abs(flows.value)))
    return replace(flows[first], value=net)[np.abs(net) > CANCELLED * gross]


def _on_term_rates(caplets: Valued, model: Model) -> Valued:
    """A caplet on a compounded rate becomes the one on a term rate whose growth has the same variance.

    Under Hull-White that is B(τ)² v(start) + σ² ∫ B²: the variance up to the start, and that which builds up over the
    period. The term rate fixes a third of the way through, and its length makes up the rest.
    """
    rows = caplets[caplets.compounded]
    rates, start = model.short_rates[rows.currency], _years(np.maximum(rows.projected_from, 0))
    a, steps, length = rates.a, rates.steps, _years(rows.end) - start
    within = steps.integral(squared_loading_integral, a, _years(rows.end), since=start)
    variance, fixing = loading(a, length) ** 2 * unit_variance(a, steps, start) + within, start + length / 3
    b, reversion = np.sqrt(variance / unit_variance(a, steps, fixing)), np.where(a == 0, 1e-30, a)
    end = fixing - np.log1p(-np.minimum(reversion * b, _MOST_DECAY)) / reversion
    day = fixing * DAYS_A_YEAR
    rows = replace(rows, fixing=day, projected_from=day, end=end * DAYS_A_YEAR, compounded=rows.column(False))
    return caplets[~caplets.compounded] + rows


def _caps(periods: Valued, trades: OptionTerms, model: Model) -> tuple[Bonds, CashFlows, RateOptions, Caplets]:
    """The bonds and flows of the caplets that have fixed, and the rate options and caplets of the rest."""
    has_fixed = (((periods.fixing <= 0) | (periods.start <= 0)) & ~periods.compounded) | ~periods.floating
    fixed, rest = periods[has_fixed], _on_term_rates(periods[~has_fixed], model)
    sign, omega = trades.of(fixed)
    amount = sign * np.maximum(omega * sign * fixed.amount, 0)
    flows = _flows(fixed, fixed.pay, amount, amount * fixed.discount, fixed.floating)

    sign, omega = trades.of(rest)
    rest = rest.times(sign)
    options = _rate_options(rest, trades, len(trades) + np.arange(len(rest)), rest.fixing, rest.pay)
    caplets = Caplets(**vars(_coupons(rest)), strike_value=-rest.known_value, omega=omega, sign=sign)
    return _bonds(fixed, fixed.pay, flows.value, fixed.pay), flows, options, caplets


def _swaptions(periods: Valued, trades: OptionTerms) -> tuple[RateOptions, Bonds, Coupons, ContingentLegs]:
    """The rate options and, for physical settlement, the swap as a contingent leg."""
    paid = np.where(trades.physical, group_max(periods.trade, periods.pay, len(trades)), trades.expiry)
    options = _rate_options(periods, trades, periods.trade, trades.expiry[periods.trade], paid[periods.trade])
    swap = periods.times((trades.omega * trades.sign)[periods.trade])[trades.physical[periods.trade]]
    expiry = trades.expiry[swap.trade]
    leg = _contingent_legs(swap, -1, expiry, paid[swap.trade])
    return options, _known(swap, contingent=True), _coupons(swap, expiry, contingent=True), leg


def _bermudans(periods: Valued, by_trade: Mapping[int, Components]) -> Bermudans:
    rights = [each.right for each in by_trade.values() if each.right]
    expiry, counts = _years(np.concatenate([[], *(each.days for each in rights)])), [len(each.days) for each in rights]
    sign = np.repeat(np.array([each.sign for each in rights], float), counts)
    physical = np.repeat(np.array([each.physical for each in rights], bool), counts)
    coupons = _coupons(replace(periods, floating=periods.column(True)), contingent=True)
    coupons = replace(coupons, settlement=np.where(physical, coupons.settlement, expiry))
    return Bermudans(**vars(coupons), known_value=periods.known_value, expiry=expiry, sign=sign, physical=physical)


def _credit(
    calc: Calculation, periods: Valued, by_trade: Mapping[int, Components], market: Market
) -> tuple[Bonds, CashFlows, ContingentLegs]:
    """A CDS's expected flows. Default falls in the middle of what is left of a period, with the premium accrued."""
    curve, asset = np.array([by_trade[trade].reference for trade in periods.trade.tolist()], np.intp).reshape(-1, 2).T
    begin = np.maximum(periods.start, 0)
    end = np.maximum(periods.end, begin)
    middle = begin + np.maximum((end - begin) // 2, 1)
    survival, default, lgd = np.zeros((3, len(periods)))
    if len(periods):
        survival = default_curves(calc).survival(curve, _years(end))
        default = default_curves(calc).survival(curve, _years(begin)) - survival
        lgd = spread_curves(calc).lgd[curve]
    on_default = market.present_value(periods.currency, middle, default)
    accrued = periods.amount * ratio(middle - periods.start, periods.end - periods.start, if_zero=0) * on_default
    premium = periods.amount * periods.discount * survival
    bonds = _bonds(periods, periods.pay, premium, periods.pay) + _bonds(periods, middle, accrued, middle)
    protection = _bonds(periods, middle, -periods.notional * lgd * on_default, middle, asset >= 0)
    legs = _contingent_legs(periods, asset, 0.0, 0.0)
    flows = _flows(periods, periods.pay, periods.amount, premium + accrued, projected=False)
    return bonds + protection, flows, legs[legs.asset >= 0]


def _black_options(rows: Amounts, trades: OptionTerms, market: Market) -> terms.BlackOptions:
    sign, omega = trades.of(rows)
    return terms.BlackOptions(
        **_term(rows, rows.day), foreign=rows.foreign, asset=rows.asset, maturity=_years(rows.day),
        expiry=_years(trades.expiry[rows.trade]), omega=omega, sign=sign,
        value=market.present_value(rows.foreign, rows.day, rows.amount),
        strike_value=market.present_value(rows.currency, rows.day, rows.strike),
    )[rows.day > 0]  # fmt: skip


def _forward_rates(periods: Valued, count: int) -> Floats:
    """A swaption's forward swap rate, and the par rate of a cap's periods that have not fixed, or else of the last."""
    trade, is_cap = periods.trade, periods.role == Role.CAP
    annuity = np.abs(periods.notional) * periods.discount * periods.accrual
    unfixed = group_sum(trade, periods.floating, count)[trade] > 0
    counted: Bools = np.where(
        is_cap, periods.floating | ~unfixed, np.isin(periods.role, (Role.SWAPTION, Role.BERMUDAN))
    )
    rate = ratio(periods.interest, periods.accrual, if_zero=0) + np.where(is_cap, 0, periods.rate)
    floating = group_sum(trade, annuity * rate * (counted & (periods.leg == np.where(is_cap, 1, 2))), count)
    struck = annuity * (counted & (periods.leg == 1))
    simple = ratio(floating, group_sum(trade, struck, count), if_zero=np.nan)
    # Against a strike that compounds, the forward is the rate that pays as much over the mean period.
    weights = struck * periods.exponential
    years = ratio(group_sum(trade, weights * periods.accrual, count), group_sum(trade, weights, count), if_zero=1)
    return np.where(years == 1, simple, np.maximum(1 + simple * years, 0) ** (1 / years) - 1)


def break_down(
    calc: Calculation, by_trade: Mapping[int, Components], trades: OptionTerms, market: Market, model: Model
) -> tuple[terms.Terms, CashFlows, Floats]:
    """Third, by trade, is a rate option's forward rate, else NaN."""
    listed = by_trade.items()
    periods = valued(stacked(by_trade.values()), market)
    swaps, fras, caps, swaptions, credit, bermudans = (periods[periods.role == role] for role in Role)
    cash = Amounts.from_rows([(n, *row) for n, each in listed for row in each.principals])
    assets = Amounts.from_rows([(n, *row) for n, each in listed for row in each.deliveries])
    options = Amounts.from_rows([(n, *row) for n, each in listed for row in each.options])
    cash, assets = cash[cash.day > 0], assets[assets.day > 0]
    repaid, delivered = (market.present_value(rows.currency, rows.day, rows.amount) for rows in (cash, assets))

    fra_bonds, fra_flows = _fras(fras, market)
    cap_bonds, cap_flows, cap_options, caplets = _caps(caps, trades, model)
    swaption_options, swap_bonds, swap_coupons, swap_legs = _swaptions(swaptions, trades)
    credit_bonds, credit_flows, protection_legs = _credit(calc, credit, by_trade, market)
    principals = _bonds(cash, cash.day, repaid, cash.day)
    found = terms.Terms(
        bonds=_known(swaps).followed_by(principals, fra_bonds, cap_bonds, swap_bonds, credit_bonds),
        coupons=_coupons(swaps) + swap_coupons,
        rate_options=swaption_options + cap_options,
        caplets=caplets,
        deliveries=terms.Deliveries(**_term(assets, assets.day), asset=assets.asset, value=delivered),
        options=_black_options(options, trades, market),
        contingent_legs=swap_legs + protection_legs,
        bermudans=_bermudans(bermudans, by_trade),
    )
    flows = _flows(swaps, swaps.pay, swaps.amount, swaps.amount * swaps.discount, swaps.floating)
    flows += _flows(cash, cash.day, cash.amount, repaid, projected=False)
    flows += _flows(assets, assets.day, assets.amount, delivered, projected=True)
    return found, flows.followed_by(fra_flows, cap_flows, credit_flows), _forward_rates(periods, len(trades))
