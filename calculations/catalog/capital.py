"""Results of capital."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
