"""The engine's way into this package."""

from calculations.capital.advanced.charge import check_advanced
from calculations.capital.class_review import check_classes
from calculations.capital.default_funds import check_default_funds, record_default_funds
from calculations.capital.emir import check_positions
from calculations.capital.hedges import check_constituents
from calculations.capital.irb import check_irb
from calculations.capital.rwa import risk_weighted_exposures
from calculations.capital.weight_review import review_weights
from calculations.stages.calculation import Calculation


def check(calc: Calculation) -> None:
    """Report the faults that show without calculating."""
    check_classes(calc)
    check_default_funds(calc)
    check_irb(calc)
    check_constituents(calc)
    check_positions(calc)
    check_advanced(calc)


def risk_weights(calc: Calculation) -> None:
    risk_weighted_exposures(calc)
    record_default_funds(calc)
    if calc.warns:
        review_weights(calc)
