"""Trades, for the forms that divide netting sets by kind of risk.

In C 34.03 market values net within a hedging set first. The net is then shared among the trades that are on its
side, in proportion to their values, so that any division of the trades adds up and no part of it is negative.
"""

import math
import re
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.conventions.products import products_that
from calculations.core.arrays import (
    Floats,
    Ints,
    distinct_rows,
    group_sum,
    one_of,
    positions,
    ratio,
    rows_where,
    shares,
    with_columns,
)
from calculations.exposure.saccr.drivers import COMMODITY_SETS
from calculations.exposure.saccr.parts import NEAR_LEG, SOLD_OPTION, SPREAD
from calculations.portfolio.trades import is_listed
from reports.forms.sources.exposures import by_sign, unit_of_trades
from reports.quarter import Quarter
from reports.quarter.units import positions_by_key

COMMODITY_TYPES = ("energy", "metals", "agricultural", "climatic", "other")
CREDIT_PRODUCTS = products_that(lambda product: product.asset_class == "credit")
RANKED = 5  # currencies, and pairs

_MARGIN_PERIOD = re.compile(r" \((?:[\d.]+ days|unmargined)\)$")  # ends the name of a hedging set that is split by it
_STORED = ("trade_id", "netting_set", "product", "notional", "mtm", "asset_class", "hedging_set", "oem_addon")
_UNIT = ["netting_set", "lone_trade", "part"]
_GIVEN = ("product", "direction", "option_type", "subclass", "wrong_way", "exchange_traded")


def live_trades(quarter: Quarter, sets: pd.DataFrame) -> pd.DataFrame:
    """`unit` is each trade's position in the result table netting_units."""
    trades, booked = quarter.results["trades"][list(_STORED)], quarter.book["trades"]
    same_order = len(booked) == len(trades) and booked["trade_id"].equals(trades["trade_id"])
    terms = booked[list(_GIVEN)]
    if not same_order:
        terms = terms.take(positions(trades["trade_id"], booked["trade_id"])).reset_index(drop=True)
    listed = is_listed(terms).to_numpy()
    return trades.assign(
        **terms[["direction", "option_type", "subclass"]],
        trades=1,
        wrong_way=terms["wrong_way"] == "specific",
        venue=pd.Categorical.from_codes(listed.astype(np.int8), pd.Index(["otc", "listed"])),
        unit=unit_of_trades(quarter, sets),
    )


def _netted(group: Ints, value: Floats, size: int) -> dict[str, Floats]:
    net, sides = group_sum(group, value, size), {}
    for name, sign in {"positive": 1, "negative": -1}.items():
        own = np.maximum(sign * value, 0)
        sides[name] = own * ratio(np.maximum(sign * net, 0), group_sum(group, own, size), if_zero=0)[group]
    return sides


def _under(methods: tuple[str, ...], trades: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    chosen = one_of(units["method"], *methods)[trades["unit"].to_numpy()]
    return trades if chosen.all() else trades[chosen].reset_index(drop=True)


def outside_saccr(trades: pd.DataFrame, units: pd.DataFrame, *, netted: bool) -> pd.DataFrame:
    """The trades under the original exposure method or the internal model. `netted` is within each netting set."""
    trades = _under(("oem", "imm"), trades, units)
    unit, value = trades["unit"].to_numpy(), trades["mtm"].to_numpy()
    return trades.assign(
        **{name: units[name].array.take(unit) for name in ("method", "margined")},
        **(_netted(unit, value, len(units)) if netted else by_sign(value)),
        venue=trades["venue"]
        .astype("str")
        .mask((units["business"] == "cross_product").to_numpy()[unit], "cross_product"),
        filed_pfe=units["oem_pfe"].to_numpy()[unit] * shares(unit, trades["oem_addon"].to_numpy(), len(units)),
    )


def credit_derivatives(trades: pd.DataFrame) -> pd.DataFrame:
    trades = trades[trades["product"].isin(CREDIT_PRODUCTS)]
    is_option = trades["option_type"].isin(["call", "put"]) & trades["product"].isin(["cds", "cds_index"])
    sells_when_long = (is_option & (trades["option_type"] == "put")) | (trades["product"] == "total_return_swap")
    return trades.assign(
        kind=trades["product"].mask(is_option, "option"),
        bought=(trades["direction"] == "long") ^ sells_when_long,
        is_asset=trades["mtm"] >= 0,
    )


class _Kind(NamedTuple):
    """What the form asks about a position. A book has few that differ."""

    asset_class: str
    hedging_set: str
    commodity: str
    currency: str
    currency_2: str
    many_names: bool


def risk_positions(quarter: Quarter, trades: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """The positions under SA-CCR or its simplified form: each trade, and each of its further risk drivers."""
    rows = _with_further_drivers(quarter, _under(("saccr", "simplified_saccr"), trades, units))
    simplified = bool((units["method"] == "simplified_saccr").any())
    stored = quarter.results["simplified_hedging_sets" if simplified else "hedging_sets"]
    kind, distinct = distinct_rows(rows, "asset_class", "hedging_set", "product", "subclass")
    kinds = [_kind(*each, simplified=simplified) for each in distinct]
    unit = rows["unit"].to_numpy()
    group, unit_of_set = _hedging_sets(stored, units, unit, kind, kinds)
    addon = stored["addon"].to_numpy()
    if not simplified:  # where the cap binds, the filed PFE rests on the unmargined add-on
        addon = np.where(units["capped"].to_numpy(bool)[unit_of_set], stored["addon_unmargined"], addon)

    value, primary = rows["mtm"].to_numpy(), rows["primary"].to_numpy()
    netted, once = _netted(group, value, len(stored)), _netted(group, value * primary, len(stored))
    ranks = _ranks(kinds, group_sum(kind, netted["positive"] + netted["negative"], len(kinds)))
    columns = {
        **{name: pd.Categorical([getattr(each, name) for each in kinds]).take(kind) for name in _Kind._fields},
        **netted,
        "rank": pd.Categorical(ranks).take(kind),
        "once_positive": once["positive"],
        "once_negative": once["negative"],
        "addon": addon[group] * shares(group, rows["notional"].to_numpy(), len(stored)),
    }
    return with_columns(rows, columns)


def _with_further_drivers(quarter: Quarter, trades: pd.DataFrame) -> pd.DataFrame:
    """`categories` counts the risk categories that the position's trade is mapped to."""
    columns = ["trade_id", "netting_set", "product", "subclass", "asset_class", "hedging_set", "notional", "mtm"]
    primary = with_columns(trades[[*columns, "trades", "unit"]], {"primary": True, "categories": 1})
    further = quarter.results["further_positions"]
    further = rows_where(further, ~one_of(further["position"], SOLD_OPTION, SPREAD, NEAR_LEG))  # within a trade's set
    if further.empty:
        return primary
    further = further.assign(trade=positions(further["trade_id"], trades["trade_id"])).query("trade >= 0")
    drivers = quarter.book["risk_drivers"]
    indices = drivers[(drivers["product"] == "cds_index") | (drivers["subclass"] == "index")]
    named = indices[["trade_id", "underlying"]].drop_duplicates().rename(columns={"underlying": "component"})
    is_index = positions_by_key(further, named, ["trade_id", "component"]) >= 0
    added = primary.take(further["trade"]).assign(
        primary=False,
        asset_class=further["asset_class"].array,
        hedging_set=further["hedging_set"].array,
        product=np.where(is_index, "cds_index", "cds"),
        subclass=np.where(is_index, "index", ""),
    )
    affected = pd.concat([primary.take(further["trade"].unique()), added])
    counts = affected.groupby(level=0)["asset_class"].nunique().clip(upper=4)
    rows = pd.concat([primary, added])
    return rows.assign(categories=counts.reindex(rows.index, fill_value=1).array).reset_index(drop=True)


def _kind(category: str, hedging_set: str, product: str, subclass: str, *, simplified: bool) -> _Kind:
    name = _MARGIN_PERIOD.sub("", hedging_set)
    word = name.partition(" ")[0]
    commodity = COMMODITY_SETS.get(subclass, subclass) if word == "basis" else word
    commodity = commodity if commodity in COMMODITY_TYPES else "other"
    ordinary = {  # the hedging set under simplified SA-CCR
        "interest_rate": f"{word} inflation" if re.match("[A-Z]+ inflation", name) else word,
        "fx": word,
        "commodity": commodity,
        "other": name.removesuffix(" volatility"),
    }
    on_one_name = product == "cds" or (product == "total_return_swap" and subclass not in ("IG", "SG"))
    return _Kind(
        category,
        ordinary.get(category, category) if simplified else hedging_set,
        commodity,
        currency=word[:3] if category in ("interest_rate", "fx") else "",
        currency_2=word[4:] if category == "fx" else "",
        many_names=not on_one_name if category == "credit" else subclass == "index",
    )


def _hedging_sets(
    stored: pd.DataFrame, units: pd.DataFrame, unit: Ints, kind: Ints, kinds: list[_Kind]
) -> tuple[Ints, Ints]:
    """Each position's row in the stored hedging sets, and each of those rows' unit."""
    traded = np.flatnonzero(units["trades"] > 0)
    unit_of_set = traded[positions_by_key(stored, units[_UNIT].take(traded), _UNIT)]
    own, names = distinct_rows(stored, "asset_class", "hedging_set")
    numbers = {name: number for number, name in enumerate(names)}
    absent, span = len(names), len(names) + 1
    wanted = np.array([numbers.get((each.asset_class, each.hedging_set), absent) for each in kinds], np.intp)[kind]
    return pd.Index(unit_of_set * span + own).get_indexer(unit * span + wanted), unit_of_set


def _ranks(kinds: list[_Kind], sizes: Floats) -> list[int]:
    """From 1, by the summed absolute market values of each currency's or pair's hedging sets. Ties go by name."""
    keys = [(each.asset_class, each.currency, each.currency_2) for each in kinds]
    summed: dict[tuple[str, str, str], list[float]] = {}
    for key, size in zip(keys, sizes, strict=True):
        summed.setdefault(key, []).append(size)
    ordered = sorted(summed, key=lambda key: (key[0], -math.fsum(summed[key]), key))
    ranks = {key: rank for _, some in groupby(ordered, itemgetter(0)) for rank, key in enumerate(some, 1)}
    return [ranks[key] for key in keys]
