"""The tests' error rates, by simulation, and their p-values against exact distributions."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom, chi2, norm

from benchmarks.backtests import outcomes
from calculations.backtests.factors import windows
from calculations.backtests.horizons import Horizon
from calculations.backtests.verdict import BacktestRules, judge

RULES = BacktestRules(exception_level=0.01, amber_level=0.05, red_level=0.003, least_independent=5)


def apart(scores):
    start = 14 * np.arange(len(scores))
    return judge(np.array(scores, float), start, start + 14, RULES)


def test_a_right_model_is_red_at_most_once_in_a_hundred_and_half_the_volatility_is_caught():
    red = np.array(list(outcomes(3, 1, 4000).values())) == "red"
    assert 0 < red.any(axis=0).mean() <= 0.01
    halved = outcomes(3, 2, 300)
    assert (halved[10] == "red").all()
    assert (halved[63] == "red").mean() > 0.8


@pytest.mark.parametrize(("count", "size"), [(1, 3.5), (6, 1.9), (40, 1.3), (40, 0.7), (300, 1.1)])
def test_without_overlap_the_width_is_a_chi_square_test(count, size):
    found, total = apart(size * (-1) ** np.arange(count)), count * size**2
    assert found.p_width == approx(2 * min(chi2.sf(total, count), chi2.cdf(total, count)), rel=0.06)
    assert found.power == approx(chi2.sf(chi2.isf(0.0005, count) / 4, count), abs=0.01)


def test_overlapping_windows_count_for_what_they_do_not_share():
    """Two years, a quarter apart, are correlated by ¾. Nine more that start a day apart add next to nothing."""
    two = judge(np.array([2.0, 2.0]), np.array([0, 90]), np.array([360, 450]), RULES)
    assert (two.independent, two.p_centre) == (1, approx(2 * norm.sf(4 / np.sqrt(3.5))))
    assert judge(np.full(10, 1.9), np.arange(10), np.arange(10) + 365, RULES).outcome == "green"
    assert apart([1.9] * 10).outcome == "red"


def test_each_kind_of_failure_is_named():
    even = norm.ppf((np.arange(200) + 0.5) / 200)
    jumps = np.append(0.6 * even[7:-7], [2.9, -2.9] * 7)
    reasons = [apart(scores).reason for scores in (even, 2 * even, even / 2, even + 0.5, even - 0.5, jumps)]
    assert reasons == ["", "too narrow", "too wide", "too low", "too high", "too thin in the tails"]
    assert apart(jumps).p_tails == approx(binom.sf(13, 200, 0.02))
    assert apart([0.0, 0.0]).outcome == "green"


def test_windows_follow_the_calendar_across_gaps():
    days = np.array([0, 7, 14, 21, 200, 213, 230])
    start, end = windows(days, Horizon(10, 14))
    assert list(zip(days[start], days[end], strict=True)) == [(0, 14), (7, 21), (200, 213), (213, 230)]
    assert not len(windows(np.arange(0, 900, 30), Horizon(10, 14))[0])
