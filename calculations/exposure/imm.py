"""The internal model method: exposure value and effective maturity from exposure profiles (CRR Art. 284, 162)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from calculations.catalog import RESULT_TABLES
from calculations.collateral.current_exposure import unit_current_exposure
from calculations.core.arrays import Bools, Figures, Floats, fill, group_max, shares
from calculations.core.findings import Severity
from calculations.exposure.units import unit_labels
from calculations.language import say
from calculations.simulation.effective_epe import profile_measures
from calculations.simulation.stage import UnitProfiles
from calculations.simulation.supplied import from_today
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets

A_WEEK = 1 / 52  # by which a profile may fall short of its trades
_AMOUNTS = ["eepe", "stressed_eepe"]
_PROFILE_KEY = ["netting_set", "lone_trade"]

WeightsAtMaturity = Callable[[Floats], Floats]  # the risk weights that would be filed, by unit


def alpha(calc: Calculation) -> float:
    """The supervisory alpha, or the institution's own within its floor (Art. 284(4), (9))."""
    own, floor = calc.book.settings["own_alpha"], calc.rules["imm.own_alpha_floor"]
    if own is None:
        return calc.rules["imm.alpha"]
    if own < floor:
        message = say("own alpha {own:g} is below the floor, so {floor:g} is used.", own=own, floor=floor)
        calc.report(Severity.WARNING, "imm.alpha_floored", message, table="settings", column="own_alpha")
    return max(own, floor)


def imm_exposures(calc: Calculation, steps: Figures, risk_weights: WeightsAtMaturity) -> tuple[Figures, Bools]:
    """The model's figures for each netting unit, and which units file them. The sets' are recorded.

    The calibration that needs more capital over all those units binds for each (Art. 284(3)). A set outside the model
    that has a profile gets the figures too, for comparison.
    """
    portfolio, horizon = calc.portfolio, calc.rules["imm.horizon"]
    sets, units = portfolio.netting_sets, portfolio.units
    set_index, marked = units["set_index"].to_numpy(), sets["imm"].to_numpy()
    outside = units["wrong_way"].to_numpy() & marked[set_index]  # Art. 284(4)
    profiled = (units["trades"].to_numpy() + units["sfts"].to_numpy() > 0) & ~outside
    longest = steps["longest_maturity"]
    set_longest = group_max(set_index, longest * profiled, len(sets))
    profiles = calc.tables["exposure_profiles"]
    of_set = profile_measures(profiles, sets["netting_set"], set_longest, horizon)
    _check(calc, of_set, marked & (set_longest > 0), np.minimum(set_longest, horizon))
    of_unit, own_profiles = _by_unit(calc, steps, of_set, profiled)
    has_profile = ~np.isnan(of_unit["eepe"])
    in_model = marked[set_index] & has_profile
    _report_shared_profiles(calc, in_model & ~own_profiles[set_index])

    compared = in_model if marked.any() else has_profile
    current, stressed = (of_unit[name] for name in _AMOUNTS)
    maturity = np.minimum(of_unit["effective_maturity"], longest)
    weights = risk_weights(fill(maturity, 0)) if in_model.any() else np.ones(len(units))
    weights = weights if weights[in_model].any() else np.ones(len(units))  # if all are nil, the larger exposure binds
    stress_binds = (stressed * weights)[compared].sum() > (current * weights)[compared].sum()
    scale, binding = alpha(calc), "stressed_eepe" if stress_binds else "eepe"
    if compared.any():
        calc.measures |= {
            "imm_alpha": scale,
            "ead_imm_current": scale * current[compared].sum(),
            "ead_imm_stressed": scale * stressed[compared].sum(),
            "ead_imm": scale * np.nansum(of_unit[binding][compared]),
        }
    for name in _AMOUNTS if own_profiles.any() else ():
        of_set[name] = np.where(own_profiles, portfolio.units_by_set(fill(of_unit[name], 0)), of_set[name])
    of_set |= {name: np.where(set_longest == 0, np.nan, of_set[name]) for name in (*_AMOUNTS, "effective_maturity")}

    def figures(found: Figures) -> Figures:
        return {
            "eepe": found["eepe"],
            "stressed_eepe": np.where(found["has_stress"], found["stressed_eepe"], np.nan),
            "ead_imm": scale * found[binding],
            "effective_maturity": found["effective_maturity"],
        }

    calibration = np.where(np.isnan(of_set["eepe"]), "", "stressed" if stress_binds else "current")
    today = np.where(in_model, unit_current_exposure(calc) if in_model.any() else 0, np.nan)
    by_set = np.where(portfolio.units_by_set(in_model) > 0, portfolio.units_by_set(fill(today, 0)), np.nan)
    calc.add("netting_sets", **figures(of_set), imm_calibration=calibration, current_exposure=by_set)
    return figures(of_unit) | {"current_exposure": today}, in_model


def _by_unit(calc: Calculation, steps: Figures, of_set: Figures, profiled: Bools) -> tuple[Figures, Bools]:
    """Each unit's measures, and the sets whose units all have a profile of their own.

    Otherwise the units share their set's effective EPE by their CEM exposure, and each keeps its own maturity.
    """
    portfolio, count = calc.portfolio, len(calc.portfolio.netting_sets)
    set_index, longest = portfolio.units["set_index"].to_numpy(), steps["longest_maturity"]
    found, share = {name: figure[set_index] for name, figure in of_set.items()}, np.full(len(set_index), np.nan)
    share[profiled] = shares(set_index[profiled], steps["coverage_size"][profiled], count)
    several = (portfolio.units_by_set(profiled) > 1)[set_index] & ~np.isnan(found["eepe"])
    found |= {name: found[name] * share for name in _AMOUNTS}
    found["effective_maturity"] = np.select([~profiled, several], [np.nan, longest], found["effective_maturity"])

    if (calc.book["unit_exposures"].empty and not calc.get(UnitProfiles)) or (points := _unit_profiles(calc)).empty:
        return found, np.zeros(count, bool)
    keys = unit_labels(calc)[_PROFILE_KEY]
    candidates = np.flatnonzero(profiled & portfolio.netting_sets["imm"].to_numpy()[set_index])
    place = pd.MultiIndex.from_frame(keys.take(candidates)).get_indexer(pd.MultiIndex.from_frame(points[_PROFILE_KEY]))
    numbered = points.assign(netting_set=np.append(candidates, -1)[place])
    own = profile_measures(numbered, pd.Series(np.arange(len(set_index))), longest, calc.rules["imm.horizon"])
    has_own = ~np.isnan(own["eepe"])
    complete = (portfolio.units_by_set(has_own) > 0) & (portfolio.units_by_set(profiled & ~has_own) == 0)
    taken = complete[set_index] & profiled
    return {name: np.where(taken, own[name], figure) for name, figure in found.items()}, complete


def _unit_profiles(calc: Calculation) -> pd.DataFrame:
    """The simulated ones and the book's. They are kept as a result."""
    points, simulated = calc.book["unit_exposures"], calc.get(UnitProfiles)
    if len(points):
        current = unit_labels(calc)[_PROFILE_KEY].assign(ee=unit_current_exposure(calc))
        points = from_today(calc, points, current.drop_duplicates(_PROFILE_KEY).set_index(_PROFILE_KEY))
    points = points.rename(columns={"time_date": "date"})
    if simulated:
        points = pd.concat(
            [simulated.rows, points[~points["netting_set"].isin(simulated.rows["netting_set"])]], ignore_index=True
        )
    calc.tables["unit_profiles"] = points.reindex(
        columns=[field.name for field in RESULT_TABLES["unit_profiles"].fields]
    )
    return points


def _report_shared_profiles(calc: Calculation, from_set: Bools) -> None:
    """`from_set` marks the units that file a figure from their set's profile."""
    portfolio = calc.portfolio
    count, wrong_way = portfolio.units_by_set(from_set), portfolio.units_by_set(portfolio.units["wrong_way"]) > 0
    message = say(
        "{netting_set}'s trades do not net, but share one profile. Check that it is the sum of theirs, or "
        "give each its own in unit_exposures."
    )
    on_sets(calc, "imm.shared_profile", count > 1, message, "imm")
    message = say(
        "{netting_set}'s wrong-way trades are measured apart, and added to the model's figure. Check that "
        "its profile leaves them out, or give one that does in unit_exposures."
    )
    on_sets(calc, "imm.wrong_way_profile", (count > 0) & wrong_way, message, "imm")


def _check(calc: Calculation, found: Figures, needed: Bools, span: Floats) -> None:
    profiled = needed & ~np.isnan(found["eepe"])
    message = say(
        "{netting_set} is marked imm but has no exposure profile. Add it to exposures, give the market "
        "data to simulate it, or set imm to no."
    )
    on_sets(calc, "imm.no_profile", needed & ~profiled, message, "imm", Severity.ERROR)
    message = say(
        "{netting_set} has no stressed profile, so its current one stands for it. Add stressed_ee to "
        "exposures, or stressed_value to models."
    )
    on_sets(calc, "imm.no_stress", profiled & ~found["has_stress"], message, "imm")
    message = say(
        "{netting_set}'s profile ends within a year and before its trades do, so effective EPE is "
        "averaged over the shorter time. Extend the profile."
    )
    on_sets(calc, "imm.short_profile", profiled & (found["reach"] < span - A_WEEK), message, "imm")
