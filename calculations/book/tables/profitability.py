"""What profitability reads."""

from calculations.book.schema import Inputs

INPUTS = Inputs()
