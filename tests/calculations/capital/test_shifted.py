"""All shifts in one pass over the paths give what simulating each anew gives."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.sensitivities import FACTOR, simulated_anew
from calculations.capital.sa.shifts import market_shifts
from calculations.engine import calculate, prepare
from calculations.engine.stages import EXPOSURE
from calculations.market.curves import given_curves
from calculations.simulation import shifted, stage
from calculations.stages.running import run
from tests.calculations.priced_books import SWAP, book, deal, forward, market, messages, netted, swap
from tests.calculations.pricing.test_instruments import PRICE_INDEX
from tests.calculations.simulation.test_instruments import CROSS, LINKED

DOLLARS = {"currency": "USD", "notional_2": 850_000}
OPTION = {"option_type": "call", "strike": 0.027, "start": "6M", "expiry": "6M", "end": "30M", **SWAP}
SETS = {
    "PLAIN": {},
    "EUROS": {},
    "CALLS": {"margined": "yes", "threshold": 5000, "mta": 2000, "currency": "USD"},
    "WEEKLY": {"margined": "yes", "mpor_days": 20, "independent_amount": 1000},
    "GROSS": {"enforceable": "no"},
}
TRADES = [
    swap("EURO", netting_set="EUROS", end="3Y"),
    swap("SOFR", netting_set="PLAIN", end="2Y", currency="USD", index_2="SOFR", rate=0.04, mtm=3000),
    deal("SWAPTION", netting_set="PLAIN", product="swaption", **OPTION),
    deal("BERMUDAN", netting_set="PLAIN", product="swaption", **OPTION | {"exercise": "bermudan", "expiry": "18M"}),
    deal("UNKNOWN", netting_set="PLAIN", product="other", currency="USD", notional=1e4, mtm=50, mtm_currency="USD"),
    deal("CAP", netting_set="CALLS", product="cap", strike=0.026, index="EUR3M", start="3M", end="18M"),
    deal("FORWARD", netting_set="CALLS", product="fx_forward", end="20M", **DOLLARS),
    deal("PUT", netting_set="WEEKLY", product="fx_option", option_type="put", strike=0.85, end="1Y", **DOLLARS),
    forward("SHARES", netting_set="WEEKLY", end="1Y"),
    deal("SOON", netting_set="GROSS", product="fx_forward", end="1M", **DOLLARS),
    swap("ALONE", netting_set="GROSS", end="1Y", direction="short"),
]


def mixed(settings, trades=TRADES, models=None, **tables):
    return book(
        trades,
        {"simulate_sensitivities": "yes", "paths": 64} | settings,
        counterparties=[{"counterparty": "CP", "class": "bank", "credit_curve": "CP"}],
        netting_sets=[{"netting_set": name, "counterparty": "CP", **terms} for name, terms in SETS.items()],
        credit_spreads=[{"curve": name, "tenor": "5Y", "spread_bp": 100} for name in ("CP", "REF")],
        **market(models, {("USD", "USD.fx"): -0.3, ("EUR", "USD"): 0.5, ("ACME", "USD.fx"): 0.2}) | tables,
    )


def assert_as_anew(given):
    rows, anew = calculate(given)["simulated_sensitivities"], simulated_anew(given)
    found = rows.groupby(FACTOR)["amount"].sum()
    assert (anew.abs() > 1).sum() >= 4
    assert found[anew.index].to_dict() == approx(anew.to_dict(), rel=1e-6, abs=1e-4)
    return rows


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"grid": ""}, {"valuation.flows_in_margin_period": "paid"}])
def test_every_sensitivity_is_that_of_a_whole_simulation(settings):
    assert_as_anew(mixed(settings))


def test_a_set_whose_minimum_transfer_adds_sampling_error_is_named():
    results = calculate(mixed({"grid": "1Y", "paths": 16}, [TRADES[0], TRADES[6], TRADES[7]]))
    assert [message.split()[0] for message in messages(results, "sa.minimum_transfer")] == ["CALLS"]


def test_a_shift_that_cannot_share_the_paths_is_simulated_anew(monkeypatch):
    monkeypatch.setattr(shifted, "shares_paths", lambda base, other: other.current.model.volatility[0] == 0.01)
    assert_as_anew(mixed({}, TRADES[:1]))


def test_protection_and_swaptions_in_batches_apart_are_shifted_as_a_whole_simulation_would(monkeypatch):
    monkeypatch.setattr(stage, "_SHIFTED_WORK", 1)
    protection = {"product": "cds", "underlying": "REF", "subclass": "A", "rate": 0.01, "start": "0D", "end": "2Y"}
    trades = [
        deal("BOUGHT", netting_set="PLAIN", **protection),
        deal("SWAPTION", netting_set="EUROS", product="swaption", **OPTION),
        deal("SOLD", netting_set="EUROS", direction="short", **protection),
        swap("MARGINED", netting_set="WEEKLY", end="1Y"),
    ]
    assert_as_anew(mixed({"grid": "6M"}, trades, {("REF", "volatility"): 0.5}))


def test_trades_on_other_discount_curves_are_shifted_as_a_whole_simulation_would():
    pillars = ("USD.fx", "18M", 0.05), ("OWN", "15M", 0.01)  # which their currencies' curves lack
    curves = [{"curve": name, "tenor": tenor, "zero_rate": rate} for name, tenor, rate in pillars]
    trades = [TRADES[1], TRADES[2] | {"netting_set": "CALLS"}, TRADES[3] | {"netting_set": "CALLS"}, TRADES[6]]
    given = mixed({"grid": "6M"}, trades, curves=market()["curves"] + curves)
    sets = given["netting_sets"]
    index = sets["collateral_index"].mask(sets["netting_set"] == "CALLS", "OWN")
    assert_as_anew(given.with_tables(netting_sets=sets.assign(collateral_index=index)))


@pytest.mark.parametrize(("curve", "tenor"), [("ESTR", "20Y"), ("OIS", "30Y")])
def test_a_rate_shift_moves_a_currencys_curves_alike_whatever_their_pillars_and_spelling(curve, tenor):
    curves = [*market()["curves"], {"curve": curve, "tenor": tenor, "zero_rate": 0.02}]
    sets = netted(margined="yes", collateral_index="ESTR")
    given = book([swap(netting_set="NS", end="25Y")], {"paths": 16, "grid": "5Y"}, curves=curves, netting_sets=sets)
    calc, times = run(prepare(given), EXPOSURE), np.arange(1.0, 40)
    shifts = [each for each in market_shifts(calc, calc.portfolio.trades) if each.measure == "delta"]
    before, after = given_curves(given), [given_curves(each.book) for each in shifts]
    home, *others = (
        np.array([each[name].log_discount(times) for each in after]) - before[name].log_discount(times)
        for name in ("EUR", "EUR6M", curve)
    )
    assert home.sum(axis=0) == approx(-1e-4 * times)
    assert all(other == approx(home, abs=1e-12) for other in others)


@pytest.mark.parametrize("grid", ["4M", pytest.param("", marks=pytest.mark.slow)])
def test_resets_barriers_and_inflation_are_shifted_as_a_whole_simulation_would(grid):
    barrier = {
        "product": "fx_option",
        "option_type": "call",
        "strike": 0.85,
        "barrier": 1,
        "barrier_type": "up_and_out",
    }
    trades = [
        deal("RESETS", netting_set="PLAIN", resets="yes", **CROSS | {"end": "1Y"}),
        deal("BARRIER", netting_set="PLAIN", end="1Y", **barrier, **DOLLARS),
        deal("LINKED", netting_set="EUROS", **LINKED | {"end": "2Y"}),
    ]
    given = mixed({"grid": grid}, trades, {("HICPXT", "volatility"): 0.005}, **PRICE_INDEX)
    inflation = assert_as_anew(given).query("tenor == 'inflation'").set_index("measure")["amount"]
    assert inflation["delta"] > 0 < inflation["vega"]  # we receive inflation
