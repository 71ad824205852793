"""Where the corrections of how a trade is read, and of how long it lives, reach."""

from collections.abc import Callable
from functools import wraps
from typing import TypeAlias

import numpy as np
import pandas as pd

from calculations.book.legs import has_second_driver, legs_of, written_pair
from calculations.book.life import is_option, matured, start_of
from calculations.book.tables.trades import OPTIONS, OPTIONS_IF_TYPED
from calculations.conventions.indices import index_key
from calculations.conventions.names import name_key
from calculations.core.arrays import Bools, Floats, is_among, one_of
from calculations.corrections.reach import Reach, StoredRun, netting_sets, trades
from calculations.exposure.oem import original_maturity, original_years
from calculations.portfolio.trades import live_trades

Rows: TypeAlias = Bools | pd.Series
_FX = ("fx_forward", "fx_option", "cross_currency_swap")


def _as_booked(choose: Callable[[pd.DataFrame], Rows]) -> Callable[[StoredRun], Reach]:
    """A predicate, from a choice among the rows of the book's `trades`."""

    @wraps(choose)
    def reach(run: StoredRun) -> Reach:
        return _named(run.book["trades"], choose(run.book["trades"]))

    return reach


def _named(table: pd.DataFrame, rows: Rows) -> Reach:
    return trades(table.loc[np.asarray(rows, bool), "trade_id"])


def _stated_life(booked: pd.DataFrame) -> pd.Series:
    """Release 0.2.0's: `end`, or the expiry of an option settled in cash."""
    in_cash = booked["product"].isin(OPTIONS) & (booked["settlement"] == "cash")
    start = booked["start"].where((booked["product"] == "swaption") & (booked["start"] > 0))
    return booked["expiry"].fillna(start).where(in_cash).fillna(booked["end"]).where(booked["end"] > 0, 0)


@_as_booked
def two_floating_legs(booked: pd.DataFrame) -> Rows:
    return legs_of(booked).basis


@_as_booked
def floating_leg_first(booked: pd.DataFrame) -> Rows:
    return legs_of(booked).floating_first


@_as_booked
def fillers(booked: pd.DataFrame) -> Rows:
    legs, strike = legs_of(booked), booked["strike"].where(booked["product"].isin(_FX))
    kept = {"index": legs.first.driver, "index_2": legs.second.driver, "underlying_2": has_second_driver(booked)}
    words = np.any([(booked[column] != "") & ~rows for column, rows in kept.items()], axis=0)
    return (booked["notional_2"] == 0) | (booked["quantity"] == 0) | (strike == 0) | words


def larger_second_leg(run: StoredRun) -> Reach:
    booked, steps = run.book["trades"], run.book["notionals"]
    later = is_among(booked["trade_id"], steps.loc[steps["notional_2"] > steps["notional"], "trade_id"])
    larger = (booked["notional_2"] > booked["notional"]) | later
    return _named(booked, booked["product"].isin(("swap", "basis_swap")) & larger)


def sized_by_quantity(run: StoredRun) -> Reach:
    return _named(run.today["trades"], run.today["trades"]["unit_price"].notna())


def revived(run: StoredRun) -> Reach:
    return _named(run.book["trades"], (_stated_life(run.book["trades"]) <= 0) & ~matured(run.book))


def other_life(run: StoredRun) -> Reach:
    booked, live = run.book["trades"], live_trades(run.book).set_index("trade_id")
    stated = _stated_life(booked)
    now = live[["maturity", "risk_end"]].reindex(booked["trade_id"]).set_axis(booked.index)
    moved = now["maturity"].notna() & ((now["maturity"] != stated) | (now["risk_end"] != booked["end"]))
    return _named(booked, moved | ((stated <= 0) != matured(run.book)))


def exercised(run: StoredRun) -> Reach:
    live = live_trades(run.book)
    return _named(live, live["exercised"])


@_as_booked
def other_start(booked: pd.DataFrame) -> Rows:
    product, start, dated = booked["product"], booked["start"], booked["expiry"].notna()
    unsaid = product.isin(("swaption", "rate_future")) & start.isna() & dated
    dealt = start.notna() & np.isnan(start_of(booked).years)
    return unsaid | dealt | ((product == "swaption") & (start == 0) & ~dated)


@_as_booked
def options_by_type(booked: pd.DataFrame) -> Rows:
    return is_option(booked) & one_of(booked["product"], *OPTIONS_IF_TYPED)


def growing_notionals(run: StoredRun) -> Reach:
    if run.book["notionals"].empty:
        return Reach()
    live, steps = live_trades(run.book), run.book["notionals"]
    from_zero = (live["notional"] == 0) & is_among(live["trade_id"], steps["trade_id"])
    grows = live["average_notional"] > live["reporting_notional"]
    return _named(live, from_zero | grows) | _named(steps, (steps["notional_2"] == 0) & (steps["notional"] > 0))


def without_notional(run: StoredRun) -> Reach:
    live = live_trades(run.book)
    return _named(live, live["exposure_notional"] == 0)


def _other_band(years: Floats | pd.Series, by_calendar: Floats | pd.Series) -> Bools:
    one, other = np.nan_to_num(years), np.nan_to_num(by_calendar)
    return (np.ceil(one) != np.ceil(other)) | (np.floor(one) != np.floor(other))


def near_anniversaries(run: StoredRun) -> Reach:
    live, as_of = live_trades(run.book), run.book.as_of
    pairs = {"maturity": "band_maturity", "risk_end": "band_end", "next_reset": "band_reset"}
    moved = [_other_band(live[years], live[band]) for years, band in pairs.items()]
    if not run.rules["oem.revised"]:
        moved.append(_other_band(original_maturity(live, as_of), original_years(live, as_of)))
    return _named(live, np.any(moved, axis=0))


def other_spellings(run: StoredRun) -> Reach:
    booked, drivers = run.book["trades"], run.book["risk_drivers"]
    basis = (booked["product"] == "basis_swap") | (booked["underlying_2"] != "") | legs_of(booked).basis
    columns = [
        booked[["trade_id", "currency", "underlying"]],
        drivers[["trade_id", "currency", "underlying"]],
        run.book["baskets"][["underlying"]].assign(trade_id="", currency=""),
        *(booked[basis].assign(underlying=booked[name]) for name in ("underlying_2", "index", "index_2")),
        booked[basis].assign(underlying=booked.loc[basis, "underlying"].map(written_pair)).explode("underlying"),
    ]
    names = pd.concat([each[["trade_id", "currency", "underlying"]] for each in columns]).dropna()
    names = names[names["underlying"] != ""]
    distinct = names[["currency", "underlying"]].drop_duplicates()
    home = run.book.reporting_currency
    as_index = [index_key(name, currency or home) for currency, name in distinct.itertuples(index=False)]
    spelled: set[str] = set()
    for keys in (as_index, [name_key(name) for name in distinct["underlying"]]):
        spellings = distinct["underlying"].groupby(np.array(keys, object)).transform("nunique")
        spelled |= set(distinct.loc[spellings > 1, "underlying"])
    both = basis & (booked["underlying_2"] != "") & (booked["index"] != "") & (booked["index_2"] != "")
    return _named(names, names["underlying"].isin(spelled)) | _named(booked, both)


def turned_options(run: StoredRun) -> Reach:
    return _named(run.today["trades"], run.today["trades"]["option_turned"].fillna(False))


@_as_booked
def stated_or_basis(booked: pd.DataFrame) -> Rows:
    return booked["delta"].notna() | booked["adjusted_notional"].notna() | (booked["product"] == "basis_swap")


def standardised_positions(run: StoredRun) -> Reach:
    live, items = live_trades(run.book), run.book["collateral"]
    scheduled = is_among(live["trade_id"], run.book["notionals"]["trade_id"])
    legs = live["product"].isin(_FX) & (scheduled | (live["notional_2"].isna() & live["strike"].notna()))
    edge = run.rules["sm.maturity_bands"][0]
    other = (live["band_end"] == edge) | (live["underlying_2"] != "") | (live["maturity"] != live["risk_end"])
    return _named(live, legs | other) | netting_sets(items.loc[items["asset"] != "cash", "netting_set"])


def shared_or_divided_margin(run: StoredRun) -> Reach:
    sets = run.book["netting_sets"]
    return netting_sets(sets.loc[(sets["margin_agreement"] != "") | (sets["part_of"] != ""), "netting_set"])
