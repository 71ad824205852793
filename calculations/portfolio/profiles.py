"""The book's exposure profiles, with one for each netting set."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, is_among, positions


def profiles_by_set(table: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    """The table `exposures`. Profiles given on a set's parts are added up under its main row."""
    main, names = sets["main_index"].to_numpy(), sets["netting_set"]
    is_part = main != np.arange(len(sets))
    if table.empty or not is_part.any():
        return table
    joined = np.isin(main, main[is_part & is_among(names, table["netting_set"])])
    moved = is_among(table["netting_set"], names[joined])
    owner = names.array.take(main[positions(table.loc[moved, "netting_set"], names)])
    sums = [_added(points).assign(netting_set=name) for name, points in table[moved].groupby(np.asarray(owner))]
    return pd.concat([table[~moved], *sums], ignore_index=True).astype(table.dtypes)


def has_profile(profiles: pd.DataFrame, sets: pd.DataFrame) -> Bools:
    index = positions(profiles["netting_set"], sets["netting_set"])
    return np.bincount(index[(index >= 0) & (profiles["time"].to_numpy() >= 0)], minlength=len(sets)) > 0


def _added(points: pd.DataFrame) -> pd.DataFrame:
    """A figure holds for the period that ends on its point, and is nil after the last."""
    whole = points.groupby("time").first()
    stressed = points["stressed_ee"].fillna(points["ee"]) if points["stressed_ee"].notna().any() else np.nan
    points = points.assign(nee=points["nee"].abs(), stressed_ee=stressed)
    for name in ("ee", "nee", "stressed_ee"):
        steps = points.pivot(index="time", columns="netting_set", values=name)
        whole[name] = steps.bfill().sum(axis=1, min_count=1)
    return whole.reset_index()
