"""Forecasts of factors and of netting sets, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from calculations.analysis.forecasts import common_trades, forecast_tables
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from reports.document import Chart
from reports.explain import explain
from reports.quarter import Quarter
from reports.sections import section
from tests.calculations.priced_books import STILL_RATES, book, deal, forward, market, messages, netted, run, swap
from tests.support import run_book, trade

NORMAL = NormalDist()
FX_FORWARD = {"product": "fx_forward", "currency": "USD", "notional_2": 850_000, "end": "2028-06-30"}


def history(factor, level, volatility, weeks=160, *, lognormal=True):
    days = pd.date_range(end="2026-09-30", periods=weeks, freq="7D").date
    moves = (np.random.default_rng(weeks).normal(size=weeks) * volatility * math.sqrt(7 / 365)).cumsum()
    prices = level * np.exp(moves) if lognormal else level + moves
    return [{"factor": factor, "date": day, "price": price} for day, price in zip(days, prices, strict=True)]


def test_each_kind_of_factor_is_forecast_as_the_model_moves_it():
    prices = history("EURUSD", 1.15, 0.1) + history("acme", 50, 0.6) + history("GBP", 0.04, 0.008, 30, lognormal=False)
    still = {("EUR", "volatility"): 0, ("USD", "volatility"): 0}
    given = book([forward(netting_set="NS")], netting_sets=netted(imm="yes"), price_history=prices, **market(still))
    results = calculate(given)
    tests = results["backtests"].set_index(["subject", "horizon_days"])
    moves = results["backtest_moves"].groupby(["factor", "horizon_days"]).last()
    edge, by_day = NORMAL.inv_cdf(0.99), {(each["factor"], str(each["date"])): each["price"] for each in prices}

    dollar, years = moves.loc["USD.fx", 63], 91 / 365
    fall = math.log(by_day["EURUSD", "2026-07-01"] / by_day["EURUSD", "2026-09-30"])
    forecast = NormalDist((0.025 - 0.04 - 0.1**2 / 2) * years, 0.1 * math.sqrt(years))
    assert (dollar["realised"], dollar["transform"]) == approx((fall, forecast.cdf(fall)))
    assert moves.loc[("ACME", 63), "median"] == approx((0.025 - 0.02 - 0.3**2 / 2) * years)
    assert moves.loc[("GBP", 63), "high"] == approx(edge * 0.008 * math.sqrt(years))
    assert ("GBP", 250) not in tests.index
    assert tests.loc[[("USD.fx", 10), ("ACME", 10)], "outcome"].tolist() == ["green", "red"]
    assert tests.loc[("ACME", 10), "volatility_ratio"] == approx(2, rel=0.15)

    red = results["findings"].query("code == 'backtest.red'")
    assert set(red["severity"]) == {"warning"} and "ACME over 10 days" in set(red["subject"])
    blocks = section("backtests", quarter := Quarter(given, rulebook_for(given), results)).blocks
    assert "Moves of ACME over 10 days" in [each.title for each in blocks if isinstance(each, Chart)]

    found = explain(quarter, "backtest", "factor|USD.fx|63")
    (windows,), rows = (table.rows for table in found.blocks), given["price_history"].set_index("row")
    scores = windows["transform"].map(NORMAL.inv_cdf)
    assert found.steps[0].value == approx((scores**2).mean() ** 0.5) and scores.abs().is_monotonic_decreasing
    start, end = (rows.loc[source.row, "price"] for source in found.sources[:2])
    assert math.log(start / end) == approx(windows["realised"].iloc[0])
    with pytest.raises(LookupError):
        explain(quarter, "backtest", "netting set|USD.fx|63")


def test_without_an_internal_model_red_is_a_note():
    findings = run([forward()], price_history=history("ACME", 50, 0.9))["findings"]
    assert set(findings.query("code == 'backtest.red'")["severity"]) == {"note"}


@pytest.fixture(scope="module")
def quarter_apart():
    """A forward purchase of dollars, and a swap of fixed flows in two currencies that pays 100,000 in between."""
    fixed = {"start": "2025-08-15", "end": "2027-08-15", "rate": 0.1, "index_2": "", "rate_2": 0}
    fixed |= {"product": "cross_currency_swap", "currency": "EUR", "currency_2": "USD", "notional_2": 3e5}
    kept = [deal("F", netting_set="NS", **FX_FORWARD), swap("S", netting_set="NS", **fixed)]
    option = FX_FORWARD | {"product": "fx_option", "option_type": "call", "strike": 0.85, "expiry": "2026-08-31"}
    others = {"ENDED": FX_FORWARD, "AMENDED": FX_FORWARD, "MATURED": FX_FORWARD | {"end": "2026-08-31"}, "O": option}
    before = kept + [deal(name, netting_set="NS", **terms) for name, terms in others.items()]
    after = [*kept, before[3] | {"notional": 2e6}, *before[4:], deal("NEW", netting_set="NS", **FX_FORWARD)]
    tables = {"netting_sets": netted(), **market(STILL_RATES)}
    return book(before, {"as_of": "2026-06-30"}, **tables), book(after, **tables)


def test_only_trades_on_the_same_terms_are_common(quarter_apart):
    assert list(common_trades(*quarter_apart)) == ["F", "S"]


def test_an_amendment_of_any_term_or_of_a_schedule_is_no_move_of_the_market():
    dated = {"start": "2027-02-15", "end": "2030-02-15"}
    changes = {
        "START": {"start": "2028-02-15"},
        "DAYS": {"day_count": "ACT/365"},
        "LAG": {"payment_lag": 2},
        "CALL": {"first_call": "2029-02-15"},
        "MARKED": {"mtm": 5, "confirmation": "C1"},
        "STEPS": {},
        "PREPAID": {},
        "NEW STEP": {},
    }
    terms = dated | {"call_right": "own", "first_call": "2028-02-15"}

    def steps(amounts):
        return [{"trade_id": name, "date": "2028-02-15", "notional": amount} for name, amount in amounts.items()]

    before, after = steps({"STEPS": 5e5, "PREPAID": 5e5}), steps({"STEPS": 5e5, "PREPAID": 1e5, "NEW STEP": 5e5})
    then = book([swap(name, **terms) for name in changes], {"as_of": "2026-06-30"}, notionals=before, **market())
    now = book([swap(name, **terms | change) for name, change in changes.items()], notionals=after, **market())
    assert list(common_trades(then, now)) == ["MARKED", "STEPS"]


def test_a_swaption_without_an_expiry_is_left_out_once_its_swap_has_started():
    option = {"product": "swaption", "option_type": "call", "strike": 0.02, "end": "2031-08-17"}
    trades = [deal("EXPIRED", start="2026-08-17", **option), deal("OPEN", start="2027-08-17", **option)]
    then = book(trades, {"as_of": "2026-06-30"}, **market())
    assert list(common_trades(then, book(trades, **market()))) == ["OPEN"]


def test_survivors_of_a_barrier_or_a_call_are_no_fair_sample_but_a_notional_may_reset():
    dated = {"start": "2026-02-15", "end": "2030-02-15"}
    barrier = {"product": "fx_option", "option_type": "call", "barrier": 1, "barrier_type": "up_and_out"}
    resetting = {"product": "cross_currency_swap", "currency_2": "USD", "resets": "yes", "notional_2": 1.15e6, **dated}
    trades = [
        swap("RESETS", **resetting),
        swap("LATER", call_right="own", first_call="2028-02-15", **dated),
        swap("CALLABLE", call_right="own", **dated),
        deal("BARRIER", **FX_FORWARD | barrier),
        deal("FUTURE", exchange_traded="yes", **FX_FORWARD),
    ]
    then = book(trades, {"as_of": "2026-06-30"}, **market())
    now = book([trades[0] | {"notional_2": 1.2e6}, *trades[1:]], **market())
    assert list(common_trades(then, now)) == ["RESETS", "LATER"]


def test_a_sets_forecast_is_of_the_common_trades_without_what_was_paid_in_between(quarter_apart):
    then, now = quarter_apart
    tables = forecast_tables(then, rulebook_for(then), calculate(then), now, 100)
    now = now.with_tables(**{name: rows.assign(row=0) for name, rows in tables.items()})
    (found,) = calculate(now)["backtest_values"].to_dict("records")

    years, left = 92 / 365, 639 / 365
    spot = NormalDist(math.log(0.87) + (0.025 - 0.04 - 0.1**2 / 2) * years, 0.1 * math.sqrt(years))

    def swapped(rate):
        return 1.1e6 * math.exp(-0.025 * 319 / 365) - 3e5 * rate * math.exp(-0.04 * 319 / 365)

    def value(rate):
        return 1e6 * rate * math.exp(-0.04 * left) - 850_000 * math.exp(-0.025 * left) + swapped(rate)

    assert (found["horizon_days"], found["trades"], found["realised"]) == (63, 2, approx(value(0.87)))
    expected = [value(math.exp(spot.inv_cdf(level))) for level in (0.01, 0.5, 0.99)]
    assert [found["low"], found["median"], found["high"]] == approx(expected, abs=1000)
    assert found["transform"] == approx(spot.cdf(math.log(0.87)), abs=0.005)


def quantiles(name, date="2026-06-30", values=(-100, 0, 100)):
    levels = zip((NORMAL.cdf(-1), 0.5, NORMAL.cdf(1)), values, strict=False)
    return [{"netting_set": name, "date": date, "probability": level, "value": value} for level, value in levels]


def test_a_banks_own_forecasts_are_judged_with_its_earlier_outcomes_and_faulty_ones_are_named():
    forecasts = quantiles("A") + quantiles("A", "2026-08-01") + quantiles("GONE") + quantiles("B", values=(5, 0, 9))
    forecasts += quantiles("C", values=(0, 0, 50)) + quantiles("D") + quantiles("E", values=(1, 2))
    past = [{"netting_set": "A", "date": "2026-03-31", "end": "2026-06-30", "transform": NORMAL.cdf(-4)}]
    results = run_book(
        trades=[trade("A", mtm=300), *map(trade, "BCDE")],
        forecasts=forecasts,
        forecast_trades=[{"netting_set": "D", "date": "2026-06-30", "trade_id": name} for name in ("D", "LOST")],
        past_backtests=[*past, past[0] | {"end": "2027-03-31"}],
    )
    tests = results["backtests"].set_index("subject")
    assert tests["outcome"].to_dict() == {"A": "red", "C": "green"}
    assert tests.loc["A", ["observations", "exceptions", "bias"]].tolist() == approx([2, 2, -0.5])
    assert results["backtest_values"]["transform"].iloc[-1] == approx(0.25)  # half of the paths were worthless too
    left_out = " ".join(messages(results, "backtest.left_out"))
    for words in ("none of the horizons", "of GONE from", "of B from", "of D from", "of E from", "after the reporting"):
        assert words in left_out


def test_a_price_under_a_misspelt_name_is_warned_of():
    prices = history("ACME", 50, 0.3, weeks=30)
    prices[7]["factor"] = "ACME."
    (warning,) = messages(run([forward()], price_history=prices), "history.unusable")
    assert "the only price of ACME., " in warning
