"""A Bermudan's exposure follows its exercise on each path.

The check is a plain backward induction by quadrature on the short rate. Only the paths are shared.
"""

from datetime import date

import numpy as np
import pytest

from calculations.simulation import stage
from tests.calculations.priced_books import netted, profile, run, swap
from tests.calculations.simulation.test_revaluation import World, roll, simulated

FIRST, YEARS, STRIKE, A, SIGMA = date(2027, 6, 20), 4, 0.028, 0.03, 0.01
OPTION = {"product": "swaption", "exercise": "bermudan", "option_type": "call", "strike": STRIKE}
DATES = {"start": FIRST, "expiry": "2030-06-20", "end": "2031-06-20"}
RATES = np.linspace(-0.1, 0.15, 1251)


class Payer:
    """The Bermudan above, decided `notice` years before each period."""

    def __init__(self, world, notice):
        self.world, self.days = world, np.array(roll(FIRST, 12, YEARS - 1)) - notice
        self.worth, self.exercised = {}, np.full(world.paths.paths, YEARS)
        for k in reversed(range(YEARS)):
            swap, held = self.swap(k, self.days[k], 0, RATES), self.held(k + 1, self.days[k], RATES)
            self.worth[k] = np.maximum(swap, held)
            self.exercised[np.interp(world.rate("EUR", self.days[k]), RATES, swap - held) > 0] = k

    def swap(self, k, t, cutoff, rate=None):
        floating = self.world.floating("EUR", "EUR6M", roll(FIRST, 6, 2 * YEARS)[2 * k :], t, cutoff, rate=rate)
        return 1e6 * (floating - STRIKE * self.world.annuity("EUR", roll(FIRST, 12, YEARS)[k:], t, cutoff, rate))

    def held(self, k, t, rate):
        """Under the exercise date's forward measure the short rate is normal about the forward rate."""
        if k == YEARS:
            return 0 * rate
        before, then, after = (self.world.bond("EUR", t, self.days[k] + gap, rate) for gap in (-1e-4, 0, 1e-4))
        deviation = SIGMA * np.sqrt(-np.expm1(-2 * A * (self.days[k] - t)) / (2 * A))
        density = np.exp(-(((RATES - np.log(before / after)[:, None] / 2e-4) / deviation) ** 2) / 2)
        return then * (density @ self.worth[k]) / density.sum(axis=1)

    def value(self, t, cutoff, *, physical):
        passed = int((self.days <= t).sum())
        held = self.held(passed, t, self.world.rate("EUR", t))
        if not physical:
            return held * (self.exercised >= (self.days <= cutoff).sum())
        swaps = sum(self.swap(k, t, cutoff) * (self.exercised == k) for k in range(passed))
        return swaps + held * (self.exercised >= passed)


@pytest.mark.parametrize(
    ("terms", "margin"),
    [({}, 0), ({"settlement": "cash"}, 0), ({"notice_days": 100}, 0), ({}, 30), ({"settlement": "cash"}, 30)],
    ids=["physical", "cash", "notice", "margined", "cash margined"],
)
def test_each_path(terms, margin):
    calc, found = simulated([swap(**OPTION, **DATES, **terms)], margined=bool(margin), mpor_days=margin or "")
    payer, physical = Payer(World(calc), terms.get("notice_days", 0) / 365), "settlement" not in terms
    assert set(payer.exercised) == set(range(YEARS + 1))
    values = np.array([payer.value(t, t, physical=physical) for t in found["time"]])
    if margin:
        values[1:] -= [payer.value(t - margin / 250, t, physical=physical) for t in found["time"][1:]]
    assert found["ee"].to_numpy() == pytest.approx(np.maximum(values, 0).mean(axis=1), abs=1)
    assert found["nee"].to_numpy() == pytest.approx(np.maximum(-values, 0).mean(axis=1), abs=1)
    assert found["pfe"].to_numpy() == pytest.approx(np.maximum(values.max(axis=1), 0), abs=4)


def test_a_called_swap_is_gone_and_each_trade_has_its_share():
    """The counterparty pays fixed and may not cancel; we may, by the payer swaption."""
    terms = {"rate": STRIKE, "direction": "short", "start": FIRST, "end": DATES["end"]}
    trades = [swap("A", call_right="own", first_call=FIRST, **terms), swap("B", notional=2e5, **terms)]
    calc, found = simulated(trades)
    world, shares = World(calc), calc[stage.TradeExposures].rows.set_index(["trade_id", "time"])["discounted_ee"]
    payer = Payer(world, 0)
    for t in found["time"]:
        plain = -payer.swap(0, t, t) / world.account("EUR", t)
        values = {"A": plain + payer.value(t, t, physical=True) / world.account("EUR", t), "B": 0.2 * plain}
        for name, value in values.items():
            assert shares[name, t] == pytest.approx((value * (sum(values.values()) > 0)).mean(), abs=1)


@pytest.mark.parametrize("count", [5, 70])
def test_many_in_a_set_are_worth_what_each_is_alone(count):
    """A few, some and many are carried to the paths in different ways."""
    kinds = [OPTION, OPTION | {"option_type": "put", "direction": "short", "strike": 0.02}]
    many = [swap(f"T{n}", notional=1e6 / count, **kinds[n % 2], **DATES) for n in range(count)]
    sizes = [1e6 / count * len(range(kind, count, 2)) for kind in (0, 1)]
    two = [swap(f"T{n}", notional=sizes[n], **kinds[n], **DATES) for n in (0, 1)]
    (calc, found), (expected_calc, expected) = simulated(many), simulated(two)
    for name in ("ee", "nee", "pfe"):
        assert found[name].to_numpy() == pytest.approx(expected[name].to_numpy(), abs=1e-6)
    shares, whole = (each[stage.TradeExposures].rows.query("trade_id == 'T0'") for each in (calc, expected_calc))
    scaled = shares["discounted_ee"].to_numpy() * len(range(0, count, 2))
    assert scaled == pytest.approx(whole["discounted_ee"].to_numpy(), abs=1e-6)


def test_on_no_path_is_it_worth_less_than_a_european_inside_it():
    """Each set has bought the Bermudan and sold one European, so until the first exercise it can owe nothing."""
    starts, trades = [f"{year}-06-20" for year in range(2027, 2031)], []
    for start in starts:
        european = OPTION | DATES | {"exercise": "", "direction": "short", "start": start, "expiry": start}
        trades += [
            swap(f"{name} {start}", netting_set=start, **terms)
            for name, terms in (("B", OPTION | DATES), ("E", european))
        ]
    sets = [{"netting_set": start, "counterparty": "CP"} for start in starts]
    rows = run(trades, {"grid": "1M"}, netting_sets=sets)["exposure_profiles"].query("time < 0.7")
    assert rows["nee"].max() < 0.01 and rows["ee"].min() > 1000


def test_the_default_dates_give_what_a_fine_grid_does():
    trades = [
        swap("physical", **OPTION, **DATES),
        swap("cash", settlement="cash", **OPTION, **DATES),
        swap("callable", call_right="counterparty", start=FIRST, end=DATES["end"]),
    ]
    default, fine = (run(trades, {"grid": grid, "paths": 2048}) for grid in ("", "1W"))
    for name in (each["trade_id"] for each in trades):
        rows, weekly = profile(default, name), profile(fine, name)
        over_time = (rows["period_discounted_ee"] * rows["time"].diff()).sum()
        assert over_time == pytest.approx(np.trapezoid(weekly["discounted_ee"], weekly["time"]), rel=0.02), name


def test_a_sets_profile_does_not_depend_on_the_other_sets():
    own = swap("A", netting_set="NS", **OPTION, **DATES)
    others = [swap(f"B{years}", **OPTION, start="1Y", end=f"{years}Y") for years in (2, 3, 7)]
    alone, among = (profile(run(trades, netting_sets=netted())) for trades in ([own], [own, *others]))
    assert alone["discounted_ee"].tolist() == among["discounted_ee"].tolist()
