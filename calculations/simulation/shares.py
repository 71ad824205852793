"""Each simulated trade's share of its set's discounted exposures, on each date or over each period."""

import numpy as np
import pandas as pd

from calculations.core.arrays import group_sum, ratio
from calculations.pricing.terms import Rows
from calculations.simulation.profiles import Profiles

_SIDES = ("discounted_ee", "discounted_nee")


def trade_exposures(made: Profiles, profiles: pd.DataFrame, shares: pd.DataFrame, trades: pd.DataFrame) -> pd.DataFrame:
    """A row has the figures of a date, or the `period_` means of the period that ends then, as the profile has."""
    shares = shares.sort_values(["ladder", "trade_index", "step"], ignore_index=True)
    found = [] if made.grid.is_ladder else [shares.loc[~shares["ladder"], ["trade_index", "time", *_SIDES]]]
    if made.unit_means:
        found.append(_over_periods(made, profiles, shares[shares["ladder"]]))
    rows = pd.concat(found, ignore_index=True)
    index = rows["trade_index"].to_numpy()
    return rows.assign(trade_id=trades["trade_id"].array.take(index), set_index=trades["set_index"].to_numpy()[index])


def _over_periods(made: Profiles, profiles: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """A share runs straight from one date to the next, or level to the trade's end.

    What that leaves of its unit's mean is shared by size, so that the parts sum.
    """
    columns = made.unit_means[0].columns
    periods = Rows(**{name: np.concatenate([each.columns[name] for each in made.unit_means]) for name in columns})
    trade, start = shares["trade_index"].to_numpy(), shares["time"].to_numpy()
    goes_on = np.append(trade[1:] == trade[:-1], False)
    unit, ends = made.plan.trades.unit[trade], made.plan.trades.ends[trade]
    span = periods.end.max() + 1
    place = np.searchsorted(periods.unit * span + periods.start, unit * span + start, side="right") - 1
    end, years = periods.end[place], periods.end - periods.start
    part = (np.where(goes_on, np.roll(start, -1), np.minimum(ends, end)) - start) / years[place]

    owner = pd.MultiIndex.from_arrays([made.plan.units.set[periods.unit], periods.end])
    row = pd.MultiIndex.from_frame(profiles[["set_index", "time"]]).get_indexer(owner)
    means = {}
    for side in _SIDES:
        level, whole = shares[side].to_numpy(), periods.columns[side]
        straight = part * (level + np.where(goes_on, np.roll(level, -1), level)) / 2
        # On a regular grid the set's first period can count at more than its mean.
        counted = profiles[f"period_{side}"].to_numpy()[row]
        whole = whole * ratio(counted, group_sum(row, whole, len(profiles))[row], if_zero=0)
        weight = np.abs(straight) + 1e-100 * part
        rest = ratio(
            whole - group_sum(place, straight, len(periods)), group_sum(place, weight, len(periods)), if_zero=0
        )
        means[f"period_{side}"] = straight + rest[place] * weight
    return pd.DataFrame({"trade_index": trade, "time": end, **means})
