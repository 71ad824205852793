"""What a shock or a shift does to the values that the paths do not give."""

import math

import pandas as pd
import pytest
from pytest import approx

from calculations.corrections.reach import StoredRun
from calculations.corrections.recalculation import reach_of
from calculations.methodology import named
from calculations.rulebooks import rulebook_for
from tests.calculations.priced_books import RATES, book, deal, forward, market, messages, run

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


def test_a_bond_whose_issuer_has_no_curve_is_named():
    results = run([on_bond(underlying="OTHER", z_spread=0.03)], FEW, shocks=shock("credit_spread", 0.02), **CREDIT)
    (message,) = messages(results, "model.bond_spread")
    assert message.startswith("T1 keeps its value")


def test_a_stated_value_moves_with_the_model_though_the_trade_is_not_simulated():
    trades = [forward(mtm=3000), forward("T2"), deal("T3", product="other", mtm=700)]
    tables = CREDIT | WITHOUT_VOLATILITY | {"shocks": shock("price", 0.1)}
    results = run(trades, FEW, **tables)
    assert results["stress_tests"]["mtm_change"][0] == approx(2 * 1000 * 5 * math.exp(-0.02 * 731 / 365))
    assert reached("stated-values-shocked", results, trades, FEW, **tables).trades == {"T1"}
    assert not reached("stated-values-shifted", results, trades, FEW, **tables)


def test_stating_the_model_value_changes_no_sensitivity():
    settings, tables = {"paths": 16, "grid": "", "simulate_sensitivities": "yes"}, CREDIT | WITHOUT_VOLATILITY
    value = 1000 * (50 * math.exp(-0.02 * 731 / 365) - 40 * math.exp(-RATES["EUR"] * 731 / 365))
    stated, blank = (run([forward(strike=40, mtm=mtm)], settings, **tables) for mtm in (value, ""))
    pd.testing.assert_frame_equal(stated["simulated_sensitivities"], blank["simulated_sensitivities"], rtol=1e-6)
    assert reached("stated-values-shifted", stated, [forward(mtm=value)], settings, **tables).everything


def test_a_bond_future_is_gone_at_its_start():
    sets = [{"netting_set": "NS", "counterparty": "CP", "margined": "yes", "mta": 100}]
    trades = [deal(netting_set="NS", product="bond_future", start="2M", end="10Y"), forward("T2", netting_set="NS")]
    results = run(trades, FEW, netting_sets=sets)
    assert reached("constant-has-no-slope", results, trades, FEW, netting_sets=sets).netting_sets == {"NS"}
