"""SA-CVA against sums over full correlation matrices."""

import math
import random

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.calculations.capital.books import annuity, codes, column, exposed, party, run

SA = {"cva_method": "sa"}


def entry(risk_class, bucket, amount, measure="delta", **columns):
    return {"risk_class": risk_class, "measure": measure, "bucket": bucket, "amount": amount, **columns}


def charge(rows, settings=None, parties=None):
    results = run(parties or [party()], settings=SA | (settings or {}), sensitivities=rows)
    assert results["counterparties"]["k_cva"].sum() == approx(results.summary["k_cva"])
    return results.summary["k_sa_cva"]


def quadratic(values, correlation):
    return sum(a * b * (1 if i == j else correlation(i, j)) for i, a in enumerate(values) for j, b in enumerate(values))


def across(buckets, gamma):
    """`buckets` holds each one's variance and sum."""
    held = [max(-math.sqrt(variance), min(total, math.sqrt(variance))) for variance, total in buckets]
    return math.sqrt(sum(variance for variance, _ in buckets) + quadratic(held, gamma) - sum(s * s for s in held))


def test_rates_delta_with_hedges_inflation_and_a_minor_currency():
    rows = [
        entry("interest_rate", "EUR", 1000, tenor="1Y"),
        entry("interest_rate", "eur", 3000, tenor="10", hedge_amount=1000),
        entry("interest_rate", "EUR", 500, name="Inflation", tenor="5Y"),
        entry("interest_rate", "CHF", -300, tenor="2Y"),
        entry("interest_rate", "CHF", -100, tenor="7Y"),
    ]
    euro = [11.1, 14.8, 5.55]
    variance = quadratic(euro, lambda i, j: 0.4 if 2 in (i, j) else 0.55) + 0.01 * 7.4**2
    assert charge(rows) == approx(across([(variance, sum(euro)), (6.32**2, -6.32)], lambda i, j: 0.5))


def test_vega_adds_to_delta():
    rows = [
        entry("interest_rate", "USD", 30, "vega"),
        entry("interest_rate", "USD", 40, "vega", tenor="inflation"),
        entry("fx", "USD", 100),
        entry("fx", "JPY", -200),
        entry("fx", "USD", 7, "vega"),
    ]
    assert charge(rows) == approx(math.sqrt(900 + 1600 + 0.8 * 1200) + math.sqrt(121 + 484 - 1.2 * 242) + 7)


@pytest.mark.parametrize(
    ("bucket", "settings", "weight"),
    [
        ("DKK", {}, 2.25),  # Art. 383n(3)
        ("DKK", {"sa_cva.use_erm_band": "no"}, 11 / 3),
        ("BGN", {"as_of": "2025-12-31"}, 11 / 3),
        ("EUR", {"reporting_currency": "DKK"}, 2.25),
        ("DKK", {"reporting_currency": "USD"}, 11),
        ("DKK", {"rulebook": "basel"}, 11),
    ],
)
def test_the_euro_against_erm_ii(bucket, settings, weight):
    assert charge([entry("fx", bucket, 100)], settings) == approx(weight)


@pytest.mark.parametrize("rulebook", ["crr3", "basel"])
def test_counterparty_spreads(rulebook):
    names = {
        "A": ("financial", "A", "G", 0.05),
        "B": ("financial", "BBB", "G", 0.05),
        "C": ("financial", "AA", "", 0.05),
        "D": ("financial", "BB", "G", 0.12),
        "E": ("technology", "", "", 0.055),
    }
    parties = [party(name, rating=rating, parent=parent) for name, (_, rating, parent, _) in names.items()]
    draw = random.Random(1)
    factors = [(name, tenor, draw.uniform(-500, 1000)) for name in names for tenor in ("6M", "5Y")]

    def correlation(first, second):
        related = names[first[0]][2] == names[second[0]][2] == "G"
        name = 1 if first[0] == second[0] else 0.9 if related else 0.5
        return name * (1 if first[1] == second[1] else 0.9) * (0.8 if (first[0] == "D") != (second[0] == "D") else 1)

    def bucket(members):
        some = [factor for factor in factors if factor[0] in members]
        weighted = [names[name][3] * amount for name, _, amount in some]
        return quadratic(weighted, lambda i, j: correlation(some[i], some[j])), sum(weighted)

    members = ["E", "ABC", "D"] if rulebook == "crr3" else ["E", "ABCD"]
    expected = across([bucket(each) for each in members], lambda i, j: 0.2 if 0 in (i, j) else 1)
    rows = [entry("counterparty_spread", names[n][0], amount, name=n, tenor=tenor) for n, tenor, amount in factors]
    assert charge(rows, {"rulebook": rulebook}, parties) == approx(expected)


def test_series_of_one_index_are_closer_than_two_indices():
    rows = [
        entry("counterparty_spread", 12, 1000, name=name, group=group, tenor="5Y")
        for name, group in (("Main 41", "Main"), ("Main 42", "Main"), ("Other 1", ""))
    ]
    assert charge(rows) == approx(15 * math.sqrt(3 + 2 * (0.9 + 0.8 + 0.8)))


@pytest.mark.parametrize(
    ("rulebook", "row", "weight"),
    [
        ("crr3", {"bucket": 1, "quality": "BB"}, 0.5),
        ("crr3", {"bucket": "sovereign", "name": "CP"}, 0.5),
        ("crr3", {"bucket": "sovereign"}, 2),
        ("crr3", {"bucket": 10, "quality": "AAA"}, 1.5),
        ("crr3", {"bucket": 10}, 2.5),
        ("crr3", {"bucket": 17}, 8.5),
        ("basel", {"bucket": "1b", "quality": "IG"}, 1),
        ("basel", {"bucket": 7, "quality": "NR"}, 12),
    ],
)
def test_spread_weights(rulebook, row, weight):
    rows = [entry("counterparty_spread", amount=100, tenor="0.5y", **row)]
    assert charge(rows, {"rulebook": rulebook}, [party("CP", "sovereign", country="GR", rating="BB")]) == approx(weight)


@pytest.mark.parametrize(
    ("rulebook", "risk_class", "measure", "buckets", "weights", "gamma"),
    [
        ("crr3", "reference_spread", "delta", (4, 16), (5, 8.5), 0.15),
        ("crr3", "reference_spread", "delta", (11, 19), (1.5, 5), 0.75),
        ("basel", "reference_spread", "delta", (3, 12), (5, 8.5), 0.075),
        ("basel", "reference_spread", "vega", (1, 17), (100, 100), 0.45),
        ("crr3", "equity", "delta", (5, 9), (30, 70), 0.15),
        ("crr3", "equity", "delta", (12, 13), (15, 25), 0.75),
        ("crr3", "equity", "vega", (8, 13), (78, 100), 0.45),
        ("basel", "equity", "delta", (1, 11), (55, 70), 0),
        ("crr3", "commodity", "delta", (4, 11), (40, 25), 0.2),
        ("basel", "commodity", "delta", (4, 11), (80, 50), 0),
        ("crr3", "commodity", "vega", (2, 9), (100, 100), 0.2),
    ],
)
def test_the_other_risk_classes(rulebook, risk_class, measure, buckets, weights, gamma):
    rows = [entry(risk_class, bucket, 100, measure) for bucket in buckets]
    assert charge(rows, {"rulebook": rulebook}) == approx(math.sqrt(quadratic(weights, lambda i, j: gamma)))


def test_a_factors_contribution_is_its_marginal_effect_even_in_a_capped_bucket():
    def rows(scale):
        euro = [
            entry("interest_rate", "EUR", 1000, tenor="1Y"),
            entry("interest_rate", "EUR", 2000 * scale, tenor="30Y"),
        ]
        return [*euro, entry("interest_rate", "USD", -900, tenor="5Y")]

    factors = run([party()], settings=SA, sensitivities=rows(1))["sa_cva_factors"]
    marginal = (charge(rows(1 + 1e-6)) - factors["contribution"].sum()) / 1e-6
    assert factors.query("tenor == '30Y'")["contribution"].item() == approx(marginal, rel=1e-4)


def test_a_carved_out_set_takes_the_basic_approach():
    exposures = [exposed(netting_set="IN"), exposed(netting_set="OUT", sa_cva_carve_out="yes")]
    results = run([party()], exposures, SA, sensitivities=[entry("fx", "USD", 100)])
    assert (results.summary["k_sa_cva"], results.summary["k_cva"]) == approx((11, 11 + 0.65 * 120 * annuity(5) / 1.4))
    assert column(results, "netting_sets", "cva_method") == {"IN": "sa", "OUT": "ba_reduced"}


def test_every_misplaced_row_is_named_at_once():
    rows = [
        entry("fx", "EUR", 1),
        entry("interest_rate", "euro", 1),
        entry("interest_rate", "USD", 1, tenor="18M"),
        entry("counterparty_spread", 4, 1, "vega"),
        entry("counterparty_spread", 4, 1, tenor="1Y", quality="HY"),
        entry("reference_spread", 4, 1, quality="fine"),
        entry("equity", 14, 1),
    ]
    with pytest.raises(BookRefused) as refusal:
        charge(rows)
    faults = sorted((found.row, found.column) for found in refusal.value.findings if found.code == "sa.misplaced")
    assert faults == list(enumerate(["bucket", "bucket", "tenor", "measure", "quality", "quality", "bucket"], 2))
    unfiled = run([party()], sensitivities=rows)
    assert not unfiled.has("k_sa_cva")
    assert "sa.misplaced" in codes(unfiled)


def test_filing_without_sensitivities_is_refused():
    with pytest.raises(BookRefused, match="needs sensitivities"):
        run([party()], settings=SA)
    assert "sa.no_data" in codes(run([party()]))
