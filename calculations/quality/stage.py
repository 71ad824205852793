"""The engine's way into this package. Nothing here changes a figure or refuses a run."""

from calculations.quality import ledger, movements, parallel, plausibility, reference
from calculations.stages.calculation import Calculation


def review(calc: Calculation) -> None:
    ledger.reconcile(calc)
    reference.check_reading(calc)
    reference.check_identifiers(calc)
    reference.check_opinions(calc)
    reference.check_market_dates(calc)
    plausibility.check_values(calc)
    plausibility.check_legs(calc)
    plausibility.check_scales(calc)
    movements.compare_with_previous(calc)
    parallel.compare_with_legacy(calc)
