"""The internal model on supplied profiles, and its coverage."""

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.support import row, run_book, trade


def profile(name, *points):
    columns = ("time", "ee", "stressed_ee", "discount_factor")
    return [{"netting_set": name, "discount_factor": 1} | dict(zip(columns, point, strict=False)) for point in points]


def modelled(*points, end="3Y", settings=None):
    sets = [{"netting_set": "NS", "counterparty": "CP", "imm": "yes"}]
    results = run_book(
        settings, netting_sets=sets, trades=[trade(netting_set="NS", end=end)], exposures=profile("NS", *points)
    )
    return row(results, "netting_sets", "NS") | {"codes": set(results["findings"]["code"])}


def test_effective_ee_never_falls_and_a_period_is_cut_at_one_year():
    found = modelled(("0Y", 100), ("3M", 80), ("6M", 200), ("18M", 150), ("3Y", 0))
    assert found["eepe"] == approx(100 * 0.25 + 200 * 0.75)
    assert (found["ead"], found["method"]) == (approx(1.4 * 175), "imm")
    assert "imm.no_stress" in found["codes"]


def test_a_short_set_is_averaged_over_its_life():
    assert modelled(("3M", 100), ("6M", 300), ("1Y", 0), end="6M")["eepe"] == approx(200)


def test_effective_maturity_is_capped_at_the_longest_contract_and_not_at_five_years():
    points = (("1Y", 100, 100, 0.9), ("4Y", 200, 200, 0.8), ("10Y", 50, 50, 0.5))
    assert modelled(*points, end="10Y")["maturity"] == approx(1 + (600 * 0.8 + 300 * 0.5) / 90)
    assert modelled(*points[:2], end="4Y")["maturity"] == 4


def test_own_alpha_has_a_floor():
    assert modelled(("1Y", 100), settings={"own_alpha": 1.3})["ead"] == approx(130)
    assert modelled(("1Y", 100), settings={"own_alpha": 1.0})["ead"] == approx(120)


@pytest.mark.parametrize(("rating", "eads"), [("BB", [140, 280]), ("AAA", [210, 168])])
def test_one_calibration_binds_for_the_whole_portfolio_by_capital(rating, eads):
    """Stress adds 50 to A, weighted 100%, and takes 80 from B, weighted 100% or 20%."""
    results = run_book(
        counterparties=[
            {"counterparty": name, "class": "corporate", "rating": grade}
            for name, grade in (("A", "BB"), ("B", rating))
        ],
        netting_sets=[{"netting_set": name, "counterparty": name, "imm": "yes"} for name in "AB"],
        trades=[trade(f"T{name}", netting_set=name) for name in "AB"],
        exposures=profile("A", ("1Y", 100, 150)) + profile("B", ("1Y", 200, 120)),
    )
    assert list(results["netting_sets"]["ead"]) == approx(eads)


def test_an_imm_set_needs_a_profile():
    with pytest.raises(BookRefused, match="NS"):
        modelled()


def test_quarters_in_breach_must_follow_each_other():
    def month(day, outside):
        return {
            "date": day,
            "trades": 100,
            "non_imm_trades": outside,
            "size": 1,
            "non_imm_size": 0,
            "largest_non_imm_size": 0,
        }

    history = [month("2025-09-30", 20), month("2025-12-31", 20), month("2026-03-31", 15), month("2026-09-30", 1)]
    results = run_book({"rulebook": "crr2"}, coverage=history)
    assert list(results["coverage"]["breach"]) == [True, True, False, True]
    assert list(results["coverage"]["must_notify"]) == [False, True, False, False]
    assert row(results, "row_counts", "coverage") == {"table": "coverage", "read": 4, "used": 3, "excluded": 1}


def test_a_bank_without_the_model_is_never_in_breach():
    assert run_book()["coverage"].empty
