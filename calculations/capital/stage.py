"""The engine's way into this package."""

from calculations.capital.advanced.charge import check_advanced
from calculations.capital.emir import check_positions
from calculations.capital.hedges import check_constituents
from calculations.capital.irb import check_irb
from calculations.capital.rwa import risk_weighted_exposures
from calculations.capital.weight_review import review_weights
from calculations.stages.calculation import Calculation


def check(calc: Calculation) -> None:
    """Report the faults that show without calculating."""
    check_irb(calc)
    check_constituents(calc)
    check_positions(calc)
    check_advanced(calc)


def risk_weights(calc: Calculation) -> None:
    risk_weighted_exposures(calc)
    if not calc.filed_only:
        review_weights(calc)
