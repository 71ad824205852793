"""Supplied profiles against their trades, and against what is possible."""

import pytest

from calculations import BookRefused
from tests.support import row, run_book, trade

SOUND = {"0Y": 20_000, "1Y": 30_000, "3Y": 25_000, "5Y": 0}


def run(ee=SOUND, terms=None, swap=None, collateral=(), **columns):
    """A five-year swap of a million that is worth 20,000. `columns` give further columns of the profile, by point."""
    points = [
        {"netting_set": "NS", "time": time, "ee": amount, "discount_factor": 1}
        | {name: values[place] for name, values in columns.items()}
        for place, (time, amount) in enumerate(ee.items())
    ]
    return run_book(
        netting_sets=[{"netting_set": "NS", "counterparty": "CP", "imm": "yes"} | (terms or {})],
        trades=[trade(netting_set="NS", **{"end": "5Y", "mtm": 20_000} | (swap or {}))],
        exposures=points,
        collateral=list(collateral),
    )


def doubts(results):
    return {code for code in results["findings"]["code"] if code.startswith("profile.")}


def test_a_sound_profile_draws_no_finding():
    assert doubts(run(nee=[0, -9000, -12_000, 0], discount_factor=[1, 1.005, 0.95, 0.6])) == set()


def test_a_late_profile_starts_from_the_value_less_collateral():
    held = [{"netting_set": "NS", "kind": "variation", "amount": 12_000}]
    results = run({"6M": 5000, "1Y": 10_000, "5Y": 0}, {"margined": "yes"}, collateral=held)
    assert row(results, "netting_sets", "NS")["eepe"] == pytest.approx((8000 + 10_000) / 2)
    assert results["exposure_profiles"][["time", "ee"]].iloc[0].tolist() == [0, 8000]


@pytest.mark.parametrize(("terms", "eepe"), [({}, 90_000), ({"margined": "yes"}, 30_000)])
def test_without_margin_the_current_exposure_replaces_a_start_that_is_too_low(terms, eepe):
    results = run(SOUND | {"0Y": 0}, terms, {"mtm": 90_000}, stressed_ee=[0, 30_000, 25_000, 0])
    found = row(results, "netting_sets", "NS")
    assert (found["eepe"], found["stressed_eepe"]) == pytest.approx((eepe, eepe))
    assert "profile.start" in doubts(results)


def test_a_units_late_profile_starts_from_its_own_value():
    results = run_book(
        netting_sets=[{"netting_set": "NS", "counterparty": "CP", "imm": "yes", "enforceable": "no"}],
        trades=[trade("T1", netting_set="NS", mtm=900), trade("T2", netting_set="NS", mtm=-400)],
        exposures=[{"netting_set": "NS", "time": "3Y", "ee": 300}],
        unit_exposures=[
            {"netting_set": "NS", "lone_trade": name, "time": "3Y", "ee": ee} for name, ee in (("T1", 200), ("T2", 100))
        ],
    )
    assert list(results["netting_units"]["ead"]) == pytest.approx([1.4 * 900, 1.4 * 100])


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"swap": {"end": "30Y"}}, "ends_early"),
        ({"ee": {"0Y": 20_000}}, "ends_early"),
        ({"swap": {"end": "2Y"}}, "outlives_trades"),
        ({"ee": SOUND | {"0Y": 0}}, "start"),
        ({"ee": {"1Y": 30, "3Y": 25, "5Y": 0}}, "low"),
        ({"ee": {"1Y": 0}, "swap": {"end": "3M", "mtm": 0}}, "no_exposure"),
        ({"ee": SOUND | {"1Y": 30_000_000}}, "large"),
        ({"discount_factor": [1, 1.03, 1.09, 1.16]}, "odd_discounting"),
        ({"ee": {"0Y": 20_000, "5Y": 25_000}, "discount_factor": [1, 0.03]}, "odd_discounting"),
        ({"stressed_ee": [20_000, 45_000, "", 0]}, "stress_gaps"),
    ],
)
def test_a_profile_that_does_not_fit_its_trades_is_named(changes, code):
    assert doubts(run(**changes)) == {f"profile.{code}"}


def test_a_mandatory_break_lets_a_profile_end_early():
    assert doubts(run(swap={"end": "30Y", "break_date": "5Y"})) == set()


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"discount_factor": [1.1, 1.05, 1, 0.9]}, "discount_factor"),
        ({"discount_factor": [1, 0.03, 0.03, 0.03]}, "discount_factor"),
        ({"discount_factor": [1, 0.97, 0, 0]}, "discount_factor"),
        ({"discount_factor": [1, 0.5, 0.9, 0.8]}, "discount_factor"),
        ({"ee": SOUND | {"1Y": 3e10}}, "too_large"),
        ({"nee": [0, 5000, -5000, 0]}, "nee_signs"),
        ({"ee": {"6M": 1, "2027-03-30": 2}}, "same_date"),
    ],
)
def test_an_impossible_profile_is_refused(changes, code):
    with pytest.raises(BookRefused) as refusal:
        run(**changes)
    assert {each.code for each in refusal.value.findings if each.severity == "error"} == {f"profile.{code}"}
