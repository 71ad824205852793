"""The internal model method: exposure value and effective maturity from exposure profiles (CRR Art. 284, 162)."""

import numpy as np
import pandas as pd

from calculations.arrays import Bools, Floats, fill, group_max, group_sum, positions, ratio
from calculations.calculation import Calculation
from calculations.findings import Severity


def profile_measures(profiles: pd.DataFrame, sets: pd.Series, longest: Floats, horizon: float) -> pd.DataFrame:
    """Effective EPE under both calibrations, and effective maturity, for each of `sets`; NaN without a profile."""
    points = profiles.assign(set=positions(profiles["netting_set"], sets))
    points = points[(points["set"] >= 0) & (points["time"] >= 0)].sort_values(["set", "time"])
    index, time, size = points["set"].to_numpy(), points["time"].to_numpy(), len(sets)
    by_set = points.groupby("set")
    before = fill(by_set["time"].shift(), 0)
    reach = group_max(index, time, size, initial=-1)
    span = np.minimum(np.minimum(horizon, reach), np.where(longest > 0, longest, horizon))
    first_year = np.minimum(time, span[index]) - np.minimum(before, span[index])

    def effective_epe(effective_ee: Floats) -> Floats:
        """Art. 284(5)-(6). A profile with no future point has only its current exposure."""
        mean = ratio(group_sum(index, effective_ee * first_year, size), span, if_zero=np.nan)
        return np.where(reach < 0, np.nan, np.where(span > 0, mean, group_sum(index, effective_ee, size)))

    effective = by_set["ee"].cummax().to_numpy()
    stressed = points["stressed_ee"].fillna(points["ee"]).groupby(index).cummax().to_numpy()
    discount = fill(points["discount_factor"], 1)
    later = np.maximum(time, horizon) - np.maximum(before, horizon)
    tail = group_sum(index, points["ee"].to_numpy() * later * discount, size)
    head = group_sum(index, effective * first_year * discount, size)
    # Art. 162(2)(g). With exposure only after the first year the ratio is unbounded, and the longest contract caps it.
    maturity = np.where((head == 0) & (tail > 0), longest, 1 + ratio(tail, head, if_zero=0))
    return pd.DataFrame(
        {
            "eepe": effective_epe(effective),
            "stressed_eepe": effective_epe(stressed),
            "effective_maturity": np.where(reach < 0, np.nan, maturity),
            "has_stress": group_sum(index, points["stressed_ee"].notna(), size) > 0,
            "reach": reach,
        }
    )


def alpha(calc: Calculation) -> float:
    """The supervisory alpha, or the institution's own within its floor (Art. 284(4), (9))."""
    own, floor = calc.book.settings["own_alpha"], calc.rules["imm.own_alpha_floor"]
    if own is None:
        return calc.rules["imm.alpha"]
    if own < floor:
        message = f"own alpha {own:g} is below the floor, so {floor:g} is used."
        calc.report(Severity.WARNING, "imm.alpha_floored", message, table="settings", column="own_alpha")
    return max(own, floor)


def measure_imm(calc: Calculation, longest: Floats, risk_weight: Floats) -> pd.DataFrame:
    """By netting set. The calibration that needs more capital over all IMM sets binds for each (Art. 284(3))."""
    sets, profiles = calc.portfolio.netting_sets, calc.tables.get("exposure_profiles")
    columns = ["netting_set", "time", "ee", "stressed_ee", "discount_factor"]
    profiles = calc.book["exposures"].iloc[:0][columns] if profiles is None else profiles.reindex(columns=columns)
    horizon = calc.rules["imm.horizon"]
    found = profile_measures(profiles, sets["netting_set"], longest, horizon)
    in_model, has_profile = sets["imm"].to_numpy(), found["eepe"].notna().to_numpy()
    _check(calc, found, in_model & (longest > 0), np.minimum(longest, horizon))

    compared = in_model & has_profile if in_model.any() else has_profile
    current, stressed = (found[name].to_numpy() for name in ("eepe", "stressed_eepe"))
    weights = risk_weight if risk_weight[compared].any() else np.ones(len(sets))
    stress_binds = (stressed * weights)[compared].sum() > (current * weights)[compared].sum()
    scale = alpha(calc)
    if compared.any():
        calc.measures |= {
            "imm_alpha": scale,
            "ead_imm_current": scale * current[compared].sum(),
            "ead_imm_stressed": scale * stressed[compared].sum(),
            "ead_imm": scale * (stressed if stress_binds else current)[compared].sum(),
        }
    return pd.DataFrame(
        {
            "eepe": current,
            "stressed_eepe": np.where(found["has_stress"], stressed, np.nan),
            "imm_calibration": np.where(has_profile, "stressed" if stress_binds else "current", ""),
            "ead_imm": scale * (stressed if stress_binds else current),
            "effective_maturity": found["effective_maturity"],
        }
    )


def _check(calc: Calculation, found: pd.DataFrame, needed: Bools, span: Floats) -> None:
    sets, has_profile = calc.portfolio.netting_sets, found["eepe"].notna().to_numpy()
    for severity, code, faulty, message in (
        (
            Severity.ERROR,
            "imm.no_profile",
            ~has_profile,
            "{netting_set} is marked imm but has no exposure profile. Add it to exposures, give the market data to "
            "simulate it, or set imm to no.",
        ),
        (
            Severity.WARNING,
            "imm.no_stress",
            has_profile & ~found["has_stress"].to_numpy(),
            "{netting_set} has no stressed profile, so its current one stands for it. Add stressed_ee to exposures, or "
            "stressed_value to models.",
        ),
        (
            Severity.WARNING,
            "imm.short_profile",
            has_profile & (found["reach"].to_numpy() < span - 1 / 52),
            "{netting_set}'s profile ends within a year and before its trades do, so effective EPE is averaged over "
            "the shorter time. Extend the profile.",
        ),
    ):
        calc.report_rows(
            severity, code, "netting_sets", sets[needed & faulty], message, column="imm", subject="netting_set"
        )
