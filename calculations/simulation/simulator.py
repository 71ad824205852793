"""A book's simulation: all on which it depends, and the batches in which its statistics are made."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.progress import through
from calculations.language import say
from calculations.pricing.state import Priced
from calculations.simulation.interpolation import Interpolation, SimulatedPoints
from calculations.simulation.paths.grid import Grid, first_step, make_grid
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.statistics import Assumptions, simulate
from calculations.simulation.statistics.plan import Plan, make_plan, partition
from calculations.simulation.statistics.sampling_error import measures_with_errors
from calculations.stages.calculation import Calculation

Tables = tuple[pd.DataFrame, pd.DataFrame]  # the statistics by unit and step, and the contributions by trade and step
FIGURES = [field.name for field in fields(SimulatedPoints)[1:]]

_BATCH_WORK = 1 << 22  # trades × paths: a second or two, against which a job's own cost is small
_PARTITION_WORK = 200  # what making a partition's paths costs, in trades
_MOST_BATCHES = 256
_MOST_CELLS = 1 << 25  # dates × paths


@dataclass(frozen=True)
class Simulator:
    """Its fields are plain data, so their digest names its results."""

    as_of: date
    set_names: pd.Series
    plan: Plan
    current: Assumptions
    stressed: Assumptions | None
    grid: Grid
    moving: list[int]  # the factors that have a volatility in either calibration
    paths: int
    seed: int
    base: "Simulator | None"  # that of today's market, if this is another's

    @cached_property
    def sampler(self) -> Sampler:
        base, model = self.base, self.current.model
        if base and base.grid is self.grid and base.current.model.factors == model.factors:
            return base.sampler
        return Sampler(model, self.moving, self.grid, self.paths, self.seed)

    @cached_property
    def interpolation(self) -> Interpolation:
        return Interpolation(self.plan, self.current)

    @cached_property
    def refined(self) -> Bools:
        """By netting set: a trade is gone by a regular grid's first date, so that step takes the default dates too."""
        trades = self.plan.trades
        missed = (trades.unit >= 0) & (trades.end <= self.grid.times[1]) & (not self.grid.is_default)
        return np.isin(np.arange(len(self.set_names)), self.plan.units.netting_set[trades.unit[missed]])

    @cached_property
    def partitions(self) -> list[Ints]:
        return partition(self.plan, self.paths)

    @cached_property
    def batches(self) -> list[list[Ints]]:
        """The largest partitions first, each to the batch that has the least so far."""
        unit, accounts = self.plan.trades.unit, self.plan.accounts
        sizes = np.bincount(unit[unit >= 0], minlength=len(self.plan.units))
        valuations = 1 + (np.bincount(accounts.unit, accounts.margin_period, len(sizes)) > 0)  # on each date
        work = [int((sizes[units].sum() + _PARTITION_WORK) * valuations[units[0]]) for units in self.partitions]
        count = min(-(-sum(work) * self.paths // _BATCH_WORK), _MOST_BATCHES, len(work))
        batches, loads = [list[Ints]() for _ in range(count)], np.zeros(count)
        for number in np.argsort(-np.array(work), kind="stable"):
            batches[loads.argmin()].append(self.partitions[number])
            loads[loads.argmin()] += work[number]
        return batches

    def simulate_batch(self, number: int) -> Tables:
        return _joined(map(self._simulate_partition, self.batches[number]))

    def completed(self, given: Sequence[Tables] = (), sets: Bools | None = None) -> Tables:
        """For those sets, or for all: from the tables given, however they were batched, and what they lack."""
        done = np.zeros(len(self.plan.units), bool) if sets is None else ~sets[self.plan.units.netting_set]
        for rows, _ in given:
            done[rows["unit"]] = True
        lacking = [units[~done[units]] for units in self.partitions if not done[units].all()]
        whole = _joined([*given, *map(self._simulate_partition, through(lacking))])
        if given and whole[0].duplicated(["unit", "default_dates", "step"]).any():
            raise ValueError("The simulated batches overlap, so they are not this book's.")
        return whole

    @cached_property
    def _first_step(self) -> Sampler:
        return self.sampler.on(first_step(self.as_of, self.grid))

    @cached_property
    def _extra_times(self) -> Callable[[int], Floats]:
        return cache(partial(self.interpolation.extra_times, dates=self.grid.times))

    def _simulate_partition(self, units: Ints) -> Tables:
        return _joined(self._tables(some, sampler) for some, sampler in self.samplers(units))

    def samplers(self, units: Ints) -> Iterator[tuple[Ints, Sampler]]:
        """A unit may add dates of its own. Another market keeps today's, so that a small shift moves little."""
        dated = self.base if self.base and np.array_equal(self.base.plan.trades.unit, self.plan.trades.unit) else self
        extra = [dated._extra_times(unit) if self.grid.is_default else np.empty(0) for unit in units.tolist()]
        apart = np.array([len(times) > 0 for times in extra])
        if not apart.all():
            yield units[~apart], self.sampler
        for place in np.flatnonzero(apart):
            yield units[[place]], self.sampler.on(self.grid.with_times(extra[place]))
        if len(refined := units[self.refined[self.plan.units.netting_set[units]]]):
            yield refined, self._first_step

    def _tables(self, units: Ints, sampler: Sampler) -> Tables:
        plan, grid = self.plan.of(units), sampler.grid
        found = simulate(plan, self.current, sampler)
        unit, step = np.nonzero(np.arange(len(found.times)) < grid.rows_to(plan.units.horizon)[:, None])
        figures = {name: values[unit, step] for name, values in found.figures.items()}
        if self.current.allocates:
            errors = measures_with_errors(found.times, plan.units.horizon, found.blocks, found.figures["ee_addon"])
            figures |= {name: values[unit] * (step == 0) for name, values in errors.items()}
        if self.stressed:
            stressed = simulate(plan, self.stressed, sampler).figures
            figures |= {f"stressed_{name}": stressed[name][unit, step] for name in FIGURES}
        dated = {"default_dates": grid.is_default}
        by_unit = pd.DataFrame({"unit": units[unit], "step": step, "time": grid.times[step], **figures, **dated})
        trade, step = np.nonzero(found.times < plan.trades.end[: len(found.contributions), None])
        sides = dict(zip(("discounted_ee", "discounted_nee"), found.contributions[trade, step].T, strict=True))
        by_trade = {"trade_index": plan.trades.index[trade], "step": step, "time": grid.times[step]}
        return by_unit, pd.DataFrame(sides | by_trade | dated)


def _joined(tables: Iterable[Tables]) -> Tables:
    by_unit, by_trade = zip(*tables, strict=True)
    if len(by_unit) == 1:
        return by_unit[0], by_trade[0]
    return pd.concat(by_unit, ignore_index=True), pd.concat(by_trade, ignore_index=True)


def make_simulator(calc: Calculation, priced: Priced, base: Simulator | None = None) -> Simulator:
    """With `base`: on its grid and random numbers, under the current calibration only, and without contributions.

    Raises ValueError, with a message for the user, when the settings ask for too much.
    """
    as_of, settings, rules = calc.book.as_of, calc.book.settings, calc.rules
    plan, paths = make_plan(calc, priced.prices, priced.differences), int(settings["paths"])
    horizon = float(plan.units.horizon.max(initial=0))
    grid = base.grid if base and base.grid.times[-1] >= horizon else make_grid(as_of, settings["grid"], horizon)
    if len(plan.units) and paths * grid.steps > _MOST_CELLS:
        fault = say("{paths:,} paths on {steps:,} dates are too many. Lower paths, or give a wider grid.")
        raise ValueError(fault.format(paths=paths, steps=grid.steps))
    model, under_stress = priced.calibration.current, priced.calibration.stressed
    withholds = rules["valuation.flows_in_margin_period"] == "withheld"
    today = Assumptions(model, priced.market.curve_of(model.home), settings["pfe_quantile"], withholds)
    current, stressed = replace(today, allocates=base is None), None
    if under_stress and not base:
        stressed = replace(today, model=under_stress, addon_scale=rules["valuation.addon_stress"])
    moving = np.flatnonzero(model.volatility + (under_stress or model).volatility).tolist()
    names = calc.portfolio.netting_sets["netting_set"]
    return Simulator(as_of, names, plan, current, stressed, grid, moving, paths, int(settings["seed"]), base)
