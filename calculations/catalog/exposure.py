"""Results of exposure."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
