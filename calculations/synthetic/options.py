"""Rights of early exercise on a few long swaps, and the dollar's FX option quotes."""

import numpy as np
import pandas as pd

from calculations.synthetic import market
from calculations.synthetic.draft import Draft

QUOTED_CURRENCY = "USD"

_LEAST_YEARS, _EVERY = 10, 23  # of the swaps that may have a right, and one in how many slots does
_FX_TERM_STRUCTURE = {"1M": 0.88, "3M": 0.92, "6M": 0.96, "1Y": 1.0, "2Y": 1.03, "5Y": 1.08, "10Y": 1.2}


def with_exercise_rights(draft: Draft, trades: pd.DataFrame) -> pd.DataFrame:
    """By slot, so that a trade is the same at every date: a Bermudan, or a swap that one side may cancel."""
    slot, today = np.arange(len(trades)), pd.Timestamp(draft.as_of)
    chosen = (trades["product"] == "swap") & (slot % _EVERY == 0) & (draft.classes_of(trades) != "qccp")
    chosen &= trades["end"] >= trades["start"] + pd.DateOffset(years=_LEAST_YEARS)
    first, last = trades["start"] + pd.DateOffset(years=3), trades["end"] - pd.DateOffset(years=1)
    chosen &= last > today
    bermudan, is_callable = chosen & (slot % 2 == 0), chosen & (slot % 2 == 1)
    price = trades["underlying_price"].copy()
    for number, row in trades[chosen].iterrows():
        price[number] = round(float(market.zero_rate(row["currency"], draft.as_of, (row["end"] - today).days / 365)), 6)
    return trades.assign(
        product=trades["product"].mask(bermudan, "swaption"),
        start=trades["start"].mask(bermudan, first),
        expiry=trades["expiry"].mask(chosen, last),
        option_type=trades["option_type"].mask(bermudan, np.where(slot % 4, "call", "put")),
        underlying_price=price,
        exercise=np.where(bermudan, "bermudan", ""),
        call_right=np.where(is_callable, np.where(slot % 3, "counterparty", "own"), ""),
        first_call=first.where(is_callable),
    )


def fx_option_quotes(draft: Draft, stress: float) -> pd.DataFrame:
    level = market.FX_VOLATILITY * (1 + 0.06 * float(market.wave("fx options", draft.as_of)))
    rows = [
        (market.HOME, QUOTED_CURRENCY, expiry, round(level * share, 5), round(level * share * stress, 5))
        for expiry, share in _FX_TERM_STRUCTURE.items()
    ]
    return pd.DataFrame(rows, columns=["currency", "currency_2", "expiry", "volatility", "stressed_volatility"])
