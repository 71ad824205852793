"""What a shock or a shift does to the values that the paths do not give."""

import math
from unittest.mock import patch

import pandas as pd
import pytest
from pytest import approx

from calculations.corrections.downstream import steps_of
from calculations.corrections.reach import StoredRun
from calculations.corrections.recalculation import explain, reach_of
from calculations.methodology import named
from calculations.rulebooks import rulebook_for
from calculations.simulation import stage
from tests.calculations.priced_books import FX, RATES, book, deal, forward, market, messages, run, swap

FEW = {"grid": "1Y", "paths": 16}
CREDIT = {
    "counterparties": [{"counterparty": "CP", "class": "bank", "rating": "A", "credit_curve": "CP"}],
    "credit_spreads": [{"curve": name, "tenor": "5Y", "spread_bp": 100} for name in ("CP", "ISSUER")],
}
WITHOUT_VOLATILITY = market({("ACME", "volatility"): None})


def on_bond(trade_id="T1", **terms):
    """A bond without coupons, that is repaid in 1,461 days."""
    bond = {"underlying": "ISSUER", "subclass": "BBB", "underlying_end": "2030-09-30", "rate": 0, "notional": 1e6}
    funding = {"start": "0D", "end": "1Y", "strike": 80, "index_2": "EUR3M"}
    return deal(trade_id, product="total_return_swap", **bond | funding | terms)


def shock(risk, shift, factor=""):
    return [{"scenario": "S", "risk": risk, "factor": factor, "shift": shift}]


def reached(correction, results, *given, **tables):
    whole = book(*given, **tables)
    return reach_of(*named([correction]), StoredRun(whole, rulebook_for(whole), results, results))


@pytest.mark.parametrize(
    ("terms", "factor", "price"),
    [
        ({"underlying_price": 80}, "", 0.8),
        ({"z_spread": 0.03, "mtm": 5000}, "ISSUER", math.exp(-(RATES["EUR"] + 0.03) * 1461 / 365)),
        ({"underlying_price": 80}, "CP", 0),
    ],
)
def test_a_bond_widens_with_its_issuers_curve(terms, factor, price):
    trades, tables = [on_bond(**terms), forward("T2")], CREDIT | {"shocks": shock("credit_spread", 0.02, factor)}
    results = run(trades, FEW, **tables)
    assert results["stress_tests"]["mtm_change"][0] == approx(1e6 * price * math.expm1(-0.02 * 1461 / 365), abs=1e-6)
    assert not messages(results, "model.bond_spread")
    assert reached("bond-spreads-shocked", results, trades, FEW, **tables).trades == {"T1"}


def test_a_bond_tightens_by_its_curve_at_its_own_maturity():
    """No quote falls below zero, so the curve moves by less at the swap's end."""
    quotes = [("CP", "5Y", 100), ("ISSUER", "1Y", 20), ("ISSUER", "3Y", 300), ("ISSUER", "5Y", 300)]
    spreads = [{"curve": name, "tenor": tenor, "spread_bp": spread} for name, tenor, spread in quotes]
    tables = CREDIT | {"credit_spreads": spreads, "shocks": shock("credit_spread", -0.01)}
    results = run([on_bond(underlying_price=80)], FEW, **tables)
    assert results["stress_tests"]["mtm_change"][0] == approx(1e6 * 0.8 * math.expm1(0.01 * 1461 / 365))


def test_a_bond_whose_issuer_has_no_curve_is_named():
    results = run([on_bond(underlying="OTHER", z_spread=0.03)], FEW, shocks=shock("credit_spread", 0.02), **CREDIT)
    (message,) = messages(results, "model.bond_spread")
    assert message.startswith("T1 keeps its value")


def test_a_stated_value_moves_with_the_model_though_the_trade_is_not_simulated():
    protection = deal("T4", product="cds", underlying="ISSUER", subclass="BBB", rate=0.01, mtm=900)
    trades = [forward(mtm=3000), forward("T2"), deal("T3", product="other", mtm=700), protection]
    tables = CREDIT | WITHOUT_VOLATILITY | {"shocks": shock("price", 0.1)}
    results = run(trades, FEW, **tables)
    assert results["stress_tests"]["mtm_change"][0] == approx(2 * 1000 * 5 * math.exp(-0.02 * 731 / 365))
    assert reached("stated-values-shocked", results, trades, FEW, **tables).trades == {"T1"}
    assert not reached("stated-values-shifted", results, trades, FEW, **tables)


@pytest.mark.parametrize("terms", [{"currency": "USD"}, {"currency": "USD", "product": "other"}])
def test_an_mtm_in_dollars_follows_the_dollar_whatever_the_model_value(terms):
    trades = [forward(mtm=3000, mtm_currency="USD", strike=10, **terms), swap("T2")]
    results = run(trades, FEW, shocks=shock("fx", 0.1, "USD"), **CREDIT | WITHOUT_VOLATILITY)
    assert results["stress_tests"]["mtm_change"][0] == approx(3000 * FX["USD"] * 0.1)


def test_a_stated_value_excuses_only_the_stress_tests_of_a_book_with_shocks():
    trades, tables = [forward(mtm=3000), swap("T2")], CREDIT | WITHOUT_VOLATILITY
    results = run(trades, FEW, **tables)
    assert not reached("stated-values-shocked", results, trades, FEW, **tables)
    for each in named(["stated-values-shocked", "bond-spreads-shocked"]):
        assert set(each.figures) <= set(steps_of("stress_tests.cva")) - set(steps_of("xva_sensitivities.rows"))


def test_stating_the_model_value_changes_no_sensitivity():
    settings, tables = {"paths": 16, "grid": "", "simulate_sensitivities": "yes"}, CREDIT | WITHOUT_VOLATILITY
    value = 1000 * (50 * math.exp(-0.02 * 731 / 365) - 40 * math.exp(-RATES["EUR"] * 731 / 365))
    stated, blank = (run([forward(strike=40, mtm=mtm)], settings, **tables) for mtm in (value, ""))
    pd.testing.assert_frame_equal(stated["simulated_sensitivities"], blank["simulated_sensitivities"], rtol=1e-6)
    assert reached("stated-values-shifted", stated, [forward(mtm=value)], settings, **tables).everything


def test_the_correction_of_the_deltas_explains_all_that_follows_from_them():
    settings = {"paths": 16, "grid": "", "simulate_sensitivities": "yes", "cva_method": "sa"}
    tables = CREDIT | WITHOUT_VOLATILITY
    trades = [forward(strike=40, mtm=9000), swap("T2")]
    whole, results = book(trades, settings, **tables), run(trades, settings, **tables)
    with patch.object(stage, "lookup", lambda *_: math.nan):  # without a rate the mtm stays, as it did
        stored = run(trades, settings, **tables)
    found = list(explain(StoredRun(whole, rulebook_for(whole), stored, results), named(["stated-values-shifted"])))
    assert "cva_contributions" in {each.table for each in found}
    assert all(each.corrections for each in found)


def test_a_bond_future_is_gone_at_its_start():
    sets = [{"netting_set": "NS", "counterparty": "CP", "margined": "yes", "mta": 100}]
    trades = [deal(netting_set="NS", product="bond_future", start="2M", end="10Y"), forward("T2", netting_set="NS")]
    results = run(trades, FEW, netting_sets=sets)
    assert reached("constant-has-no-slope", results, trades, FEW, netting_sets=sets).netting_sets == {"NS"}
