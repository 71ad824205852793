"""What pricing leaves in a calculation for the simulation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from calculations.core.arrays import Floats
from calculations.language import say
from calculations.stages.calculation import Calculation

if TYPE_CHECKING:
    from calculations.market.market_data import Market
    from calculations.market.model.parameters import Calibration
    from calculations.pricing.prices import Prices


@dataclass(frozen=True)
class KnownPrices:
    """Those of these very trades, if another process or another view of the book has found them already."""

    prices: "Prices | None"


@dataclass(frozen=True)
class Priced:
    """A book without curves has none."""

    market: "Market"
    calibration: "Calibration"
    prices: "Prices"
    differences: Floats  # each trade's market value less its model value; 0 where it has no model value


def prices_of(calc: Calculation) -> "Prices | None":
    return found.prices if (found := calc.get(Priced)) else None


def why_no_simulation(calc: Calculation) -> str:
    """What the book lacks for any simulation; blank when it lacks nothing."""
    found, home = calc.get(Priced), calc.book.reporting_currency
    if found is None or home not in found.market.currencies:
        return say("there is no {home} curve in curves", home=home)
    if not found.calibration.current.factors:
        return say("there are no volatilities in models")
    return ""
