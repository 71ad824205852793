"""Results of profitability."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
