"""Trades, for the forms that divide netting sets by kind of risk.

In C 34.03 market values net within a hedging set first. The net is then shared among the trades that are on its
side, in proportion to their values, so that any division of the trades adds up and no part of it is negative.
"""

import numpy as np
import pandas as pd

from calculations.conventions.products import products_that
from calculations.core.arrays import Floats, Ints, group_sum, positions, ratio, shares
from calculations.exposure.saccr.drivers import COMMODITY_SETS
from calculations.exposure.saccr.parts import NEAR_LEG, SOLD_OPTION, SPREAD
from calculations.portfolio.trades import is_listed
from reports.forms.sources.exposures import by_sign, unit_of_trades
from reports.quarter import Quarter

COMMODITY_TYPES = ("energy", "metals", "agricultural", "climatic", "other")
CREDIT_PRODUCTS = products_that(lambda product: product.asset_class == "credit")
RANKED = 5  # currencies, and pairs

_MARGIN_PERIOD = r" \((?:[\d.]+ days|unmargined)\)$"  # ends the name of a hedging set that is split by it
_STORED = ("trade_id", "netting_set", "product", "notional", "mtm", "asset_class", "hedging_set", "oem_addon")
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
    chosen = units["method"].isin(methods).to_numpy()[trades["unit"].to_numpy()]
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


def risk_positions(quarter: Quarter, trades: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """The positions under SA-CCR or its simplified form: each trade, and each of its further risk drivers."""
    rows = _with_further_drivers(quarter, _under(("saccr", "simplified_saccr"), trades, units))
    kind, kinds = _kinds(rows)
    simplified = bool((units["method"] == "simplified_saccr").any())
    stored = quarter.results["simplified_hedging_sets" if simplified else "hedging_sets"]
    if simplified:
        kinds["hedging_set"] = kinds["ordinary"]
    unit = rows["unit"].to_numpy()
    group, unit_of_set = _hedging_sets(stored, units, unit, kind, kinds)
    addon = stored["addon"].to_numpy()
    if not simplified:  # where the cap binds, the filed PFE rests on the unmargined add-on
        addon = np.where(units["capped"].to_numpy(bool)[unit_of_set], stored["addon_unmargined"], addon)

    value, primary = rows["mtm"].to_numpy(), rows["primary"].to_numpy()
    netted, once = _netted(group, value, len(stored)), _netted(group, value * primary, len(stored))
    kinds["rank"] = _ranks(kinds, group_sum(kind, netted["positive"] + netted["negative"], len(kinds)))
    return rows.assign(
        **{name: pd.Categorical(kinds[name]).take(kind) for name in kinds.columns.drop(["ordinary", "subclass"])},
        **netted,
        once_positive=once["positive"],
        once_negative=once["negative"],
        addon=addon[group] * shares(group, rows["notional"].to_numpy(), len(stored)),
    )


def _with_further_drivers(quarter: Quarter, trades: pd.DataFrame) -> pd.DataFrame:
    """`categories` counts the risk categories that the position's trade is mapped to."""
    columns = ["trade_id", "netting_set", "product", "subclass", "asset_class", "hedging_set", "notional", "mtm"]
    primary = trades[[*columns, "trades", "unit"]].assign(primary=True, categories=1)
    further = quarter.results["further_positions"]
    further = further[~further["position"].isin((SOLD_OPTION, SPREAD, NEAR_LEG))]  # each is within its trade's set
    if further.empty:
        return primary
    further = further.assign(trade=positions(further["trade_id"], trades["trade_id"])).query("trade >= 0")
    drivers = quarter.book["risk_drivers"]
    indices = drivers[(drivers["product"] == "cds_index") | (drivers["subclass"] == "index")]
    is_index = pd.MultiIndex.from_frame(further[["trade_id", "component"]]).isin(
        pd.MultiIndex.from_frame(indices[["trade_id", "underlying"]])
    )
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


def _kinds(rows: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """The few distinct kinds of position, with what the form asks about each."""
    grouped = rows.groupby(["asset_class", "hedging_set", "product", "subclass"], sort=True)
    kinds = grouped.size().index.to_frame(index=False)
    category, name = kinds["asset_class"], kinds["hedging_set"].str.replace(_MARGIN_PERIOD, "", regex=True)
    word = name.str.replace(" .*", "", regex=True)
    commodity = word.where(word != "basis", kinds["subclass"].replace(COMMODITY_SETS))
    commodity = commodity.where(commodity.isin(COMMODITY_TYPES), "other")
    is_rates, is_fx = category == "interest_rate", category == "fx"
    ordinary = np.select(
        [is_rates & name.str.match("[A-Z]+ inflation"), is_rates | is_fx, category == "commodity"],
        [word + " inflation", word, commodity],
        category.where(category != "other", name.str.replace(" volatility$", "", regex=True)),
    )
    on_one_bond = (kinds["product"] == "total_return_swap") & ~kinds["subclass"].isin(("IG", "SG"))
    return grouped.ngroup().to_numpy(), kinds.drop(columns="product").assign(
        ordinary=ordinary,
        commodity=commodity,
        currency=word.str[:3].where(is_rates | is_fx, ""),
        currency_2=word.str[4:].where(is_fx, ""),
        many_names=(kinds["subclass"] == "index").where(
            category != "credit", (kinds["product"] != "cds") & ~on_one_bond
        ),
    )


def _hedging_sets(
    stored: pd.DataFrame, units: pd.DataFrame, unit: Ints, kind: Ints, kinds: pd.DataFrame
) -> tuple[Ints, Ints]:
    """Each position's row in the stored hedging sets, and each of those rows' unit."""
    names, traded = ["netting_set", "lone_trade", "part"], np.flatnonzero(units["trades"] > 0)
    among, wanted = (pd.MultiIndex.from_frame(rows[names]) for rows in (units.take(traded), stored))
    unit_of_set = traded[among.get_indexer(wanted)]
    labels = [table["asset_class"] + " " + table["hedging_set"] for table in (stored, kinds)]
    number, distinct = pd.factorize(pd.concat(labels))
    keys = pd.Index(unit_of_set * len(distinct) + number[: len(stored)])
    return keys.get_indexer(pd.Index(unit * len(distinct) + number[len(stored) :][kind])), unit_of_set


def _ranks(kinds: pd.DataFrame, size: Floats) -> Ints:
    """From 1, by the summed absolute market values of each currency's or pair's hedging sets. Ties go by name."""
    keys = [kinds["asset_class"], kinds["currency"], kinds["currency_2"]]
    sizes = pd.Series(size).groupby(keys).sum()
    ranks = sizes.groupby(level=0).rank(method="first", ascending=False)
    return ranks.reindex(pd.MultiIndex.from_arrays(keys)).to_numpy(int)
