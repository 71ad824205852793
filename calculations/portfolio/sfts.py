"""The one reading of each securities financing transaction: what is given and received, and what it nets with."""

from typing import Any

import numpy as np
import pandas as pd

from calculations.book.life import live_sfts
from calculations.book.model import Book
from calculations.book.tables.sfts import GIVES_SECURITY
from calculations.core.arrays import (
    Floats,
    Ints,
    fill,
    filled_text,
    group_max,
    group_sum,
    lookup,
    one_of,
    positions,
    rows_where,
    sorted_by,
)
from calculations.portfolio.profiles import has_profile

# As `collateral` has them, so that one function gives the haircuts of both.
DESCRIPTION = (
    "security", "asset", "rating", "end", "end_date", "fund_asset", "fund_haircut", "issuer_country", "currency",
)  # fmt: skip
LEGS = pd.CategoricalDtype(["cash", "security", "margin"])
_OF_SECURITY = {"end": "security_end", "end_date": "security_end_date", "own_haircut": "haircut"}


def read_sfts(book: Book) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The live transactions in order of `trade_id`, and their legs.

    A transaction gains given, received and notional, in the reporting currency. Its `currency` and `currency_2` become
    those of its legs, and differ if any two of those do.

    A leg has DESCRIPTION, and sft (its transaction's place), leg (cash or security), further (it is a row of
    `sft_securities`), row, own_haircut, connected and given (its market value, negative when it is received).
    """
    booked = book["sfts"]
    if booked.empty:
        return booked, pd.DataFrame()
    sfts = sorted_by(rows_where(booked, live_sfts(booked)), "trade_id")
    sfts["currency"] = filled_text(sfts["currency"], book.reporting_currency)
    side, places = np.where(one_of(sfts["product"], *GIVES_SECURITY), 1.0, -1.0), np.arange(len(sfts))
    own = _securities(sfts, sfts, places, side)
    cash = own | {name: _blank(own[name]) for name in (*DESCRIPTION, "own_haircut", "connected")}
    cash |= {"asset": pd.Series("cash", sfts.index, own["asset"].dtype), "currency": sfts["currency"]}
    cash["given"] = -side * fill(sfts["cash"], 0)
    parts = [cash, own, _further(book, sfts, side)] if len(book["sft_securities"]) else [cash, own]
    legs = pd.concat([pd.DataFrame(part, copy=False) for part in parts], ignore_index=True)
    is_security = np.arange(len(legs)) >= len(sfts)
    legs["leg"] = pd.Categorical.from_codes(is_security.astype(np.int8), dtype=LEGS)
    legs["further"] = np.arange(len(legs)) >= 2 * len(sfts)
    legs["given"] *= lookup(legs["currency"], book.fx_rates)
    lent = np.abs(legs["given"].to_numpy()[: len(sfts)])
    legs = rows_where(legs, legs["given"].to_numpy() != 0).reset_index(drop=True)

    sft, value = legs["sft"].to_numpy(), legs["given"].to_numpy()
    given, received = (group_sum(sft, np.maximum(sign * value, 0), len(sfts)) for sign in (1, -1))
    notional = np.where(lent > 0, lent, np.maximum(given, received))
    return sfts.assign(given=given, received=received, notional=notional, **_currencies(sfts, legs)), legs


def _blank(column: pd.Series) -> pd.Series:
    value = {"f": np.nan, "M": pd.NaT, "b": False}.get(column.dtype.kind, "")
    return pd.Series(value, column.index, column.dtype)


def _securities(rows: pd.DataFrame, sfts: pd.DataFrame, sft: Ints, side: Floats) -> dict[str, Any]:
    taken = (name for name in (*DESCRIPTION, "connected", "row", "own_haircut") if name != "currency")
    legs = {name: rows[_OF_SECURITY.get(name, name)] for name in taken}
    currency = filled_text(rows["security_currency"], pd.Series(sfts["currency"].array.take(sft), rows.index))
    return legs | {"currency": currency, "sft": sft, "given": side * fill(rows["security_value"], 0)}


def _further(book: Book, sfts: pd.DataFrame, side: Floats) -> dict[str, Any]:
    rows = book["sft_securities"]
    rows = rows.assign(sft=positions(rows["trade_id"], sfts["trade_id"]))
    rows = rows[rows["sft"] >= 0].sort_values(["sft", "side", "security", "security_value", "asset"], ignore_index=True)
    sft = rows["sft"].to_numpy()
    stated = lookup(rows["side"], {"given": 1.0, "received": -1.0})
    return _securities(rows, sfts, sft, fill(stated, side[sft]))


def _currencies(sfts: pd.DataFrame, legs: pd.DataFrame) -> dict[str, pd.Series]:
    codes, names = pd.factorize(legs["currency"], sort=True)
    sft, count = legs["sft"].to_numpy(), len(sfts)
    highest = group_max(sft, codes, count, initial=-1).astype(np.intp)
    lowest = np.where(highest < 0, -1, -group_max(sft, -codes, count, initial=-len(names))).astype(np.intp)
    return {
        name: filled_text(pd.Series(names.array.take(place, allow_fill=True, fill_value="")), sfts["currency"])
        for name, place in (("currency", lowest), ("currency_2", highest))
    }


def link_sfts(sfts: pd.DataFrame, sets: pd.DataFrame, units: pd.DataFrame, profiles: pd.DataFrame) -> pd.DataFrame:
    """The transactions with set_index and margin_index, like a trade's, and these flags:

        mixed       its set has derivatives too, which count the set's collateral
        profiled    its set's supplied profile covers it. One with derivatives does so only across products

    The netting unit that has such a profile gains what it covers: sfts (how many), sft_life, sft_size and sft_value.
    """
    if sfts.empty:
        for name in ("sfts", "sft_life", "sft_size", "sft_value"):
            units[name] = 0.0
        return sfts
    booked = positions(filled_text(sfts["netting_set"], sfts["trade_id"]), sets["netting_set"])
    index = sets["main_index"].to_numpy()[booked]
    mixed = group_sum(units["set_index"].to_numpy(), units["trades"], len(sets))[index] > 0
    supplied = has_profile(profiles, sets) & sets["enforceable"].to_numpy()
    profiled = supplied[index] & (~mixed | sets["cross_product"].to_numpy()[index])
    unit = sets["unit_index"].to_numpy()[index[profiled]]
    end, given, received = (sfts[name].to_numpy()[profiled] for name in ("end", "given", "received"))
    units["sfts"] = np.bincount(unit, minlength=len(units))
    units["sft_life"] = group_max(unit, end, len(units))
    units["sft_size"] = group_sum(unit, given + received, len(units))
    units["sft_value"] = group_sum(unit, given - received, len(units))
    return sfts.assign(
        **{name: sets[name].array.take(index) for name in ("netting_set", "counterparty")},
        set_index=index,
        margin_index=booked,
        mixed=mixed,
        profiled=profiled,
    )
