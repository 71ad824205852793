"""What a bank with an internal model gives for the supervisor's forms alone."""

import numpy as np
import pandas as pd

from calculations.synthetic import market
from calculations.synthetic.draft import Draft

ALPHA = 1.4
_WEIGHTS = {"bank": 0.3, "corporate": 0.75}  # about what its IMM counterparties weigh


def _exposure(points: pd.DataFrame, stressed_ee: pd.Series) -> pd.Series:
    """By netting set: alpha × the mean of the running maximum over the first year."""
    first_year = points.assign(ee=stressed_ee)[points["months"] <= 12]
    by_set = first_year.groupby("netting_set")
    spans = by_set["months"].diff().fillna(0)
    sums = pd.DataFrame({"area": by_set["ee"].cummax() * spans, "span": spans}).groupby(first_year["netting_set"]).sum()
    return ALPHA * sums["area"] / sums["span"]


def add_figures(draft: Draft, points: pd.DataFrame, *, stressed_ee: pd.Series, without_margin: pd.Series) -> None:
    """From its engine's profiles: exposure before mitigation, and the last quarter as its old system filed it."""
    sets = draft.tables["netting_sets"]
    sets["imm_pre_crm"] = sets["netting_set"].map(_exposure(points, without_margin).round()).where(sets["margined"])
    before = pd.Timestamp(draft.as_of) + pd.offsets.MonthEnd(0) - pd.offsets.MonthEnd(3)
    drift = 1 + 0.06 * market.wave("earlier rwea", pd.DatetimeIndex([before]))[0]
    rows = (_exposure(points, stressed_ee) * drift).round().reset_index(name="exposure_value")
    rows.insert(1, "date", before)
    rows["rwa"] = np.round(rows["exposure_value"] * draft.classes_of(rows).map(_WEIGHTS))
    draft.tables["earlier_rwea"] = rows.dropna().reset_index(drop=True)
