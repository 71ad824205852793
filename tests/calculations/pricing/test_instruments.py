"""The instruments of docs/reference/instruments.md: prices against QuantLib, and each recipe from end to end."""

import math
import re
from datetime import date, timedelta
from itertools import pairwise, product

import pytest
import QuantLib as ql

from calculations import BookRefused
from tests.calculations.priced_books import AS_OF, FX, PLAIN, RATES, deal, forward, market, messages
from tests.support import ROOT, run_book

TODAY, A365, A360 = ql.Date.from_date(AS_OF), ql.Actual365Fixed(), ql.Actual360()
SPOT, INFLATION = FX["USD"], 0.02
DOLLARS = {"currency": "USD", "currency_2": "EUR"}
# Monthly levels to August 2026, which do not grow evenly.
LEVELS = {date(2024 + n // 12, n % 12 + 1, 1): 120 + 0.3 * n + 0.2 * (n % 3) for n in range(32)}
PRICE_INDEX = {
    "curves": [*market()["curves"], {"curve": "HICPXT", "tenor": "30Y", "zero_rate": INFLATION}],
    "fixings": [{"index": "CPTFEMU", "date": month, "rate": level} for month, level in LEVELS.items()],
}


@pytest.fixture(autouse=True)
def _today():
    before, ql.Settings.instance().evaluationDate = ql.Settings.instance().evaluationDate, TODAY
    yield
    ql.Settings.instance().evaluationDate = before
    ql.IndexManager.instance().clearHistories()


def curve(name):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATES.get(name, name), A365))


def day(text):
    return ql.DateParser.parseISO(text)


def schedule(start, end, period):
    return ql.MakeSchedule(
        day(start), day(end), ql.Period(period), calendar=ql.NullCalendar(), convention=ql.Unadjusted
    )


def priced(trades, **tables):
    return run_book({"grid": "10Y", "paths": 16, "cashflows": "yes"}, **(market() | {"trades": trades} | tables))


def values(trades, **tables):
    results = priced(trades, **tables)
    found = results["trades"].set_index("trade_id")["model_value"]
    listed = results["cashflows"].groupby("trade_id")["present_value"].sum()
    linear = results["trades"].set_index("trade_id")["option_d"].isna()
    assert listed[linear[listed.index]].to_dict() == pytest.approx(found[linear].to_dict(), abs=1e-5)
    return found.to_dict()


def fx_process():
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.1, A365))
    return ql.GarmanKohlagenProcess(ql.QuoteHandle(ql.SimpleQuote(SPOT)), curve("USD"), curve("EUR"), volatility)


def european(payoff):
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(day("2027-09-30")))
    option.setPricingEngine(ql.AnalyticEuropeanEngine(fx_process()))
    return 1e6 * option.NPV()


def test_barrier_options_of_every_kind():
    kinds = {"up_and_out": "UpOut", "up_and_in": "UpIn", "down_and_out": "DownOut", "down_and_in": "DownIn"}
    trades, expected = [], {}
    for kind, side, strike in product(kinds, ("call", "put"), (0.75, 0.86, 0.99)):
        name, barrier = f"{kind} {side} {strike}", 0.95 if kind.startswith("up") else 0.8
        terms = {"option_type": side, "strike": strike, "barrier": barrier, "barrier_type": kind}
        trades.append(deal(name, product="fx_option", end="2027-09-30", **DOLLARS, **terms))
        payoff = ql.PlainVanillaPayoff(getattr(ql.Option, side.title()), strike)
        exercise = ql.EuropeanExercise(day("2027-09-30"))
        option = ql.BarrierOption(getattr(ql.Barrier, kinds[kind]), barrier, 0, payoff, exercise)
        option.setPricingEngine(ql.AnalyticBarrierEngine(fx_process()))
        expected[name] = 1e6 * option.NPV()
    assert values(trades) == pytest.approx(expected, abs=1e-5)


def test_digitals_collars_and_a_touched_barrier():
    call, put, terms = ql.Option.Call, ql.Option.Put, {"end": "2027-09-30", **DOLLARS}
    digital, collar = terms | {"product": "fx_digital_option", "strike": 0.88}, terms | {"product": "fx_collar"}
    touched = terms | {"product": "fx_barrier_option", "option_type": "call", "strike": 0.82, "barrier": 0.86}
    trades = [
        deal("in euros", option_type="call", notional_2=5e5, **digital),
        deal("in dollars", option_type="put", direction="short", **digital),
        deal("long", strike=0.82, strike_2=0.9, **collar),
        deal("short", direction="short", strike=0.9, strike_2=0.82, **collar),
        deal("long put", option_type="put", strike=0.9, strike_2=0.82, **collar),
        deal("knocked in", barrier_type="up and in", **touched),
        deal("knocked out", barrier_type="UO", **touched),
    ]
    long = european(ql.PlainVanillaPayoff(call, 0.9)) - european(ql.PlainVanillaPayoff(put, 0.82))
    assert values(trades) == pytest.approx(
        {
            "in euros": european(ql.CashOrNothingPayoff(call, 0.88, 0.5)),
            "in dollars": -european(ql.AssetOrNothingPayoff(put, 0.88)),
            "long": long, "short": -long, "long put": -long,
            "knocked in": european(ql.PlainVanillaPayoff(call, 0.82)), "knocked out": 0,
        }
    )  # fmt: skip
    assert len(messages(priced(trades[-2:]), "model.barrier_touched")) == 2


def test_a_rate_collar():
    index = ql.IborIndex(
        "X", ql.Period("3M"), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, A360, curve("EUR")
    )
    collar = ql.Collar(ql.IborLeg([1e6], schedule("2026-12-15", "2031-12-15", "3M"), index), [0.035], [0.02])
    collar.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(curve("EUR"), 0.03, 0.01)))
    terms = {"product": "collar", "start": "2026-12-15", "end": "2031-12-15", "index": "EUR3M", **PLAIN}
    trades = [
        deal("long", strike=0.02, strike_2=0.035, **terms),
        deal("short", direction="short", strike=0.035, strike_2=0.02, **terms),
    ]
    one_curve = [each for each in market()["curves"] if each["curve"] == "EUR"]
    assert values(trades, curves=one_curve) == pytest.approx({"long": collar.NPV(), "short": -collar.NPV()})


def test_an_fx_swap_is_two_forwards_until_its_near_leg_settles():
    def bought(text, rate):
        return 1e6 * (SPOT * curve("USD").discount(day(text)) - rate * curve("EUR").discount(day(text)))

    terms = {"product": "FX swap", "end": "2027-06-15", "strike": 0.85, **DOLLARS}
    trades = [deal("ahead", start="2026-12-15", strike_2=0.86, **terms), deal("begun", start="2026-06-15", **terms)]
    far = bought("2027-06-15", 0.85)
    assert values(trades) == pytest.approx({"ahead": far - bought("2026-12-15", 0.86), "begun": far})


def test_a_resetting_swap_is_a_strip_of_loans_at_the_forward_rates():
    days, euro, dollar = list(schedule("2026-12-15", "2029-12-15", "3M")), curve("EUR"), curve("USD")
    sizes = [1e6] + [9e5 / SPOT * euro.discount(each) / dollar.discount(each) for each in days[1:-1]]

    def leg(notionals, projection, discount, spread):
        conventions = ql.NullCalendar(), ql.Unadjusted, False, A360
        index = ql.IborIndex("X", ql.Period("3M"), 0, ql.EURCurrency(), *conventions, curve(projection))
        flows = list(ql.IborLeg(notionals, ql.Schedule(days), index, spreads=[spread]))
        for size, (start, end) in zip(notionals, pairwise(days), strict=True):
            flows += [ql.SimpleCashFlow(-size, start), ql.SimpleCashFlow(size, end)]
        return ql.CashFlows.npv(flows, discount, False)

    expected = leg([9e5] * 12, "EUR3M", euro, 0) - SPOT * leg(sizes, "USD3M", dollar, 0.004)
    terms = {"product": "cross_currency_swap", "start": "2026-12-15", "end": "2029-12-15", **PLAIN}
    euros = {"currency": "EUR", "notional": 9e5, "index": "EUR3M"}
    dollars = {"currency": "USD", "notional": 1e6, "index": "USD3M", "rate": 0.004}

    def second(leg):
        return {f"{name}_2": value for name, value in leg.items()}

    trades = [
        deal("second", resets="second", **terms, **euros, **second(dollars)),
        deal("dated", next_reset="2027-03-11", **terms, **euros, **second(dollars)),
        deal("turned", resets="yes", direction="short", **terms, **dollars, **second(euros)),
    ]
    assert values(trades) == pytest.approx(dict.fromkeys(("second", "dated", "turned"), expected))


def test_overnight_legs_with_a_look_back_a_lock_out_a_shift_and_a_delay():
    steep = ql.ZeroCurve([TODAY, day("2026-12-01"), day("2030-01-02")], [0.02, 0.02, 0.04], A365)
    pillars = [TODAY + n for n in range(1, 1000, 9)]
    forwards = ql.DiscountCurve([TODAY, *pillars], [1, *map(steep.discount, pillars)], A365)
    index, target = ql.Estr(ql.YieldTermStructureHandle(forwards)), ql.TARGET()
    past = {
        each: 0.02 + 0.0003 * (each.serialNumber() % 7) for each in target.businessDayList(day("2026-06-15"), TODAY - 1)
    }
    index.addFixings(list(past), list(past.values()))
    trades, expected = [], {}
    for start, (lookback, lockout, shift) in product(("2026-07-01", "2026-08-17"), ((0, 3, 0), (5, 0, 1), (2, 2, 0))):
        name, end = f"{start} {lookback} {lockout}", f"2028{start[4:]}"
        dates = ql.MakeSchedule(day(start), day(end), ql.Period("3M"), calendar=target, convention=ql.ModifiedFollowing)
        flows = [
            ql.OvernightIndexedCoupon(
                target.advance(b, 2, ql.Days), 1e6, a, b, index, 1, 0, a, b, A360, False, ql.RateAveraging.Compound,
                lookback, lockout, bool(shift),
            )
            for a, b in pairwise(dates)
        ]  # fmt: skip
        expected[name] = ql.CashFlows.npv(flows, curve("EUR"), False)
        terms = {"lookback_days": lookback, "lockout_days": lockout, "observation_shift": shift, "payment_lag": 2}
        trades.append(deal(name, start=start, end=end, rate=0, index_2="ESTR", frequency_2="3M", **terms))
    rates = [
        {"curve": "ESTR", "tenor": each.ISO(), "zero_rate": forwards.zeroRate(each, A365, ql.Continuous).rate()}
        for each in pillars
    ]
    fixings = [{"index": "ESTR", "date": each.ISO(), "rate": rate} for each, rate in past.items()]
    assert values(trades, curves=market()["curves"] + rates, fixings=fixings) == pytest.approx(expected, abs=1e-4)


def price_index():
    last = ql.Date.from_date(max(LEVELS))
    levels = ql.ZeroInflationCurve(TODAY, [last, last + 20_000], [math.expm1(INFLATION)] * 2, ql.Monthly, A365)
    index = ql.EUHICPXT(ql.ZeroInflationTermStructureHandle(levels))
    for month, level in LEVELS.items():
        index.addFixing(ql.Date.from_date(month), level)
    return index


def test_inflation_swaps():
    index, bond, trades, expected = price_index(), ql.Thirty360(ql.Thirty360.BondBasis), [], {}
    terms = {"product": "inflation_swap", "rate": 0.023, "index_2": "HICPXT"}
    for name, start, end, lag, interpolation in (
        ("seasoned", "2025-03-17", "2035-03-17", 3, ql.CPI.Flat),
        ("interpolated", "2025-03-17", "2035-03-17", 2, ql.CPI.Linear),
        ("forward", "2028-06-12", "2033-06-12", 3, ql.CPI.Flat),
        ("published", "2024-10-15", "2026-10-15", 3, ql.CPI.Flat),
    ):
        swap = ql.ZeroCouponInflationSwap(
            ql.Swap.Receiver, 1e6, day(start), day(end), ql.TARGET(), ql.ModifiedFollowing, bond, 0.023, index,
            ql.Period(lag, ql.Months), interpolation,
        )  # fmt: skip
        swap.setPricingEngine(ql.DiscountingSwapEngine(curve("EUR")))
        expected[name], linear = swap.NPV(), "yes" if interpolation == ql.CPI.Linear else ""
        trades.append(deal(name, start=start, end=end, lag_months=lag, interpolated=linear, **terms))
    trades.append(deal("based", start="2025-03-17", end="2035-03-17", base_level=LEVELS[date(2024, 12, 1)], **terms))
    expected["based"] = expected["seasoned"]

    def level(at):
        return ql.CPI.laggedFixing(index, at, ql.Period("3M"), ql.CPI.Flat)

    years = pairwise(list(schedule("2025-03-17", "2032-03-17", "1Y"))[1:])
    expected["yearly"] = sum(1e6 * (level(b) / level(a) - 1.022) * curve("EUR").discount(b) for a, b in years)
    trades.append(deal("yearly", start="2025-03-17", end="2032-03-17", frequency="12M", rate_2=0.001, **terms, **PLAIN))
    assert values(trades, **PRICE_INDEX) == pytest.approx(expected)


def bond(coupon, maturity):
    dates = schedule(f"2020{maturity[4:]}", maturity, "1Y")
    return ql.FixedRateBond(0, 100, dates, [coupon], ql.ActualActual(ql.ActualActual.Bond), ql.Unadjusted)


def test_futures_are_worth_their_prices_move_undiscounted():
    cheapest, delivery = bond(0.026, "2035-08-15"), day("2026-12-10")
    cheapest.setPricingEngine(ql.DiscountingBondEngine(curve(0.025 - 0.002)))
    price = ql.BondFunctions.cleanPrice(cheapest, curve(0.025 - 0.002).currentLink(), delivery) / 0.78
    terms = {"product": "bond_future", "rate": 0.026, "conversion_factor": 0.78, "strike": 129}
    trades = [
        deal("by spread", expiry="2026-12-10", end="2035-08-15", z_spread=-0.002, **terms),
        deal("own end", start="2026-09-01", end="2026-12-10", underlying_end="2035-08-15", z_spread=-0.002, **terms),
        deal("by price", direction="short", start="2026-12-10", end="2035-08-15", underlying_price=130.5, **terms),
        deal("settled", start="2026-12-10", end="2035-08-15", **terms),
        forward("shares", product="Equity future", end="2027-09-30", strike=48),
    ]
    moved, shares = 1e4 * (price - 129), 50 * curve(0.02).discount(1.0) / curve("EUR").discount(1.0)
    assert values(trades) == pytest.approx(
        {"by spread": moved, "own end": moved, "by price": -15_000, "settled": 0, "shares": 1000 * (shares - 48)},
        abs=1e-5,
    )


def test_total_return_swaps():
    days, euro = list(schedule("2026-09-30", "2027-09-30", "3M")), curve("EUR")

    def funded(start, end):
        interest = curve("EUR3M").forwardRate(start, end, A360, ql.Simple).rate() + 0.005
        return interest * A360.yearFraction(start, end) * euro.discount(end)

    issue = bond(0.04, "2033-03-15")
    issue.setPricingEngine(ql.DiscountingBondEngine(curve(0.025 + 0.012)))
    owed = 101 * (euro.discount(days[-1]) + sum(funded(*each) for each in pairwise(days)))
    prices = [50 * curve(0.02).discount(each) / euro.discount(each) for each in days[:-1]]
    on_shares = sum(
        price * euro.discount(a) - struck * (euro.discount(b) + funded(a, b))
        for price, struck, (a, b) in zip(prices, [47, *prices[1:]], pairwise(days), strict=True)
    )
    terms = {"product": "TRS", "start": AS_OF, "end": "2027-09-30", "index_2": "EUR3M", "rate_2": 0.005, **PLAIN}
    on_bond = terms | {
        "underlying": "ISSUER",
        "subclass": "BBB",
        "underlying_end": "2033-03-15",
        "rate": 0.04,
        "strike": 101,
    }
    trades = [
        deal("by spread", z_spread=0.012, **on_bond),
        deal("by price", direction="short", underlying_price=issue.NPV(), **on_bond),
        forward("shares", strike=47, frequency="3M", **terms),
    ]
    long = 1e4 * (issue.NPV() - owed)
    assert values(trades) == pytest.approx({"by spread": long, "by price": -long, "shares": 1000 * on_shares})


def recipes():
    rows = re.findall(
        r"^\| (.+) \| `(product=.+)` \|$", (ROOT / "docs" / "reference" / "instruments.md").read_text(), re.MULTILINE
    )
    return [deal(name, **dict(term.split("=") for term in terms.split())) for name, terms in rows]


def test_every_recipe_is_priced_simulated_and_measured_without_a_warning_on_its_row():
    tables = market({("HICPXT", "volatility"): 0.005, ("ISSUER", "volatility"): 0.4, ("MXN", "volatility"): 0.015})
    tables["curves"] = PRICE_INDEX["curves"] + [
        {"curve": name, "tenor": "30Y", "zero_rate": rate} for name, rate in (("MXN", 0.075), ("SOFR", 0.039))
    ]
    tables["fx"].append({"currency": "MXN", "rate": 0.047})
    results = run_book({"paths": 256, "rulebook": "crr3"}, trades=recipes(), fixings=PRICE_INDEX["fixings"], **tables)
    trades, sets, findings = results["trades"], results["netting_sets"], results["findings"]
    assert len(trades) == 14
    assert set(trades["profile_basis"]) == {"simulated"}
    assert (sets[["ead_saccr", "ead_sm", "ead_oem", "epe"]] > 0).all(axis=None)
    warned = findings[(findings["severity"] != "note") & (findings["table"] == "trades")]
    assert list(warned["message"]) == []


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"product": "collar", "strike": 0.03}, "Give both strike and strike_2"),
        ({"product": "fx_swap", "start": "1M", "strike": 0.86, **DOLLARS}, "no strike_2"),
        ({"product": "fx_option", "option_type": "call", "strike": 0.9, "barrier": 1, **DOLLARS}, "barrier_type"),
        ({"product": "fx_option", "option_type": "call", "barrier_type": "knock out", **DOLLARS}, "which side"),
        ({"product": "bond_future", "start": "3M", "rate": 2.5}, "is no coupon"),
        ({"product": "total_return_swap", "underlying_end": "1Y"}, "bond matures"),
        ({"product": "inflation_swap", "rate": 0.02, "start": "2020-03-02", "index": "HICPXT"}, "for December 2019"),
        ({"product": "inflation_swap", "rate": 0.02, "start": AS_OF + timedelta(2), "index": "ESCPI"}, "no curve for"),
    ],
)
def test_a_term_that_is_missing_or_wrong_is_named(terms, message):
    with pytest.raises(BookRefused, match=message):
        priced([deal(**terms)], **PRICE_INDEX)
