"""What is drawn from an exposure profile lies within it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, group_max, group_sum
from calculations.language import say
from calculations.self_checks.bound import Finished, Range, flags, numbers


def _peak(run: Finished, table: pd.DataFrame, *columns: str) -> Floats:
    """Each set's highest figure in those columns; blank without one."""
    highest = np.fmax.reduce([numbers(table, name) for name in columns])
    owner = run.set_of(table)
    known = ~np.isnan(highest) & (owner >= 0)
    peak = group_max(owner[known], highest[known], len(run.sets), initial=-np.inf)
    return np.where(peak == -np.inf, np.nan, peak)


def _exposure_today(run: Finished) -> Floats:
    profiles = run.results["exposure_profiles"]
    return _peak(run, profiles[profiles["time"] == 0], "ee")


def profiles_start_today(run: Finished) -> Iterator[Range]:
    """CRR Art. 284(5). A supplied profile's own first point is the institution's, and has a check of its own."""
    profiles, sets = run.results["exposure_profiles"], run.sets
    first = -_peak(run, profiles.assign(time=-profiles["time"]), "time")
    yield Range("netting_sets", say("first time of its profile"), sets["netting_set"], first, 0, 0)
    anchored = (sets["profile_source"] == "simulated") & run.unsecured & (run.rules["valuation.anchoring"] != "none")
    value, size = numbers(sets, "mtm"), numbers(sets, "notional")
    yield Range(
        "netting_sets", say("EE today"), sets["netting_set"], _exposure_today(run), value, where=anchored, scale=size
    )


def effective_epe_within_profile(run: Finished) -> Iterator[Range]:
    """CRR Art. 284(5)-(6): a mean of figures that never fall. Trades that do not net peak apart, unit by unit."""
    profiles, of_units = run.results["exposure_profiles"], run.results["unit_profiles"]
    sets, units = run.sets, run.results["netting_units"]
    whole = (group_sum(run.set_of(units), 1 + flags(units, "wrong_way"), len(sets)) == 1) & ~run.sets_in(of_units)
    for name, least, stressed in (
        ("eepe", _exposure_today(run), ()),
        ("stressed_eepe", np.zeros(len(sets)), ("stressed_ee", "period_stressed_effective_ee")),
    ):
        peak = _peak(run, profiles, "ee", "effective_ee", *stressed)
        yield Range("netting_sets", name, sets["netting_set"], numbers(sets, name), least, peak, whole)
        highest = np.fmax(peak, _peak(run, of_units, "ee", "period_effective_ee", *stressed))[run.set_of(units)]
        yield Range("netting_units", name, units["netting_set"], numbers(units, name), 0, highest)


def adjustments_within_peak_loss(run: Finished) -> Iterator[Range]:
    """A party defaults once at most, and no more is then lost than LGD × the peak exposure."""
    results, sets = run.results, run.sets
    names, profiles, periods = sets["netting_set"], results["exposure_profiles"], results["cva_periods"]
    wrong_way = np.fmax(_peak(run, periods, "wrong_way_multiplier"), 1)
    lgd = numbers(results["counterparties"], "cva_lgd")[run.party_of_sets]
    # Without the portfolio exception fair value has profiles of its own, which only its periods show.
    netted = run.book.settings["portfolio_exception"] != "not_applied"
    profiles = profiles.assign(  # as fair value takes them
        **{
            f"{each}discounted_{side}": numbers(profiles, f"{each}discounted_{side}")
            - np.nan_to_num(numbers(profiles, f"{each}{side}_prudence"))
            for each in ("", "period_")
            for side in ("ee", "nee")
        }
    )
    for name, exposure, loss in (
        ("cva", "discounted_ee", lgd * wrong_way),
        ("dva", "discounted_nee", results.summary["own_lgd"]),
    ):
        peak = _peak(run, profiles, exposure, f"period_{exposure}") if netted else _peak(run, periods, exposure)
        yield Range("netting_sets", name, names, numbers(sets, name), 0, loss * peak, ~run.stated(name, names))
