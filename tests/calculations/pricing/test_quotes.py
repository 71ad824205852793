"""Curves from quotes: against QuantLib's bootstrap, and against trades on each quote's terms."""

import math
from datetime import date
from types import SimpleNamespace

import pytest
import QuantLib as ql
from pytest import approx

from calculations import BookRefused, calculate
from calculations.book.frozen import freeze, thaw
from calculations.conventions.indices import index_named
from calculations.conventions.register import BENCHMARKS, OVERNIGHT
from calculations.corrections.areas.discounting import with_quote_shocks
from calculations.corrections.areas.instruments import with_stale_levels
from calculations.pricing.quotes.moving import quotes_named
from tests.calculations.priced_books import deal, messages, priced_only
from tests.calculations.quoted_books import ESTR, EUR6M, EURUSD, FX, SIZE, SOFR, SPOT, at_spot, quoted, quotes, values
from tests.support import row

TODAY = ql.Date(30, 9, 2026)
EUR3M = [
    *quotes("deposit", "EUR", {"3M": 0.0207}, index="Euribor 3M"),
    *quotes("future", "EUR", {"DEC26": 97.87, "H27": 97.8}, index="EUR3M"),
    *quotes("basis_swap", "EUR", {"2Y": 0.0011, "5Y": 0.001, "10Y": 0.0008}, index="EUR3M", index_2="EUR6M"),
]


def discount_factors(results, curve):
    rows = results["built_curves"].query("curve == @curve")
    return {
        ql.Date.from_date(day.date()): factor for day, factor in zip(rows["date"], rows["discount_factor"], strict=True)
    }


def bootstrapped(helpers):
    curve = ql.PiecewiseLogLinearDiscount(TODAY, helpers, ql.Actual365Fixed())
    return ql.YieldTermStructureHandle(curve)


def swap_helpers(rows, discount):
    fixed = (ql.TARGET(), ql.Annual, ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis))
    rest = (ql.Euribor6M(), ql.QuoteHandle(), ql.Period(0, ql.Days), discount)
    return [ql.SwapRateHelper(each["quote"], ql.Period(each["tenor"]), *fixed, *rest) for each in rows]


def findings(results, code):
    table = results["findings"]
    return table[table["code"] == code]


def refused(rows, **tables):
    with pytest.raises(BookRefused) as refusal:
        calculate(quoted(rows, [at_spot("T1", mtm=0)], **tables))
    return [(each.row, each.code, each.message) for each in refusal.value.findings if each.severity == "error"]


def test_three_euro_curves_are_quantlibs():
    ql.Settings.instance().evaluationDate = TODAY
    results = calculate(quoted([*ESTR, *EUR6M, *EUR3M]))
    estr = bootstrapped([ql.OISRateHelper(2, ql.Period(each["tenor"]), each["quote"], ql.Estr()) for each in ESTR])
    short = [ql.DepositRateHelper(0.0221, ql.Euribor6M()), ql.FraRateHelper(0.0236, 6, ql.Euribor6M())]
    six = bootstrapped([*short, *swap_helpers(EUR6M[2:], estr)])
    terms = (2, ql.TARGET(), ql.ModifiedFollowing, False, ql.Euribor3M(), ql.Euribor6M(six), estr, True)
    three = bootstrapped(
        [
            ql.DepositRateHelper(0.0207, ql.Euribor3M()),
            ql.FuturesRateHelper(97.87, ql.Date(16, 12, 2026), ql.Euribor3M()),
            ql.FuturesRateHelper(97.8, ql.Date(17, 3, 2027), ql.Euribor3M()),
            *(
                ql.IborIborBasisSwapRateHelper(ql.makeQuoteHandle(each["quote"]), ql.Period(each["tenor"]), *terms)
                for each in EUR3M[3:]
            ),
        ]
    )
    for name, curve, count in (("EUR", estr, 5), ("EUR6M", six, 5), ("EUR3M", three, 6)):
        ours = discount_factors(results, name)
        assert len(ours) == count
        assert list(ours.values()) == approx([curve.discount(day) for day in ours], abs=1e-9), name
    assert results["quote_fit"]["miss"].abs().max() < 1e-6
    assert not len(results["findings"].query("severity == 'warning'"))


def test_without_ois_quotes_one_curve_discounts_and_projects_as_quantlibs_does():
    ql.Settings.instance().evaluationDate = TODAY
    swaps = quotes("swap", "EUR", {"2Y": 0.0241, "5Y": 0.0266})
    results = calculate(quoted([*quotes("depo", "EUR", {"O/N": 0.019, "1M": 0.02, "6M": 0.0221}), *swaps]))
    deposit = (ql.TARGET(), ql.ModifiedFollowing, False, ql.Actual360())
    terms = ((0.019, "1D", 0), (0.02, "1M", 2), (0.0221, "6M", 2))
    helpers = [ql.DepositRateHelper(rate, ql.Period(tenor), days, *deposit) for rate, tenor, days in terms]
    curve = bootstrapped([*helpers, *swap_helpers(swaps, ql.YieldTermStructureHandle())])
    ours = discount_factors(results, "EUR")
    assert len(ours) == len(results["built_curves"]) == 5
    assert list(ours.values()) == approx([curve.discount(day) for day in ours], abs=1e-9)
    assert messages(results, "curve_quote.single_curve")


def test_a_trade_on_each_quotes_terms_is_worth_nothing():
    rows = [*ESTR, *EUR6M, *EUR3M, *SOFR, *EURUSD]
    rows += quotes("ois", "JPY", {"1Y": 0.008, "5Y": 0.012})
    rows += quotes("fx_points", "USD", {"1Y": -460}, currency_2="JPY")
    rows += quotes("xccy", "JPY", {"5Y": "-45bp"}, currency_2="USD")
    rows += quotes("ois", "GBP", {"2Y": 0.038, "5Y": 0.039})
    rows += quotes("swap", "MXN", {"13x1": 0.072, "65x1": 0.076}, index="TIIE")
    rows += quotes("swap", "BRL", {"2028-01-03": 0.137, "2031-01-02": 0.134}, index="CDI")
    rows += quotes("swap", "CNY", {"1Y": 0.015, "5Y": 0.0165}, index="FR007")
    rows += quotes("basis_swap", "USD", {"5Y": 0.0002}, index="Fed funds", index_2="SOFR")
    cross = {"product": "cross_currency_swap", "currency_2": "USD", "index_2": "SOFR"}
    outright = {"product": "fx_forward", "end": "2027-10-04", "notional": SIZE}
    trades = [
        at_spot("ESTR", index_2="ESTR", rate=0.0242),
        at_spot("SWAP", rate=0.0266),
        at_spot("DEPOSIT", product="fra", end="2027-04-02", rate=0.0221),
        at_spot("FRA", product="fra", start="2027-04-02", end="2027-10-02", rate=0.0236),
        at_spot("FUTURE", product="rate_future", start="2027-03-17", end="2027-06-17", rate=97.8, index_2="EUR3M"),
        at_spot("BASIS", product="basis_swap", index="EUR3M", rate=0.001),
        at_spot("FUNDS", product="basis_swap", currency="USD", index="FEDFUNDS", index_2="SOFR", rate=0.0002),
        at_spot("SOFR", currency="USD", index_2="SOFR", rate=0.0361),
        at_spot("SONIA", currency="GBP", index_2="SONIA", start="2026-09-30", end="2031-09-30", rate=0.039),
        at_spot("TIIE", currency="MXN", index_2="TIIE28", start="2026-10-01", end="2031-09-25", rate=0.076),
        at_spot("CDI", currency="BRL", index_2="CDI", start="2026-09-30", end="2031-01-02", rate=0.134),
        at_spot("REPO", currency="CNY", index_2="FR007", start="2026-10-08", end="2031-10-08", rate=0.0165),
        at_spot("EURUSD", **cross, index="ESTR", rate=-0.0012, notional_2=SIZE / FX["USD"]),
        at_spot("JPYUSD", **cross, currency="JPY", index="TONA", rate=-0.0045, notional_2=SIZE * FX["JPY"] / FX["USD"]),
        deal("DOLLARS", **outright, currency_2="USD", strike=1 / FX["USD"] + 0.0205),
        deal("YEN", **outright, currency="USD", currency_2="JPY", strike=FX["USD"] / FX["JPY"] - 4.6),
    ]
    results = calculate(quoted(rows, trades))
    assert values(results) == approx(dict.fromkeys(values(results), 0), abs=0.01)
    assert results["quote_fit"]["used"].sum() == len(rows)
    assert row(results, "trades", "YEN")["discounting"] == "fx"
    assert row(results, "trades", "SOFR")["discounting"] == ""
    assert not len(results["findings"].query("severity == 'warning' and table == 'quotes'"))
    assert not messages(results, "model.basis")


def test_a_discount_curve_that_is_a_spread_to_euribor_is_solved_with_it():
    basis = quotes("basis_swap", "EUR", {"5Y": 0.0023, "10Y": 0.002}, index="ESTR", index_2="EUR6M")
    trades = [at_spot("SWAP", rate=0.0266), at_spot("BASIS", product="basis_swap", index="ESTR", rate=0.0023)]
    results = calculate(quoted([*ESTR[:3], *basis, *EUR6M], trades))
    assert values(results) == approx({"BASIS": 0, "SWAP": 0}, abs=0.01)
    assert set(results["quote_fit"].query("instrument == 'basis_swap'")["curve"]) == {"EUR"}


def test_fx_points_alone_build_a_currencys_curve_even_the_reporting_ones():
    points = quotes("fx_points", "USD", {"2027-10-04": 6100}, currency_2="MXN")
    forward = deal(product="fx_forward", currency="USD", end="2027-10-04", strike=18)
    settings, fx = {"reporting_currency": "MXN"}, [{"currency": "USD", "rate": 18.4}]
    curves = [{"curve": "USD", "tenor": "5Y", "zero_rate": 0.04}]
    results = calculate(quoted(points, [forward], settings, fx=fx, curves=curves))
    pesos = math.exp(-0.04 * 369 / 365) * 18.4 / 19.01
    assert values(results)["T1"] == approx(1e6 * (19.01 - 18) * pesos)


def test_inflation_swaps_give_the_index_its_quoted_growth():
    rows = quotes("inflation_swap", "EUR", {"2Y": 0.019, "5Y": 0.02})
    rows += quotes("zcis", "USD", {"2Y": 0.026, "5Y": 0.024}, index="CPI-U")
    fixings = [{"index": "HICPxT", "date": f"2026-0{month}-01", "rate": rate} for month, rate in ((7, 131), (8, 132))]
    trades = [
        at_spot("EUR", product="inflation_swap", index_2="HICPXT", rate=0.02),
        at_spot("USD", product="inflation_swap", index_2="USCPI", rate=0.024, currency="USD"),
    ]
    results = calculate(quoted([*ESTR, *SOFR, *rows], trades, fixings=fixings))
    assert values(results) == approx({"EUR": 0, "USD": 0}, abs=0.01)
    rates = results["built_curves"].query("curve == 'HICPXT'")
    assert list(rates["date"].dt.date) == [date(2028, 7, 1), date(2031, 7, 1)]
    since_august = math.exp(rates["zero_rate"].iloc[0] * 60 / 365) / rates["discount_factor"]
    assert list(132 * since_august / 131) == approx([1.019**2, 1.02**5])
    assert results["quote_fit"]["used"].all()


def test_other_ways_to_write_an_fra_or_a_future_give_the_same_curve():
    def curve(*rows):
        return discount_factors(priced_only(quoted([*ESTR, *rows])), rows[0]["index"])

    fra = {"instrument": "fra", "currency": "EUR", "index": "EUR6M", "quote": 0.023}
    ways = [("", "3X9"), ("3M", "6M"), ("3M", "9M"), ("2027-01-04", "2027-07-05")]
    first, *others = (curve(fra | {"start": start, "tenor": tenor}) for start, tenor in ways)
    assert all(each == approx(first) for each in others)
    future = fra | {"instrument": "future", "index": "EUR3M", "start": "2026-12-16", "tenor": "3M"}
    assert curve(future | {"quote": 97.68, "convexity": "2bp"}) == approx(curve(future))


def test_every_benchmarks_curve_is_found_under_its_key():
    for each in BENCHMARKS:
        index = index_named(
            f"{each.currency} {each.name} {'' if each.tenor == OVERNIGHT else each.tenor}", each.currency
        )
        assert index_named(index.key, each.currency).key == index.key


def test_the_order_of_the_rows_and_freezing_change_nothing():
    rows = [*ESTR, *EUR6M, *SOFR, *EURUSD]
    book = quoted(rows)
    built = calculate(book)["built_curves"]
    assert priced_only(quoted(rows[::-1]))["built_curves"].equals(built)
    assert priced_only(thaw(freeze(book)))["built_curves"].equals(built)


def test_quotes_that_fit_no_curve_are_refused_by_row():
    odd = [
        *quotes("ois", "EUR", {"7Y": 0.025}, index="EUR6M"),
        *quotes("swap", "EUR", {"7Y": 0.025}, index="SOFR"),
        *quotes("basis_swap", "EUR", {"7Y": 0.001}, index="EUR3M"),
        *quotes("basis_swap", "GBP", {"7Y": 0.001}, index="GBP3M", index_2="GBP6M"),
        *quotes("fx_points", "USD", {"1Y": 10}, currency_2="JPY"),
        *quotes("cross_currency_basis", "MXN", {"5Y": 0.001}),
        *quotes("swap", "EUR", {"2029-01-02": 0.02}, start="2030-01-02"),
    ]
    assert {(each, code) for each, code, _ in refused([*odd, *ESTR])} == {
        (n, "curve_quote.no_curve") for n in range(2, 9)
    }


def test_a_quote_that_no_curve_can_give_is_the_one_named():
    ((place, code, message),) = refused([*ESTR, *quotes("ois", "EUR", {"12Y": 0.2, "15Y": 0.028})])
    assert (place, code) == (7, "curve_quote.no_fit")
    assert message.startswith("ois EUR 12Y fits no curve")


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (quotes("ois", "EUR", {"7Y": 2.54}), "write 2.54%"),
        (quotes("future", "EUR", {"DEC26": 9787}), "Give its price"),
        (quotes("cross_currency_basis", "EUR", {"5Y": -12}, currency_2="USD"), "write -12bp"),
        (quotes("ois", "EUR", {"12M": 0.0208}, index="ESTR"), "has the terms of ois EUR ESTR 12M in row 2"),
        (quotes("ois", "EUR", {"soon": 0.02}), "is not a tenor or a date"),
    ],
)
def test_an_impossible_quote_is_refused_with_what_to_do(slip, advice):
    ((_, _, message),) = refused([*slip, *ESTR])
    assert advice in message


def test_likely_slips_conflicts_and_idle_quotes_are_warned_of_by_row():
    odd = [
        *quotes("swap", "EUR", {"7Y": 0.000277}, index="EUR6M"),
        *quotes("fx_points", "EUR", {"6M": 0.011}, currency_2="USD"),
        *quotes("swap", "EUR", {"1Y": 0.024}, index="EUR6M"),
        *quotes("future", "EUR", {"SEP26": 97.9}),
        *quotes("ois", "NOK", {"1Y": 0.04}),
        *quotes("fx_points", "EUR", {"TN": 0.6}, currency_2="USD"),
    ]
    results = calculate(quoted([*odd, *ESTR, *EUR6M, *SOFR, *EURUSD], [at_spot("LONG", end="2046-10-02")]))
    warned = results["findings"].query("severity == 'warning'")
    assert list(zip(warned["row"], warned["code"].str.partition(".")[2], strict=True)) == [
        (2, "slip"), (3, "slip"), (4, "conflict"), (5, "unused"), (6, "unused"), (2, "extrapolated"),
    ]  # fmt: skip
    assert "conflicts with fra EUR EUR6M 6x12 in row 14" in warned["message"].iloc[2]
    assert row(results, "row_counts", "quotes")["excluded"] == 4
    assert not results["self_checks"]["breaches"].any()


def test_a_given_curve_comes_before_quotes_and_serves_beside_them():
    curves = [{"curve": name, "tenor": "10Y", "zero_rate": 0.025} for name in ("EUR", "Euribor 3M")]
    trades = [at_spot("SWAP", rate=0.0266), at_spot("ESTR", index_2="ESTR", rate=0.0242)]
    results = calculate(quoted([*ESTR, *EUR6M, *EUR3M[:1]], trades, curves=curves))
    assert values(results) == approx({"ESTR": 0, "SWAP": 0}, abs=0.01)
    assert set(results["built_curves"]["curve"]) == {"EURESTR", "EUR6M"}
    assert list(findings(results, "curve_quote.curve_given")["row"]) == [2, 12]
    (deposit,) = results["quote_fit"].query("not used")["repriced"]
    assert deposit == approx(math.expm1(0.025 * 94 / 365) * 360 / 94)


def test_discount_factors_serve_as_zero_rates_do():
    pillars = {SPOT: 2, "2027-09-30": 365, "2031-10-02": 1828}
    factors = [
        {"curve": "EUR", "tenor": day, "DF": math.exp(-days / 365 * (0.02 + days / 1e6))}
        for day, days in pillars.items()
    ]
    rates = [{"curve": "EUR", "tenor": day, "zero_rate": 0.02 + days / 1e6} for day, days in pillars.items()]
    results = calculate(quoted([], curves=[{"curve": "EUR", "tenor": "0D", "DF": 1}, *factors]))
    assert values(results) == approx(values(priced_only(quoted([], curves=rates))))
    assert not len(results["findings"].query("severity == 'warning'"))
    wrong = [{"curve": "EUR", "tenor": "1Y", "discount_factor": 97.5}, {"curve": "EUR", "tenor": "2Y"}]
    assert refused([], curves=wrong[:1])[0][:2] == (2, "value.impossible")
    assert refused([], curves=wrong[1:])[0][:2] == (2, "cell.required")


def test_a_running_inflation_swap_is_not_priced_from_an_old_level():
    rows = [*quotes("ois", "GBP", {"5Y": 0.04}), *quotes("inflation_swap", "GBP", {"5Y": 0.033})]
    terms = {"product": "inflation_swap", "currency": "GBP", "index_2": "UKRPI", "rate": 0.033}
    new = at_spot("NEW", **terms, start="2026-09-30", end="2031-09-30")
    running = at_spot("RUNNING", **terms, start="2021-09-30", end="2031-09-30")
    old, recent = (
        {"index": "RPI", "date": day, "rate": rate} for day, rate in (("2021-07-01", 300), ("2026-07-01", 420))
    )
    found = priced_only(quoted(rows, [running], fixings=[old, recent]))
    discount = list(discount_factors(found, "GBP").values())[-1]
    assert values(found)["RUNNING"] == approx(SIZE * FX["GBP"] * discount * (420 / 300 * 1.033**5 - 1.033**10))
    assert values(priced_only(quoted(rows, [new], fixings=[old]))) == approx({"NEW": 0}, abs=0.01)
    with pytest.raises(BookRefused, match="no recent level of UKRPI"):
        calculate(quoted(rows, [running], fixings=[old]))


def test_swaps_that_name_no_index_are_warned_of_where_the_usual_one_has_ceased():
    rows = [each for code in ("EUR", "GBP") for each in quotes("swap", code, {"2Y": 0.04, "5Y": 0.04})]
    found = findings(priced_only(quoted([*rows, *quotes("ois", "USD", {"5Y": 0.04})])), "curve_quote.unknown_index")
    assert list(found["subject"]) == ["swap GBP 2Y"]


@pytest.mark.parametrize(
    ("factor", "places"),
    [
        ("Euribor 6M", [0, 1, 2]),
        ("swap EUR Euribor 6M 5Y", [1]),
        ("EUR 6M", [0, 3]),
        ("ESTR", [3, 4]),
        ("ESTR 6M", [3]),
        ("HICPXT", [5]),
        ("TIIE 28D", [6]),
    ],
)
def test_a_shock_finds_an_indexs_quotes_however_they_name_it(factor, places):
    rows = quotes("deposit", "EUR", {"6M": 0.02}, index="Euribor 6M")
    rows += quotes("swap", "EUR", {"5Y": 0.02}, index="Euribor 6M") + quotes("swap", "EUR", {"7Y": 0.02})
    rows += quotes("ois", "EUR", {"6M": 0.02}) + quotes("future", "EUR", {"DEC27": 98}, index="ESTR")
    rows += quotes("inflation_swap", "EUR", {"5Y": 0.02}) + quotes("swap", "MXN", {"13x1": 0.07}, index="TIIE28")
    assert quotes_named(quoted(rows), factor).nonzero()[0].tolist() == places


@pytest.mark.parametrize(("factor", "places"), [("Euribor 6M", [0, 2, 3]), ("EUR3M", [1, 4]), ("Euribor", [*range(5)])])
def test_a_shock_finds_the_quotes_whose_length_gives_their_index_a_tenor(factor, places):
    rows = quotes("deposit", "EUR", {"6M": 0.02, "3M": 0.02}, index="Euribor") + quotes("fra", "EUR", {"6x12": 0.02})
    rows += quotes("swap", "EUR", {"5Y": 0.02}, index="Euribor 6M") + quotes("future", "EUR", {"DEC27": 98})
    overnight = quotes("deposit", "EUR", {"ON": 0.02})
    assert quotes_named(quoted([*rows, *ESTR, *overnight]), factor).nonzero()[0].tolist() == places


@pytest.mark.parametrize(
    ("index", "months", "count"), [("SOFR", "Z26 H27", 0), ("SOFR", "X26 Z26", 2), ("Fed Funds", "Z26", 1)]
)
def test_an_overnight_future_that_may_run_for_one_month_is_warned_of(index, months, count):
    rows = quotes("future", "USD", dict.fromkeys(months.split(), 96.2), index=index)
    rows += quotes("future", "USD", {"2027-09-01": 96.2}, index=index, start="2027-08-01")
    rows += quotes("future", "EUR", {"F27": 97.9}, index="EUR3M")
    assert len(findings(priced_only(quoted([*ESTR, *EUR6M, *rows])), "curve_quote.future_month")) == count


@pytest.mark.parametrize(("index", "warned"), [("ESTR", ["USD"]), ("SOFR", ["EUR"]), ("", [])])
def test_a_trade_outlasts_the_basis_through_which_its_csa_discounts_it(index, warned):
    trades = [at_spot("EUR", netting_set="NS"), at_spot("USD", netting_set="NS", currency="USD", index_2="SOFR")]
    sets = [{"netting_set": "NS", "counterparty": "CP", "margined": True, "collateral_index": index}]
    found = priced_only(quoted([*ESTR, *EUR6M, *SOFR, *EURUSD[:2]], trades, netting_sets=sets))
    assert list(findings(found, "curve.extrapolated")["subject"]) == warned


def test_a_swaption_on_act_360_is_warned_of_where_its_volatility_is_fitted():
    option = {"product": "swaption", "option_type": "call", "expiry": "1Y", "start": "1Y", "strike": 0.025}
    trades = [at_spot("ESTR", **option, index_2="ESTR"), at_spot("STATED", **option, day_count="Act/360")]
    trades += [at_spot("BOND", **option), at_spot("MARKED", **option, index_2="ESTR", mtm=1)]
    volatilities = [{"currency": "EUR", "expiry": "1Y", "tenor": "4Y", "volatility": 0.008}]
    found = priced_only(quoted([*ESTR, *EUR6M], trades, swaption_quotes=volatilities))
    assert sorted(findings(found, "model.swaption_accrual")["subject"]) == ["ESTR", "STATED"]


def test_the_corrections_reach_only_stale_indices_and_shocks_that_name_one():
    swaps = [at_spot(name, product="inflation_swap", index_2=name) for name in ("HICPXT", "ESCPI")]
    dated = ("HICPXT", "2021-07-01"), ("HICPXT", "2026-11-01"), ("ES CPI", "2021-07-01"), ("ESCPI", "2026-08-01")
    fixings = [{"index": index, "date": day, "rate": 120} for index, day in dated]
    for levels, reached in ((fixings, {"HICPXT"}), ([], set())):
        assert with_stale_levels(SimpleNamespace(book=quoted(ESTR, swaps, fixings=levels))).trades == reached
    for factor, reaches in (("", False), ("ESTR 5Y", True)):
        book = quoted(ESTR, shocks=[{"scenario": "Up", "risk": "quote", "factor": factor, "shift": 0.01}])
        assert bool(with_quote_shocks(SimpleNamespace(book=book))) == reaches


def test_a_trade_is_warned_of_if_no_quote_gives_one_of_its_currencies_a_basis():
    forward = {"product": "fx_forward", "currency": "USD", "end": "1Y", "strike": 1}
    trades = [deal("LINKED", **forward), deal("APART", **forward, currency_2="GBP")]
    trades += [deal("STATED", **forward, currency_2="GBP", mtm=1), at_spot("SWAP", currency="GBP", index_2="SONIA")]
    rows = [*ESTR, *SOFR, *EURUSD, *quotes("ois", "GBP", {"5Y": 0.04})]
    assert list(findings(priced_only(quoted(rows, trades)), "curve.no_basis")["subject"]) == ["APART"]
