"""What counts as the same figure when a stored run is calculated again."""

import pandas as pd
import pytest

from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import as_declared
from calculations.corrections.comparison import differing_cells
from calculations.corrections.recalculation import NO_RESULTS
from calculations.results import with_tables

BOTH = ("sa_cva_factors", "simulated_sensitivities")


def with_deltas(tables, small):
    rows = pd.DataFrame({"risk_class": "rates", "measure": "delta", "tenor": ["10Y", "30Y"], "amount": [3e7, small]})
    return with_tables(NO_RESULTS, **{name: as_declared(rows, RESULT_TABLES[name]) for name in tables})


@pytest.mark.parametrize(
    ("tables", "gap", "differing"),
    [
        (BOTH, 2**-30 / 1e-4, ()),  # the last bit of a CVA of five million, over a shift of one basis point
        (BOTH, 0.1, BOTH),
        (BOTH[:1], 2**-30 / 1e-4, BOTH[:1]),  # supplied sensitivities have no such rounding
    ],
)
def test_a_small_simulated_sensitivity_agrees_within_the_rounding_of_its_totals(tables, gap, differing):
    found = differing_cells(with_deltas(tables, 800), with_deltas(tables, 800 + gap))
    assert sorted(each.figure for each in found) == [f"{name}.amount" for name in differing]
