"""Volatilities in steps: they reprice the quotes, today and on the paths, and stress and shifts reach them."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from calculations.engine import prepare
from tests.calculations.priced_books import (
    AS_OF,
    FX,
    RATES,
    STILL_RATES,
    black_call,
    book,
    deal,
    market,
    messages,
    profile,
    profiled,
    run,
    swap,
)
from tests.support import row

NORMAL = {"EUR": {1: 0.006, 2: 0.009, 3: 0.0105, 5: 0.0095}, "USD": {1: 0.014, 3: 0.012, 5: 0.011}}
LOGNORMAL = {1: 0.12, 2: 0.10, 5: 0.11}
FITTED = market(
    {("EUR", "volatility"): None, ("USD", "volatility"): None, ("USD", "fx_volatility"): None},
    {("EUR", "USD"): 0.5, ("USD", "USD.fx"): -0.4, ("EUR", "USD.fx"): 0.3},
)
TENOR, STRESS = 5, 1.5


def time(years):
    return (date(2026 + years, 9, 30) - AS_OF).days / 365


def quotes(normal=NORMAL, lognormal=LOGNORMAL, stress=None):
    def volatilities(value):
        return {"volatility": value, "stressed_volatility": value * stress if stress else ""}

    return {
        "swaption_quotes": [
            {"currency": code, "expiry": f"{years}Y", "tenor": f"{TENOR}Y", **volatilities(value)}
            for code, curve in normal.items()
            for years, value in curve.items()
        ],
        "fx_option_quotes": [
            {"currency": "EUR", "currency_2": "USD", "expiry": f"{years}Y", **volatilities(value)}
            for years, value in lognormal.items()
        ],
    }


def swaption(code, years, **terms):
    """At the money, with its Bachelier price for a volatility of 1."""
    times = np.array([time(years + n) for n in range(TENOR + 1)])
    discount = np.exp(-RATES[code] * times)
    annuity = np.diff(times) @ discount[1:]
    dates = {"start": f"{years}Y", "end": f"{years + TENOR}Y", "frequency_2": "12M", "day_count": "ACT/365"}
    option = {"product": "swaption", "option_type": "call", "strike": (discount[0] - discount[-1]) / annuity}
    terms = swap(f"{code}{years}", currency=code, index_2="OWN12M", day_count_2="ACT/365", **dates, **option, **terms)
    return terms, 1e6 * FX.get(code, 1) * annuity * math.sqrt(times[0] / (2 * math.pi))


def on_dollar(years, volatility, **terms):
    """Struck at the forward, with the price of the call."""
    dollars, discount = (math.exp(-RATES[code] * time(years)) for code in ("USD", "EUR"))
    strike, value = FX["USD"] * dollars / discount, 1e6 * FX["USD"] * dollars
    terms = {"product": "fx_option", "option_type": "call", "end": f"{years}Y"} | terms
    return deal(f"FX{years}", currency="USD", strike=strike, **terms), black_call(
        value, value, volatility**2 * time(years)
    )


@pytest.fixture(scope="module")
def options():
    """Each quoted option, alone in its set, and its price by its quote."""
    found = [on_dollar(years, value) for years, value in LOGNORMAL.items()]
    for code, curve in NORMAL.items():
        priced = [(*swaption(code, years, settlement="cash"), value) for years, value in curve.items()]
        found += [(terms, vega * value) for terms, vega, value in priced]
    settings = {"paths": 4096, "grid": "7M"}  # so that the steps begin between the dates
    results = run([terms for terms, _ in found], settings, **FITTED, **quotes(stress=STRESS))
    return results, {terms["trade_id"]: price for terms, price in found}


def test_each_quoted_option_is_worth_its_quote(options):
    results, prices = options
    assert results["trades"].set_index("trade_id")["model_value"].to_dict() == pytest.approx(prices, rel=2e-4)
    for fit in (results["calibration"], results["fx_calibration"]):
        assert fit["model_volatility"].tolist() == pytest.approx(fit["quoted_volatility"].tolist(), rel=1e-8)
        assert fit["stressed_model_volatility"].tolist() == pytest.approx((STRESS * fit["quoted_volatility"]).tolist())
    assert not results["findings"]["code"].str.startswith("quote.").any()


def test_quantlib_reprices_a_quote_from_the_published_steps(options):
    results, prices = options
    today = ql.Settings.instance().evaluationDate = ql.Date(30, 9, 2026)
    days, none = ql.Actual365Fixed(), ql.NullCalendar()
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, RATES["EUR"], days))
    steps = results["volatility_steps"].query("factor == 'EUR'")
    handles = [ql.QuoteHandle(ql.SimpleQuote(value)) for value in (*steps["value"], 0.03)]
    model = ql.Gsr(curve, [today + round(start * 365) for start in steps["start"][1:]], handles[:-1], handles[-1:], 12)
    start, end = ql.Date(30, 9, 2029), ql.Date(30, 9, 2034)
    dates = ql.Schedule(
        start, end, ql.Period("1Y"), none, ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Forward, False
    )
    index = ql.IborIndex("Test", ql.Period("1Y"), 0, ql.EURCurrency(), none, ql.Unadjusted, False, days, curve)
    underlying = ql.VanillaSwap(ql.Swap.Payer, 1e6, dates, swaption("EUR", 3)[0]["strike"], days, dates, index, 0, days)
    option = ql.Swaption(underlying, ql.EuropeanExercise(start))
    option.setPricingEngine(ql.Gaussian1dSwaptionEngine(model, 256))
    assert option.NPV() == pytest.approx(prices["EUR3"], rel=5e-4)


def test_on_the_paths_each_option_keeps_its_price_and_stress_raises_it(options):
    results, prices = options
    for name, price in prices.items():
        rows = profile(results, name).iloc[:-1]
        assert rows["discounted_ee"].to_numpy() == pytest.approx(price, rel=0.012), name
        assert rows["stressed_ee"][0] == pytest.approx(STRESS * price, rel=0.005), name
    assert results["martingale_checks"]["passed"].all()
    assert not messages(results, "profile.long_option")


@pytest.mark.parametrize(("first_year", "drifts"), [(0.1, False), (0.125, True)])
def test_a_barrier_option_is_warned_of_where_the_steps_make_its_mean_drift(first_year, drifts):
    terms = {"product": "fx_option", "option_type": "call", "strike": 0.84, "end": "2Y", "currency": "USD"}
    trades = [deal("barrier", barrier=1.0, barrier_type="up_and_out", **terms), deal("plain", **terms)]
    tables = market(STILL_RATES | {("USD", "fx_volatility"): None}) | quotes({}, {1: first_year, 2: 0.1})
    results = profiled(trades, {"grid": "6M", "paths": 16384}, **tables)
    values = profile(results, "barrier")["discounted_value"]
    assert (abs(values[3] / values[0] - 1) > 0.02) == drifts
    assert [message.split()[0] for message in messages(results, "model.barrier_steps")] == ["barrier"] * drifts


def test_the_paths_alone_give_a_forward_and_a_swap_the_quoted_variance():
    """Just before it settles, a forward's exposure is the call; on its start, a swap's is the swaption."""
    forward, call = on_dollar(2, LOGNORMAL[2], product="fx_forward", option_type="", end="2028-10-01")
    terms, vega = swaption("USD", 3)
    starting = terms | {"product": "swap", "option_type": "", "rate": terms["strike"], "strike": ""}
    results = run([forward, starting], {"paths": 8192, "grid": "12M"}, **FITTED, **quotes())
    assert profile(results, "FX2")["discounted_ee"][2] == pytest.approx(call, rel=0.005)
    assert profile(results, "USD3")["discounted_ee"][3] == pytest.approx(vega * NORMAL["USD"][3], rel=0.01)


def test_vega_and_a_shock_move_the_whole_term_structure():
    """An option at the money is proportional to its volatility, and so is its CVA."""
    parties = [{"counterparty": "CP", "class": "corporate", "sector": "other", "rating": "A", "credit_curve": "CP"}]
    tables = {"counterparties": parties, "credit_spreads": [{"curve": "CP", "tenor": "5Y", "spread_bp": 100}]}
    settings = {"simulate_sensitivities": "yes", "grid": "6M"}
    shocks = [{"scenario": "Up", "risk": "volatility", "factor": "EUR", "shift": 0.2}]
    option, vega = swaption("EUR", 3, settlement="cash")
    results = run([option], settings, shocks=shocks, **tables, **FITTED, **quotes())
    assert row(results, "stress_tests", "Up")["mtm_change"] == pytest.approx(0.2 * vega * NORMAL["EUR"][3], rel=0.002)
    vega = results["simulated_sensitivities"].query("measure == 'vega' and bucket == 'EUR'")["amount"].item()
    assert vega == pytest.approx(results["netting_sets"]["regulatory_cva"].item(), rel=0.03)


def test_a_quote_out_of_reach_is_named_and_the_rest_still_fit():
    falling = quotes({"EUR": {1: 0.012, 2: 0.006, 5: 0.01}, "USD": NORMAL["USD"]}, {1: 0.15, 2: 0.08, 5: 0.11})
    results = run([swap()], **FITTED, **falling)
    found = results["findings"].query("code == 'quote.unreachable'")
    assert sorted(zip(found["table"], found["row"], strict=True)) == [("fx_option_quotes", 3), ("swaption_quotes", 3)]
    assert "EUR 2028-09-30 into 5Y quote of 0.600%" in " ".join(found["message"])
    for fit in (results["calibration"].query("currency == 'EUR'"), results["fx_calibration"]):
        assert np.isclose(fit["model_volatility"], fit["quoted_volatility"]).tolist() == [True, False, True]


def test_quotes_that_cannot_be_fitted_are_named():
    tables = quotes()
    tables["swaption_quotes"].append({"currency": "EUR", "expiry": "2Y", "tenor": "1Y", "volatility": 0.013})
    tables["fx_option_quotes"] += [
        {"currency": "GBP", "currency_2": "USD", "expiry": "1Y", "volatility": 0.09},
        {"currency": "CHF", "expiry": "1Y", "volatility": 0.06},
    ]
    results = run([swap()], **FITTED, **tables)
    assert [len(messages(results, f"quote.{code}")) for code in ("missed", "cross", "unusable")] == [2, 1, 1]


def test_a_stated_volatility_stays_constant():
    plain, quoted = (run([on_dollar(2, 0.1)[0], swaption("EUR", 2)[0]], **tables) for tables in ({}, quotes()))
    assert quoted["exposure_profiles"].equals(plain["exposure_profiles"])
    assert quoted["fx_calibration"]["model_volatility"].tolist() == pytest.approx([0.1] * 3)
    assert quoted["volatility_steps"].empty


def test_quotes_without_stress_rise_as_their_history_did():
    days = [AS_OF - timedelta(weeks=week) for week in range(299, -1, -1)]
    prices = np.exp((np.where(np.arange(300) < 60, 0.03, 0.01) * (-1.0) ** np.arange(300)).cumsum())
    history = [{"factor": "USD.fx", "date": day, "price": price} for day, price in zip(days, prices, strict=True)]
    window = {"stress_start": days[1], "stress_end": days[59]}
    fit = prepare(book([swap()], window, price_history=history, **FITTED, **quotes())).tables["fx_calibration"]
    assert fit["stressed_model_volatility"].tolist() == pytest.approx([3 * each for each in LOGNORMAL.values()])
