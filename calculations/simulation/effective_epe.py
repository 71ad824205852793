"""Effective EPE and effective maturity, from exposure profiles (CRR Art. 284(5)-(6), 162(2)(g))."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, fill, group_max, group_sum, positions, ratio

_READ = (
    "netting_set", "time", "ee", "stressed_ee", "discount_factor", "period_ee", "period_effective_ee",
    "period_stressed_effective_ee",
)  # fmt: skip


def profile_periods(
    profiles: pd.DataFrame, sets: pd.Series, longest: Floats, horizon: float
) -> tuple[pd.DataFrame, Floats, Floats]:
    """The period that ends at each point; and for each of `sets`, its profile's reach and the span that is averaged.

    A period counts at its mean where the profile gives one, and otherwise at its end. `first_year` and `later` are
    its lengths within the span and beyond the horizon.
    """
    points = profiles.reindex(columns=_READ).assign(set=positions(profiles["netting_set"], sets))
    points = points[(points["set"] >= 0) & (points["time"] >= 0)].sort_values(["set", "time"])
    index, time = points["set"].to_numpy(), points["time"].to_numpy()
    before = fill(points.groupby("set")["time"].shift(), 0)
    reach = group_max(index, time, len(sets), initial=-1)
    span = np.minimum(np.minimum(horizon, reach), np.where(longest > 0, longest, horizon))

    def effective(at_ends: pd.Series, means: Floats) -> Floats:
        return pd.Series(fill(means, at_ends)).groupby(index).cummax().to_numpy()

    means, discount = points["period_effective_ee"].to_numpy(float), fill(points["discount_factor"], 1)
    periods = {
        "set": index,
        "first_year": np.minimum(time, span[index]) - np.minimum(before, span[index]),
        "later": np.maximum(time, horizon) - np.maximum(before, horizon),
        "ee": fill(points["period_ee"], points["ee"]),
        "effective_ee": effective(points["ee"], means),
        "stressed_effective_ee": effective(
            points["stressed_ee"].fillna(points["ee"]), fill(points["period_stressed_effective_ee"], means)
        ),
        "has_stress": points["stressed_ee"].notna().to_numpy(),
        "discount_factor": np.where(points["period_ee"].notna(), (discount + np.roll(discount, 1)) / 2, discount),
    }
    return pd.DataFrame(periods, index=points.index, copy=False), reach, span


def profile_measures(profiles: pd.DataFrame, sets: pd.Series, longest: Floats, horizon: float) -> pd.DataFrame:
    """Effective EPE under both calibrations, and effective maturity, for each of `sets`; NaN without a profile."""
    periods, reach, span = profile_periods(profiles, sets, longest, horizon)
    index, size = periods["set"].to_numpy(), len(sets)
    first_year, discount = periods["first_year"].to_numpy(), periods["discount_factor"].to_numpy()

    def effective_epe(effective_ee: Floats) -> Floats:
        """A profile with no future point has only its current exposure."""
        mean = ratio(group_sum(index, effective_ee * first_year, size), span, if_zero=np.nan)
        return np.where(reach < 0, np.nan, np.where(span > 0, mean, group_sum(index, effective_ee, size)))

    current = periods["effective_ee"].to_numpy()
    tail = group_sum(index, periods["ee"].to_numpy() * periods["later"].to_numpy() * discount, size)
    head = group_sum(index, current * first_year * discount, size)
    # With exposure only after the first year the ratio is unbounded, and the longest contract caps it.
    maturity = np.where((head == 0) & (tail > 0), longest, 1 + ratio(tail, head, if_zero=0))
    return pd.DataFrame(
        {
            "eepe": effective_epe(current),
            "stressed_eepe": effective_epe(periods["stressed_effective_ee"].to_numpy()),
            "effective_maturity": np.where(reach < 0, np.nan, maturity),
            "has_stress": group_sum(index, periods["has_stress"], size) > 0,
            "reach": reach,
        }
    )
