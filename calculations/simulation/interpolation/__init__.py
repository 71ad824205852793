"""A netting unit's exposure between its simulated dates, where it grows like √t and jumps at each payment.

On a simulated date, exposure is read as that of a normal variable, with the simulated mean and an implied deviation.
Between dates both follow the unit's normal approximation, which knows the payments. So the curve passes through every
simulated figure, much as option prices are interpolated through their implied volatilities.

Time is the last axis of every array, so that `shifted.periods` can put several markets on an axis before it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, ratio
from calculations.core.columns import Columns, members
from calculations.simulation.interpolation import normal
from calculations.simulation.interpolation.normal import LinearFlows, NormalValue, normal_value
from calculations.simulation.statistics import Assumptions
from calculations.simulation.statistics.addon import addon_exposure, yearly_deviations
from calculations.simulation.statistics.bachelier import NORMAL_EE, implied_deviation, positive_part
from calculations.simulation.statistics.best_estimate import best_estimate, by_account, moves
from calculations.simulation.statistics.plan import MarginAccounts, Plan, Trades

INSTANT = 1e-9  # years: just before or after a jump
Account = tuple[MarginAccounts, Trades, LinearFlows]  # one margin account, with what it holds

# Close enough for the trapezium rule: each 8% later than the last, from a quarter of an hour, and at most a quarter.
_FINE_TIMES = np.append(np.geomspace(0.01 / DAYS_A_YEAR, 3, 150), np.arange(3.25, 200, 0.25))
_SMALL_JUMP = 0.1  # of the deviation: a payment that sets two times as far apart as a whole step does
_MOST_EXTRA_DATES = 8
_MATERIAL_STEP = 0.001  # of all the deviation over time
_LINEAR_WEIGHT = 0.1  # of the interpolation error of trades that are no options, against options
_MISSED_PEAK = 0.02  # of effective EPE
_MOST_GROWTH = 1.5  # of a simulated date's departure from the approximation, within one step
_UNSAMPLED = 3.0  # deviations beyond which the paths may show no exposure
_AFTER_RESET_SHARE = 0.3  # of the highest deviation in the step before
_AFTER_RESET = (np.arange(1, 6) / 6) ** 2  # of its period, in which exposure grows like √t again


class ExposureCurve(Columns):
    time: Floats
    ee: Floats
    discounted_ee: Floats
    discounted_nee: Floats
    discounted_collateral: Floats
    ee_prudence: Floats  # the discounted figure, less its best estimate
    nee_prudence: Floats


class SimulatedPoints(ExposureCurve):
    ee_addon: Floats
    mean_ee: Floats  # discounted, of the amount whose positive part is the exposure
    mean_nee: Floats


class _Approximation(Columns):
    """A unit's normal approximation. All but the last two are discounted."""

    time: Floats
    discount: Floats
    collateral: Floats
    mean: Floats  # after variation margin
    deviation: Floats
    unmargined_deviation: Floats
    ee_of_move: Floats  # over a margin period; see `_exposed_to_move`
    nee_of_move: Floats
    independent_amount: Floats
    addon: Floats


@dataclass(frozen=True)
class _Weights:
    """What carries figures from the simulated dates to all times. Of its two dates, a time leans to the more alike."""

    deviation: Floats  # of the approximation, by time
    at: Ints  # each date's place among the times
    dates: Ints  # by earlier or later, and time; as are the next two
    weights: Floats
    growth: Floats  # of the deviation since that date
    jump: Floats  # by time: the payments between it and the more alike date, over the deviation
    blind: Bools  # by date: a reset has just taken away most of the deviation, so the date says nothing of its scale

    def level(self, on_dates: Floats) -> Floats:
        return (self.weights * on_dates.take(self.dates, axis=-1)).sum(axis=-2)

    def following(self, shape: Floats, on_dates: Floats) -> Floats:
        """The shape, moved so that it passes through the figures."""
        return shape + self._grown(on_dates - shape[..., self.at])

    def _grown(self, on_dates: Floats) -> Floats:
        return (self.weights * self.growth * on_dates.take(self.dates, axis=-1)).sum(axis=-2)

    def positive_part(self, shape: Floats, means: Floats, positive_parts: Floats) -> Floats:
        approximate, implied = self.deviation[..., self.at], implied_deviation(means, positive_parts)
        unsampled = implied == 0
        implied = np.where(unsampled & (np.abs(means) > _UNSAMPLED * approximate), approximate, implied)
        scale = np.minimum(implied / approximate, 1)
        for market in np.ndindex(scale.shape[:-1]) if self.blind.any() else ():
            own, blind, seeing = scale[market], self.blind[market], np.flatnonzero(~self.blind[market])[1:]
            own[blind] = np.interp(np.flatnonzero(blind), seeing, own[seeing]) if len(seeing) else 1
        deviation = self.level(scale) * self.deviation + self._grown(np.maximum(implied - approximate, 0))
        deviation *= ~((unsampled & ~self.blind).take(self.dates, axis=-1).all(axis=-2) & (self.jump < _SMALL_JUMP))
        curve = positive_part(self.following(shape, means), deviation)
        curve[..., self.at] = positive_parts
        return curve


def _weights(shape: _Approximation, dates: Floats, *, resets: bool = False) -> _Weights:
    """Linear in a clock that advances by 1 in each step, and at each payment by the square of its size."""
    times, deviation, at = shape.time, shape.deviation, np.searchsorted(shape.time, dates)
    before = np.searchsorted(dates, times, side="right") - 1
    after, jumped = np.minimum(before + 1, len(dates) - 1), np.zeros(deviation.shape)
    change = (np.abs(np.diff(shape.mean)) + np.abs(np.diff(deviation))) / (deviation[..., 1:] + deviation[..., :-1])
    jumped[..., 1:] = (np.square(np.minimum(change, 3) / _SMALL_JUMP) * (np.diff(times) < 2 * INSTANT)).cumsum(axis=-1)
    clock = jumped + np.interp(times, dates, np.arange(len(dates)))
    since = clock.take(at[before], axis=-1)
    later = ratio(clock - since, clock.take(at[after], axis=-1) - since, if_zero=0)
    ends = np.where(times > 0, [np.maximum(before, 1), after], 0)  # today has no deviation to learn from
    growth = np.minimum(deviation[..., None, :] / deviation.take(at[ends], axis=-1), _MOST_GROWTH)
    jump = _SMALL_JUMP * np.sqrt(np.abs(jumped[..., None, :] - jumped.take(at[ends], axis=-1)).min(axis=-2))
    blind = np.zeros((*deviation.shape[:-1], len(dates)), bool)
    if resets:
        highest = np.maximum.reduceat(deviation, at, axis=-1)[..., :-1]
        blind[..., 1:] = deviation[..., at[1:]] < _AFTER_RESET_SHARE * highest
    return _Weights(deviation, at, ends, np.stack([1 - later, later], axis=-2), growth, jump, blind)


@dataclass(frozen=True)
class Interpolation:
    """The curves of a plan's units under one calibration."""

    plan: Plan
    assumptions: Assumptions

    def all_flows(self) -> LinearFlows:
        return normal.linear_flows(self.plan.terms, self.assumptions.model, len(self.plan.trades))

    def _discount(self, times: Floats) -> Floats:
        return self.assumptions.discount.discount(times)

    def _covariance(self) -> Floats:
        return self.assumptions.model.covariance

    @cached_property
    def _contents(self) -> tuple[LinearFlows, list[Ints], list[Ints], list[Ints]]:
        """All flows; each unit's accounts; and each account's trades and flows."""
        plan, account, count = self.plan, self.plan.trades.account, len(self.plan.accounts)
        flows, accounts = self.all_flows(), members(plan.accounts.unit, len(plan.units))
        return flows, accounts, members(account, count), members(account[flows.trade], count)

    def _accounts(self, unit: int) -> list[Account]:
        plan, (flows, accounts, trades, rows) = self.plan, self._contents
        return [(plan.accounts[n : n + 1], plan.trades[trades[n]], flows[rows[n]]) for n in accounts[unit]]

    def flows(self, unit: int) -> LinearFlows:
        flows, accounts, _, rows = self._contents
        return flows[np.concatenate([rows[account] for account in accounts[unit]])]

    def extra_times(self, unit: int, dates: Floats) -> Floats:
        """Where a unit needs simulating beside `dates`: in stretches between large payments that are unlike any date.

        One gets a date if it holds a peak of the first year, or weighs in the whole. Options count for most, since the
        approximation carries them worst.
        """
        flows, found = self.flows(unit), list[float]()
        if len(np.unique(flows.settlement)) < 2:
            return np.array(found)
        shape, dates = self._approximation(unit, dates, np.inf), dates[dates < self.plan.units.horizon[unit]]
        years, of_options = np.diff(shape.time, append=shape.time[-1]), np.zeros(len(shape))
        if flows.is_option.any():
            of_options = normal_value(flows[flows.is_option], self.assumptions.model, shape.time).deviation
        weight = ratio(shape.deviation * years, shape.deviation @ years, if_zero=0)
        weight *= np.clip(of_options / shape.unmargined_deviation, _LINEAR_WEIGHT, 1)
        early = positive_part(shape.mean - self.plan.units.nica[unit], shape.deviation) * (shape.time <= 1)
        while len(found) < _MOST_EXTRA_DATES:
            weights = _weights(shape, np.union1d(dates, found))
            error, unlike, step = weight * np.minimum(weights.jump, 1), weights.jump > _SMALL_JUMP, weights.dates[0]
            by_step = np.bincount(step, error)
            highest, seen = (np.maximum.accumulate(each) * (shape.time <= 1) for each in (early, early * ~unlike))
            if (highest - seen) @ years > _MISSED_PEAK * highest @ years:
                place = int(np.argmax(highest - seen)) - 1
            elif by_step.max() > _MATERIAL_STEP:
                place = np.searchsorted(np.cumsum(error * (step == by_step.argmax())), by_step.max() / 2)
            else:
                break
            place += not unlike[place]
            found.append(shape.time[place : place + 2].mean())
        return np.unique(found)

    def curve(self, unit: int, points: SimulatedPoints) -> ExposureCurve:
        """Exposure until the unit ends, or to the last of the points."""
        units, (shape, points, weights) = self.plan.units, self._through(unit, points)
        times, discount, agreed = shape.time, shape.discount, shape.independent_amount
        ours, theirs = self._exposed_to_move(unit, times, points.time)
        on_paths, due, ee = self._exposure(unit, shape, points, weights, ours)
        owed = (units.own_nica[unit] + agreed) * discount - shape.mean
        nee = weights.positive_part(owed, points.mean_nee, points.discounted_nee)
        if theirs.any():
            nee = np.where(theirs, np.maximum(weights.following(shape.nee_of_move, points.discounted_nee), 0), nee)
        undiscounting = ratio((points.ee - points.ee_addon) * discount[weights.at], on_paths, if_zero=1)
        prudence = np.zeros((2, len(times)))
        if (estimated := self._estimated(unit, times)) is not None:
            shift, (to_us, to_them) = estimated[0] * discount, estimated[1:] * discount**2
            prudence[0] = ee + shape.addon * discount
            prudence[0] -= best_estimate(weights.following(due, points.mean_ee), ee, shift, to_us)
            prudence[1] = nee - best_estimate(weights.following(owed, points.mean_nee), nee, -shift, to_them)
        return ExposureCurve(
            ee_prudence=prudence[0],
            nee_prudence=prudence[1],
            time=times,
            ee=ee * weights.level(undiscounting) / discount + shape.addon,
            discounted_ee=ee + shape.addon * discount,
            discounted_nee=nee,
            discounted_collateral=weights.following(shape.collateral, points.discounted_collateral),
        )

    def discounted_ee(self, unit: int, points: SimulatedPoints) -> tuple[Floats, Floats]:
        """The times and that one column of `curve`."""
        shape, points, weights = self._through(unit, points)
        ours, _ = self._exposed_to_move(unit, shape.time, points.time)
        return shape.time, self._exposure(unit, shape, points, weights, ours)[2] + shape.addon * shape.discount

    def _through(self, unit: int, points: SimulatedPoints) -> tuple[_Approximation, SimulatedPoints, _Weights]:
        """The approximation, the points within the unit's life, and what carries them to its times."""
        shape = self._approximation(unit, points.time, points.time[-1])
        points = points[points.time <= shape.time[-1]]
        return shape, points, _weights(shape, points.time, resets=bool(self._has_resets[unit]))

    def _exposure(
        self, unit: int, shape: _Approximation, points: SimulatedPoints, weights: _Weights, to_move: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """Discounted, and without the add-on: EE on the dates, and by time the mean that is due to us, and EE."""
        on_paths = np.maximum(points.discounted_ee.T - points.ee_addon.T * shape.discount[..., weights.at], 0)
        due = shape.mean - (self.plan.units.nica[unit] + shape.independent_amount) * shape.discount
        ee = weights.positive_part(due, points.mean_ee.T, on_paths)
        if to_move.any():
            ee = np.where(to_move, np.maximum(weights.following(shape.ee_of_move, on_paths), 0), ee)
        return on_paths, due, ee

    def _estimated(self, unit: int, times: Floats) -> Floats | None:
        """What `by_account` gives, for the whole unit; None if all of its risk is simulated."""
        if not self._has_estimates[unit]:
            return None
        held = [(account, trades[trades.estimated]) for account, trades, _ in self._accounts(unit)]
        curve = self.assumptions.discount
        found = [
            by_account(moves(trades, times, curve), trades.driver, trades.column(0), account, times)
            for account, trades in held
            if len(trades)
        ]
        return np.sum(found, axis=0)[:, 0]

    @cached_property
    def _has_resets(self) -> Bools:
        return np.isin(np.arange(len(self.plan.units)), self.plan.trades.unit[self.plan.terms.resets.trade])

    @cached_property
    def _has_estimates(self) -> Bools:
        return np.isin(np.arange(len(self.plan.units)), self.plan.trades.unit[self.plan.trades.estimated])

    def _approximation(self, unit: int, dates: Floats, until: float) -> _Approximation:
        """From today to just before the unit ends, or to `until`."""
        accounts, assumed = self._accounts(unit), self.assumptions
        times = self._times(accounts, dates, min(self.plan.units.horizon[unit] - INSTANT, until))
        discount = self._discount(times)
        gross, net, variance, unmargined, agreed, addon = np.zeros((6, *discount.shape))
        for account, trades, flows in accounts:
            value = normal_value(flows, assumed.model, times, account.margin_period.item(), self._covariance())
            value = _with_residuals(value, trades, times, discount)
            mean, deviation, of_move = normal.after_margin(value, account, times, discount, assumed.withholds_payments)
            gross, net, variance = gross + value.mean, net + mean, variance + deviation**2
            unmargined += value.deviation
            agreed += account.independent_amount * (times > account.margin_period)
            if trades.addon.any():
                yearly = yearly_deviations(trades[trades.addon > 0], times).sum(axis=0)
                addon += addon_exposure(NORMAL_EE * assumed.addon_scale * yearly, account, times)[0]
        return _Approximation(
            time=times, discount=discount, collateral=gross - net, mean=net, deviation=np.sqrt(variance), addon=addon,
            unmargined_deviation=unmargined, ee_of_move=of_move[0], nee_of_move=of_move[1], independent_amount=agreed,
        )  # fmt: skip

    def _exposed_to_move(self, unit: int, times: Floats, dates: Floats) -> tuple[Bools, Bools]:
        """By side and time: where a sole account's side has no threshold or independent collateral, unlike the other.

        Such a side is exposed to the margin period's move alone, which is far from the tail of one normal variable.
        """
        terms = self.plan.accounts[self._contents[1][unit]]
        sole, terms = len(terms) == 1 and self.assumptions.withholds_payments, terms[0]
        plain = sole and terms.margin_period > 0 and terms.independent_amount == terms.mta + terms.own_mta == 0
        after = (times >= dates[dates > terms.margin_period].min(initial=np.inf)) & plain
        return (
            after & (terms.threshold == terms.nica == 0 < terms.own_threshold),
            after & (terms.own_threshold == terms.own_nica == 0 < terms.threshold),
        )

    def _times(self, accounts: list[Account], dates: Floats, end: float) -> Floats:
        """Fine times, the simulated dates, both sides of every jump, and the margin period after each fixing."""
        jumps, kinks = [], []
        for account, trades, flows in accounts:
            paid = np.union1d(flows.settlement, trades.end)
            jumps += [paid, account.margin_period + INSTANT / 2]
            if account.margin_period.item():
                fixings = np.unique(flows.fixing[flows.fixing < flows.settlement])
                kinks += [fixings, fixings + account.margin_period]
            if (resets := np.isfinite(flows.reset)).any():
                since, until = flows.reset[resets, None], flows.settlement[resets, None]
                kinks.append((since + (until - since) * _AFTER_RESET).ravel())
            if not self.assumptions.withholds_payments:
                jumps.append(paid + account.margin_period + INSTANT / 2)
        sides = [*jumps, *(each - INSTANT for each in jumps)]
        times = np.unique(np.concatenate([_FINE_TIMES, dates, [end], *kinks, *sides]))
        return times[(times >= 0) & (times <= end)]


def _with_residuals(value: NormalValue, trades: Trades, times: Floats, discount: Floats) -> NormalValue:
    if not trades.residual.any():
        return value
    amounts = [trades.residual, trades.residual * trades.runs_off / trades.last_payment]
    (today,), (yearly,) = normal.outstanding(times, times.searchsorted(trades.end), trades.column(0), 1, amounts)
    return replace(value, mean=value.mean + (today - yearly * times) * discount)
