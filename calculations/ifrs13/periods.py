"""Exposure profiles as the periods over which the adjustments are summed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, Ints, fill, group_max, group_sum, positions, ratio
from calculations.portfolio import Portfolio


@dataclass(frozen=True)
class Periods:
    """One element for each step of each set's profile, by set and time. Amounts are discounted, NaN where unknown."""

    portfolio: Portfolio
    set_index: Ints
    party_index: Ints
    first: Bools  # the first period of its set
    start: Floats
    end: Floats  # a mandatory break may bring it forward from `point`
    point: Floats  # the time of the profile's point
    date: np.ndarray
    averaged: Bools  # the amounts are means over the period, and not read from its ends
    ee: Floats  # the best estimate, as is `nee`
    prudence: Floats  # what capital and limits count on top of `ee`
    nee: Floats
    pfe_to_ee: Floats
    collateral: Floats

    @property
    def years(self) -> Floats:
        return self.end - self.start

    def at_start(self, at_end: Floats, today: float = 1.0) -> Floats:
        """A figure at each period's start, given its values at their ends."""
        return np.where(self.first, today, np.roll(at_end, 1))

    def by_set(self, per_period: Floats) -> Floats:
        """The sum for each set. One without a profile has NaN, or zero if it has no trades either."""
        sets = len(self.portfolio.netting_sets)
        sums = group_sum(self.set_index, per_period, sets)
        profiled = np.bincount(self.set_index, minlength=sets) > 0
        if np.isnan(sums[profiled]).all():
            return np.full(sets, np.nan)
        return np.where(profiled | (trade_counts(self.portfolio) == 0), sums, np.nan)


def trade_counts(portfolio: Portfolio) -> Ints:
    return np.bincount(portfolio.trades["set_index"], minlength=len(portfolio.netting_sets))


def periods_of(profiles: pd.DataFrame, portfolio: Portfolio, period_exposure: str) -> Periods:
    """The periods of a table like `exposure_profiles`."""
    set_index = positions(profiles["netting_set"], portfolio.netting_sets["netting_set"])
    order = np.lexsort((profiles["time"].to_numpy(), set_index))
    set_index = set_index[order]

    def column(name: str) -> Floats:
        return profiles[name].to_numpy(float)[order] if name in profiles else np.full(len(order), np.nan)

    end, opens = column("time"), np.diff(set_index, prepend=-1) != 0
    start, lasts = np.where(opens, 0, np.roll(end, 1)), end > 0

    def met(name: str) -> Floats:
        """What a default meets: the period's mean where the profile has one, else a reading of its ends."""
        at_end = column(name)
        if period_exposure == "average":
            at_end = (at_end + np.where(opens, at_end, np.roll(at_end, 1))) / 2
        return fill(column(f"period_{name}"), at_end)[lasts]

    averaged, shape = ~np.isnan(column("period_discounted_ee")), ratio(column("pfe"), column("ee"), if_zero=np.nan)

    periods = Periods(
        portfolio=portfolio,
        set_index=set_index[lasts],
        party_index=portfolio.netting_sets["party_index"].to_numpy()[set_index[lasts]],
        first=start[lasts] == 0,
        start=start[lasts],
        end=end[lasts],
        point=end[lasts],
        date=profiles["date"].to_numpy()[order][lasts],
        averaged=averaged[lasts],
        ee=met("discounted_ee") - fill(met("ee_prudence"), 0),
        prudence=fill(met("ee_prudence"), 0),
        nee=met("discounted_nee") - fill(met("nee_prudence"), 0),
        pfe_to_ee=np.where(averaged, fill(shape, np.roll(shape, 1)), shape)[lasts],
        collateral=met("discounted_collateral"),
    )
    return _until_breaks(_with_blank_nee_as_zero(periods))


def _with_blank_nee_as_zero(periods: Periods) -> Periods:
    """In a profile that gives negative exposure at all, a blank is none."""
    given = periods.by_set(~np.isnan(periods.nee) * 1.0)[periods.set_index] > 0
    return replace(periods, nee=np.where(given, fill(periods.nee, 0), np.nan))


def _until_breaks(periods: Periods) -> Periods:
    """End a set's profile when mandatory breaks have ended its last trade."""
    trades, sets = periods.portfolio.trades, len(periods.portfolio.netting_sets)
    breaks = trades["break_date"].to_numpy()
    if not (breaks > 0).any():
        return periods
    owner, maturity = trades["set_index"].to_numpy(), trades["maturity"].to_numpy()
    last = group_max(owner, np.where(breaks > 0, np.minimum(breaks, maturity), maturity), sets)
    horizon = np.where(last < group_max(owner, maturity, sets), last, np.inf)[periods.set_index]
    return replace(periods, start=np.minimum(periods.start, horizon), end=np.minimum(periods.end, horizon))
