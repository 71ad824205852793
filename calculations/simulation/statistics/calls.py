"""Collateral along a path: the balance that an agreement's margin calls leave. Arrays are by account and path.

The functions take the terms as columns. SA-CVA's shifts run them for every market, so they work in place.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import distinct, members
from calculations.simulation.paths.linear import chunks
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.statistics.margining import AT_ONCE, MarginTerms

_Reals = NDArray[np.floating]
_Batch = tuple[Ints | slice, MarginTerms, bool]  # accounts, their terms as columns, and whether they have a minimum

_LEAST_VOLATILITY = 1e-9
_ROUNDING = 1e-12  # of a value: a deviation that is less is no move
_SINGLE_PRECISION = 3e-6  # several times the error that it leaves in a chance
_WIDEST_MOVE = 3.0  # deviations
_OVERSHOOT = 0.5826  # deviations of one step by which a random walk passes a barrier, on average: −ζ(½) / √2π


def required_margin(value: Floats, terms: MarginTerms, out: Floats | None = None) -> Floats:
    """The variation margin that a value calls for: its excess over the threshold of whoever owes it."""
    uncalled = value.clip(-terms.own_threshold, terms.threshold, out=out)
    return np.subtract(value, uncalled, out=uncalled)


def _below_minimum(transfer: Floats, mta: Floats, own_mta: Floats) -> Bools:
    """That of the party that would make it."""
    return (transfer < mta) & (transfer > -own_mta)


def _call_once(balance: Floats, value: Floats, terms: MarginTerms) -> None:
    """Move the balance to what the value calls for, unless that transfer is below the minimum."""
    target = required_margin(value, terms)
    stays = _below_minimum(target - balance, terms.mta, terms.own_mta)
    balance *= stays  # which is quicker than `where`
    balance += np.multiply(target, ~stays, out=target)


def _mean(values: Floats) -> Floats:
    return np.add.reduce(values, axis=1, keepdims=True) / values.shape[1]


def _slope(values: Floats, mean: Floats, centred: Floats) -> Floats:
    """Of a regression on a variable with this mean. A constant has none, however its mean was rounded."""
    squares = np.vecdot(centred, centred)[:, None]
    varies = squares > centred.shape[1] * np.square(_ROUNDING * mean)
    return np.vecdot(values, centred)[:, None] / np.where(varies, squares, np.inf)


def after_payments(earlier: Floats, mean: Floats, centred: Floats) -> Floats:
    """Take off a value the payments up to a later one, with this mean, as a regression on it estimates them."""
    earlier -= (own_mean := _mean(earlier))
    earlier *= _slope(centred, own_mean, earlier)
    earlier += mean
    return earlier


def path_volatility(mean: Floats, centred: Floats, move: Floats, margin_period: float, years: float) -> Floats:
    """A value's yearly volatility, as a straight line in the value itself. Overwrites `move`.

    It is read from the moves over a margin period, or without one from the spread that `years` have given the value.
    """
    if margin_period <= AT_ONCE:
        return np.full(centred.shape, np.sqrt(_mean(np.square(centred)) / years) + _LEAST_VOLATILITY)
    move -= _mean(move)
    size, yearly = np.abs(move, out=move), np.sqrt(np.pi / 2 / margin_period)
    usual = yearly * _mean(size)
    line = np.multiply(centred, yearly * _slope(size, mean, centred), out=move)
    line += usual + _LEAST_VOLATILITY
    return line.clip(usual / 10 + _LEAST_VOLATILITY, np.inf, out=line)


def left_by_many_calls(
    uncalled: Floats, gap: Floats, target: Floats, terms: MarginTerms, volatility: Floats, years: float, draw: Floats
) -> Floats:
    """What `years` of calls leave of the `gap` from the balance to its target. Overwrites `uncalled`, `volatility`.

    The gap began as what was `uncalled`. On the way the balance has moved in transfers of the minimum and an overshoot,
    and so stands a whole number of them from where it was: just short of the target, or just past it. It is past it if
    a Brownian bridge between the two dates went there and has not come back.
    """
    minimum = terms.mta if (terms.mta == terms.own_mta).all() else np.where(gap > 0, terms.mta, terms.own_mta)
    transfer = volatility * (_OVERSHOOT * np.sqrt(terms.call_interval))
    transfer += minimum
    deviation = np.divide(volatility, transfer, out=volatility)  # from here on, amounts are counted in transfers
    deviation *= np.sqrt(years)
    left, spare = gap / np.copysign(transfer, gap, out=transfer), _WIDEST_MOVE * deviation  # and towards the target
    jumped = left >= np.add(spare, 1, out=spare)  # a gap too wide for the market to have opened is a payment's
    left -= (whole := np.floor(left, out=spare))
    whole += 1
    from_start = np.subtract(whole, np.divide(uncalled, transfer, out=uncalled), out=uncalled)
    left -= _passes(draw, left, np.subtract(1, left, out=spare), from_start, deviation) & (target != 0)
    left *= transfer
    left *= np.abs(left, out=spare) < minimum
    crossed = np.multiply(np.subtract(target, left, out=spare), target, out=spare) < 0
    crossed[terms.threshold[:, 0] + terms.own_threshold[:, 0] == 0] = False  # within thresholds the target stands still
    at_once, account = gap.take(cells := np.flatnonzero(jumped | crossed)), cells // len(draw)
    left.put(cells, at_once * _below_minimum(at_once, terms.mta.take(account), terms.own_mta.take(account)))
    return left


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
    _batches: dict[tuple[int, float], list[_Batch]] = field(default_factory=dict)

    @classmethod
    def of(cls, terms: MarginTerms, sampler: Sampler) -> "MarginCalls":
        """From today's balances. Unless some account is margined, they take no room."""
        balance = np.repeat(terms.variation_margin[:, None], sampler.paths * terms.margin_period.any(), 1)
        return cls(terms, sampler, balance, np.zeros(balance.shape))

    def advance(self, step: int, margin_period: float, at_call: Floats, at_close_out: Floats) -> None:
        """For the accounts with this margin period, given the values at its two ends.

        A regular grid has one call on each date. The default dates stand for all the calls of the agreement.
        """
        grid, key = self.sampler.grid, (len(at_call), margin_period)
        time = grid.times[step] - margin_period
        years = min(time, grid.times[step] - grid.times[step - 1])
        if key not in self._batches:
            self._batches[key] = list(self._alike(*key))
        for rows, terms, has_minimum in self._batches[key]:
            values, balance = at_call[rows], self.balance[rows]
            if time > 0 and not has_minimum:
                required_margin(values, terms, out=balance)
            elif time > 0:
                if grid.is_default and grid.times[step - 1] <= margin_period:
                    _call_once(balance, self.called_on[rows], terms)
                if grid.is_default and years > terms.call_interval[0, 0]:
                    self._call_often(balance, self.called_on[rows], values, at_close_out[rows], terms, step, years)
                else:
                    _call_once(balance, values, terms)
            self.balance[rows] = balance
            if has_minimum and grid.is_default:
                self.called_on[rows] = values

    def _call_often(
        self, balance: Floats, before: Floats, now: Floats, later: Floats, terms: MarginTerms, step: int, years: float
    ) -> None:
        """As the value went from `before`, which is overwritten, to `now`. It is `later` at the close-out."""
        margin_period, centred = terms.margin_period[0, 0], now - (mean := _mean(now))
        time = self.sampler.grid.times[step] - margin_period
        volatility = path_volatility(mean, centred, later - now, margin_period, time)
        start = required_margin(after_payments(before, mean, centred), terms, out=centred)
        uncalled = np.subtract(start, balance, out=balance)
        uncalled *= _below_minimum(uncalled, terms.mta, terms.own_mta)
        target = required_margin(now, terms, out=before)
        gap = np.subtract(target, np.subtract(start, uncalled, out=start), out=start)
        left = left_by_many_calls(uncalled, gap, target, terms, volatility, years, self.sampler.uniforms(step))
        np.subtract(target, left, out=balance)

    def _alike(self, count: int, margin_period: float) -> Iterator[_Batch]:
        """Among the first `count` accounts, those with this period: a few at a time, which are called alike."""
        terms = self.terms[:count]
        has_minimum = terms.mta + terms.own_mta > 0
        first, kind = distinct(has_minimum, terms.call_interval)
        for numbers in members(np.where(terms.margin_period == margin_period, kind, -1), len(first)):
            for rows in (numbers[chunk] for chunk in chunks(len(numbers), self.sampler.paths // 2)):
                index = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows  # a slice is no copy
                yield index, terms[rows, None], has_minimum[rows[0]]
