"""The original exposure method: Art. 282, and Art. 275 as it stood until June 2021."""

from math import ceil

from .positions import near_leg
from .saccr import ALPHA
from .simplified_saccr import replacement_cost
from .trades import last_obligation


def revised_addon(trade):
    """Art. 282(4)(b). A trade that fits no row takes the highest factor."""
    factors = {"rates": 0.005 * trade.life, "credit": 0.06 * trade.life, "fx": 0.04, "equity": 0.32, "other": 0.4}
    commodity = 0.4 if trade["subclass"] == "electricity" else 0.18
    return trade.exchanged_notional * factors.get(trade.category, commodity)


def old_exposure(book, trade):
    """By original maturity. The method has no row for anything but rates, currencies and gold."""
    years = ceil(book.calendar_years(last_obligation(book, trade.row), since=trade["trade_date"]))
    if trade.category == "rates":
        return trade.peak_notional * (0.005 if years <= 1 else 0.01 * (years - 1))
    return trade.peak_notional * (0.02 + 0.03 * (years - 1))


def covers(book, trade):
    old_rows = trade.category in ("rates", "fx") or trade["subclass"] == "gold"
    return book.rulebook != "crr" or (old_rows and trade["trade_date"] is not None)


def legs(book, trades):
    return [leg for trade in trades for leg in (trade, *near_leg(book, trade))]


def ead(book, unit, sharing):
    if book.rulebook == "crr":
        return sum(old_exposure(book, trade) for trade in legs(book, unit.trades))
    addons = 0
    for part in unit.parts:
        addons += sum(map(revised_addon, legs(book, part.trades))) * (
            0.42 if part.is_margined or unit.is_cleared else 1
        )
    return ALPHA * (replacement_cost(book, unit) + addons)
