"""Simulated profiles against closed forms, and what must hold of any of them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from calculations.core.findings import BookRefused
from calculations.engine import calculate, prepare
from calculations.engine.batches import batch_count, simulate_batch
from calculations.results.frozen import parquet_bytes, read_parquet
from calculations.simulation import simulator, stage
from calculations.simulation.statistics import plan
from tests.calculations.priced_books import (
    PLAIN,
    STILL_RATES,
    black_call,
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
from tests.support import row, run_book, trade

MANY = {"paths": 8192}
EQUITY_ONLY = market(STILL_RATES | {("ACME", "yield"): 0})
FIGURES = ["ee", "nee", "pfe", "discounted_ee", "discounted_nee", "ee_error"]


def mixed(netting_set, direction="long", end="4Y"):
    trades = [
        swap(start="2026-10-20", end=end),
        swap(currency="USD", index_2="SOFR", rate=0.04, end="3Y"),
        swap(product="swaption", start="13M", end="3Y", option_type="call"),
        deal(product="cap", start="4M", end="28M", strike=0.03, index="EUR3M", **PLAIN),
        deal(product="fx_forward", currency="GBP", notional_2=1.1e6, end="20M"),
        forward(product="equity_option", option_type="put"),
    ]
    same = {"netting_set": netting_set, "direction": direction}
    return [each | same | {"trade_id": f"{netting_set}{number}"} for number, each in enumerate(trades)]


def test_an_equity_forward_is_blacks_call_and_its_pfe_the_lognormal_quantile():
    found = profile(profiled([forward()], MANY | {"pfe_quantile": "95%"}, **EQUITY_ONLY), "T1").iloc[1:-1]
    for t, ee, pfe in found[["time", "ee", "pfe"]].to_numpy():
        share, strike = 50 * math.exp(0.025 * t), 50 * math.exp(-0.025 * (731 / 365 - t))
        assert ee == pytest.approx(1000 * black_call(share, strike, 0.09 * t), rel=0.005)
        assert pfe == pytest.approx(1000 * (share * math.exp(0.3 * t**0.5 * 1.6448536 - 0.045 * t) - strike), rel=0.02)


def test_an_fx_forward_under_correlated_rates_is_an_option_on_the_forward_rate():
    rho = {("EUR", "USD"): 0.4, ("EUR", "USD.fx"): 0.3, ("USD", "USD.fx"): -0.5}
    terms = deal(product="fx_forward", currency="USD", notional_2=7.5e5, end="10Y")
    found, end = profile(profiled([terms], MANY | {"grid": "2Y"}, **market(None, rho)), "T1").iloc[1:-1], 3653 / 365
    for t, ee in found[["time", "discounted_ee"]].to_numpy():
        s = (np.arange(1000) + 0.5) * t / 1000
        eur, usd = 0.01 * (1 - np.exp(-0.03 * (end - s))) / 0.03, 0.012 * (1 - np.exp(-0.08 * (end - s))) / 0.08
        variance = t * np.mean(0.01 + eur**2 + usd**2 - 2 * 0.4 * eur * usd + 2 * 0.3 * 0.1 * eur + 2 * 0.5 * 0.1 * usd)
        assert ee == pytest.approx(
            black_call(8.7e5 * math.exp(-0.04 * end), 7.5e5 * math.exp(-0.025 * end), variance), rel=0.01
        )


def test_a_foreign_swaps_discounted_ee_is_the_co_terminal_swaption_whatever_the_correlations():
    rho = {("EUR", "USD"): 0.4, ("USD", "USD.fx"): 0.7}
    terms = {"currency": "USD", "index_2": "USD3M", "frequency_2": "3M", "rate": 0.042, "end": "10Y"}
    options = [swap(f"O{n}", product="swaption", start=f"{n}Y", option_type="call", **terms) for n in (2, 4, 8)]
    results = run([swap(**terms), *options], MANY | {"grid": "2Y"}, **market(None, rho))
    prices = results["trades"]["model_value"].iloc[:3].to_numpy()
    assert profile(results, "T1")["discounted_ee"].to_numpy()[[1, 2, 4]] == pytest.approx(prices, rel=0.01)
    assert profile(results, "O8")["discounted_ee"].to_numpy()[:5] == pytest.approx(prices[2], rel=0.01)


@pytest.mark.parametrize("grid", ["1Y", "5M"])
def test_the_mean_discounted_value_is_that_of_the_flows_still_to_come(grid):
    legs = {"currency": "USD", "index": "USD3M", "notional_2": 8e5, "currency_2": "EUR", "index_2": "ESTR"}
    trades = [
        deal(product="cross_currency_swap", start="2026-11-17", end="2032-11-17", netting_set="NS", **legs),
        swap("T2", start="2026-12-01", frequency="zero", frequency_2="zero", netting_set="NS"),
        deal("T3", product="fra", start="20M", end="26M", rate=0.01, notional=1e7, netting_set="NS"),
    ]
    rho = market(None, {("USD", "USD.fx"): 0.7})
    results = run(trades, MANY | {"grid": grid, "cashflows": "yes"}, netting_sets=netted(), **rho)
    flows = results["cashflows"]
    for day, mean in profile(results)[["date", "discounted_value"]].to_numpy():
        assert mean == pytest.approx(flows.loc[flows["date"] > day, "present_value"].sum(), abs=300)
    assert results["martingale_checks"]["passed"].tolist() == [True] * 3


def test_a_fully_margined_forward_is_exposed_to_one_margin_periods_move():
    terms = [forward(netting_set="NS", strike=0.01)]
    found = profile(profiled(terms, MANY, netting_sets=netted(margined="yes", illiquid="yes"), **EQUITY_ONLY)).iloc[
        1:-1
    ]
    expected = 50_000 * black_call(1, math.exp(-0.025 * 0.08), 0.09 * 0.08)
    assert found["discounted_ee"].to_numpy() == pytest.approx(expected, rel=0.02)


def exposures(collateral=(), **terms):
    held = [{"netting_set": "NS", "kind": "independent", **each} for each in collateral]
    return profile(profiled([forward(netting_set="NS")], netting_sets=netted(**terms), collateral=held, **EQUITY_ONLY))


def test_collateral_terms_move_exposure_the_right_way():
    bare, full = exposures(), exposures(margined="yes")
    pd.testing.assert_frame_equal(exposures(margined="yes", threshold=1e9)[FIGURES], bare[FIGURES])
    pd.testing.assert_frame_equal(exposures(margined="yes", mta=1e9)[FIGURES], bare[FIGURES])
    one_way = exposures(margined="yes", one_way="yes")
    assert (one_way["ee"] >= bare["ee"]).all()
    assert one_way["nee"].sum() < full["nee"].sum() < bare["nee"].sum() / 2
    assert (one_way["discounted_collateral"] <= 0).all()


def test_independent_amounts():
    bare = exposures().iloc[:-1]
    received, posted = exposures([{"amount": 1e6}]).iloc[:-1], exposures([{"amount": -1e6}]).iloc[:-1]
    assert (received["ee"] == 0).all()
    assert posted["ee"].to_numpy() == pytest.approx((1e6 + bare["ee"] - bare["nee"]).to_numpy())
    remote = exposures([{"amount": -1e6, "segregated": "yes"}]).iloc[:-1]
    assert remote["ee"].tolist() == bare["ee"].tolist()
    assert (remote["nee"] == 0).all()
    assert (exposures(margined="yes", independent_amount=1e6)["ee"].iloc[1:] == 0).all()


def test_our_dva_is_the_mirrored_books_cva():
    def side(direction, ours, theirs, sign):
        csa = {"threshold": theirs[1], "mta": theirs[2], "own_threshold": ours[1], "own_mta": ours[2]}
        return run(
            mixed("NS", direction),
            {"own_credit_curve": ours[0], "own_lgd": 0.6},
            counterparties=[{"counterparty": "CP", "class": "bank", "credit_curve": theirs[0], "lgd": 0.6}],
            netting_sets=netted(margined="yes", **csa),
            collateral=[
                {"netting_set": "NS", "kind": "variation", "amount": sign * 30_000},
                {"netting_set": "NS", "kind": "independent", "amount": sign * 4_000},
            ],
            credit_spreads=[{"curve": name, "tenor": "5Y", "spread_bp": bp} for name, bp in (("A", 90), ("B", 250))],
        )

    first, second = ("A", 10_000, 2_000), ("B", 25_000, 5_000)
    ours, theirs = side("long", first, second, 1), side("short", second, first, -1)
    assert ours.summary["dva"] == pytest.approx(theirs.summary["cva"], rel=1e-10)
    assert ours.summary["cva"] == pytest.approx(theirs.summary["dva"], rel=1e-10)
    assert ours.summary["dva"] > 0


def test_a_sets_profile_does_not_depend_on_its_neighbours_or_on_batches(monkeypatch):
    sets = [{"netting_set": name, "counterparty": "CP", "margined": name in "AN", "mta": 5000} for name in "ABNZ"]
    crowd = book([*mixed("Z", end="25Y"), *mixed("N"), *mixed("A", "short", "12Y"), *mixed("B")], netting_sets=sets)
    together = calculate(crowd)
    for name in "NB":
        alone = profile(profiled(mixed(name), netting_sets=sets), name)
        pd.testing.assert_frame_equal(alone, profile(together, name), check_exact=True)

    monkeypatch.setattr(plan, "_PARTITION_TRADES", 6)
    monkeypatch.setattr(simulator, "_BATCH_WORK", 1)
    assert batch_count(prepare(crowd)) == 4
    done = {number: simulate_batch(prepare(crowd), number) for number in (3, 1, 0, 2)}
    stored = [{name: read_parquet(parquet_bytes(table)) for name, table in done[n].items()} for n in range(4)]
    apart = calculate(crowd, batches=stored)
    pd.testing.assert_frame_equal(apart["exposure_profiles"], together["exposure_profiles"], check_exact=True)


def test_trades_that_count_alone_do_not_net():
    pair = [swap("A", netting_set="NS"), swap("B", netting_set="NS", direction="short")]
    single = profile(profiled([swap()]), "T1")
    assert profile(profiled(pair, netting_sets=netted()))["ee"].max() < 1e-6
    gross = (single["ee"] + single["nee"]).to_numpy()
    assert profile(profiled(pair, netting_sets=netted(enforceable="no")))["ee"].to_numpy() == pytest.approx(gross)
    pair[1]["wrong_way"] = "specific"
    assert profile(profiled(pair, netting_sets=netted()))["ee"].to_numpy() == pytest.approx(gross)


def test_a_mandatory_break_ends_the_profile():
    whole, broken = (profile(profiled([swap(break_date=day)]), "T1") for day in ("", "2Y"))
    assert broken["ee"].tolist() == pytest.approx([*whole["ee"][:8], 0])


@pytest.mark.parametrize(
    ("anchoring", "left"), [("linear", [1, 1 - 365 / 731]), ("constant", [1, 1]), ("none", [0, 0])]
)
def test_the_profile_is_anchored_to_the_market_value(anchoring, left):
    still, settings = (
        market(STILL_RATES | {("ACME", "volatility"): 0}),
        {"grid": "1Y", "valuation.anchoring": anchoring},
    )
    plain = profile(profiled([forward()], settings, **still), "T1")["ee"][:2]
    marked = profile(profiled([forward(mtm=plain[0] + 400)], settings, **still), "T1")["ee"][:2]
    assert (marked - plain).tolist() == pytest.approx([400 * share for share in left], abs=1e-6)


def test_a_trade_that_cannot_be_priced_enters_by_the_addon():
    results = run([trade(product="other", mtm=7000, end="2Y")], {"grid": "1Y"})
    found = profile(results, "T1")
    assert found["ee"].tolist() == pytest.approx([7000, 7000 + 0.6e6 / math.sqrt(2 * math.pi), 0])
    assert found["pfe"][1] == pytest.approx(7000 + 0.6e6 * 2.3263479)
    assert row(results, "trades", "T1")["profile_basis"] == "add-on"
    assert "no pricer" in messages(results, "profile.addon")[0]


def test_a_missing_volatility_is_named_and_never_refuses():
    lacking = market({("USD", "volatility"): None})
    trades = [swap(currency="USD"), deal("T2", product="fx_forward", currency="USD", notional_2=8e5)]
    results = run(trades, **lacking)
    assert results["trades"]["profile_basis"].tolist() == ["add-on", "simulated"]
    assert "no volatility for USD" in messages(results, "profile.addon")[0]
    assert "no volatility for USD" in messages(results, "model.still_factor")[0]


def test_a_cds_moves_with_its_spread_or_else_takes_the_addon():
    terms = [deal(product="cds", underlying="REF", subclass="A", rate=0.01, start="0D", end="5Y", **PLAIN)]
    spreads = [{"curve": "REF", "tenor": "5Y", "spread_bp": 100}]
    still = profile(profiled(terms, MANY, credit_spreads=spreads, **market(STILL_RATES)), "T1")
    results = run(
        terms, MANY | {"cashflows": "yes"}, credit_spreads=spreads, **market(STILL_RATES | {("REF", "volatility"): 0.5})
    )
    moving, flows = profile(results, "T1").iloc[4], results["cashflows"]
    premiums = -flows.loc[flows["date"] > moving["date"], "present_value"].sum()
    assert moving["discounted_ee"] == pytest.approx(black_call(premiums, premiums, 0.25), rel=0.01)
    assert moving["ee_addon"] == 0
    assert still["ee_addon"][4] == pytest.approx(1e6 * 0.02 * (1826 / 365 - 1) / math.sqrt(2 * math.pi))


def test_stressed_ee_is_the_ee_of_the_stressed_parameters():
    models = [each | {"stressed_value": 0.02 if each["value"] == 0.01 else ""} for each in market()["models"]]
    stressed = profile(profiled([swap()], models=models), "T1")
    doubled = profile(profiled([swap()], **market({("EUR", "volatility"): 0.02})), "T1")
    assert stressed["stressed_ee"].tolist() == doubled["ee"].tolist()
    assert doubled["stressed_ee"].isna().all()


def test_the_stated_error_covers_the_spread_between_seeds():
    base = book([swap()], {"grid": "1Y"})
    runs = [prepare(replace(base, settings={**base.settings, "seed": seed})) for seed in range(10)]
    for calc in runs:
        stage.profiles(calc)
    by_date = pd.concat(calc.tables["exposure_profiles"][1:-1] for calc in runs).groupby("date")
    assert (by_date["ee"].std() > 0).all()
    assert (by_date["ee"].std() < by_date["ee_error"].mean()).all()
    assert (by_date["ee_error"].mean() < 0.06 * by_date["ee"].mean()).all()


def test_too_few_paths_for_a_wild_factor_show_in_the_martingale_check():
    results = run([forward(end="10Y")], {"paths": 16, "valuation.martingale_errors": 0.001})
    assert any("ACME" in message for message in messages(results, "model.martingale"))


def test_a_shock_keeps_the_paths_the_anchor_and_the_quantity():
    calc = prepare(book([forward(quantity="", mtm=3000)], **EQUITY_ONLY))
    stage.profiles(calc)
    base, models = calc.tables["exposure_profiles"], calc.book["models"]
    assert stage.resimulate(calc, calc.book)["ee"].tolist() == base["ee"].tolist()
    shocked = models.assign(value=models["value"].mask(models["parameter"] == "spot", 55))
    moved = stage.resimulate(calc, replace(calc.book, tables={**calc.book.tables, "models": shocked}))
    assert moved["discounted_value"][0] == pytest.approx(3000 + 5 * 1000)


def test_a_shock_to_spreads_simulates_only_the_sets_with_credit_trades_and_misses_nothing():
    protection = deal("C1", product="cds", underlying="REF", subclass="A", rate=0.01, start="0D", end="5Y", **PLAIN)
    spreads = [{"curve": "REF", "tenor": "5Y", "spread_bp": 100}]
    calc = prepare(book([forward(), protection], credit_spreads=spreads, **market({("REF", "volatility"): 0.4})))
    stage.profiles(calc)
    wider = calc.book.with_tables(credit_spreads=calc.book["credit_spreads"].assign(spread_bp=200.0))
    (again,) = stage.market_batch(calc, wider).values()
    assert set(again["netting_set"]) == {"C1"}
    in_full = stage.resimulate(calc, wider.with_tables(fx=calc.book["fx"].copy()))
    pd.testing.assert_frame_equal(stage.resimulate(calc, wider), in_full, check_exact=True, check_like=True)


def test_an_internal_model_set_needs_a_profile():
    with pytest.raises(BookRefused, match="NS uses the internal model"):
        run_book(trades=[trade(netting_set="NS")], netting_sets=netted(imm="yes"))


@pytest.mark.parametrize("settings", [{"grid": "1D"}, {"grid": "1W", "paths": 2**20}])
def test_a_simulation_that_is_too_large_is_refused(settings):
    with pytest.raises(BookRefused, match="grid"):
        run([swap(end="30Y")], settings)


def test_a_supplied_profile_takes_the_place_of_simulation():
    points = [
        {"netting_set": "NS", "time": time, "ee": ee, "nee": -5} for time, ee in (("1Y", 60), ("6M", 100), ("2Y", 0))
    ]
    results = run([swap(netting_set="NS", mtm=0), swap("T2")], netting_sets=netted(), exposures=points)
    found = profile(results)
    assert found[["effective_ee", "nee"]].to_numpy().tolist() == [[0, 0], *[[100, 5]] * 3]
    assert found["discounted_ee"][2] == pytest.approx(60 * math.exp(-0.025))
    assert results["netting_sets"]["profile_source"].tolist() == ["supplied", "simulated"]
    assert row(results, "netting_sets", "NS")["epe"] == 80
    undiscounted = run_book(trades=[trade(netting_set="NS")], netting_sets=netted(), exposures=points)
    assert "no EUR curve" in messages(undiscounted, "profile.undiscounted")[0]


def test_a_set_margined_at_once_is_exposed_up_to_its_threshold():
    sets = netted(margined="yes", threshold=5000, mpor_days=0)
    results = run([forward(netting_set="NS")], {"paths": 4096}, **market(STILL_RATES), netting_sets=sets)
    share, price = 50_000 * math.exp(-0.02 * 731 / 365), 50_000 * math.exp(-0.025 * 731 / 365)
    for date in profile(results)[1:-1].itertuples():
        variance, capped = 0.3**2 * date.time, price + 5000 * math.exp(-0.025 * date.time)
        spread = black_call(share, price, variance) - black_call(share, capped, variance)
        assert date.discounted_ee == pytest.approx(spread, rel=0.02)
        assert date.pfe == pytest.approx(5000, abs=1)
    assert "supervisory 10" in messages(results, "profile.own_period")[0]


def test_the_internal_model_keeps_the_supervisory_margin_period():
    def ee(**terms):
        return list(profile(profiled([forward(netting_set="NS")], netting_sets=netted(margined="yes", **terms)))["ee"])

    usual = ee()
    assert ee(imm="yes", mpor_days=2) == usual
    assert ee(mpor_days=2)[4] == pytest.approx(usual[4] * math.sqrt(2 / 10), rel=0.1)


@pytest.mark.parametrize(
    "terms",
    [
        {"product": "fx_option", "currency": "USD", "strike": 0.85},
        {"product": "fx_option", "currency": "EUR", "currency_2": "USD", "strike": 1.2},
        {"product": "fx_option", "currency": "GBP", "currency_2": "USD", "strike": 1.3},
        {"product": "equity_option", "currency": "USD", "underlying": "ACME", "subclass": "single", "strike": 50},
    ],
)
def test_a_bought_options_discounted_ee_is_its_price_under_moving_rates(terms):
    pairs = {("EUR", "USD"): 0.4, ("USD", "USD.fx"): -0.2, ("EUR", "GBP.fx"): 0.3, ("USD", "ACME"): 0.5}
    option = deal(option_type="call", end="4Y", **terms)
    results = run([option], {"grid": "1Y", "paths": 16384}, **market(correlations=pairs))
    price = results["trades"]["model_value"].item()
    assert list(profile(results, "T1")["discounted_ee"][:3]) == pytest.approx([price] * 3, rel=0.004)
