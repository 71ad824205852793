"""A simulated profile as plain points, for a reader that knows nothing of period means."""

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR

_SECOND = 1 / (DAYS_A_YEAR * 86_400)
_CALIBRATIONS = ("", "stressed_")


def as_points(profiles: pd.DataFrame) -> pd.DataFrame:
    """Points that give the same effective EPE and regulatory CVA when they are read as supplied ones.

    A period with means becomes a level step at its mean EE, after a second at its mean effective EE. The effective
    maturity then discounts each period from its end. Each profile's rows must be together and in order.
    """
    rows = profiles.reset_index(drop=True)
    if "period_effective_ee" not in rows or rows["period_effective_ee"].isna().all():
        return rows
    before = rows.shift()

    def step(near: pd.DataFrame, seconds: int, mean: str) -> pd.DataFrame:
        levels = {f"{each}ee": rows[f"period_{each}{mean}"].fillna(near[f"{each}ee"]) for each in _CALIBRATIONS}
        when = {"time": near["time"] + seconds * _SECOND, "date": near["date"] + np.timedelta64(seconds, "s")}
        points = rows.assign(discount_factor=near["discount_factor"], **when, **levels)
        return points[rows["period_effective_ee"].notna()]

    steps = (step(before, 1, "effective_ee"), step(before, 2, "ee"), step(rows, -1, "ee"))
    points = pd.concat([*steps, rows]).sort_index(kind="stable")
    return points.drop(columns=[name for name in rows if name.startswith("period_")]).reset_index(drop=True)
