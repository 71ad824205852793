"""CVA, DVA and effective EPE against their values in continuous time, and what a regular grid says of its bias."""

import math
import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from calculations.analysis.snapshot import snapshot
from calculations.engine import calculate
from tests.calculations.priced_books import (
    AS_OF,
    STILL_RATES,
    book,
    deal,
    forward,
    market,
    messages,
    netted,
    profile,
    profiled,
    run,
    swap,
)
from tests.support import row

RATE, VOLATILITY, LGD = 0.025, 0.3, 0.6
PAID_THEN = {"calendar": "none", "convention": "unadjusted"}
EQUITY = market(STILL_RATES | {("ACME", "yield"): 0})
CREDIT = {
    "counterparties": [{"counterparty": "CP", "class": "bank", "credit_curve": "K", "lgd": LGD}],
    "credit_spreads": [{"curve": "K", "tenor": "5Y", "spread_bp": 200}],
}
BLANK = {"grid": "", "paths": 4096, "own_credit_curve": "K", "own_lgd": LGD}

# Forwards on one share: quantity, strike and days.
FORWARDS = {
    "one day": [(1000, 50, 1)],
    "two days": [(1000, 50, 2)],
    "two days in the money": [(1000, 49.5, 2)],
    "one month": [(1000, 50, 29)],
    "a month beside thirty years": [(100_000, 50, 29), (10, 100, 10_957)],
    "a roll with three days open": [(1000, 45, 100), (-1000, 45, 103), (50, 50, 400)],
    "a strip": [(1000, 48 + number, 40 * number + 5) for number in range(1, 12)],
}


def day(number):
    return AS_OF + timedelta(number)


def forwards(name, terms):
    return [
        forward(f"{name}{number}", netting_set=name, quantity=abs(quantity), strike=strike, end=day(days), **PAID_THEN)
        | {"direction": "long" if quantity > 0 else "short"}
        for number, (quantity, strike, days) in enumerate(terms)
    ]


def exact_exposures(terms):
    """Discounted EE and NEE in the middle of short steps: Black's formula on the shares and cash still to come."""
    last = max(days for *_, days in terms)
    bounds = np.union1d(np.linspace(0, 1, 200) ** 2 * min(last, 30), np.arange(0, last + 0.1, 0.25)) / 365
    times = (bounds[1:] + bounds[:-1]) / 2
    shares = sum(50 * quantity * (times < days / 365) for quantity, _, days in terms)
    cash = sum(q * strike * math.exp(-RATE * days / 365) * (times < days / 365) for q, strike, days in terms)
    deviation = np.sign(shares) * VOLATILITY * np.sqrt(times)
    score = np.log(np.maximum(shares / cash, 1e-300)) / deviation
    ee = shares * ndtr(score + deviation / 2) - cash * ndtr(score - deviation / 2)
    return bounds, ee, ee - shares + cash


def figures(results, name):
    return {figure: row(results, "netting_sets", name)[figure] for figure in ("cva", "dva", "eepe")}


def exact_figures(results, terms):
    bounds, ee, nee = exact_exposures(terms)
    hazard = -math.log(1 - row(results, "counterparties", "CP")["market_pd"])
    losses, years = -LGD * np.diff(np.exp(-hazard * bounds)), np.diff(np.minimum(bounds, 1))
    effective = np.maximum.accumulate(ee * np.exp(RATE * bounds[1:]))
    return {"cva": losses @ ee, "dva": losses @ nee, "eepe": years @ effective / years.sum()}


@pytest.fixture(scope="module")
def converged():
    trades = [each for name, terms in FORWARDS.items() for each in forwards(name, terms)]
    sets = [{"netting_set": name, "counterparty": "CP", "imm": "yes"} for name in FORWARDS]
    whole = book(trades, BLANK, netting_sets=sets, **EQUITY, **CREDIT)
    return whole, calculate(whole)


@pytest.mark.parametrize("name", FORWARDS)
def test_forwards_are_within_a_hundredth_of_blacks_formula_in_continuous_time(converged, name):
    _, results = converged
    exact = exact_figures(results, FORWARDS[name])
    assert figures(results, name) == pytest.approx(exact, rel=0.01)


def test_the_figures_can_be_redone_from_the_profile(converged):
    _, results = converged
    found, rows = row(results, "netting_sets", "a strip"), profile(results, "a strip")
    hazard = -math.log(1 - row(results, "counterparties", "CP")["market_pd"])
    losses = -LGD * np.exp(-hazard * rows["time"]).diff()
    assert found["cva"] == pytest.approx((losses * rows["period_discounted_ee"]).sum(), rel=1e-4)
    assert found["eepe"] == pytest.approx((rows["time"].clip(upper=1).diff() * rows["period_effective_ee"]).sum())
    assert found["regulatory_cva"] == pytest.approx(found["cva"], rel=0.02)
    assert rows["date"].is_unique
    assert rows["date"].iloc[-1] == pd.Timestamp(day(445))


def test_a_short_trade_takes_its_own_share(converged):
    _, results = converged
    alone = exact_figures(results, FORWARDS["a month beside thirty years"][:1])["cva"]
    assert row(results, "trades", "a month beside thirty years0")["cva"] == pytest.approx(alone, rel=0.02)


def test_a_snapshot_keeps_the_capital_figures(converged):
    whole, results = converged
    again = calculate(snapshot(whole, results))["netting_sets"]
    for figure, tolerance in (("eepe", 1e-4), ("regulatory_cva", 1e-3), ("effective_maturity", 0.01)):
        assert again[figure].tolist() == pytest.approx(results["netting_sets"][figure].tolist(), rel=tolerance)


def test_bought_options_keep_their_price_to_the_last_day_and_have_no_dva():
    trades = [
        forward(f"T{days}", product="equity_option", option_type="call", strike=strike, end=day(days), **PAID_THEN)
        | {"netting_set": "NS"}
        for strike, days in ((50, 2), (60, 100), (45, 110), (55, 500))
    ]
    results = run(trades, BLANK, netting_sets=netted(), **EQUITY, **CREDIT)
    hazard, priced = -math.log(1 - row(results, "counterparties", "CP")["market_pd"]), results["trades"]
    exact = LGD * priced["model_value"] * -np.expm1(-hazard * priced["trade_id"].str[1:].astype(int) / 365)
    assert results.summary["cva"] == pytest.approx(exact.sum(), rel=0.005)
    assert priced["cva"].tolist() == pytest.approx(exact.tolist(), rel=0.03)
    assert results.summary["dva"] < 1e-4 * exact.sum()


def test_margined_exposure_builds_over_the_margin_period():
    results = run(forwards("NS", [(1000, 50, 45)]), BLANK, netting_sets=netted(margined="yes", imm="yes"), **EQUITY)
    life, period = 45 / 365, 10 / 250
    level = 50_000 * VOLATILITY * math.sqrt(period / (2 * math.pi))
    drift = 50_000 * -math.expm1(-RATE * life) / 2  # today's value is not yet called, and half of it is exposed
    assert row(results, "netting_sets", "NS")["eepe"] == pytest.approx(
        (period * (level * 2 / 3 + drift) + (life - period) * (level + drift)) / life, rel=0.01
    )


@pytest.mark.parametrize("we_post", [True, False])
def test_a_margined_swap_moves_with_each_coupon_until_it_fixes(we_post):
    """At rates of nil and no mean reversion, a swap moves by notional × the years not yet fixed × the rate's move."""
    tables = market({("EUR", "mean_reversion"): 0})
    tables["curves"] = [each | {"zero_rate": 0} for each in tables["curves"]]
    trades = [swap(netting_set="NS", end="3Y", rate=0, notional=1e7)]
    sets = netted(margined="yes", own_threshold=0 if we_post else 1e9)
    rows = profile(profiled(trades, BLANK, netting_sets=sets, **tables))
    fixings = np.array([(pd.Timestamp(AS_OF) + pd.DateOffset(months=6 * n)).date() for n in range(7)]) - AS_OF
    fixings, step = np.array([each.days for each in fixings]) / 365, 1 / 3650
    times = np.arange(step / 2, fixings[-1], step)
    fixed, paid = fixings[np.searchsorted(fixings, times) - [[1], [0]]]

    def variance(until):
        before, after = np.clip(until, 0, fixed), np.maximum(until - fixed, 0)
        return (1e7 * 0.01) ** 2 * (before * (fixings[-1] - fixed) ** 2 + after * (fixings[-1] - paid) ** 2)

    whole, called = np.sqrt([variance(times), variance(times - 10 / 250)])
    move = np.sqrt(whole**2 - called**2)
    # Where we owe and have posted nothing, the move must first make up what we owe.
    exact = (move if we_post else (move + whole - called) / 2).sum() * step / math.sqrt(2 * math.pi)
    assert (rows["period_discounted_ee"] * rows["time"].diff()).sum() == pytest.approx(exact, rel=0.01)


def test_a_minimum_transfer_is_tested_on_every_day():
    sets = netted(margined="yes", mta=4000)
    rows = profile(profiled(forwards("NS", [(1000, 50, 365)]), BLANK, netting_sets=sets, **EQUITY))
    random, balances = np.random.default_rng(1), [np.zeros(20_000)]
    moves = VOLATILITY * random.standard_normal((250, 20_000)) / math.sqrt(250) + (RATE - VOLATILITY**2 / 2) / 250
    values = 50_000 * (np.exp(moves.cumsum(axis=0)) - np.exp(RATE * (np.arange(1, 251)[:, None] / 250 - 1)))
    for value in values:
        balances.append(np.where(np.abs(value - balances[-1]) >= 4000, value, balances[-1]))
    daily = np.maximum(values - np.array(balances[:1] * 9 + balances[:-10]), 0).mean()
    assert (rows["period_ee"] * rows["time"].diff()).sum() == pytest.approx(daily, rel=0.01)


def test_a_sets_figures_do_not_depend_on_the_other_sets(converged):
    _, together = converged
    alone = run(forwards("a strip", FORWARDS["a strip"]), BLANK, netting_sets=netted(netting_set="a strip"), **EQUITY)
    pd.testing.assert_frame_equal(profile(alone, "a strip"), profile(together, "a strip"), check_exact=True)


@pytest.mark.parametrize("days", [2, 80, 91])
def test_a_regular_grid_misses_no_trade(days):
    terms, sets = [(1000, 50, days)], netted(imm="yes")
    results = run(forwards("NS", terms), BLANK | {"grid": "3M"}, netting_sets=sets, **EQUITY, **CREDIT)
    exact = exact_figures(results, terms)
    assert figures(results, "NS") == pytest.approx(exact, rel=0.01)
    assert not messages(results, "profile.coarse_grid")


def test_a_regular_grid_names_the_sets_that_it_biases_and_says_by_how_much():
    short, long = [(1000, 50, 200)], [(1000, 50, 1820)]
    sets = [*netted(netting_set="SHORT"), *netted(netting_set="LONG")]
    trades = [*forwards("SHORT", short), *forwards("LONG", long)]
    results = run(trades, BLANK | {"grid": "1M"}, netting_sets=sets, **EQUITY, **CREDIT)
    (warning,) = messages(results, "profile.coarse_grid")
    bias = 1 - row(results, "netting_sets", "SHORT")["cva"] / exact_figures(results, short)["cva"]
    assert int(re.search(r"SHORT's CVA about (\d+)% too low", warning)[1]) == pytest.approx(100 * bias, abs=1)


def test_sampling_error_is_warned_of_at_about_its_size_where_few_paths_reach_the_exposure():
    def results(seed, paths=1024):
        trades, settings = forwards("NS", [(1000, 54, 30)]), {"grid": "", "paths": paths, "seed": seed}
        return run(trades, settings, netting_sets=netted(imm="yes"), **EQUITY)

    runs = [results(seed) for seed in range(6)]
    eepe = np.array([row(each, "netting_sets", "NS")["eepe"] for each in runs])
    (warning,) = messages(runs[0], "profile.sampling_error")
    size, needed = re.search(r"([\d.]+)% of its effective EPE. Raise paths: about ([\d,]+)", warning).groups()
    assert 0.5 < float(size) / (100 * eepe.std(ddof=1) / eepe.mean()) < 4
    assert not messages(results(0, paths=int(needed.replace(",", ""))), "profile.sampling_error")


def test_at_the_default_paths_only_a_heavy_tail_is_warned_of(converged):
    (warning,) = messages(converged[1], "profile.sampling_error")
    assert "thirty years" in warning


@pytest.mark.parametrize(
    ("terms", "side"),
    [({"one_way": "yes", "mta": 5000}, "NEE"), ({"mta": 1e5}, "EE"), ({"threshold": 1e7, "mta": 1e5}, None)],
)
def test_a_minimum_transfer_is_warned_of_on_either_side_if_a_call_is_within_reach(terms, side):
    sets = netted(margined="yes", **terms)
    results = profiled([swap(netting_set="NS", notional=1e6)], BLANK | {"paths": 256}, netting_sets=sets, **CREDIT)
    found = [re.search(r"mean (\w+) of", each)[1] for each in messages(results, "profile.minimum_transfer")]
    assert found == ([side] if side else [])


def test_parts_net_together_and_are_margined_apart():
    def ee(trades, sets):
        return profile(profiled(trades, netting_sets=sets, **EQUITY))["ee"].tolist()

    part = {"netting_set": "P", "counterparty": "CP", "part_of": "NS"}
    held, sold = forward("A", netting_set="NS"), forward("B", netting_set="P", direction="short")
    assert max(ee([held, sold], [*netted(), part])) < 1e-6
    # Margined at once, the part adds nothing, so the main row's trade is left as if alone.
    assert ee([held, sold], [*netted(), part | {"margined": "yes", "mpor_days": 0}])[1:] == pytest.approx(
        ee([held], netted())[1:], rel=1e-4
    )


SHARED = [
    {"netting_set": name, "counterparty": "CP", "margined": "yes", "margin_agreement": "A"} for name in ("NS", "B")
]
PROTECTION = {"underlying": "K", "subclass": "A", "rate": 0.05, "end": "5Y"}
REFERENCE = {"credit_spreads": CREDIT["credit_spreads"], **market({("K", "volatility"): 0.4})}
LIMITATIONS = {
    "reference_default": ([deal(product="cds", **PROTECTION)], {"netting_sets": netted(margined="yes"), **REFERENCE}),
    "tranche": ([deal(product="cdo_tranche", attachment=0.03, detachment=0.07, mtm=0, **PROTECTION)], REFERENCE),
    "basis": ([swap(product="basis_swap", index="EUR3M", frequency="3M", rate=0)], {}),
    "twist": (
        [swap(end="10Y", notional=1e6), swap("T2", end="5Y", notional=1.8e6, direction="short")],
        {"netting_sets": netted(imm="yes")},
    ),
    "minimum_transfer": ([swap(notional=1e6)], {"netting_sets": netted(margined="yes", mta=2e4)}),
    "initial_margin": (
        [swap()],
        {"collateral": [{"netting_set": "NS", "kind": "independent", "amount": 1e4, "segregated": "yes"}]},
    ),
    "shared_agreement": ([swap(), swap("T2", netting_set="B")], {"netting_sets": SHARED}),
    "long_option": ([deal(product="fx_option", currency="USD", strike=0.7, option_type="call", end="15Y")], {}),
    "": (
        [
            swap(),
            swap("T2", end="2Y"),
            forward("T3", product="equity_option", option_type="put"),
            deal("T4", product="cds", **PROTECTION),
        ],
        REFERENCE,
    ),
}


@pytest.mark.parametrize("spot", LIMITATIONS)
def test_what_the_model_leaves_out_is_warned_of_where_it_matters(spot):
    trades, tables = LIMITATIONS[spot]
    trades = [each | {"netting_set": each.get("netting_set") or "NS"} for each in trades]
    codes = profiled(trades, {"grid": "", "paths": 64}, **({"netting_sets": netted()} | tables))["findings"]["code"]
    assert {name for name in LIMITATIONS if f"profile.{name}" in set(codes)} == {spot} - {""}
