"""Warnings on trades that could be measured only by choosing between readings."""

import numpy as np
import pandas as pd

from calculations.book.tables.trades import WITH_DURATION
from calculations.conventions.names import name_key
from calculations.core.arrays import Bools, Ints, coded, group_max, has_text, one_of, ratio
from calculations.language import say
from calculations.portfolio.trades import spot_prices
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades

_OTHER_UNIT = 20  # a price does not move so far from the notional's; cents for euros or lots for barrels do


def review_trades(calc: Calculation, filed: str) -> None:
    _review_lives(calc)
    _review_underlyings(calc)
    _review_for_method(calc, filed)


def _review_lives(calc: Calculation) -> None:
    trades = calc.portfolio.trades
    message = say(
        "{trade_id}'s dates say that it has settled, but it has an mtm of {mtm:,.2f}, so it counts until "
        "{maturity_date:%Y-%m-%d}. If it has settled, set its mtm to 0."
    )
    on_trades(calc, "trade.overdue", trades["overdue"].to_numpy(), message, "mtm")
    message = say(
        "{trade_id} has expired and still has a value, so it counts as exercised: a {direction} {product}. "
        "Book what it became."
    )
    on_trades(calc, "trade.exercised", trades["exercised"].to_numpy(), message, "expiry")


def _differs(group: Ints, column: pd.Series, among: Bools) -> Bools:
    """Which of some trades are in a group whose members do not all have the same text."""
    value, rows, size = coded(column)[0], np.flatnonzero(among), int(group.max(initial=0)) + 1
    highest, lowest = (group_max(group[rows], sign * value[rows], size, initial=-np.inf) for sign in (1, -1))
    return among & (highest > -lowest)[group]


def _review_underlyings(calc: Calculation) -> None:
    trades = calc.portfolio.trades
    category = trades["asset_class"]
    named = one_of(category, "credit", "equity", "commodity") & has_text(trades["underlying"])
    if not named.any():
        return
    codes, names = coded(trades["underlying"])
    name = pd.factorize(np.array([name_key(each) for each in names]))[0][codes]
    entity = name * len(category.array.categories) + category.array.codes
    classed = named & has_text(trades["subclass"])
    message = say("{trade_id} gives {underlying} the subclass {subclass}, and another trade differs. Make them agree.")
    on_trades(calc, "trade.two_subclasses", _differs(entity, trades["subclass"], classed), message, "subclass")

    quoted = named & ~one_of(category, "credit") & ~np.isnan(spot_prices(trades, calc.book))
    message = say(
        "{trade_id} is in {currency}, and another trade on {underlying} is not, but its one spot is read in "
        "each trade's currency. Give the underlying a name and a spot for each currency."
    )
    on_trades(calc, "trade.spot_currency", _differs(name, trades["currency"], quoted), message, "currency")

    notional, quantity = trades["notional"].to_numpy(), trades["quantity"].to_numpy()
    worth = quantity * np.abs(trades["unit_price"].to_numpy())
    apart = ratio(np.maximum(worth, notional), np.minimum(worth, notional), if_zero=1) > _OTHER_UNIT
    message = say(
        "{trade_id}'s quantity at today's price comes to {worth:,.0f}, which is used, far from its notional "
        "of {notional:,.0f}. Check that the quantity and the price are in the same unit."
    )
    on_trades(calc, "trade.quantity", apart & (notional != quantity), message, "quantity", worth=worth)


def _review_for_method(calc: Calculation, filed: str) -> None:
    trades, rules = calc.portfolio.trades, calc.rules
    if filed not in ("oem", "simplified_saccr"):
        return
    by_formula = ~calc.portfolio.netting_sets["imm"].to_numpy()[trades["set_index"].to_numpy()]
    has_duration, is_old = one_of(trades["asset_class"], *WITH_DURATION), filed == "oem" and not rules["oem.revised"]
    message = say(
        "{trade_id}'s adjusted_notional is SA-CCR's, so {method} takes its notional. If it is leveraged, give "
        "the multiplied amount as notional.",
        method=filed,
    )
    unused = by_formula & (has_duration | is_old) & trades["adjusted_notional"].notna().to_numpy()
    on_trades(calc, "trade.adjusted_notional_unused", unused, message, "adjusted_notional")
    if filed == "oem":
        by_original = np.where(has_duration, not rules["oem.use_residual_maturity"], is_old)
        undated = trades["trade_date"].isna().to_numpy() & ~(trades["start"].to_numpy() <= 0)
        message = say(
            "{trade_id} has no trade_date, so its original maturity is taken from today. Give its trade_date."
        )
        on_trades(calc, "oem.undated", by_formula & by_original & undated, message, "trade_date")
