"""The rarer classes, SMEs, names in default and national scales, against the weights in the articles."""

import pytest
from pytest import approx

from calculations import BookRefused
from calculations.book.editing import with_cells, with_table
from tests.calculations.capital.books import column, party, run
from tests.calculations.capital.test_review import warned
from tests.calculations.capital.test_risk_weights import IRB, OLD, irb_weight
from tests.support import make_book, run_book, trade

PUBLIC = [
    party("entity", "PSE", rating="A", country="ES"),
    party("unrated entity", "public_sector_entity", country="ES", sovereign_rating="BBB"),
    party("entity abroad", "public_sector_entity", rating="AA", country="CL"),
    party("bank", "development_bank", rating="A"),
    party("unrated bank", "development_bank"),
    party("listed", "listed_development_bank", rating="BBB"),
    party("fund", "international organization"),
    party("house", "non-qualifying CCP", rating="BBB"),
    party("sister", "bank", rating="A", country="ES", intragroup_permission="yes"),
    party("cousin", "bank", rating="A", country="MX", intragroup_permission="yes"),
]


def of_parties(results, name):
    return column(results, "counterparties", name)


@pytest.mark.parametrize(
    ("settings", "percents", "exempt"),
    [
        (OLD, [50, 100, 100, 50, 100, 0, 0, 100, 0, 50], {"N-listed", "N-sister"}),
        ({}, [50, 100, 100, 30, 50, 0, 0, 75, 0, 30], {"N-listed", "N-sister"}),
        ({"rulebook": "basel"}, [50, 100, 20, 30, 50, 0, 0, 75, 30, 30], set()),
    ],
)
def test_public_bodies_clearing_houses_and_the_group(settings, percents, exempt):
    results = run(PUBLIC, settings=settings | {"country": "ES"})
    weights = of_parties(results, "risk_weight")
    assert [100 * weights[each["counterparty"]] for each in PUBLIC] == approx(percents)
    assert {name for name, inside in column(results, "netting_sets", "in_cva_scope").items() if not inside} == exempt
    assert "cousin" in warned(results, "weight.intragroup_refused")
    classes = of_parties(results, "exposure_class"), of_parties(results, "irb_class")
    assert [each["listed"] for each in classes] == ["development_bank", "sovereign"]
    assert classes[1]["entity"] == ("bank" if settings else "public_sector_entity")


def test_a_third_country_takes_its_own_weight_in_its_own_currency_if_it_is_equivalent():
    state = {"rating": "BBB", "domestic_currency": "yes", "domestic_weight": 0}
    parties = [party(code, "sovereign", country=code, **state) for code in ("MX", "CO")]
    deals = [("MX", "MXN"), ("MX", "EUR"), ("CO", "COP")]
    trades = [trade(currency, counterparty=code, currency=currency) for code, currency in deals]
    fx = [{"currency": "MXN", "rate": 0.05}, {"currency": "COP", "rate": 0.0002}]
    results = run_book(counterparties=parties, trades=trades, fx=fx)
    assert column(results, "netting_sets", "risk_weight") == {"MXN": 0, "EUR": 0.5, "COP": 0.5}
    assert all(column(results, "netting_sets", "in_cva_scope").values())
    assert warned(results, "weight.domestic_unused") == {"CO"}


def test_the_supporting_factor_follows_the_total_owed_and_never_a_stated_weight():
    parties = [
        party("small", "SME", total_owed_eur=1e6),
        party("medium", annual_sales_eur=5e7, total_owed_eur=1e7),
        party("shop", "retail", sme="yes"),
        party("failed", sme="yes", total_owed_eur=1e6, defaulted="yes", provision_coverage="20%"),
        party("stated", sme="yes", total_owed_eur=1e6),
    ]
    results = run(parties, stated=[{"figure": "risk_weight", "key": "stated", "value": 0.6}])
    blended = 0.25 * 761.9 + 0.75 * 850
    assert of_parties(results, "rwa") == approx(
        {"small": 761.9, "medium": blended, "shop": 637.5, "failed": 1000, "stated": 600}
    )
    assert results.summary["rwa_before_factor"] == approx(4350)
    assert warned(results, "weight.small_enterprise") == {"shop"}
    with pytest.raises(BookRefused, match="marked sme"):
        run([party(sme="yes", annual_sales_eur=6e7)])


def test_default_under_irb_needs_no_pd_and_charges_what_the_best_estimate_leaves():
    parties = [
        party("own", defaulted="yes", rating="A", irb_lgd=0.6, elbe=0.5, annual_sales_eur=1e8),
        party("foundation", rating="D", pd=0.2),
        party("house", "ccp"),
        party("region", "regional_government", treated_as_sovereign="yes", pd=0.0001),
    ]
    results = run(parties, settings=IRB)
    expected = {"own": 1.25, "foundation": 0, "house": 1, "region": irb_weight(0.0001, 0.45, 2.5) / 100}
    assert of_parties(results, "risk_weight") == approx(expected)
    assert [of_parties(results, "expected_loss")[name] for name in ("own", "foundation")] == approx([500, 400])
    assert of_parties(results, "capital_rating")["own"] == "D"


def test_an_smes_correlation_gives_basels_illustrative_weight():
    """CRE99: 72.40% at a PD of 1%, an LGD of 45%, 2.5 years and sales of EUR 5m."""
    results = run([party(pd=0.01, annual_sales_eur=5e6, total_owed_eur=1)], settings=IRB | OLD)
    assert results.summary["rwa_before_factor"] / 1.06 == approx(724.0, abs=0.1)


SCALES = [{"national_rating": "mxAA", "rating": "BB+"}, {"national_rating": "A(mex)", "rating": "NR"}]


def test_a_national_grade_is_read_only_through_the_books_table():
    parties = [party(rating="MXAA (stable)", rating_2="A (mex)")]
    book = make_book(counterparties=parties, national_ratings=SCALES)
    assert book["counterparties"][["rating", "rating_2"]].to_numpy().tolist() == [["BB+", ""]]
    assert with_cells(book, "counterparties", [True], {"rating_3": "mxAA"})["counterparties"]["rating_3"][0] == "BB+"
    with pytest.raises(BookRefused, match="Load the files again"):
        with_table(book, "national_ratings", "national_ratings.csv", b"national_rating,rating\nmxAA,A\n")


@pytest.mark.parametrize(
    ("rating", "further", "fault"),
    [
        ("mxAA+", [], "national_ratings"),
        ("Aa2.mx", [], "national_ratings"),
        ("AA", [{"national_rating": "AA", "rating": "BB"}], "also a global grade"),
        ("AA", [{"national_rating": "MXAA", "rating": "A"}], "another spelling"),
    ],
)
def test_a_national_grade_never_passes_for_a_global_one(rating, further, fault):
    with pytest.raises(BookRefused, match=fault):
        make_book(counterparties=[party(rating=rating)], national_ratings=SCALES + further)
