"""Exposure profiles and hedges as the points on which the regulatory CVA formula works."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.arrays import Bools, Floats, Ints, fill, is_among, positions, ratio
from calculations.calculation import Calculation
from calculations.capital.hedges import Hedges
from calculations.capital.regulatory_cva import Points, period_values, regulatory_cs01, survival, todays_spreads
from calculations.ifrs13.spreads import party_curves, spread_curves
from calculations.valuation.curves import discount_curve


def set_curves(calc: Calculation) -> Ints:
    """The spread curve of each netting set; -1 without one."""
    return party_curves(calc)["curve_index"].to_numpy()[calc.portfolio.netting_sets["party_index"]]


def has_profile(calc: Calculation, source: str = "") -> Bools:
    profiles = calc.tables["exposure_profiles"]
    rows = profiles[(profiles["time"] > 0) & ((profiles["source"] == source) | (not source))]
    return is_among(calc.portfolio.netting_sets["netting_set"], rows["netting_set"]).to_numpy()


def profile_points(calc: Calculation, profiles: pd.DataFrame, discounted: pd.Series, sets: Bools) -> Points:
    """The sets' own profiles, at the `discounted` exposures.

    One that starts after today begins from the set's current exposure.
    """
    owner = positions(profiles["netting_set"], calc.portfolio.netting_sets["netting_set"])
    taken = sets[owner]
    owner, time, exposure = owner[taken], profiles["time"].to_numpy(float)[taken], discounted.to_numpy(float)[taken]
    late = np.setdiff1d(owner, owner[time == 0])
    current = np.maximum(calc.column("netting_sets", "mtm") - fill(calc.column("netting_sets", "collateral"), 0), 0)
    owner, time = np.append(owner, late), np.append(time, np.zeros(len(late)))
    points = Points(owner, set_curves(calc)[owner], time, np.append(exposure, current[late]), np.zeros(len(owner)))
    return points.select(np.lexsort((time, owner)))


def set_points(calc: Calculation, sets: Bools, on_profile: Bools, *, stressed: bool = False) -> Points:
    """Own profiles where `on_profile`, and constant ones for the other `sets` (Art. 383(3)-(4))."""
    profiles = calc.tables["exposure_profiles"]
    ee = profiles["stressed_ee"].fillna(profiles["ee"]) if stressed else profiles["ee"]
    own = profile_points(calc, profiles, ee * profiles["discount_factor"], sets & on_profile)
    eepe = calc.column("netting_sets", "eepe")
    if stressed:
        eepe = fill(calc.column("netting_sets", "stressed_eepe"), eepe)
    ead = calc.column("netting_sets", "ead")
    level = np.where(calc.portfolio.netting_sets["epe_shortcut"], fill(eepe, ead), ead)
    longest, weighted = (
        calc.column("netting_sets", "longest_maturity"),
        calc.column("netting_sets", "weighted_maturity"),
    )
    return own.joined(_constant(calc, sets & ~on_profile, set_curves(calc), level, np.fmax(longest / 2, weighted)))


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
    curves, names = spread_curves(calc), calc.portfolio.netting_sets["netting_set"]
    sets = (set_curves(calc) >= 0) & (calc.column("netting_sets", "trades") > 0)
    on_profile = has_profile(calc) & ~calc.portfolio.netting_sets["epe_shortcut"].to_numpy()
    points = set_points(calc, sets, on_profile)
    if not len(points.time):
        return
    spreads = todays_spreads(points, curves)
    values, cs01 = period_values(points, spreads, curves), regulatory_cs01(points, curves)
    totals = {"regulatory_cva": values, "regulatory_cs01": cs01}
    calc.add("netting_sets", **{k: np.where(sets, points.by_owner(v, len(sets)), np.nan) for k, v in totals.items()})
    if calc.book.settings["cva_method"] == "advanced" or calc.book.settings["stress_start"]:
        calc.tables["cva_cs01"] = pd.DataFrame(
            {
                "netting_set": names.array.take(points.owner),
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
    discount = discount_curve(calc.book)
    exposure = level[owner] * (1 if discount is None else discount.discount(time))
    return Points(owner, curve[owner], time, exposure, np.zeros(len(owner)))
