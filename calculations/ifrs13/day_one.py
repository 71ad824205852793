"""Day-one profit: deferred on retail trades and those with unobservable inputs, and released in a straight line."""

from datetime import date

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, fill, positions, ratio
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades


def record(calc: Calculation, since: date) -> dict[str, float] | None:
    """Defer the profits (IFRS 9 B5.1.2A). Returns their movement since the given date, or None when there are none."""
    trades = calc.book["trades"]
    given = np.abs(trades["day_one_profit"].to_numpy()) > 0
    if not given.any():
        return None
    trades = _deferred_trades(calc, trades[given & (trades["excluded"] == "")])
    profit, as_of = trades["day_one_profit"].to_numpy(), calc.book.as_of
    is_new = ~(trades["dealt"] <= pd.Timestamp(since)).to_numpy() & trades["dealt"].notna().to_numpy()
    opening = np.where(is_new, 0, profit * _share_left(trades, since))
    closing = profit * _share_left(trades, as_of)

    live = calc.portfolio.trades["trade_id"]
    calc.add("trades", deferred_profit=np.append(closing, 0.0)[positions(live, trades["trade_id"])])
    calc.measures["deferred_profit"] = closing.sum()
    new = profit[is_new].sum()
    return {"opening": opening.sum(), "new": new, "released": closing.sum() - opening.sum() - new}


def _deferred_trades(calc: Calculation, trades: pd.DataFrame) -> pd.DataFrame:
    """Matured trades stay in, since they release the last of their profit. `dealt` and `ends` bound the release."""
    parties, sets = calc.book["counterparties"], calc.book["netting_sets"]
    retail = parties.loc[parties["class"] == "retail", "counterparty"]
    retail_sets = sets.loc[sets["counterparty"].isin(retail), "netting_set"]
    deferred = trades["unobservable"] | trades["counterparty"].isin(retail) | trades["netting_set"].isin(retail_sets)
    if not deferred.all():
        message = say(
            "The day-one profit of {count:,} trades is recognised at once. To defer that of a trade that is "
            "not retail, set its `unobservable` to yes.",
            count=(~deferred).sum(),
        )
        calc.report(Severity.NOTE, "day_one.recognised", message, table="trades", column="day_one_profit")
    trades = trades[deferred]
    dealt = trades["trade_date"].fillna(trades["start_date"].where(trades["start"] <= 0))
    message = say("{trade_id} has no trade date, so none of its day-one profit is released. Give its trade_date.")
    on_trades(calc, "day_one.undated", dealt.isna() & (trades["end"] > 0), message, "trade_date", among=trades)
    expires = (trades["settlement"] == "cash") & (trades["expiry"] < trades["end"])
    return trades.assign(dealt=dealt, ends=trades["end_date"].mask(expires, trades["expiry_date"]))


def _share_left(trades: pd.DataFrame, day: date) -> Floats:
    left = (trades["ends"] - pd.Timestamp(day)).dt.days.to_numpy(float)
    life = (trades["ends"] - trades["dealt"]).dt.days.to_numpy(float)
    return np.where(left > 0, np.clip(fill(ratio(left, life, if_zero=1), 1), 0, 1), 0)
