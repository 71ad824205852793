"""Collateral along a path: the balance that an agreement's margin calls leave. Arrays are by account and path.

The functions take the terms as columns. SA-CVA's shifts run them for every market, so they work in place, and avoid
`where` and `maximum`, which branch on each path.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculations.core.arrays import Bools, Floats, Ints
from calculations.simulation.paths.linear import chunks
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.statistics.margining import AT_ONCE, MarginTerms

_Reals = NDArray[np.floating]

_LEAST_VOLATILITY = 1e-9
_SINGLE_PRECISION = 3e-6  # several times the error that it leaves in a chance
_WIDEST_MOVE = 3.0  # deviations
_OVERSHOOT = 0.5826  # deviations of one step by which a random walk passes a barrier, on average: −ζ(½) / √2π


def required_margin(value: Floats, terms: MarginTerms, out: Floats | None = None) -> Floats:
    """The variation margin that a value calls for: its excess over the threshold of whoever owes it."""
    uncalled = value.clip(-terms.own_threshold, terms.threshold, out=out)
    return np.subtract(value, uncalled, out=uncalled)


def call(balance: Floats, target: Floats, mta: Floats, own_mta: Floats) -> Floats:
    """Move the balance to its target, unless the transfer is below the minimum of the party that would make it."""
    transfer = target - balance
    kept = (transfer < mta) & (transfer > -own_mta)
    np.copyto(share := transfer, kept)  # of the balance, and then of the target
    balance *= share
    balance += np.multiply(target, np.subtract(1, share, out=share), out=share)
    return balance


def _mean(values: Floats) -> Floats:
    return np.add.reduce(values, axis=1, keepdims=True) / values.shape[1]


def after_payments(earlier: Floats, later: Floats) -> Floats:
    """A value less the payments up to a later date, which a regression on it estimates. Overwrites `earlier`."""
    centred = earlier - _mean(earlier)
    change = np.subtract(later, earlier, out=earlier)
    centred *= 1 + (np.vecdot(change, centred) / (np.vecdot(centred, centred) + _LEAST_VOLATILITY))[:, None]
    centred += _mean(later)
    return centred


def path_volatility(earlier: Floats, later: Floats, margin_period: float, years: float) -> Floats:
    """A value's yearly volatility, as a straight line in the value itself.

    It is read from the moves over a margin period, or without one from the spread that `years` have given the value.
    """
    centred = earlier - _mean(earlier)
    squares = np.vecdot(centred, centred)[:, None]
    if margin_period <= AT_ONCE:
        return np.full(centred.shape, np.sqrt(squares / centred.shape[1] / years) + _LEAST_VOLATILITY)
    move, yearly = later - earlier, np.sqrt(np.pi / 2 / margin_period)
    move -= _mean(move)
    size = np.abs(move, out=move)
    usual, slope = yearly * _mean(size), yearly * np.vecdot(size, centred)[:, None] / np.where(squares, squares, 1)
    centred *= slope
    centred += usual + _LEAST_VOLATILITY
    return centred.clip(usual / 10 + _LEAST_VOLATILITY, np.inf, out=centred)


def after_many_calls(
    balance: Floats, earlier: Floats, target: Floats, terms: MarginTerms, volatility: Floats, years: float, draw: Floats
) -> Floats:
    """The balance after `years` of calls, as the target went from `earlier` to `target`.

    On the way the balance has moved in transfers of the minimum and an overshoot, and so stands a whole number of
    them from where it was: just short of the target, or just past it. It is past it if a Brownian bridge between the
    two dates went there and has not come back. Overwrites `earlier` and `volatility`.
    """
    gap, minimum = target - balance, terms.mta
    if (terms.mta != terms.own_mta).any():
        minimum = np.where(gap > 0, minimum, terms.own_mta)
    transfer = volatility * (_OVERSHOOT * np.sqrt(terms.call_interval))
    transfer += minimum
    deviation, move, distance = volatility, np.subtract(target, earlier, out=earlier), gap
    deviation /= transfer  # from here on, amounts are counted in transfers towards the target
    deviation *= np.sqrt(years)
    move /= np.copysign(transfer, gap, out=transfer)
    distance /= transfer
    spare = _WIDEST_MOVE * deviation
    jumped = distance >= np.add(spare, 1, out=spare)  # a gap too wide for the market to have opened is a payment's
    left = np.subtract(distance, np.floor(distance, out=spare), out=distance)
    move += (to_next := np.subtract(1, left, out=spare))
    left -= _passes(draw, left, to_next, move, deviation) & (target != 0)
    left *= transfer
    left *= np.abs(left, out=spare) < minimum
    moved = np.subtract(target, left, out=left)
    # Within the thresholds the target stands still.
    jumped |= np.multiply(moved, target, out=spare) < np.where(terms.threshold + terms.own_threshold > 0, 0, -np.inf)
    account = (cells := np.flatnonzero(jumped)) // len(draw)
    minimums = terms.mta.take(account), terms.own_mta.take(account)
    moved.put(cells, call(balance.take(cells), target.take(cells), *minimums))
    return moved


def _passes(draw: Floats, *parts: Floats) -> Bools:
    """Whether each draw is below its chance. Single precision is faster, and decides all but the closest."""
    with np.errstate(all="ignore"):  # what is beyond its range gives a chance of 0, or no number
        lead = _chance_of_passing(*(each.astype(np.float32) for each in parts)) - draw.astype(np.float32)
    passes = lead > 0
    if len(close := np.flatnonzero(~(np.abs(lead, out=lead) > _SINGLE_PRECISION))):
        passes.put(close, _chance_of_passing(*(each.take(close) for each in parts)) > draw[close % len(draw)])
    return passes


def _chance_of_passing(shortfall: _Reals, to_next: _Reals, from_start: _Reals, deviation: _Reals) -> _Reals:
    """By the reflection principle, with the later images summed as one.

    A bridge reaches a level with the chance exp(−2 x y / deviation²), where it starts x and ends y short of it. The
    first level is that of the next transfer, `from_start` and `to_next` away.
    """
    scale, x, half = -2 / np.square(deviation), from_start.clip(0, np.inf), to_next / 2
    later_images = shortfall * np.exp(scale * (x + (1 - half)) * (1 + half))
    return np.exp(scale * x * to_next) - np.exp(scale * (x + shortfall)) + later_images


@dataclass(frozen=True)
class MarginCalls:
    """The variation margin of some accounts, which `advance` carries from one grid date to the next."""

    terms: MarginTerms
    sampler: Sampler
    balance: Floats
    called_on: Floats  # the values on which the last date's call was made, where there is a minimum transfer

    def advance(self, step: int, margin_period: float, at_call: Floats, at_close_out: Floats) -> None:
        """For the accounts with this margin period, given the values at its two ends.

        A regular grid has one call on each date. The default dates stand for all the calls of the agreement.
        """
        terms, grid = self.terms[: len(at_call)], self.sampler.grid
        time, chosen = grid.times[step] - margin_period, terms.margin_period == margin_period
        years, has_minimum = min(time, grid.times[step] - grid.times[step - 1]), terms.mta + terms.own_mta > 0
        has_many = (years > terms.call_interval) & grid.is_default
        if time > 0:
            for rows, own in self._few(chosen & ~has_minimum):
                self.balance[rows] = required_margin(at_call[rows], own, out=self.balance[rows])
            if grid.is_default and grid.times[step - 1] <= margin_period:
                self._call(chosen & has_minimum, self.called_on)
            self._call(chosen & has_minimum & ~has_many, at_call)
            for rows, own in self._few(chosen & has_minimum & has_many):
                values, spare, draw = at_call[rows], self.called_on[rows], self.sampler.uniforms(step)
                volatility = path_volatility(values, at_close_out[rows], margin_period, time)
                earlier = after_payments(spare, values)
                start, target = required_margin(earlier, own, out=spare), required_margin(values, own, out=earlier)
                balance = call(self.balance[rows], start, own.mta, own.own_mta)
                self.balance[rows] = after_many_calls(balance, start, target, own, volatility, years, draw)
        for rows, _ in self._few(chosen & has_minimum):
            self.called_on[rows] = at_call[rows]

    def _call(self, chosen: Bools, values: Floats) -> None:
        for rows, own in self._few(chosen):
            self.balance[rows] = call(self.balance[rows], required_margin(values[rows], own), own.mta, own.own_mta)

    def _few(self, chosen: Bools) -> Iterator[tuple[Ints | slice, MarginTerms]]:
        """The chosen accounts, a few at a time, and their terms as columns. A slice of neighbours is no copy."""
        numbers = np.flatnonzero(chosen)
        for rows in (numbers[chunk] for chunk in chunks(len(numbers), self.sampler.paths // 4)):
            index = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
            yield index, self.terms[index, None]
