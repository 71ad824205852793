"""A book's simulation: its plan, grid and random numbers, its batches, and the profiles that they add up to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.arrays import Ints
from calculations.book.tenors import DAYS_A_YEAR
from calculations.calculation import Calculation
from calculations.progress import through
from calculations.valuation import state
from calculations.valuation.grid import Grid, make_grid
from calculations.valuation.plan import make_plan
from calculations.valuation.sampling import Sampler
from calculations.valuation.simulation import STATISTICS, Run, Simulation
from calculations.valuation.supplied import has_supplied_profile

_BATCH_WORK = 1 << 22  # trades × paths: a second or two, against which a job's own cost is small
_PART_WORK = 200  # what making a part's paths costs, in trades
_MOST_BATCHES = 256
_MOST_CELLS = 1 << 25  # dates × paths


class Simulator:
    """Raises ValueError, with a message for the user, when the settings ask for too much."""

    def __init__(self, calc: Calculation, base: "Simulator | None" = None) -> None:
        """With `base`, on its grid and random numbers, under the current calibration only and without shares."""
        found, settings, rules = calc.working[state.KEY], calc.book.settings, calc.rules
        self.as_of, self.set_names = np.datetime64(calc.book.as_of), calc.portfolio.netting_sets["netting_set"]
        self.plan = make_plan(calc, found.prices, found.offsets, ~has_supplied_profile(calc))
        model, horizon = found.calibration.current, float(self.plan.units.horizon.max(initial=0))
        reuse = base is not None and base.grid.times[-1] >= horizon
        self.grid: Grid = base.grid if base and reuse else make_grid(calc.book.as_of, settings["grid"], horizon)
        paths = int(settings["paths"])
        if len(self.plan.units) and paths * self.grid.steps > _MOST_CELLS:
            raise ValueError(
                f"{paths:,} paths on {self.grid.steps:,} dates are too many. Lower paths or widen the grid."
            )
        stressed, scale = found.calibration.stressed, rules["valuation.addon_stress"]
        moving = np.flatnonzero(model.volatility + (stressed or model).volatility).tolist()
        same = base is not None and reuse and base.run.model.factors == model.factors
        self.run: Run = Run(
            model,
            base.run.sampler
            if base and same
            else Sampler(model.factors, moving, self.grid, paths, int(settings["seed"])),
            found.market.curves[found.market.numbers[model.home]],
            settings["pfe_quantile"],
            withholds=rules["valuation.flows_in_margin_period"] == "withheld",
            attributes=base is None,
        )
        self.stressed = (
            replace(self.run, model=stressed, addon_scale=scale, attributes=False) if stressed and not base else None
        )
        self.batches = self._batches()

    def _batches(self) -> list[list[Ints]]:
        """The largest parts first, each to the batch that has the least so far."""
        unit, units = self.plan.trades.unit, self.plan.units
        sizes = np.bincount(unit[unit >= 0], minlength=len(units))
        # A margined part is valued twice on each date.
        work = [int((sizes[part].sum() + _PART_WORK) * (2 if units.lag[part[0]] else 1)) for part in self.plan.parts]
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
        if whole.duplicated(["unit", "step"]).any():
            raise ValueError("The simulated batches overlap, so they are not this book's.")
        return whole, pd.concat([*trades, *(each for _, each in rest)], ignore_index=True)

    def _simulate_part(self, part: Ints) -> tuple[pd.DataFrame, pd.DataFrame]:
        done = Simulation(self.run, self.plan, part)
        unit, step = np.nonzero(np.arange(len(done.times)) < self.grid.rows_to(done.units.horizon)[:, None])
        figures = {name: values[unit, step] for name, values in done.figures.items()}
        trade, date = np.nonzero(done.times < done.trades.ends[: len(done.shares), None])
        ee, nee = done.shares[trade, date].T
        shares = {"trade_index": done.members[trade], "step": date, "discounted_ee": ee, "discounted_nee": nee}
        del done  # its paths, before the stressed ones are made
        if self.stressed:
            figures["stressed_ee"] = Simulation(self.stressed, self.plan, part).figures["ee"][unit, step]
        return pd.DataFrame({"unit": part[unit], "step": step, **figures}), pd.DataFrame(shares)

    def profiles(self, units: pd.DataFrame) -> pd.DataFrame:
        """Each set's profile: the sum of its units'."""
        rows = units.sort_values(["unit", "step"])
        rows["set_index"] = self.plan.units.set[rows["unit"]]
        sums = rows.groupby(["set_index", "step"], as_index=False)[
            [*STATISTICS, *["stressed_ee"] * bool(self.stressed)]
        ].sum()
        days = self.grid.days[sums.pop("step")]
        return sums.assign(
            netting_set=self.set_names.array.take(sums["set_index"]),
            date=(self.as_of + days.astype("timedelta64[D]")).astype("datetime64[s]"),
            time=days / DAYS_A_YEAR,
            discount_factor=self.run.discount.discount(days / DAYS_A_YEAR),
            source="simulated",
        )

    def trade_exposures(self, shares: pd.DataFrame, trades: pd.DataFrame) -> pd.DataFrame:
        rows = shares.sort_values(["trade_index", "step"], ignore_index=True)
        index = rows["trade_index"].to_numpy()
        return rows.drop(columns="step").assign(
            trade_id=trades["trade_id"].array.take(index),
            set_index=trades["set_index"].to_numpy()[index],
            time=self.grid.times[rows["step"]],
        )
