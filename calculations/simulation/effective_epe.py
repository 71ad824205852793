"""Effective EPE and effective maturity, from exposure profiles (CRR Art. 284(5)-(6), 162(2)(g))."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Figures, Floats, fill, group_max, group_sum, positions, ratio


def profile_periods(
    profiles: pd.DataFrame, sets: pd.Series, longest: Floats, horizon: float
) -> tuple[pd.DataFrame, Floats, Floats]:
    """The period that ends at each point; and for each of `sets`, its profile's reach and the span that is averaged.

    A period counts at its mean where the profile gives one, and otherwise at its end. `first_year` and `later` are
    its lengths within the span and beyond the horizon.
    """
    index, time = positions(profiles["netting_set"], sets), profiles["time"].to_numpy(float)
    rows = np.flatnonzero((index >= 0) & (time >= 0))
    rows = rows[np.lexsort((time[rows], index[rows]))]
    index, time = index[rows], time[rows]
    before = np.where(np.diff(index, prepend=-1) == 0, np.roll(time, 1), 0)
    reach = group_max(index, time, len(sets), initial=-1)
    span = np.minimum(np.minimum(horizon, reach), np.where(longest > 0, longest, horizon))

    def given(name: str) -> Floats:
        return profiles[name].to_numpy(float)[rows] if name in profiles else np.full(len(rows), np.nan)

    def highest_so_far(values: Floats) -> Floats:
        return pd.Series(values).groupby(index).cummax().to_numpy() if len(values) else values

    ee, stressed, mean, effective = map(given, ("ee", "stressed_ee", "period_ee", "period_effective_ee"))
    under_stress = fill(given("period_stressed_effective_ee"), effective)
    discount = fill(given("discount_factor"), 1)
    periods = {
        "set": index,
        "first_year": np.minimum(time, span[index]) - np.minimum(before, span[index]),
        "later": np.maximum(time, horizon) - np.maximum(before, horizon),
        "ee": fill(mean, ee),
        "effective_ee": highest_so_far(fill(effective, ee)),
        "stressed_effective_ee": highest_so_far(fill(under_stress, fill(stressed, ee))),
        "has_stress": ~np.isnan(stressed),
        "discount_factor": np.where(np.isnan(mean), discount, (discount + np.roll(discount, 1)) / 2),
    }
    return pd.DataFrame(periods, index=profiles.index[rows], copy=False), reach, span


def profile_measures(profiles: pd.DataFrame, sets: pd.Series, longest: Floats, horizon: float) -> Figures:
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
    return {
        "eepe": effective_epe(current),
        "stressed_eepe": effective_epe(periods["stressed_effective_ee"].to_numpy()),
        "effective_maturity": np.where(reach < 0, np.nan, maturity),
        "has_stress": group_sum(index, periods["has_stress"], size) > 0,
        "reach": reach,
    }
