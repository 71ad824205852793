"""The engine's way into this package."""

from calculations.capital.advanced.charge import check_advanced
from calculations.capital.charges import charge_cva
from calculations.capital.emir import check_positions
from calculations.capital.hedges import check_constituents
from calculations.capital.irb import check_irb
from calculations.capital.rwa import weigh_exposures
from calculations.capital.scope import decide_scope
from calculations.capital.weight_review import review_weights
from calculations.stages.calculation import Calculation


def check(calc: Calculation) -> None:
    """Report the faults that show without calculating."""
    check_irb(calc)
    check_constituents(calc)
    check_positions(calc)
    check_advanced(calc)


def scope(calc: Calculation) -> None:
    """Decide which netting units the CVA charge covers."""
    decide_scope(calc)


def weigh(calc: Calculation) -> None:
    """Add exposure values, risk weights, RWA and the counterparty credit risk requirement."""
    weigh_exposures(calc)
    if not calc.filed_only:
        review_weights(calc)


def charge(calc: Calculation) -> None:
    """Add every CVA charge that the book has data for, and each counterparty's part of the filed one."""
    charge_cva(calc)
