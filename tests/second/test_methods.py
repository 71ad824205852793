"""The engine against the plain implementation, figure by figure, on the generated books."""

import pytest

from tests.second.books import capital, netting, profiles, provisions, trades
from tests.second.engine import assert_agree, figures_of, run
from tests.second.plain.close import figures
from tests.second.seeds import seeded


def under(*quick, **others):
    return pytest.mark.parametrize(("rulebook", "seed"), seeded(*quick, **others))


def compare(book):
    assert_agree(figures(book), figures_of(run(book)))


@under("crr", "crr3", "basel", slow=("crr2", "indicative"))
def test_every_product_at_every_edge_of_time(rulebook, seed):
    compare(trades.products(rulebook, seed))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rulebook", "option"), [("crr", {"cem.use_commodity_ladder": True}), ("basel", {"saccr.offset_buckets": False})]
)
def test_every_product_under_an_option_that_the_rules_offer(rulebook, option):
    compare(trades.products(rulebook, 3, **option))


@under("crr3", slow=("crr", "basel"), more=())
def test_early_exercise_combinations_futures_and_return_swaps(rulebook, seed):
    compare(trades.structures(rulebook, seed))


@under("crr", slow=("crr2",), more=(1,))
def test_the_original_exposure_method_at_whole_years_from_dealing(rulebook, seed):
    compare(trades.original_maturities(rulebook, seed))


@pytest.mark.parametrize("make", [trades.one_row, trades.no_rows])
@under("crr3", slow=("crr",), more=())
def test_the_smallest_books(rulebook, seed, make):
    compare(make(rulebook, seed))


@under("crr2", "crr3", "basel", slow=("crr", "indicative"))
def test_every_pair_of_a_netting_sets_flags(rulebook, seed):
    compare(netting.flags_in_pairs(rulebook, seed))


@under("crr", "basel", slow=("crr2", "crr3"), more=(1,))
def test_every_kind_of_collateral(rulebook, seed):
    compare(netting.collateral(rulebook, seed))


@under("crr3", slow=("crr", "basel"), more=(1,))
def test_specific_wrong_way_risk(rulebook, seed):
    compare(netting.wrong_way(rulebook, seed))


FILINGS = [
    ("crr", "sm", "standardised", "standardised"),
    ("crr2", "simplified_saccr", "irb", "simplified"),
    ("crr3", "oem", "standardised", "sa"),
    ("crr3", "saccr", "irb", "ba_full"),
    ("basel", "saccr", "standardised", "sa"),
    ("indicative", "cem", "standardised", "standardised"),
]
MORE_FILINGS = [
    ("crr", "cem", "irb", "standardised"),
    ("crr3", "saccr", "irb", "simplified"),
    ("basel", "saccr", "irb", "ba_reduced"),
]


@pytest.mark.parametrize(
    ("rulebook", "exposure", "weights", "cva", "seed"), seeded(*FILINGS, slow=MORE_FILINGS, more=(1,))
)
def test_weights_scope_and_cva_charges(rulebook, exposure, weights, cva, seed):
    methods = {"exposure_method": exposure, "risk_weight_method": weights, "cva_method": cva}
    compare(capital.counterparties(rulebook, seed, **methods))


@under(slow=("crr2", "crr3", "basel"), more=())
def test_short_term_weights_of_banks(rulebook, seed):
    compare(capital.short_term_banks(rulebook, seed))


@pytest.mark.parametrize(
    ("rulebook", "weights", "seed"), seeded(("crr2", "irb"), ("crr3", "standardised"), slow=[("basel", "irb")])
)
def test_the_internal_model_its_coverage_and_fair_value(rulebook, weights, seed):
    compare(profiles.supplied_profiles(rulebook, seed, risk_weight_method=weights))


def test_the_calibration_that_binds_is_chosen_at_the_filed_weights():
    compare(profiles.calibrations("crr3", 0))


@pytest.mark.parametrize(("rulebook", "outside", "seed"), seeded(("crr2", 0.3), slow=[("crr", 0.01)], more=(1,)))
def test_the_advanced_charge_with_and_without_its_fallback(rulebook, outside, seed):
    compare(profiles.advanced(rulebook, seed, outside))


@pytest.mark.parametrize(("method", "seed"), seeded("a", slow=("b", "bde")))
def test_provisions(method, seed):
    compare(provisions.provisions("crr3", seed, method))
