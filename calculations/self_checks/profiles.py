"""What is drawn from an exposure profile lies within it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, group_max, group_sum, one_of, rows_where
from calculations.language import say
from calculations.self_checks.bound import Finished, Range, flags, numbers


def _peak(run: Finished, table: pd.DataFrame, *figures: str | Floats) -> Floats:
    """Each set's highest of those figures, or columns, of the table's rows; blank without one."""
    if not len(table):
        return np.full(len(run.sets), np.nan)
    highest = np.fmax.reduce([numbers(table, each) if isinstance(each, str) else each for each in figures])
    owner = run.set_of(table)
    known = ~np.isnan(highest) & (owner >= 0)
    peak = group_max(owner[known], highest[known], len(run.sets), initial=-np.inf)
    return np.where(peak == -np.inf, np.nan, peak)


def _exposure_today(run: Finished) -> Floats:
    profiles = run.results["exposure_profiles"]
    return _peak(run, rows_where(profiles, numbers(profiles, "time") == 0), "ee")


def profiles_start_today(run: Finished) -> Iterator[Range]:
    """CRR Art. 284(5). A supplied profile's own first point is the institution's, and has a check of its own."""
    profiles, sets = run.results["exposure_profiles"], run.sets
    first = -_peak(run, profiles, -numbers(profiles, "time"))
    yield Range("netting_sets", say("first time of its profile"), run.names, first, 0, 0)
    anchored = (
        one_of(sets["profile_source"], "simulated") & run.unsecured & (run.rules["valuation.anchoring"] != "none")
    )
    value, size = numbers(sets, "mtm"), numbers(sets, "notional")
    yield Range("netting_sets", say("EE today"), run.names, _exposure_today(run), value, where=anchored, scale=size)


def effective_epe_within_profile(run: Finished) -> Iterator[Range]:
    """CRR Art. 284(5)-(6): a mean of figures that never fall. Trades that do not net peak apart, unit by unit."""
    profiles, of_units = run.results["exposure_profiles"], run.results["unit_profiles"]
    sets, units = run.sets, run.results["netting_units"]
    whole = group_sum(run.set_of_units, 1 + flags(units, "wrong_way"), len(sets)) == 1
    whole &= ~run.sets_in(of_units["netting_set"])
    for name, least, stressed in (
        ("eepe", _exposure_today(run), ()),
        ("stressed_eepe", np.zeros(len(sets)), ("stressed_ee", "period_stressed_effective_ee")),
    ):
        peak = _peak(run, profiles, "ee", "effective_ee", *stressed)
        yield Range("netting_sets", name, run.names, numbers(sets, name), least, peak, whole)
        highest = np.fmax(peak, _peak(run, of_units, "ee", "period_effective_ee", *stressed))[run.set_of_units]
        yield Range("netting_units", name, units["netting_set"], numbers(units, name), 0, highest)


def adjustments_within_peak_loss(run: Finished) -> Iterator[Range]:
    """A party defaults once at most, and no more is then lost than LGD × the peak exposure."""
    results, sets = run.results, run.sets
    names, profiles, periods = run.names, results["exposure_profiles"], results["cva_periods"]
    wrong_way = np.fmax(_peak(run, periods, "wrong_way_multiplier"), 1)
    lgd = numbers(results["counterparties"], "cva_lgd")[run.party_of_sets]
    # Without the portfolio exception fair value has profiles of its own, which only its periods show.
    netted = run.book.settings["portfolio_exception"] != "not_applied"
    for name, side, loss in (("cva", "ee", lgd * wrong_way), ("dva", "nee", results.summary["own_lgd"])):
        fair = (  # as fair value takes them
            numbers(profiles, f"{each}discounted_{side}") - np.nan_to_num(numbers(profiles, f"{each}{side}_prudence"))
            for each in ("", "period_")
        )
        peak = _peak(run, profiles, *fair) if netted else _peak(run, periods, f"discounted_{side}")
        yield Range("netting_sets", name, names, numbers(sets, name), 0, loss * peak, ~run.stated(name))
