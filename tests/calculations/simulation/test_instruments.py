"""Exposure of resets, inflation, futures and barriers, and the best estimate of what is not simulated."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from scipy.integrate import quad

from calculations.corrections.reach import Reach, StoredRun
from calculations.corrections.recalculation import explain
from calculations.methodology import named
from calculations.rulebooks import rulebook_for
from calculations.simulation.statistics.best_estimate import estimates
from tests.calculations.priced_books import (
    AS_OF,
    PLAIN,
    STILL_RATES,
    black_call,
    book,
    deal,
    forward,
    market,
    messages,
    netted,
    normal_cdf,
    priced_only,
    profile,
    run,
    swap,
)  # fmt: skip
from tests.calculations.pricing.test_instruments import DOLLARS, PRICE_INDEX
from tests.calculations.simulation.test_other_markets import reached, shock
from tests.support import row, trade

NORMAL_EE = 1 / math.sqrt(2 * math.pi)
CROSS = {
    "product": "cross_currency_swap", "start": AS_OF, "end": "8Y", "notional": 870_000, "index": "EUR3M",
    "notional_2": 1e6, "currency_2": "USD", "index_2": "USD3M", **PLAIN,
}  # fmt: skip
LINKED = {"product": "inflation_swap", "start": AS_OF, "end": "10Y", "rate": 0.02, "index_2": "HICPXT", **PLAIN}
CREDIT = {
    "counterparties": [{"counterparty": "CP", "class": "corporate", "rating": "BB", "credit_curve": "CP"}],
    "credit_spreads": [{"curve": name, "tenor": "5Y", "spread_bp": 200} for name in ("CP", "US")],
}
OWN = {"own_credit_curve": "US", "funding_spread_bp": 50}


def at(results, name, years):
    rows = profile(results, name)
    return rows.iloc[(rows["time"] - years).abs().argmin()]


def mean_ee(results, name):
    rows = profile(results, name)
    return np.average(rows["period_ee"][1:], weights=np.diff(rows["time"]))


def test_after_a_reset_only_the_periods_own_move_is_exposed():
    shares = {"product": "equity_swap", "start": AS_OF, "index_2": "EUR3M", **PLAIN}
    trades = [
        deal("twin", **CROSS), deal("resets", resets="yes", **CROSS), forward("shares", frequency="3M", **shares),
        deal("NS", netting_set="M", resets="yes", **CROSS), deal("NT", netting_set="T", **CROSS),
    ]  # fmt: skip
    tables = market({("ACME", "yield"): 0})
    tables["curves"] = [each for each in tables["curves"] if len(each["curve"]) == 3]
    sets = [{"netting_set": name, "counterparty": "CP", "margined": "yes"} for name in "MT"]
    results = run(trades, {"grid": "", "paths": 2048}, netting_sets=sets, **tables)
    # An at-the-money option on a quarter's move, at 2/3 of its last value on average.
    assert mean_ee(results, "resets") == pytest.approx(870_000 * 0.1 * 0.5 * NORMAL_EE * 2 / 3, rel=0.03)
    assert mean_ee(results, "shares") == pytest.approx(51_200 * 0.3 * 0.5 * NORMAL_EE * 2 / 3, rel=0.03)
    assert mean_ee(results, "resets") < 0.2 * mean_ee(results, "twin")
    assert mean_ee(results, "M") == pytest.approx(870_000 * 0.1 * 0.2 * NORMAL_EE, rel=0.08)


def test_paths_keep_the_mean_of_what_has_not_paid():
    barrier = {"product": "fx_option", "option_type": "call", "strike": 0.84, "end": "2Y", **DOLLARS}
    bond = {
        "underlying": "ISSUER",
        "subclass": "A",
        "underlying_end": "9Y",
        "rate": 0,
        "underlying_price": 70,
        "strike": 65,
    }
    trades = [
        deal("out", netting_set="NS", barrier=1.0, barrier_type="up_and_out", **barrier),
        deal("in", netting_set="NS", barrier=1.0, barrier_type="up_and_in", **barrier),
        deal("plain", netting_set="NS", direction="short", **barrier),
        deal("down", barrier=0.82, barrier_type="down_and_out", **barrier),
        deal("up", barrier=1.0, barrier_type="up_and_out", **barrier),
        deal("digital", **barrier | {"product": "fx_digital_option"}),
        deal("linked", **LINKED | {"rate": 0.01}),
        deal("bond", product="total_return_swap", start=AS_OF, end="2Y", rate_2=0.03, frequency_2="single", **bond),
    ]
    models = {("HICPXT", "volatility"): 0.008, ("ISSUER", "volatility"): 0.4}
    tables = market(models, {("HICPXT", "EUR"): 0.6}) | PRICE_INDEX
    results = run(trades, {"grid": "6M", "paths": 8192}, netting_sets=netted(), **tables)
    assert profile(results)[["ee", "nee"]].max(axis=None) < 1e-6  # a knock-in and a knock-out are the plain option
    for name, tolerance in {"down": 0.02, "up": 0.03, "digital": 0.01, "linked": 0.005, "bond": 0.01}.items():
        values = profile(results, name).query("nee + ee > 0")["discounted_value"]
        assert len(values) > 3
        assert values.to_list() == pytest.approx([row(results, "trades", name)["mtm"]] * len(values), rel=tolerance), (
            name
        )


def test_an_inflation_swap_is_exposed_as_an_option_on_the_forward_level():
    tables = market(STILL_RATES | {("HICPXT", "volatility"): 0.005, ("HICPXT", "mean_reversion"): 0.1}) | PRICE_INDEX
    trades = [deal("zero", **LINKED), deal("yearly", frequency="12M", **LINKED)]
    results = run(trades, {"grid": "6M", "paths": 4096}, **tables)
    known = 9.75  # June 2036 has ended

    def loading(years):
        return (1 - math.exp(-0.1 * max(years, 0))) / 0.1

    fixed = 1e6 * 1.02**10 * math.exp(-0.025 * 3653 / 365)
    for years in (1, 5, 9):
        variance = quad(lambda t: (0.005 * loading(known - t)) ** 2, 0, years)[0]
        expected = black_call(fixed + row(results, "trades", "zero")["mtm"], fixed, variance)
        assert at(results, "zero", years)["discounted_ee"] == pytest.approx(expected, rel=0.01)

    def weight(t):  # of the five coupons that remain after five years
        return sum(
            1.02e6 * math.exp(-0.025 * n) * (loading(n - 0.25 - t) - loading(n - 1.25 - t)) for n in range(6, 11)
        )

    deviation, point = 0.005 * math.sqrt(quad(lambda t: weight(t) ** 2, 0, 5)[0]), at(results, "yearly", 5)
    assert (point["discounted_ee"] + point["discounted_nee"]) / 2 == pytest.approx(NORMAL_EE * deviation, rel=0.015)


def test_a_future_is_exposed_for_a_margin_period_whatever_its_set():
    future = {"product": "equity_future", "strike": "", "end": "1Y"}
    sets = [*netted(), {"netting_set": "M", "counterparty": "CP", "margined": "yes", "threshold": 1e6}]
    trades = [
        forward("alone", **future),
        forward("a", netting_set="NS", **future),
        forward("b", netting_set="M", **future),
    ]
    results = run(trades, {"paths": 4096}, netting_sets=sets, **market(STILL_RATES))
    move = 50_000 * math.exp(0.005) * black_call(1, 1, 0.3**2 * 10 / 250)
    for name in ("alone", "NS", "M"):
        assert at(results, name, 0.5)["discounted_ee"] == pytest.approx(move, rel=0.04)


@pytest.mark.parametrize("grid", ["", "3M"])
def test_fair_value_takes_a_best_estimate_and_capital_the_add_on(grid):
    """Each pair is one trade, simulated and then with a term that has no pricer."""
    sets = [
        {"netting_set": name, "counterparty": "CP", "margined": name[0] == "m"}
        for name in ("m0", "m1", "hedged", "mixed1")
    ]
    sets[3]["margined"] = False
    unknown, option = {"exercise": "american", "mtm": 0}, {"product": "equity_option", "option_type": "call"}
    par = {"rate": 0.0273, "end": "10Y"}
    trades = [
        swap("swap0", mtm=0, **par), swap("swap1", **unknown, **par),
        swap("a", netting_set="m0", mtm=0, **par), swap("b", netting_set="m1", **unknown, **par),
        deal("linked0", mtm=0, **LINKED), deal("linked1", **unknown, **LINKED),
        forward("option0", **option), forward("option1", exercise="american", mtm=8_400, **option),
        swap("c", netting_set="hedged", **unknown), swap("d", netting_set="hedged", direction="short", **unknown),
        swap("e", netting_set="mixed1", mtm=0, **par), forward("f", netting_set="mixed1", **unknown),
    ]  # fmt: skip
    tables = market({("HICPXT", "volatility"): 0.005}) | PRICE_INDEX | CREDIT
    results = run(trades, {"grid": grid, "paths": 1024, **OWN}, netting_sets=sets, **tables)
    found = results["netting_sets"].set_index("netting_set")
    for name in ("swap", "m", "linked", "option"):
        simulated, estimated = found.loc[f"{name}0"], found.loc[f"{name}1"]
        assert estimated[["cva", "dva"]].sum() == pytest.approx(simulated[["cva", "dva"]].sum(), rel=0.1), name
        assert estimated["cva"] == pytest.approx(simulated["cva"], rel=0.1), name
        assert estimated["epe"] > 1.4 * simulated["epe"]
        assert (estimated["cva_estimated"], simulated["cva_estimated"]) == (pytest.approx(estimated["cva"]), 0)
        assert estimated["cva_prudence"] > 0.4 * estimated["cva"]
    assert found.loc["hedged", "cva"] == pytest.approx(0, abs=1e-6)
    assert found.loc["hedged", "epe"] > 0
    assert found.loc["swap0", "cva"] < found.loc["mixed1", "cva"] < 1.05 * found.loc["swap0", "cva"]
    assert row(results, "trades", "e")["cva"] == pytest.approx(found.loc["swap0", "cva"], rel=0.01)
    assert found.loc["swap1", "fca"] == pytest.approx(found.loc["swap1", "fba"])


def test_the_best_estimate_of_a_lone_trade_is_bacheliers_formula():
    other = trade(product="commodity_forward", underlying="TIN", subclass="metals", end="2Y", mtm=100_000)
    point = at(run([other], **CREDIT | market(STILL_RATES)), "T1", 1)
    deviation = 1e6 * 0.35 * math.exp(-0.025)
    distance = 100_000 / deviation
    expected = 100_000 * normal_cdf(distance) + deviation * NORMAL_EE * math.exp(-(distance**2) / 2)
    assert point["discounted_ee"] - point["ee_prudence"] == pytest.approx(expected)
    assert point["discounted_nee"] - point["nee_prudence"] == pytest.approx(expected - 100_000)
    assert point["ee"] == pytest.approx(100_000 + 1e6 * 0.6 * NORMAL_EE)


def test_the_best_estimate_follows_resets_and_exchanges():
    shares = {"product": "equity_swap", "start": AS_OF, "end": "23M", "strike": 45, "index_2": "EUR3M", **PLAIN}
    swapped = {"product": "fx_swap", "start": "7M", "end": "10M", "strike": 0.86, "strike_2": 0.863, **DOLLARS}
    twins = [
        forward("resets", frequency="3M", **shares), forward("shares", **shares), deal("near", **swapped),
        deal("cross", resets="yes", **CROSS | {"end": "3Y", "index": "EUR3M", "rate_2": -0.001}),
    ]  # fmt: skip
    settings = {"grid": "", "paths": 1024}
    simulated = run(twins, settings, **CREDIT)
    stated = [each | {"mtm": row(simulated, "trades", each["trade_id"])["mtm"]} for each in twins]
    unknown = [each | {"exercise": "american"} for each in stated]
    estimated = run(unknown, settings | {"paths": 16}, **CREDIT)
    assert list(estimated["netting_sets"]["cva"]) == pytest.approx(list(simulated["netting_sets"]["cva"]), rel=0.1)
    assert len(reached("best-estimate-of-exchanges", estimated, unknown, settings, **CREDIT).trades) == 4


def test_the_best_estimate_waits_for_a_late_first_reset_and_runs_off_with_the_principal():
    shares = {"product": "equity_swap", "start": "12M", "end": "24M", "strike": 45, "index_2": "EUR3M", **PLAIN}
    fixed = {"product": "cross_currency_swap", "start": "2024-08-15", "end": "2031-08-15", **DOLLARS, **PLAIN}
    fixed |= {"notional_2": 6e5, "rate": 0.04, "rate_2": 0.025}
    twins = [forward("late", frequency="3M", **shares), deal("repaid", **fixed)]
    steps = [{"trade_id": "repaid", "date": f"{2027 + n}-08-15", "notional": 8e5 - 2e5 * n} for n in range(4)]
    tables = CREDIT | {"notionals": [step | {"notional_2": 0.6 * step["notional"]} for step in steps]}
    simulated = run(twins, {"grid": "", "paths": 1024}, **tables)
    unknown = [
        each | {"mtm": row(simulated, "trades", each["trade_id"])["mtm"], "exercise": "american"} for each in twins
    ]
    estimated = run(unknown, {"grid": "", "paths": 16}, **tables)
    assert list(estimated["netting_sets"]["cva"]) == pytest.approx(list(simulated["netting_sets"]["cva"]), rel=0.1)


def test_a_swap_of_coupons_alone_is_estimated_to_run_off_from_today():
    terms = CROSS | {"start": "1Y", "end": "4Y", "exchanges": 0, "exercise": "american", "mtm": 40_000}
    point = profile(run([deal(**terms)], {"grid": "6M", "paths": 16}, **CREDIT), "T1").iloc[1]
    ours, theirs = (point[f"discounted_{side}"] - point[f"{side}_prudence"] for side in ("ee", "nee"))
    assert theirs > 1000
    assert ours - theirs == pytest.approx(40_000 * (1 - point["time"] / 4) * math.exp(-0.025 * point["time"]), rel=1e-3)


def test_the_correction_of_the_best_estimate_explains_its_profiles_and_no_other_sets():
    shares = {"product": "equity_swap", "underlying": "OTHER", "mtm": 900, "frequency": "3M"}
    trades, settings = [forward(**shares), deal("T2", product="other", mtm=700)], {"paths": 16}
    whole, results = book(trades, settings, **CREDIT), run(trades, settings, **CREDIT)
    with patch.dict(estimates.__globals__, _reset_period=lambda _: 0.0):
        stored = run(trades, settings, **CREDIT)
    found = list(explain(StoredRun(whole, rulebook_for(whole), stored, results), named(["best-estimate-of-exchanges"])))
    assert "ee_prudence" in {each.column for each in found} and all(each.corrections for each in found)
    assert reached("best-estimate-of-exchanges", results, trades, settings, **CREDIT) == Reach(frozenset({"T1"}))


@pytest.mark.parametrize("frequency", ["zero", "single", "1.5M"])
def test_shares_with_no_usable_frequency_are_estimated_without_resets(frequency):
    shares = {"product": "equity_swap", "underlying": "OTHER", "mtm": 900}
    results = run([forward("a", frequency=frequency, **shares), forward("b", **shares)], {"paths": 16}, **CREDIT)
    assert row(results, "netting_sets", "a")["cva"] == pytest.approx(row(results, "netting_sets", "b")["cva"])


def test_a_shock_moves_a_future_that_was_settled_today():
    bond = {"product": "bond_future", "expiry": "73D", "end": "3723D", "rate": 0, "conversion_factor": 0.8}
    trades = [forward("shares", product="equity_future", strike="", end="365D", direction="short"), deal(**bond)]
    shocks = [{"scenario": risk, "risk": risk, "shift": shift} for risk, shift in (("price", 0.1), ("rates", 0.01))]
    results = run(trades, {"paths": 16}, shocks=shocks, **CREDIT)
    shares, bonds = -50_000 * math.exp(0.025 - 0.02), 1e6 / 0.8 * math.exp(-0.025 * 10)
    expected = [shares * 0.1, shares * math.expm1(0.01) + bonds * math.expm1(-0.01 * 10)]
    assert list(results["stress_tests"]["mtm_change"]) == pytest.approx(expected)
    assert reached("futures-shocked", results, trades, {}, shocks=shocks, **CREDIT).trades == {"shares", "T1"}


def test_a_trade_whose_price_no_shock_can_reach_is_named():
    trades = [forward(), forward("T2", underlying="OTHER", underlying_price=50)]
    (message,) = messages(run(trades, {"paths": 16}, shocks=shock("price", 0.1), **CREDIT), "model.no_spot")
    assert message.startswith("T2 keeps its value")


@pytest.mark.parametrize(("last_month", "warned"), [(6, []), (5, ["old"])])
def test_a_running_inflation_swap_needs_a_recent_level(last_month, warned):
    levels = [each for each in PRICE_INDEX["fixings"] if each["date"] <= AS_OF.replace(month=last_month)]
    trades = [deal("old", **LINKED | {"start": "2024-11-15"}), deal("new", **LINKED)]
    results = run(trades, {"paths": 16, "grid": "5Y"}, **PRICE_INDEX | {"fixings": levels})
    assert [message.split("'")[0] for message in messages(results, "index.stale_level")] == warned


def test_a_reset_whose_payment_is_delayed_past_today_is_named():
    shares = {"product": "equity_swap", "rate_2": 0.03, "end": "2027-09-30", "next_reset": "2026-12-30", **PLAIN}
    shares |= {"start": "2026-03-30", "frequency_2": "3M", "payment_lag": 2}
    trades = [
        forward("OWED", **shares),
        forward("MARKED", mtm=900, **shares),
        forward("PAID", **shares | {"payment_lag": 0}),
        forward("MIDWAY", **shares | {"start": "2026-02-15", "end": "2027-08-15", "next_reset": "2026-11-15"}),
    ]
    assert [message.split()[0] for message in messages(priced_only(book(trades)), "model.reset_unpaid")] == ["OWED"]
