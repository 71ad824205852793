"""Results of provisions."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
