"""Where the corrections of pricing conventions reach."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from calculations.book.frequencies import pays_once
from calculations.conventions.indices import index_named, is_deposit_rate, is_overnight
from calculations.conventions.names import name_key
from calculations.core.arrays import filled_text
from calculations.corrections.reach import Reach, StoredRun, trades, whole_book

_ON_RATES = (
    "swap", "basis_swap", "fra", "rate_future", "cap", "floor", "swaption", "cross_currency_swap", "equity_swap",
)  # fmt: skip
_UNCHANGED_CURRENCIES = ("EUR", "USD", "GBP", "JPY", "CHF", "SEK", "PLN", "ZAR", "NZD")
_PLAIN_NAME = re.compile(r"([A-Z]{3}(\d+M)?)?")
_LATE_IN_MONTH = 22
_NEW_CALENDARS = "COP|CLF|MYR|PHP|RSD"


def _dealt(run: StoredRun, *products: str) -> pd.DataFrame:
    """The trades that pricing could reach, with their currencies filled."""
    rows = run.book["trades"]
    rows = rows[(rows["product"].isin(products) | (not products)) & bool(len(run.book["curves"]))]
    currency = filled_text(rows["currency"], run.book.reporting_currency)
    return rows.assign(currency=currency, currency_2=filled_text(rows["currency_2"], currency))


def _those(rows: pd.DataFrame, touched: Callable[[Any], bool]) -> Reach:
    return trades(row.trade_id for row in rows.itertuples(index=False) if touched(row))


def _is_plain(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name_key(name))) and not is_overnight(name)


def other_indices(run: StoredRun) -> Reach:
    names = {*run.book["curves"]["curve"], *run.book["fixings"]["index"]}
    respelled = {index_named(name).benchmark.currency for name in names if not _is_plain(name)}

    def touched(row: Any) -> bool:
        legs = ((row.index, row.currency), (row.index_2, row.currency_2))
        return "252" in row.day_count + row.day_count_2 or any(
            code not in _UNCHANGED_CURRENCIES
            or code in respelled
            or not _is_plain(name)
            or name_key(name)[:3] not in ("", code)
            for name, code in legs
        )

    return _those(_dealt(run, *_ON_RATES), touched)


def legs_unlike_their_index(run: StoredRun) -> Reach:
    def touched(row: Any) -> bool:
        if row.product in ("swap", "swaption", "equity_swap") and not row.index:
            legs = [(row.index_2, row.currency_2, row.frequency_2, row.day_count_2)]
        else:
            either = row.index or row.index_2
            legs = [(either, row.currency, row.frequency, row.day_count)]
            legs += [(row.index_2 or either, row.currency_2, row.frequency_2, row.day_count_2)]
        once = row.product in ("fra", "rate_future") or row.first_payment == row.end
        for name, code, period, day_count in legs:
            index = index_named(name or code, code)
            if day_count not in ("", index.benchmark.day_count) or (name and (once or period not in ("", index.tenor))):
                return True
        return False

    return _those(_dealt(run, *_ON_RATES), touched)


def irregular_dates(run: StoredRun) -> Reach:
    rows = _dealt(run, *_ON_RATES, "commodity_swap")
    start, first, end = (rows[f"{name}_date"].dt.day for name in ("start", "first_payment", "end"))
    other = first.fillna(start).fillna(rows["expiry_date"].dt.day).fillna(end)
    in_days = (rows["frequency"] + rows["frequency_2"]).str.contains("[DWdw]")
    return trades(rows.loc[(end >= _LATE_IN_MONTH) | (first >= _LATE_IN_MONTH) | (other != end) | in_days, "trade_id"])


def other_calendars(run: StoredRun) -> Reach:
    rows = _dealt(run)
    elsewhere = ((rows["calendar"] != "") & (rows["calendar"] != rows["currency"])) | (
        rows["currency_2"] != rows["currency"]
    )
    floats = rows["product"].isin(_ON_RATES) & (
        (rows["index"] + rows["index_2"] != "") | (rows["product"] != "cross_currency_swap")
    )
    moved = (rows["calendar"] == "") & (rows["convention"] != "") & ~rows["product"].isin(_ON_RATES)
    new_holidays = (rows["currency"] + rows["currency_2"] + rows["calendar"]).str.contains(_NEW_CALENDARS)
    return trades(rows.loc[(floats & elsewhere & (rows["calendar"] != "none")) | moved | new_holidays, "trade_id"])


def credit_default_swaps(run: StoredRun) -> Reach:
    return trades(_dealt(run, "cds", "cds_index")["trade_id"])


def compounded_options(run: StoredRun) -> Reach:
    def touched(row: Any) -> bool:
        return is_overnight(row.index or row.index_2) or pays_once(row.frequency) or pays_once(row.frequency_2)

    return _those(_dealt(run, "cap", "floor", "swaption"), touched)


def formerly_unpriced(run: StoredRun) -> Reach:
    rows, curves = _dealt(run), run.book["curves"]
    commodity = rows["product"].astype("str").str.startswith("commodity") & (rows["underlying_price"] <= 0)
    expiring = (rows["product"] == "swaption") & (rows["expiry"].fillna(rows["start"]) == 0)
    only_today = (curves.groupby("curve")["tenor"].max() == 0).any()
    return trades(rows.loc[commodity | expiring, "trade_id"]) | whole_book(only_today)


def other_contracts(run: StoredRun) -> Reach:
    stepped = set(run.book["notionals"]["trade_id"])

    def touched(row: Any) -> bool:
        if row.volatility_trade or not all(map(is_deposit_rate, (row.index, row.index_2))):
            return True
        if row.product in ("cap", "floor", "swaption", "fx_option"):
            return bool(row.underlying_2 or (row.index and row.index_2))
        odd = row.underlying_2 or row.currency_2 != row.currency or (row.strike < 0 and row.product.endswith("option"))
        return row.product.startswith(("equity", "commodity")) and bool(odd or row.trade_id in stepped)

    return _those(_dealt(run), touched)


def options_without_a_forward(run: StoredRun) -> Reach:
    rows = _dealt(run, "cap", "floor", "swaption")
    repriced = other_indices(run) | legs_unlike_their_index(run) | irregular_dates(run) | other_calendars(run)
    repriced |= compounded_options(run) | formerly_unpriced(run) | other_contracts(run)
    blank = set(rows.loc[rows["underlying_price"].isna(), "trade_id"])
    return trades(blank if repriced.everything else blank & repriced.trades)


def unnamed_curves(run: StoredRun) -> Reach:
    dealt = run.book["trades"]
    named = {name_key(name) for name in (*dealt["index"].unique(), *dealt["index_2"].unique(), *run.book.fx_rates)}
    return whole_book(
        any(name_key(name) not in named and index_named(name).is_known for name in set(run.book["curves"]["curve"]))
    )
