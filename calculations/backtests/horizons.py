"""The horizons, which are named in business days and measured on the calendar."""

from typing import NamedTuple

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Ints
from calculations.rulebooks import Rulebook

_LEAST_SLACK, _SLACK = 3, 0.1  # calendar days, which span a weekend; and a share of the horizon


class Horizon(NamedTuple):
    business_days: int
    days: int

    def fits(self, days: Ints | int) -> Bools:
        """Whether two dates so far apart stand for this horizon."""
        slack = min(max(_LEAST_SLACK, _SLACK * self.days), self.days / 2)
        return np.abs(np.subtract(days, self.days)) <= slack


def horizons(rules: Rulebook) -> list[Horizon]:
    year = rules["rulebook.business_year"]
    return [Horizon(int(each), max(int(each * DAYS_A_YEAR // year), 1)) for each in rules["backtest.horizon_days"]]
