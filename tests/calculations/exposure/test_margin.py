"""Margin periods, haircuts and margin agreements."""

from math import exp, sqrt

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.support import row, run_book, trade

BASEL = {"rulebook": "basel"}
OIL = {"product": "commodity_forward", "underlying": "Brent", "subclass": "energy"}  # an unmargined add-on of 180,000


def margined(name="NS", **terms):
    return {"netting_set": name, "counterparty": "CP", "margined": "yes"} | terms


def one_set(terms=None, *collateral, mtm=0, settings=None):
    results = run_book(
        settings,
        netting_sets=[margined(**terms or {})],
        trades=[trade(netting_set="NS", mtm=mtm, **OIL)],
        collateral=[{"netting_set": "NS", "kind": "independent"} | item for item in collateral],
        fx=[{"currency": "USD", "rate": 0.5}],
    )
    return row(results, "netting_sets", "NS") | {"codes": set(results["findings"]["code"])}


@pytest.mark.parametrize(
    ("terms", "crr", "basel"),
    [
        ({}, 10, 10),
        ({"margin_frequency_days": 5}, 14, 14),
        ({"client_cleared": "yes"}, 5, 5),
        ({"illiquid": "yes", "client_cleared": "yes"}, 20, 20),
        ({"peak_trades": 5000}, 10, 10),
        ({"peak_trades": 5001}, 20, 20),
        ({"disputes": 2}, 10, 10),
        ({"disputes": 3, "margin_frequency_days": 5}, 24, 28),
        ({"disputes": "yes"}, 20, 20),
        ({"mpor_days": 4}, 10, 10),
        ({"mpor_days": 30}, 30, 30),
    ],
)
def test_margin_period(terms, crr, basel):
    found = one_set(terms)
    assert (found["mpor_days"], found["addon"]) == (crr, approx(180_000 * 1.5 * sqrt(crr / 250)))
    assert one_set(terms, settings=BASEL)["mpor_days"] == basel


def test_a_client_keeps_ten_days_under_basel_and_a_large_set_with_a_ccp_does_too():
    def period(party, settings, **terms):
        tables = {"netting_sets": [margined(**terms)], "trades": [trade(netting_set="NS")]}
        results = run_book(settings, counterparties=[{"counterparty": "CP", "class": party}], **tables)
        return row(results, "netting_sets", "NS")["mpor_days"]

    assert period("bank", None, client_cleared="yes") == 5
    assert period("bank", BASEL, client_cleared="yes") == 10
    assert period("qccp", None, peak_trades=9000) == 10


@pytest.mark.parametrize(
    ("value", "variation", "independent", "mta", "rc"),
    [
        (80, 80, [{"amount": 10}], 1, 0),
        (80, 79.5, [{"amount": 10}, {"amount": -10}], 1, 1),
        (-50, -50, [{"amount": -10, "segregated": "yes"}], 0, 0),
        (-50, -50, [{"amount": -10}], 0, 10),
        (50, 60, [{"amount": 20}], 0, 0),
    ],
)
def test_basels_replacement_cost_examples(value, variation, independent, mta, rc):
    margin = {"kind": "variation", "amount": variation}
    assert one_set({"mta": mta}, margin, *independent, mtm=value, settings=BASEL)["rc"] == approx(rc)


def test_one_way_margin_is_unmargined_and_what_was_posted_is_at_risk():
    posted = {"kind": "variation", "amount": -700}
    crr, basel = (one_set({"one_way": "yes"}, posted, mtm=-500, settings=each) for each in (None, BASEL))
    assert (crr["addon"], crr["rc"]) == (approx(180_000), 200)
    assert (basel["addon"], basel["rc"]) == (approx(180_000), 200)


def test_haircuts_scale_with_the_holding_period_and_work_against_the_bank_both_ways():
    bond = {"amount": 1000, "asset": "sovereign_bond", "rating": "AA", "end": "4Y"}
    assert one_set({}, bond)["collateral"] == approx(980)
    assert one_set({}, bond | {"amount": -1000})["collateral"] == approx(-1020)
    assert one_set({"illiquid": "yes"}, bond)["collateral"] == approx(1000 * (1 - 0.02 * sqrt(2)))
    assert one_set({"margined": "no"}, bond)["collateral"] == approx(900)
    assert one_set({}, bond | {"currency": "USD"})["collateral"] == approx(450)
    assert one_set({"currency": "USD"}, bond | {"currency": "USD"})["collateral"] == approx(490)
    assert one_set({"margined": "no"}, bond | {"haircut": "3%"})["collateral"] == approx(970)
    assert one_set({"margined": "no"}, {"amount": 1000, "asset": "equity"})["collateral"] == 0


def test_collateral_that_does_not_count_is_reported():
    junk = one_set({}, {"amount": 1000, "asset": "corporate_bond", "rating": "BB", "end": "2Y"})
    stray = one_set({"margined": "no"}, {"amount": 1000, "kind": "variation"})
    unenforceable = one_set({"enforceable": "no"}, {"amount": 1000})
    assert [each["collateral"] for each in (junk, stray, unenforceable)] == [0, 0, 0]
    assert "collateral.ineligible" in junk["codes"]
    assert "collateral.unmargined" in stray["codes"]
    assert "collateral.unenforceable" in unenforceable["codes"]


def test_the_cap_leaves_out_variation_margin_unless_told_otherwise():
    terms, margin = {"threshold": 1e6}, {"kind": "variation", "amount": 400}
    found = one_set(terms, margin, mtm=1000)
    assert (found["ead"], found["capped"]) == (approx(1.4 * 181_000), True)
    other = one_set(terms, margin, mtm=1000, settings={"saccr.cap_counts_variation_margin": "yes"})
    assert other["ead"] == approx(1.4 * 180_600)


def test_a_threshold_is_in_the_agreements_currency():
    assert one_set({"threshold": 1000, "mta": 200, "currency": "USD"})["rc"] == approx(600)


@pytest.mark.parametrize(("held", "rc"), [(300, 700), (-900, 1000), (1500, 0)])
def test_one_margin_agreement_over_two_sets(held, rc):
    """With 900 posted the pooled cost is 1,000 + 500, and the cap takes it back to the unmargined 1,000."""
    results = run_book(
        netting_sets=[margined(name, margin_agreement="CSA") for name in "AB"],
        trades=[trade("T1", netting_set="A", mtm=1000, **OIL), trade("T2", netting_set="B", mtm=-400, **OIL)],
        collateral=[{"netting_set": "B", "kind": "variation", "amount": held}],
    )
    pfe = 180_000 * (1 + 0.05 + 0.95 * exp(-400 / (1.9 * 180_000)))
    assert results.summary["ead"] == approx(1.4 * (rc + pfe))


def test_two_agreements_in_one_set_are_measured_together_except_under_crr2():
    tables = {
        "netting_sets": [margined("A", mta=100), margined("B", mta=50, illiquid="yes", part_of="A")],
        "trades": [trade("T1", netting_set="A", mtm=900, **OIL), trade("T2", netting_set="B", mtm=-600, **OIL)],
    }
    first, second = 54_000, 54_000 * sqrt(2)
    assert list(run_book(**tables)["netting_sets"]["ead"]) == approx([1.4 * (300 + first + second), 0])
    apart = [1.4 * (900 + first), 1.4 * (50 + second * (0.05 + 0.95 * exp(-600 / (1.9 * second))))]
    assert list(run_book({"as_of": "2023-12-31"}, **tables)["netting_units"]["ead"]) == approx(apart)


def test_a_set_cannot_be_part_of_itself():
    with pytest.raises(BookRefused, match="cannot be part of"):
        one_set({"part_of": "NS"})
