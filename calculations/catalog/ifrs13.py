"""Results of ifrs13."""

from calculations.catalog.schema import Outputs

OUTPUTS = Outputs()
