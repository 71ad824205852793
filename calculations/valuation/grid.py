"""The dates on which exposure is simulated."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import count, islice

import numpy as np

from calculations.arrays import Floats
from calculations.book.tenors import DAYS_A_YEAR, Tenor, parse_tenor

FIRST_STRETCH = 16  # steps; see sampling.bridge_order
MOST_STEPS = 4096

_WEEKLY_UP_TO, _MONTHLY_UP_TO = 2, 8  # years of the book's last payment
_LADDER = ((24, 1), (120, 3), (360, 6))  # up to so many months, a step of so many; then yearly
_LAST_MONTH = 12 * 7000


@dataclass(frozen=True)
class Grid:
    """`days` runs on past the last date that is needed, to the end of the random numbers' current stretch."""

    days: Floats  # from 0
    steps: int  # those needed

    @property
    def times(self) -> Floats:
        return self.days[: self.steps + 1] / DAYS_A_YEAR

    def times_to(self, horizon: float) -> Floats:
        """Today, and the dates up to the first one at or after the horizon."""
        return self.times[: max(int(self.rows_to(np.array(horizon))), 2)]

    def rows_to(self, horizon: Floats) -> np.ndarray:
        """How many dates a profile has that ends on the first one at or after its horizon."""
        return np.minimum(np.searchsorted(self.times, horizon), self.steps) + 1


def _offsets(step: Tenor | None, horizon: float) -> Iterator[tuple[Fraction | int, Fraction | int]]:
    """Each date's months and days from the reporting date."""
    if step or horizon <= _WEEKLY_UP_TO:
        months, days = (step.months, step.days) if step else (0, 7)
        yield from ((number * months, number * days) for number in count(1))
    yield from ((0, 7), (0, 14))
    month = 0
    while True:
        month += 1 if horizon <= _MONTHLY_UP_TO else next((size for until, size in _LADDER if month < until), 12)
        yield month, 0


def make_grid(as_of: date, setting: str | None, horizon: float) -> Grid:
    """Raises ValueError, with a message for the user, on a step that is too short."""
    step = parse_tenor(setting) if setting else None
    if step and (step.years * DAYS_A_YEAR < 1 or horizon / step.years > MOST_STEPS - 1):
        raise ValueError(f"a grid of {setting} is too fine: at most {MOST_STEPS:,} steps of a day or more. Widen it.")
    offsets, days, stretch = _offsets(step, horizon), [0], FIRST_STRETCH
    while len(days) == 1 or days[-1] / DAYS_A_YEAR < horizon:
        for months, extra in islice(offsets, stretch + 1 - len(days)):
            later = Tenor(Fraction(min(months, _LAST_MONTH)), Fraction(extra), "").after(as_of)
            days.append(max((later - as_of).days, days[-1] + 1))
        stretch *= 2
    ahead = np.array(days, float)
    return Grid(ahead, max(int(np.searchsorted(ahead / DAYS_A_YEAR, horizon)), 1))
