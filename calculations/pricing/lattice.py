"""Bermudan options under Hull-White, by backward induction on a grid of the state at each exercise date.

    worth(tₖ, u) = max(the swap that is left, held(tₖ, u))
    held(t, u)   = P(t, tₖ₊₁ | u) × E[worth(tₖ₊₁, U)]

Under the forward measure of tₖ₊₁ the state U is normal, so the mean is a convolution: a product of cosine transforms.
Values are the holder's, and discounted on today's curve, as a term's `value` is. All options step back together.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from calculations.core.arrays import Floats, Ints, group_max, group_sum, ratio
from calculations.core.columns import Columns, distinct, members
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import HullWhite, loading
from calculations.pricing.terms import Bermudans, Term

FINE, COARSE = 16**2, 8**2  # points: for values, to a few parts in 10⁷ of notional; and for shapes, to about 1%
_DEVIATIONS = 6.0  # to each side, and more where discounting shifts the weight
_LEAST_DEVIATION = 1e-7
_LEAST_EXPONENT = -46.0  # a frequency that is damped to 10⁻²⁰ is gone
_AT_ONCE = 1 << 15  # rows × points
_MOST_KEPT = 1 << 24  # exercises × points, from pricing to the simulation


class Exercises(Term):
    """Each option's dates, together and in order. `settlement` is the option's last."""

    number: Ints  # the row
    option: Ints
    rank: Ints  # among its option's
    previous: Floats  # the exercise before, or today
    expiry: Floats
    following: Floats  # infinite for the last
    rates: HullWhite
    spacing: Floats  # of its grid
    flow: Ints  # one of the flows that it gives, for the option's terms

    def states(self, count: int) -> Floats:
        return self.spacing[:, None] * _points(count)


class Regions(Columns):
    """The spans of the state in which holders exercise, in order. As a rule a date has one, open at one end."""

    option: Ints
    rank: Ints  # of the date
    low: Floats
    high: Floats


class _Amounts(Columns):
    """The swaps as zero-coupon bonds, in order of the last exercise that gives each."""

    exercise: Ints
    maturity: Floats
    value: Floats


def _points(count: int) -> Floats:
    return np.arange(count, dtype=float) - (count - 1) / 2


@cache
def _squared_frequencies(count: int) -> Floats:
    """As a series in the second difference. Their Gaussian then has no far tails, however narrow it is."""
    difference = 2 - 2 * np.cos(np.pi * np.arange(count) / count)
    return difference + difference**2 / 12 + difference**3 / 90


def even_exponentials(first: Floats, step: Floats, count: int) -> Floats:
    """exp(first + k × step), by k and row. Each doubling of the points takes one exponential, and products."""
    found, done = np.empty((count, *first.shape)), 1
    found[0] = np.exp(first)
    while done < count:
        np.multiply(found[: min(done, count - done)], np.exp(done * step), out=found[done : 2 * done])
        done *= 2
    return found


def bond_prices(rates: HullWhite, time: Floats, maturity: Floats, state: Floats) -> Floats:
    """Over their forward prices, by row and state. Each row's states must be evenly spaced."""
    count = state.shape[1]
    step = -rates.loading(maturity - time) * (state[:, -1] - state[:, 0]) / max(count - 1, 1)
    return even_exponentials(rates.log_bond(time, maturity, state[:, 0]), step, count).T


def _transform(values: Floats) -> Floats:
    """In place, as is the next."""
    from scipy.fft import dct

    return dct(values, overwrite_x=True)


def _inverse(transform: Floats) -> Floats:
    from scipy.fft import idct

    return idct(transform, overwrite_x=True)


def _interpolated(values: Floats, position: Floats) -> Floats:
    """Each row at its own positions among the points, by the parabola through the nearest three."""
    offset = position.clip(0, (count := values.shape[1]) - 1)
    nearest = np.floor(offset + 0.5).clip(1, count - 2)
    offset -= nearest
    nearest += (count * np.arange(len(values), dtype=float) - 1)[:, None]
    flat, left = values.ravel(), nearest.astype(np.intp)
    before, at, after = (flat[shift:].take(left) for shift in range(3))
    after -= at
    before -= at
    found = (after + before) * offset  # twice the bend's part, and then the slope's
    found += after
    found -= before
    offset /= 2
    found *= offset
    found += at
    return found


def _step(rows: Exercises, time: Floats, state: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """From even states at `time` to each exercise: the mean's position, the discount, and what spreads the rest."""
    rates, years = rows.rates, rows.expiry - time
    b, so_far, scale = rates.loading(years), rates.variance(time), np.exp(-rates.a * years) / rows.spacing
    position = scale[:, None] * state + (scale * b * so_far + (count - 1) / 2)[:, None]
    spread = np.maximum(rates.variance(rows.expiry, since=time), 0) / rows.spacing**2
    exponent = -spread[:, None] / 2 * _squared_frequencies(count)
    spreading = np.exp(exponent, out=np.zeros(exponent.shape), where=exponent > _LEAST_EXPONENT)
    return position, bond_prices(rates, time, rows.expiry, state), spreading


def _crossings(gain: Floats) -> tuple[Ints, Ints, Floats]:
    """Where a row changes sign: the row, the point before, and the share of the way to the next."""
    row, left = np.divmod(np.flatnonzero(np.diff(gain > 0)), gain.shape[1] - 1)
    return row, left, gain[row, left] / (gain[row, left] - gain[row, left + 1])


def _positive_part(gain: Floats) -> Floats:
    """With Euler and Maclaurin's correction beside each kink, so that a sum over the points is the integral."""
    (row, left, share), part = _crossings(gain), np.maximum(gain, 0)
    missed = np.abs(gain[row, left + 1] - gain[row, left]) * (share * share - share + 1 / 6) / 2
    part[row, left] += missed * (1 - share)
    part[row, left + 1] += missed * share
    return part


@dataclass(frozen=True)
class Lattice:
    """Some options under one calibration. Arrays are by exercise and point."""

    flows: Bermudans
    exercises: Exercises
    exercise_of_flow: Ints  # the last that gives it
    transform: Floats  # of the option's worth

    @cached_property
    def first(self) -> Exercises:
        """By option."""
        return self.exercises[self.exercises.rank == 0]

    def held(self, rows: Exercises, time: Floats, state: Floats) -> Floats:
        """By row and evenly spaced state: the value at `time` of an option whose next date is that row's."""
        position, discount, spreading = _step(rows, time, state, self.transform.shape[1])
        spreading *= self.transform[rows.number]
        mean = _interpolated(_inverse(spreading), position)
        return np.multiply(np.maximum(mean, 0, out=mean), discount, out=mean)

    def prices(self) -> Floats:
        """By option."""
        return self.held(self.first, self.first.previous, np.zeros((len(self.first), 1)))[:, 0]


@dataclass(frozen=True)
class Solved(Lattice):
    gain: Floats  # of exercising over holding

    def by_rank(self) -> list[Exercises]:
        """Every option's first date, then the second of those that have one, and so on; some options at a time."""
        first, batch = distinct(self.exercises.rank, self.exercises.option * self.gain.shape[1] // _AT_ONCE)
        return [self.exercises[rows] for rows in members(batch, len(first))]

    def keep_in(self, model: Model) -> None:
        """Each option's part, for `solve_to_exercise`."""
        regions = self.exercise_regions()
        starts = regions.option.searchsorted(self.first.option[1:])
        transforms = np.split(self.transform, self.first.number[1:])
        spans = np.split(np.column_stack([regions.rank, regions.low, regions.high]), starts)
        model.solved.update(zip(_keys(self.flows), zip(transforms, spans, strict=True), strict=True))

    def exercise_regions(self) -> Regions:
        row, left, share = _crossings(self.gain)
        lowest, highest = (np.flatnonzero(self.gain[:, end] > 0) for end in (0, -1))
        states = (_points(self.gain.shape[1])[left] + share) * self.exercises.spacing[row]
        row = np.concatenate([lowest, row, highest])
        bounds = np.concatenate([np.full(len(lowest), -np.inf), states, np.full(len(highest), np.inf)])
        low, high = np.argsort(row, kind="stable").reshape(-1, 2).T
        option, rank = self.exercises.option[row[low]], self.exercises.rank[row[low]]
        return Regions(option=option, rank=rank, low=bounds[low], high=bounds[high])

    def exercised(self) -> tuple[Floats, Floats, Floats]:
        """By exercise: its probability, and the mean and variance of the state where it happens.

        The weight of each state is carried forward by the same steps that carried the values back.
        """
        count = self.gain.shape[1]
        unexercised, states = np.full((len(self.first), count), 1 / count), np.zeros((len(self.first), count))
        taken = np.zeros(self.gain.shape)
        for rows in self.by_rank():
            position, discount, spreading = _step(rows, rows.previous, states[rows.option], count)
            share, left = np.modf(np.clip(position, 0, count - 1.001) + count * np.arange(len(rows))[:, None])
            cell, weight = left.astype(np.intp).ravel(), (unexercised[rows.option] * discount).ravel()
            moved = group_sum(cell, weight * (1 - share.ravel()), cell.size)
            moved += group_sum(cell + 1, weight * share.ravel(), cell.size)
            arrived = np.maximum(_inverse(_transform(moved.reshape(-1, count)) * spreading), 0)
            gain = self.gain[rows.number]
            cells_in = ratio(gain, np.abs(np.gradient(gain, axis=1)), if_zero=0)
            taken[rows.number] = arrived * np.clip(cells_in + 0.5, 0, 1) * (gain != 0)
            unexercised[rows.option], states[rows.option] = arrived - taken[rows.number], rows.states(count)
        probability, states = taken.sum(axis=1), self.exercises.states(count)
        mean, square = (ratio((taken * each).sum(axis=1), probability, if_zero=0) for each in (states, states**2))
        return probability, mean, square - mean**2


def _exercises(flows: Bermudans, model: Model, count: int) -> tuple[Exercises, Ints]:
    first, of_flow = distinct(flows.trade, flows.expiry)
    dated = flows[first]
    leading, option = distinct(dated.trade)
    number, rates, expiry = np.arange(len(first)), model.short_rates[dated.currency], dated.expiry
    rank, is_last = number - leading[option], np.diff(option, append=-1) != 0
    settlement, end = (group_max(option[of_flow], each, len(leading))[option] for each in (flows.settlement, flows.end))
    deviation = np.maximum(np.sqrt(np.maximum(rates.variance(expiry), 0)), _LEAST_DEVIATION)
    shift = np.maximum(rates.loading(end - expiry), rates.loading(expiry) / 2) * deviation
    spacing = 2 * (_DEVIATIONS + shift) * deviation / (count - 1)
    exercises = Exercises(
        trade=dated.trade, currency=dated.currency, settlement=settlement, number=number, option=option, rank=rank,
        previous=np.where(rank > 0, np.roll(expiry, 1), 0), expiry=expiry, rates=rates, flow=first,
        following=np.where(is_last, np.inf, np.roll(expiry, -1)), spacing=spacing,
    )  # fmt: skip
    return exercises, of_flow


def _swaps(flows: Bermudans, exercises: Exercises, of_flow: Ints, count: int) -> Floats:
    """By exercise and point: the value of the periods that it gives. Each is a bond to its end and one to its start."""
    bonds = _Amounts(exercise=of_flow, maturity=flows.end, value=flows.known_value)
    bonds += _Amounts(exercise=of_flow, maturity=flows.start, value=flows.value)
    first, place = distinct(bonds.exercise, bonds.maturity)
    value, bonds = group_sum(place, bonds.value, len(first)), bonds[first]
    ends = np.searchsorted(exercises.option[bonds.exercise], exercises.option, side="right")
    begins, variance = np.searchsorted(bonds.exercise, exercises.number), exercises.rates.variance(exercises.expiry)
    # On even points a bond is a coarse exponential times a fine one, so a swap is the product of two small matrices.
    swaps, most = np.empty((len(exercises), side := math.isqrt(count), side)), _AT_ONCE // count
    for same in members(ends - begins, (ends - begins).max() + 1):  # with so many bonds
        for numbers in (same[first : first + most] for first in range(0, len(same), most)):
            own = numbers[:, None]
            bond = begins[own] + np.arange(ends[numbers[0]] - begins[numbers[0]])
            b = loading(exercises.rates.a[own], bonds.maturity[bond] - exercises.expiry[own])
            slope, convexity = -b * exercises.spacing[own], b * b * variance[own] / 2
            coarse = value[bond] * even_exponentials(slope * _points(count)[0] - convexity, slope * side, side)
            fine = even_exponentials(np.zeros(slope.shape), slope, side)
            swaps[numbers] = coarse.transpose(1, 0, 2) @ fine.transpose(1, 2, 0)
    return swaps.reshape(-1, count)


def solve(flows: Bermudans, model: Model, count: int = FINE) -> Solved:
    exercises, of_flow = _exercises(flows, model, count)
    swaps = _swaps(flows, exercises, of_flow, count)
    lattice = Solved(flows, exercises, of_flow, np.empty(swaps.shape), swaps)
    for rows in reversed(lattice.by_rank()):
        held, goes_on = np.zeros((len(rows), count)), np.isfinite(rows.following)
        if len(earlier := rows[goes_on]):
            held[goes_on] = lattice.held(exercises[earlier.number + 1], earlier.expiry, earlier.states(count))
        lattice.gain[rows.number] = gain = lattice.gain[rows.number] - held
        lattice.transform[rows.number] = _transform(held + _positive_part(gain))
    return lattice


def solved_in_parts(flows: Bermudans, model: Model, count: int = FINE) -> Iterator[Solved]:
    """For a whole book, whose grids need not all be held at once."""
    part = distinct(flows.trade)[1] * count // _AT_ONCE
    return (solve(flows[rows], model, count) for rows in members(part, part.max(initial=-1) + 1))


def bermudan_values(flows: Bermudans, model: Model, trades: int, *, keep: bool) -> Floats:
    """By trade. With `keep`, the simulation need not solve them again, as far as there is room."""
    values, room = np.zeros(trades), _MOST_KEPT * keep
    for lattice in solved_in_parts(flows, model):
        values[lattice.first.trade] = lattice.flows.sign[lattice.first.flow] * lattice.prices()
        if (room := room - lattice.transform.size) > 0:
            lattice.keep_in(model)
    return values


def _keys(flows: Bermudans) -> list[bytes]:
    """By option: all on which its part of a lattice rests, beside the model."""
    terms = np.column_stack([flows.currency, flows.expiry, flows.start, flows.end, flows.value, flows.known_value])
    first, option = distinct(flows.trade)
    return [terms[rows].tobytes() for rows in members(option, len(first))]


def solve_to_exercise(flows: Bermudans, model: Model) -> tuple[Lattice, Regions]:
    """With its `exercise_regions`. Options that were priced under this very model have been solved already."""
    keys = _keys(flows) if model.solved else []
    if not (keys and all(key in model.solved for key in keys)):
        solved = solve(flows, model)
        return solved, solved.exercise_regions()
    transforms, spans = zip(*map(model.solved.__getitem__, keys), strict=True)
    option = np.repeat(np.arange(len(keys)), list(map(len, spans)))
    regions = Regions.from_rows(np.column_stack([option, np.concatenate(spans)]))
    return Lattice(flows, *_exercises(flows, model, FINE), np.concatenate(transforms)), regions
