"""SA-CCR beyond Basel's five examples. Each expected value is the article's formula, written out here."""

from math import exp, log, sqrt
from statistics import NormalDist

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.support import row, run_book, trade

PHI = NormalDist().cdf
BASEL = {"rulebook": "basel"}
ONE_SET = [{"netting_set": "NS", "counterparty": "CP"}]
FX = [{"currency": "USD", "rate": 0.9}, {"currency": "GBP", "rate": 1.2}]


def duration(start, end):
    return (exp(-0.05 * start) - exp(-0.05 * end)) / 0.05


def netted(*trades, settings=None, **tables):
    rows = [trade(f"T{n}", netting_set="NS", **terms) for n, terms in enumerate(trades)]
    return run_book(settings, trades=rows, netting_sets=ONE_SET, fx=FX, **tables)


def addon(*trades, **more):
    return row(netted(*trades, **more), "netting_sets", "NS")["addon"]


def option(product="swaption", **terms):
    return {"product": product, "option_type": "call", "expiry": "1Y", "underlying_price": 0.03, "strike": 0.02} | terms


def commodity(name, subclass, **terms):
    return {"product": "commodity_forward", "underlying": name, "subclass": subclass} | terms


def test_a_trade_of_exactly_one_year_changes_bucket_between_the_crr_and_basel():
    one, three = 1e6 * duration(0, 1), 1e6 * duration(0, 3)
    trades = ({"end": "1Y"}, {"end": "3Y", "direction": "short"})
    assert addon(*trades) == approx(0.005 * sqrt(one**2 + three**2 - 1.4 * one * three))
    assert addon(*trades, settings=BASEL) == approx(0.005 * (three - one))


def test_three_buckets_offset_unless_the_bank_forgoes_it():
    d1, d2, d3 = 1e6 * duration(0, 0.5) * sqrt(0.5), -1e6 * duration(0, 5), 1e6 * duration(0, 8)
    trades = ({"end": "6M"}, {"end": "5Y", "direction": "short"}, {"end": "8Y"})
    offset = sqrt(d1**2 + d2**2 + d3**2 + 1.4 * d1 * d2 + 1.4 * d2 * d3 + 0.6 * d1 * d3)
    assert addon(*trades) == approx(0.005 * offset)
    assert addon(*trades, settings=BASEL | {"saccr.offset_buckets": "no"}) == approx(0.005 * (d1 - d2 + d3))


def test_inflation_does_not_offset_rates_but_a_bought_future_offsets_a_bought_fra():
    assert addon({}, {"product": "inflation_swap", "direction": "short"}) == approx(2 * 0.005e6 * duration(0, 3))
    period = {"start": "3M", "end": "6M"}
    assert addon({"product": "fra", **period}, {"product": "rate_future", **period}) == 0


def test_basis_swaps_offset_only_on_their_pair_and_count_half():
    basis = {"product": "basis_swap", "index": "EUR3M", "index_2": "EUR6M"}
    reversed_pair = {"product": "basis_swap", "underlying": "EUR6M/EUR3M"}
    single = 0.5 * 0.005e6 * duration(0, 3)
    assert addon(basis, reversed_pair) == 0
    assert addon(basis, basis | {"index": "EUR1M", "direction": "short"}) == approx(2 * single)
    assert addon(basis, {"direction": "short"}) == approx(3 * single)
    assert addon(commodity("Brent", "energy", underlying_2="WTI")) == approx(0.5 * 0.18e6)


def test_volatility_sets_are_per_driver_under_crr2_and_ordinary_under_crr3():
    swap = {"product": "equity_swap", "subclass": "single", "volatility_trade": "yes"}
    trades = (swap | {"underlying": "A"}, swap | {"underlying": "B", "direction": "short"})
    assert addon(*trades, settings={"as_of": "2023-12-31"}) == approx(5 * 2 * 0.32e6)
    assert addon(*trades) == approx(5 * sqrt(2 * 0.75) * 0.32e6)


def test_climatic_and_other_risks_have_their_own_sets_only_under_the_crr():
    trades = (commodity("Rain", "climatic"), commodity("Freight", "other", direction="short"))
    assert addon(*trades) == approx(2 * 0.18e6)
    assert addon(*trades, settings=BASEL) == approx(sqrt(2 * 0.84) * 0.18e6)
    longevity = {"product": "other", "underlying": "Longevity"}
    assert addon(longevity) == approx(0.08e6)
    assert addon(longevity, settings=BASEL) == approx(0.18e6)


def test_electricity_has_its_own_factor_within_energy():
    trades = (commodity("Power", "electricity"), commodity("Brent", "energy"))
    assert addon(*trades) == approx(sqrt((0.4 * 0.58e6) ** 2 + 0.84 * (0.4e6**2 + 0.18e6**2)))


def test_unrated_names_and_unlisted_baskets():
    size = 1e6 * duration(0, 3)
    assert addon({"product": "cds", "underlying": "X"}) == approx(0.0054 * size)
    basket = {"product": "cds_index", "underlying": "Mine", "subclass": "IG"}
    names = [
        {"underlying": "Mine", "name": "A", "notional": 3, "rating": "AA"},
        {"underlying": "Mine", "name": "B", "notional": 1, "rating": "B"},
    ]
    assert addon(basket, baskets=names) == approx((0.75 * 0.0038 + 0.25 * 0.016) * size)
    assert addon(basket, baskets=names, settings=BASEL) == approx(0.0038 * size)


def test_unnamed_underlyings_do_not_offset_in_full():
    share = {"product": "equity_forward", "subclass": "single"}
    results = netted(share, share | {"direction": "short"})
    assert row(results, "netting_sets", "NS")["addon"] == approx(sqrt(2 * 0.75) * 0.32e6)
    assert list(results["findings"]["code"]).count("exposure.no_underlying") == 2


@pytest.mark.parametrize(
    ("direction", "kind", "sign"),
    [("long", "call", 1), ("short", "call", -1), ("long", "put", -1), ("short", "put", 1)],
)
def test_option_delta(direction, kind, sign):
    d = (log(0.03 / 0.02) + 0.5 * 0.25) / 0.5
    found = row(netted(option(direction=direction, option_type=kind)), "trades", "T0")["delta"]
    assert found == approx(sign * PHI(d if kind == "call" else -d))


def test_the_rate_shift_is_per_option_in_the_eu_and_per_currency_under_basel():
    trades = (option(), option(underlying_price=-0.004), option(currency="USD"))
    assert list(netted(*trades)["trades"]["shift"]) == approx([0, 0.005, 0])
    basel = netted(*trades, settings=BASEL)["trades"]
    assert list(basel["shift"]) == approx([0.005, 0.005, 0])
    assert basel["delta"][0] == approx(PHI((log(0.035 / 0.025) + 0.125) / 0.5))


def test_a_negative_commodity_price_is_shifted_from_may_2025_and_refused_before():
    power = option("commodity_option", underlying="Power", subclass="electricity", underlying_price=-10, strike=20)
    assert row(netted(power), "trades", "T0")["delta"] == approx(PHI((log(1 / 31) + 0.5 * 1.5**2) / 1.5))
    with pytest.raises(BookRefused, match="no shift"):
        netted(power, settings={"as_of": "2025-03-31"})


def test_an_fx_option_takes_spot_and_its_legs_when_blank_and_follows_the_pair_order():
    terms = {"currency": "USD", "currency_2": "EUR", "notional_2": 850_000, "underlying_price": "", "strike": ""}
    found = row(netted(option("fx_option", **terms)), "trades", "T0")
    assert (found["hedging_set"], found["adjusted_notional"]) == ("EUR/USD", approx(900_000))
    assert found["delta"] == approx(-PHI((log(0.9 / 0.85) + 0.5 * 0.15**2) / 0.15))


def test_a_missing_price_refuses_a_filed_method_and_blanks_another():
    unpriced = option(underlying_price="")
    with pytest.raises(BookRefused, match="underlying_price"):
        netted(unpriced)
    results = netted(unpriced, settings={"as_of": "2019-12-31"})
    assert not results.has("ead_saccr")
    assert results.summary["ead"] == approx(5000)


def test_tranche_delta_and_the_banks_own_figures():
    tranche = {"product": "cdo_tranche", "underlying": "X", "subclass": "IG", "attachment": "3%", "detachment": "7%"}
    assert row(netted(tranche), "trades", "T0")["delta"] == approx(5.335, abs=5e-4)
    assert addon({"delta": 0.25, "adjusted_notional": 8e6}) == approx(0.005 * 2e6)


def test_a_cash_settled_swaption_matures_at_expiry():
    found = row(netted(option(start="3M", expiry="3M", settlement="cash")), "trades", "T0")
    assert (found["maturity_factor"], found["adjusted_notional"]) == (approx(0.5), approx(1e6 * duration(0.25, 3)))


def test_schedules_exchanges_and_resets():
    steps = [{"trade_id": "T0", "date": "1Y", "notional": 6e5}, {"trade_id": "T0", "date": "2Y", "notional": 2e5}]
    assert addon({}, notionals=steps) == approx(0.005 * 6e5 * duration(0, 3))
    assert addon({"start": "1Y"}, notionals=steps) == approx(0.005 * 4e5 * duration(1, 3))
    swap = {"product": "cross_currency_swap", "currency": "USD", "currency_2": "GBP", "notional_2": 8e5}
    assert addon(swap | {"exchanges": 3}) == approx(0.04 * 3 * 960_000)
    assert addon(swap | {"next_reset": "3M"}) == approx(0.04 * 0.5 * 960_000)


def test_a_further_risk_driver_enters_its_own_category():
    swap = {"product": "cross_currency_swap", "currency": "USD", "currency_2": "EUR", "notional_2": 9e5}
    driver = {"trade_id": "T0", "product": "swap", "direction": "short", "notional": 1e6, "currency": "USD"}
    results = netted(swap, risk_drivers=[driver])
    assert row(results, "netting_sets", "NS")["addon"] == approx(0.04 * 9e5 + 0.005 * 9e5 * duration(0, 3))
    assert results.summary["trades"] == 1


def test_sold_options_have_no_exposure_in_a_set_under_the_crr_and_only_alone_under_basel():
    sold = option(direction="short", mtm=-100)
    assert netted(sold, sold).summary["ead"] == 0
    assert netted(sold, sold, settings=BASEL).summary["ead"] > 0
    assert run_book(BASEL, trades=[trade(**sold)]).summary["ead"] == 0
    assert netted(sold | {"premium_paid": "no"}).summary["ead"] > 0
    assert netted(sold, {}).summary["ead"] > 0


def test_sold_protection_is_capped_at_unpaid_premium():
    sold = trade(product="cds", underlying="X", subclass="B", direction="short", unpaid_premium=30_000)
    assert run_book(trades=[sold]).summary["ead"] == 30_000
    assert run_book(trades=[sold | {"direction": "long"}]).summary["ead"] == approx(1.4 * 0.016e6 * duration(0, 3))


def test_a_wrong_way_trade_leaves_its_set():
    results = netted({"mtm": 500, "wrong_way": "specific"}, {"direction": "short", "mtm": 200})
    assert results.summary["ead"] == approx(1.4 * (700 + 2 * 0.005e6 * duration(0, 3)))
    assert list(results["netting_units"]["lone_trade"]) == ["", "T0"]


def test_the_indicative_rulebook_leaves_out_duration():
    swap = [trade(notional=5e6, mtm=22_000)]
    assert run_book({"rulebook": "indicative"}, trades=swap).summary["ead"] == approx(65_800)
    assert run_book(BASEL, trades=swap).summary["ead"] == approx(128_304, abs=0.5)
