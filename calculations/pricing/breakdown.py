"""From the parts of all trades to their terms and cash flows, a whole column at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, group_max, group_sum, ratio
from calculations.market.credit.hazards import default_curves
from calculations.market.credit.spreads import spread_curves
from calculations.market.market_data import Market
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import loading, loading_integrals, state_variance
from calculations.pricing.legs import PERIOD_COLUMNS
from calculations.pricing.products import Parts
from calculations.pricing.terms import Role, Rows, Terms
from calculations.stages.calculation import Calculation

_WHOLE = ("trade", "leg", "role", "currency", "projection", "foreign", "asset", "curve")
_CANCELLED = 1e-13  # of the gross amount
_MOST_DECAY = 1 - 1e-6  # no bond, however long, has a loading of 1 / a


@dataclass(frozen=True)
class Breakdown:
    terms: Terms
    flows: Rows  # trade, leg, day, principal, currency, amount, projected, value
    forward: Floats  # by trade: an option's forward rate or price, else NaN


def _rows(records: Any, *names: str) -> Rows:
    table = np.asarray(records, float).reshape(-1, len(names))
    columns = zip(names, np.ascontiguousarray(table.T), strict=True)
    return Rows(**{name: column.astype(np.intp) if name in _WHOLE else column for name, column in columns})


def _years(days: Floats) -> Floats:
    return days / DAYS_A_YEAR


def _bonds(rows: Rows, day: Floats, value: Floats, paid: Floats | None = None, contingent: Any = False) -> Rows:
    past = _years(day if paid is None else paid)
    return Rows(
        trade=rows.trade, currency=rows.currency, pay=_years(day), value=value, paid=past, contingent=contingent
    )


def _flows(rows: Rows, day: Floats, amount: Floats, value: Floats, *, principal: bool, projected: Any) -> Rows:
    shared = {name: rows.columns[name] for name in ("trade", "leg", "currency")}
    return Rows(**shared, day=day, amount=amount, value=value, principal=principal, projected=projected)


def _valued(periods: Rows, market: Market) -> Rows:
    """Adds `unit` (the present value of 1 paid on `pay`), `floating`, the index's `interest` and the `amount` paid.

    The amount's present value is `known`, which moves as a bond that matures at the end, plus `value`, which moves as
    the curve's growth from `open` to `end`. For a notional of 1, `moving` is that part of the amount.
    """
    floating = periods.open < periods.end
    ahead = market.discount(periods.projection, periods.open) / market.discount(periods.projection, periods.until)
    growth = periods.grown * np.where(floating, ahead, 1)
    interest = periods.gearing * (growth - 1)
    moving = periods.gearing * growth * ratio(periods.until - periods.open, periods.end - periods.open, if_zero=0)
    unit = market.present_value(periods.currency, periods.pay, np.ones(len(periods)))
    amount = periods.notional * (interest + periods.rate * periods.accrual)
    value = periods.notional * unit * moving
    return periods.assign(
        unit=unit,
        floating=floating,
        interest=interest,
        moving=moving,
        amount=amount,
        value=value,
        known=amount * unit - value,
    )


def _known(periods: Rows, contingent: bool = False) -> Rows:
    return _bonds(periods, np.maximum(periods.end, 0), periods.known, periods.pay, contingent)


def _coupons(periods: Rows, contingent: bool, earliest: Any = 0.0) -> Rows:
    rows = periods.assign(earliest=earliest)[periods.floating]
    return Rows(
        trade=rows.trade,
        currency=rows.currency,
        fix=_years(np.maximum(rows.fix, rows.earliest)),
        start=_years(np.maximum(rows.open, rows.earliest)),
        end=_years(rows.end),
        compounded=rows.compounded > 0,
        value=rows.value,
        paid=_years(rows.pay),
        contingent=contingent,
    )


def _fras(periods: Rows, market: Market) -> tuple[Rows, Rows]:
    """An FRA settles at its start, discounted at the rate that fixed: notional × (1 − (1 + K τ) / (1 + F τ))."""
    settled = market.present_value(periods.currency, periods.start, periods.notional)
    share = (1 - periods.rate * periods.accrual) / (1 + periods.interest)
    at_end = -settled * share * periods.moving / (1 + periods.interest)
    amount, value = periods.notional * (1 - share), settled * (1 - share)
    flows = _flows(periods, periods.start, amount, value, principal=False, projected=periods.floating)
    return _bonds(periods, periods.start, value - at_end) + _bonds(periods, periods.end, at_end, periods.start), flows


def _exchanged(periods: Rows) -> Rows:
    """The flows behind options on periods that have `option`, `expiry`, `omega`, `sign` and `paid`; netted by date."""
    both = periods.assign(pay=periods.end, value=periods.known) + periods.assign(pay=periods.open)[periods.floating]
    both = both.assign(pay=np.maximum(both.pay, both.expiry))
    rows, place = both.distinct("option", "pay")
    value = group_sum(place, both.value, len(rows))
    rows = rows.assign(value=value)[np.abs(value) > _CANCELLED * group_sum(place, np.abs(both.value), len(rows))]
    same = {name: rows.columns[name] for name in ("trade", "currency", "option", "value", "omega", "sign")}
    return Rows(**same, expiry=_years(rows.expiry), pay=_years(rows.pay), paid=_years(rows.paid))


def _in_arrears(caplets: Rows, mean_reversion: Floats) -> Rows:
    """A caplet on a compounded rate becomes the one on a term rate whose growth has the same variance.

    Under Hull-White that is B(τ)² v(start) + σ² ∫ B²: the variance up to the start, and that which builds up over the
    period. The term rate fixes a third of the way through, and its length makes up the rest.
    """
    rows = caplets[caplets.compounded > 0]
    a, start = mean_reversion[rows.currency], _years(np.maximum(rows.open, 0))
    length = _years(rows.end) - start
    variance = loading(a, length) ** 2 * state_variance(a, 1, start) + loading_integrals(a, length)[1]
    fix = start + length / 3
    b, reversion = np.sqrt(variance / state_variance(a, 1, fix)), np.where(a == 0, 1e-30, a)
    end = fix - np.log1p(-np.minimum(reversion * b, _MOST_DECAY)) / reversion
    fixing = rows.assign(fix=fix * DAYS_A_YEAR, open=fix * DAYS_A_YEAR, end=end * DAYS_A_YEAR)
    return caplets[caplets.compounded == 0] + fixing


def _caps(periods: Rows, trades: Rows, mean_reversion: Floats) -> tuple[Rows, Rows, Rows, Rows]:
    """The bonds and flows of the caplets that have fixed, and the rate options and caplets of the rest."""
    periods = periods.assign(omega=trades.omega[periods.trade], sign=trades.sign[periods.trade])
    begun = (((periods.fix <= 0) | (periods.start <= 0)) & (periods.compounded == 0)) | ~periods.floating
    fixed, rest = periods[begun], _in_arrears(periods[~begun], mean_reversion)
    amount = fixed.sign * np.maximum(fixed.omega * fixed.sign * fixed.amount, 0)
    flows = _flows(fixed, fixed.pay, amount, amount * fixed.unit, principal=False, projected=fixed.floating)

    rest = rest.assign(value=rest.sign * rest.value, known=rest.sign * rest.known)
    rest = rest.assign(option=len(trades) + np.arange(len(rest)), expiry=rest.fix, paid=rest.pay)
    caplets = _coupons(rest, False).assign(compounded=False, strike_value=-rest.known, omega=rest.omega, sign=rest.sign)
    return _bonds(fixed, fixed.pay, flows.value), flows, _exchanged(rest), caplets


def _swaptions(periods: Rows, trades: Rows) -> tuple[Rows, Rows, Rows, Rows]:
    """The rate options; and for physical settlement the swap's bonds and coupons, and its gate."""
    terms = trades[periods.trade]
    last = group_max(periods.trade, periods.pay, len(trades))[periods.trade]
    paid = np.where(terms.physical, last, terms.expiry)
    periods = periods.assign(option=periods.trade, expiry=terms.expiry, omega=terms.omega, sign=terms.sign, paid=paid)
    swap = periods[terms.physical]
    swap = swap.assign(value=swap.omega * swap.sign * swap.value, known=swap.omega * swap.sign * swap.known)
    first, _ = swap.distinct("trade")
    gates = Rows(
        trade=first.trade, currency=first.currency, asset=-1, expiry=_years(first.expiry), paid=_years(first.paid)
    )
    return _exchanged(periods), _known(swap, True), _coupons(swap, True, swap.expiry), gates


def _credit(calc: Calculation, periods: Rows, references: Rows, market: Market) -> tuple[Rows, Rows, Rows]:
    """A CDS's expected flows. Default falls in the middle of what is left of a period, with the premium accrued."""
    named = references[np.searchsorted(references.trade, periods.trade)]
    begin = np.maximum(periods.start, 0)
    end = np.maximum(periods.end, begin)
    middle = begin + np.maximum((end - begin) // 2, 1)
    alive, default, lgd = np.zeros((3, len(periods)))
    if len(periods):
        alive = default_curves(calc).survival(named.curve, _years(end))
        default = default_curves(calc).survival(named.curve, _years(begin)) - alive
        lgd = spread_curves(calc).lgd[named.curve]
    on_default = market.present_value(periods.currency, middle, default)
    accrued = periods.amount * ratio(middle - periods.start, periods.end - periods.start, if_zero=0) * on_default
    premium = periods.amount * periods.unit * alive
    protection = _bonds(periods, middle, -periods.notional * lgd * on_default, None, named.asset >= 0)
    first, _ = periods.assign(asset=named.asset)[named.asset >= 0].distinct("trade")
    gates = Rows(trade=first.trade, currency=first.currency, asset=first.asset, expiry=0.0, paid=0.0)
    flows = _flows(periods, periods.pay, periods.amount, premium + accrued, principal=False, projected=False)
    return _bonds(periods, periods.pay, premium) + _bonds(periods, middle, accrued) + protection, flows, gates


def _options(rows: Rows, trades: Rows, market: Market) -> Rows:
    return Rows(
        **{name: rows.columns[name] for name in ("trade", "currency", "foreign", "asset")},
        value=market.present_value(rows.foreign, rows.day, rows.amount),
        strike_value=market.present_value(rows.currency, rows.day, rows.price),
        expiry=_years(trades.expiry[rows.trade]),
        pay=_years(rows.day),
        paid=_years(rows.day),
        omega=trades.omega[rows.trade],
        sign=trades.sign[rows.trade],
    )


def _forward_rates(periods: Rows, count: int) -> Floats:
    """A swaption's forward swap rate, and the par rate of a cap's periods that have not fixed, or else of the last."""
    annuity = np.abs(periods.notional) * periods.unit * periods.accrual
    is_cap = periods.role == Role.CAP
    unfixed = group_sum(periods.trade, periods.floating, count)[periods.trade] > 0
    counted: Bools = np.where(is_cap, periods.floating | ~unfixed, periods.role == Role.SWAPTION)
    rate = ratio(periods.interest, periods.accrual, if_zero=0) + np.where(is_cap, 0, periods.rate)
    floating = group_sum(periods.trade, annuity * rate * (counted & (is_cap | (periods.leg == 2))), count)
    struck = annuity * (counted & (periods.leg == 1))
    simple = ratio(floating, group_sum(periods.trade, struck, count), if_zero=np.nan)
    # Against a strike that compounds, the forward is the rate that pays as much over the mean period.
    weights = struck * periods.exponential
    years = ratio(
        group_sum(periods.trade, weights * periods.accrual, count), group_sum(periods.trade, weights, count), if_zero=1
    )
    return np.where(years == 1, simple, np.maximum(1 + simple * years, 0) ** (1 / years) - 1)


def break_down(calc: Calculation, parts: dict[int, Parts], trades: Rows, market: Market, model: Model) -> Breakdown:
    """`trades` has each trade's sign, omega, expiry (a day) and whether it is physical."""
    listed = parts.items()
    stacked = np.concatenate([np.empty((0, len(PERIOD_COLUMNS))), *(leg for _, each in listed for leg in each.periods)])
    periods = _valued(_rows(stacked, *PERIOD_COLUMNS), market)
    swaps, fras, caps, swaptions, credit = (periods[periods.role == role] for role in Role)

    principals = _rows(
        [(n, *flow) for n, each in listed for flow in each.principals], "trade", "leg", "currency", "day", "amount"
    )
    principals = principals[principals.day > 0]
    repaid = market.present_value(principals.currency, principals.day, principals.amount)
    lots = [(n, 1, *lot) for n, each in listed for lot in each.holdings]
    held = _rows(lots, "trade", "leg", "currency", "asset", "day", "amount")
    held = held.assign(value=market.present_value(held.currency, held.day, held.amount), paid=_years(held.day))[
        held.day > 0
    ]
    rights = [(n, *each.option) for n, each in listed if each.option]
    options = _options(_rows(rights, "trade", "currency", "foreign", "asset", "day", "amount", "price"), trades, market)
    references = _rows([(n, *each.reference) for n, each in listed if each.reference], "trade", "curve", "asset")

    fra_bonds, fra_flows = _fras(fras, market)
    cap_bonds, cap_flows, cap_options, caplets = _caps(caps, trades, model.mean_reversion)
    swaption_options, swap_bonds, swap_coupons, exercises = _swaptions(swaptions, trades)
    credit_bonds, credit_flows, spreads = _credit(calc, credit, references, market)
    plain = _known(swaps) + _bonds(principals, principals.day, repaid)
    terms = Terms(
        bonds=plain + fra_bonds + cap_bonds + swap_bonds + credit_bonds,
        coupons=_coupons(swaps, False) + swap_coupons,
        rate_options=swaption_options + cap_options,
        caplets=caplets,
        holdings=held,
        options=options[options.paid > 0],
        gates=exercises + spreads,
    )
    flows = (
        _flows(swaps, swaps.pay, swaps.amount, swaps.amount * swaps.unit, principal=False, projected=swaps.floating)
        + _flows(principals, principals.day, principals.amount, repaid, principal=True, projected=False)
        + _flows(held, held.day, held.amount, held.value, principal=True, projected=True)
    )
    return Breakdown(terms, flows + fra_flows + cap_flows + credit_flows, _forward_rates(periods, len(trades)))
