"""Independent standard normal numbers for each factor, step and path.

A factor's Brownian motion is built by a Brownian bridge, whose coarsest moves take the leading dimensions of a
digitally shifted Sobol sequence. Every other number is a Latin hypercube sample. A number depends on the seed, the
factor and the step alone, and not on how many steps there are. Default dates match the leading moments.
"""

import hashlib
import math
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache, cached_property
from itertools import repeat
from typing import Any

import numpy as np
import QuantLib as ql
from numpy.typing import NDArray
from scipy.linalg.blas import daxpy
from scipy.special import ndtri

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Floats, Ints
from calculations.market.model.factors import Model
from calculations.simulation.paths.grid import FIRST_STRETCH, MOST_STEPS, Grid
from calculations.simulation.paths.linear import add_rows

_REGULAR_DIMENSIONS, _MOST_DIMENSIONS = 192, 1898  # on a regular grid; and all that the direction numbers have
_RANKS, _NOT_SOBOL = 128, -1
_CURRENCY_PRIORITY = 8  # a currency takes so many dimensions for each that an asset takes
_PATHS_A_DIMENSION, _MATCHED_NUMBERS = 16, 1 << 22  # what limits the dimensions whose moments are matched
_FIRST_YEAR_STEPS = 24
_BITS = 32
_KEPT_NUMBERS = 1 << 24
_NONE = np.empty(0)


class Stream(IntEnum):
    INCREMENT = 0  # the Brownian motion's move over a step
    INTEGRAL = 1  # the rest of what the step does to a short rate and its integral
    BRIDGE = 2  # where the path is between two grid dates


@cache
def bridge_order() -> tuple[tuple[int, int, int | None, int], ...]:
    """Each grid point with the points that it is built from, parents first, and its rank in importance.

    The points 16, 32, 64 and so on are reached by a free step. The stretches between them are halved again and again.
    """
    points: list[tuple[int, int, int | None, float]] = []

    def halve(left: int, right: int) -> None:
        if (middle := (left + right) // 2) > left:
            points.append((middle, left, right, (middle - left) / 2))
            halve(left, middle)
            halve(middle, right)

    left, right = 0, FIRST_STRETCH
    while right <= MOST_STEPS:
        points.append((right, left, None, right - left))
        halve(left, right)
        left, right = right, 2 * right
    # By the variance that a point adds, favouring the near future, where most of the exposure is.
    importance = [variance / (point + FIRST_STRETCH) ** 2 for point, *_, variance in points]
    ranks = np.argsort(np.argsort(np.negative(importance), stable=True))
    return tuple((point, left, right, int(rank)) for (point, left, right, _), rank in zip(points, ranks, strict=True))


@cache
def _points_for(steps: int) -> list[tuple[int, int, int | None, int]]:
    """Those of `bridge_order` on which so many steps rest."""
    return [each for each in bridge_order() if each[1] < steps]


@cache
def _direction_numbers(bits: int) -> NDArray[np.uint32]:
    """Sobol's, by bit and dimension. In Gray code order, point 2ᵏ⁺¹ − 1 is direction number k."""
    rows = []
    for bit in range(bits):
        sequence = ql.SobolRsg(_MOST_DIMENSIONS, 0, ql.SobolRsg.JoeKuoD7)
        sequence.skipTo(2 ** (bit + 1) - 2)
        rows.append(sequence.nextInt32Sequence())
    return np.array(rows, np.uint32)


def sobol_points(dimension: int, paths: int) -> NDArray[np.uint32]:
    points = np.zeros(1, np.uint32)
    for direction in _direction_numbers((paths - 1).bit_length())[:, dimension]:
        points = np.concatenate([points, points ^ direction])
    return points[:paths]


def _keep(kept: dict[Any, Floats], key: object, numbers: Floats) -> None:
    if numbers.size + sum(each.size for each in kept.values()) <= _KEPT_NUMBERS:
        kept[key] = numbers


@dataclass(frozen=True)
class Sampler:
    model: Model
    moving: list[int]  # the factors whose volatility is not zero, which take the Sobol dimensions
    grid: Grid
    paths: int
    seed: int
    parent: "Sampler | None" = None  # which holds the numbers that do not depend on the dates
    _kept: dict[tuple[int, Stream], Floats] = field(default_factory=dict, init=False)
    _correlated: dict[tuple[bytes, Stream], Floats] = field(default_factory=dict, init=False)  # by the weights
    _uniforms: dict[int, Floats] = field(default_factory=dict, init=False)
    _drawn: dict[tuple[int, int, int], Floats] = field(default_factory=dict, init=False)  # by factor, point, dimension

    def on(self, grid: Grid) -> "Sampler":
        return replace(self, grid=grid, parent=self.parent or self)

    def normals(self, factor: int, stream: Stream, steps: int) -> Floats:
        """By step and path."""
        kept = self._sampler_for(stream)._kept
        if len(numbers := kept.get((factor, stream), _NONE)) >= steps:
            return numbers[:steps]
        if stream == Stream.INCREMENT:
            numbers = self._increments(factor, steps)
        else:
            generator = self._generator(factor, stream)
            numbers = np.array([self._stratified(generator) for _ in range(steps)])
            if stream == Stream.BRIDGE and self.grid.is_default and self.paths >= _PATHS_A_DIMENSION * 16:
                self._uncorrelate(factor, numbers[:_FIRST_YEAR_STEPS])
        _keep(kept, (factor, stream), numbers)
        return numbers

    def correlated(self, weights: Floats, stream: Stream, steps: int) -> Floats:
        """By row of `weights`, step and path: the weighted sum of the factors' numbers."""
        found, kept = np.zeros((len(weights), steps, self.paths)), self._sampler_for(stream)._correlated
        keys, wanted = [(row.tobytes(), stream) for row in weights], weights.copy()
        for row, key in enumerate(keys):
            if len(numbers := kept.get(key, _NONE)) >= steps:
                found[row], wanted[row] = numbers[:steps], 0
        for factor in np.flatnonzero(wanted.any(axis=0)).tolist():
            normals = self.normals(factor, stream, steps)
            for row in np.flatnonzero(wanted[:, factor]).tolist():
                add_rows(found[row], normals, zip(range(steps), range(steps), repeat(wanted[row, factor])))
        for row in np.flatnonzero(wanted.any(axis=1)).tolist():
            _keep(kept, keys[row], found[row].copy())
        return found

    def uniforms(self, step: int) -> Floats:
        """By path, and independent of every factor."""
        kept = (self.parent or self)._uniforms
        if step not in kept:
            order = np.random.Generator(np.random.PCG64([self.seed, step])).permutation(self.paths)
            kept[step] = (order + 0.5) / self.paths
        return kept[step]

    def _sampler_for(self, stream: Stream) -> "Sampler":
        """The parent, if it has the same numbers. A bridge's rest on the dates through the first year's increments."""
        parent, early = self.parent, slice(2 * FIRST_STRETCH + 1)  # the dates from which that year is built
        if not parent or stream == Stream.INCREMENT:
            return self
        alike = parent.grid.is_default and np.array_equal(parent.grid.days[early], self.grid.days[early])
        return parent if stream == Stream.INTEGRAL or alike else self

    def _generator(self, factor: int, stream: Stream, point: int = 0) -> np.random.Generator:
        name = int.from_bytes(hashlib.sha256(self.model.factors[factor].encode()).digest()[:8])
        return np.random.Generator(np.random.PCG64([self.seed, name, int(stream), point]))

    @cached_property
    def _strata(self) -> Floats:
        """The middles of equally likely slices of the normal distribution, scaled to a variance of 1."""
        middles = ndtri((np.arange(self.paths) + 0.5) / self.paths)
        return middles / middles.std()

    def _stratified(self, generator: np.random.Generator) -> Floats:
        return generator.permutation(self._strata)

    def _uncorrelate(self, factor: int, numbers: Floats) -> None:
        """Take out each step's chance correlation with the step's other numbers.

        A margin period's move rests on them, and effective EE would keep the highest error of any date.
        """
        currencies = [each for each in self.moving if each not in self.model.assets.values()]
        others = [(each, Stream.INCREMENT) for each in sorted({factor, *currencies})]
        for other in others + [(each, Stream.BRIDGE) for each in currencies if each < factor]:
            basis = self.normals(*other, len(numbers))
            numbers -= basis * (np.vecdot(numbers, basis) / np.vecdot(basis, basis))[:, None]
        numbers /= numbers.std(axis=1, keepdims=True)

    @cached_property
    def _assignment(self) -> Ints:
        """On the default dates, each Sobol dimension's rank × moving factors + place among them.

        Rates and exchange rates take the early and better dimensions, since nearly every set depends on them.
        """
        spacing = np.where(np.isin(self.moving, list(self.model.assets.values())), _CURRENCY_PRIORITY, 1)
        return np.argsort(np.outer(np.arange(1, _RANKS + 1), spacing), axis=None, stable=True)[:_MOST_DIMENSIONS]

    @cached_property
    def _matched(self) -> Floats:
        """Moment matching: the leading dimensions, with exactly their means, variances and correlations."""
        count = min(self.paths // _PATHS_A_DIMENSION, _MATCHED_NUMBERS // self.paths, len(self._assignment))
        points = {rank: point for point, _, _, rank in bridge_order()}
        numbers = np.empty((count, self.paths))
        for dimension, assigned in enumerate(self._assignment[:count].tolist()):
            rank, place = divmod(assigned, len(self.moving))
            numbers[dimension] = self._sobol(self.moving[place], points[rank], dimension)
        numbers -= numbers.mean(axis=1, keepdims=True)
        return np.linalg.inv(np.linalg.cholesky(numbers @ numbers.T / self.paths)) @ numbers

    def _dimensions(self, factor: int) -> list[int]:
        """A factor's Sobol dimensions, by rank of the bridge's points."""
        if factor not in self.moving:
            return []
        place, count = self.moving.index(factor), len(self.moving)
        if self.grid.is_default:
            return np.flatnonzero((self.parent or self)._assignment % count == place).tolist()
        return list(range(place, _REGULAR_DIMENSIONS, count))

    def _sobol(self, factor: int, point: int, dimension: int) -> Floats:
        shift = self._generator(factor, Stream.INCREMENT, point).integers(2**_BITS, dtype=np.uint32)
        return ndtri(((sobol_points(dimension, self.paths) ^ shift) + 0.5) / 2**_BITS)

    def _normal(self, factor: int, point: int, dimension: int) -> Floats:
        """A point's number. On the default dates it is kept, since each unit with dates of its own needs it again."""
        root = self.parent or self
        if (normal := root._drawn.get((factor, point, dimension))) is not None:
            return normal
        if dimension == _NOT_SOBOL:
            normal = self._stratified(self._generator(factor, Stream.INCREMENT, point))
        else:
            normal = self._sobol(factor, point, dimension)
        if root.grid.is_default and len(root._drawn) * self.paths < _KEPT_NUMBERS // 2:
            root._drawn[factor, point, dimension] = normal
        return normal

    def _increments(self, factor: int, steps: int) -> Floats:
        times, motion = (self.grid.days / DAYS_A_YEAR).tolist(), {0: np.zeros(self.paths)}
        dimensions, matched = self._dimensions(factor), (self.parent or self)._matched if self.grid.is_default else ()
        for point, left, right, rank in _points_for(steps):
            dimension = dimensions[rank] if rank < len(dimensions) else _NOT_SOBOL
            normal = matched[dimension] if 0 <= dimension < len(matched) else self._normal(factor, point, dimension)
            elapsed = times[point] - times[left]
            share = 0.0 if right is None else elapsed / (times[right] - times[left])
            motion[point] = math.sqrt(elapsed * (1 - share)) * normal
            daxpy(motion[left], motion[point], self.paths, 1 - share)
            if right is not None:
                daxpy(motion[right], motion[point], self.paths, share)
        moves = np.empty((steps, self.paths))
        for step, move in enumerate(moves):
            np.subtract(motion[step + 1], motion[step], out=move)
            move /= math.sqrt(times[step + 1] - times[step])
        return moves
