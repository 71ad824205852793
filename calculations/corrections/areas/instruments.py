"""Where the corrections for newly priced instruments, and for the best estimate, reach."""

import re

import pandas as pd

from calculations.book.bounds import price_indices
from calculations.conventions.inflation import months_after, price_index
from calculations.core.arrays import filled_text
from calculations.corrections.reach import Reach, StoredRun, netting_sets, trades, whole_book

_FUTURE_BY_NAME = re.compile(r"(bond|equity)\W*future' as", re.IGNORECASE)
_NEW_COLUMN = re.compile(r"barr|lock.?out|cut.?off|reset|observation|strike.?2", re.IGNORECASE)


def _priced(run: StoredRun) -> pd.DataFrame:
    return run.book["trades"].iloc[: None if len(run.book["curves"]) else 0]


def with_addons(run: StoredRun) -> Reach:
    sets = run.stored["netting_sets"]
    return netting_sets(sets.loc[sets["addon_trades"] > 0, "netting_set"])


def with_inflation_curves(run: StoredRun) -> Reach:
    swaps, curves = _priced(run).query("product == 'inflation_swap'"), run.book["curves"]["curve"].unique()
    keys = {price_index(name).key for name in curves}
    named = swaps[["trade_id", "index", "index_2", "underlying"]].itertuples(index=False, name=None)
    return trades(trade for trade, *names in named if keys & {price_index(name).key for name in names})


def with_price_index_factors(run: StoredRun) -> Reach:
    factors = (name for table in ("models", "price_history") for name in run.book[table]["factor"].unique())
    return whole_book(price_indices(run.book, factors))


def with_stale_levels(run: StoredRun) -> Reach:
    swaps, fixings = run.book["trades"].query("product == 'inflation_swap'"), run.book["fixings"]
    past = fixings[fixings["date"] <= pd.Timestamp(run.book.as_of)]
    last = past["date"].groupby([price_index(name).key for name in past["index"]]).max() if len(past) else {}
    old = {key for key, day in last.items() if day.date() < months_after(run.book.as_of, -4)}
    return trades(row.trade_id for row in swaps.itertuples() if price_index(row.index_2 or row.underlying).key in old)


def resetting(run: StoredRun) -> Reach:
    dealt = _priced(run)
    on_shares, dated = dealt["product"] == "equity_swap", dealt["next_reset"] > 0
    resets = (dated & (dealt["product"] == "cross_currency_swap")) | (on_shares & (dated | (dealt["frequency"] != "")))
    return trades(dealt.loc[resets, "trade_id"])


def with_futures(run: StoredRun) -> Reach:
    dealt = _priced(run)
    listed = dealt[dealt["exchange_traded"] | (dealt["product"] == "rate_future")]
    return netting_sets(filled_text(listed["netting_set"], listed["trade_id"]))


def read_as_plainer(run: StoredRun) -> Reach:
    """A stored book shows them only by the notes that reading left."""
    notes = [found for found in run.book.findings if found.table == "trades"]
    dealt = run.book["trades"]
    named = any(found.code == "cell.synonyms" and _FUTURE_BY_NAME.search(found.message) for found in notes)
    futures = (dealt["product"] == "rate_future") | ((dealt["product"] == "equity_forward") & dealt["exchange_traded"])
    left_out = any(found.code.startswith("column.") and _NEW_COLUMN.search(found.message) for found in notes)
    return trades(dealt.loc[futures & named, "trade_id"]) | whole_book(left_out)


def unstruck_futures(run: StoredRun) -> Reach:
    futures = _priced(run).query("product in ('bond_future', 'equity_future') and strike.fillna(0) == 0")["trade_id"]
    shifted = whole_book(len(futures) and len(run.stored["simulated_sensitivities"]))
    return trades(futures if len(run.book["shocks"]) else ()) | shifted


def estimated_swaps(run: StoredRun) -> Reach:
    swaps = run.today["trades"].query("product in ('equity_swap', 'cross_currency_swap', 'fx_swap')")
    return trades(swaps.loc[swaps["profile_basis"] == "add-on", "trade_id"])
