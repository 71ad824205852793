"""Today's model value of every trade that can be priced, and the reason for each that cannot."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.products import COLLARS
from calculations.core.arrays import Bools, Floats, Ints, fill, group_sum, one_of
from calculations.language import say
from calculations.market.credit.spreads import spread_curves
from calculations.market.curves import days_after
from calculations.market.market_data import Market
from calculations.market.model.factors import Model, parameter_of
from calculations.market.model.forwards import implied_volatility
from calculations.market.model.hull_white import LEAST_DEVIATION, HullWhite
from calculations.portfolio.schedules import notional_steps
from calculations.pricing import barriers
from calculations.pricing.breakdown import OptionTerms, break_down
from calculations.pricing.components import CashFlows, Components
from calculations.pricing.deals import Deal
from calculations.pricing.discounting import discounting
from calculations.pricing.lattice import bermudan_values
from calculations.pricing.products import PRICERS
from calculations.pricing.reuse import Reuse
from calculations.pricing.rows import terms_read, trade_rows
from calculations.pricing.structures import with_structures
from calculations.pricing.terms import RateOptions, Terms
from calculations.stages.calculation import Calculation

_LEAST_VALUE = 1e-100  # stands for a strike or notional of zero, whose logarithm is taken
_NO_FIGURES = (np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class Prices:
    """Arrays have one entry for each of the portfolio's trades."""

    terms: Terms
    flows: CashFlows
    value: Floats  # NaN where it cannot be priced
    forward: Floats
    quantity: Floats
    z_spread: Floats
    settled: Floats
    unpriced: NDArray[np.object_]  # why; blank when it is priced
    unsimulated: NDArray[np.object_]  # why; blank when it can be simulated
    defaults: NDArray[np.object_]


def price_trades(
    calc: Calculation, market: Market, model: Model, reuse: Reuse | None = None, wanted: Bools | None = None
) -> Prices:
    """A trade that is not `wanted` has no terms, and so a value of nothing."""
    trades = calc.portfolio.trades
    table = terms_read(calc.book, trades)
    credit_curves, steps = cache(lambda: _credit_curves(calc)), _notional_steps(calc)
    chosen = discounting(calc, market)

    def deals(numbers: Ints) -> Iterator[Deal]:
        for number, row in trade_rows(table, numbers):
            discounted = chosen.markets[chosen.names[number]]
            yield Deal(number, row, calc.book.as_of, discounted, model, credit_curves, steps.get(number))

    def lay_out(deal: Deal) -> _LaidOut:
        return _lay_out(deal) if wanted is None or wanted[deal.number] else _LaidOut(None, *_NO_FIGURES, "", "", "")

    laid_out = reuse(table, deals, lay_out) if reuse else map(lay_out, deals(np.arange(len(trades))))
    components, *columns = np.fromiter(chain(*laid_out), object).reshape(-1, len(_LaidOut._fields)).T.copy()
    *figures, unpriced, unsimulated, defaults = columns
    by_trade = {number: each for number, each in enumerate(components) if each is not None}

    omega, physical = np.where(table["option_type"] == "put", -1.0, 1.0), table["settlement"] != "cash"
    sign, expiry = table["sign"], table["expiry"]
    options = OptionTerms(
        sign=sign, omega=omega, expiry=expiry, physical=physical, collar=one_of(trades["product"], *COLLARS)
    )
    parts = []
    for name, discounted in chosen.markets.items():
        own = {number: each for number, each in by_trade.items() if chosen.names[number] == name}
        terms, flows, forward = break_down(calc, own, options, discounted, model)
        parts.append((*with_structures(terms, flows, own, discounted), forward))
    terms, flows, forward = reduce(_joined, parts)
    value = np.where(unpriced == "", present_values(terms, model, len(trades), keep=wanted is None), np.nan)
    flows = flows[(unpriced == "")[flows.trade]]
    flows = replace(flows, leg=np.where(table["legs_swapped"][flows.trade], 3 - flows.leg, flows.leg))
    quantity, z_spread, settled = np.array(figures, float)
    return Prices(terms, flows, value, forward, quantity, z_spread, settled, unpriced, unsimulated, defaults)


class _LaidOut(NamedTuple):
    """One trade's components, and its entries in `Prices`."""

    components: Components | None
    quantity: float
    z_spread: float
    settled: float
    unpriced: str
    unsimulated: str
    defaults: str


def _lay_out(deal: Deal) -> _LaidOut:
    row = deal.row
    try:
        found = components_of(deal)
    except Unpriceable as reason:
        return _LaidOut(None, *_NO_FIGURES, str(reason), str(reason), _defaults(deal))
    unsupported = PRICERS[row.product].unsupported(row)  # its components still give its forward price
    unsimulated = unsupported or found.unsimulated or _lacking(found, deal.model, row.underlying)
    unpriced = unsimulated if row.is_option or found.right else unsupported
    return _LaidOut(found, found.quantity, found.z_spread, found.settled, unpriced, unsimulated, _defaults(deal))


_BrokenDown = tuple[Terms, CashFlows, Floats]


def _joined(first: _BrokenDown, second: _BrokenDown) -> _BrokenDown:
    """Of two groups of trades. Each group numbered its own rate options."""
    (terms, flows, forward), (more, more_flows, more_forward) = first, second
    numbers = more.rate_options.option + terms.rate_options.option.max(initial=-1) + 1
    more = replace(more, rate_options=replace(more.rate_options, option=numbers))
    tables = (rows + getattr(more, name) for name, rows in vars(terms).items())
    return Terms(*tables), flows + more_flows, fill(forward, more_forward)


def components_of(deal: Deal) -> Components:
    if deal.row.product not in PRICERS:
        raise Unpriceable(say("there is no pricer for the product {product}", product=deal.row.product))
    try:
        return PRICERS[deal.row.product].components(deal)
    except RuntimeError as fault:  # QuantLib's, on a date outside its calendars
        raise Unpriceable(say("its dates cannot be scheduled ({fault}). Correct them", fault=fault)) from fault


def _lacking(components: Components, model: Model, underlying: str) -> str:
    for name, parameter in (parameter_of(factor) for factor in components.risk_factors if factor not in model.factors):
        named = underlying if name == name_key(underlying) else name
        return say("there is no {parameter} for {factor}. Add it to models", parameter=parameter, factor=named)
    return ""


def _defaults(deal: Deal) -> str:
    taken = deal.defaults.items()
    return ", ".join(f"{name} {value}" if isinstance(value, str) else f"{name} {value:.10g}" for name, value in taken)


def _credit_curves(calc: Calculation) -> pd.Series:
    """A reference entity is a curve's name, or a counterparty that has a curve of its own."""
    names, parties = spread_curves(calc).names, calc.portfolio.counterparties
    through = pd.Series(names.get_indexer(parties["credit_curve"]), index=parties["counterparty"])
    numbers = pd.concat([pd.Series(np.arange(len(names)), index=names), through[through >= 0]])
    return numbers[~numbers.index.duplicated()]


def bond_curves(calc: Calculation) -> Ints:
    """By trade: the spread curve of the issuer of the bond under a total return swap, else −1."""
    trades = calc.portfolio.trades
    found = np.full(len(trades), -1)
    if (on_bonds := one_of(trades["product"], "total_return_swap")).any():
        found[on_bonds] = _credit_curves(calc).reindex(trades["underlying"][on_bonds], fill_value=-1)
    return found


def issuer_spreads(calc: Calculation) -> Floats:
    """By trade: that curve's spread at the bond's maturity, or 0 without one."""
    curve, found = bond_curves(calc), np.zeros(len(calc.portfolio.trades))
    if (quoted := curve >= 0).any():
        maturity = fill(calc.portfolio.trades["underlying_end"], 0)
        found[quoted] = spread_curves(calc).spread_at(curve[quoted], maturity[quoted])
    return found


def _notional_steps(calc: Calculation) -> dict[int, Floats]:
    if calc.book["notionals"].empty:
        return {}
    table = notional_steps(calc.book, calc.portfolio.trades)
    numbers, first = np.unique(table["trade"], return_index=True)
    steps = np.column_stack([days_after(calc.book, table["date_date"]), table["notional"], table["notional_2"]])
    return dict(zip(numbers.tolist(), np.split(steps, first)[1:], strict=True))


class SolvedOptions(RateOptions):
    """Rate options under one calibration."""

    rates: HullWhite
    boundary: Floats  # the state at expiry beyond which the option is exercised

    def exercise_probability(self, maturity: Floats) -> Floats:
        return self.rates.exercise_probability(self.expiry, maturity, self.boundary, self.omega)

    def exercise_score(self, time: Floats | float) -> tuple[Floats, Floats]:
        return self.rates.exercise_score(time, self.expiry, self.maturity, self.boundary, self.omega)


def with_boundaries(flows: RateOptions, model: Model) -> SolvedOptions:
    rates, option = model.short_rates[flows.currency], np.unique(flows.option, return_inverse=True)[1]
    boundary = rates.exercise_boundary(flows.expiry, flows.maturity, flows.value, option)
    return SolvedOptions(**vars(flows), rates=rates, boundary=boundary)


def log_of(value: Floats) -> Floats:
    return np.log(np.maximum(value, _LEAST_VALUE))


def black(log_forward: Floats, log_strike: Floats, deviation: Floats, omega: Floats) -> Floats:
    """Black's formula, ω (F Φ(ω d₁) − K Φ(ω d₂)), on the present values of the two amounts."""
    from scipy.special import ndtr

    signed = omega * np.maximum(deviation, LEAST_DEVIATION)
    d = (log_forward - log_strike) / signed
    return omega * (np.exp(log_forward) * ndtr(d + signed / 2) - np.exp(log_strike) * ndtr(d - signed / 2))


def present_values(terms: Terms, model: Model, count: int, *, keep: bool = False) -> Floats:
    """Each trade's value today, in the reporting currency. See `bermudan_values` for `keep`."""
    unexercised, legs = np.zeros(count, bool), terms.contingent_legs
    unexercised[legs.trade[legs.asset < 0]] = True
    total = group_sum(terms.deliveries.trade, terms.deliveries.value, count)
    for rows in (terms.bonds, terms.coupons):
        total += group_sum(rows.trade, rows.value * ~unexercised[rows.trade], count)
    if len(terms.rate_options):
        flows = with_boundaries(terms.rate_options, model)
        exercised = flows.exercise_probability(flows.maturity)
        total += group_sum(flows.trade, flows.sign * flows.omega * flows.value * exercised, count)
    if len(options := terms.options):
        volatility = implied_volatility(model, options)
        deviation = volatility * np.sqrt(np.maximum(options.expiry, 0))
        premium = black(log_of(options.value), log_of(options.strike_value), deviation, options.omega)
        total += group_sum(options.trade, options.sign * premium, count)
    total += bermudan_values(terms.bermudans, model, count, keep=keep)
    for linked in (terms.resets, terms.indexed):
        total += group_sum(linked.trade, linked.value, count)
    if len(digitals := terms.digitals):
        premium = barriers.value_today(digitals, implied_volatility(model, digitals))
        total += group_sum(digitals.trade, digitals.sign * premium, count)
    return total
