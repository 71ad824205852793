from datetime import date

import numpy as np
import pytest

from calculations.engine import prepare
from calculations.market.credit.spreads import history, party_curves, spread_curves
from tests.calculations.ifrs13.books import quotes
from tests.support import make_book, row, run_book

PROXIES = [
    {"curve": name, "tenor": "5Y", "spread_bp": 100, "rating": rating, "sector": sector, "region": region}
    for name, rating, sector, region in [
        ("A-FIN-EU", "A", "financial", "Europe"),
        ("A-FIN-NA", "A", "financial", "North America"),
        ("A-TECH-NA", "A", "technology", "North America"),
        ("BB-ANY", "BB", "", ""),
        ("CCC-ANY", "CCC", "", ""),
    ]
]


def served(spreads, *parties):
    rows = [{"counterparty": "CP" + "'" * n, "class": "corporate", **party} for n, party in enumerate(parties)]
    return party_curves(prepare(make_book(counterparties=rows, credit_spreads=spreads))).iloc[0]


def test_spreads_are_linear_between_tenors_and_flat_outside():
    spreads = quotes("X", {"1Y": 100, "5Y": 200}, lgd=0.4) + quotes("Y", {"3Y": 50})
    curves = spread_curves(prepare(make_book(credit_spreads=spreads)))
    assert curves.spread_at(0, [0.5, 2, 3, 9]) == pytest.approx([0.01, 0.0125, 0.015, 0.02])
    assert curves.spread_at(1, [0.5, 9]) == pytest.approx([0.005, 0.005])
    assert list(curves.lgd) == [0.4, 0.6]


@pytest.mark.parametrize(
    ("party", "curve", "reason"),
    [
        ({"rating": "A", "sector": "financial", "region": "europe"}, "A-FIN-EU", "Same rating, same industry, same"),
        ({"rating": "A-", "sector": "financial", "region": "north_america"}, "A-FIN-NA", "Same credit quality step"),
        ({"rating": "2", "sector": "health", "region": "Europe"}, "A-TECH-NA", "same industry, another region"),
        ({"rating": "BB+", "sector": "financial", "region": "Europe"}, "BB-ANY", "any industry, any region"),
        ({"rating": "B"}, "CCC-ANY", "Nearest rating"),
        ({}, "BB-ANY", "Unrated"),
    ],
)
def test_a_proxy_goes_by_rating_then_industry_then_region(party, curve, reason):
    found = served(PROXIES, party)
    assert (found["credit_curve"], found["spread_source"]) == (curve, "proxy")
    assert reason in found["spread_reason"]


def test_an_own_curve_comes_before_any_proxy():
    found = served(PROXIES + quotes("X", {"5Y": 70}, lgd=0.75), {"rating": "A", "credit_curve": "X"})
    assert (found["credit_curve"], found["spread_source"], found["market_lgd"]) == ("X", "own", 0.75)


@pytest.mark.parametrize(("rating", "source"), [("", "sovereign"), ("A", "sovereign"), ("BB", "proxy")])
def test_a_region_follows_its_sovereign_unless_rated_apart(rating, source):
    state = {"class": "sovereign", "country": "ES", "rating": "A", "credit_curve": "SPAIN"}
    region = {"class": "regional_government", "country": "ES", "rating": rating}
    assert served(PROXIES + quotes("SPAIN", {"5Y": 40}), region, state)["spread_source"] == source


@pytest.mark.parametrize(("rating", "source"), [("BBB-", "peer"), ("B", "none"), ("AA", "none")])
def test_a_peer_serves_only_its_own_credit_quality_step(rating, source):
    found = served(quotes("X", {"5Y": 90}), {"rating": rating}, {"rating": "BBB", "credit_curve": "X"})
    assert found["spread_source"] == source


def test_history_repeats_a_missing_quote_and_is_blank_before_the_first():
    spreads = [
        *quotes("X", {"1Y": 10, "5Y": 50}, date="2026-09-25"),
        *quotes("X", {"1Y": 20}, date="2026-09-28"),
        *quotes("X", {"1Y": 30, "5Y": 70}),
        *quotes("X", {"1Y": 99}, date="2026-10-01"),
        *quotes("Y", {"3Y": 5}, date="2026-09-29"),
        *quotes("Y", {"3Y": 6}, date="2026-09-30"),
    ]
    calc = prepare(make_book(credit_spreads=spreads))
    past = history(calc, [1, 0])
    assert [str(day) for day in past.dates] == ["2026-09-25", "2026-09-28", "2026-09-29", "2026-09-30"]
    np.testing.assert_allclose(past.spreads[:, 1] * 1e4, [[10, 30, 50], [20, 35, 50], [20, 35, 50], [30, 50, 70]])
    np.testing.assert_allclose(past.spreads[:, 0, 0] * 1e4, [np.nan, np.nan, 5, 6])
    assert list(past.quoted[:, 1]) == [True, True, False, True]
    window = history(calc, [0], date(2026, 9, 26), date(2026, 9, 29))
    np.testing.assert_allclose(window.spreads[:, 0] * 1e4, [[20, 35, 50]])


def test_history_may_come_with_a_column_for_each_tenor():
    today = [{"curve": name, "tenor": tenor, "spread_bp": 100} for name in "AB" for tenor in ("1Y", "5Y")]
    wide = [
        {"curve": "A", "date": "2026-09-28", "bp_1y": 80, "bp_5y": 90},
        {"curve": "A", "date": "2026-09-29", "bp_1y": 81, "bp_5y": 91},
        {"curve": "B", "date": "2026-09-28", "bp_1y": 40, "bp_3y": 50},
        {"curve": "B", "date": "2026-09-25"},
        {"curve": "A", "date": "2026-09-30", "bp_1y": 7},
        {"curve": "Z", "date": "2026-09-28", "bp_1y": 7},
    ]
    both = {"curve": "A", "date": "2026-09-29", "tenor": "5Y", "spread_bp": 95}
    calc = prepare(make_book(credit_spreads=[*today, both], spread_history=wide))
    past = history(calc, [0, 1])
    expected = [[[80, 90], [40, 50]], [[81, 95], [40, 50]], [[100, 100], [100, 100]]]
    assert past.spreads * 1e4 == pytest.approx(np.array(expected))
    assert past.quoted.tolist() == [[True, True], [True, False], [True, True]]
    assert {"spreads.history_late", "spreads.history_unquoted"} <= {each.code for each in calc.findings}


def test_a_proxy_follows_the_rating_that_capital_uses():
    proxies = quotes("STRONG", {"5Y": 50}, rating="A") + quotes("WEAK", {"5Y": 400}, rating="BB")
    party = {"counterparty": "CP", "class": "corporate", "rating": "A", "rating_2": "BB"}
    found = row(run_book(counterparties=[party], credit_spreads=proxies), "counterparties", "CP")
    assert (found["credit_curve"], found["cva_rating"], found["capital_rating"]) == ("WEAK", "BB", "BB")
