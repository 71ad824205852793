"""The regressions on which the margin calls between two dates rest."""

import math

import numpy as np
import pytest
from pytest import approx

from calculations.corrections.reach import StoredRun
from calculations.corrections.recalculation import reach_of
from calculations.methodology import named
from calculations.rulebooks import rulebook_for
from calculations.simulation.statistics.calls import after_payments, path_volatility
from tests.calculations.priced_books import book, forward, netted, profile, profiled

SIZES = [1e-3, 1e6, 1e12]
PATHS = 1000  # so that the mean of equal values is rounded
DRAWS = np.random.default_rng(1).standard_normal((2, 1, PATHS))
CONSTANTS = np.repeat([[0.1], [1 / 3], [-0.7], [math.pi], [0.0]], PATHS, axis=1)


def apart(values):
    mean = values.mean(axis=1, keepdims=True)
    return mean, values - mean


@pytest.mark.parametrize("size", SIZES)
def test_a_constant_has_no_slope(size):
    earlier, later = size * CONSTANTS, size * (5 + DRAWS[0].repeat(len(CONSTANTS), axis=0))
    assert apart(earlier)[1].any()
    assert after_payments(earlier.copy(), *apart(later)) == approx(math.fsum(later[0]) / PATHS, rel=1e-13)
    moves = np.tile([size, -size], (len(CONSTANTS), PATHS // 2))
    expected = size * math.sqrt(math.pi / 2 / 0.04)
    assert path_volatility(*apart(earlier), moves, 0.04, 1.0) == approx(expected, rel=1e-13, abs=2e-9)


@pytest.mark.parametrize("size", SIZES)
def test_the_value_after_payments_is_on_the_line_of_least_squares(size):
    earlier, later = 3 + DRAWS[0], 1 + 0.8 * DRAWS[0] + 0.1 * DRAWS[1]
    line = np.polyval(np.polyfit(earlier[0], later[0], 1), earlier)
    assert after_payments(size * earlier, *apart(size * later)) / size == approx(line, rel=0, abs=1e-12)


def test_exposure_after_an_early_payment_is_in_proportion_to_the_amounts():
    def ee(size):
        terms = {"netting_set": "NS", "quantity": 1000 * size, "notional": 50_000 * size}
        trades = [forward("SOON", end="15D", strike=21, **terms), forward("LATE", end="3M", strike=43, **terms)]
        sets = netted(margined="yes", mta=2000 * size)
        return profile(profiled(trades, {"grid": "", "paths": PATHS}, netting_sets=sets))["ee"].to_numpy() / size

    assert ee(3e7) == approx(ee(1), rel=1e-9)


@pytest.mark.parametrize(("grid", "reached"), [("", {"OURS", "THEIRS"}), ("1M", {"OURS"})])
def test_the_correction_reaches_only_minimum_transfers_on_the_default_dates(grid, reached):
    terms = {"OURS": {"own_mta": 100}, "THEIRS": {"mta": 100}, "NONE": {}, "BARE": {"mta": 100, "margined": "no"}}
    sets = [{"netting_set": name, "counterparty": "CP", "margined": "yes"} | each for name, each in terms.items()]
    trades = [forward(f"T{name}", netting_set=name, end="3M" if name == "THEIRS" else "20D") for name in terms]
    settings = {"grid": grid, "paths": 16}
    given, results = book(trades, settings, netting_sets=sets), profiled(trades, settings, netting_sets=sets)
    run = StoredRun(given, rulebook_for(given), results, results)
    assert reach_of(*named(["constant-has-no-slope"]), run).netting_sets == reached
