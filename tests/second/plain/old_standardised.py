"""The standardised method (Art. 276 to 282 as they stood until June 2021)."""

from collections import defaultdict
from math import exp

from .cem import is_qualifying
from .haircuts import ten_day_haircut
from .positions import parts
from .saccr import own_delta, supervisory_duration
from .trades import second_notional

BETA = 1.4
RATES, FX, EQUITY, OTHER = 0.002, 0.025, 0.07, 0.1
COMMODITIES = {"electricity": 0.04, "gold": 0.05, "precious_metals": 0.085}


def band(years):
    return (years > 1) + (years > 5)


def rate_position(trade, currency, amount, duration):
    """Art. 277(2), 281(2): a payment leg received is long. One of under a year is disregarded."""
    years = trade.end_band if trade.category == "rates" else trade.life_band
    if years >= 1:
        yield (RATES, currency, band(years)), amount * (trade["modified_duration"] or duration)


def currency_position(book, currency, amount):
    if currency != book.currency:
        yield (FX, currency), amount


def fx_positions(book, trade, delta):
    swap = trade["product"] == "cross_currency_swap"
    legs = [
        (trade.currency, delta * trade["notional"], trade["index"]),
        (trade["currency_2"], -delta * second_notional(trade.row), trade["index_2"]),
    ]
    for currency, amount, floats in legs:
        amount = book.convert(amount, currency)
        yield from currency_position(book, currency, amount)
        if not floats:
            yield from rate_position(trade, currency, amount, supervisory_duration(trade) if swap else trade.life)


def trade_positions(book, trade):
    """Art. 277 to 280: (multiplier and hedging set, risk position) for each risk of a trade."""
    delta = own_delta(book, trade) if trade.is_option or trade["call_right"] else trade.sign
    if trade.basis:
        delta = 1 if trade["direction"] == "long" else -1
    size = delta * trade.peak_notional
    if trade.category == "fx":
        yield from fx_positions(book, trade, delta)
    elif trade.category == "credit":
        yield (0.003 if is_qualifying(trade) else 0.006, trade["underlying"]), size * trade.end
    elif trade.category == "rates":
        if not trade.basis:  # a floating leg runs only to its next fixing
            yield from rate_position(trade, trade.currency, -size, supervisory_duration(trade))
    else:
        multiplier = EQUITY if trade.category == "equity" else COMMODITIES.get(trade["subclass"], OTHER)
        yield (multiplier, "gold" if trade["subclass"] == "gold" else trade["underlying"]), size
        if trade.basis:  # one underlying against the other, with no payment leg
            yield (multiplier, trade["underlying_2"]), -size
            return
        yield from currency_position(book, trade.currency, -size)
        if trade["product"] not in ("equity_swap", "total_return_swap"):  # whose other leg floats
            yield from rate_position(trade, trade.currency, -size, trade.life)


def is_eligible(book, item):
    return "haircut" in item or ten_day_haircut(book, item) is not None


def collateral_positions(book, item, amount):
    """Art. 279: collateral received is a long position in what it consists of."""
    if item.get("asset") == "gold":
        yield (COMMODITIES["gold"], "gold"), amount
        return
    if item.get("asset") == "other":
        yield (OTHER, "collateral"), amount
    if item.get("asset") in ("equity", "index_equity"):
        yield (EQUITY, item["asset"]), amount
    currency = item.get("currency", book.currency)
    if "end" in item and book.calendar_years(item["end"]) >= 1:
        duration = (1 - exp(-0.05 * book.years(item["end"]))) / 0.05
        reference = ("government",) if item["asset"] == "sovereign_bond" else ()
        yield (RATES, currency, band(book.calendar_years(item["end"])), *reference), amount * duration
    yield from currency_position(book, currency, amount)


def ead(book, unit, sharing):
    """Art. 276(2)."""
    positions, net_value = defaultdict(float), unit.value
    for trade in (each for whole in unit.trades for each in parts(book, whole)):
        for hedging_set, position in trade_positions(book, trade):
            positions[hedging_set] += position
    for item in (item for _, item in unit.collateral if item["amount"] < 0 or is_eligible(book, item)):
        amount = book.convert(item["amount"], item.get("currency"))
        net_value -= amount
        for hedging_set, position in collateral_positions(book, item, amount):
            positions[hedging_set] -= position
    return BETA * max(net_value, sum(abs(position) * multiplier for (multiplier, *_), position in positions.items()))
