"""The dates on which exposure is simulated: a regular step, or default dates that are the same for every book."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import count, islice

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR, Tenor, parse_tenor
from calculations.core.arrays import Floats
from calculations.language import say

FIRST_STRETCH = 16  # steps; see sampling.bridge_order
MOST_STEPS = 4096

_FIRST_DAYS = (0.5, 1, 2, 4, 7, 10, 14, 21)  # the half day is for trades that end tomorrow
_DEFAULT_STEPS = ((12, 1), (24, 2), (60, 3), (180, 6))  # up to so many months, a step of so many; then yearly
_LAST_MONTH = 12 * 7000


@dataclass(frozen=True)
class Grid:
    """`days` runs on past the last date that is needed, to the end of the random numbers' current stretch."""

    days: Floats  # from 0
    steps: int  # those needed
    is_default: bool

    @cached_property
    def times(self) -> Floats:
        return self.days[: self.steps + 1] / DAYS_A_YEAR

    def times_to(self, horizon: float) -> Floats:
        """Today, and the dates up to the first one at or after the horizon."""
        return self.times[: max(int(self.rows_to(np.array(horizon))), 2)]

    def rows_to(self, horizon: Floats) -> np.ndarray:
        """How many dates a profile has that ends on the first one at or after its horizon."""
        return np.minimum(np.searchsorted(self.times, horizon), self.steps) + 1

    def with_times(self, times: Floats) -> "Grid":
        """With further dates before the last one that is needed."""
        days = np.union1d(self.days, times * DAYS_A_YEAR)
        beyond = days[-1] + DAYS_A_YEAR * np.arange(1, len(days) + FIRST_STRETCH)  # should they begin another stretch
        return Grid(np.append(days, beyond), self.steps + len(days) - len(self.days), self.is_default)


def _days_to(as_of: date, months: Fraction | int, days: Fraction | int = 0) -> int:
    return (Tenor(Fraction(min(months, _LAST_MONTH)), Fraction(days), "").after(as_of) - as_of).days


def _default_days(as_of: date) -> Iterator[float]:
    yield from _FIRST_DAYS
    month = 0
    while True:
        month += next((size for until, size in _DEFAULT_STEPS if month < until), 12)
        yield _days_to(as_of, month)


def make_grid(as_of: date, setting: str | None, horizon: float) -> Grid:
    """Raises ValueError, with a message for the user, on a step that is too short."""
    step = parse_tenor(setting) if setting else None
    if step and (step.years * DAYS_A_YEAR < 1 or horizon / step.years > MOST_STEPS - 1):
        fault = say("a grid of {step} is too fine: at most {most:,} steps of a day or more. Widen it.")
        raise ValueError(fault.format(step=setting, most=MOST_STEPS))
    offsets = (_days_to(as_of, n * step.months, n * step.days) for n in count(1)) if step else _default_days(as_of)
    days, stretch = [0.0], FIRST_STRETCH
    while len(days) == 1 or days[-1] / DAYS_A_YEAR < horizon:
        for day in islice(offsets, stretch + 1 - len(days)):
            days.append(day if day > days[-1] else days[-1] + 1)
        stretch *= 2
    ahead = np.array(days, float)
    return Grid(ahead, max(int(np.searchsorted(ahead / DAYS_A_YEAR, horizon)), 1), is_default=step is None)


def first_step(as_of: date, grid: Grid) -> Grid:
    """The default dates, as far as a regular grid's first date."""
    default = make_grid(as_of, None, grid.times[1])
    days = default.days.copy()
    days[default.steps] = grid.days[1]
    return Grid(days, default.steps, is_default=True)
