"""Exposure profiles and hedges as the points on which the regulatory CVA formula works."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.capital.hedges import Hedges
from calculations.capital.regulatory_cva import Points, period_values, regulatory_cs01, survival, todays_spreads
from calculations.capital.units import is_live, set_flag, set_index, sets_with, unit_columns
from calculations.core.arrays import Bools, Floats, Ints, fill, is_among, one_of, positions, ratio
from calculations.exposure.table import ExposureTable
from calculations.market.credit.spreads import party_curves, spread_curves
from calculations.market.curves import discount_curve
from calculations.stages.calculation import Calculation


def set_curves(calc: Calculation) -> Ints:
    """The spread curve of each netting set; -1 without one."""
    return party_curves(calc)["curve_index"].to_numpy()[calc.portfolio.netting_sets["party_index"]]


def has_profile(calc: Calculation, source: str = "") -> Bools:
    profiles = calc.tables["exposure_profiles"]
    ahead = (profiles["time"].to_numpy() > 0) & (one_of(profiles["source"], source) | (not source))
    return is_among(calc.portfolio.netting_sets["netting_set"], profiles["netting_set"][ahead]).to_numpy()


def profile_points(
    calc: Calculation, profiles: pd.DataFrame, discounted: pd.Series, sets: Bools, means: pd.Series | None = None
) -> Points:
    """The sets' own profiles, at the `discounted` exposures, with the `means` of their periods where known.

    One that starts after today begins from the set's current exposure.
    """
    owner = positions(profiles["netting_set"], calc.portfolio.netting_sets["netting_set"])
    taken = sets[owner]
    owner, time, exposure = owner[taken], profiles["time"].to_numpy(float)[taken], discounted.to_numpy(float)[taken]
    late = np.setdiff1d(owner, owner[time == 0])
    uncovered = calc.column("netting_units", "mtm") - fill(calc.column("netting_units", "collateral"), 0)
    current = calc[ExposureTable].by_set(np.maximum(uncovered, 0))
    owner, time = np.append(owner, late), np.append(time, np.zeros(len(late)))
    within = np.full(len(owner), np.nan)
    if means is not None:
        within[: taken.sum()] = means.to_numpy(float)[taken]
    exposure = np.append(exposure, current[late])
    return _points(owner, set_curves(calc), time, exposure, within)[np.lexsort((time, owner))]


def unit_curves(calc: Calculation) -> Ints:
    return set_curves(calc)[set_index(calc)]


def follows_profile(calc: Calculation) -> Bools:
    """The units whose set has a profile, and does not take the shortcut to effective EPE."""
    apart = calc[ExposureTable].by_formula_apart(calc.tables["netting_units"]["method"])
    return has_profile(calc)[set_index(calc)] & ~set_flag(calc, "epe_shortcut") & ~apart


def unit_points(calc: Calculation, units: Bools, on_profile: Bools, *, stressed: bool = False) -> Points:
    """Own profiles where `on_profile`, and constant ones for the other `units` (Art. 383(3)-(4)).

    A profile is that of a whole netting set, and is owned by the first of its units.
    """
    profiles, profiled = calc.tables["exposure_profiles"], units & on_profile
    ee = profiles["stressed_ee"].fillna(profiles["ee"]) if stressed else profiles["ee"]
    given, discount = profiles.reindex(columns=["period_ee", "period_stressed_ee"]), profiles["discount_factor"]
    mean = given["period_stressed_ee"].fillna(given["period_ee"]) if stressed else given["period_ee"]
    means = mean * (discount + discount.shift()) / 2
    own = profile_points(calc, profiles, ee * discount, sets_with(calc, profiled), means)
    own = replace(own, owner=calc[ExposureTable].leading_rows(profiled)[own.owner])
    ead, eepe, stressed_eepe = unit_columns(calc, "ead", "eepe", "stressed_eepe")
    longest, weighted = unit_columns(calc, "longest_maturity", "weighted_maturity")
    level = np.where(set_flag(calc, "epe_shortcut"), fill(fill(stressed_eepe, eepe) if stressed else eepe, ead), ead)
    return own + _constant(calc, units & ~on_profile, unit_curves(calc), level, np.fmax(longest / 2, weighted))


def hedge_curves(calc: Calculation, hedges: Hedges) -> Ints:
    """Each hedge's own curve, or if it names none its counterparty's; -1 without one."""
    named = spread_curves(calc).names.get_indexer(hedges.rows["credit_curve"])
    of_party = np.append(party_curves(calc)["curve_index"].to_numpy(), -1)[hedges.rows["party"]]
    return np.where(hedges.rows["credit_curve"] == "", of_party, named)


def hedge_points(calc: Calculation, hedges: Hedges, used: Bools) -> Points:
    """Each hedge as a CDS at par, its protection leg valued by the regulatory formula."""
    curves, rows = spread_curves(calc), hedges.rows
    leg = _constant(calc, used, hedge_curves(calc, hedges), rows["amount"].to_numpy(), rows["end"].to_numpy())
    spreads = todays_spreads(leg, curves)
    accrual = leg.exposure * np.maximum(np.diff(leg.time, prepend=0), 0)
    protection = leg.by_owner(period_values(leg, spreads, curves), len(rows))
    annuity = leg.by_owner(accrual * survival(leg, spreads, curves), len(rows))
    return replace(leg, premium=accrual * ratio(protection, annuity, if_zero=0)[leg.owner])


def record_regulatory_cva(calc: Calculation) -> None:
    """The formula and its CS01s for every set that has a spread curve, whichever method charges it."""
    curves, on_profile = spread_curves(calc), follows_profile(calc)
    units = (unit_curves(calc) >= 0) & is_live(calc)
    points = unit_points(calc, units, on_profile)
    if not len(points.time):
        return
    spreads = todays_spreads(points, curves)
    values, cs01 = period_values(points, spreads, curves), regulatory_cs01(points, curves)
    for name, per_point in {"regulatory_cva": values, "regulatory_cs01": cs01}.items():
        per_set = calc[ExposureTable].by_set(points.by_owner(per_point, len(units)))
        calc.add("netting_sets", **{name: np.where(sets_with(calc, units), per_set, np.nan)})
    if calc.book.settings["cva_method"] == "advanced" or calc.book.settings["stress_start"]:
        labels = calc.tables["netting_units"]
        apart = {name: labels[name].mask(on_profile, "").array.take(points.owner) for name in ("lone_trade", "part")}
        calc.tables["cva_cs01"] = pd.DataFrame(
            {
                "netting_set": labels["netting_set"].array.take(points.owner),
                **apart,
                "time": points.time,
                "spread": spreads,
                "survival": survival(points, spreads, curves),
                "discounted_ee": points.exposure,
                "regulatory_cva": values,
                "cs01": cs01,
            }
        )


def _constant(calc: Calculation, members: Bools, curve: Ints, level: Floats, years: Floats) -> Points:
    """A constant amount for so many years, in equal periods, discounted on the reporting currency's curve if any."""
    owners = np.flatnonzero(members & (years > 0))
    periods = np.ceil(years[owners] * calc.rules["cva_advanced.steps_a_year"]).astype(np.intp).clip(min=1)
    owner, count = np.repeat(owners, periods + 1), np.repeat(periods, periods + 1)
    time = (np.arange(len(owner)) - np.searchsorted(owner, owner)) / count * years[owner]
    discount = discount_curve(calc)
    exposure = level[owner] * (1 if discount is None else discount.discount(time))
    return _points(owner, curve, time, exposure, np.full(len(owner), np.nan))


def _points(owner: Ints, curves: Ints, time: Floats, exposure: Floats, means: Floats) -> Points:
    curve, nil = curves[owner], np.zeros(len(time))
    return Points(owner=owner, curve=curve, time=time, exposure=exposure, premium=nil, period_exposure=means)
