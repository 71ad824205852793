import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.provisions import fund
from calculations.provisions.cycle import Cycle, simulate_losses, smooth
from reports.sections.cycle import cycle_section

AMOUNT = st.floats(0, 1e9)
PERIODS = st.lists(st.tuples(AMOUNT, st.floats(-1e8, 1e9), st.sampled_from([0.25, 1.0])), min_size=1, max_size=8)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(AMOUNT, PERIODS, st.floats(0, 1))
def test_every_movement_table_adds_up(opening, periods, rho):
    loss, specific, years = np.array(periods).T
    for each in (
        fund.procedure_a(opening, loss, specific, years, rho),
        fund.procedure_b(opening, loss),
        fund.alpha_beta(opening, loss, loss / 3, specific, years, floor=0.1, cap=1.25),
    ):
        table = each.table()
        effects = table[["opening", "cycle_effect", "portfolio_effect", "floor_effect", "cap_effect"]].sum(axis=1)
        np.testing.assert_allclose(effects, table["closing"], atol=1e-4)
        np.testing.assert_allclose(table.eval("opening + charges - releases - use"), table["closing"], atol=1e-4)
        assert list(table["opening"]) == [opening, *table["closing"][:-1]]
        assert (table[["closing", "charges", "releases", "use"]] >= 0).all(axis=None)


def test_simulated_losses_have_vasiceks_mean_and_median():
    losses = simulate_losses(Cycle())
    assert losses.mean() == pytest.approx(45, rel=0.02)
    # Φ(Φ⁻¹(1%) / √0.85) = Φ(−2.52328) = 0.58133%
    assert np.median(losses) == pytest.approx(4500 * 0.0058133, rel=0.02)


def test_a_fund_that_never_runs_dry_scales_the_swings_by_one_minus_rho():
    cycle = Cycle(opening_years=100, years=5, paths=500, correlation=0.05)
    outcome = smooth(cycle, simulate_losses(cycle), 0.75)
    assert outcome.dry_paths == 0
    assert outcome.charges.std() == pytest.approx(0.25 * outcome.losses.std())


def test_a_dry_fund_passes_the_loss_on():
    outcome = smooth(Cycle(), np.array([[25.0], [245.0], [45.0]]), 0.5)
    assert list(outcome.fund[:, 0]) == pytest.approx([55, 0, 0])
    assert list(outcome.charges[:, 0]) == pytest.approx([35, 190, 45])
    assert outcome.dry_years == pytest.approx(1 / 3)


def test_the_simulator_repeats_for_a_seed():
    def first_chart(seed):
        return cycle_section(Cycle(seed=seed, paths=50)).blocks[2].series

    assert first_chart(7) == first_chart(7) != first_chart(8)


@pytest.mark.parametrize("wrong", [{"rho": 1.5}, {"pd": float("nan")}, {"paths": 10**9}, {"years": 2.5}])
def test_the_simulator_names_an_input_that_it_cannot_use(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} cannot be"):
        Cycle(**wrong)
