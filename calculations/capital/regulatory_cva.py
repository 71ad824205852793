"""The regulatory CVA formula and its sensitivities (CRR Art. 383(1)-(2) before 2025)."""

from dataclasses import replace
from typing import Self

import numpy as np

from calculations.core.arrays import Floats, Ints, fill, group_sum
from calculations.core.columns import Columns
from calculations.market.credit.spreads import BASIS_POINT, SpreadCurves


class Points(Columns):
    """The dates of many profiles or hedges, end to end. Each owner's are in order, and start at time 0."""

    owner: Ints
    curve: Ints  # the owner's place in SpreadCurves
    time: Floats
    exposure: Floats  # discounted
    premium: Floats  # what a hedge pays here if the name survives, discounted
    period_exposure: Floats  # the mean over the period that ends here; NaN where only its ends are known

    def scaled(self, by_owner: Floats) -> Self:
        amounts = ("exposure", "premium", "period_exposure")
        return replace(self, **{name: getattr(self, name) * by_owner[self.owner] for name in amounts})

    def by_owner(self, per_point: Floats, owners: int) -> Floats:
        return group_sum(self.owner, per_point, owners)

    @property
    def mean_exposure(self) -> Floats:
        """Over the period that ends at each point; nil at an owner's first."""
        return np.where(self.time > 0, fill(self.period_exposure, (np.roll(self.exposure, 1) + self.exposure) / 2), 0)


def survival(points: Points, spreads: Floats, curves: SpreadCurves) -> Floats:
    return np.exp(-spreads * points.time / curves.lgd[points.curve])


def todays_spreads(points: Points, curves: SpreadCurves) -> Floats:
    return curves.spread_at(points.curve, points.time)


def period_values(points: Points, spreads: Floats, curves: SpreadCurves) -> Floats:
    """LGD × the period's default probability × its mean exposure, less any premium."""
    alive = survival(points, spreads, curves)
    defaults = np.maximum(np.roll(alive, 1) - alive, 0)
    return curves.lgd[points.curve] * defaults * points.mean_exposure - points.premium * alive


def regulatory_cs01(points: Points, curves: SpreadCurves) -> Floats:
    """The change for one basis point at each tenor. Their sum is the formula for a parallel shift."""
    mean, alive = points.mean_exposure, survival(points, todays_spreads(points, curves), curves)
    at_risk = mean - np.roll(mean, -1) + points.premium / curves.lgd[points.curve]
    return BASIS_POINT * points.time * alive * at_risk


def spread_gamma(points: Points, curves: SpreadCurves) -> Floats:
    """The change in each CS01 for one more basis point. Each tenor's term depends on its own spread alone."""
    return -BASIS_POINT * points.time / curves.lgd[points.curve] * regulatory_cs01(points, curves)
