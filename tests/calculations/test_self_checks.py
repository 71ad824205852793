"""Each of the run's own bounds holds on a sound run, and catches a figure that is put wrong."""

import numpy as np
import pytest

from calculations import calculate
from calculations.results import with_tables
from calculations.rulebooks import rulebook_for
from calculations.self_checks import BOUNDS, self_checked
from tests.calculations.ifrs13.books import two_year_book
from tests.calculations.priced_books import netted
from tests.support import row, run_book, trade

TRADES = [
    trade(netting_set="NS", end="2Y", mtm=10, notional=1000),
    trade("ALONE", mtm=5000),
    trade("OVER", end="2026-01-15", mtm=0),
]


@pytest.fixture(scope="module")
def sound():
    book = two_year_book(trades=TRADES)
    return book, calculate(book)


def changed(table, key, column, value):
    return lambda results: {
        table: results[table].assign(**{column: lambda t: t[column].mask(t.iloc[:, 0] == key, value)})
    }


def without(table, query):
    return lambda results: {table: results[table].query(f"not ({query})")}


def test_a_sound_run_tests_figures_under_every_bound_and_breaches_none(sound):
    checks = sound[1]["self_checks"]
    assert len(checks) == len(BOUNDS)
    assert list(checks.loc[checks["figures"] == 0, "check"]) == ["bermudans_cover_europeans"]  # tested with Bermudans
    assert not checks["breaches"].any()


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (without("trades", "trade_id == 'ALONE'"), "trades_counted_once"),
        (changed("netting_units", "NS", "trades", 2), "trades_counted_once"),
        (changed("trades", "T1", "cva", 2.9), "parts_sum"),
        (changed("summary", "rwa", "value", 1.0), "parts_sum"),
        (changed("summary", "k_cva", "value", np.nan), "filed_figures_exist"),
        (changed("counterparties", "CP", "k_ccr", np.inf), "filed_figures_exist"),
        (without("exposure_profiles", "time == 0"), "profiles_start_today"),
        (changed("netting_sets", "NS", "eepe", 101.0), "effective_epe_within_profile"),
        (changed("netting_sets", "NS", "eepe", 9.0), "effective_epe_within_profile"),
        (changed("netting_units", "NS", "eepe", 101.0), "effective_epe_within_profile"),
        (changed("netting_sets", "NS", "cva", 61.0), "adjustments_within_peak_loss"),
        (changed("netting_sets", "NS", "dva", 31.0), "adjustments_within_peak_loss"),
        (changed("netting_sets", "ALONE", "ead", 4999.0), "exposure_covers_value"),
        (changed("counterparties", "CP", "risk_weight", 0.2), "exposure_is_weighted"),
        (changed("cva_contributions", "ba_reduced", "maturity_exposure", 0.0), "scope_is_charged"),
        (changed("cva_charges", "ba_reduced", "ead", 0.0), "scope_is_charged"),
    ],
)
def test_a_wrong_figure_is_an_error_that_blames_xvareg(sound, fault, check):
    book, results = sound
    checked = self_checked(book, rulebook_for(book), with_tables(results, **fault(results)))
    errors = checked["findings"].query("severity == 'error'")
    assert f"self_check.{check}" in set(errors["code"])
    assert errors["message"].str.contains("The fault is xvareg's").all()
    assert checked["self_checks"].set_index("check")["breaches"][check] > 0


def breaches(results):
    return list(results["findings"].query("severity == 'error'")["message"])


def test_the_old_original_exposure_method_may_be_below_the_market_value():
    results = run_book({"as_of": "2019-09-30", "exposure_method": "oem"}, trades=[trade(mtm=90_000)])
    assert results.summary["ead"] == pytest.approx(0.02 * 1_000_000)
    assert breaches(results) == []


def test_a_matured_trade_that_the_book_excludes_may_have_a_value():
    over = trade("OVER", end="2026-01-15", mtm=500, excluded="It is a receivable now.")
    assert breaches(run_book(trades=[trade(), over])) == []


def test_a_units_own_profile_may_exceed_its_sets():
    results = run_book(
        netting_sets=netted(imm="yes"),
        trades=[trade(netting_set="NS")],
        exposures=[{"netting_set": "NS", "time": "3Y", "ee": 100}],
        unit_exposures=[{"netting_set": "NS", "time": "3Y", "ee": 300}],
    )
    assert row(results, "netting_sets", "NS")["eepe"] == pytest.approx(300)
    assert breaches(results) == []
