import numpy as np
import pytest
import QuantLib as ql

from calculations.engine import prepare
from calculations.market.credit.hazards import default_curves
from tests.calculations.ifrs13.books import ANNUAL_CDS, quotes, quotes_for
from tests.support import make_book

RATE = 0.03
CURVE = [{"curve": "EUR", "tenor": "30Y", "zero_rate": RATE}]


def quantlib_survival(by_years, lgd):
    today = ql.Date(30, 9, 2026)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        discount = ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, ql.Actual365Fixed()))
        terms = (ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, ql.Actual360())
        helpers = [
            ql.SpreadCdsHelper(bp / 1e4, ql.Period(years, ql.Years), 0, *terms, 1 - lgd, discount)
            for years, bp in by_years.items()
        ]
        curve = ql.PiecewiseFlatHazardRate(today, helpers, ql.Actual365Fixed())
        return np.array([curve.survivalProbability(float(years)) for years in by_years])


@pytest.mark.parametrize(
    ("by_years", "lgd"),
    [({1: 38, 2: 54, 3: 71, 5: 97, 7: 118, 10: 134}, 0.6), ({1: 1500, 3: 1200, 5: 1000}, 0.75)],
)
def test_default_probabilities_agree_with_quantlib(by_years, lgd):
    spreads = quotes("X", {f"{years}Y": bp for years, bp in by_years.items()}, lgd=lgd) + quotes("Y", {"4Y": 9})
    ours = default_curves(prepare(make_book(credit_spreads=spreads, curves=CURVE))).survival(0, list(by_years))
    assert 1 - ours == pytest.approx(1 - quantlib_survival(by_years, lgd), rel=2e-3)


def test_quotes_made_from_default_probabilities_give_them_back():
    curves = default_curves(prepare(make_book(ANNUAL_CDS, credit_spreads=quotes_for("X", [0.01, 0.04]))))
    assert curves.survival(0, [0, 1, 2, 3]) == pytest.approx([1, 0.99, 0.99 * 0.96, 0.99 * 0.96**2], rel=1e-10)


def test_a_hazard_rate_may_exceed_one():
    # A flat quote prices each quarter alike: LGD × (1 − q) = spread × accrual × (1 + q) / 2.
    premium = 1.2 * 0.25 * 365 / 360
    hazard = -4 * np.log((0.6 - premium / 2) / (0.6 + premium / 2))
    curves = default_curves(prepare(make_book(credit_spreads=quotes("X", {"1Y": 12_000, "3Y": 12_000}))))
    assert hazard > 2
    assert curves.hazards[0] == pytest.approx([hazard, hazard], rel=1e-8)
