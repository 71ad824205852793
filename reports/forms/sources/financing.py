"""What securities financing adds to the netting units and to the trades."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, Ints, group_sum, is_among, positions
from reports.quarter import Quarter
from reports.quarter.units import positions_by_key

_KEY = ["netting_set", "lone_trade"]
_UNDERLYINGS = {
    **dict.fromkeys(("sovereign_bond", "agency_bond", "corporate_bond", "covered_bond", "securitisation"), "bond"),
    **dict.fromkeys(("equity", "index_equity"), "equity"),
}


class Financed(NamedTuple):
    """By netting unit."""

    is_sft: Bools
    business: np.ndarray  # derivatives, sft or cross_product
    margined: Bools
    notional: Floats
    value: Floats  # given less received, without margin. A cross-product set's is on its derivatives' row
    comprehensive: Floats  # E*; NaN for derivatives


def _units_of(rows: pd.DataFrame, units: pd.DataFrame, is_sft: Bools) -> Ints:
    return np.flatnonzero(is_sft)[positions_by_key(rows, units.loc[is_sft, _KEY], _KEY)]


def by_unit(quarter: Quarter, units: pd.DataFrame, has_margin_agreement: Bools) -> Financed:
    size, margined = len(units), units["margined"].to_numpy(bool)
    is_sft, comprehensive = (units["kind"] == "sft").to_numpy(bool, na_value=False), np.full(size, np.nan)
    if not is_sft.any():
        return Financed(is_sft, np.full(size, "derivatives"), margined, np.zeros(size), np.zeros(size), comprehensive)
    steps, sfts = quarter.results["sft_exposures"], quarter.results["sfts"]
    unit, pooled = _units_of(steps, units, is_sft), (units["lone_trade"] == "").to_numpy()
    comprehensive[unit] = steps["adjusted_exposure"]
    crossed = is_among(units["netting_set"], steps.loc[steps["cross_product"].to_numpy(bool), "netting_set"]).to_numpy()
    crossed = crossed & (units["method"] == "imm").to_numpy()
    leader, index = np.arange(size), units["set_index"].to_numpy()
    netting = np.flatnonzero(crossed & ~is_sft)
    leader[crossed & is_sft] = netting[np.searchsorted(index[netting], index[crossed & is_sft])]
    return Financed(
        is_sft,
        np.select([crossed, is_sft], ["cross_product", "sft"], "derivatives"),
        np.where(is_sft, has_margin_agreement & pooled, margined)[leader],
        group_sum(unit, steps["notional"], size),
        group_sum(leader[_units_of(sfts, units, is_sft)], sfts["given"] - sfts["received"], size),
        comprehensive,
    )


def in_model(quarter: Quarter, units: pd.DataFrame) -> pd.DataFrame:
    """The transactions under the internal model, with the columns of the derivatives there."""
    sfts, legs = quarter.results["sfts"], quarter.results["sft_legs"]
    unit = _units_of(sfts, units, (units["kind"] == "sft").to_numpy())
    modelled = (units["method"] == "imm").to_numpy()[unit]
    sfts, unit = sfts[modelled], unit[modelled]
    legs = legs[(legs["leg"] == "security") & is_among(legs["trade_id"], sfts["trade_id"])]
    largest = legs.take(np.argsort(-legs["market_value"].abs().to_numpy(), kind="stable")).drop_duplicates("trade_id")
    underlyings = np.array([*(_UNDERLYINGS.get(asset, "other") for asset in largest["asset"]), "other"])
    value = sfts["given"] - sfts["received"]
    return sfts[["trade_id", "netting_set", "product", "notional"]].assign(
        mtm=value,
        positive=value.clip(lower=0),
        negative=(-value).clip(lower=0),
        trades=1,
        wrong_way=False,
        method="imm",
        margined=units["margined"].to_numpy()[unit],
        venue=units["business"].to_numpy()[unit],
        asset_class=underlyings[positions(sfts["trade_id"], largest["trade_id"])],
    )
