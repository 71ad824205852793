"""Own estimates where the rules bar them, and the warnings on exactly the rows that a limit touches."""

import pytest
from pytest import approx

from tests.calculations.capital.books import column, exposed, party, run, tables_of
from tests.calculations.capital.test_risk_weights import IRB, OLD, irb_weight, weights
from tests.support import run_book, trade


def warned(results, code):
    found = results["findings"]
    return set(found.loc[(found["code"] == code) & (found["severity"] == "warning"), "subject"])


@pytest.mark.parametrize("rulebook", ["crr3", "basel"])
def test_banks_financials_and_large_corporates_take_the_foundation_lgd_and_maturity(rulebook):
    own = {"pd": 0.01, "lgd": 0.9, "irb_lgd": 0.3}
    parties = [
        party("bank", "bank", **own),
        party("fund", sector="financial", **own),
        party("large", annual_sales_eur=500_000_001, **own),
        party("medium", annual_sales_eur=500_000_000, **own),
        party("state", "sovereign", sector="financial", **own),
    ]
    expected = [irb_weight(0.01, lgd, m) for lgd, m in ((0.45, 2.5), (0.45, 2.5), (0.4, 2.5), (0.3, 5), (0.3, 5))]
    assert weights(parties, IRB | {"rulebook": rulebook}) == approx(expected)
    assert weights(parties, IRB | OLD) == approx([1.06 * irb_weight(0.01, 0.3, 5)] * 5)


def test_a_large_financial_is_financial_whatever_its_sector():
    results = run([party(pd=0.01, lgd=0.3, large_financial="yes")], settings=IRB)
    assert column(results, "counterparties", "irb_lgd") == {"CP": 0.45}


def test_one_lgd_for_irb_and_booked_cva_warns_and_irb_lgd_never_moves_cva():
    common = {"pd": 0.01, "credit_curve": "C"}
    parties = [
        party("shared", lgd=0.3, **common),
        party("both", lgd=0.3, irb_lgd=0.5, **common),
        party("irb_only", irb_lgd=0.3, **common),
        party("neither", **common),
        party("bank", "bank", lgd=0.3, **common),
    ]
    points = [(f"N-{each['counterparty']}", time) for each in parties for time in ("1Y", "5Y")]
    market = {
        "credit_spreads": [{"curve": "C", "tenor": "5Y", "spread_bp": 100}],
        "exposures": [{"netting_set": name, "time": time, "ee": 500, "discount_factor": 1} for name, time in points],
    }
    results = run_book(IRB, **tables_of(parties), **market)
    cva = column(results, "counterparties", "cva")
    assert warned(results, "irb.shared_lgd") == {"shared", "bank"}
    assert 0 < cva["both"] == cva["shared"] < cva["irb_only"] == cva["neither"]
    assert not warned(run_book(**tables_of(parties), **market), "irb.shared_lgd")


def test_the_rating_that_capital_used_is_shown():
    parties = [party("two", rating="A+", rating_2="A-"), party("three", rating="BB", rating_2="AA", rating_3="A1")]
    found = column(run([*parties, party("none")]), "counterparties", "capital_rating")
    assert found == {"two": "A-", "three": "A+", "none": ""}


GRADED = {"kind": "bank", "bank_grade": "a"}


@pytest.mark.parametrize(
    ("code", "settings", "touched", "spared"),
    [
        ("weight.defaulted", {}, {"rating": "AA", "rating_2": "D"}, {"rating": "C"}),
        ("weight.defaulted", IRB, {"pd": 1, "irb_lgd": 0.4}, {"pd": 1, "irb_lgd": 0.4, "elbe": 0.3}),
        ("weight.small_enterprise", {}, {"annual_sales_eur": 5e7}, {"annual_sales_eur": 6e7}),
        ("weight.subordinated", {}, {"subordinated": "yes"}, {"subordinated": "yes", "rating": "B"}),
        ("weight.currency_untested", {}, {"kind": "sovereign", "domestic_currency": "yes"}, {"kind": "sovereign"}),
        ("bank.no_sovereign", {}, GRADED | {"country": "TR"}, GRADED | {"country": "ES"}),
        ("irb.size_unknown", IRB, {"pd": 0.01, "irb_lgd": 0.3}, {"pd": 0.01, "irb_lgd": 0.3, "annual_sales_eur": 1e8}),
        ("irb.retail_lgd", IRB, {"kind": "retail", "pd": 0.01}, {"kind": "retail", "pd": 0.01, "irb_lgd": 0.4}),
        ("cva.unmapped_rating", OLD | {"risk_weight_method": "irb"}, {"pd": 0.01}, {"pd": 0.01, "rating": "BB"}),
    ],
)
def test_a_limit_warns_on_the_counterparty_that_it_touches(code, settings, touched, spared):
    results = run([party("touched", **touched), party("spared", **spared)], settings=settings)
    assert warned(results, code) == {"touched"}


def test_a_stated_weight_ends_the_warning():
    stated = [{"figure": "risk_weight", "key": "CP", "value": 1}]
    assert not warned(run([party(rating="D")], stated=stated), "weight.defaulted")


def test_limits_that_depend_on_the_trades():
    state = {"rating": "A", "country": "PL", "domestic_currency": "yes"}
    parties = [party("large", "retail"), party("small", "retail"), party("PL", "sovereign", **state)]
    trades = [
        trade("owes", counterparty="large", notional=5e7, mtm=1_000_001),
        trade("listed", counterparty="small", exchange_traded="yes"),
        trade("euros", counterparty="PL"),
        trade("dollars", counterparty="PL", currency="USD"),
    ]
    results = run_book(counterparties=parties, trades=trades, fx=[{"currency": "USD", "rate": 0.9}])
    assert warned(results, "weight.not_retail") == {"large"}
    assert warned(results, "cva.listed") == {"listed"}
    assert warned(results, "weight.transitional_currency") == {"euros"}


def test_a_short_margined_set_warns_of_the_maturity_floor():
    exposures = [
        exposed(netting_set="short", years=0.5, margined="yes"),
        exposed(netting_set="long", years=2, margined="yes"),
        exposed(netting_set="open", years=0.5),
    ]
    assert warned(run([party(pd=0.01, irb_lgd=0.3)], exposures, IRB), "irb.maturity_floor") == {"short"}


def test_an_index_without_a_rating_warns_where_it_lowers_the_filed_charge():
    hedges = [
        {"hedge": name, "kind": "index", "notional": 100, "end": "5Y", "rating": name[1:]} for name in ("X", "YA")
    ]
    assert warned(run([party()], settings={"cva_method": "ba_full"}, hedges=hedges), "hedge.unrated_index") == {"X"}
    assert not warned(run([party()], hedges=hedges), "hedge.unrated_index")


def test_sa_cva_warns_of_counterparties_without_sensitivities_and_the_reverse():
    parties = [party("given"), party("missing"), party("exempt", cva_exemption="pension")]
    factor = {"risk_class": "counterparty_spread", "measure": "delta", "bucket": "other", "tenor": "5Y", "amount": 100}
    rows = [factor | {"name": name} for name in ("given", "exempt")]
    results = run(parties, settings={"cva_method": "sa"}, sensitivities=rows)
    assert (warned(results, "sa.party_missing"), warned(results, "sa.party_outside")) == ({"missing"}, {"exempt"})


def test_a_group_between_the_proposed_and_todays_thresholds_warns():
    sizes = {"near": 2e9, "small": 1e9, "over": 4e9}
    rows = [
        {"group": name, "date": "2026-08-31", "asset_class": "interest_rate", "notional": n}
        for name, n in sizes.items()
    ]
    assert warned(run([party(name) for name in sizes], emir_positions=rows), "emir.revised") == {"near"}
