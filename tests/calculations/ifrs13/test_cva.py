import math

import numpy as np
import pytest

from calculations.core.findings import BookRefused
from calculations.engine import calculate
from tests.calculations.ifrs13.books import PARTY, adjusted, codes, profile, quotes, quotes_for, two_year_book
from tests.support import row, run_book, trade

CVA = 0.6 * 100 * (0.01 + 0.99 * 0.04)
DVA = 0.6 * 50 * (0.02 + 0.98 * 0.02)
TWO_TRADES = [trade("A", netting_set="NS", end="2Y", mtm=30_000), trade("B", netting_set="NS", end="1Y", mtm=-20_000)]
MATRIX = [
    {"rating": start, "to_rating": end, "probability": probability}
    for start, moves in {"BBB": {"BBB": 0.9, "BB": 0.09, "D": 0.01}, "BB": {"BBB": 0.1, "BB": 0.85, "D": 0.05}}.items()
    for end, probability in moves.items()
]
HISTORICAL_CVA = 0.6 * 100 * (0.05 + 0.1 * 0.01 + 0.85 * 0.05)


def run(settings=None, **tables):
    return adjusted(two_year_book(settings, **tables))


def test_survival_enters_the_second_year():
    results = run()
    found = row(results, "netting_sets", "NS")
    assert (found["cva"], found["dva"]) == pytest.approx((2.976, DVA))
    assert (found["unilateral_value"], found["adjusted_value"]) == pytest.approx((10 - CVA, 10 - CVA + DVA))
    assert results.summary["dva_deduction"] == pytest.approx(DVA)
    assert list(results["cva_periods"]["cva"]) == pytest.approx([0.6, 2.376])


def test_exposure_is_discounted_and_may_be_averaged_over_the_period():
    exposures = [{"netting_set": "NS", "time": "0Y", "ee": 20}, *profile([100, 50], discount=[0.9, 0.8])]
    assert run(exposures=exposures).summary["cva"] == pytest.approx(0.6 * (0.01 * 90 + 0.0396 * 40))
    averaged = run({"ifrs13.period_exposure": "average"}, exposures=exposures)
    assert averaged.summary["cva"] == pytest.approx(0.6 * (0.01 * 55 + 0.0396 * 65))


def test_own_lgds_scale_the_loss_and_leave_the_default_probabilities():
    results = run({"own_lgd": 0.15}, counterparties=[PARTY | {"lgd": 0.3}])
    assert (results.summary["cva"], results.summary["dva"]) == pytest.approx((CVA / 2, DVA / 4))


def test_first_to_default_is_shown_and_may_be_booked():
    expected = 60 * (0.01 * (1 + 0.98) / 2 + 0.0396 * (0.98 + 0.98**2) / 2)
    assert run().summary["cva_first_to_default"] == pytest.approx(expected)
    assert run({"ifrs13.first_to_default": "yes"}).summary["cva"] == pytest.approx(expected)


@pytest.mark.parametrize("first_to_default", ["no", "yes"])
def test_dva_is_the_cva_of_the_mirrored_book(first_to_default):
    settings = {"ifrs13.first_to_default": first_to_default}
    ours = run(settings, exposures=profile([100, 70], nee=[-30, -55]))
    theirs = run(
        settings | {"own_credit_curve": "CP"},
        counterparties=[PARTY | {"credit_curve": "OWN"}],
        exposures=profile([30, 55], nee=[100, 70]),
    )
    assert (ours.summary["dva"], ours.summary["cva"]) == pytest.approx((theirs.summary["cva"], theirs.summary["dva"]))


def test_a_mandatory_break_shortens_the_profile():
    broken = run(trades=[trade(netting_set="NS", end="2Y", break_date="18M")])
    assert broken.summary["cva"] == pytest.approx(60 * (1 - 0.99 * math.sqrt(0.96)))
    outlived = run(trades=[trade("A", netting_set="NS", end="2Y", break_date="1Y"), TWO_TRADES[0] | {"trade_id": "B"}])
    assert outlived.summary["cva"] == pytest.approx(CVA)


def test_the_transition_matrix_shows_beside_the_market_figure():
    results = run(transitions=MATRIX)
    assert (results.summary["cva"], results.summary["cva_historical"]) == pytest.approx((CVA, HISTORICAL_CVA))


def test_historical_rates_are_booked_only_when_approved_and_without_quotes():
    approved, unquoted = {"historical_pd_approval": "Valuation committee"}, PARTY | {"credit_curve": ""}
    assert not run(transitions=MATRIX, counterparties=[unquoted]).has("cva")
    assert run(transitions=MATRIX, counterparties=[PARTY | approved]).summary["cva"] == pytest.approx(CVA)
    booked = run(transitions=MATRIX, counterparties=[unquoted | approved], credit_spreads=[])
    assert booked.summary["cva"] == pytest.approx(HISTORICAL_CVA)
    assert "cva.historical" in codes(booked)


def test_a_matrix_row_that_does_not_sum_to_one_is_refused():
    with pytest.raises(BookRefused, match=r"row 5, probability: The moves from BB sum to 0.9500"):
        run(transitions=MATRIX[:-1])


def test_a_name_in_default_loses_its_exposure_at_once():
    assert run(counterparties=[PARTY | {"credit_curve": "", "rating": "D"}]).summary["cva"] == pytest.approx(60)


@pytest.mark.parametrize("correlation", [0.5, -0.3])
def test_wrong_way_risk_matches_a_simulated_copula(correlation):
    from scipy.stats import norm

    credit, noise = np.random.default_rng(1).standard_normal((2, 1_000_000))
    value = 30 + 100 * (-correlation * credit + math.sqrt(1 - correlation**2) * noise)
    ee, nee = np.maximum(value, 0).mean(), np.maximum(-value, 0).mean()
    simulated = 0.6 * np.mean(np.maximum(value, 0) * (credit < norm.ppf(0.1)))
    results = run(
        {"spreads.premiums_a_year": 1},
        counterparties=[PARTY | {"wrong_way_correlation": correlation}],
        credit_spreads=quotes_for("CP", [0.1]),
        exposures=[{"netting_set": "NS", "time": f"{month}M", "ee": ee, "nee": nee} for month in range(1, 13)],
    )
    assert results.summary["cva"] == pytest.approx(simulated, rel=0.02)
    assert results.summary["cva"] - results.summary["wrong_way_cva"] == pytest.approx(0.6 * 0.1 * ee)


def test_cs01_reprices_the_quotes_and_its_tenors_sum_to_it():
    wider = [quote | {"spread_bp": quote["spread_bp"] + 1} for quote in quotes_for("CP", [0.01, 0.04])]
    results = run()
    assert results.summary["cs01"] == pytest.approx(run(credit_spreads=wider).summary["cva"] - CVA)
    assert results["cs01"]["cs01"].sum() == pytest.approx(results.summary["cs01"], rel=1e-3)
    assert row(results, "xva_sensitivities", "lgd_up")["profit"] == pytest.approx(-CVA / 6)


def test_the_proxy_sensitivity_leaves_the_curves_owner_alone():
    def book(scale, **columns):
        return run(
            counterparties=[PARTY, PARTY | {"counterparty": "NEW", "credit_curve": "", **columns}],
            netting_sets=[{"netting_set": "NS", "counterparty": "CP"}, {"netting_set": "N2", "counterparty": "NEW"}],
            credit_spreads=quotes("CP", {"2Y": 200}) + quotes("X", {"2Y": 200 * scale}),
            exposures=profile([100, 100]) + profile([70, 70], "N2"),
        )

    proxied = book(1)
    moved = book(1.25, credit_curve="X").summary["cva"] - proxied.summary["cva"]
    assert row(proxied, "xva_sensitivities", "proxies_up")["cva_change"] == pytest.approx(moved)


def test_the_trades_shares_sum_and_follow_their_exposure():
    sold = trade("C", netting_set="NS", product="cap", direction="short", strike=0.03, underlying_price=0.03, mtm=-900)
    shares = run(trades=[*TWO_TRADES, sold])["trades"].set_index("trade_id")
    assert (shares["cva"].sum(), shares["dva"].sum()) == pytest.approx((CVA, DVA))
    assert shares["cva"]["A"] > shares["cva"]["B"] > shares["cva"]["C"] == 0
    assert shares["dva"]["B"] > shares["dva"]["A"]


def test_a_stated_cva_is_booked_and_allocated_with_or_without_a_calculated_one():
    stated = [{"figure": "cva", "key": "NS", "value": 7}]
    for missing in ({}, {"credit_spreads": []}, {"exposures": []}, {"exposures": [], "credit_spreads": []}):
        results = run(trades=TWO_TRADES, stated_results=stated, **missing)
        assert (results.summary["cva"], results["trades"]["cva"].sum()) == pytest.approx((7, 7))


def test_measuring_net_asks_for_an_attestation():
    assert "cva.not_attested" in codes(run(trades=TWO_TRADES))
    assert "cva.not_attested" not in codes(run())
    attested = {"portfolio_exception": "attested", "portfolio_exception_by": "CFO"}
    assert "cva.not_attested" in codes(run(attested, trades=TWO_TRADES))
    assert "cva.not_attested" not in codes(
        run(attested | {"portfolio_exception_date": "2026-09-30"}, trades=TWO_TRADES)
    )
    assert "cva.supplied_net" in codes(run({"portfolio_exception": "not_applied"}, trades=TWO_TRADES))


def test_a_book_without_spreads_or_profiles_has_one_note_and_no_adjustment():
    results = run_book()
    assert [code for code in codes(results) if code.startswith(("cva.", "dva.", "spreads."))] == ["cva.not_measured"]
    assert not any(results.has(name) for name in ("cva", "dva", "fva", "kva", "adjusted_value"))
    assert results["netting_sets"]["cva"].isna().all()


def test_sets_that_the_total_leaves_out_are_named():
    results = run(
        counterparties=[PARTY, {"counterparty": "NEW", "class": "corporate", "rating": "AA"}],
        netting_sets=[{"netting_set": "NS", "counterparty": "CP"}, {"netting_set": "N2", "counterparty": "NEW"}],
        trades=[trade("A", netting_set="NS"), trade("B", netting_set="N2"), trade("LONE")],
        exposures=profile([100, 100]) + profile([5, 5], "N2"),
    )
    named = set(zip(results["findings"]["code"], results["findings"]["subject"], strict=True))
    assert {("cva.no_profile", "LONE"), ("cva.no_curve", "NEW"), ("dva.no_profile", "NS")} <= named
    assert results.summary["cva"] == pytest.approx(CVA)
    assert math.isnan(row(results, "counterparties", "NEW")["cva"])


@pytest.mark.parametrize("by_tenor", [{"1Y": 900, "3Y": 100}, {"1Y": 100, "3Y": 9000}])
def test_an_impossible_curve_names_its_tenor(by_tenor):
    with pytest.raises(BookRefused, match=r"row 3, spread_bp: No default probability gives CP a 3Y spread of"):
        run(credit_spreads=quotes("CP", by_tenor))
    lenient = run({"spreads.impossible_curve": "nearest"}, credit_spreads=quotes("CP", by_tenor))
    assert "spreads.impossible" in codes(lenient)
    assert 0 < lenient.summary["cva"] <= 60
    stated = run(credit_spreads=quotes("CP", by_tenor), counterparties=[PARTY | {"incurred_cva": 0}])
    assert "spreads.impossible" in codes(stated)


def test_stale_future_and_conflicting_quotes_are_reported():
    results = run(
        credit_spreads=quotes("CP", {"1Y": 90}, date="2026-09-01") + quotes("CP", {"1Y": 9}, date="2026-10-01")
    )
    assert {"spreads.stale", "spreads.future", "spreads.unknown_own"} <= set(codes(results))
    assert list(results["default_curves"]["spread_bp"]) == [90]
    with pytest.raises(BookRefused):
        run(credit_spreads=quotes("CP", {"1Y": 90}) + quotes("CP", {"1Y": 91}, date="2026-09-30"))


def test_a_specific_wrong_way_trade_is_told_its_cva_at_the_jump():
    protection = {"product": "cds", "underlying": "CP", "subclass": "BB", "wrong_way": "specific"}
    book = two_year_book(trades=[trade(netting_set="NS", end="2Y", mtm=10, notional=100_000, **protection)])
    (warning,) = calculate(book)["findings"].query("code == 'cva.jump'").to_dict("records")
    assert (warning["severity"], warning["subject"]) == ("warning", "T1")
    assert f"about {0.6 * (0.01 + 0.99 * 0.04) * 100_000:,.0f}" in warning["message"]
