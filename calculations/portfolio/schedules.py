"""Notionals that change over a trade's life."""

import numpy as np
import pandas as pd

from calculations.book.life import Times
from calculations.book.model import Book
from calculations.core.arrays import Floats, fill, one_of, positions, ratio


def notional_steps(book: Book, trades: pd.DataFrame) -> pd.DataFrame:
    """The rows of `notionals` for the portfolio's trades, in order of `trade`, its position, and `date`.

    Both legs' amounts are filled, and stand in the order of the portfolio's legs.
    """
    table = book["notionals"]
    steps = table.assign(trade=positions(table["trade_id"], trades["trade_id"]))
    steps = steps[steps["trade"] >= 0].sort_values(["trade", "date"], ignore_index=True)
    trade, first = steps["trade"].to_numpy(), steps["notional"].to_numpy()
    stated, swapped = leg_notionals(trades)[trade], trades["legs_swapped"].to_numpy()[trade]
    as_booked = np.where(swapped[:, None], stated[:, ::-1], stated)
    share = fill(ratio(as_booked[:, 1], as_booked[:, 0], if_zero=np.nan), _contract_rate(trades)[trade])
    second = fill(steps["notional_2"].where((steps["notional_2"] > 0) | (first == 0)), first * share)
    return steps.assign(notional=np.where(swapped, second, first), notional_2=np.where(swapped, first, second))


def leg_notionals(trades: pd.DataFrame) -> Floats:
    """The stated notional of each trade's two legs, in their own currencies."""
    first = trades["notional"].to_numpy()
    return np.column_stack([first, fill(trades["notional_2"], first * _contract_rate(trades))])


def _contract_rate(trades: pd.DataFrame) -> Floats:
    """Units of `currency_2` for one of `currency`: an FX trade's strike, else spot."""
    strike = np.where(one_of(trades["asset_class"], "fx"), trades["strike"].to_numpy(), np.nan)
    return fill(strike, trades["fx_rate"].to_numpy() / trades["fx_rate_2"].to_numpy())


def runs_out(steps: pd.DataFrame, count: int) -> Times:
    """The date from which each trade's schedule is zero for good; blank where there is none."""
    outstanding = (steps["notional"] > 0) | (steps["notional_2"] > 0)
    still_to_come = outstanding[::-1].groupby(steps["trade"]).cummax()[::-1]
    first = steps[~still_to_come].drop_duplicates("trade").set_index("trade")
    return Times.of(first.reindex(range(count)), "date")


def today_and_average(trades: pd.DataFrame, steps: pd.DataFrame) -> tuple[Floats, Floats]:
    """Both legs' notionals today, and time-weighted over the remaining life (CRR Art. 279b(2)).

    The stated notional holds until the schedule's first date. A trade that has not started counts from its start.
    """
    stated = leg_notionals(trades)
    if steps.empty:
        return stated, stated
    trade, date = steps["trade"].to_numpy(), steps["date"].to_numpy()
    amounts = steps[["notional", "notional_2"]].to_numpy()
    start, end = np.maximum(fill(trades["start"], 0), 0)[trade], trades["risk_end"].to_numpy()[trade]
    until = fill(steps.groupby("trade")["date"].shift(-1), np.inf)
    share = (np.clip(until, start, end) - np.clip(date, start, end)) / np.maximum(end - start, np.finfo(float).tiny)
    average = stated.copy()
    np.add.at(average, trade, (amounts - stated[trade]) * share[:, None])
    today, current = stated.copy(), (date <= start) & (until > start)
    today[trade[current]] = amounts[current]
    return today, average
