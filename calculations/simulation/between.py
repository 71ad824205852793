"""A netted group's exposure between its simulated dates, where it grows like √t and jumps at each payment.

On a simulated date, exposure is read as that of a normal variable, with the simulated mean and an implied deviation.
Between dates both follow the group's outline, which knows the payments. So the curve passes through every simulated
figure, much as option prices are interpolated through their implied volatilities.
"""

from functools import cached_property, reduce
from operator import add

import numpy as np
from scipy.special import ndtr

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, ratio
from calculations.market.model.factors import Model
from calculations.pricing.terms import Rows
from calculations.simulation.addon import NORMAL_EE, addon_exposure, yearly_deviations
from calculations.simulation.outline import Outline, after_margin, density, linear_flows, outline, still_to_come
from calculations.simulation.plan import Plan
from calculations.simulation.statistics import Run

INSTANT = 1e-9  # years: just before or after a jump
READ = ("ee", "ee_addon", "discounted_ee", "discounted_nee", "discounted_collateral", "mean_ee", "mean_nee")

# Close enough for the trapezium rule: each 8% later than the last, from a quarter of an hour, and at most a quarter.
_FINE_TIMES = np.append(np.geomspace(0.01 / DAYS_A_YEAR, 3, 150), np.arange(3.25, 200, 0.25))
_SMALL_JUMP = 0.1  # of the deviation: a payment that sets two times as far apart as a whole step does
_DOUBTFUL, _MOST_FURTHER = 0.001, 8  # of all the deviation over time, in one step; and dates
_LINEAR = 0.1  # the doubt about trades that are no options, against options
_UNSEEN_PEAK = 0.02  # of effective EPE
_MOST_GROWTH = 1.5  # of a simulated date's departure from the outline, within one step
_UNSEEN, _NEVER = 3.0, 6.0  # deviations beyond which the paths may show no exposure, and beyond which there is none


def _time_value(distance: Floats) -> Floats:
    """What a unit of deviation adds to a normal variable's positive part, at so many deviations from zero."""
    return density(distance) - distance * ndtr(-distance)


def _positive_part(mean: Floats, deviation: Floats) -> Floats:
    distance = np.minimum(ratio(np.abs(mean), deviation, if_zero=_NEVER), _NEVER)
    return np.maximum(mean, 0) + deviation * _time_value(distance) * (distance < _NEVER)


_DISTANCES = np.linspace(_NEVER, 0, 1201)
_LOG_SHARES = np.log(_time_value(_DISTANCES) / (_time_value(_DISTANCES) + _DISTANCES))


def implied_deviation(mean: Floats, positive_part: Floats) -> Floats:
    """That of the normal variable with this mean and expected positive part; 0 where the mean explains all of it."""
    extra = np.maximum(positive_part - np.maximum(mean, 0), 0)
    log_share = np.log(np.maximum(ratio(extra, extra + np.abs(mean), if_zero=0), np.finfo(float).tiny))
    distance = np.interp(log_share, _LOG_SHARES, _DISTANCES)
    return (extra + np.abs(mean)) / (_time_value(distance) + distance) * (distance < _NEVER)


class _Blend:
    """Carries figures from the simulated dates to all times. Of its two dates, a time leans to the more alike."""

    def __init__(self, times: Floats, dates: Floats, mean: Floats, deviation: Floats) -> None:
        self.mean, self.deviation, self.at = mean, deviation, np.searchsorted(times, dates)
        before = np.searchsorted(dates, times, side="right") - 1
        after = np.minimum(before + 1, len(dates) - 1)
        change = (np.abs(np.diff(mean)) + np.abs(np.diff(deviation))) / (deviation[1:] + deviation[:-1])
        jumps = np.square(np.minimum(change, 3) / _SMALL_JUMP) * (np.diff(times) < 2 * INSTANT)
        jumped = np.append(0, jumps.cumsum())
        clock = jumped + np.interp(times, dates, np.arange(len(dates)))
        later = ratio(clock - clock[self.at[before]], clock[self.at[after]] - clock[self.at[before]], if_zero=0)
        before = np.where(times > 0, np.maximum(before, 1), 0)  # today has no deviation to learn from
        self.ends, self.weights = np.array([before, np.where(times > 0, after, 0)]), np.array([1 - later, later])
        self.growth = np.minimum(deviation / deviation[self.at][self.ends], _MOST_GROWTH)
        self.unlikeness = _SMALL_JUMP * np.sqrt(np.abs(jumped - jumped[self.at][self.ends]).min(axis=0))

    def level(self, on_dates: Floats) -> Floats:
        return (self.weights * on_dates[self.ends]).sum(axis=0)

    def following(self, shape: Floats, on_dates: Floats) -> Floats:
        """The shape, moved so that it passes through the figures."""
        return shape + (self.weights * self.growth * (on_dates - shape[self.at])[self.ends]).sum(axis=0)

    def positive_part(self, shape: Floats, means: Floats, positive_parts: Floats) -> Floats:
        outlined, implied = self.deviation[self.at], implied_deviation(means, positive_parts)
        unseen = implied == 0
        implied = np.where(unseen & (np.abs(means) > _UNSEEN * outlined), outlined, implied)
        deviation = self.level(np.minimum(implied / outlined, 1)) * self.deviation
        deviation += self.following(np.zeros(len(shape)), np.maximum(implied - outlined, 0))
        deviation *= ~(unseen[self.ends].all(axis=0) & (self.unlikeness < _SMALL_JUMP))
        curve = _positive_part(self.following(shape, means), deviation)
        curve[self.at] = positive_parts
        return curve


class _Grouped:
    """Rows, to be taken a group at a time."""

    def __init__(self, rows: Rows, group: Ints) -> None:
        self.rows, self.order = rows, np.argsort(group, kind="stable")
        self.group = group[self.order]

    def numbers(self, group: int) -> Ints:
        return self.order[slice(*np.searchsorted(self.group, [group, group + 1]))]

    def __getitem__(self, group: int) -> Rows:
        return self.rows[self.numbers(group)]


class Between:
    """The curves of a plan's units under one calibration."""

    def __init__(self, run: Run, plan: Plan) -> None:
        self.run, self.plan = run, plan
        self._accounts = _Grouped(plan.accounts, plan.accounts.unit)
        self._trades = _Grouped(plan.trades, plan.trades.account)

    @cached_property
    def _flows(self) -> _Grouped:
        flows = linear_flows(self.plan.terms, self.run.model, len(self.plan.trades))
        return _Grouped(flows, self.plan.trades.account[flows.trade])

    def _flows_of(self, unit: int) -> Rows:
        return reduce(add, (self._flows[number] for number in self._accounts.numbers(unit)))

    def deviation(self, unit: int, model: Model, times: Floats) -> Floats:
        """Of the unit's value before margin, were its flows to move as in `model`."""
        return outline(self._flows_of(unit), model, times).deviation

    def further_times(self, unit: int, dates: Floats) -> Floats:
        """Where a unit needs simulating beside `dates`: in stretches between large payments that are unlike any date.

        One gets a date if it holds a peak of the first year, or weighs in the whole. Options count for most, since the
        outline carries them worst.
        """
        flows, found = self._flows_of(unit), list[float]()
        if len(np.unique(flows.paid)) < 2:
            return np.array(found)
        shape, dates = self._shape(unit, dates, np.inf), dates[dates < self.plan.units.horizon[unit]]
        years, optional = np.diff(shape.time, append=shape.time[-1]), np.zeros(len(shape))
        if flows.is_option.any():
            optional = outline(flows[flows.is_option], self.run.model, shape.time).deviation / shape.unmargined
        weight = ratio(shape.deviation * years, shape.deviation @ years, if_zero=0) * np.clip(optional, _LINEAR, 1)
        early = _positive_part(shape.net - self.plan.units.cover[unit], shape.deviation) * (shape.time <= 1)
        while len(found) < _MOST_FURTHER:
            blend = _Blend(shape.time, np.union1d(dates, found), shape.net, shape.deviation)
            doubt, unlike = weight * np.minimum(blend.unlikeness, 1), blend.unlikeness > _SMALL_JUMP
            by_step = np.bincount(blend.ends[0], doubt)
            highest, seen = (np.maximum.accumulate(each) * (shape.time <= 1) for each in (early, early * ~unlike))
            if (highest - seen) @ years > _UNSEEN_PEAK * highest @ years:
                place = int(np.argmax(highest - seen)) - 1
            elif by_step.max() > _DOUBTFUL:
                place = np.searchsorted(np.cumsum(doubt * (blend.ends[0] == by_step.argmax())), by_step.max() / 2)
            else:
                break
            place += not unlike[place]
            found.append(shape.time[place : place + 2].mean())
        return np.unique(found)

    def _shape(self, unit: int, dates: Floats, until: float) -> Rows:
        """The outline of the unit after margin, from today to just before it ends, or to `until`."""
        accounts = [
            (self.plan.accounts[n : n + 1], self._trades[n], self._flows[n]) for n in self._accounts.numbers(unit)
        ]
        times = self._times(accounts, dates, min(self.plan.units.horizon[unit] - INSTANT, until))
        discount = self.run.discount.discount(times)
        value, net, variance, unmargined, agreed, addon = np.zeros((6, len(times)))
        for account, trades, flows in accounts:
            whole = outline(flows, self.run.model, times, account.lag.item())
            whole = self._with_offsets(whole, trades, times, discount)
            mean, deviation, moves = after_margin(whole, account, times, discount, withholds=self.run.withholds)
            value, net, variance = value + whole.mean, net + mean, variance + deviation**2
            unmargined += whole.deviation
            agreed += account.contractual * (times > account.lag)
            if trades.addon.any():
                yearly = yearly_deviations(trades[trades.addon > 0], times).sum(axis=0)
                addon += addon_exposure(NORMAL_EE * self.run.addon_scale * yearly, account, times)[0]
        figures = {"collateral": value - net, "net": net, "deviation": np.sqrt(variance), "agreed": agreed}
        figures |= {"ee_of_move": moves[0], "nee_of_move": moves[1]}  # of the last account; see `_called_at_once`
        return Rows(time=times, discount=discount, addon=addon, unmargined=unmargined, **figures)

    def _called_at_once(self, unit: int, times: Floats, dates: Floats) -> tuple[Bools, Bools]:
        """By side and time: where it has no threshold and the other side has, and nothing else covers it.

        Such a side is exposed to the margin period's move alone, which is far from the tail of one normal variable.
        """
        terms = self._accounts[unit]
        plain = len(terms) == 1 and self.run.withholds and (terms.lag > 0) & (terms.contractual == 0)
        after = (times >= dates[dates > terms.lag[0]].min(initial=np.inf)) & plain & (terms.mta + terms.own_mta == 0)[0]
        return (
            after & (terms.threshold[0] == terms.cover[0] == 0 < terms.own_threshold[0]),
            after & (terms.own_threshold[0] == terms.own_cover[0] == 0 < terms.threshold[0]),
        )

    def curve(self, unit: int, simulated: Rows) -> Rows:
        """Exposure until the unit ends, or to the last of the dates. `simulated` has their `time` and `READ`."""
        terms, shape = self.plan.units[unit : unit + 1], self._shape(unit, simulated.time, simulated.time[-1])
        times, discount, net, agreed, addon = shape.time, shape.discount, shape.net, shape.agreed, shape.addon
        simulated = simulated[simulated.time <= times[-1]]
        blend = _Blend(times, simulated.time, net, shape.deviation)
        on_paths = np.maximum(simulated.discounted_ee - simulated.ee_addon * discount[blend.at], 0)
        ee = blend.positive_part(net - (terms.cover + agreed) * discount, simulated.mean_ee, on_paths)
        owed = (terms.own_cover + agreed) * discount - net
        nee = blend.positive_part(owed, simulated.mean_nee, simulated.discounted_nee)
        ours, theirs = self._called_at_once(unit, times, simulated.time)
        if ours.any():
            ee = np.where(ours, np.maximum(blend.following(shape.ee_of_move, on_paths), 0), ee)
        if theirs.any():
            nee = np.where(theirs, np.maximum(blend.following(shape.nee_of_move, simulated.discounted_nee), 0), nee)
        undiscounting = ratio((simulated.ee - simulated.ee_addon) * discount[blend.at], on_paths, if_zero=1)
        return Rows(
            time=times,
            ee=ee * blend.level(undiscounting) / discount + addon,
            discounted_ee=ee + addon * discount,
            discounted_nee=nee,
            discounted_collateral=blend.following(shape.collateral, simulated.discounted_collateral),
        )

    def _times(self, accounts: list[tuple[Rows, Rows, Rows]], dates: Floats, end: float) -> Floats:
        """Fine times, the simulated dates, both sides of every jump, and the margin period after each fixing."""
        jumps, bends = [], []
        for account, trades, flows in accounts:
            paid = np.union1d(flows.paid, trades.ends)
            jumps += [paid, account.lag + INSTANT / 2]
            if account.lag.item():
                fixings = np.unique(flows.fix[flows.fix < flows.paid])
                bends += [fixings, fixings + account.lag]
            if not self.run.withholds:
                jumps.append(paid + account.lag + INSTANT / 2)
        sides = [*jumps, *(each - INSTANT for each in jumps)]
        times = np.unique(np.concatenate([_FINE_TIMES, dates, [end], *bends, *sides]))
        return times[(times >= 0) & (times <= end)]

    @staticmethod
    def _with_offsets(value: Outline, trades: Rows, times: Floats, discount: Floats) -> Outline:
        if not trades.offset.any():
            return value
        amounts = np.array([trades.offset, trades.offset * trades.runs_off / trades.last])
        (today,), (yearly,) = still_to_come(times, trades.ends, np.zeros(len(trades), np.intp), 1, amounts)
        return Outline(value.mean + (today - yearly * times) * discount, value.deviation, value.move)
