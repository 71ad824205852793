"""From the parts of all trades to their terms and cash flows, a whole column at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calculations.arrays import Bools, Floats, group_max, group_sum, ratio
from calculations.book.tenors import DAYS_A_YEAR
from calculations.calculation import Calculation
from calculations.ifrs13.hazards import default_curves
from calculations.ifrs13.spreads import spread_curves
from calculations.valuation.market import Market
from calculations.valuation.products import Parts
from calculations.valuation.terms import PERIOD_COLUMNS, Role, Rows, Terms

_WHOLE = ("trade", "leg", "role", "currency", "projection", "foreign", "asset", "curve")
_CANCELLED = 1e-13  # of the gross amount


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
    """Adds `unit` (the present value of 1 paid at the end), `growth`, `floating`, and the `known` part's value."""
    ahead = market.discount(periods.projection, periods.open) / market.discount(periods.projection, periods.end)
    unit = market.present_value(periods.currency, periods.end, np.ones(len(periods)))
    floating, growth = periods.open < periods.end, periods.grown * ahead
    known = periods.notional * unit * (np.where(floating, 0, growth) - 1 + periods.rate * periods.accrual)
    amount = periods.notional * (growth - 1 + periods.rate * periods.accrual)
    open_value = np.where(floating, periods.notional * unit * growth, 0)
    return periods.assign(unit=unit, growth=growth, floating=floating, known=known, amount=amount, value=open_value)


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
        paid=_years(rows.end),
        contingent=contingent,
    )


def _fras(periods: Rows, market: Market) -> tuple[Rows, Rows]:
    """An FRA settles at its start, discounted at the rate that fixed: notional × (1 − (1 + strike × τ) / growth)."""
    settled = market.present_value(periods.currency, periods.start, periods.notional)
    share = (1 - periods.rate * periods.accrual) / periods.growth
    owed = _bonds(periods, np.where(periods.floating, periods.end, periods.start), -settled * share, periods.start)
    amount, value = periods.notional * (1 - share), settled * (1 - share)
    flows = _flows(periods, periods.start, amount, value, principal=False, projected=periods.floating)
    return _bonds(periods, periods.start, settled) + owed, flows


def _exchanged(periods: Rows) -> Rows:
    """The flows behind options on periods that have `option`, `expiry`, `omega`, `sign` and `paid`; netted by date."""
    both = periods.assign(pay=periods.end, value=periods.known) + periods.assign(pay=periods.open)[periods.floating]
    both = both.assign(pay=np.maximum(both.pay, both.expiry))
    rows, place = both.distinct("option", "pay")
    value = group_sum(place, both.value, len(rows))
    rows = rows.assign(value=value)[np.abs(value) > _CANCELLED * group_sum(place, np.abs(both.value), len(rows))]
    same = {name: rows.columns[name] for name in ("trade", "currency", "option", "value", "omega", "sign")}
    return Rows(**same, expiry=_years(rows.expiry), pay=_years(rows.pay), paid=_years(rows.paid))


def _caps(periods: Rows, trades: Rows) -> tuple[Rows, Rows, Rows, Rows]:
    """The bonds and flows of the caplets that have fixed, and the rate options and caplets of the rest."""
    periods = periods.assign(omega=trades.omega[periods.trade], sign=trades.sign[periods.trade])
    begun = (periods.fix <= 0) | (periods.start <= 0) | ~periods.floating
    fixed, rest = periods[begun], periods[~begun]
    amount = fixed.sign * np.maximum(fixed.omega * fixed.sign * fixed.amount, 0)
    flows = _flows(fixed, fixed.end, amount, amount * fixed.unit, principal=False, projected=fixed.floating)

    rest = rest.assign(value=rest.sign * rest.value, known=rest.sign * rest.known)
    rest = rest.assign(option=len(trades) + np.arange(len(rest)), expiry=rest.fix, paid=rest.end)
    caplets = _coupons(rest, False).assign(compounded=False, strike_value=-rest.known, omega=rest.omega, sign=rest.sign)
    return _bonds(fixed, fixed.end, flows.value), flows, _exchanged(rest), caplets


def _swaptions(periods: Rows, trades: Rows) -> tuple[Rows, Rows, Rows, Rows]:
    """The rate options; and for physical settlement the swap's bonds and coupons, and its gate."""
    terms = trades[periods.trade]
    last = group_max(periods.trade, periods.end, len(trades))[periods.trade]
    paid = np.where(terms.physical, last, terms.expiry)
    periods = periods.assign(option=periods.trade, expiry=terms.expiry, omega=terms.omega, sign=terms.sign, paid=paid)
    swap = periods[terms.physical]
    swap = swap.assign(value=swap.omega * swap.sign * swap.value, known=swap.omega * swap.sign * swap.known)
    first, _ = swap.distinct("trade")
    gates = Rows(
        trade=first.trade, currency=first.currency, asset=-1, expiry=_years(first.expiry), paid=_years(first.paid)
    )
    return _exchanged(periods), _bonds(swap, swap.end, swap.known, None, True), _coupons(swap, True, swap.expiry), gates


def _credit(calc: Calculation, periods: Rows, references: Rows, market: Market) -> tuple[Rows, Rows, Rows]:
    """A CDS's expected flows. Default falls in the middle of what is left of a period, with the premium accrued."""
    named = references[np.searchsorted(references.trade, periods.trade)]
    begin = np.maximum(periods.start, 0)
    middle = begin + np.maximum((periods.end - begin) // 2, 1)
    alive, default, lgd = np.zeros((3, len(periods)))
    if len(periods):
        alive = default_curves(calc).survival(named.curve, _years(periods.end))
        default = default_curves(calc).survival(named.curve, _years(begin)) - alive
        lgd = spread_curves(calc).lgd[named.curve]
    on_default = market.present_value(periods.currency, middle, default)
    accrued = periods.amount * (middle - periods.start) / (periods.end - periods.start) * on_default
    premium = periods.amount * periods.unit * alive
    protection = _bonds(periods, middle, -periods.notional * lgd * on_default, None, named.asset >= 0)
    first, _ = periods.assign(asset=named.asset)[named.asset >= 0].distinct("trade")
    gates = Rows(trade=first.trade, currency=first.currency, asset=first.asset, expiry=0.0, paid=0.0)
    flows = _flows(periods, periods.end, periods.amount, premium + accrued, principal=False, projected=False)
    return _bonds(periods, periods.end, premium) + _bonds(periods, middle, accrued) + protection, flows, gates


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
    rate = ratio(periods.growth - 1, periods.accrual, if_zero=0) + np.where(is_cap, 0, periods.rate)
    floating = group_sum(periods.trade, annuity * rate * (counted & (is_cap | (periods.leg == 2))), count)
    return ratio(floating, group_sum(periods.trade, annuity * (counted & (periods.leg == 1)), count), if_zero=np.nan)


def break_down(calc: Calculation, parts: dict[int, Parts], trades: Rows, market: Market) -> Breakdown:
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
    cap_bonds, cap_flows, cap_options, caplets = _caps(caps, trades)
    swaption_options, swap_bonds, swap_coupons, exercises = _swaptions(swaptions, trades)
    credit_bonds, credit_flows, spreads = _credit(calc, credit, references, market)
    plain = _bonds(swaps, swaps.end, swaps.known) + _bonds(principals, principals.day, repaid)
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
        _flows(swaps, swaps.end, swaps.amount, swaps.amount * swaps.unit, principal=False, projected=swaps.floating)
        + _flows(principals, principals.day, principals.amount, repaid, principal=True, projected=False)
        + _flows(held, held.day, held.amount, held.value, principal=True, projected=True)
    )
    return Breakdown(terms, flows + fra_flows + cap_flows + credit_flows, _forward_rates(periods, len(trades)))
