"""Default curves bootstrapped from par spreads: a constant hazard rate between each curve's tenors.

The CDS behind a quote pays its premium in arrears, with the premium accrued at default, and a default falls in the
middle of its period. All curves with the same tenors are solved together, and a hazard rate has no upper limit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats, Ints
from calculations.market.credit.spreads import SpreadCurves, spread_curves
from calculations.market.curves import discount_curve
from calculations.stages.calculation import Calculation, once

Discount = Callable[[Floats], Floats]

_MOST_HAZARD = 200.0  # default within a premium period is then certain, to the last digit
_MOST_STEPS = 60
_TOLERANCE = 1e-13  # of the CDS's value, for a notional of 1
_ROUNDING = 1e-9


@dataclass(frozen=True)
class CdsTerms:
    premiums_a_year: int
    premium_year_days: int


@dataclass(frozen=True)
class DefaultCurves:
    """Hazard rates up to each tenor. The last holds for ever."""

    tenors: Floats
    hazards: Floats  # curve × tenor
    impossible: Floats  # each curve's first tenor that no hazard rate reprices; NaN when all are repriced

    def survival(self, curve: ArrayLike, times: ArrayLike) -> Floats:
        """The probability of no default by each time; NaN for a curve of -1. The two broadcast."""
        index, when = np.asarray(curve, np.intp), np.asarray(times, float)
        if not (index >= 0).any():
            return np.full(np.broadcast_shapes(index.shape, when.shape), np.nan)
        starts = np.append(0.0, self.tenors[:-1])
        accrued = self.hazards * (self.tenors - starts)
        before = np.cumsum(accrued, axis=1) - accrued
        period = np.minimum(np.searchsorted(self.tenors, when), len(self.tenors) - 1)
        cell = index * len(self.tenors) + period
        exponent = before.take(cell) + self.hazards.take(cell) * (when - starts[period])
        return np.where(index >= 0, np.exp(-exponent), np.nan)


@once
def default_curves(calc: Calculation) -> DefaultCurves:
    """The default curve of each of `spread_curves`, in the same order."""
    return shifted_curves(calc, 0.0)


def shifted_curves(calc: Calculation, shift: ArrayLike) -> DefaultCurves:
    """The default curves after adding `shift`, which broadcasts to curve × tenor, to the quotes."""
    curves = spread_curves(calc)
    spreads = np.maximum(curves.spreads + np.asarray(shift), 0)
    return bootstrap(curves, spreads, home_discount(calc), calc.rules.section("spreads", CdsTerms))


@once
def home_discount(calc: Calculation) -> Discount:
    """Discount factors in the reporting currency; 1 where the book has no curve for it."""
    curve = discount_curve(calc)
    return np.ones_like if curve is None else curve.discount


def bootstrap(curves: SpreadCurves, spreads: Floats, discount: Discount, terms: CdsTerms) -> DefaultCurves:
    """An impossible quote takes the nearest possible hazard rate, so that the later tenors can still be solved."""
    hazards, impossible = np.zeros(spreads.shape), np.full(len(spreads), np.nan)
    if not len(spreads):
        return DefaultCurves(curves.tenors, hazards, impossible)
    patterns, kind = np.unique(curves.quoted, axis=0, return_inverse=True)
    for number, quoted in enumerate(patterns):
        members, tenors = np.flatnonzero(kind == number), curves.tenors[quoted]
        solved, impossible[members] = _solve(tenors, spreads[members][:, quoted], curves.lgd[members], discount, terms)
        hazards[members] = solved[:, np.minimum(np.searchsorted(tenors, curves.tenors), len(tenors) - 1)]
    return DefaultCurves(curves.tenors, hazards, impossible)


def _solve(tenors: Floats, spreads: Floats, lgd: Floats, discount: Discount, terms: CdsTerms) -> tuple[Floats, Floats]:
    hazards, impossible = np.zeros(spreads.shape), np.full(len(spreads), np.nan)
    starts = np.append(0.0, tenors[:-1])
    for place, tenor in enumerate(tenors):
        times = np.append(np.arange(0, tenor - _ROUNDING, 1 / max(terms.premiums_a_year, 1)), tenor)
        spent = np.clip(times[None, :] - starts[:, None], 0, (tenors - starts)[:, None])  # time in each hazard period
        weights = _value_weights(times, spreads[:, place], lgd, discount, terms) * np.exp(-hazards @ spent)
        later = spent[place] > 0
        hazards[:, place], failed = _root(weights[:, ~later].sum(axis=1), weights[:, later], spent[place, later])
        impossible[failed[np.isnan(impossible[failed])]] = tenor
    return hazards, impossible


def _value_weights(times: Floats, spread: Floats, lgd: Floats, discount: Discount, terms: CdsTerms) -> Floats:
    """Bought protection is worth the sum of these weights times the survival probability at each of `times`."""
    accrual = np.diff(times) * 365 / terms.premium_year_days
    on_default = (lgd[:, None] - spread[:, None] * accrual / 2) * discount((times[:-1] + times[1:]) / 2)
    weights = np.zeros((len(spread), len(times)))
    weights[:, :-1] += on_default
    weights[:, 1:] -= on_default + spread[:, None] * accrual * discount(times[1:])
    return weights


def _root(settled: Floats, weights: Floats, spent: Floats) -> tuple[Floats, Ints]:
    """The hazard rate at which settled + Σ weight × exp(−hazard × spent) is zero, and the rows that have none.

    The value rises with the hazard rate and flattens, so Newton's method climbs to the root from zero.
    """
    hazard = np.zeros(len(settled))
    for _ in range(_MOST_STEPS):
        terms = weights * np.exp(-hazard[:, None] * spent)
        value, slope = settled + terms.sum(axis=1), -(terms * spent).sum(axis=1)
        step = np.divide(-value, slope, out=np.zeros(len(value)), where=(slope > 1e-200) & (np.abs(value) > _TOLERANCE))
        moved = np.clip(hazard + step, 0, _MOST_HAZARD)
        if np.array_equal(moved, hazard):
            break
        hazard = moved
    return hazard, np.flatnonzero(np.abs(value) > _ROUNDING)
