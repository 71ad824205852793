"""What an earlier run's model forecast for a later book's date, on the trades that are common to both.

Which trades will last is not known when a run is made. So its frozen book is simulated again, with only those.
"""

from dataclasses import fields

import numpy as np
import pandas as pd

from calculations.book.life import expiry_of, is_bermudan, is_option, matured
from calculations.book.model import Book
from calculations.core.arrays import is_among, positions
from calculations.engine.stages import PRICES
from calculations.portfolio.trades import is_listed
from calculations.pricing.rows import TradeRow
from calculations.pricing.state import Priced, why_no_simulation
from calculations.results import Results
from calculations.rulebooks import Rulebook
from calculations.stages.calculation import Calculation
from calculations.stages.running import run

_TAIL = np.array([0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
_PROBABILITIES = np.hstack([_TAIL, 0.5, 1 - _TAIL[::-1]]).round(3)
# Of what a pricer reads, these change without an amendment. Notionals have their own rule.
_MOVING = ("notional", "notional_2", "underlying_price", "z_spread", "next_reset", "exchanges")
_TERMS = ("netting_set", "direction", *(field.name for field in fields(TradeRow) if field.name not in _MOVING))


def forecast_tables(then: Book, rules: Rulebook, results: Results, now: Book, most: int) -> dict[str, pd.DataFrame]:
    """Rows for `forecasts` and `forecast_trades`, for so many sets at `most`. The first three are an earlier run's."""
    chosen = _chosen(then, results, now, most)
    if chosen.empty:
        return {}
    from calculations.simulation.forecast import value_quantiles
    from calculations.simulation.simulator import make_simulator

    trades = then["trades"][is_among(then["trades"]["trade_id"], chosen["trade_id"])].reset_index(drop=True)
    calc = run(Calculation.of(then.with_tables(trades=trades), rules), PRICES)
    if why_no_simulation(calc):
        return {}
    simulator = make_simulator(calc, calc[Priced])
    quantiles = value_quantiles(simulator, (now.as_of - then.as_of).days, _PROBABILITIES)
    sets, made = np.unique(simulator.plan.units.netting_set), np.datetime64(then.as_of, "s")
    forecasts = {
        "netting_set": simulator.set_names.array.take(sets.repeat(len(_PROBABILITIES))),
        "date": made,
        "probability": np.tile(_PROBABILITIES, len(sets)),
        "value": quantiles[sets].ravel(),
    }
    listed = calc.portfolio.trades[["netting_set", "trade_id"]].assign(date=made)
    return {"forecasts": pd.DataFrame(forecasts), "forecast_trades": listed}


def _chosen(then: Book, results: Results, now: Book, most: int) -> pd.DataFrame:
    """The earlier run's simulated trades that are common to both books, in its most material sets."""
    trades, sets = results["trades"], results["netting_sets"]
    trades = trades[trades["profile_basis"] == "simulated"]
    if trades.empty:
        return trades
    trades = trades[is_among(trades["trade_id"], common_trades(then, now))]
    sets = sets[is_among(sets["netting_set"], trades["netting_set"])]
    ranked = sets.assign(imm=sets["method"] == "imm").sort_values(["imm", "peak_ee"], ascending=False, kind="stable")
    return trades[is_among(trades["netting_set"], ranked["netting_set"].head(most))]


def common_trades(then: Book, now: Book) -> pd.Series:
    """Those that are live in both books on the same terms.

    One that could be exercised, called, broken or knocked in or out in between is left out whatever became of it, since
    the survivors of those would be no fair sample. So is one that is settled daily, whose value has been paid.
    """
    after = now["trades"][~matured(now) & (now["trades"]["excluded"] == "")]
    place = positions(then["trades"]["trade_id"], after["trade_id"])
    before, after = then["trades"][place >= 0].reset_index(drop=True), after.iloc[place[place >= 0]]
    after = after.reset_index(drop=True)

    def same(*names: str) -> pd.Series:
        one, other = before[list(names)], after[list(names)]
        return ((one == other) | (one.isna() & other.isna())).all(axis=1)

    since, until = pd.Timestamp(then.as_of), pd.Timestamp(now.as_of)
    resets = before["resets"].isin(("yes", "first", "second")) | before["next_reset"].notna()
    resets &= (before["product"] == "cross_currency_swap") & (same("notional") | same("notional_2"))
    terms = [f"{name}_date" if f"{name}_date" in before else name for name in _TERMS if name in before]
    kept = same(*terms) & (same("notional", "notional_2") | before["quantity"].notna() | resets)
    kept &= ~is_among(before["trade_id"], _rescheduled(then, now))
    kept &= ~(before["barrier"] > 0) & ~(is_listed(before) & ~is_option(before))
    kept &= ~before["break_date_date"].between(since, until, inclusive="right")
    kept &= ~(expiry_of(before).dates <= until.to_datetime64())
    on_any_date = (before["call_right"] != "") & (before["expiry"].isna() | (before["exercise"] == "bermudan"))
    from_start = before["start_date"].fillna(since).where(is_bermudan(before) | on_any_date)
    first_call = before["first_call_date"].fillna(from_start)
    # Without a quantity or a value of its own, each run prices as many units as the notional buys on its day.
    resized = before["product"].astype("str").str.startswith(("equity", "commodity")) & before["quantity"].isna()
    return before.loc[kept & ~(first_call <= until) & ~(resized & after["mtm"].isna()), "trade_id"]


def _rescheduled(then: Book, now: Book) -> pd.Series:
    """The trades with a row of `notionals` that only one of the books has."""
    steps = pd.concat([then["notionals"], now["notionals"]])
    return steps.drop_duplicates(["trade_id", "date_date", "notional", "notional_2"], keep=False)["trade_id"]
