"""Five years of weekly exchange rates that move as the model says, for the back-tests."""

import numpy as np
import pandas as pd

from calculations.synthetic import market
from calculations.synthetic.draft import Draft

_FIRST_FRIDAY, _WEEKS_KEPT = np.datetime64("1990-01-05"), 260


def extend(draft: Draft) -> None:
    """Each week's move is the same in every book, and the last rate is the book's."""
    days = np.arange(_FIRST_FRIDAY, np.datetime64(draft.as_of) + 1, 7)
    together, series = draft.random("history").normal(size=len(days)), []
    for code in (code for code in market.CURRENCIES if code != market.HOME):
        shocks = np.sqrt(0.4) * together + np.sqrt(0.6) * draft.random(f"history of {code}").normal(size=len(days))
        carry = market.CURRENCIES[market.HOME].rate - market.CURRENCIES[code].rate
        logs = (carry / 52 + market.FX_VOLATILITY / np.sqrt(52) * shocks).cumsum()
        prices = (market.euros(code, draft.as_of) * np.exp(logs - logs[-1])).round(6)
        rows = pd.DataFrame({"factor": f"{code}.fx", "date": days.astype("datetime64[s]"), "price": prices})
        series.append(rows.tail(_WEEKS_KEPT))
    draft.tables["price_history"] = pd.concat(series, ignore_index=True)
