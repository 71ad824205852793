"""The curves on which quotes are worth nothing.

A quote's flows come from the trades' own pricers, so it differs from a trade in no stub, calendar or day count.
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from calculations.book.bounds import STEEPEST_FORWARD
from calculations.book.tables.quotes import FX_INSTRUMENTS, RATE_INSTRUMENTS
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import index_named
from calculations.conventions.inflation import price_index
from calculations.conventions.names import exchanged_currency
from calculations.conventions.payments import trade_roll
from calculations.conventions.register import BOND, BUS252
from calculations.core.arrays import Floats, group_sum
from calculations.market.curves import Curve
from calculations.market.inflation import IndexLevels, published_levels
from calculations.market.market_data import Market
from calculations.pricing.breakdown import valued
from calculations.pricing.components import Amounts, stacked
from calculations.pricing.quotes.terms import BASIS_POINT, Quote, components_at

_EXACT = 1e-11  # of a rate
_MOST_PASSES = 8
_BY_FORMULA = ("deposit", "inflation_swap")


class _Trades:
    """The trades of some quotes, each at its level plus `shift`, ready to be valued on other curves."""

    def __init__(self, quotes: list[Quote], as_of: date, market: Market, shift: float = 0.0) -> None:
        self.quotes, self.as_of, self.shift = quotes, as_of, shift
        found = {
            number: components_at(quote, quote.level + shift, as_of, market, number)
            for number, quote in enumerate(quotes)
            if quote.instrument not in _BY_FORMULA
        }
        self.periods = stacked(found.values())
        cash = Amounts.from_rows([(number, *flow) for number, each in found.items() for flow in each.principals])
        self.cash = cash[cash.day > 0]
        self.published = {
            quote.curve: published_levels(quote.curve, market.fixings, as_of)
            for quote in {each.curve: each for each in quotes if each.instrument == "inflation_swap"}.values()
        }

    def values(self, market: Market) -> Floats:
        """An FRA counts as if it were paid at its end, which is nil at the same rate."""
        if self.quotes[0].instrument in FX_INSTRUMENTS:
            market = market.for_exchanges()
        periods, cash, count = valued(self.periods, market), self.cash, len(self.quotes)
        total = group_sum(periods.trade, periods.amount * periods.discount, count)
        total += group_sum(cash.trade, market.present_value(cash.currency, cash.day, cash.amount), count)
        for number, quote in enumerate(self.quotes):
            if quote.instrument in _BY_FORMULA:
                total[number] = self._excess_growth(quote, market.curves[market.numbers[quote.curve]])
        return total

    def _excess_growth(self, quote: Quote, curve: Curve) -> float:
        """The curve's growth over a deposit or a zero-coupon inflation swap, less that at the quoted rate."""
        trade, rate = quote.trade, quote.level + self.shift
        roll = trade_roll(trade, self.as_of)
        if quote.instrument == "inflation_swap":
            levels = IndexLevels(price_index(quote.curve), self.as_of, self.published[quote.curve], curve)
            start, end = (levels.on(self.as_of + timedelta(day)) for day in (trade.start, trade.end))
            return end / start - (1 + rate) ** roll.year_fraction(BOND, trade.currency, trade.start, trade.end)
        days = roll.adjusted(trade.start), roll.adjusted(trade.end)
        day_count = index_named(trade.index, trade.currency).benchmark.day_count
        years = roll.year_fraction(day_count, trade.currency, *days)
        start, end = curve.discount(np.divide(days, DAYS_A_YEAR))
        return start / end - ((1 + rate) ** years if day_count == BUS252 else 1 + rate * years)


def gaps_near(quotes: list[Quote], as_of: date, market: Market) -> Callable[[Market], Floats]:
    """For quotes of one block, on this market or one near it: how far each level is below that of no value."""
    trades, moved = _Trades(quotes, as_of, market), _Trades(quotes, as_of, market, BASIS_POINT)
    slopes = (moved.values(market) - trades.values(market)) / BASIS_POINT
    return lambda near: -trades.values(near) / slopes


def _with_rates(market: Market, quotes: list[Quote], rates: Floats) -> Market:
    """A zero rate for each quote's pillar. An exchange curve's is its spread over the currency's own curve."""
    curves, names = list(market.curves), np.array([quote.curve for quote in quotes])
    times = np.array([quote.pillar for quote in quotes]) / DAYS_A_YEAR
    for name in set(names.tolist()):
        own = names == name
        curve = Curve(np.append(0.0, times[own]), np.append(0.0, -rates[own] * times[own]))
        if code := exchanged_currency(name):
            curve = market.curve_of(code) * curve
        curves[market.numbers[name]] = curve
    return replace(market, curves=tuple(curves))


def _first_guess(quotes: list[Quote]) -> Floats:
    outright = [np.log1p(quote.level) if quote.instrument in RATE_INSTRUMENTS else np.nan for quote in quotes]
    return np.nan_to_num(outright, nan=0.0 if np.isnan(outright).all() else float(np.nanmean(outright)))


def solve(quotes: list[Quote], as_of: date, market: Market) -> Market | None:
    """The market with the curves of these quotes solved together; None if there are no such curves.

    The quotes are in order of pillar. A leg that compounds a term rate is read at the market's forwards, so the trades
    are read again on each solution until it holds.
    """
    from scipy.optimize import root

    rates = _first_guess(quotes)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_PASSES):
            solved = _with_rates(market, quotes, rates)
            gaps = gaps_near(quotes, as_of, solved)
            if np.abs(gaps(solved)).max() < _EXACT:
                return solved if all(_is_possible(solved, quote) for quote in quotes) else None
            # The solver's steps are relative, so it works on 1 + rate.
            outcome = root(lambda x, f=gaps: f(_with_rates(market, quotes, x - 1)), 1 + rates, tol=1e-15)
            rates = outcome.x - 1
            if not np.abs(outcome.fun).max() < BASIS_POINT**2:
                break
    return None


def _is_possible(market: Market, quote: Quote) -> bool:
    return bool(np.abs(market.curves[market.numbers[quote.curve]].forward_rates).max() <= STEEPEST_FORWARD)


def first_unsolvable(quotes: list[Quote], as_of: date, market: Market) -> Quote:
    """Of quotes that have no solution, the earliest that has none with those before it."""
    solvable, unsolvable = 0, len(quotes)
    while unsolvable - solvable > 1:
        count = (solvable + unsolvable) // 2
        solvable, unsolvable = (count, unsolvable) if solve(quotes[:count], as_of, market) else (solvable, count)
    return quotes[solvable]
