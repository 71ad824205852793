"""Quotes that a curve can fit, but that more likely have the wrong unit or sign. No regulation fixes these limits."""

from collections.abc import Iterator

import numpy as np

from calculations.book.bounds import CALM
from calculations.book.tables.quotes import RATE_INSTRUMENTS
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import exchanged_currency
from calculations.language import say
from calculations.market.market_data import Market
from calculations.pricing.quotes.targets import grouped
from calculations.pricing.quotes.terms import Quote

Doubt = tuple[Quote, str]

# How far a yearly rate may lie outside those of the quotes on either side, in a calm currency.
_APART = {"basis_swap": 0.002, "cross_currency_basis": 0.004, "fx_points": 0.01, "inflation_swap": 0.0075}
_RATES_APART = 0.005
_AT_AN_END, _IN_OTHER_CURRENCIES = 3, 4  # times as far
_WIDEST_BASIS = 0.0125  # a year, between FX points and the two currencies' rates
_TOO_FEW, _LEAST_CARRY = 1 / 20, 0.003  # points that are this share of a carry of at least so much


def _leeway(quote: Quote) -> float:
    return 1 if quote.currency in CALM and quote.trade.currency_2 in CALM else _IN_OTHER_CURRENCIES


def _yearly(quote: Quote) -> float:
    return float(np.log(quote.level)) / quote.years if quote.instrument == "fx_points" else quote.level


def _series(quote: Quote) -> str:
    kind = "rate" if quote.instrument in RATE_INSTRUMENTS else " ".join((quote.instrument, *quote.keys))
    return f"{quote.curve} {quote.currency} {quote.trade.currency_2} {kind}"


def outliers(quotes: list[Quote]) -> Iterator[Doubt]:
    """Of quotes in order of pillar. The worst is set aside first, so that it casts no doubt on its neighbours."""
    for series in grouped(quotes, _series).values():
        allowed = _APART.get(series[0].instrument, _RATES_APART) * _leeway(series[0])
        while len(series) > 1:
            rates = np.array([_yearly(each) for each in series])
            before, after = np.append(rates[1], rates[:-1]), np.append(rates[1:], rates[-2])
            beyond = np.maximum(rates - np.maximum(before, after), np.minimum(before, after) - rates)
            beyond[[0, -1]] /= _AT_AN_END
            if beyond[worst := int(beyond.argmax())] <= allowed:
                break
            quote = series.pop(worst)
            near = series[max(worst - 1, 0)]
            why = say("{quoted:g} is far from the quotes beside it, such as {near:g} for {name}")
            yield quote, why.format(quoted=quote.quoted, near=near.quoted, name=near.name)


def odd_points(quotes: list[Quote], market: Market) -> Iterator[Doubt]:
    """FX points against those that the two currencies' own curves give."""
    for quote in (each for each in quotes if each.instrument == "fx_points"):
        trade = quote.trade
        if not exchanged_currency(quote.curve):
            if abs(quote.quoted / trade.notional_2 - 1) < 0.1 and len(quotes) > 1 and _is_level(quotes):
                yield quote, say("{quoted:g} looks like an outright rate, and not like points", quoted=quote.quoted)
            continue
        times = np.array([trade.start, trade.end]) / DAYS_A_YEAR
        first, second = (
            np.diff(market.curve_of(code).log_discount(times))[0] for code in (trade.currency, trade.currency_2)
        )
        carry, quoted = (first - second) / quote.years, _yearly(quote)
        too_few = abs(carry) > _LEAST_CARRY * _leeway(quote) and abs(quoted) < _TOO_FEW * abs(carry)
        if too_few or abs(quoted - carry) > _WIDEST_BASIS * _leeway(quote):
            expected, pip = np.expm1(first - second) * quote.per_level, trade.notional_2 / quote.per_level
            why = say("the two currencies' rates give about {expected:,.0f} points of {pip:g}, not {quoted:g}")
            yield quote, why.format(expected=expected, pip=pip, quoted=quote.quoted)


def _is_level(quotes: list[Quote]) -> bool:
    """Points grow with time, and outright rates hardly do."""
    return abs(quotes[-1].quoted - quotes[0].quoted) < 0.2 * abs(quotes[0].quoted)
