"""Terms as confirmations state them: whose calendar fixes an index, blank terms, futures and swaps on assets."""

import math

import pytest
import QuantLib as ql

from calculations.core.findings import BookRefused
from tests.calculations.priced_books import (
    FX,
    PLAIN,
    STILL_RATES,
    black_call,
    deal,
    forward,
    market,
    messages,
    profile,
    run,
)
from tests.calculations.pricing.test_pricing import (
    A360,
    MF,
    TARGET,
    TODAY,
    curve,
    dates,
    day,
    evaluation_date,  # noqa: F401
    npv,
    value,
)
from tests.support import run_book

NEW_YORK = ql.UnitedStates(ql.UnitedStates.Settlement)
BOTH = ql.JointCalendar(TARGET, NEW_YORK)
QUARTER = {"start": "2027-01-15", "end": "2027-04-15"}


def published(index, name):
    """A year of fixings, different each day, on the index's own business days."""
    rates = {TODAY - n: round(0.03 + 0.002 * math.sin(n), 6) for n in range(1, 366)}
    rates = {when: rate for when, rate in rates.items() if index.isValidFixingDate(when)}
    index.addFixings(list(rates), list(rates.values()))
    return [{"index": name, "date": when.ISO(), "rate": rate} for when, rate in rates.items()]


def floating_leg(start, end, **terms):
    return deal(start=start, end=end, rate=0, frequency_2="12M", **terms)


@pytest.mark.parametrize("name", ["SOFR", "USD-SOFR-COMPOUND"])
def test_sofr_needs_no_fixing_on_good_friday(name):
    index, terms = ql.Sofr(curve("USD")), ("2026-01-15", "2029-01-15")
    fixings = published(index, name)
    expected = npv(ql.OvernightLeg([1e6], dates(*terms, "1Y", NEW_YORK), index, A360, MF), "USD") * FX["USD"]
    assert value(floating_leg(*terms, currency="USD", index_2=name), fixings=fixings) == pytest.approx(expected, 1e-10)


def test_an_overnight_rate_compounds_on_its_own_calendar_and_a_gap_is_named():
    index, terms = ql.Estr(curve("EUR")), ("2026-01-15", "2029-01-15")
    fixings, leg = published(index, "ESTR"), floating_leg(*terms, index_2="ESTR", calendar="EUR+USD")
    expected = npv(ql.OvernightLeg([1e6], dates(*terms, "1Y", BOTH), index, A360, MF))
    assert value(leg, fixings=fixings) == pytest.approx(expected, 1e-10)
    with pytest.raises(BookRefused, match="no fixing of ESTR on 2026-06-10"):
        value(leg, fixings=[each for each in fixings if each["date"] != "2026-06-10"])


def test_euribor_fixes_on_labor_day_unless_only_the_joint_calendars_day_is_given():
    index, terms = ql.Euribor3M(curve("EUR3M")), ("2026-09-09", "2026-12-09")
    fixings, leg = published(index, "EUR3M"), floating_leg(*terms, index_2="EUR3M", calendar="EUR+USD", fixing_days=2)
    expected = npv(ql.IborLeg([1e6], dates(*terms, "3M", BOTH), index, A360, MF))
    assert value(leg, fixings=fixings) == pytest.approx(expected, 1e-10)
    only = [{"index": "EUR3M", "date": "2026-09-04", "rate": index.fixing(day("2026-09-07"))}]
    assert value(leg, fixings=only) == pytest.approx(expected, 1e-10)


def bought_fra():
    index = ql.Euribor3M(curve("EUR3M"))
    return ql.ForwardRateAgreement(index, day(QUARTER["start"]), ql.Position.Long, 0.02, 1e6, curve("EUR")).NPV()


def test_an_fra_with_no_index_takes_that_of_its_own_length():
    assert value(deal(product="fra", rate=0.02, **QUARTER)) == pytest.approx(bought_fra())


@pytest.mark.parametrize("dealt", [{"rate": 0.02}, {"strike": 98}])
def test_a_bought_future_is_a_sold_fra(dealt):
    assert value(deal(product="rate_future", **dealt, **QUARTER)) == pytest.approx(-bought_fra())


def test_a_future_on_an_overnight_rate_runs_to_the_end_of_its_period():
    index, terms = ql.Estr(curve("EUR")), ("2026-09-16", "2026-12-16")
    fixings, period = published(index, "ESTR"), dates(*terms, "3M")
    expected = npv(ql.FixedRateLeg(period, A360, [1e6], [0.02])) - npv(ql.OvernightLeg([1e6], period, index, A360, MF))
    future = deal(product="rate_future", start=terms[0], end=terms[1], index="ESTR", strike=98)
    assert value(future, fixings=fixings) == pytest.approx(expected)


def test_a_bond_future_is_not_taken_for_a_deposit_future():
    with pytest.raises(BookRefused, match="future on a bond"):
        value(deal(product="rate_future", start="3M", end="10Y", strike=131.5))


@pytest.mark.parametrize(
    "terms",
    [
        {"index": "EUR6M", "strike": 0.03, "rate": 0.005},
        {"index_2": "EUR6M", "strike": 0.03, "rate_2": 0.005},
        {"index": "EUR6M", "strike": 0.025, "rate": 0.025},
        {"index": "EUR6M", "rate": 0.025},
    ],
)
def test_a_spread_over_a_caps_index_lowers_its_strike(terms):
    cap = {"product": "cap", "start": "1Y", "end": "5Y"}
    assert value(deal(**cap, **terms)) == pytest.approx(value(deal(**cap, index="EUR6M", strike=0.025)))


@pytest.mark.parametrize(
    ("kind", "price"),
    [({}, 60), ({"product": "commodity_forward", "subclass": "energy"}, 60 * math.exp(-0.025))],
)
def test_underlying_price_is_a_shares_spot_and_a_commoditys_forward(kind, price):
    found = value(forward(underlying="OTHER", underlying_price=60, end="1Y", **kind))
    assert found == pytest.approx(1000 * (price - 50 * math.exp(-0.025)))


def test_a_commodity_swap_is_a_forward_for_each_period_that_remains():
    terms = forward(product="commodity_swap", subclass="energy", start="2026-03-15", end="2027-06-15", frequency="3M")
    years = [(day(end) - TODAY) / 365 for end in ("2026-12-15", "2027-03-15", "2027-06-15")]
    expected = sum(1000 / 3 * 50 * (math.exp(-0.02 * t) - math.exp(-0.025 * t)) for t in years)
    assert value(terms | PLAIN) == pytest.approx(expected)


def test_an_equity_swap_financed_at_the_discount_rate_is_the_share_less_its_strike():
    terms = forward(product="equity_swap", strike=45, start="2026-09-30", index_2="EUR12M", **PLAIN)
    results = run([terms], {"grid": "1Y", "paths": 4096}, **market(STILL_RATES))
    assert results["trades"]["model_value"].item() == pytest.approx(1000 * (50 - 45))
    expected = 1000 * black_call(50, 45 * math.exp(-0.025), 0.3**2)
    assert profile(results, "T1")["discounted_ee"][1] == pytest.approx(expected, rel=0.01)


def test_cash_flows_without_curves_say_what_they_need():
    assert "no curves" in messages(run_book({"cashflows": "yes"}), "cashflows.no_curves")[0]
