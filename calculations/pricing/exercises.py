"""The next and the last exercise date of Bermudans and callable swaps, for SA-CCR's S and T. They need no curves."""

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import Unpriceable
from calculations.core.arrays import Bools, Floats, fill, one_of, rows_where
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.market_data import Market
from calculations.pricing.deals import Deal
from calculations.pricing.products.bermudans import NEAR_DAYS, exercise_dates
from calculations.pricing.products.rates import swap_legs
from calculations.pricing.rows import terms_read, trade_rows
from calculations.stages.calculation import Calculation

_NO_MARKET = Market((), {}, (), np.empty(0), {})


def fill_exercise_dates(calc: Calculation, chosen: Bools) -> None:
    """Set `first_call` and `expiry` of the chosen trades. A swap that can no longer be called becomes a plain one."""
    trades, book = calc.portfolio.trades, calc.book
    (first, last), faults = np.full((2, len(trades)), np.nan), dict[int, str]()
    for number, row in trade_rows(terms_read(book, trades), np.flatnonzero(chosen)):
        deal = Deal.without_model(number, row, book.as_of, _NO_MARKET)
        try:
            days = exercise_dates(deal, swap_legs(deal, 0.0, 1.0))[1]
        except (Unpriceable, RuntimeError) as fault:
            faults[number] = str(fault)
        else:
            first[number], last[number] = days[[0, -1]] / DAYS_A_YEAR if len(days) else (np.nan, np.nan)

    is_swaption, over = one_of(trades["product"], "swaption"), chosen & np.isnan(first)
    stated = fill(trades["first_call"], trades["start"].where(is_swaption))
    trades["first_call"] = np.where(chosen, _stated_if_near(stated, first), trades["first_call"])
    trades["expiry"] = np.where(over | ~chosen, trades["expiry"], _stated_if_near(trades["expiry"].to_numpy(), last))
    trades["is_callable"] &= ~over
    why = [faults.get(n) or say("none lies between today and its expiry") for n in np.flatnonzero(over).tolist()]
    message = say("{trade_id} is measured without an exercise date still to come: {why}. Check its terms.")
    rows = rows_where(trades, over).assign(why=pd.Series(why, trades.index[over], object))
    calc.report_rows(Severity.WARNING, "trade.no_exercise", "trades", rows, message, subject="trade_id")


def _stated_if_near(stated: Floats, scheduled: Floats) -> Floats:
    """A stated tenor is exact in regulatory formulas."""
    return np.where((np.abs(stated - scheduled) <= NEAR_DAYS / DAYS_A_YEAR) & (stated >= 0), stated, scheduled)
