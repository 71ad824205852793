"""Exposures to central counterparties, each under its `item` of C 34.10 and EU CCR8."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, group_sum, positions, ratio, shares
from reports.forms.sources.exposures import venues
from reports.quarter import Quarter

_COLUMNS = ["netting_set", "counterparty", "item", "qualifying", "exposure_value", "rwa"]
_COUNTING_COLLATERAL = ("saccr", "cem", "comprehensive")


def exposures_to_ccps(quarter: Quarter, units: pd.DataFrame, collateral: pd.DataFrame, *, apart: bool) -> pd.DataFrame:
    """`apart` takes non-segregated initial margin out of the trades that it is measured with."""
    units, funds = units[units["cleared"]].reset_index(drop=True), quarter.results["default_funds"]
    share = _margin_shares(quarter, units) * apart

    def part(of_unit: Floats) -> pd.DataFrame:
        return units.assign(exposure_value=units["exposure_value"] * of_unit, rwa=units["rwa"] * of_unit)

    funds = funds.assign(netting_set="")
    parts = [
        venues(part(1 - share)).rename(columns={"venue": "item"}),
        part(share)[share > 0].assign(item="initial_margin"),
        funds.assign(item="prefunded", exposure_value=funds["contribution"], rwa=funds["rwa_prefunded"]),
        funds.assign(item="unfunded", exposure_value=funds["unfunded"], rwa=funds["rwa_unfunded"]),
    ]
    if len(collateral):
        held = collateral[collateral["cleared"] & collateral["segregated"] & ~collateral["received"]]
        held, sets = held[held["kind"] == "independent"], quarter.results["netting_sets"]
        owner = sets["counterparty"].array.take(positions(held["netting_set"], sets["netting_set"]))
        parts.append(held.assign(counterparty=owner, item="segregated", exposure_value=held["fair_value"], rwa=0.0))
    return pd.concat([each[_COLUMNS] for each in parts if len(each)] or [parts[0][_COLUMNS]], ignore_index=True)


def _margin_shares(quarter: Quarter, units: pd.DataFrame) -> Floats:
    """The part of each unit's exposure that is posted initial margin, which enters through the replacement cost.

    The internal model has none, and takes alpha times the margin (CRE54.23).
    """
    posted = units["nica_posted"].to_numpy() + _posted_on_financing(quarter, units)
    cost, future = (units[name].to_numpy() for name in ("filed_rc", "filed_pfe"))
    by_formula = ratio(np.minimum(posted, cost), cost + future, if_zero=0)
    by_model = np.minimum(ratio(units["alpha"] * posted, units["ead"], if_zero=0), 1)
    return np.select([units["method"].isin(_COUNTING_COLLATERAL), units["method"] == "imm"], [by_formula, by_model], 0)


def _posted_on_financing(quarter: Quarter, units: pd.DataFrame) -> Floats:
    """On a set without derivatives, whose units share it by exposure. Segregated margin has no `value`."""
    items, names = quarter.results["collateral"], quarter.results["netting_sets"]["netting_set"]
    if items.empty or not units["only_financing"].any():
        return np.zeros(len(units))
    posted = np.maximum(-items["value"], 0) * (items["kind"] == "independent")
    by_set = group_sum(positions(items["netting_set"], names), posted, len(names))
    index = positions(units["netting_set"], names)
    return by_set[index] * shares(index, units["ead"].to_numpy(), len(names)) * units["only_financing"].to_numpy()
