"""What nets with what.

A netting set is a main row of `netting_sets` with the rows that are `part_of` it. Its trades form units: one for all
that close out together, and one for each trade that nets with nothing.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.book.tables import TRANSACTION_TABLES
from calculations.core.arrays import (
    Bools,
    Ints,
    filled_text,
    is_among,
    is_blank,
    lookup,
    number_groups,
    one_of,
    positions,
    sorted_by,
)


def netting_sets_of(book: Book, live: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`live` has, by table, the transactions that are used."""
    sets, posted = book["netting_sets"].assign(standalone=False), _posted_on(book)
    for table in (name for name in TRANSACTION_TABLES if len(book[name])):
        lone = _alone(live.get(table, book[table]))
        if len(posted):  # it is still owed to us when the trade that it secured has gone
            booked = _alone(book[table])
            gone = is_among(booked["trade_id"], posted) & ~is_among(booked["trade_id"], lone["trade_id"])
            lone = pd.concat([lone, booked[gone]], ignore_index=True) if gone.any() else lone
        if len(lone):
            own = {"netting_set": lone["trade_id"], "counterparty": lone["counterparty"]}
            own |= {"currency": _members_currencies(book, lone["trade_id"])} if book.origins else {}
            implied = complete("netting_sets", own, np.zeros(len(lone), np.int64))
            sets = pd.concat([sets, implied.assign(standalone=True)], ignore_index=True)
    sets["currency"] = filled_text(sets["currency"], book.reporting_currency)
    sets["fx_rate"] = lookup(sets["currency"], book.fx_rates)
    sets = sorted_by(sets, "netting_set")
    sets["main_index"] = _main_rows(sets)
    return sets


def _alone(transactions: pd.DataFrame) -> pd.DataFrame:
    """The trade_id and counterparty of those that name no netting set."""
    at = np.flatnonzero(one_of(transactions["netting_set"], ""))
    return pd.DataFrame({name: transactions[name].array.take(at) for name in ("trade_id", "counterparty")}, copy=False)


def _members_currencies(book: Book, lone: pd.Series) -> pd.Series:
    """In a group, a lone transaction's collateral is still held to its member's currency. Blank if it has none."""
    items = book["collateral"][["netting_set", "row"]]
    items = items[is_among(items["netting_set"], lone)].sort_values("row").drop_duplicates("netting_set", keep="last")
    currencies = pd.array([book.origin("collateral", row).currency for row in items["row"]], dtype="str")
    found = currencies.take(positions(lone, items["netting_set"]), allow_fill=True, fill_value="")
    return pd.Series(found, index=lone.index)


def _posted_on(book: Book) -> pd.Series:
    return book["collateral"]["netting_set"].take(np.flatnonzero(book["collateral"]["amount"].to_numpy() < 0))


def _main_rows(sets: pd.DataFrame) -> Ints:
    """A row that cannot be part of the one it names stands for itself, until the checks refuse it."""
    own = np.arange(len(sets))
    if is_blank(sets["part_of"]):
        return own
    named = positions(sets["part_of"], sets["netting_set"])
    can_lead = ((sets["part_of"] == "") & ~sets["standalone"]).to_numpy()
    party = sets["counterparty"].array
    return np.where((named >= 0) & can_lead[named] & np.asarray(party.take(named) == party), named, own)


def link(trades: pd.DataFrame, netting_sets: pd.DataFrame) -> None:
    trades["netting_set"] = filled_text(trades["netting_set"], trades["trade_id"])
    booked = positions(trades["netting_set"], netting_sets["netting_set"])
    index = netting_sets["main_index"].to_numpy()[booked]
    if (index != booked).any():
        trades["netting_set"] = netting_sets["netting_set"].array.take(index)
    trades["set_index"], trades["margin_index"] = index, booked
    trades["party_index"] = netting_sets["party_index"].to_numpy()[index]
    trades["counterparty"] = netting_sets["counterparty"].array.take(index)
    leaves = _specific_wrong_way(trades) & ~netting_sets["standalone"].to_numpy()[index]  # CRR Art. 291(5)(a)
    trades["alone"] = leaves | ~netting_sets["enforceable"].to_numpy()[index]  # Art. 274(1)


def _specific_wrong_way(trades: pd.DataFrame) -> Bools:
    return one_of(trades["wrong_way"], "specific")


def agreement_rows(sets: pd.DataFrame) -> Ints:
    """For each row, the first of its netting set that is under the same margin agreement, or like it under none."""
    own, main = np.arange(len(sets)), sets["main_index"].to_numpy()
    if (main == own).all():
        return own
    names = pd.factorize(sets["margin_agreement"])[0]
    agreement = np.select([~sets["margined"], sets["margin_agreement"] != ""], [0, 1 + names], 1 + len(sets) + own)
    order = np.argsort(main != own, kind="stable")  # so that a main row comes before its parts
    group, first = number_groups((main * (2 * len(sets) + 1) + agreement)[order])
    return order[first][group][np.argsort(order)]


def units_of(book: Book, trades: pd.DataFrame, sets: pd.DataFrame, *, agreements_apart: bool) -> pd.DataFrame:
    """The units, in order of set, trade and part. `trades` and `sets` gain `unit_index`.

    `agreements_apart` gives each margin agreement of a set outside the internal model its own unit.
    """
    main, trade_set = sets["main_index"].to_numpy(), trades["set_index"].to_numpy()
    lone = np.flatnonzero(trades["alone"])
    leading = np.where(sets["imm"], main, agreement_rows(sets)) if agreements_apart else main
    # Where no trade nets, a set still needs a unit for the collateral that it has posted.
    has_posted = is_among(sets["netting_set"], _posted_on(book)).to_numpy()
    has_lone = np.bincount(trade_set[lone], minlength=len(sets)) > 0
    pooled = np.flatnonzero(sets["enforceable"].to_numpy() | ~has_lone[main] | has_posted)

    member_set = np.concatenate([main[pooled], trade_set[lone]])
    member_part = np.concatenate([np.where(leading == main, -1, leading)[pooled], np.full(len(lone), -1)])
    member_trade = np.concatenate([np.full(len(pooled), -1), lone])
    within = np.where(member_trade < 0, member_part + 1, len(sets) + 1 + member_trade)
    unit, first = number_groups(member_set * (within.max(initial=0) + 1) + within)

    of_row = np.full(len(sets), -1)
    of_row[pooled] = unit[: len(pooled)]
    of_trade = of_row[trades["margin_index"].to_numpy()]
    of_trade[lone] = unit[len(pooled) :]
    sets["unit_index"], trades["unit_index"] = of_row, of_trade
    return pd.DataFrame(
        {
            "set_index": member_set[first],
            "party_index": sets["party_index"].to_numpy()[member_set[first]],
            "lone_trade": member_trade[first],
            "part": member_part[first],
            "trades": np.bincount(of_trade, minlength=len(first)),
            "wrong_way": np.bincount(of_trade[_specific_wrong_way(trades)], minlength=len(first)) > 0,
        }
    )
