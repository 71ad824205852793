"""Simulated SA-CVA sensitivities against whole runs on shifted inputs, and against closed forms."""

import math
from itertools import pairwise
from statistics import NormalDist

import pytest
from pytest import approx

from calculations.capital.sa.simulated import with_stored_sensitivities
from calculations.core.findings import BookRefused
from calculations.engine import calculate
from tests.calculations.capital.books import codes, column, party
from tests.support import make_book, row, run_book, trade

pytestmark = pytest.mark.slow  # some fifty simulations

SIMULATED = {"cva_method": "sa", "simulate_sensitivities": "yes"}
SINGLE = {"kind": "single", "counterparty": "CP", "notional": 2e4, "end": "2Y"}


def book(settings=None, euro=0.02, dollar=0.02, spread=100, **tables):
    """A two-year forward purchase of dollars at the money, with all but no rate volatility."""
    forward = {"product": "fx_forward", "currency": "USD", "notional_2": 1e6, "currency_2": "EUR", "end": "2Y"}
    models = [("EUR", "volatility", 1e-8), ("USD", "volatility", 1e-8), ("USD", "fx_volatility", 0.1)]
    models += [(name, "mean_reversion", 0.03) for name in ("EUR", "USD")]
    given = {
        "counterparties": [party("CP", "bank", rating="A", credit_curve="CP")],
        "netting_sets": [{"netting_set": "N", "counterparty": "CP"}],
        "trades": [trade(netting_set="N", mtm="", **forward)],
        "fx": [{"currency": "USD", "rate": 1}],
        "curves": [{"curve": name, "tenor": "10Y", "zero_rate": r} for name, r in (("EUR", euro), ("USD", dollar))],
        "models": [dict(zip(("factor", "parameter", "value"), each, strict=True)) for each in models],
        "credit_spreads": [{"curve": "CP", "tenor": "5Y", "spread_bp": spread, "lgd": 0.6}],
    }
    return make_book({"grid": "3M", "paths": 1024} | (settings or {}), **(given | tables))


@pytest.fixture(scope="module")
def results():
    return calculate(book(SIMULATED, hedges=[SINGLE | {"hedge": "D"}, SINGLE | {"hedge": "R", "relation": "related"}]))


def total(results, risk_class, bucket, measure="delta"):
    rows = results["simulated_sensitivities"]
    return rows.query("risk_class == @risk_class and bucket == @bucket and measure == @measure")["amount"].sum()


def black_cva(times, spot=1.0, volatility=0.1):
    def discounted_ee(t):
        width = volatility * math.sqrt(t) or 1e-12
        d = math.log(spot) / width + width / 2
        return 1e6 * math.exp(-0.04) * (spot * NormalDist().cdf(d) - NormalDist().cdf(d - width)) * (t < times[-1])

    return sum(
        0.6 * (math.exp(-a / 60) - math.exp(-b / 60)) * (discounted_ee(a) + discounted_ee(b)) / 2
        for a, b in pairwise(times)
    )


def test_fx_delta_and_vega_match_blacks_formula(results):
    times = results["exposure_profiles"]["time"].tolist()
    assert total(results, "fx", "USD") == approx((black_cva(times, spot=1.01) - black_cva(times)) / 0.01, rel=0.02)
    vega = (black_cva(times, volatility=0.101) - black_cva(times)) / 0.01
    assert total(results, "fx", "USD", "vega") == approx(vega, rel=0.02)


@pytest.mark.parametrize(
    ("risk_class", "bucket", "shifted"),
    [
        ("interest_rate", "EUR", {"euro": 0.0201}),
        ("interest_rate", "USD", {"dollar": 0.0201}),
        ("counterparty_spread", "financial", {"spread": 101}),
    ],
)
def test_tenors_sum_to_a_parallel_shift(results, risk_class, bucket, shifted):
    before, after = (row(each, "netting_sets", "N")["regulatory_cva"] for each in (results, calculate(book(**shifted))))
    assert total(results, risk_class, bucket) == approx((after - before) / 1e-4, rel=0.005)


def test_a_two_year_forward_moves_with_the_two_year_rate(results):
    deltas = results["sa_cva_factors"].query("risk_class == 'interest_rate' and measure == 'delta' and bucket == 'USD'")
    by_tenor = dict(zip(deltas["tenor"], deltas["amount"], strict=True))
    assert by_tenor["2Y"] == approx(sum(by_tenor.values()), rel=0.01)


def test_a_direct_hedge_offsets_its_counterparty_and_a_related_one_is_another_name(results):
    hedged = results["sa_cva_factors"].query("hedge_amount != 0").groupby("name")["hedge_amount"].sum()
    annuity = 2e4 * (1 - math.exp(-2 * (0.02 + 1 / 60))) / (0.02 + 1 / 60)
    assert hedged.to_dict() == approx({"CP": annuity, "hedge R": annuity}, rel=0.01)
    assert column(results, "cva_hedges", "recognised") == {"D": True, "R": True}


def test_stored_sensitivities_give_the_same_charge_without_simulating(results):
    again = calculate(with_stored_sensitivities(book(SIMULATED), results))
    assert again.summary["k_cva"] == approx(results.summary["k_cva"])
    assert again["simulated_sensitivities"].empty


def test_a_class_that_the_book_supplies_is_not_simulated_and_a_supplied_profile_is_carved_out():
    base = book()
    supplied = [("interest_rate", "delta"), ("interest_rate", "vega"), ("fx", "delta")]
    forward = base["trades"].iloc[0][["product", "currency", "notional_2", "currency_2"]].to_dict()
    results = calculate(
        book(
            SIMULATED,
            sensitivities=[
                {"risk_class": c, "measure": m, "bucket": "USD", "tenor": "1Y", "amount": 7} for c, m in supplied
            ],
            netting_sets=[{"netting_set": name, "counterparty": "CP"} for name in "NO"],
            trades=[trade(f"T{name}", netting_set=name, **forward) for name in "NO"],
            exposures=[{"netting_set": "O", "time": time, "ee": 100} for time in ("0Y", "3Y")],
        )
    )
    assert set(results["simulated_sensitivities"]["risk_class"]) == {"counterparty_spread", "fx"}
    assert results["sa_cva_factors"].query("source == 'supplied'")["amount"].tolist() == [7, 7, 7]
    assert column(results, "netting_sets", "cva_method") == {"N": "sa", "O": "ba_reduced"}
    assert "sa.carved_out" in codes(results)


def test_art_383_takes_ee_times_todays_discount_factor_even_when_rates_are_volatile():
    models = [{"factor": "EUR", "parameter": name, "value": 0.03} for name in ("volatility", "mean_reversion")]
    swap = trade(netting_set="N", end="10Y", rate=0.02, mtm="")
    results = calculate(book({"grid": "1Y"}, models=models, trades=[swap]))
    profile = results["exposure_profiles"]
    points = list(zip(profile["time"], profile["ee"] * profile["discount_factor"], strict=True))
    expected = sum(0.3 * (math.exp(-a / 60) - math.exp(-b / 60)) * (x + y) for (a, x), (b, y) in pairwise(points))
    assert row(results, "netting_sets", "N")["regulatory_cva"] == approx(expected)
    assert profile["discounted_ee"].sum() < 0.97 * sum(x for _, x in points)


def test_without_market_data_a_filed_simulation_is_refused():
    with pytest.raises(BookRefused, match="simulated exposure and a spread curve"):
        run_book(SIMULATED)
