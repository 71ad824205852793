"""Rights to exercise that are past their first date: prices against QuantLib, and SA-CCR by hand."""

import math

import pytest
import QuantLib as ql
from pytest import approx

from tests.calculations.priced_books import RATES, normal_cdf, run, swap
from tests.support import row

TODAY, DAYS = ql.Date(30, 9, 2026), ql.NullCalendar()
PAYER, RECEIVER, RATE, FIXING = ql.Swap.Payer, ql.Swap.Receiver, 0.027, 0.021
DATED = {"start": "2023-08-15", "end": "2032-08-15"}
S, T, E = ((ql.Date(15, 8, year) - TODAY) / 365 for year in (2027, 2031, 2032))


@pytest.fixture(scope="module")
def results():
    called = DATED | {"call_right": "counterparty", "first_call": "2025-08-15"}
    right = DATED | {"product": "swaption", "exercise": "bermudan", "option_type": "call", "expiry": "2031-08-15"}
    trades = [swap("RIGHT", **right), swap("PAYS", **called), swap("REPAID", direction="short", **called)]
    steps = [{"trade_id": "REPAID", "date": f"{2024 + n}-08-15", "notional": 9e5 - 1e5 * n} for n in range(8)]
    fixings = [{"index": "EUR6M", "date": "2026-08-15", "rate": FIXING}]
    return run(trades, {"paths": 16, "grid": "5Y"}, notionals=steps, fixings=fixings)


def by_quantlib(side, repaid=0.0):
    """A swap, and the right to enter it on each 15 August to come."""
    own, projected = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATES[name], ql.Actual365Fixed()))
        for name in ("EUR", "EUR6M")
    )
    index = ql.IborIndex(
        "SEASONED", ql.Period("6M"), 0, ql.EURCurrency(), DAYS, ql.Unadjusted, False, ql.Actual360(), projected
    )
    index.addFixing(ql.Date(15, 8, 2026), FIXING)
    fixed, floating = (ql.MakeSchedule(ql.Date(15, 8, 2023), ql.Date(15, 8, 2032), ql.Period(p)) for p in ("1Y", "6M"))
    sizes = [1e6 - repaid * year for year in range(9)]
    whole = ql.NonstandardSwap(
        side, sizes, sorted(sizes * 2, reverse=True), fixed, [RATE] * 9, ql.Thirty360(ql.Thirty360.European),
        floating, index, [1.0] * 18, [0.0] * 18, ql.Actual360(),
    )  # fmt: skip
    whole.setPricingEngine(ql.DiscountingSwapEngine(own))
    model = ql.Gsr(own, [], [ql.makeQuoteHandle(0.01)], [ql.makeQuoteHandle(0.03)], 10)
    right = ql.NonstandardSwaption(whole, ql.BermudanExercise([ql.Date(15, 8, year) for year in range(2027, 2032)]))
    right.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(model, 96, 7.0, True, False, ql.QuoteHandle(), own))
    return whole.NPV(), right.NPV()


def test_prices_are_quantlibs(results):
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        (pays, to_pay), (receives, to_receive) = by_quantlib(PAYER), by_quantlib(RECEIVER, 1e5)
    found = [row(results, "trades", name)["model_value"] for name in ("RIGHT", "PAYS", "REPAID")]
    assert found == approx([to_pay, pays - to_pay, receives - to_receive], abs=5)


def test_add_ons_run_from_the_next_date_and_expire_on_the_last(results):
    """CRR Art. 279a(1)(a) and 279b(1)(a). The swap's forward rate is 2.738%."""
    d = (math.log(0.02738 / RATE) + 0.5**2 * T / 2) / (0.5 * math.sqrt(T))
    later, whole = ((math.exp(-0.05 * start) - math.exp(-0.05 * E)) / 0.05 for start in (S, 0))
    average = (7e5 * S + 4e5 * (E - S)) / E
    positions = {
        "RIGHT": 1e6 * later * normal_cdf(d),
        "PAYS": 1e6 * (whole - later * normal_cdf(d)),
        "REPAID": average * whole - 4e5 * later * normal_cdf(-d),
    }
    for name, position in positions.items():
        assert row(results, "netting_sets", name)["addon"] == approx(0.005 * position, rel=3e-4)
