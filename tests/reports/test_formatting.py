import math

import numpy as np
import pandas as pd
import pytest

from calculations.catalog.schema import Unit
from reports.document.formatting import format_short, format_value


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1234566.5, Unit.AMOUNT, "1,234,567"),
        (np.float64(-1234.4), Unit.AMOUNT, "−1,234"),
        (2.976, Unit.AMOUNT, "2.98"),
        (-0.001, Unit.AMOUNT, "0"),
        (math.nan, Unit.AMOUNT, "–"),
        (pd.NA, Unit.COUNT, "–"),
        (np.int64(2000), "count", "2,000"),
        (2.07975, Unit.PERCENT, "207.98%"),
        (1.4, Unit.FACTOR, "1.4000"),
        (-math.inf, Unit.YEARS, "−∞"),
        (np.True_, Unit.FLAG, "yes"),
        (pd.NA, Unit.FLAG, ""),
        (pd.Timestamp("2026-09-30"), Unit.DATE, "2026-09-30"),
        (pd.NaT, Unit.DATE, ""),
        ("n/a", Unit.AMOUNT, "n/a"),
    ],
)
def test_values(value, unit, text):
    assert format_value(value, unit) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (950, "950"), (999_600, "1m"), (-12_345_678, "−12.3m"), (2.5e9, "2.5bn"), (0.125, "0.125")],
)
def test_short_amounts(value, text):
    assert format_short(value) == text
