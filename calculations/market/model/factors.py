"""The risk factors of a book and their parameters under one calibration."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calculations.core.arrays import Floats, Ints
from calculations.market.model.hull_white import HullWhite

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


@dataclass(frozen=True)
class Model:
    """A factor is a currency's short rate, an exchange rate or an asset. One without a volatility does not move."""

    home: str
    currencies: tuple[str, ...]  # in the market's order
    parameters: dict[tuple[str, str], float]  # by `name_key` and parameter
    factors: tuple[str, ...]  # those that have a volatility, in the order in which they draw random numbers
    correlation: Floats
    assets: dict[str, int]  # the number of each equity, commodity or reference entity among the factors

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
        """By factor, and last a zero, which the number −1 reaches."""
        return np.array([*(self.parameters[parameter_of(name)] for name in self.factors), 0.0])

    @cached_property
    def short_rates(self) -> HullWhite:
        """By currency."""
        a = np.array([self.parameters.get((code, "mean_reversion"), 0.0) for code in self.currencies])
        return HullWhite(a=a, sigma=self.volatility[self.rate_factor])

    @cached_property
    def covariance(self) -> Floats:
        """A year's, by factor, with a last row and column of zeros."""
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

    def option_volatility(self, currency: Ints, foreign: Ints, asset: Ints) -> Floats:
        """That of an asset's price, or where `asset` is −1 that of `foreign` in units of `currency`."""
        one, other = self.fx_factor[currency], self.fx_factor[foreign]
        cross = self.covariance[one, one] + self.covariance[other, other] - 2 * self.covariance[one, other]
        return np.where(asset >= 0, self.volatility[asset], np.sqrt(np.maximum(cross, 0)))
