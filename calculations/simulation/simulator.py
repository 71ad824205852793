"""A book's simulation: its plan, grid and random numbers, and the batches in which its statistics are made."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.progress import through
from calculations.pricing import state
from calculations.simulation.between import READ, Between
from calculations.simulation.grid import Grid, first_step, make_grid
from calculations.simulation.plan import make_plan
from calculations.simulation.sampling import Sampler
from calculations.simulation.sampling_error import measures_with_errors
from calculations.simulation.statistics import Run, Simulation
from calculations.stages.calculation import Calculation

_BATCH_WORK = 1 << 22  # trades × paths: a second or two, against which a job's own cost is small
_PART_WORK = 200  # what making a part's paths costs, in trades
_MOST_BATCHES = 256
_MOST_CELLS = 1 << 25  # dates × paths


class Simulator:
    """Raises ValueError, with a message for the user, when the settings ask for too much."""

    def __init__(self, calc: Calculation, base: "Simulator | None" = None) -> None:
        """With `base`, on its grid and random numbers, under the current calibration only and without shares."""
        found, settings, rules = calc[state.Priced], calc.book.settings, calc.rules
        self.as_of, self.set_names = np.datetime64(calc.book.as_of), calc.portfolio.netting_sets["netting_set"]
        self.plan = make_plan(calc, found.prices, found.offsets, ~calc.portfolio.has_supplied_profile())
        model, horizon = found.calibration.current, float(self.plan.units.horizon.max(initial=0))
        reuse = base is not None and base.grid.times[-1] >= horizon
        self.grid: Grid = base.grid if base and reuse else make_grid(calc.book.as_of, settings["grid"], horizon)
        paths, seed = int(settings["paths"]), int(settings["seed"])
        if len(self.plan.units) and paths * self.grid.steps > _MOST_CELLS:
            raise ValueError(
                f"{paths:,} paths on {self.grid.steps:,} dates are too many. Lower paths, or give a wider grid."
            )
        stressed, scale = found.calibration.stressed, rules["valuation.addon_stress"]
        moving = np.flatnonzero(model.volatility + (stressed or model).volatility).tolist()
        same = base is not None and reuse and base.run.model.factors == model.factors
        self.run: Run = Run(
            model,
            base.run.sampler if base and same else Sampler(model, moving, self.grid, paths, seed),
            found.market.curves[found.market.numbers[model.home]],
            settings["pfe_quantile"],
            withholds=rules["valuation.flows_in_margin_period"] == "withheld",
            attributes=base is None,
        )
        self.stressed = (
            replace(self.run, model=stressed, addon_scale=scale, attributes=False) if stressed and not base else None
        )
        self._known_times: dict[int, Floats] = {}
        self.between = Between(self.run, self.plan)
        # Another market keeps the dates of today's, so that a small shift moves the figures by little.
        self._further: Callable[[int], Floats] = (
            base._further if base and np.array_equal(base.plan.trades.unit, self.plan.trades.unit) else self._own_times
        )
        self.followed = self._followed()
        self._first_step = self.run.sampler.on(first_step(calc.book.as_of, self.grid))
        self.batches = self._batches()

    def _own_times(self, unit: int) -> Floats:
        if unit not in self._known_times:
            self._known_times[unit] = self.between.further_times(unit, self.grid.times)
        return self._known_times[unit]

    def _followed(self) -> Bools:
        """By netting set: those that have a trade which is gone by a regular grid's first date."""
        trades = self.plan.trades
        missed = (trades.unit >= 0) & (trades.ends <= self.grid.times[1]) & (not self.grid.is_ladder)
        return np.isin(np.arange(len(self.set_names)), self.plan.units.set[trades.unit[missed]])

    def _batches(self) -> list[list[Ints]]:
        """The largest parts first, each to the batch that has the least so far."""
        unit, accounts = self.plan.trades.unit, self.plan.accounts
        sizes = np.bincount(unit[unit >= 0], minlength=len(self.plan.units))
        margined = np.bincount(accounts.unit, accounts.lag, len(sizes)) > 0
        # A margined part is valued twice on each date.
        work = [int((sizes[part].sum() + _PART_WORK) * (2 if margined[part[0]] else 1)) for part in self.plan.parts]
        count = min(-(-sum(work) * self.run.sampler.paths // _BATCH_WORK), _MOST_BATCHES, len(work))
        batches: list[list[Ints]] = [[] for _ in range(count)]
        loads = np.zeros(count)
        for number in np.argsort(-np.array(work), kind="stable"):
            batches[loads.argmin()].append(self.plan.parts[number])
            loads[loads.argmin()] += work[number]
        return batches

    def simulate(self, number: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A batch's statistics by unit and step, and its trades' shares by step."""
        units, trades = zip(*map(self._simulate_part, self.batches[number]), strict=True)
        return pd.concat(units, ignore_index=True), pd.concat(trades, ignore_index=True)

    def completed(
        self, units: Sequence[pd.DataFrame] = (), trades: Sequence[pd.DataFrame] = ()
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Both tables for the whole book: from those given, however they were batched, and the parts that they lack."""
        done = np.zeros(len(self.plan.units), bool)
        for rows in units:
            done[rows["unit"]] = True
        lacking = [part for part in self.plan.parts if not done[part].all()]
        rest = [self._simulate_part(part) for part in through(lacking)]
        whole = pd.concat([*units, *(each for each, _ in rest)], ignore_index=True)
        if whole.duplicated(["unit", "ladder", "step"]).any():
            raise ValueError("The simulated batches overlap, so they are not this book's.")
        return whole, pd.concat([*trades, *(each for _, each in rest)], ignore_index=True)

    def _simulate_part(self, part: Ints) -> tuple[pd.DataFrame, pd.DataFrame]:
        """On the book's grid, to which a unit may add dates of its own; and a `followed` set on the ladder too."""
        sampler = self.run.sampler
        further = [self._further(unit) if self.grid.is_ladder else np.empty(0) for unit in part.tolist()]
        apart = np.array([len(times) > 0 for times in further])
        found = [] if apart.all() else [self._statistics(part[~apart], sampler)]
        for place in np.flatnonzero(apart):
            found.append(self._statistics(part[[place]], sampler.on(self.grid.with_times(further[place]))))
        if len(followed := part[self.followed[self.plan.units.set[part]]]):
            found.append(self._statistics(followed, self._first_step))
        units, trades = zip(*found, strict=True)
        return pd.concat(units, ignore_index=True), pd.concat(trades, ignore_index=True)

    def _statistics(self, part: Ints, sampler: Sampler) -> tuple[pd.DataFrame, pd.DataFrame]:
        done, grid = Simulation(replace(self.run, sampler=sampler), self.plan, part), sampler.grid
        unit, step = np.nonzero(np.arange(len(done.times)) < grid.rows_to(done.units.horizon)[:, None])
        figures = {name: values[unit, step] for name, values in done.figures.items()}
        if self.run.attributes:
            errors = measures_with_errors(done.times, done.units.horizon, done.blocks, done.figures["ee_addon"])
            figures |= {name: values[unit] * (step == 0) for name, values in errors.items()}
        trade, date = np.nonzero(done.times < done.trades.ends[: len(done.shares), None])
        ee, nee = done.shares[trade, date].T
        shares = {"trade_index": done.members[trade], "step": date, "discounted_ee": ee, "discounted_nee": nee}
        del done  # its paths, before the stressed ones are made
        if self.stressed:
            stressed = Simulation(replace(self.stressed, sampler=sampler), self.plan, part).figures
            figures |= {f"stressed_{name}": stressed[name][unit, step] for name in READ}
        units = pd.DataFrame({"unit": part[unit], "step": step, "time": grid.times[step], **figures})
        trades = pd.DataFrame(shares).assign(time=grid.times[date])
        return units.assign(ladder=grid.is_ladder), trades.assign(ladder=grid.is_ladder)
