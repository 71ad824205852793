"""Results of quality."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
