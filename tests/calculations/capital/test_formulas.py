import math
import random

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.calculations.capital.books import annuity, codes, column, exposed, party, run
from tests.support import run_book, trade

PARTIES = [party("BANK", "bank", rating="A"), party("MILL", sector="materials", rating="BB")]
EXPOSURES = [exposed("BANK", 1000, 5), exposed("MILL", 500, 2)]
BANK, MILL = 1000 * annuity(5), 500 * annuity(2)
INDEX = {"hedge": "I", "kind": "index", "notional": 300, "end": "5Y", "rating": "BBB", "sector": "financial"}


def single(name, notional=200, **columns):
    return {"hedge": name, "kind": "single", "counterparty": "MILL", "notional": notional, "end": "3Y", **columns}


def art_384(nets, index=0.0):
    return 2.33 * math.sqrt((0.5 * sum(nets) - index) ** 2 + 0.75 * sum(net**2 for net in nets))


def basic(nets, index=0.0, mismatch=0.0):
    return math.sqrt((0.5 * sum(nets) - index) ** 2 + 0.75 * sum(net**2 for net in nets) + mismatch)


@pytest.mark.parametrize("rulebook", ["crr", "crr2", "crr3", "basel"])
def test_unhedged_charges_under_every_rulebook(rulebook):
    summary = run(PARTIES, EXPOSURES, {"rulebook": rulebook}).summary
    found = [summary[name] for name in ("k_cva_standardised", "k_ba_cva_reduced", "k_ba_cva_full")]
    assert found == approx([102.933, 114.420, 114.420], abs=5e-4)
    assert summary["k_cva"] == found[0 if rulebook in ("crr", "crr2") else 1]
    assert summary["cva_rwa"] == approx(12.5 * summary["k_cva"])


def test_indicative_does_not_discount():
    summary = run([party(rating="BB")], [exposed(ead=35_000, years=3)], {"rulebook": "indicative"}).summary
    assert (summary["k_ccr"], summary["k_cva"]) == approx((2800, 4893))


def test_each_set_is_discounted_by_its_own_maturity_before_incurred_cva():
    exposures = [exposed(years=0.5, netting_set="A"), exposed(years=20, netting_set="B")]
    summary = run([party(incurred_cva=500, high_risk="yes")], exposures).summary
    assert summary["k_cva_standardised"] == approx(art_384([0.03 * 1000 * (annuity(1) + annuity(20))]))


def test_hedges():
    hedges = [single("D", 100, currency="USD"), single("R", relation="related", rating="A", sector="technology"), INDEX]
    results = run(PARTIES, EXPOSURES, hedges=hedges, fx=[{"currency": "USD", "rate": 0.9}])
    direct, index = 90 * annuity(3), 300 * annuity(5)
    assert results.summary["k_cva_standardised"] == approx(
        art_384([0.008 * BANK, 0.02 * (MILL - direct)], 0.01 * index)
    )

    scva, related = [0.05 * BANK / 1.4, 0.07 * MILL / 1.4], 0.02 * 200 * annuity(3)
    hedged = basic([scva[0], scva[1] - 0.07 * direct - 0.8 * related], 0.7 * 0.05 * index, 0.36 * related**2)
    assert results.summary["k_ba_cva_full"] == approx(0.65 * (0.25 * basic(scva) + 0.75 * hedged))
    assert results.summary["k_cva"] == approx(0.65 * basic(scva))
    assert "hedge.unrecognised" in codes(results)


CONSTITUENTS = [
    {"hedge": "I", "name": "Mill", "weight": 1, "counterparty": "MILL"},
    {"hedge": "I", "name": "Other", "weight": 3, "rating": "AA", "sector": "health"},
]


def test_an_index_is_weighted_by_its_constituents():
    summary, index = run(PARTIES, EXPOSURES, hedges=[INDEX], index_constituents=CONSTITUENTS).summary, 300 * annuity(5)
    assert summary["k_cva_standardised"] == approx(art_384([0.008 * BANK, 0.02 * MILL], (0.005 + 0.00525) * index))
    scva = [0.05 * BANK / 1.4, 0.07 * MILL / 1.4]
    hedged = basic(scva, 0.7 * (0.07 + 0.015) / 2 * index)
    assert summary["k_ba_cva_full"] == approx(0.65 * (0.25 * basic(scva) + 0.75 * hedged))


def test_a_constituent_may_move_to_its_single_name_hedge():
    settings, index = {"cva_standardised.index_look_through": "yes"}, 300 * annuity(5)
    summary = run(PARTIES, EXPOSURES, settings, hedges=[INDEX], index_constituents=CONSTITUENTS).summary
    assert summary["k_cva_standardised"] == approx(art_384([0.008 * BANK, 0.02 * (MILL - index / 4)], 0.00525 * index))


def test_faulty_constituents_are_refused():
    names = [CONSTITUENTS[0], CONSTITUENTS[1] | {"weight": ""}, {"hedge": "D", "name": "Mill"}]
    with pytest.raises(BookRefused) as refusal:
        run(PARTIES, EXPOSURES, hedges=[INDEX, single("D")], index_constituents=names)
    assert {"hedge.no_weight", "hedge.not_index"} <= {finding.code for finding in refusal.value.findings}


def test_ineligible_hedges_change_nothing_and_are_accounted_for():
    hedges = [
        single("A", end="2026-09-30"),
        INDEX | {"hedge": "B", "instrument": "tranche"},
        single("C", counterparty=""),
        single("D", counterparty="FUND"),
    ]
    results = run([*PARTIES, party("FUND", cva_exemption="pension")], [*EXPOSURES, exposed("FUND")], hedges=hedges)
    assert [results.summary["k_cva_standardised"], results.summary["k_ba_cva_full"]] == approx(
        [102.933, 114.42], abs=5e-4
    )
    assert results["exclusions"].query("table == 'hedges'")["reason"].tolist() == [
        "matured",
        "not an eligible instrument",
        "names no counterparty",
        "its counterparty has no trade in CVA scope",
    ]


def test_an_index_hedge_alone_makes_no_charge():
    assert run([party("CP", "qccp")], hedges=[INDEX]).summary["k_cva_standardised"] == 0


@pytest.mark.parametrize(
    ("settings", "charge", "warned"),
    [
        ({}, 0.08 * (300 + 500), False),
        ({"as_of": "2024-09-30", "exposure_method": "oem"}, 0.8 * (500 + 500), False),
        ({"as_of": "2024-09-30"}, 0.8 * (500 + 500), True),
        ({"rulebook": "basel", "cva.simplified_notional": 1e6}, 0.08 * (300 + 500), True),
    ],
)
def test_simplified(settings, charge, warned):
    results = run(
        [*PARTIES, party("CCP", "qccp")], [*EXPOSURES, exposed("CCP")], settings | {"cva_method": "simplified"}
    )
    assert results.summary["k_cva"] == approx(charge)
    assert ("simplified.condition" in codes(results)) == warned


def test_simplified_warns_of_a_business_over_the_size_limit():
    assert "simplified.condition" in codes(run_book({"cva_method": "simplified"}, trades=[trade(mtm=2e8)]))


def test_a_stated_charge_is_shared_among_the_counterparties():
    results = run(PARTIES, EXPOSURES, stated=[{"figure": "k_cva", "key": "", "value": 200}])
    assert (results.summary["k_cva"], results["counterparties"]["k_cva"].sum()) == approx((200, 200))
    assert results.summary["k_ba_cva_reduced"] == approx(114.42, abs=5e-4)


def test_a_contribution_is_the_marginal_effect_of_its_exposure():
    base, grown = run(PARTIES, EXPOSURES), run(PARTIES, [EXPOSURES[0], exposed("MILL", 500.0005, 2)])
    marginal = (grown.summary["k_cva"] - base.summary["k_cva"]) / 1e-6
    assert column(base, "counterparties", "k_cva")["MILL"] == approx(marginal, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_contributions_sum_and_order_changes_nothing(seed):
    draw = random.Random(seed)
    parties = [party(f"C{n}", rating=draw.choice(["AA", "BB", "CCC", ""])) for n in range(8)]
    exposures = [exposed(f"C{n % 8}", draw.uniform(0, 1e3), draw.randint(1, 30), f"N{n}") for n in range(12)]
    relations = ["direct", "related", "sector_region"]
    hedges = [single(f"H{n}", draw.uniform(0, 3e3), counterparty=f"C{n}", relation=relations[n % 3]) for n in range(6)]
    results = run(parties, exposures, hedges=[*hedges, INDEX])
    summed = results["cva_contributions"].groupby("method")["contribution"].sum().to_dict()
    assert summed == approx(column(results, "cva_charges", "charge"))
    reversed_ = run(parties[::-1], exposures[::-1], hedges=[INDEX, *hedges[::-1]])
    assert reversed_["cva_contributions"].equals(results["cva_contributions"])
