"""Each market's trades, with their terms left blank, beside QuantLib's instruments on sloping curves."""

import math
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

from calculations.conventions.calendars import calendar
from calculations.core.findings import BookRefused
from calculations.engine import prepare
from tests.calculations.priced_books import deal, forward, messages, priced_only, profile
from tests.calculations.pricing.test_pricing import A360, A365, BOND, MF, TARGET, TODAY, day, evaluation_date  # noqa: F401
from tests.support import make_book, run_book

PILLARS = {"2027-03-30": 0.0, "2028-09-30": 0.004, "2031-09-30": 0.009, "2056-09-30": 0.012}
LEVEL, BASIS, REVERSION, VOLATILITY = 0.05, 0.004, 0.05, 0.012
MEXICO, BRAZIL = ql.Mexico(), ql.Brazil()
ISDA = ql.ActualActual(ql.ActualActual.ISDA)


def curve(basis=0.0):
    factors = [math.exp(-(LEVEL + basis + rate) * (day(when) - TODAY) / 365) for when, rate in PILLARS.items()]
    return ql.YieldTermStructureHandle(ql.DiscountCurve([TODAY, *map(day, PILLARS)], [1.0, *factors], A365))


def tables(currency, projection="", paths=16, **others):
    """A book that reports in the currency. Its curve discounts, and `projection` lies above it."""
    named = {currency: 0.0} | ({projection: BASIS} if projection else {})
    parameters = {"mean_reversion": REVERSION, "volatility": VOLATILITY}
    return {
        "settings": {"reporting_currency": currency, "rulebook": "basel", "paths": paths, "grid": "3M"},
        "curves": [
            {"curve": name, "tenor": when, "zero_rate": LEVEL + basis + rate}
            for name, basis in named.items()
            for when, rate in PILLARS.items()
        ],
        "models": [{"factor": currency, "parameter": name, "value": value} for name, value in parameters.items()],
    } | others


def priced(trades, currency="EUR", projection="", **others):
    return prepare(make_book(trades=trades, **tables(currency, projection, **others)))


def value(terms, currency="EUR", projection="", **others):
    return priced([terms], currency, projection, **others).tables["trades"]["model_value"].item()


def published(index, name, days=400):
    rates = {TODAY - n: round(0.05 + 0.003 * math.sin(n), 6) for n in range(1, days)}
    rates = {when: rate for when, rate in rates.items() if index.isValidFixingDate(when)}
    index.addFixings(list(rates), list(rates.values()))
    return [{"index": name, "date": when.ISO(), "rate": rate} for when, rate in rates.items()]


def dates(start, end, period, holidays=TARGET, convention=MF, month_ends=False):
    terms = ql.Period(period), holidays, convention, convention, ql.DateGeneration.Backward, month_ends
    return ql.Schedule(day(start), day(end), *terms)


def npv(leg):
    return ql.CashFlows.npv(leg, curve(), False, TODAY, TODAY)


def fixed(schedule, day_count, rate=0.055):
    return npv(ql.FixedRateLeg(schedule, day_count, [1e6], [rate]))


def term(period, lag, holidays, day_count, convention=MF):
    terms = lag, ql.EURCurrency(), holidays, convention, False, day_count, curve(BASIS)
    return lambda: ql.IborIndex("Test", ql.Period(period), *terms)


def built(kind, period=""):
    return lambda: kind(ql.Period(period), curve(BASIS)) if period else kind(curve(BASIS))


def daily(holidays, day_count=A360):
    return lambda: ql.OvernightIndex("Test", 0, ql.EURCurrency(), holidays, day_count, curve(BASIS))


YEARS, LUNAR = ("2026-02-11", "2031-02-11"), ("2026-02-11", "2030-02-06")
SWAPS = {
    "TIIE28": ("MXN", term("28D", 1, MEXICO, A360, ql.Following), LUNAR, "28D", "28D", A360),
    "TIIE 91": ("MXN", term("91D", 1, MEXICO, A360, ql.Following), LUNAR, "91D", "91D", A360),
    "TIIE 182": ("MXN", term("182D", 1, MEXICO, A360, ql.Following), LUNAR, "182D", "182D", A360),
    "TIIE de Fondeo": ("MXN", daily(MEXICO), LUNAR, "28D", "28D", A360),
    "Cámara": ("CLP", daily(ql.Chile()), YEARS, "6M", "6M", A360),
    "ICP": ("CLP", daily(ql.Chile()), ("2026-02-11", "2027-08-11"), "18M", "18M", A360),
    "IBR": ("COP", daily(calendar("COP")), YEARS, "3M", "3M", A360),
    "IBR 3M": ("COP", term("3M", 2, calendar("COP"), A360), YEARS, "3M", "3M", A360),
    "Euribor 3 meses": ("EUR", built(ql.Euribor, "3M"), YEARS, "3M", "12M", BOND),
    "SONIA": ("GBP", built(ql.Sonia), YEARS, "12M", "12M", A365),
    "TONA": ("JPY", built(ql.Tonar), YEARS, "12M", "12M", A365),
    "TIBOR6M": ("JPY", built(ql.Tibor, "6M"), YEARS, "6M", "6M", A365),
    "SARON": ("CHF", built(ql.Saron), YEARS, "12M", "12M", A360),
    "BBSW3M": ("AUD", built(ql.Bbsw, "3M"), YEARS, "3M", "3M", A365),
    "NIBOR6M": ("NOK", built(ql.Nibor, "6M"), YEARS, "6M", "12M", BOND),
    "SWESTR": ("SEK", built(ql.Swestr), YEARS, "12M", "12M", A360),
    "WIBOR6M": ("PLN", built(ql.Wibor, "6M"), YEARS, "6M", "12M", ISDA),
    "PRIBOR6M": ("CZK", built(ql.Pribor, "6M"), YEARS, "6M", "12M", A360),
    "BUBOR6M": ("HUF", term("6M", 2, ql.Hungary(), A360), YEARS, "6M", "12M", A365),
    "HIBOR3M": ("HKD", term("3M", 0, ql.HongKong(), A365), YEARS, "3M", "3M", A365),
    "SORA": ("SGD", daily(ql.Singapore(), A365), YEARS, "6M", "6M", A365),
}


@pytest.mark.parametrize("name", SWAPS)
def test_a_seasoned_swap_takes_its_markets_terms(name):
    currency, make, span, floats, fixes, day_count = SWAPS[name]
    index, convention = make(), ql.Following if currency == "MXN" else MF
    fixings, holidays = published(index, name, 240), index.fixingCalendar()
    leg = ql.OvernightLeg if isinstance(index, ql.OvernightIndex) else ql.IborLeg
    floating = leg([1e6], dates(*span, floats, holidays, convention), index, index.dayCounter(), spreads=[0.001])
    expected = npv(floating) - fixed(dates(*span, fixes, holidays, convention), day_count)
    calc = priced(
        [deal(start=span[0], end=span[1], rate=0.055, index_2=name, rate_2=0.001)], currency, name, fixings=fixings
    )
    assert calc.tables["trades"]["model_value"].item() == pytest.approx(expected, abs=1e-4)
    assert not [found for found in calc.findings if found.severity == "warning" and found.table == "trades"]


@pytest.mark.parametrize("terms", [{}, {"index_2": "CDI", "calendar": "BRL+USD"}, {"rate_2": 0.01}])
def test_a_cdi_swap_is_exponential_on_brazils_business_days(terms):
    start, end = day("2026-01-02"), day("2029-01-02")
    fixings = published(ql.Cdi(), "CDI")
    grown = math.prod((1 + each["rate"]) ** (1 / 252) for each in fixings if day(each["date"]) >= start)
    years = BRAZIL.businessDaysBetween(start, end) / 252
    floating = grown / curve(BASIS).discount(end) * (1 + terms.get("rate_2", 0)) ** years
    swap = deal(start=start.ISO(), end=end.ISO(), rate=0.06, **terms)
    expected = 1e6 * (floating - 1.06**years) * curve().discount(end)
    assert value(swap, "BRL", "BRL-CDI", fixings=fixings) == pytest.approx(expected, abs=1e-4)


def test_a_cdi_swaptions_forward_is_quoted_as_its_strike_is():
    start, end = day("2027-07-01"), day("2030-01-02")
    option = deal(product="swaption", option_type="call", start=start.ISO(), end=end.ISO(), strike=0.06)
    growth = curve().discount(start) / curve().discount(end)
    expected = growth ** (252 / BRAZIL.businessDaysBetween(start, end)) - 1
    assert priced([option], "BRL").portfolio.trades["underlying_price"].item() == pytest.approx(expected)


def test_the_seven_day_repo_compounds_weekly_and_pays_quarterly():
    start, end = day("2027-03-10"), day("2027-06-10")
    resets = [ql.China().adjust(start + days, MF) for days in range(0, end - start, 7)] + [end]
    growth = curve(BASIS).discount(resets[0]) / curve(BASIS).discount(end)
    expected = 1e6 * (growth - 1 - 0.05 * (end - start) / 365) * curve().discount(end)
    assert value(deal(start=start.ISO(), end=end.ISO(), rate=0.05, index_2="FR007"), "CNY", "FR007") == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("name", "day_count"), [("ACT/365", A365), ("30/360", BOND)])
@pytest.mark.parametrize("kind", ["EURIBOR6M", "ESTR"])
def test_an_index_is_quoted_on_its_own_day_count_and_accrues_on_the_legs(kind, name, day_count):
    index, leg = (built(ql.Estr)(), ql.OvernightLeg) if kind == "ESTR" else (built(ql.Euribor, "6M")(), ql.IborLeg)
    swap = deal(start=YEARS[0], end=YEARS[1], rate=0, index_2=kind, frequency_2="6M", day_count_2=name)
    found = value(swap, "EUR", kind, fixings=published(index, kind, 70))
    assert found == pytest.approx(npv(leg([1e6], dates(*YEARS, "6M"), index, day_count)), abs=1e-4)


def test_a_zero_coupon_leg_compounds_each_forward_on_its_own_day_count():
    resets, index = list(dates("2027-02-11", "2032-02-11", "6M")), curve(BASIS)
    parts = [(index.discount(a) / index.discount(b) - 1) * 360 / 365 for a, b in pairwise(resets)]
    expected = 1e6 * (math.prod(1 + part for part in parts) - 1) * curve().discount(resets[-1])
    swap = deal(
        start="2027-02-11", end="2032-02-11", rate=0, index_2="EUR6M", frequency_2="zero", day_count_2="ACT/365"
    )
    assert value(swap, "EUR", "EUR6M") == pytest.approx(expected)


@pytest.mark.parametrize(("tenor", "period"), [("12M", "6M"), ("6M", "3M"), ("3M", "12M")])
def test_a_leg_that_resets_at_another_pace_than_its_index_pays_the_indexs_forward(tenor, period):
    index, name = built(ql.Euribor, tenor)(), f"EUR{tenor}"
    fixings = published(index, name)
    expected = npv(ql.IborLeg([1e6], dates(*YEARS, period), index, A360, withIndexedCoupons=True))
    swap = deal(start=YEARS[0], end=YEARS[1], rate=0, index_2=name, frequency_2=period)
    assert value(swap, "EUR", name, fixings=fixings) == pytest.approx(expected, abs=1e-4)


def test_an_fra_on_another_day_count_and_one_in_australia():
    start, end = day("2027-03-15"), day("2027-09-15")
    growth, days = curve(BASIS).discount(start) / curve(BASIS).discount(end), end - start
    settled, fra = 1e6 * curve().discount(start), deal(product="fra", start=start.ISO(), end=end.ISO(), rate=0.04)
    interest, strike = (growth - 1) * 360 / 365, 0.04 * days / 365
    found = value(fra | {"day_count": "ACT/365"}, "EUR", "EURIBOR 6M")
    assert found == pytest.approx(settled * (interest - strike) / (1 + interest))
    assert value(fra, "AUD", "BBSW6M") == pytest.approx(settled * (1 / (1 + strike) - 1 / growth))


def test_a_cap_on_another_day_count_is_so_much_of_the_cap_on_the_indexs():
    index = ql.IborIndex("Test", ql.Period("6M"), 0, ql.EURCurrency(), TARGET, MF, False, A360, curve())
    expected = ql.Cap(ql.IborLeg([1e6], dates("2027-02-11", "2032-02-11", "6M"), index, A360), [0.06])
    expected.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(curve(), REVERSION, VOLATILITY)))
    cap = deal(product="cap", start="2027-02-11", end="2032-02-11", strike=0.06, fixing_days=0, day_count="ACT/365")
    assert value(cap) == pytest.approx(expected.NPV() * 360 / 365)


def test_a_swaption_and_the_paths_follow_the_indexs_day_count():
    """A leg on ACT/365 pays 360/365 of one on ACT/360, in every state."""
    span = {"start": "2028-02-11", "end": "2033-02-11", "index_2": "EUR6M"}
    other = {"day_count_2": "ACT/365", "notional_2": 1e6 * 365 / 360}
    swaps = [deal(name, rate=0.06, **span, **terms) for name, terms in (("A", {}), ("B", other))]
    option = {"product": "swaption", "option_type": "call", "strike": 0.06}
    options = [deal(name, **option, **span, **terms) for name, terms in (("C", {}), ("D", other))]
    results = run_book(trades=swaps + options, **tables("EUR", "EUR6M"))
    for one, same in ("AB", "CD"):
        assert list(profile(results, same)["ee"]) == pytest.approx(list(profile(results, one)["ee"]), 1e-8)
        assert profile(results, one)["ee"].max() > 1e4


@pytest.mark.parametrize(("start", "end"), [("2026-06-30", "2031-06-30"), ("2024-02-29", "2029-02-28")])
@pytest.mark.parametrize("stated", ["", "no"])
def test_a_swap_between_month_ends_rolls_on_them(start, end, stated):
    index = built(ql.Euribor, "3M")()
    fixings = published(index, "EUR3M", 130)
    terms = ql.Period("3M"), TARGET, MF, MF, ql.DateGeneration.Forward, not stated
    expected = ql.IborLeg([1e6], ql.Schedule(day(start), day(end), *terms), index, A360)
    book = tables("EUR", "EUR3M", fixings=fixings)
    book["settings"]["cashflows"] = "yes"
    terms = deal(start=start, end=end, rate=0, index_2="EUR3M", end_of_month=stated)
    flows = priced_only(make_book(trades=[terms], **book))["cashflows"].query("leg == 2")
    assert list(flows["date"].astype(str)) == [each.date().ISO() for each in expected if each.date() > TODAY]
    assert flows["present_value"].sum() == pytest.approx(npv(expected))


@pytest.mark.parametrize(("lag", "lookback"), [(2, 0), (0, 5), (2, 2), (0, 1)])
def test_an_overnight_swap_with_a_payment_delay_or_a_lookback(lag, lookback):
    """The period that ended yesterday is still to be paid."""
    index, span = built(ql.Estr)(), ("2025-09-29", "2029-09-29")
    fixings, periods = published(index, "ESTR"), dates(*span, "12M")
    late = {"paymentCalendar": TARGET, "paymentLag": lag}
    floating = ql.OvernightLeg([1e6], periods, index, A360, lookbackDays=lookback, **late)
    expected = npv(floating) - npv(ql.FixedRateLeg(periods, A360, [1e6], [0.055], **late))
    swap = deal(start=span[0], end=span[1], rate=0.055, index_2="ESTR", payment_lag=lag, lookback_days=lookback)
    assert value(swap, "EUR", "ESTR", fixings=fixings) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("start", ["2026-09-30", "2029-03-15"])
def test_a_caplet_on_an_overnight_rate_keeps_its_time_value_until_the_period_ends(start):
    """Under the forward measure of its payment, the compounded growth is lognormal."""
    begin, end = day(start), TARGET.advance(day(start), 1, ql.Years)
    first, last = (begin - TODAY) / 365, (end - TODAY) / 365
    times = (np.arange(20_000) + 0.5) * last / 20_000
    loading = (np.exp(-REVERSION * np.maximum(first - times, 0)) - np.exp(-REVERSION * (last - times))) / REVERSION
    deviation = VOLATILITY * math.sqrt((loading**2).mean() * last)
    growth, strike = curve().discount(begin) / curve().discount(end), 1 + 0.055 * (end - begin) / 360
    expected = 1e6 * ql.blackFormula(ql.Option.Call, strike, growth, deviation, curve().discount(end))
    cap = deal(product="cap", start=start, end=end.ISO(), strike=0.055, index="ESTR", frequency="12M")
    results = run_book(trades=[cap], **tables("EUR", paths=4096))
    assert results["trades"]["model_value"].item() == pytest.approx(expected, rel=1e-6)
    alive = profile(results, "T1").query(f"time < {last}")["discounted_ee"]
    assert list(alive) == pytest.approx([expected] * len(alive), rel=0.02)


@pytest.mark.parametrize(
    ("start", "end"), [("2026-03-20", "2027-06-20"), ("2026-09-25", "2027-06-20"), ("", "2027-06-21")]
)
def test_a_standard_cds_pays_whole_premiums_and_accrues_to_its_maturity_inclusive(start, end):
    terms = ql.Period("3M"), TARGET, ql.Following, ql.Unadjusted, ql.DateGeneration.CDS, False
    periods = ql.Schedule(TODAY, day("2027-06-20"), *terms)
    last = ql.Actual360(True)
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1e6, 0.01, periods, ql.Following, A360, True, True, TODAY, ql.FaceValueClaim(), last
    )
    book = tables("EUR", credit_spreads=[{"curve": "REF", "tenor": "5Y", "spread_bp": 200, "lgd": 0.6}])
    book["settings"]["cashflows"] = "yes"
    cds = deal(product="cds", underlying="REF", subclass="BBB", start=start, end=end, rate=0.01)
    flows = run_book(trades=[cds], **book)["cashflows"]
    assert list(flows["date"].astype(str)) == [each.date().ISO() for each in swap.coupons()]
    assert list(-flows["amount"]) == pytest.approx([each.amount() for each in swap.coupons()])


def test_a_tiie_swaps_exposure_is_its_swaption():
    """One that starts on a date of the grid."""
    start, index = (
        day("2027-09-30"),
        ql.IborIndex("Test", ql.Period("28D"), 0, ql.MXNCurrency(), MEXICO, ql.Following, False, A360, curve()),
    )
    periods = dates(start.ISO(), (start + 28 * 65).ISO(), "28D", MEXICO, ql.Following)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1e6, periods, 0.06, A360, periods, index, 0, A360)
    expected = ql.Swaption(swap, ql.EuropeanExercise(start))
    expected.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve(), REVERSION, VOLATILITY)))
    terms = deal(start=start.ISO(), end=(start + 28 * 65).ISO(), rate=0.06, index_2="TIIE", fixing_days=0)
    found = profile(run_book(trades=[terms], **tables("MXN", paths=4096)), "T1")
    assert found["discounted_ee"][4] == pytest.approx(expected.NPV(), rel=0.005)


@pytest.mark.parametrize(
    ("currency", "terms"),
    [
        ("BRL", {}),
        ("EUR", {"index_2": "EUR12M", "frequency_2": "3M", "day_count_2": "30/360"}),
        ("EUR", {"index_2": "ESTR", "payment_lag": 5, "lookback_days": 2, "start": "2026-12-28", "end": "2029-12-28"}),
    ],
)
def test_the_paths_keep_the_value_of_the_flows_to_come(currency, terms):
    book = tables(currency, paths=4096)
    book["settings"]["cashflows"] = "yes"
    results = run_book(trades=[deal(**{"start": "2027-01-04", "end": "2031-01-04", "rate": 0.03} | terms)], **book)
    flows, found = results["cashflows"], profile(results, "T1")
    expected = [flows.loc[flows["date"] > when, "present_value"].sum() for when in found["date"]]
    assert list(found["discounted_value"]) == pytest.approx(expected, abs=60)


def power(**terms):
    usual = {"product": "commodity_forward", "underlying": "Power", "subclass": "electricity", "end": "2027-09-30"}
    return forward(**usual | terms)


@pytest.mark.parametrize(("price", "quantity", "units"), [(-5, 1000, 1000), (0, 1000, 1000), (-5, "", 10_000)])
def test_a_price_may_be_negative_or_zero_but_stays_off_the_lognormal_paths(price, quantity, units):
    book = tables("EUR")
    book["models"].append({"factor": "Power", "parameter": "volatility", "value": 0.8})
    results = run_book(trades=[power(underlying_price=price, strike=-4, quantity=quantity)], **book)
    assert results["trades"]["model_value"].item() == pytest.approx(units * (price + 4) * curve().discount(1.0))
    assert "lognormal" in messages(results, "profile.addon")[0]


def test_an_average_is_the_published_prices_and_then_the_forwards():
    days = TARGET.businessDayList(day("2026-09-16"), day("2026-10-15"))
    fixings = [{"index": "Power", "date": each.ISO(), "rate": 70} for each in days if each < TODAY]
    mean = (70 * len(fixings) + 60 * (len(days) - len(fixings))) / len(days)
    swap = power(product="commodity_swap", start="2026-09-15", end="2026-10-15", underlying_price=60, averaging="daily")
    assert value(swap, fixings=fixings) == pytest.approx(1000 * (mean - 50) * curve().discount(days[-1]))
    with pytest.raises(BookRefused, match="no price of Power on 2026-09-16"):
        value(swap, fixings=fixings[1:])


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        (deal(product="swaption", option_type="call", start="1Y", strike=0.05, exercise="american"), "american"),
        (deal(start="1Y", rate=0.02, index_2="IPC"), "price index"),
        (power(product="commodity_option", option_type="put", underlying_price=-5), "price of -5"),
        (power(product="commodity_option", option_type="put", underlying_price=5, averaging="daily"), "average"),
        (power(product="commodity_swap", underlying_price=5, underlying_2="Gas"), "two underlyings"),
        (forward(product="equity_swap", underlying_price=5, start="0D", volatility_trade="yes"), "volatility"),
        (deal(product="cap", start="1Y", strike=0.01, index="EUR3M", index_2="EUR6M"), "two underlyings"),
        (forward(underlying_price=5, currency_2="USD"), "two currencies"),
    ],
)
def test_one_contract_is_not_priced_as_another(terms, named):
    with pytest.raises(BookRefused) as refusal:
        value(terms, fx=[{"currency": "USD", "rate": 0.9}])
    assert named in messages(refusal.value, "trade.no_value")[0]


@pytest.mark.parametrize("strike", [0.04, 0.08])
def test_a_swaption_that_expires_today_is_its_swap_or_nothing(strike):
    span = {"start": "2026-10-02", "end": "2031-10-02"}
    option = deal("O", product="swaption", option_type="call", expiry="2026-09-30", strike=strike, **span)
    fixings = [{"index": "EUR6M", "date": "2026-09-30", "rate": 0.07}]
    results = run_book(trades=[option, deal("S", rate=strike, **span)], **tables("EUR", fixings=fixings))
    found, swap = results["trades"]["model_value"]
    assert found == pytest.approx(max(swap, 0))
    assert list(profile(results, "O")["ee"]) == pytest.approx(list(profile(results, "S")["ee"] * (swap > 0)))


@pytest.mark.parametrize("start", ["2026-08-12", ""])
def test_a_first_payment_and_a_step_of_notional_on_the_reporting_date(start):
    steps = [{"trade_id": "T1", "date": "2026-09-30", "notional": 5e5}]
    swap = deal(start=start, first_payment="2026-09-30", end="2029-09-30", rate=0.055, index_2="EUR6M", fixing_days=0)
    span, index = ("2026-09-30", "2029-09-30"), term("6M", 0, TARGET, A360)()
    floating = npv(ql.IborLeg([1e6], dates(*span, "6M", month_ends=True), index, A360))
    expected = (floating - fixed(dates(*span, "12M", month_ends=True), BOND)) / 2
    assert value(swap, "EUR", "EUR6M", notionals=steps) == pytest.approx(expected)


@pytest.mark.parametrize("pillars", [{"0D": 0.03}, {"2026-09-30": 0.01, "1Y": 0.03}])
def test_a_pillar_on_the_reporting_date(pillars):
    curves = [{"curve": "EUR", "tenor": tenor, "zero_rate": rate} for tenor, rate in pillars.items()]
    assert value(power(underlying_price=60), curves=curves) == pytest.approx(10_000 * math.exp(-0.03))
