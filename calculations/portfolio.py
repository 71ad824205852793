"""A book arranged for calculation: live trades, sorted, linked to their sets and in the reporting currency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.arrays import Bools, Floats, fill, group_sum, is_sorted, lookup, positions
from calculations.book.model import Book
from calculations.book.schema import Kind
from calculations.book.tables import TABLES
from calculations.book.tables.core import ASSET_CLASSES, OPTIONS, PRODUCT_CLASS

_SECTOR_OF_CLASS = {
    "sovereign": "sovereign",
    "regional_government": "local_government",
    "bank": "financial",
    "qccp": "financial",
}


@dataclass
class Portfolio:
    """Each frame is sorted by its key, has a default index, and keeps every column of the book's table.

    `trades` holds live trades only. Blanks that the interface defines are filled: netting_set, counterparty, currency,
    currency_2, and for options option_type (caps and floors), expiry and expiry_date. It gains:
        set_index, party_index  positions in `netting_sets` and `counterparties`
        asset_class, is_option, sign (+1 long, -1 short)
        alone                   it nets with nothing: netting is not enforceable, or it has specific wrong-way risk
        fx_rate, fx_rate_2      reporting currency per unit of `currency` and `currency_2`
        value                   the market value in the reporting currency; NaN until priced where the book gives none
        reporting_notional      today's notional; for FX the foreign leg, or the larger of two foreign legs
        average_notional        the same, averaged over the remaining life of a notional schedule
        maturity                years to the last obligation: `expiry` for a cash-settled option, else `end`

    `netting_sets` has a row for each standalone trade too (`standalone`, with row 0), and gains party_index and
    fx_rate. Its CSA amounts stay in the CSA's currency: multiply by fx_rate.

    `counterparties` has a blank sector filled from the class.
    """

    trades: pd.DataFrame
    netting_sets: pd.DataFrame
    counterparties: pd.DataFrame

    def by_set(self, per_trade: Floats | Bools | pd.Series) -> Floats:
        """Sum a figure of each trade by netting set."""
        return group_sum(self.trades["set_index"].to_numpy(), per_trade, len(self.netting_sets))

    def by_party(self, per_set: Floats | Bools | pd.Series) -> Floats:
        """Sum a figure of each netting set by counterparty."""
        return group_sum(self.netting_sets["party_index"].to_numpy(), per_set, len(self.counterparties))


def matured(trades: pd.DataFrame) -> Bools:
    """Flows on the reporting date are past, so a trade that ends on it has matured."""
    settled = trades["product"].isin(OPTIONS) & (trades["settlement"] == "cash") & (trades["expiry"] <= 0)
    return ((trades["end"] <= 0) | settled).to_numpy()


def arrange(book: Book) -> Portfolio:
    counterparties = _sorted(book["counterparties"], "counterparty")
    implied = counterparties["class"].astype("str").map(_SECTOR_OF_CLASS).fillna("other")
    counterparties["sector"] = counterparties["sector"].where(counterparties["sector"] != "", implied)

    gone = matured(book["trades"]) | (book["trades"]["excluded"] != "").to_numpy()
    trades = _sorted(book["trades"][~gone] if gone.any() else book["trades"], "trade_id")
    netting_sets = _netting_sets(book, trades)
    netting_sets["party_index"] = positions(netting_sets["counterparty"], counterparties["counterparty"])
    _link(trades, netting_sets)
    _describe(trades)
    _convert(trades, book)
    return Portfolio(trades, netting_sets, counterparties)


def _sorted(table: pd.DataFrame, key: str) -> pd.DataFrame:
    if is_sorted(table[key]):
        return table.reset_index(drop=True)
    return table.sort_values(key, ignore_index=True)


def _filled(text: pd.Series, fallback: str | pd.Series) -> pd.Series:
    return text.where(text != "", fallback)


def _netting_sets(book: Book, trades: pd.DataFrame) -> pd.DataFrame:
    declared = book["netting_sets"]
    lone = trades.loc[trades["netting_set"] == "", ["trade_id", "counterparty"]]
    implied = declared.iloc[:0].reindex(range(len(lone)))
    for column in TABLES["netting_sets"].columns:
        if column.kind == Kind.FLAG:
            implied[column.name] = bool(column.default)
        elif column.default is not None or column.kind in (Kind.TEXT, Kind.CURRENCY, Kind.RATING, Kind.CHOICE):
            blank = "" if column.default is None else column.default
            implied[column.name] = pd.Series(blank, index=implied.index, dtype=declared[column.name].dtype)
    implied = implied.assign(netting_set=lone["trade_id"].array, counterparty=lone["counterparty"].array, row=0)
    sets = pd.concat([declared.assign(standalone=False), implied.assign(standalone=True)], ignore_index=True)
    sets["currency"] = _filled(sets["currency"], book.reporting_currency)
    sets["fx_rate"] = lookup(sets["currency"], book.fx_rates)
    return _sorted(sets, "netting_set")


def _link(trades: pd.DataFrame, netting_sets: pd.DataFrame) -> None:
    trades["netting_set"] = _filled(trades["netting_set"], trades["trade_id"])
    index = positions(trades["netting_set"], netting_sets["netting_set"])
    trades["set_index"] = index
    trades["party_index"] = netting_sets["party_index"].to_numpy()[index]
    trades["counterparty"] = netting_sets["counterparty"].array.take(index)
    leaves = (trades["wrong_way"] == "specific").to_numpy() & ~netting_sets["standalone"].to_numpy()[index]
    trades["alone"] = leaves | ~netting_sets["enforceable"].to_numpy()[index]


def _describe(trades: pd.DataFrame) -> None:
    product = trades["product"]
    classes = lookup(product, {name: ASSET_CLASSES.index(kind) for name, kind in PRODUCT_CLASS.items()})
    trades["asset_class"] = pd.Categorical.from_codes(classes.astype(int), ASSET_CLASSES)
    trades["sign"] = np.where(trades["direction"] == "long", 1.0, -1.0)
    trades["is_option"] = option = product.isin(OPTIONS)
    trades["option_type"] = trades["option_type"].mask(product == "cap", "call").mask(product == "floor", "put")

    undated = option & trades["expiry"].isna()
    at_start = (product == "swaption") & (trades["start"] > 0)
    for suffix in ("", "_date") if undated.any() else ():
        implied = trades[f"start{suffix}"].where(at_start, trades[f"end{suffix}"])
        trades[f"expiry{suffix}"] = trades[f"expiry{suffix}"].mask(undated, implied)
    trades["maturity"] = trades["end"].mask(option & (trades["settlement"] == "cash"), trades["expiry"])


def _convert(trades: pd.DataFrame, book: Book) -> None:
    rates, home = book.fx_rates, book.reporting_currency
    is_fx = (trades["asset_class"] == "fx").to_numpy()
    trades["currency"] = _filled(trades["currency"], home)
    trades["currency_2"] = _filled(trades["currency_2"], trades["currency"].mask(is_fx, home))
    trades["fx_rate"] = lookup(trades["currency"], rates)
    trades["fx_rate_2"] = lookup(trades["currency_2"], rates)
    trades["value"] = trades["mtm"].to_numpy() * lookup(trades["mtm_currency"], rates)

    first = trades["notional"].to_numpy()
    at_spot = first * trades["fx_rate"].to_numpy() / trades["fx_rate_2"].to_numpy()
    second = fill(trades["notional_2"], fill(np.where(is_fx, first * trades["strike"].to_numpy(), np.nan), at_spot))
    today, average = _scheduled(trades, book["notionals"], np.column_stack([first, second]))
    # CRR Art. 279b(1)(b): the leg of an FX trade that is in the reporting currency does not count.
    counted = np.column_stack([~is_fx | (trades["currency"] != home), is_fx & (trades["currency_2"] != home)])
    weights = trades[["fx_rate", "fx_rate_2"]].to_numpy() * counted
    trades["reporting_notional"] = np.maximum(*(today * weights).T)
    trades["average_notional"] = np.maximum(*(average * weights).T)


def _scheduled(trades: pd.DataFrame, notionals: pd.DataFrame, stated: Floats) -> tuple[Floats, Floats]:
    """Both legs' notionals today, and time-weighted over the remaining life (CRR Art. 279b(2)).

    The stated notional holds until the schedule's first date. A trade that has not started counts from its start.
    """
    if notionals.empty:
        return stated, stated
    steps = notionals.assign(trade=positions(notionals["trade_id"], trades["trade_id"]))
    steps = steps[steps["trade"] >= 0].sort_values(["trade", "date"])
    trade, date = steps["trade"].to_numpy(), steps["date"].to_numpy()
    first_leg = steps["notional"].to_numpy()
    in_proportion = first_leg * stated[trade, 1] / np.where(stated[trade, 0] > 0, stated[trade, 0], np.inf)
    amounts = np.column_stack([first_leg, fill(steps["notional_2"], in_proportion)])

    start, end = np.maximum(fill(trades["start"], 0), 0)[trade], trades["end"].to_numpy()[trade]
    until = fill(steps.groupby("trade")["date"].shift(-1), np.inf)
    share = (np.clip(until, start, end) - np.clip(date, start, end)) / np.maximum(end - start, np.finfo(float).tiny)
    average = stated.copy()
    np.add.at(average, trade, (amounts - stated[trade]) * share[:, None])
    today, current = stated.copy(), (date <= start) & (until > start)
    today[trade[current]] = amounts[current]
    return today, average
