"""Equity forwards with no interest, whose exposure is Black's formula."""

import math
from statistics import NormalDist

import pytest

from tests.calculations.ifrs13.books import ANNUAL_CDS, PARTY, codes, quotes_for
from tests.support import row, run_book, trade

VOLATILITY, UNITS = 0.25, 1000
SET = {"netting_set": "NS", "counterparty": "CP"}


def call(spot, strike, years=1.0, volatility=VOLATILITY):
    deviation, cdf = volatility * math.sqrt(years), NormalDist().cdf
    d = math.log(spot / strike) / deviation + deviation / 2
    return UNITS * (spot * cdf(d) - strike * cdf(d - deviation))


def forward(name="F", direction="long", strike=100, units=UNITS, **columns):
    terms = {"product": "equity_forward", "underlying": "ACME", "subclass": "single", "end": "18M", "mtm": ""}
    return trade(name, netting_set="NS", direction=direction, strike=strike, quantity=units, **terms, **columns)


def run(trades, settings=None, **tables):
    """The one grid date with exposure is a year away, by when CP defaults with 5% and we with 2%."""
    models = [("EUR", "volatility", 0), ("ACME", "spot", 100), ("ACME", "volatility", VOLATILITY), ("ACME", "yield", 0)]
    defaults = {
        "counterparties": [PARTY],
        "netting_sets": [SET],
        "curves": [{"curve": "EUR", "tenor": "5Y", "zero_rate": 0}],
        "models": [dict(zip(("factor", "parameter", "value"), each, strict=True)) for each in models],
        "credit_spreads": quotes_for("CP", [0.05]) + quotes_for("OWN", [0.02]),
    }
    settings = ANNUAL_CDS | {"grid": "1Y", "paths": 16384, "own_credit_curve": "OWN"} | (settings or {})
    return run_book(settings, trades=trades, **(defaults | tables))


HEDGED = [forward("LONG", units=3 * UNITS), forward("SHORT", "short", units=2 * UNITS)]


@pytest.mark.parametrize("period_exposure", ["end", "average"])
def test_a_hedge_takes_a_negative_share_of_the_net_cva(period_exposure):
    # Averaged, half of the one exposure meets the first year's default and half the second's.
    default = 0.05 if period_exposure == "end" else (0.05 + 0.95 * 0.05) / 2
    unit = 0.6 * default * call(100, 100)
    results = run(HEDGED, {"ifrs13.period_exposure": period_exposure})
    assert list(results["trades"]["cva"]) == pytest.approx([3 * unit, -2 * unit], rel=5e-3)
    for name in ("cva", "dva"):
        assert results["trades"][name].sum() == pytest.approx(results.summary[name], rel=1e-12)


@pytest.mark.parametrize(
    ("settings", "terms"), [({"portfolio_exception": "not_applied"}, {}), ({}, {"enforceable": "no"})]
)
def test_without_the_exception_or_netting_each_trade_is_measured_alone(settings, terms):
    results, unit = run(HEDGED, settings, netting_sets=[SET | terms]), 0.6 * 0.05 * call(100, 100)
    assert list(results["trades"]["cva"]) == pytest.approx([3 * unit, 2 * unit], rel=5e-3)
    assert row(results, "netting_sets", "NS")["cva_basis"] == "trade"
    assert "cva.not_attested" not in codes(results)


def test_a_specific_wrong_way_trade_leaves_its_set():
    results = run([HEDGED[0], HEDGED[1] | {"wrong_way": "specific"}])
    assert results.summary["cva"] == pytest.approx(5 * 0.6 * 0.05 * call(100, 100), rel=5e-3)


def test_dva_is_the_cva_of_the_mirrored_book():
    csa = {"margined": "yes", "mta": 0, "own_mta": 0}
    ours = run([forward(strike=90)], netting_sets=[SET | csa | {"threshold": 9000, "own_threshold": 2000}])
    theirs = run(
        [forward(strike=90, direction="short")],
        {"own_credit_curve": "CP"},
        counterparties=[PARTY | {"credit_curve": "OWN"}],
        netting_sets=[SET | csa | {"threshold": 2000, "own_threshold": 9000}],
    )
    assert ours.summary["dva"] > 0
    assert (ours.summary["dva"], ours.summary["cva"]) == pytest.approx((theirs.summary["cva"], theirs.summary["dva"]))


@pytest.mark.parametrize("terms", [{"collateral_spread_bp": 20}, {"collateral_index": "ESTR"}])
def test_colva_accrues_the_spread_on_the_expected_collateral(terms):
    curves = [{"curve": "EUR", "tenor": "5Y", "zero_rate": 0}, {"curve": "ESTR", "tenor": "5Y", "zero_rate": 0.002}]
    models = [{"factor": "EUR", "parameter": "volatility", "value": 0}]
    models += [
        {"factor": "ACME", "parameter": name, "value": value} for name, value in (("spot", 100), ("volatility", 0))
    ]
    sets = [SET | {"margined": "yes"} | terms]
    results = run([forward(strike=60)], netting_sets=sets, curves=curves, models=models, credit_spreads=[])
    left = 547 / 365 - (1 - 10 / 250)  # from the margin call, over which the index discounts the forward
    discount = math.exp(-0.002 * left) if "collateral_index" in terms else 1
    assert results.summary["colva"] == pytest.approx(0.002 * 40 * UNITS * discount)


def test_named_shocks_move_value_exposure_and_cva():
    shocks = [
        ("Rally", "price", "acme", 0.2),
        ("Nerves", "volatility", "ACME", 1),
        ("Credit", "credit_spread", "CP", 0.0001),
        ("Idle", "fx", "CHF", 0.1),
    ]
    rows = [dict(zip(("scenario", "risk", "factor", "shift"), each, strict=True)) for each in shocks]
    results = run([forward()], counterparties=[PARTY | {"limit": 80_000}], shocks=rows)
    rally, nerves, credit, idle = (row(results, "stress_tests", name) for name, *_ in shocks)
    growth = math.exp(NormalDist().inv_cdf(0.99) * VOLATILITY - VOLATILITY**2 / 2)
    party = row(results, "counterparties", "CP")
    assert (party["peak_exposure"], party["limit_basis"]) == (
        pytest.approx(100 * UNITS * (growth - 1), rel=0.01),
        "pfe",
    )
    assert (rally["mtm_change"], rally["limit_breaches"]) == (pytest.approx(20 * UNITS), 1)
    assert rally["peak_change"] == pytest.approx(20 * UNITS * growth, rel=0.01)
    assert (rally["cva"], nerves["cva"]) == pytest.approx(
        (0.03 * call(120, 100), 0.03 * call(100, 100, 1, 0.5)), rel=0.01
    )
    assert (credit["cva_change"], credit["dva_change"]) == pytest.approx((results.summary["cs01"], 0))
    assert (idle["cva_change"], idle["peak_change"], idle["limit_breaches"]) == (0, 0, 0)
    assert codes(results).count("shock.idle") == 1


def test_a_rates_shock_reaches_the_currencys_index_curves():
    def book(shift, **tables):
        rates = {"EUR": 0.02 + shift, "EURIBOR6M": 0.025 + shift}
        curves = [{"curve": name, "tenor": "9Y", "zero_rate": rate} for name, rate in rates.items()]
        swap = trade(netting_set="NS", mtm="", rate=0.025, index_2="EURIBOR6M", start="1Y", end="5Y")
        return run([swap], {"paths": 64}, curves=curves, **tables)

    base = book(0, shocks=[{"scenario": "Up", "risk": "rates", "factor": "EUR", "shift": "1%"}])
    moved = book(0.01).summary["mtm"] - base.summary["mtm"]
    assert row(base, "stress_tests", "Up")["mtm_change"] == pytest.approx(moved)
