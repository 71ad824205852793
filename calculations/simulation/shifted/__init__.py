"""Discounted EE under many small shifts of the market, in one pass over the paths.

It gives what simulating each shift anew gives, to rounding. A shift of curves or exchange rates leaves the paths as
they are, and one of a volatility moves one currency's. So only the terms that a shift changes are valued again.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats
from calculations.core.progress import through
from calculations.simulation.profiles import make_profiles
from calculations.simulation.shifted.changes import Change, change_of, compact, shares_paths, split
from calculations.simulation.shifted.exposure import shifted_exposure
from calculations.simulation.shifted.periods import shared_profiles
from calculations.simulation.simulator import FIGURES, Simulator
from calculations.simulation.statistics import STATISTICS

_KEPT = ["netting_set", "time", "discounted_ee", "period_discounted_ee"]


@dataclass(frozen=True)
class Shifts:
    base: Simulator
    others: list[Simulator]
    changes: dict[int, Change]  # by place among the others. One that does not share today's paths has none

    def profiles(self, sets: Bools) -> pd.DataFrame:
        """Those netting sets' discounted EE, with the number of each `shift`. It may be blank beside a mean."""
        found, sharing = dict[int, pd.DataFrame](), [self.others[number] for number in self.changes]
        if sharing:
            found.update(zip(self.changes, shared_profiles(sharing, *self._statistics(sets), sets), strict=True))
        for number in set(range(len(self.others))) - set(found):
            other = replace(self.others[number])  # what it works out goes with this copy
            found[number] = make_profiles(other, other.completed()[0]).of_sets(sets)[0]
        tables = [found[number].reindex(columns=_KEPT).assign(shift=number) for number in sorted(found)]
        return pd.concat(tables, ignore_index=True)

    def _statistics(self, sets: Bools) -> tuple[pd.DataFrame, dict[str, Floats]]:
        """A table with every figure nil, and those on which discounted EE rests, by change and row."""
        base, plan = self.base, self.base.plan
        unmoved, wanted = np.zeros(len(base.current.model.currencies), bool), sets[plan.units.netting_set]
        today = Change(plan, base.current, unmoved, np.ones(len(unmoved)), plan.trades.column(False))
        places, figures = [], []
        for whole in through([units for units in base.partitions if wanted[units].any()]):
            for units, sampler in base.samplers(whole[wanted[whole]]):
                grid, changes = sampler.grid, [each.of(units) for each in self.changes.values()]
                found = shifted_exposure(today.of(units), changes, sampler)
                unit, step = np.nonzero(np.arange(len(grid.times)) < grid.rows_to(plan.units.horizon[units])[:, None])
                place = {"unit": units[unit], "step": step, "time": grid.times[step], "default_dates": grid.is_default}
                places.append(pd.DataFrame(place))
                figures.append({name: values[:, unit, step] for name, values in found.items()})
        rows = pd.concat(places, ignore_index=True).assign(**dict.fromkeys((*STATISTICS, *FIGURES), 0.0))
        order = np.lexsort([rows[name] for name in ("step", "unit", "default_dates")])
        return rows.take(order), {name: np.hstack([each[name] for each in figures])[:, order] for name in figures[0]}


def make_shifts(base: Simulator, simulators: Iterable[Simulator]) -> Shifts:
    terms, others, changes = split(base.plan.terms), [], {}
    for number, other in enumerate(simulators):
        others.append(compact(other, base))
        if shares_paths(base, other):
            changes[number] = change_of(terms, base.current.model, other)
    return Shifts(base, others, changes)
