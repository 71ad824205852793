"""Each simulated trade's contribution to the exposures of its set's fair value, on each date or over each period."""

import numpy as np
import pandas as pd

from calculations.core.arrays import group_sum, ratio
from calculations.simulation.profiles import UnitPeriods
from calculations.simulation.statistics.plan import Plan

_SIDES = ("discounted_ee", "discounted_nee")


def contributions(
    plan: Plan, profiles: pd.DataFrame, periods: list[UnitPeriods], shares: pd.DataFrame, *, regular_grid: bool
) -> pd.DataFrame:
    """A row has the figures of a date, or the `period_` means of the period that ends then, as the profile has."""
    shares = shares.sort_values(["default_dates", "trade_index", "step"], ignore_index=True)
    found = [shares.loc[~shares["default_dates"], ["trade_index", "time", *_SIDES]]] if regular_grid else []
    if periods:
        joined = periods[0].followed_by(*periods[1:])
        found.append(_over_periods(plan, profiles, joined, shares[shares["default_dates"]]))
    return pd.concat(found, ignore_index=True)


def _over_periods(plan: Plan, profiles: pd.DataFrame, periods: UnitPeriods, shares: pd.DataFrame) -> pd.DataFrame:
    """A share runs straight from one date to the next, or level to the trade's end.

    What that leaves of its unit's mean is shared by size, so that the parts sum.
    """
    trade, start = shares["trade_index"].to_numpy(), shares["time"].to_numpy()
    goes_on = np.append(trade[1:] == trade[:-1], False)
    unit, ends = plan.trades.unit[trade], plan.trades.end[trade]
    span = periods.end.max() + 1
    place = np.searchsorted(periods.unit * span + periods.start, unit * span + start, side="right") - 1
    end, years = periods.end[place], periods.end - periods.start
    part = (np.where(goes_on, np.roll(start, -1), np.minimum(ends, end)) - start) / years[place]

    owner = pd.MultiIndex.from_arrays([plan.units.netting_set[periods.unit], periods.end])
    row = pd.MultiIndex.from_frame(profiles[["set_index", "time"]]).get_indexer(owner)
    means = {}
    for side in _SIDES:
        level, whole = shares[side].to_numpy(), getattr(periods, side)
        straight = part * (level + np.where(goes_on, np.roll(level, -1), level)) / 2
        # On a regular grid the set's first period can count at more than its mean.
        prudence = profiles[f"period_{side.removeprefix('discounted_')}_prudence"]
        counted = (profiles[f"period_{side}"] - prudence).to_numpy()[row]
        whole = whole * ratio(counted, group_sum(row, whole, len(profiles))[row], if_zero=0)
        weight = np.abs(straight) + 1e-100 * part
        rest, weights = whole - group_sum(place, straight, len(periods)), group_sum(place, weight, len(periods))
        means[f"period_{side}"] = straight + ratio(rest, weights, if_zero=0)[place] * weight
    return pd.DataFrame({"trade_index": trade, "time": end, **means})
