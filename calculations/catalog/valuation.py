"""Results of valuation."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
