"""Margin, and the securities of financing transactions, at market value."""

import numpy as np
import pandas as pd

from calculations.core.arrays import lookup, positions
from reports.quarter import Quarter

_SHARED = ["netting_set", "asset", "currency", "issuer_country"]


def balances(quarter: Quarter, sets: pd.DataFrame) -> pd.DataFrame:
    """`line` is a balance's row of C 34.08, counting from 0. Margin is for `financing` on a set without derivatives."""
    book, legs = quarter.book, quarter.results["sft_legs"]
    margin, home = book["collateral"], book.reporting_currency
    currency = margin["currency"].where(margin["currency"] != "", home)
    items = margin[[*_SHARED, "segregated"]].assign(
        trade_id="", kind=margin["kind"], currency=currency, value=margin["amount"] * lookup(currency, book.fx_rates)
    )
    if len(legs):
        legs = legs[legs["leg"] == "security"]
        held = legs[[*_SHARED, "trade_id"]].assign(segregated=False, kind="security", value=legs["market_value"])
        items = pd.concat([items, held], ignore_index=True) if len(items) else held
    items = items.astype({"kind": "str", "asset": "str"})
    at_home, issuer, asset = items["currency"] == home, items["issuer_country"].str.upper(), items["asset"]
    own_state = np.where(issuer == "", at_home, issuer == book.settings["country"])
    lines = [
        (asset == "cash") & at_home,
        asset == "cash",
        (asset == "sovereign_bond") & own_state,
        asset == "sovereign_bond",
        asset == "agency_bond",
        asset.isin(["corporate_bond", "covered_bond"]),
        asset.isin(["equity", "index_equity"]),
    ]
    index = positions(items["netting_set"], sets["netting_set"])
    of_set = {name: np.append(sets[name], False)[index] for name in ("cleared", "qualifying", "only_financing")}
    return items.assign(
        financing=of_set.pop("only_financing") | (items["kind"] == "security"),
        **of_set,
        fair_value=items["value"].abs(),
        received=items["value"] > 0,
        line=np.select(lines, range(len(lines)), len(lines)),
    )
