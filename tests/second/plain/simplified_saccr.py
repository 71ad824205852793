"""Simplified SA-CCR (Art. 281)."""

from collections import defaultdict

from .positions import positions
from .saccr import (
    ALPHA,
    ordinary_hedging_set,
    orientation,
    parameters,
    sold_trade_limit,
    sub_netting_sets,
    uncalled_amount,
)

MARGINED_FACTOR = 0.42


def addon(book, trades):
    """Points (e) and (g) to (m): a delta of ±1, a duration of E − S, and no offset between components."""
    sums = defaultdict(float)
    for trade in positions(book, trades, splits_digitals=False):
        delta = trade.sign * orientation(trade) * (-1 if trade.is_option and not trade.is_call else 1)
        if trade.basis and trade.category != "rates":  # a spread counts as a position in its first underlying
            delta = 1 if trade["direction"] == "long" else -1
        size = trade.exchanged_notional * (trade.end - trade.start if trade.category in ("rates", "credit") else 1)
        sums[ordinary_hedging_set(book, trade)] += delta * size * parameters(book, trade)[0]
    return sum(abs(position) for position in sums.values())


def replacement_cost(book, unit):
    """Points (b) and (c), and likewise Art. 282(3)."""
    uncovered = [trade for part in unit.parts if not (part.is_margined or unit.is_cleared) for trade in part.trades]
    return uncalled_amount(book, unit) + max(sum(trade.value for trade in uncovered), 0)


def ead(book, unit, sharing):
    unmargined = ALPHA * (max(unit.value, 0) + addon(book, unit.trades))
    cost = max(unit.value, 0) if sharing else replacement_cost(book, unit)  # point (d)
    parts = sub_netting_sets(book, unit).items()
    margined = ALPHA * (cost + sum(addon(book, trades) * (MARGINED_FACTOR if days else 1) for days, trades in parts))
    return min(margined, unmargined, sold_trade_limit(book, unit))  # Art. 274(3) and (5) are not set aside
