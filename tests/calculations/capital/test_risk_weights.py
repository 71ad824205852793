import math
from statistics import NormalDist

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.calculations.capital.books import codes, column, exposed, party, run
from tests.support import row

RATINGS = ("AA-", "A+", "BBB-", "BB", "B", "CCC", "")
OLD = {"as_of": "2024-09-30"}


def weights(parties, settings=None, exposures=None, name="risk_weight"):
    found = column(run(parties, exposures, settings), "counterparties", name)
    return [100 * found[each["counterparty"]] for each in parties]


@pytest.mark.parametrize(
    ("rulebook", "bank", "corporate", "retail", "qccp"),
    [
        ("crr", [20, 50, 50, 100, 100, 150, 100], [20, 50, 100, 100, 150, 150, 100], 75, 2),
        ("crr2", [20, 50, 50, 100, 100, 150, 100], [20, 50, 100, 100, 150, 150, 100], 75, 2),
        ("crr3", [20, 30, 50, 100, 100, 150, 150], [20, 50, 75, 100, 150, 150, 100], 75, 2),
        ("basel", [20, 30, 50, 100, 100, 150, 150], [20, 50, 75, 100, 150, 150, 100], 100, 2),
        ("indicative", [20, 20, 20, 100, 100, 100, 100], [100] * 7, 100, 100),
    ],
)
def test_every_class_and_step(rulebook, bank, corporate, retail, qccp):
    governments = [0, 20, 50, 100, 100, 150, 100, 20, 50, 50, 100, 100, 150, 100]
    kinds = ("sovereign", "regional_government", "bank", "corporate", "retail", "qccp")
    parties = [party(f"{kind}{rating}", kind, rating=rating) for kind in kinds for rating in RATINGS]
    expected = ([100] * 14 if rulebook == "indicative" else governments) + bank + corporate + [retail] * 7 + [qccp] * 7
    assert weights(parties, {"rulebook": rulebook}) == approx(expected)


def test_several_ratings_give_the_second_best():
    parties = [
        party("two", rating="AA", rating_2="BBB"),
        party("three", rating="BB", rating_2="AA", rating_3="A"),
        party("tied", rating="AA", rating_2="B", rating_3="AAA"),
        party("only_the_third", rating_3="A"),
    ]
    assert weights(parties) == approx([75, 50, 20, 50])


def test_unrated_names_follow_their_sovereign_before_crr3():
    parties = [
        party("A", "bank", sovereign_rating="AA"),
        party("B", "bank", sovereign_rating="BBB"),
        party("C", sovereign_rating="CCC"),
        party("D", sovereign_rating="AAA"),
        party("E", "regional_government", sovereign_rating="A"),
        party("F", high_risk="yes"),
    ]
    assert weights(parties, OLD) == approx([20, 100, 150, 100, 50, 150])
    assert weights(parties[2:]) == approx([100, 100, 50, 100])


def test_unrated_banks_go_by_grade_with_a_floor_in_foreign_currency():
    parties = [party(grade, "bank", bank_grade=grade) for grade in ("a_strong", "a", "b", "c")] + [
        party("foreign", "bank", bank_grade="a", sovereign_rating="BB"),
        party("home", "bank", bank_grade="a", sovereign_rating="BB", domestic_currency="yes"),
    ]
    assert weights(parties) == approx([30, 40, 75, 150, 100, 40])
    assert "bank.no_grade" not in codes(run(parties))
    assert "bank.no_grade" in codes(run([party("CP", "bank")]))


def test_member_states_in_their_own_currency():
    home = {"rating": "BBB", "domestic_currency": "yes"}
    parties = [
        party("IT", "sovereign", country="it", **home),
        party("MX", "sovereign", country="MX", **home),
        party("GB", "sovereign", country="GB", **home),
        party("region", "regional_government", country="ES", **home),
        party("assimilated", "regional_government", country="ES", treated_as_sovereign="yes", **home),
        party("abroad", "regional_government", rating="BBB", treated_as_sovereign="yes", sovereign_rating="A"),
    ]
    assert weights(parties) == approx([0, 50, 50, 20, 0, 20])
    assert weights(parties[:3], {"as_of": "2019-12-31"}) == approx([0, 50, 50])  # the British swap is in euros
    assert weights(parties[:1], {"rulebook": "basel"}) == approx([50])


def test_short_term_is_residual_maturity_before_crr3_and_original_after():
    parties = [party(name, "bank", rating="BBB") for name in ("old", "new", "long")]

    def short_term(as_of, dealt, chosen="yes"):
        exposures = [exposed("old", years=0.1), exposed("new", years=0.1, trade_date=dealt), exposed("long", years=1)]
        return weights(parties, {"as_of": as_of, "risk_weight.use_short_term": chosen}, exposures)

    assert short_term("2024-09-30", "2024-09-02") == approx([20, 20, 50])
    assert short_term("2026-09-30", "2026-09-01") == approx([50, 20, 50])
    assert short_term("2026-09-30", "2026-09-01", "no") == approx([50, 50, 50])


def test_sets_keep_their_own_weights_and_share_incurred_cva():
    exposures = [exposed(ead=600, netting_set="A"), exposed(ead=400, netting_set="B", ccp_client="unprotected")]
    results = run([party("CP", "bank", rating="BBB", incurred_cva=100)], exposures)
    assert column(results, "netting_sets", "exposure_value") == approx({"A": 540, "B": 360})
    assert results.summary["rwa"] == approx(540 * 0.5 + 360 * 0.04)
    assert results["netting_sets"]["rwa"].sum() == approx(results.summary["rwa"])
    assert row(results, "counterparties", "CP")["k_ccr"] == approx(0.08 * 284.4)


def test_incurred_cva_is_the_runs_own_unless_given_and_never_leaves_a_negative_value():
    parties = [party("own"), party("given", incurred_cva=0), party("large", incurred_cva=5000)]
    stated = [{"figure": "cva", "key": f"N-{name}", "value": 30} for name in ("own", "given")]
    results = run(parties, stated=stated)
    assert column(results, "counterparties", "exposure_value") == approx({"own": 970, "given": 1000, "large": 0})


def test_a_stated_weight_replaces_the_filed_one_only():
    results = run([party(rating="BB")], stated=[{"figure": "risk_weight", "key": "CP", "value": 0.35}])
    assert (results.summary["rwa"], results.summary["rwa_standardised"]) == approx((350, 1000))
    assert row(results, "netting_sets", "N-CP")["rwa"] == approx(350)


def test_basel_1_and_2():
    parties = [
        party("A", "sovereign", country="DE", rating="BBB"),
        party("B", "bank", country="US"),
        party("C", "bank", country="BR", rating="A"),
        party("D", country="DE", rating="BBB"),
    ]
    assert weights(parties, name="risk_weight_basel_1") == approx([0, 20, 50, 50])
    assert weights(parties, name="risk_weight_basel_2") == approx([50, 50, 50, 100])


def irb_weight(pd, lgd, maturity):
    normal, w = NormalDist(), (1 - math.exp(-50 * pd)) / (1 - math.exp(-50))
    r, b = 0.12 * w + 0.24 * (1 - w), (0.11852 - 0.05478 * math.log(pd)) ** 2
    stressed = normal.cdf((normal.inv_cdf(pd) + math.sqrt(r) * normal.inv_cdf(0.999)) / math.sqrt(1 - r))
    return 1250 * lgd * (stressed - pd) * (1 + (maturity - 2.5) * b) / (1 - 1.5 * b)


IRB = {"risk_weight_method": "irb", "cva_method": "simplified"}


def test_irb_check_values():
    """92.32% and, for other retail, 45.77% are in Basel II's Annex 5."""
    parties = [
        party("A", pd=0.01, lgd=0.45),
        party("B", pd=0.01),
        party("C", "bank", pd=0.01, large_financial="yes"),
        party("D", "retail", pd=0.01, lgd=0.45),
    ]
    exposures = [exposed(name, years=2.5) for name in "ABCD"]
    assert weights(parties, IRB, exposures) == approx([92.32, 82.06, 117.95, 45.77], abs=0.005)
    assert weights(parties[:2], IRB | OLD, exposures[:2]) == approx([97.86, 97.86], abs=0.005)


def test_irb_floors_and_maturity_limits():
    parties = [party("A", pd=0.0001, lgd=0.1), party("B", pd=0.02, lgd=0.5), party("C", pd=0.02, lgd=0.5)]
    exposures = [exposed("A", years=3), exposed("B", years=12), exposed("C", years=0.2)]
    others = [irb_weight(0.02, 0.5, 5), irb_weight(0.02, 0.5, 1)]
    assert weights(parties, IRB, exposures) == approx([irb_weight(0.0005, 0.25, 3), *others])
    assert weights(parties, IRB | OLD, exposures) == approx([1.06 * w for w in (irb_weight(0.0003, 0.1, 3), *others)])


def test_ba_cva_caps_the_irb_maturity_of_sets_in_scope():
    parties = [party("A", pd=0.02, lgd=0.5), party("B", pd=0.02, lgd=0.5, cva_exemption="pension")]
    assert weights(parties, {"risk_weight_method": "irb"}) == approx([irb_weight(0.02, 0.5, m) for m in (1, 5)])


def test_irb_at_the_edges_and_expected_loss():
    parties = [
        party("defaulted", pd=1, lgd=0.6),
        party("riskless", "sovereign", pd=0),
        party("pole", "sovereign", pd=0.0000029, lgd=0.45),
        party("ccp", "qccp", pd=0.01),
        party("exempt", rating="A", irb_exempt="yes"),
    ]
    defaulted, riskless, pole, *standardised = weights(parties, IRB)
    assert [defaulted, riskless, *standardised] == approx([0, 0, 2, 50])
    assert 0 < pole < irb_weight(0.0003, 0.45, 5)
    assert run(parties, settings=IRB).summary["expected_loss"] == approx(600 + 0.0000029 * 450)


def test_a_missing_pd_refuses_irb_only_when_it_is_filed():
    parties = [party("A", pd=0.01), party("B")]
    results = run(parties)
    assert not results.has("rwa_irb")
    assert "irb.incomplete" in codes(results)
    assert row(results, "counterparties", "A")["expected_loss"] == approx(4)
    with pytest.raises(BookRefused, match="B has no pd"):
        run(parties, settings=IRB)
    with pytest.raises(BookRefused, match="does not allow irb"):
        run(parties[:1], settings={"risk_weight_method": "irb", "rulebook": "indicative"})


def test_a_sovereign_in_the_book_rates_its_country():
    parties = [
        party("bank", "bank", country="es"),
        party("stated", "bank", country="ES", sovereign_rating="AA"),
        party("abroad", "bank", country="FR"),
        party("nowhere", "bank"),
        party("Spain", "sovereign", country="ES", rating="A"),
        party("unplaced", "sovereign", rating="AA"),
    ]
    assert weights(parties, OLD) == approx([50, 20, 100, 100, 20, 0])
