"""Securities financing in the engine against the plain implementation, on generated books."""

import pytest

from tests.second.books.sfts import financing
from tests.second.engine import assert_agree, figures_of, run
from tests.second.plain.close import figures
from tests.second.seeds import seeded

FILINGS = [("crr2", "irb", True), ("crr3", "irb", False), ("basel", "standardised", True)]
MORE_FILINGS = [("crr", "standardised", False), ("crr3", "standardised", True), ("basel", "irb", False)]


@pytest.mark.parametrize(("rulebook", "weights", "material", "seed"), seeded(*FILINGS, slow=MORE_FILINGS, more=(1,)))
def test_exposure_weights_and_cva_charges(rulebook, weights, material, seed):
    book = financing(rulebook, seed, risk_weight_method=weights, sft_cva_material=material)
    results = run(book)
    assert_agree(figures(book), figures_of(results))
    assert not results["self_checks"]["breaches"].any()
