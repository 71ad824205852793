"""The institution's own exposure profiles."""

import numpy as np
import pandas as pd

from calculations.arrays import Bools, fill, is_among, positions
from calculations.book.tenors import DAYS_A_YEAR
from calculations.calculation import Calculation
from calculations.findings import Severity
from calculations.valuation.curves import days_after, discount_curve


def has_supplied_profile(calc: Calculation) -> Bools:
    """For each netting set, whether the book gives its profile."""
    table, sets = calc.book["exposures"], calc.portfolio.netting_sets
    index = positions(table["netting_set"], sets["netting_set"])
    return np.bincount(index[(index >= 0) & (table["time"] >= 0)], minlength=len(sets)) > 0


def supplied_profiles(calc: Calculation) -> pd.DataFrame:
    table = calc.book["exposures"]
    live = is_among(table["netting_set"], calc.portfolio.netting_sets["netting_set"])
    calc.exclude("exposures", table[~live], subject="netting_set", reason="its trade is left out")
    table = table[live]
    past = table[table["time"] < 0]
    calc.exclude("exposures", past, subject="netting_set", reason="before the reporting date")
    message = "a point of {netting_set}'s profile is before the reporting date, and is left out."
    calc.report_rows(Severity.WARNING, "profile.past", "exposures", past, message, column="time", subject="netting_set")

    rows = table[table["time"] >= 0].sort_values(["netting_set", "time"], ignore_index=True)
    discount, nee = _discount_factors(calc, rows), rows["nee"].abs()
    return rows[["netting_set", "time", "ee", "stressed_ee"]].assign(
        date=rows["time_date"],
        nee=nee,
        discount_factor=discount,
        discounted_ee=rows["ee"] * discount,
        discounted_nee=nee * discount,
        source="supplied",
        set_index=positions(rows["netting_set"], calc.portfolio.netting_sets["netting_set"]),
    )


def _discount_factors(calc: Calculation, rows: pd.DataFrame) -> np.ndarray:
    curve = discount_curve(calc.book)
    if curve is not None:
        return fill(rows["discount_factor"], curve.discount(days_after(calc.book, rows["time_date"]) / DAYS_A_YEAR))
    factors = rows["discount_factor"].mask(rows["discount_factor"].isna() & (rows["time"] == 0), 1.0)
    blank = rows[factors.isna()].drop_duplicates("netting_set").assign(home=calc.book.reporting_currency)
    message = (
        "{netting_set}'s profile has blank discount factors and there is no {home} curve, so each takes the one "
        "before it, or 1. Give the factors, or add the curve to curves."
    )
    calc.report_rows(
        Severity.WARNING, "profile.undiscounted", "exposures", blank, message, column="discount_factor",
        subject="netting_set",
    )  # fmt: skip
    return factors.groupby(rows["netting_set"]).ffill().fillna(1.0).to_numpy()
