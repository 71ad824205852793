"""Bermudan options under Hull-White, by backward induction on a grid of the state at each exercise date.

    worth(tₖ, u) = max(the swap that is left, held(tₖ, u))
    held(t, u)   = P(t, tₖ₊₁ | u) × E[worth(tₖ₊₁, U)]

Under the forward measure of tₖ₊₁ the state U is normal, so the mean is a convolution: a product of cosine transforms.
Values are the holder's, and discounted on today's curve, as a term's `value` is. All options step back together.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculations.core.arrays import Floats, Ints, group_max, group_sum, ratio
from calculations.core.columns import Columns, distinct
from calculations.market.model.factors import Model
from calculations.market.model.hull_white import HullWhite, loading
from calculations.pricing.terms import Bermudans, Term

_COUNT = 256
_POINTS = np.arange(_COUNT) - (_MIDDLE := (_COUNT - 1) / 2)
_DEVIATIONS = 6.0  # to each side, and more where discounting shifts the weight
_LEAST_DEVIATION = 1e-7
_OPTIONS_AT_ONCE = 128
# The squared frequencies, as a series in the second difference. Their Gaussian has no far tails, however narrow it is.
_DIFFERENCE = 2 - 2 * np.cos(np.pi * np.arange(_COUNT) / _COUNT)
_SQUARED_FREQUENCIES = _DIFFERENCE + _DIFFERENCE**2 / 12 + _DIFFERENCE**3 / 90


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

    @property
    def states(self) -> Floats:
        return self.spacing[:, None] * _POINTS


class _Amounts(Columns):
    """The swaps as zero-coupon bonds, in order of the last exercise that gives each."""

    exercise: Ints
    maturity: Floats
    value: Floats


def _transform(values: Floats) -> Floats:
    from scipy.fft import dct

    return dct(values)


def _inverse(transform: Floats) -> Floats:
    from scipy.fft import idct

    return idct(transform)


def _interpolated(values: Floats, position: Floats) -> Floats:
    """Each row at its own positions among the points, by the parabola through the nearest three."""
    offset = np.clip(position, 0, _COUNT - 1)
    nearest = np.clip((offset + 0.5).astype(np.intp), 1, _COUNT - 2)
    offset -= nearest
    nearest += _COUNT * np.arange(len(values))[:, None] - 1
    flat = values.ravel()
    slope, bend = (flat[2:] - flat[:-2]) / 2, (flat[2:] + flat[:-2]) / 2 - flat[1:-1]
    found = bend.take(nearest) * offset
    found += slope.take(nearest)
    found *= offset
    found += flat[1:].take(nearest)
    return found


def _step(rows: Exercises, time: Floats, state: Floats) -> tuple[Floats, Floats, Floats]:
    """From states at `time` to each exercise: the position of the mean, the discount, and what spreads the rest."""
    rates, years = rows.rates, rows.expiry - time
    b, so_far, scale = rates.loading(years), rates.variance(time), np.exp(-rates.a * years) / rows.spacing
    position = scale[:, None] * state + (scale * b * so_far + _MIDDLE)[:, None]
    discount = np.exp(-b[:, None] * state - (b * b * so_far / 2)[:, None])
    spread = np.maximum(rates.variance(rows.expiry, since=time), 0) / rows.spacing**2
    return position, discount, np.exp(-spread[:, None] / 2 * _SQUARED_FREQUENCIES)


def _positive_part(gain: Floats) -> Floats:
    """With Euler and Maclaurin's correction beside each kink, so that a sum over the points is the integral."""
    row, left = np.nonzero((gain[:, :-1] > 0) != (gain[:, 1:] > 0))
    rise = gain[row, left + 1] - gain[row, left]
    share, part = -gain[row, left] / rise, np.maximum(gain, 0)
    missed = np.abs(rise) * (share * share - share + 1 / 6) / 2
    part[row, left] += missed * (1 - share)
    part[row, left + 1] += missed * share
    return part


@dataclass(frozen=True)
class Lattice:
    """Some options under one calibration. Arrays are by exercise and point."""

    flows: Bermudans
    exercises: Exercises
    exercise_of_flow: Ints  # the last that gives it
    gain: Floats  # of exercising over holding
    transform: Floats  # of the option's worth

    @cached_property
    def first(self) -> Exercises:
        """By option."""
        return self.exercises[self.exercises.rank == 0]

    def by_rank(self) -> list[Exercises]:
        """Every option's first date, then the second of those that have one, and so on."""
        return [self.exercises[self.exercises.rank == rank] for rank in np.unique(self.exercises.rank)]

    def held(self, rows: Exercises, time: Floats, state: Floats) -> Floats:
        """By row and state: the value at `time` of an option whose next date is that row's."""
        position, discount, spreading = _step(rows, time, state)
        mean = _interpolated(_inverse(self.transform[rows.number] * spreading), position)
        return np.maximum(mean, 0, out=mean) * discount

    def gain_at(self, rows: Exercises, state: Floats) -> Floats:
        return _interpolated(self.gain[rows.number], state / rows.spacing[:, None] + _MIDDLE)

    def prices(self) -> Floats:
        """By option."""
        return self.held(self.first, self.first.previous, np.zeros((len(self.first), 1)))[:, 0]

    def exercised(self) -> tuple[Floats, Floats, Floats]:
        """By exercise: its probability, and the mean and variance of the state where it happens.

        The weight of each state is carried forward by the same steps that carried the values back.
        """
        unexercised, states = np.full((len(self.first), _COUNT), 1 / _COUNT), np.zeros((len(self.first), _COUNT))
        taken = np.zeros(self.gain.shape)
        for rows in self.by_rank():
            position, discount, spreading = _step(rows, rows.previous, states[rows.option])
            left, share = np.divmod(np.clip(position, 0, _COUNT - 1.001) + _COUNT * np.arange(len(rows))[:, None], 1)
            cell, weight = left.astype(np.intp).ravel(), (unexercised[rows.option] * discount).ravel()
            moved = group_sum(cell, weight * (1 - share.ravel()), cell.size)
            moved += group_sum(cell + 1, weight * share.ravel(), cell.size)
            arrived, gain = (
                np.maximum(_inverse(_transform(moved.reshape(-1, _COUNT)) * spreading), 0),
                self.gain[rows.number],
            )
            cells_in = ratio(gain, np.abs(np.gradient(gain, axis=1)), if_zero=0)
            taken[rows.number] = arrived * np.clip(cells_in + 0.5, 0, 1) * (gain != 0)
            unexercised[rows.option], states[rows.option] = arrived - taken[rows.number], rows.states
        probability, states = taken.sum(axis=1), self.exercises.states
        mean, square = (ratio((taken * each).sum(axis=1), probability, if_zero=0) for each in (states, states**2))
        return probability, mean, square - mean**2


def _exercises(flows: Bermudans, model: Model) -> tuple[Exercises, Ints]:
    first, of_flow = distinct(flows.trade, flows.expiry)
    dated = flows[first]
    leading, option = distinct(dated.trade)
    number, rates, expiry = np.arange(len(first)), model.short_rates[dated.currency], dated.expiry
    rank, is_last = number - leading[option], np.diff(option, append=-1) != 0
    settlement, end = (group_max(option[of_flow], each, len(leading))[option] for each in (flows.settlement, flows.end))
    deviation = np.maximum(np.sqrt(np.maximum(rates.variance(expiry), 0)), _LEAST_DEVIATION)
    shift = np.maximum(rates.loading(end - expiry), rates.loading(expiry) / 2) * deviation
    exercises = Exercises(
        trade=dated.trade, currency=dated.currency, settlement=settlement, number=number, option=option, rank=rank,
        previous=np.where(rank > 0, np.roll(expiry, 1), 0), expiry=expiry, rates=rates, flow=first,
        following=np.where(is_last, np.inf, np.roll(expiry, -1)), spacing=(_DEVIATIONS + shift) * deviation / _MIDDLE,
    )  # fmt: skip
    return exercises, of_flow


def _swaps(flows: Bermudans, exercises: Exercises, of_flow: Ints) -> Floats:
    """By exercise and point: the value of the periods that it gives. Each is a bond to its end and one to its start."""
    bonds = _Amounts(exercise=of_flow, maturity=flows.end, value=flows.known_value)
    bonds += _Amounts(exercise=of_flow, maturity=flows.start, value=flows.value)
    first, place = distinct(bonds.exercise, bonds.maturity)
    value, bonds = group_sum(place, bonds.value, len(first)), bonds[first]
    begins = np.searchsorted(bonds.exercise, exercises.number)
    ends = np.searchsorted(exercises.option[bonds.exercise], exercises.option, side="right")
    swaps, rates = exercises.states, exercises.rates
    terms = zip(begins, ends, rates.a, exercises.expiry, rates.variance(exercises.expiry), strict=True)
    for number, (begin, end, a, expiry, variance) in enumerate(terms):
        b = loading(a, bonds.maturity[begin:end] - expiry)
        swaps[number] = (value[begin:end] * np.exp(-b * b * variance / 2)) @ np.exp(-b[:, None] * swaps[number])
    return swaps


def solve(flows: Bermudans, model: Model) -> Lattice:
    exercises, of_flow = _exercises(flows, model)
    swaps = _swaps(flows, exercises, of_flow)
    lattice = Lattice(flows, exercises, of_flow, swaps, np.zeros(swaps.shape))
    for rows in reversed(lattice.by_rank()):
        held, goes_on = np.zeros((len(rows), _COUNT)), np.isfinite(rows.following)
        if len(earlier := rows[goes_on]):
            held[goes_on] = lattice.held(exercises[earlier.number + 1], earlier.expiry, earlier.states)
        lattice.gain[rows.number] -= held
        lattice.transform[rows.number] = _transform(held + _positive_part(lattice.gain[rows.number]))
    return lattice


def solved_in_parts(flows: Bermudans, model: Model) -> Iterator[Lattice]:
    """For a whole book, whose grids need not all be held at once."""
    part = distinct(flows.trade)[1] // _OPTIONS_AT_ONCE
    return (solve(flows[part == number], model) for number in np.unique(part))
