"""One definition of what nets: the same economics, booked another way, give the same figures."""

from math import exp, sqrt

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.calculations.exposure.awkward import PROTECTION, held
from tests.support import row, run_book, trade

OIL = {"product": "commodity_forward", "underlying": "Brent", "subclass": "energy"}  # an unmargined add-on of 180,000
BANK = [{"counterparty": "CP", "class": "bank", "rating": "A", "pd": 0.003}]
RULES = [{}, {"risk_weight_method": "irb"}, {"exposure_method": "oem"}, {"as_of": "2020-12-31"}]


def terms(name, **columns):
    return {"netting_set": name, "counterparty": "CP", **columns}


def codes(results):
    return set(results["findings"]["code"])


def assert_same_totals(one, other):
    assert one.summary["k_cva"] > 0
    assert dict(one.summary) == approx(dict(other.summary), nan_ok=True)


@pytest.mark.parametrize("settings", RULES)
@pytest.mark.parametrize("rows", ["BB", "AB"])
def test_parts_on_the_same_terms_are_one_row(settings, rows):
    margin = {"margined": "yes", "mta": 50_000, "margin_agreement": "CSA" * (rows == "AB")}

    def booked(first, second, *parts):
        trades = [trade("T1", netting_set=first, end="9Y", mtm=8e4), trade("T2", netting_set=second, direction="short")]
        sets, collateral = [terms("A", **margin), *parts], [held(second, "variation", 7e4)]
        return run_book(settings, counterparties=BANK, netting_sets=sets, trades=trades, collateral=collateral)

    assert_same_totals(booked(*rows, terms("B", part_of="A", **margin)), booked("A", "A"))


def test_the_parts_trades_count_together_towards_a_large_set():
    sets = [terms("A", margined="yes"), terms("B", margined="yes", part_of="A")]
    trades = [trade(f"T{n}", netting_set="AB"[n % 2]) for n in range(4)]
    for most, days in ((3, 20), (4, 10)):
        results = run_book({"margin.large_set_trades": most}, netting_sets=sets, trades=trades)
        assert row(results, "netting_sets", "A")["mpor_days"] == days


def test_the_simpler_methods_shorten_only_the_trades_that_are_margined():
    results = run_book(
        netting_sets=[terms("A", margined="yes", mta=100), terms("B", part_of="A")],
        trades=[trade("T1", netting_set="A", mtm=9000, **OIL), trade("T2", netting_set="B", mtm=700, **OIL)],
    )
    expected = approx(1.4 * (100 + 700 + 1.42 * 180_000))
    assert (results.summary["ead_simplified_saccr"], results.summary["ead_oem"]) == (expected, expected)


@pytest.mark.parametrize(
    ("main", "part", "tables"),
    [
        ({}, {"imm": "yes"}, {}),
        ({"enforceable": "no"}, {}, {}),
        ({"part_of": "B"}, {}, {}),
        ({}, {"ccp_client": "protected"}, {}),
        ({}, {"cva_opt_in": "yes"}, {}),
        ({"margined": "yes", "margin_agreement": "M"}, {"margined": "yes", "margin_agreement": "M", "mta": 5}, {}),
        ({}, {}, {"exposures": [{"netting_set": "B", "time": "3Y", "ee": 1}]}),
        ({}, {}, {"stated_results": [{"figure": "ead", "key": "B", "value": 1}]}),
    ],
)
def test_a_part_that_contradicts_its_set_is_refused(main, part, tables):
    with pytest.raises(BookRefused, match=r"part of|another row"):
        run_book(
            netting_sets=[terms("A", **main), terms("B", part_of="A", **part)],
            trades=[trade(f"T{name}", netting_set=name) for name in "AB"],
            **tables,
        )


@pytest.mark.parametrize("settings", RULES[:2] + RULES[3:])
def test_trades_that_do_not_net_are_as_if_they_stood_alone(settings):
    deals = [{"notional": 2e9, "end": "1M", "trade_date": "2020-12-15"}, {"end": "30Y", "mtm": -5e4}, PROTECTION]

    def booked(**place):
        trades = [trade(f"T{n}", **deal, **place) for n, deal in enumerate(deals)]
        sets = [terms("N", enforceable="no", margined="yes")]
        return run_book(settings, counterparties=BANK, netting_sets=sets, trades=trades)

    assert_same_totals(booked(netting_set="N"), booked())


def test_a_stated_exposure_is_shared_among_the_units():
    results = run_book(
        netting_sets=[terms("N", enforceable="no")],
        trades=[trade("T1", netting_set="N", **OIL), trade("T2", netting_set="N", **OIL, notional=3e6, end="8Y")],
        stated_results=[{"figure": "ead", "key": "N", "value": 1000}],
    )
    assert list(results["netting_units"]["ead"]) == approx([250, 750])
    assert list(results["netting_units"]["maturity"]) == [3, 8]


def test_a_shared_agreement_is_capped_as_a_whole_and_an_empty_set_does_not_share_it():
    def run(*trades, collateral=()):
        sets = [terms(name, margined="yes", margin_agreement="CSA") for name in "AB"]
        return run_book(netting_sets=sets, trades=list(trades), collateral=list(collateral))

    first, second = (trade(f"T{name}", netting_set=name, mtm=1000, **OIL) for name in "AB")
    # A's share of the pooled cost exceeds its own unmargined cost of nil, but the sums are equal.
    covered = run(first, second, collateral=[held("A", "independent", 1000)])
    assert covered.summary["ead"] == approx(1.4 * (1000 + 2 * 180_000))
    assert run(first).summary["ead"] == approx(1.4 * (1000 + 54_000))


@pytest.mark.parametrize(
    ("sets", "trades", "others"),
    [
        ([terms("N", margined="yes", threshold=5e6)], [trade(**OIL)], 1.4 * 180_000),
        ([terms("N", enforceable="no")], [trade(netting_set="N", **OIL)], 1.4 * 180_000),
        ([], [trade("N", end="2026-06-30"), trade(**OIL)], 1.4 * 180_000),
    ],
)
def test_posted_collateral_is_an_exposure_with_no_trade_to_net_with(sets, trades, others):
    results = run_book(netting_sets=sets, trades=trades, collateral=[held("N", "variation", -70_000)])
    assert results.summary["ead"] == approx(others + 1.4 * 70_000)
    assert results.summary["rwa"] == approx(results.summary["ead"])
    assert "collateral.posted_alone" in codes(results)


def with_bond(end, amount=1000, settings=None, trade_end="3Y", **margin):
    return run_book(
        settings,
        netting_sets=[terms("N", **margin)],
        trades=[trade(netting_set="N", end=trade_end)],
        collateral=[held("N", "independent", amount, asset="sovereign_bond", rating="AA", end=end)],
    )


@pytest.mark.parametrize(("end", "value"), [("2031-09-30", 980), ("2031-10-01", 960), ("", 960), ("2026-09-30", 0)])
def test_a_bonds_band_follows_the_calendar_and_a_matured_one_does_not_count(end, value):
    results = with_bond(end, margined="yes")
    assert row(results, "netting_sets", "N")["collateral"] == approx(value)
    assert ("collateral.matured" in codes(results)) == (value == 0)


def test_a_matured_bond_that_was_posted_is_still_owed():
    assert row(with_bond("2026-06-30", -1000, margined="yes"), "netting_sets", "N")["collateral"] == approx(-1005)


@pytest.mark.parametrize(
    ("rulebook", "end", "days"), [("basel", "3M", 71.5), ("basel", "3Y", 250), ("crr3", "3M", 250)]
)
def test_basel_scales_unmargined_haircuts_by_the_longest_trade(rulebook, end, days):
    found = row(with_bond("4Y", settings={"rulebook": rulebook}, trade_end=end), "netting_sets", "N")
    assert found["collateral"] == approx(1000 * (1 - 0.02 * sqrt(days / 10)))


def test_a_one_way_agreement_is_unmargined_under_every_method_even_when_cleared():
    def run(**margin):
        return run_book(netting_sets=[terms("N", **margin)], trades=[trade(netting_set="N", mtm=5e4)]).summary

    assert dict(run(margined="yes", one_way="yes", client_cleared="yes")) == approx(dict(run()), nan_ok=True)


@pytest.mark.parametrize(
    ("party", "columns", "rulebook", "days"),
    [
        ("qccp", {"client_cleared": "yes"}, "crr3", 10),
        ("qccp", {"peak_trades": 9000, "disputes": 1}, "crr3", 20),
        ("bank", {"client_cleared": "yes", "ccp_client": "protected"}, "crr3", 5),
        ("corporate", {"client_cleared": "yes", "ccp_client": "protected"}, "basel", 10),
    ],
)
def test_margin_periods_of_cleared_sets(party, columns, rulebook, days):
    results = run_book(
        {"rulebook": rulebook},
        counterparties=[{"counterparty": "CP", "class": party, "rating": "A"}],
        netting_sets=[terms("N", margined="yes", **columns)],
        trades=[trade(netting_set="N")],
    )
    assert row(results, "netting_sets", "N")["mpor_days"] == days


SHARE = {"underlying": "CP", "subclass": "single", "end": "1Y"}
PUT = SHARE | {"product": "equity_option", "option_type": "put", "strike": 40, "underlying_price": 50}
INDEX = PROTECTION | {"product": "cds_index", "subclass": "IG"}
INDEX_EAD = 1.4 * 3800 * (1 - exp(-0.25)) / 0.05


@pytest.mark.parametrize(
    ("deal", "exposure"),
    [
        (PROTECTION | {"mtm": 30_000}, 1e6),
        (PROTECTION | {"recovery": "25%"}, 750_000),
        (PUT, 800_000),
        (PUT | {"quantity": 1000, "notional": 50_000}, 40_000),
        (SHARE | {"product": "equity_forward", "direction": "short", "mtm": -1e5}, 900_000),
        (INDEX | {"mtm": 30_000}, 1e6),
        (INDEX | {"wrong_way_share": 0.2}, 200_000),
        (INDEX | {"product": "cdo_tranche", "attachment": 0.03, "detachment": 0.07, "wrong_way_share": 0.06}, 750_000),
    ],
)
def test_the_jump_to_default_is_every_methods_exposure(deal, exposure):
    summary = run_book(trades=[trade(**deal | {"wrong_way": "specific"})]).summary
    methods = ("saccr", "cem", "simplified_saccr", "sm", *(["oem"] if "wrong_way_share" not in deal else []))
    assert [summary[f"ead_{method}"] for method in methods] == approx([exposure] * len(methods))


def test_a_trade_with_no_jump_keeps_its_ordinary_exposure():
    bought = run_book(trades=[trade(**SHARE, product="equity_forward", wrong_way="specific")])
    assert (bought.summary["ead"], codes(bought) & {"wrong_way.no_issuer"}) == (approx(1.4 * 320_000), set())
    index = run_book(trades=[trade(**INDEX, wrong_way_share=0.008)])
    oil = run_book(trades=[trade(**OIL, wrong_way="specific")])
    assert (index.summary["ead"], oil.summary["ead"]) == approx((INDEX_EAD, 1.4 * 180_000))
    assert "wrong_way.no_share" in codes(run_book(trades=[trade(**INDEX)])) - codes(index)
    assert "wrong_way.no_issuer" in codes(oil)


@pytest.mark.parametrize(
    ("direction", "marked", "warned"), [("long", "", 1), ("long", "specific", 0), ("short", "", 0)]
)
def test_protection_bought_from_its_own_reference_name_should_be_marked(direction, marked, warned):
    deal = trade(**PROTECTION | {"underlying": "cp", "direction": direction, "wrong_way": marked})
    findings = run_book(trades=[deal, trade("T2")])["findings"].query("code == 'wrong_way.unmarked'")
    assert list(findings["value"]) == [""] * warned  # as stored explanations have it


def points(ee, end, **keys):
    return [{"netting_set": "N", "time": time, "ee": ee, "discount_factor": 1, **keys} for time in ("0Y", end)]


def test_an_imm_sets_wrong_way_trade_is_added_to_the_models_figure():
    results = run_book(
        netting_sets=[terms("N", imm="yes")],
        trades=[trade("T1", netting_set="N", mtm=100), trade("T2", netting_set="N", **PROTECTION)],
        exposures=points(100, "3Y"),
    )
    units = results["netting_units"][["ead", "method", "maturity", "discounted"]].to_numpy().tolist()
    assert units == [[approx(140), "imm", 3, False], [1e6, "saccr", 5, True]]
    assert "imm.wrong_way_profile" in codes(results)


def test_imm_trades_that_do_not_net_take_their_own_profiles():
    tables = {
        "netting_sets": [terms("N", imm="yes", enforceable="no")],
        "trades": [trade("T1", netting_set="N", end="3M", mtm=400), trade("T2", netting_set="N", mtm=100)],
        "exposures": [*points(500, "3M"), *points(100, "3Y")[1:]],
    }
    own = run_book(**tables, unit_exposures=points(400, "3M", lone_trade="T1") + points(100, "3Y", lone_trade="T2"))
    assert own["netting_units"][["ead", "maturity"]].to_numpy().ravel() == approx([560, 1, 140, 3])
    assert "imm.shared_profile" in codes(run_book(**tables)) - codes(own)


def test_profiles_given_on_the_parts_are_the_sets():
    def run(*rows):
        return run_book(
            netting_sets=[terms("A", imm="yes"), terms("B", imm="yes", part_of="A")],
            trades=[trade(f"T{name}", netting_set=name, end=end) for name, _, end in rows],
            exposures=[point for name, ee, end in rows for point in points(ee, end, netting_set=name)],
        )

    alone, both = run(("B", 100, "3Y")), run(("A", 100, "3Y"), ("B", 300, "2Y"))
    assert list(alone["netting_sets"]["ead"]) == approx([140, 0])
    found = row(both, "netting_sets", "A")
    assert (found["ead"], found["maturity"]) == approx((560, 1 + (400 + 100) / 400))
    assert "part.profiles_added" in codes(both) - codes(alone)
