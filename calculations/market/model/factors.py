"""The risk factors of a book and their parameters under one calibration."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from calculations.conventions.names import name_key
from calculations.core.arrays import Bools, Floats, Ints
from calculations.market.model.hull_white import HullWhite
from calculations.market.model.steps import CONSTANT, Shape, Steps

_FX = ".fx"
_PIVOT_TOLERANCE = 1e-12


class Parameter(NamedTuple):
    current: float
    stressed: float  # NaN where it has none
    source: str


Parameters = dict[tuple[str, str], Parameter]  # by `name_key` and parameter


def fx_factor(currency: str) -> str:
    """The name of a currency's exchange rate, in the reporting currency per unit, as a risk factor."""
    return currency + _FX


def parameter_of(factor: str) -> tuple[str, str]:
    """Where `models` holds a risk factor's volatility."""
    return (factor.removesuffix(_FX), "fx_volatility") if factor.endswith(_FX) else (factor, "volatility")


def factor_named(text: str, home: str, currencies: set[str]) -> tuple[str, str, int]:
    """The factor that a name stands for, its kind (rate, fx or asset), and −1 for an exchange rate quoted inversely."""
    key = name_key(text)
    bare = re.sub(r"[./:]", "", key)
    for code in sorted(currencies):
        if bare in (code, f"{code}IR", f"IR{code}", f"{code}RATE"):
            return code, "rate", 1
        if bare in (f"{code}FX", f"FX{code}", code + home, f"FX{code}{home}"):
            return fx_factor(code), "fx", 1
        if bare in (home + code, f"FX{home}{code}"):
            return fx_factor(code), "fx", -1
    return key, "asset", 1


@dataclass(frozen=True)
class Model:
    """A factor is a currency's short rate, an exchange rate or an asset. One without a volatility does not move."""

    home: str
    currencies: tuple[str, ...]  # in the market's order
    parameters: dict[tuple[str, str], float]  # by `name_key` and parameter
    factors: tuple[str, ...]  # those that have a volatility, in the order in which they draw random numbers
    correlation: Floats
    assets: dict[str, int]  # the number of each equity, commodity or reference entity among the factors
    shapes: dict[str, Shape] = field(default_factory=dict)  # of the factors that are fitted to options

    def value(self, name: str, parameter: str) -> float | None:
        return self.parameters.get((name, parameter))

    def _numbers(self, names: list[str]) -> Ints:
        return np.array([self.factors.index(name) if name in self.factors else -1 for name in names], np.intp)

    @cached_property
    def domestic(self) -> int:
        """The number of the reporting currency."""
        return self.currencies.index(self.home)

    @cached_property
    def rate_factor(self) -> Ints:
        """By currency; −1 where there is none."""
        return self._numbers([code if code not in self.assets else "" for code in self.currencies])

    @cached_property
    def fx_factor(self) -> Ints:
        return self._numbers([fx_factor(code) for code in self.currencies])

    @cached_property
    def volatility(self) -> Floats:
        """The level of each factor's, and last a zero, which the number −1 reaches."""
        return np.array([*(self.parameters[parameter_of(name)] for name in self.factors), 0.0])

    @cached_property
    def reversion(self) -> Floats:
        """By factor: that of a short rate, or of a price index's inflation."""
        return np.array([self.parameters.get((name, "mean_reversion"), 0.0) for name in (*self.factors, "")])

    @cached_property
    def has_shape(self) -> Bools:
        return np.array([*(name in self.shapes for name in self.factors), False])

    @cached_property
    def step_starts(self) -> Floats:
        """Today, and each time at which any volatility changes."""
        return np.unique([0.0, *(start for shape in self.shapes.values() for start in shape.starts)])

    @cached_property
    def shares(self) -> Floats:
        """Of its level, by factor and step."""
        return np.array([self.shapes.get(name, CONSTANT).at(self.step_starts) for name in (*self.factors, "")])

    def shares_at(self, factors: Ints, times: Floats) -> Floats:
        """By factor and time."""
        return self.shares[factors][:, np.searchsorted(self.step_starts[1:], times, side="right")]

    @cached_property
    def _changes(self) -> Ints:
        return np.flatnonzero(np.diff(self.shares, prepend=1).any(axis=0))

    @cached_property
    def solved(self) -> dict[bytes, Any]:
        """What pricing found under this model that the simulation needs too; see `lattice.solve_to_exercise`."""
        return {}

    def steps(self, one: Ints, other: Ints) -> Steps:
        """What multiplies the `covariance` of each pair of factors over time."""
        if not len(self._changes):
            return Steps(starts=(none := np.empty((len(one), 0))), jumps=none)
        jumps = np.diff(self.shares[one] * self.shares[other], prepend=1).take(self._changes, axis=1)
        return Steps(starts=self.step_starts[None, self._changes].repeat(len(jumps), axis=0), jumps=jumps)

    @cached_property
    def short_rates(self) -> HullWhite:
        """By currency."""
        a = np.array([self.parameters.get((code, "mean_reversion"), 0.0) for code in self.currencies])
        steps = self.steps(self.rate_factor, self.rate_factor)
        own = np.flatnonzero(steps.jumps.any(axis=0))
        steps = Steps(starts=steps.starts.take(own, axis=1), jumps=steps.jumps.take(own, axis=1))
        return HullWhite(a=a, sigma=self.volatility[self.rate_factor], steps=steps)

    @cached_property
    def covariance(self) -> Floats:
        """A year's at the volatilities' levels, by factor, with a last row and column of zeros."""
        return np.pad(self.correlation, (0, 1)) * np.outer(self.volatility, self.volatility)

    @cached_property
    def cholesky(self) -> Floats:
        """The correlation's lower Cholesky factor. It exists for a correlation of 1 too."""
        lower = np.zeros_like(self.correlation)
        for column in range(len(lower)):
            rest = self.correlation[column:, column] - lower[column:, :column] @ lower[column, :column]
            if rest[0] > _PIVOT_TOLERANCE:
                lower[column:, column] = rest / np.sqrt(rest[0])
        return lower
