"""The fast path against a plain revaluation of each trade on each path, from the textbook's formulas.

Only the paths are shared: the short rates, exchange rates, share prices and discount factors.
"""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from calculations.engine import prepare
from calculations.pricing.state import Priced
from calculations.simulation import revaluation, stage, statistics
from calculations.simulation.paths.scenarios import generate_paths
from calculations.simulation.simulator import make_simulator
from tests.calculations.priced_books import AS_OF, FX, MODELS, PLAIN, RATES, book, deal, forward, market, netted, swap

FIXING = 0.021
CORRELATIONS = {("EUR", "USD"): 0.5, ("USD", "USD.fx"): -0.4, ("ACME", "USD.fx"): 0.3}


def years(day):
    return (day - AS_OF).days / 365


def roll(first, months, count):
    """The times of regular dates."""
    steps = [first.year * 12 + first.month - 1 + months * n for n in range(count + 1)]
    return [years(date(step // 12, step % 12 + 1, first.day)) for step in steps]


class World:
    def __init__(self, calc):
        simulator = make_simulator(calc, calc[Priced])
        self.model = simulator.current.model
        self.asset = np.array([self.model.assets["ACME"]])
        self.paths = generate_paths(self.model, simulator.sampler, dict.fromkeys(range(3), 99.0), {self.asset[0]: 99.0})

    def place(self, code):
        return np.array([self.model.currencies.index(code)])

    def rate(self, code, t):
        return RATES[code] + self.paths.state(self.place(code), np.array([t])).values()[0]

    def account(self, code, t):
        return np.exp(RATES[code] * t - self.paths.log_discount(self.place(code), np.array([t])).values()[0])

    def fx(self, code, t):
        own = np.exp(self.paths.at(np.array([t])).log_fx[self.place(code)[0], 0])
        return FX.get(code, 1) * own * self.account("EUR", t) / self.account(code, t)

    def share(self, t):
        """In dollars, with the quanto drift."""
        own = np.exp(self.paths.log_asset(self.asset, np.array([t])).values()[0])
        return 50 * own * self.account("USD", t) * np.exp(-(0.02 + 0.3 * 0.3 * 0.1) * t)

    def bond(self, code, t, pay, rate=None):
        """Brigo and Mercurio's A(t, T) exp(−B(t, T) r), on a flat curve."""
        a, sigma, flat = MODELS[code, "mean_reversion"], MODELS[code, "volatility"], RATES[code]
        b = (1 - np.exp(-a * (pay - t))) / a
        log_a = -flat * (pay - t) + b * flat - sigma**2 / (4 * a) * (1 - np.exp(-2 * a * t)) * b * b
        return np.exp(log_a - b * (self.rate(code, t) if rate is None else rate))

    def growth(self, code, index, t, start, end, rate=None):
        basis = np.exp((RATES[index] - RATES[code]) * (end - start))
        return basis * self.bond(code, t, start, rate) / self.bond(code, t, end, rate)

    def floating(self, code, index, times, t, cutoff, lag=0.0, rate=None):
        total = 0
        for start, end in pairwise(times):
            if end > cutoff:
                seen = min(t, start - lag)
                grown = (
                    1 + FIXING * (end - start) * 365 / 360
                    if seen < 0
                    else self.growth(code, index, seen, start, end, rate)
                )
                total = total + (grown - 1) * self.bond(code, t, end, rate)
        return total

    def annuity(self, code, times, t, cutoff, rate=None):
        return sum(self.bond(code, t, pay, rate) for pay in times[1:] if pay > cutoff)


def seasoned_swap(world, t, cutoff):
    start = date(2026, 8, 10)
    floating = world.floating("EUR", "EUR6M", roll(start, 6, 8), t, cutoff, lag=2 / 365)
    return 1e6 * (floating - 0.027 * world.annuity("EUR", roll(start, 12, 4), t, cutoff))


def overnight_swap(world, t, cutoff):
    times, floating = roll(date(2026, 11, 20), 12, 3), 0
    for start, end in pairwise(times):
        if end > cutoff:
            grown = world.bond("USD", t, start) if t < start else world.account("USD", t) / world.account("USD", start)
            floating = floating + grown - world.bond("USD", t, end)
    return -2e6 * world.fx("USD", t) * (floating - 0.04 * world.annuity("USD", times, t, cutoff))


def cap(world, t, cutoff):
    total, (a, sigma) = 0, (0.03, 0.01)
    for start, end in pairwise(roll(date(2027, 1, 2), 6, 6)):
        if end > cutoff:
            growth, strike = (
                world.growth("EUR", "EUR6M", min(t, start), start, end),
                1 + 0.028 * (end - start) * 365 / 360,
            )
            left = max(start - t, 1e-20)
            spread = sigma * np.sqrt(-np.expm1(-2 * a * left) / (2 * a)) * (1 - np.exp(-a * (end - start))) / a
            total = total + black(growth, strike, spread) * world.bond("EUR", t, end)
    return 3e6 * total


def black(price, strike, spread):
    d = np.log(price / strike) / spread + spread / 2
    return price * ndtr(d) - strike * ndtr(d - spread)


def receiver_swaption(world, t, cutoff):
    start, a, sigma = date(2028, 2, 14), 0.03, 0.01
    expiry = years(start)

    def receiver(t, cutoff, rate=None):
        fixed = 0.029 * world.annuity("EUR", roll(start, 12, 3), t, cutoff, rate)
        return 1e6 * (fixed - world.floating("EUR", "EUR6M", roll(start, 6, 6), t, cutoff, rate=rate))

    if t >= expiry:
        return receiver(t, cutoff) * (receiver(expiry, 0) > 0)
    # Under the expiry's forward measure the short rate is normal about the forward rate.
    ahead = np.log(world.bond("EUR", t, expiry - 1e-4) / world.bond("EUR", t, expiry + 1e-4)) / 2e-4
    deviation = sigma * np.sqrt((1 - np.exp(-2 * a * (expiry - t))) / (2 * a))
    rates = np.linspace(-0.08, 0.13, 20_001)
    density = np.exp(-(((rates - ahead[:, None]) / deviation) ** 2) / 2)
    return world.bond("EUR", t, expiry) * (density @ np.maximum(receiver(expiry, 0, rates), 0)) / density.sum(axis=1)


def fx_put(world, t, cutoff):
    end = years(date(2028, 5, 5))
    if end <= cutoff:
        return 0
    dollars = world.fx("USD", t) * world.bond("USD", t, end)

    def forward_variance(s):
        euro, dollar = 0.01 * (1 - np.exp(-0.03 * (end - s))) / 0.03, 0.012 * (1 - np.exp(-0.08 * (end - s))) / 0.08
        return 0.1**2 + euro**2 + dollar**2 - 2 * 0.5 * euro * dollar + 2 * 0.4 * 0.1 * dollar

    left = max(0.1**2 * end - quad(forward_variance, 0, t)[0], 1e-28)
    return -1e6 * black(0.85 * world.bond("EUR", t, end), dollars, np.sqrt(left))


def share_forward(world, t, cutoff):
    end = years(date(2029, 1, 19))
    gain = world.share(t) * np.exp(-0.02 * (end - t)) - 50 * world.bond("USD", t, end)
    return 1000 * world.fx("USD", t) * gain * (end > cutoff)


OIS = {"currency": "USD", "index_2": "SOFR", "frequency_2": "12M", "rate": 0.04, "notional": 2e6, "direction": "short"}
PUT = {"currency": "USD", "strike": 0.85, "option_type": "put", "direction": "short"}
TRADES = {
    seasoned_swap: swap("A", start="2026-08-10", end="2030-08-10", fixing_days=2),
    overnight_swap: swap("B", start="2026-11-20", end="2029-11-20", **OIS),
    cap: deal(
        "C", product="cap", notional=3e6, start="2027-01-02", end="2030-01-02", strike=0.028, index="EUR6M", **PLAIN
    ),
    receiver_swaption: swap(
        "D", product="swaption", start="2028-02-14", end="2031-02-14", strike=0.029, option_type="put"
    ),
    fx_put: deal("E", product="fx_option", end="2028-05-05", **PUT),
    share_forward: forward("F", currency="USD", end="2029-01-19"),
}


def simulated(trades, **margin):
    rows = [each | {"netting_set": "NS"} for each in trades]
    fixings = [{"index": "EUR6M", "date": "2026-08-08", "rate": FIXING}]
    calc = prepare(
        book(rows, {"paths": 64}, netting_sets=netted(**margin), fixings=fixings, **market(None, CORRELATIONS))
    )
    stage.profiles(calc)
    return calc, calc.tables["exposure_profiles"].iloc[:-1]


@pytest.mark.parametrize("plain", TRADES, ids=lambda plain: plain.__name__)
def test_each_product(plain):
    calc, found = simulated([TRADES[plain]])
    world = World(calc)
    values = np.array([plain(world, t, t) for t in found["time"]])
    tolerance = 0.5 if plain in (cap, receiver_swaption) else 1e-5  # of a notional of millions
    assert found["ee"].to_numpy() == pytest.approx(np.maximum(values, 0).mean(axis=1), abs=tolerance)
    assert found["nee"].to_numpy() == pytest.approx(np.maximum(-values, 0).mean(axis=1), abs=tolerance)
    assert found["pfe"].to_numpy() == pytest.approx(np.maximum(values.max(axis=1), 0), abs=tolerance * 4)


@pytest.mark.parametrize("cramped", [False, True])
def test_a_netted_set_and_each_trades_share_of_it(cramped, monkeypatch):
    if cramped:  # one date at a time, and nothing kept for the attribution
        monkeypatch.setattr(statistics, "_WINDOW_CELLS", 1)
        monkeypatch.setattr(revaluation, "_KEPT_CELLS", 0)
    calc, found = simulated(TRADES.values())
    world, shares = World(calc), calc[stage.TradeExposures].rows.set_index(["trade_id", "time"])
    for t, expected in zip(found["time"], found["discounted_ee"], strict=True):
        values = {terms["trade_id"]: plain(world, t, t) / world.account("EUR", t) for plain, terms in TRADES.items()}
        total = sum(values.values())
        assert expected == pytest.approx(np.maximum(total, 0).mean(), abs=0.5)
        for name, value in values.items():
            assert shares["discounted_ee"].get((name, t), 0) == pytest.approx((value * (total > 0)).mean(), abs=0.5)
            assert shares["discounted_nee"].get((name, t), 0) == pytest.approx((-value * (total < 0)).mean(), abs=0.5)


def test_a_margined_set():
    terms = {"threshold": 20_000, "mta": 15_000, "own_threshold": 5_000, "own_mta": 10_000, "mpor_days": 30}
    calc, found = simulated(TRADES.values(), margined="yes", **terms)
    world, balance, expected = World(calc), np.zeros(64), []
    for t in found["time"]:
        if t > 0:
            before = sum(plain(world, t - 30 / 250, t) for plain in TRADES)
            for path, value in enumerate(before):
                call = max(value - 20_000, 0) - max(-value - 5_000, 0) - balance[path]
                balance[path] += call if call >= 15_000 or -call >= 10_000 else 0
        net = sum(plain(world, t, t) for plain in TRADES) - balance
        expected.append(
            [np.maximum(net, 0).mean(), np.maximum(-net, 0).mean(), (balance / world.account("EUR", t)).mean()]
        )
    assert found[["ee", "nee", "discounted_collateral"]].to_numpy() == pytest.approx(np.array(expected), abs=1.0)
    shares = calc[stage.TradeExposures].rows.groupby("time")[["discounted_ee", "discounted_nee"]].sum()
    assert shares.to_numpy() == pytest.approx(found[["discounted_ee", "discounted_nee"]].to_numpy(), abs=1e-6)
