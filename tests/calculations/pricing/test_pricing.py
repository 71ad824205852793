"""Model values against QuantLib's own instruments and engines."""

from datetime import date

import pytest
import QuantLib as ql

from calculations.core.findings import BookRefused
from calculations.engine import prepare
from tests.calculations.priced_books import (
    AS_OF,
    FX,
    PLAIN,
    RATES,
    book,
    deal,
    forward,
    market,
    messages,
    priced_only,
    run,
    swap,
)
from tests.support import make_book, row, run_book, trade

TODAY = ql.Date(30, 9, 2026)
TARGET, MF = ql.TARGET(), ql.ModifiedFollowing
A360, A365, BOND = ql.Actual360(), ql.Actual365Fixed(), ql.Thirty360(ql.Thirty360.BondBasis)


@pytest.fixture(autouse=True)
def evaluation_date():
    ql.Settings.instance().evaluationDate = TODAY
    yield
    ql.IndexManager.instance().clearHistories()


def curve(name):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATES[name], A365))


def day(text):
    return ql.DateParser.parseISO(text)


def dates(start, end, period, calendar=TARGET, first=None, convention=MF):
    rule = ql.DateGeneration.Forward if first else ql.DateGeneration.Backward
    stub = day(first) if first else ql.Date()
    return ql.Schedule(day(start), day(end), ql.Period(period), calendar, convention, convention, rule, False, stub)


def euribor(period, projection):
    return ql.IborIndex("Test", ql.Period(period), 2, ql.EURCurrency(), TARGET, MF, False, A360, curve(projection))


def npv(leg, currency="EUR"):
    return ql.CashFlows.npv(leg, curve(currency), False, TODAY, TODAY)


def value(terms, **tables):
    return prepare(book([terms], **tables)).tables["trades"]["model_value"].item()


def fixing(index, when, rate):
    index.addFixing(day(when), rate)
    return {"date": when, "rate": rate}


def test_a_seasoned_swap_with_blank_terms_takes_the_market_standards_and_lists_them():
    index = euribor("6M", "EUR6M")
    terms = ("2023-05-31", "2033-05-31")
    fixings = [{"index": "EUR6M", **fixing(index, "2026-05-27", 0.021)}]
    expected = ql.VanillaSwap(ql.Swap.Payer, 1e6, dates(*terms, "1Y"), 0.03, BOND, dates(*terms, "6M"), index, 0, A360)
    expected.setPricingEngine(ql.DiscountingSwapEngine(curve("EUR")))
    results = run([deal(start=terms[0], end=terms[1], rate=0.03)], fixings=fixings)
    found = row(results, "trades", "T1")
    assert found["model_value"] == found["mtm"] == pytest.approx(expected.NPV(), abs=1e-5)
    assert found["default_terms"] == (
        "index_2 EUR6M, frequency 12M, day_count 30/360, frequency_2 6M, day_count_2 ACT/360, calendar EUR, "
        "convention modified_following, fixing_days 2"
    )


@pytest.mark.parametrize("first", [None, "2027-01-11", "2027-12-24"], ids=["short front", "both ends", "long front"])
def test_an_amortising_swap_with_stubs(first):
    terms, steps = ("2026-11-02", "2031-08-15"), {"2028-03-01": 7e5, "2030-03-01": 2e5}
    fixed, floating = dates(*terms, "1Y", first=first), dates(*terms, "6M", first=first)

    def outstanding(schedule):
        return [min([1e6, *(amount for when, amount in steps.items() if day(when) <= start)]) for start in schedule][
            :-1
        ]

    paid = ql.FixedRateLeg(fixed, BOND, outstanding(fixed), [0.03])
    received = ql.IborLeg(outstanding(floating), floating, euribor("6M", "EUR6M"), A360, spreads=[0.002])
    notionals = [{"trade_id": "T1", "date": when, "notional": amount} for when, amount in steps.items()]
    found = value(deal(start=terms[0], end=terms[1], rate=0.03, rate_2=0.002, first_payment=first), notionals=notionals)
    assert found == pytest.approx(npv(received) - npv(paid), abs=1e-5)


def test_a_long_basis_swap_pays_its_first_leg():
    terms = ("2026-10-15", "2031-10-15")
    paid = ql.IborLeg([1e6], dates(*terms, "3M"), euribor("3M", "EUR3M"), A360, spreads=[0.0005])
    received = ql.IborLeg([1e6], dates(*terms, "6M"), euribor("6M", "EUR6M"), A360)
    found = value(deal(product="basis_swap", start=terms[0], end=terms[1], index="EUR3M", rate=0.0005, index_2="EUR6M"))
    assert found == pytest.approx(npv(received) - npv(paid), abs=1e-5)


def test_a_seasoned_overnight_swap_compounds_its_daily_fixings():
    index, schedule = ql.Estr(curve("EUR")), dates("2026-03-16", "2029-03-16", "1Y")
    days = TARGET.businessDayList(day("2026-03-16"), TODAY - 1)
    fixings = [{"index": "ESTR", **fixing(index, when.ISO(), 0.02 + n * 2e-5)} for n, when in enumerate(days)]
    expected = ql.OvernightIndexedSwap(ql.Swap.Payer, 1e6, schedule, 0.024, A360, index, 0.001)
    expected.setPricingEngine(ql.DiscountingSwapEngine(curve("EUR")))
    terms = deal(start="2026-03-16", end="2029-03-16", rate=0.024, index_2="ESTR", rate_2=0.001)
    assert value(terms, fixings=fixings) == pytest.approx(expected.NPV(), abs=1e-5)


def test_a_seasoned_zero_coupon_swap_compounds_both_legs():
    none = ql.NullCalendar()
    index = ql.IborIndex("Test", ql.Period("6M"), 0, ql.EURCurrency(), none, ql.Unadjusted, False, A360, curve("EUR6M"))
    known = {"2025-12-16": 0.02, "2026-06-16": 0.03}
    fixings = [{"index": "EUR6M", **fixing(index, when, rate)} for when, rate in known.items()]
    expected = ql.ZeroCouponSwap(ql.Swap.Payer, 1e6, day("2025-12-16"), day("2030-12-16"), 0.03, BOND, index, none)
    expected.setPricingEngine(ql.DiscountingSwapEngine(curve("EUR")))
    terms = swap(start="2025-12-16", end="2030-12-16", rate=0.03, frequency="zero", frequency_2="zero")
    assert value(terms, fixings=fixings) == pytest.approx(expected.NPV(), abs=1e-5)


def test_an_fra_settles_at_its_start():
    index = euribor("6M", "EUR6M")
    expected = ql.ForwardRateAgreement(index, day("2027-03-15"), ql.Position.Short, 0.02, 1e6, curve("EUR"))
    terms = deal(product="fra", direction="short", start="2027-03-15", end="2027-09-15", rate=0.02, index="EUR6M")
    assert value(terms) == pytest.approx(expected.NPV(), abs=1e-5)
    assert prepare(book([terms | {"start": "2026-09-15", "end": "2027-03-15"}])).portfolio.trades.empty


@pytest.mark.parametrize(("product", "kind", "strike"), [("cap", ql.Cap, 0.028), ("floor", ql.Floor, 0.035)])
def test_a_seasoned_cap_or_floor(product, kind, strike):
    index = ql.IborIndex("Test", ql.Period("12M"), 0, ql.EURCurrency(), TARGET, MF, False, A360, curve("EUR"))
    fixings = [{"index": "EUR12M", **fixing(index, "2026-06-15", 0.031)}]
    expected = kind(ql.IborLeg([1e6], dates("2026-06-15", "2032-06-15", "12M"), index, A360), [strike])
    expected.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(curve("EUR"), 0.03, 0.01)))
    terms = deal(product=product, start="2026-06-15", end="2032-06-15", strike=strike, index="EUR12M", fixing_days=0)
    assert value(terms, fixings=fixings) == pytest.approx(expected.NPV(), abs=1e-4)


def test_a_forward_starting_cap_in_dollars():
    none = ql.NullCalendar()
    index = ql.IborIndex("Test", ql.Period("3M"), 0, ql.USDCurrency(), none, ql.Unadjusted, False, A360, curve("USD"))
    expected = ql.Cap(
        ql.IborLeg([1e6], dates("2026-12-15", "2031-12-15", "3M", none, None, ql.Unadjusted), index, A360), [0.04]
    )
    expected.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(curve("USD"), 0.08, 0.012)))
    terms = deal(
        product="cap", currency="USD", start="2026-12-15", end="2031-12-15", strike=0.04, index="LIB3M", **PLAIN
    )
    assert value(terms) == pytest.approx(FX["USD"] * expected.NPV(), abs=1e-4)


@pytest.mark.parametrize(("option_type", "side"), [("call", ql.Swap.Payer), ("put", ql.Swap.Receiver)])
@pytest.mark.parametrize("settlement", ["physical", "cash"])
def test_a_swaption_is_jamshidians(option_type, side, settlement):
    terms, index = ("2028-10-16", "2035-10-16"), euribor("6M", "EUR")
    underlying = ql.VanillaSwap(side, 1e6, dates(*terms, "1Y"), 0.028, BOND, dates(*terms, "6M"), index, 0, A360)
    underlying.setPricingEngine(ql.DiscountingSwapEngine(curve("EUR")))
    expected = ql.Swaption(underlying, ql.EuropeanExercise(day("2028-10-12")))
    expected.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve("EUR"), 0.03, 0.01)))
    option = {"expiry": "2028-10-12", "strike": 0.028, "option_type": option_type, "settlement": settlement}
    calc = prepare(book([deal(product="swaption", start=terms[0], end=terms[1], index_2="OWN6M", **option)]))
    assert calc.tables["trades"]["model_value"].item() == pytest.approx(expected.NPV(), rel=1e-6)
    assert calc.portfolio.trades["underlying_price"].item() == pytest.approx(underlying.fairRate(), rel=1e-10)


def test_payer_less_receiver_is_the_forward_swap_on_two_curves():
    option = {"product": "swaption", "start": "2Y", "end": "9Y", "strike": 0.03}
    payer, receiver = (value(swap(option_type=kind, **option)) for kind in ("call", "put"))
    assert payer - receiver == pytest.approx(value(swap(start="2Y", end="9Y", rate=0.03)), abs=1e-5)


def european(kind, spot, strike, expiry, rate, income, volatility):
    flat = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, A365))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), income, rate, flat)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, strike), ql.EuropeanExercise(day(expiry)))
    option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return option.NPV()


def test_an_option_between_two_foreign_currencies_takes_the_cross_volatility():
    cross = (0.07**2 + 0.1**2 - 2 * 0.6 * 0.07 * 0.1) ** 0.5
    expected = european(ql.Option.Put, 1.15 / 0.87, 1.3, "2028-03-15", curve("USD"), curve("GBP"), cross)
    terms = deal(product="fx_option", currency="GBP", currency_2="USD", end="2028-03-15", strike=1.3, option_type="put")
    for names, rho in ((("USD.fx", "GBP.fx"), 0.6), (("USDEUR", "GBP/EUR"), 0.6), (("EURUSD", "fx:GBP"), -0.6)):
        assert value(terms, **market(correlations={names: rho})) == pytest.approx(1e6 * 0.87 * expected, rel=1e-10)


def test_a_sold_equity_option_in_dollars_with_the_quantity_from_its_notional():
    income = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.02, A365))
    expected = european(ql.Option.Call, 50, 55, "2027-12-17", curve("USD"), income, 0.3)
    option = {"option_type": "call", "strike": 55, "expiry": "2027-12-17", "settlement": "cash", "quantity": ""}
    terms = forward(product="equity_option", direction="short", currency="USD", **option)
    assert value(terms) == pytest.approx(-1000 * 0.87 * expected, rel=1e-10)


def test_a_cds_on_a_bootstrapped_curve():
    quotes = {1: 80, 3: 120, 5: 170, 10: 210}
    none, rule = ql.NullCalendar(), ql.DateGeneration.Forward
    helpers = [
        ql.SpreadCdsHelper(
            bp / 1e4, ql.Period(years, ql.Years), 0, none, ql.Quarterly, ql.Unadjusted, rule, A360, 0.4, curve("EUR")
        )
        for years, bp in quotes.items()
    ]
    hazards = ql.DefaultProbabilityTermStructureHandle(ql.PiecewiseFlatHazardRate(TODAY, helpers, A365))
    schedule = dates("2025-12-20", "2030-12-20", "3M", none, None, ql.Unadjusted)
    expected = ql.CreditDefaultSwap(ql.Protection.Buyer, 1e6, 0.01, schedule, ql.Unadjusted, A360)
    expected.setPricingEngine(ql.MidPointCdsEngine(hazards, 0.4, curve("EUR")))
    spreads = [{"curve": "REF", "tenor": f"{years}Y", "spread_bp": bp, "lgd": 0.6} for years, bp in quotes.items()]
    terms = deal(
        product="cds", underlying="REF", subclass="BBB", start="2025-12-20", end="2030-12-20", rate=0.01, **PLAIN
    )
    assert value(terms, credit_spreads=spreads) == pytest.approx(expected.NPV(), rel=2e-3)


def test_a_forward_starting_cross_currency_swap_exchanges_its_principals_unless_told_not_to():
    legs = {"currency": "USD", "notional_2": 9e5, "currency_2": "EUR", "rate": 0.04, "rate_2": 0.02}
    legs |= {"frequency": "12M", "frequency_2": "12M", "day_count": "30E/360", "day_count_2": "30E/360"}
    terms = deal(product="cross_currency_swap", start="1Y", end="3Y", **legs, **PLAIN)
    results = run([terms], {"cashflows": "yes"})
    flows = results["cashflows"]
    assert list(flows["amount"]) == pytest.approx([-1e6, 4e4, 4e4, 1e6, 9e5, -18e3, -18e3, -9e5])
    assert flows["present_value"].sum() == pytest.approx(row(results, "trades", "T1")["model_value"])
    assert set(priced_only(book([terms | {"exchanges": 0}], {"cashflows": "yes"}))["cashflows"]["kind"]) == {"interest"}


def test_a_fixing_on_the_reporting_date_is_projected_unless_supplied():
    projected = priced_only(book([swap()], {"cashflows": "yes"}))["cashflows"].query("leg == 2").iloc[0]
    fixings = [{"index": "EUR6M", "date": AS_OF, "rate": 0.05}]
    supplied = run([swap()], {"cashflows": "yes"}, fixings=fixings)["cashflows"].query("leg == 2").iloc[0]
    assert projected["projected"]
    assert projected["amount"] == pytest.approx(1e6 * (1 / curve("EUR6M").discount(day("2027-03-30")) - 1))
    assert supplied["amount"] == pytest.approx(1e6 * 0.05 * 181 / 360)


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        (swap(start="2026-08-21", end="2031-08-21"), "no fixing of EUR6M on 2026-08-21"),
        (swap(currency="CHF"), "no CHF curve"),
        (swap(rate=""), "no rate"),
        (swap(day_count="ACT/366"), "ACT/366 is not a day count"),
        (swap(calendar="EUR+XYZ"), "no calendar for XYZ"),
        (swap(frequency="often"), "often is not a frequency"),
        (swap(first_payment=date(2040, 1, 1)), "first_payment"),
        (forward(underlying="Other plc"), "no spot for Other plc"),
        (
            forward(product="equity_option", option_type="call", underlying="Idle", underlying_price=9),
            "volatility for Idle",
        ),
        (deal(product="cds", underlying="Nobody", subclass="A", rate=0.01), "no spread curve for 'Nobody'"),
        (deal(product="inflation_swap"), "names no price index"),
    ],
)
def test_what_is_missing_is_named(terms, named):
    fx = [*market()["fx"], {"currency": "CHF", "rate": 1.05}]
    with pytest.raises(BookRefused) as refusal:
        prepare(book([terms], fx=fx))
    assert named in messages(refusal.value, "trade.no_value")[0]


def test_the_market_value_stays_the_figure_of_record():
    results = run([swap(mtm=90_000)])
    found = row(results, "trades", "T1")
    assert found["mtm"] == 90_000
    assert found["model_difference"] == pytest.approx(90_000 - value(swap()))
    assert len(messages(results, "model.difference")) == 1


def test_a_book_without_curves_passes_with_one_note_and_refuses_a_trade_without_mtm():
    results = run_book()
    assert results["exposure_profiles"].empty
    assert len(messages(results, "profile.not_simulated")) == 1
    with pytest.raises(BookRefused, match="no EUR curve"):
        run_book(trades=[trade(mtm="")])


def test_a_blank_underlying_price_is_the_forward_or_else_the_spot():
    option = trade(product="fx_option", currency="USD", end="2027-09-30", strike=0.9, option_type="call")
    forward_rate = 0.87 * curve("USD").discount(1.0) / curve("EUR").discount(1.0)
    assert prepare(book([option])).portfolio.trades["underlying_price"].item() == pytest.approx(forward_rate)
    assert prepare(make_book(trades=[option], fx=market()["fx"])).portfolio.trades["underlying_price"].item() == 0.87
