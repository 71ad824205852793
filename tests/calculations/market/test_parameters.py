"""Given, calibrated and estimated model parameters."""

import math
from datetime import timedelta

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import qmc

from calculations.core.findings import BookRefused
from calculations.engine import prepare
from calculations.market.model.hull_white import loading_integral, squared_loading_integral
from calculations.simulation.paths.sampling import sobol_points
from tests.calculations.priced_books import AS_OF, book, forward, market, messages, run, swap

UNSET = {("EUR", "volatility"): None, ("EUR", "mean_reversion"): None}


def parameters(calc):
    return calc.tables["model_parameters"].set_index(["factor", "parameter"])


def quantlib_volatility(a, sigma, expiry, tenor):
    """The normal volatility of an at-the-money swaption's Hull-White price."""
    today = ql.Settings.instance().evaluationDate = ql.Date(30, 9, 2026)
    days = ql.Actual365Fixed()
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.025, days))
    index = ql.IborIndex(
        "Test", ql.Period("1Y"), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, days, curve
    )
    quote, periods = ql.QuoteHandle(ql.SimpleQuote(0.01)), (ql.Period(expiry), ql.Period(tenor))
    helper = ql.SwaptionHelper(
        *periods, quote, index, ql.Period("1Y"), days, days, curve, ql.BlackCalibrationHelper.PriceError,
        ql.nullDouble(), 1.0, ql.Normal,
    )  # fmt: skip
    helper.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve, a, sigma)))
    return helper.impliedVolatility(helper.modelValue(), 1e-12, 200, 1e-4, 0.1)


def test_calibration_recovers_the_parameters_behind_quantlibs_quotes():
    quotes = [
        {
            "currency": "EUR",
            "expiry": expiry,
            "tenor": tenor,
            "volatility": quantlib_volatility(0.06, 0.009, expiry, tenor),
            "stressed_volatility": quantlib_volatility(0.06, 0.015, expiry, tenor),
        }
        for expiry, tenor in (("1Y", "2Y"), ("2Y", "10Y"), ("5Y", "5Y"), ("10Y", "10Y"))
    ]
    calc = prepare(book([swap()], swaption_quotes=quotes, **market(UNSET)))
    found = parameters(calc).loc["EUR"]
    assert found["value"].to_dict() == pytest.approx({"volatility": 0.009, "mean_reversion": 0.06}, rel=0.003)
    assert found.loc["volatility", "stressed_value"] == pytest.approx(0.015, rel=0.003)
    assert calc.tables["calibration"]["model_volatility"].tolist() == pytest.approx(
        [q["volatility"] for q in quotes], rel=1e-3
    )
    assert parameters(prepare(book([swap()], swaption_quotes=quotes))).loc[("EUR", "volatility"), "value"] == 0.01


def test_a_lognormal_quote_is_left_out():
    results = run([swap()], swaption_quotes=[{"currency": "EUR", "expiry": "1Y", "tenor": "5Y", "volatility": "35%"}])
    assert len(messages(results, "quote.unusable")) == 1


def test_a_price_history_gives_volatilities_and_correlations_now_and_in_stress():
    weeks = np.arange(400)
    size = np.where(weeks < 100, 0.06, 0.02)
    first, second = (-1.0) ** weeks, (-1.0) ** (weeks // 2)  # uncorrelated, and each of variance 1
    moves = {"ACME": size * first, "EURUSD": size / 2 * (0.6 * first + 0.8 * second)}
    days = [AS_OF - timedelta(weeks=399 - int(week)) for week in weeks]
    history = [
        {"factor": name, "date": day, "price": price}
        for name, move in moves.items()
        for day, price in zip(days, np.exp(move.cumsum()), strict=True)
    ]
    unset = market({("ACME", "volatility"): None, ("USD", "fx_volatility"): None})
    window = {"stress_start": days[4], "stress_end": days[99]}
    found = parameters(prepare(book([forward()], window, price_history=history, **unset)))
    weekly = math.sqrt(365 / 7)
    assert found.loc[("ACME", "volatility")].tolist() == [
        pytest.approx(0.02 * weekly),
        pytest.approx(0.06 * weekly),
        "history",
    ]
    assert found.loc[("USD", "fx_volatility"), "value"] == pytest.approx(0.01 * weekly, rel=0.01)
    assert found.loc[("USD.fx", "correlation with ACME"), "value"] == pytest.approx(-0.6, abs=0.01)


def test_an_invalid_correlation_matrix_is_refused_by_its_factors():
    impossible = {("EUR", "USD"): 0.9, ("EUR", "ACME"): 0.9, ("USD", "ACME"): -0.9}
    with pytest.raises(BookRefused, match=r"not positive semi-definite.*ACME, EUR, USD"):
        run([swap()], **market(None, impossible))
    with pytest.raises(BookRefused, match="contradicts"):
        run([swap()], **market(None, {("EUR", "USD"): 0.5, ("USD", "EUR"): 0.4}))


def test_perfectly_correlated_shares_hedge_each_other():
    twin = {("TWIN", "spot"): 50, ("TWIN", "volatility"): 0.3, ("TWIN", "yield"): 0.02}
    trades = [forward(netting_set="NS"), forward("T2", netting_set="NS", underlying="Twin", direction="short")]
    sets = [{"netting_set": "NS", "counterparty": "CP"}]
    results = run(trades, netting_sets=sets, **market(twin, {("ACME", "TWIN"): 1, ("ACME", "Nobody"): 0.2}))
    assert results["exposure_profiles"]["pfe"].max() < 1e-6
    assert "Nobody" in messages(results, "correlation.unknown")[0]


@pytest.mark.parametrize("slip", [{("ACME", "volatility"): 30}, {("EUR", "volatility"): -0.01}, {("ACME", "spot"): 0}])
def test_a_parameter_out_of_range_is_refused(slip):
    with pytest.raises(BookRefused, match="cannot be"):
        run([swap(mtm=0)], **market(slip))


def test_a_rate_volatility_alone_takes_the_default_mean_reversion():
    results = run([swap()], models=[{"factor": "EUR", "parameter": "volatility", "value": 0.01}])
    assert messages(results, "model.default_parameter") == [
        "EUR has no mean_reversion, so it takes 0.03. Add it to models."
    ]


@pytest.mark.parametrize("a", [0, 1e-9, 0.0009, 0.0011, 0.03, -0.02, 2])
def test_the_integrals_of_the_bond_loading(a):
    def b(t):
        return -math.expm1(-a * t) / a if a else t

    expected = [quad(b, 0, 10)[0], quad(lambda t: b(t) ** 2, 0, 10)[0]]
    found = [integral(a, np.array(10.0)) for integral in (loading_integral, squared_loading_integral)]
    assert found == pytest.approx(expected, rel=1e-9)


def test_the_sobol_points():
    for dimension, expected in enumerate(qmc.Sobol(2, scramble=False).random(64).T):
        gray = np.arange(64) ^ (np.arange(64) >> 1)
        assert (sobol_points(dimension, 64)[gray] / 2**32).tolist() == expected.tolist()
    assert sorted(sobol_points(150, 64) >> 26) == list(range(64))
