"""An axis with round ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


def round_ticks(values: Iterable[float], about: int = 5, *, whole: bool = False) -> list[float]:
    """Evenly spaced round numbers that span the finite values."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    if high - low < 1e-9 * max(abs(low), 1):
        high = low + max(abs(low), 1)
    rough = (high - low) / about
    power = 10 ** math.floor(math.log10(rough))
    step = next(multiple * power for multiple in (1, 2, 5, 10) if multiple * power >= rough * (1 - 1e-9))
    step = max(step, 1) if whole else step
    return [n * step for n in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]


@dataclass(frozen=True)
class Scale:
    """Maps the span of the ticks to positions from `start` to `end`."""

    ticks: list[float]
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]) * (self.end - self.start)
