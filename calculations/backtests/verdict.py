"""Three tests of a series of forecasts, and the colour that they give together.

A score is the normal quantile of a probability transform, and so is standard normal if the forecast was right. Two
scores are correlated by the time that their windows share, as the moves of a Brownian motion are.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals_banded
from scipy.special import bdtrc, ndtr, ndtri

from calculations.core.arrays import Floats, Ints
from calculations.language import say

_TESTS = 3
_TOO_NARROW = say("too narrow")
_MISSED_BY = 2.0  # the true volatility over the model's, for which the power is given
_SADDLE_POINTS = np.geomspace(2e-3, 30, 150)


@dataclass(frozen=True)
class BacktestRules:
    exception_level: float
    amber_level: float
    red_level: float
    least_independent: float


class Verdict(NamedTuple):
    observations: int
    independent: int
    volatility_ratio: float
    bias: float
    exceptions: int
    expected_exceptions: float
    independent_exceptions: int
    p_width: float
    p_centre: float
    p_tails: float
    p_value: float
    power: float
    outcome: str
    reason: str


@dataclass(frozen=True)
class _Windows:
    """What a right model's scores do on some windows."""

    independent: Ints  # the most that do not overlap
    deviation_of_mean: float
    mean_squares: Floats  # rising
    quantiles: Floats  # the normal quantile of the probability of less than each

    def quantile_of(self, mean_square: float) -> float:
        return float(np.interp(np.log(max(mean_square, 1e-300)), np.log(self.mean_squares), self.quantiles))


def is_exception(transforms: Floats, rules: BacktestRules) -> np.ndarray:
    return np.minimum(transforms, 1 - transforms) < rules.exception_level


def judge(scores: Floats, start: Ints, end: Ints, rules: BacktestRules) -> Verdict:
    """The windows run from `start` to `end`, in days, in order of their starts."""
    windows = _windows(tuple((start - start[0]).tolist()), tuple((end - start[0]).tolist()))
    mean_square, bias, independent = float(np.square(scores).mean()), float(scores.mean()), len(windows.independent)
    outside, rate = is_exception(ndtr(scores), rules), 2 * rules.exception_level
    apart = int(outside[windows.independent].sum())

    width = windows.quantile_of(mean_square)
    # A few outcomes that fall near their medians do not show that the forecasts were too wide.
    p_width = 2 * ndtr(-abs(width)) if width > 0 or independent >= rules.least_independent else 1.0
    p_centre = 2 * ndtr(-abs(bias) / windows.deviation_of_mean)
    p_tails = bdtrc(apart - 1, independent, rate) if apart else 1.0
    least, reason = min(
        (p_width, _TOO_NARROW if width > 0 else say("too wide")),
        (p_centre, say("too low") if bias > 0 else say("too high")),
        (p_tails, say("too thin in the tails")),
    )
    if reason != _TOO_NARROW and width > 0 and _TESTS * p_width < rules.red_level and abs(bias) < 1:
        reason = _TOO_NARROW  # which is also why it has so many exceptions
    p_value = min(_TESTS * least, 1.0)  # Bonferroni's bound holds however the three depend on each other
    outcome = "red" if p_value < rules.red_level else "amber" if p_value < rules.amber_level else "green"
    red_from = np.interp(-ndtri(rules.red_level / _TESTS / 2), windows.quantiles, windows.mean_squares)
    power = ndtr(-windows.quantile_of(float(red_from) / _MISSED_BY**2))
    return Verdict(
        len(scores), independent, mean_square**0.5, bias, int(outside.sum()), rate * len(scores), apart,
        p_width, p_centre, p_tails, p_value, power, outcome, reason * (outcome != "green"),
    )  # fmt: skip


@lru_cache(maxsize=256)
def _windows(starts: tuple[int, ...], ends: tuple[int, ...]) -> _Windows:
    start, end, count = np.array(starts), np.array(ends), len(starts)
    bands = np.zeros((int((np.searchsorted(start, end) - np.arange(count)).max()), count))  # of the correlation matrix
    for lag, band in enumerate(bands):
        first, second = slice(count - lag), slice(lag, count)
        shared = np.maximum(np.minimum(end[first], end[second]) - start[second], 0)
        band[first] = shared / np.sqrt((end - start)[first] * (end - start)[second])
    independent = [count - 1]
    for number in reversed(range(count - 1)):
        if ends[number] <= starts[independent[-1]]:
            independent.append(number)
    weights = np.maximum(eigvals_banded(bands, lower=True), 0) / count
    deviation = float(np.sqrt(2 * bands.sum() - count)) / count
    return _Windows(np.array(independent), deviation, *_weighted_chi_squares(weights))


def _weighted_chi_squares(weights: Floats) -> tuple[Floats, Floats]:
    """Values of Σ wᵢ χ²₁ and the normal quantiles of their probabilities, by the saddle-point formula r*.

    With the cumulant function K(t) = −½ Σ log(1 − 2 wᵢ t), the value K′(t) has the quantile r + log(u / r) / r, where
    r = ±√(2 (t K′ − K)) and u = t √K″.
    """
    points = -np.expm1(-np.append(-_SADDLE_POINTS[::-1], _SADDLE_POINTS)) / (2 * weights.max())
    rest = 1 - 2 * np.outer(points, weights)
    values, curvature = (weights / rest).sum(axis=1), 2 * np.square(weights / rest).sum(axis=1)
    root = np.sign(points) * np.sqrt(2 * points * values + np.log(rest).sum(axis=1))
    return values, root + np.log(points * np.sqrt(curvature) / root) / root
