"""The terms of a trade that pricers read."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from math import nan

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.core.arrays import Ints
from calculations.market.curves import days_after


@dataclass(slots=True)
class TradeRow:
    """Columns of the portfolio's trades, with every time as a day. The defaults are those of a blank cell."""

    product: str
    asset_class: str
    sign: float
    notional: float
    currency: str
    currency_2: str
    end: float
    start: float = nan
    expiry: float = nan
    first_payment: float = nan
    notional_2: float = nan
    exchanges: float = 1.0
    quantity: float = nan
    underlying: str = ""
    underlying_2: str = ""
    underlying_price: float = nan
    volatility_trade: bool = False
    attachment: float = nan
    detachment: float = nan

    is_option: bool = False
    option_type: str = ""
    strike: float = nan
    settlement: str = "physical"
    exercise: str = ""
    exercised: bool = False
    call_right: str = ""
    first_call: float = nan
    notice_days: float = nan
    averaging: str = ""

    rate: float = nan
    index: str = ""
    frequency: str = ""
    day_count: str = ""
    rate_2: float = nan
    index_2: str = ""
    frequency_2: str = ""
    day_count_2: str = ""
    legs_swapped: bool = False
    calendar: str = ""
    convention: str = ""
    end_of_month: str = ""
    fixing_days: float = nan
    payment_lag: float = nan
    lookback_days: float = nan
    lockout_days: float = nan
    observation_shift: bool = False

    strike_2: float = nan
    barrier: float = nan
    barrier_type: str = ""
    resets: str = ""
    next_reset: float = nan
    underlying_end: float = nan
    conversion_factor: float = nan
    z_spread: float = nan
    lag_months: float = nan
    interpolated: str = ""
    base_level: float = nan


def terms_read(book: Book, trades: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns of a `TradeRow`, in its order."""
    return {
        name: days_after(book, trades[f"{name}_date"]) if f"{name}_date" in trades else trades[name].to_numpy()
        for name in (field.name for field in fields(TradeRow))
    }


def trade_rows(columns: dict[str, np.ndarray], numbers: Ints) -> Iterator[tuple[int, TradeRow]]:
    """Those of the `terms_read`, each after its number."""
    rows = map(TradeRow, *(column[numbers].tolist() for column in columns.values()))
    return zip(numbers.tolist(), rows, strict=True)
