"""The institution's own exposure profiles."""

from typing import Any

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.catalog import reasons
from calculations.collateral.current_exposure import unit_current_exposure
from calculations.collateral.margin import is_margined
from calculations.core.arrays import Bools, Floats, fill, group_sum, is_among, positions, rows_where
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import days_after, discount_curve
from calculations.stages.calculation import Calculation


def exposure_today(calc: Calculation, side: int = 1) -> Floats:
    """Where each set's supplied profile should start. That of an IMM set leaves out its wrong-way trades."""
    portfolio = calc.portfolio
    is_imm = portfolio.netting_sets["imm"].to_numpy()[portfolio.units["set_index"]]
    apart = portfolio.units["wrong_way"].to_numpy() & is_imm
    return portfolio.units_by_set(unit_current_exposure(calc, side=side) * ~apart)


def is_unsecured(calc: Calculation) -> Bools:
    """For each netting set, whether neither it nor a part of it has margin, collateral or secured financing."""
    sets = calc.portfolio.netting_sets
    secured = is_margined(calc) | is_among(sets["netting_set"], calc.book["collateral"]["netting_set"]).to_numpy()
    financed = calc.portfolio.units_by_set(calc.portfolio.units["sfts"]) > 0
    return (group_sum(sets["main_index"].to_numpy(), secured, len(sets)) == 0) & ~financed


def misstated_starts(calc: Calculation, points: pd.DataFrame) -> pd.DataFrame:
    """Today's points that are far from the `current` exposure.

    Without collateral nothing can explain a lower one, so it is `replaced` (CRR Art. 284(5)).
    """
    owner = positions(points["netting_set"], calc.portfolio.netting_sets["netting_set"])
    current = exposure_today(calc)[owner]
    scale = np.maximum(points.groupby("netting_set")["ee"].transform("max"), current)
    apart = (points["time"] == 0) & ((points["ee"] - current).abs() > calc.rules["supplied.tolerance"] * scale)
    return points.assign(current=current, replaced=(points["ee"] < current) & is_unsecured(calc)[owner])[apart]


def supplied_profiles(calc: Calculation) -> pd.DataFrame:
    table, sets = calc.portfolio.profiles, calc.portfolio.netting_sets["netting_set"]
    live, time = positions(table["netting_set"], sets) >= 0, table["time"].to_numpy()
    calc.exclude("exposures", table, subject="netting_set", reason=reasons.TRADE_LEFT_OUT, where=~live)
    past: dict[str, Any] = {"subject": "netting_set", "where": live & (time < 0)}
    calc.exclude("exposures", table, reason=reasons.BEFORE_REPORTING_DATE, **past)
    message = say("a point of {netting_set}'s profile is before the reporting date, and is left out.")
    calc.report_rows(Severity.WARNING, "profile.past", "exposures", table, message, column="time", **past)

    if len(rows := rows_where(table, live & (time >= 0))):
        owed = exposure_today(calc)
        current = pd.DataFrame({"ee": owed, "stressed_ee": owed, "nee": exposure_today(calc, side=-1)}, pd.Index(sets))
        rows = from_today(calc, _with_true_start(calc, rows), current)
        rows = rows.sort_values(["netting_set", "time"], ignore_index=True)
    discount, nee = _discount_factors(calc, rows), np.abs(rows["nee"].to_numpy())
    columns = {name: rows[name].array for name in ("netting_set", "time", "ee", "stressed_ee")} | {
        "date": rows["time_date"].array,
        "nee": nee,
        "discount_factor": discount,
        "discounted_ee": rows["ee"].to_numpy() * discount,
        "discounted_nee": nee * discount,
        "source": "supplied",
        "set_index": positions(rows["netting_set"], sets),
    }
    return pd.DataFrame(columns)


def _with_true_start(calc: Calculation, points: pd.DataFrame) -> pd.DataFrame:
    if not (points["time"] == 0).any():
        return points
    starts = misstated_starts(calc, points)
    least = starts.loc[starts["replaced"], "current"]
    return points.assign(
        **{name: points[name].clip(lower=least.reindex(points.index)) for name in ("ee", "stressed_ee")}
    )


def from_today(calc: Calculation, points: pd.DataFrame, current: pd.DataFrame) -> pd.DataFrame:
    """A profile that starts late gains a point today, at its current exposure (CRR Art. 284(5)).

    `current` is indexed by the columns that name a profile. Of its figures, a profile takes those that it gives later.
    """
    profiles = points[points["time"] >= 0].groupby(list(current.index.names))
    given = (profiles[list(current.columns)].count() > 0)[profiles["time"].min() > 0]
    today = current.reindex(given.index).where(given).dropna(subset="ee").reset_index()
    today = today.assign(time=0.0, time_date=np.datetime64(calc.book.as_of, "s"), discount_factor=1.0, row=0)
    return pd.concat([today, points], ignore_index=True) if len(today) else points


def _discount_factors(calc: Calculation, rows: pd.DataFrame) -> np.ndarray:
    if not np.isnan(given := rows["discount_factor"].to_numpy()).any():
        return given
    if (curve := discount_curve(calc)) is not None:
        return fill(given, curve.discount(days_after(calc.book, rows["time_date"]) / DAYS_A_YEAR))
    factors = rows["discount_factor"].mask(rows["discount_factor"].isna() & (rows["time"] == 0), 1.0)
    blank = rows[factors.isna()].drop_duplicates("netting_set").assign(home=calc.book.reporting_currency)
    message = say(
        "{netting_set}'s profile has blank discount factors and there is no {home} curve, so each takes the "
        "one before it, or 1. Give the factors, or add the curve to curves."
    )
    calc.report_rows(
        Severity.WARNING, "profile.undiscounted", "exposures", blank, message, column="discount_factor",
        subject="netting_set",
    )  # fmt: skip
    return factors.groupby(rows["netting_set"]).ffill().fillna(1.0).to_numpy()
