"""The netting units of a run, each with its filed figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculations.capital.units import stored_units
from calculations.core.arrays import Ints, fill, filled_text, group_sum, positions, shares, with_columns
from reports.quarter import Quarter

SUMMED = (
    "ead", "ead_pre_crm", "filed_rc", "filed_pfe", "eepe", "stressed_eepe", "ead_imm", "incurred_cva", "exposure_value",
    "rwa",
)  # fmt: skip
LABELS = (
    "method",
    "weight_method",
    "risk_weight",
    "risk_weight_standardised",
    "irb_maturity",
    "cva_method",
    "cva_exemption",
)


def filed_units(quarter: Quarter) -> pd.DataFrame:
    """The table netting_units, with `set_index` and `counterparty`."""
    units, sets = quarter.results["netting_units"], quarter.results["netting_sets"]
    index = positions(units["netting_set"], sets["netting_set"])
    units = with_columns(units, {"set_index": index, "counterparty": sets["counterparty"].array.take(index)})
    return _shared_out(quarter, units) if stored_units(quarter.results)[0] == "netting_sets" else units


def positions_by_key(rows: pd.DataFrame, among: pd.DataFrame, key: Sequence[str]) -> Ints:
    """Where each row stands among the others, which are unique by those columns; -1 where it is absent."""
    numbers = np.zeros(len(among) + len(rows), np.intp)
    for name in key:
        codes, distinct = pd.factorize(pd.concat([among[name], rows[name]]).array, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    # Keys are numbered as they first occur, so the number of one of `among` is its position.
    return np.where(numbers < len(among), numbers, -1)[len(among) :]


def _shared_out(quarter: Quarter, units: pd.DataFrame) -> pd.DataFrame:
    """Release 0.2.0 stored figures by set. Its units share them by their own exposure, under IMM by SA-CCR's."""
    sets, index = quarter.results["netting_sets"], units["set_index"].to_numpy()
    units = units.assign(**{name: sets[name].array.take(index) for name in LABELS})
    own = units["ead_saccr"].to_numpy()
    for method in set(units["method"].unique()) - {"imm"}:
        own = np.where(units["method"] == method, units[f"ead_{method}"], own)
    share, names, size = shares(index, own, len(sets)), sets["netting_set"], len(sets)
    # A part had no unit, but under IMM it could have an exposure.
    part_of = names.map(quarter.book["netting_sets"].set_index("netting_set")["part_of"]).fillna("")
    owner = np.where(np.isin(np.arange(size), index), np.arange(size), positions(filled_text(part_of, names), names))
    for name in SUMMED:
        known = group_sum(owner, sets[name].notna(), size) > 0
        units[name] = np.where(known, group_sum(owner, fill(sets[name], 0), size), np.nan)[index] * share
    return units
