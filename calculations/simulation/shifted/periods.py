"""The shifted markets' profiles. On the default dates a unit is interpolated in all like markets at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats
from calculations.core.columns import members
from calculations.simulation.interpolation import Interpolation, SimulatedPoints
from calculations.simulation.interpolation.normal import LinearFlows
from calculations.simulation.profiles import Profiles, make_profiles, running_integral
from calculations.simulation.shifted.changes import aligned
from calculations.simulation.simulator import FIGURES, Simulator
from calculations.simulation.statistics import Assumptions

_MOST_FLOWS = 1 << 15  # of the largest unit, in all the markets that are taken together


@dataclass(frozen=True)
class _Markets(Interpolation):
    """They differ only in the flows' values, the discount curve and the volatilities."""

    together: LinearFlows  # with a column of values for each
    each: list[Assumptions]

    def all_flows(self) -> LinearFlows:
        return self.together

    def _discount(self, times: Floats) -> Floats:
        return np.array([each.discount.discount(times) for each in self.each])

    def _covariance(self) -> Floats:
        return np.array([each.model.covariance for each in self.each])


@dataclass(frozen=True)
class _Group:
    """Markets that are alike, by their numbers."""

    first: Simulator
    flows: LinearFlows  # the first's
    profiles: dict[int, Profiles]
    values: list[Floats]

    def takes(self, other: Simulator, flows: LinearFlows) -> bool:
        one, two = self.first.plan, other.plan
        largest = np.bincount(one.trades.unit[self.flows.trade]).max(initial=0)
        return (
            largest * len(self.values) < _MOST_FLOWS
            and aligned(self.flows, flows, but="value")
            and aligned(one.accounts, two.accounts)
            and np.array_equal(one.trades.residual, two.trades.residual)
            and np.array_equal(one.trades.runs_off, two.trades.runs_off)
            and np.array_equal(one.trades.addon, two.trades.addon)
        )

    def tables(self, sets: Bools) -> Iterator[tuple[int, pd.DataFrame]]:
        plan, profiles = self.first.plan, list(self.profiles.values())
        together = replace(self.flows, value=np.column_stack(self.values))
        markets = _Markets(plan, self.first.current, together, [each.simulator.current for each in profiles])
        points = [each.calibrations[""][1] for each in profiles]
        figures = {name: np.column_stack([getattr(each, name) for each in points]) for name in FIGURES}
        joined, unit_rows = SimulatedPoints(time=points[0].time, **figures), profiles[0].rows[len(plan.units) :]

        tables = [each.of_sets(sets, with_means=False)[0] for each in profiles]
        times, means = tables[0]["time"].to_numpy(), np.full((len(tables), len(tables[0])), np.nan)
        rows_of = members(tables[0]["set_index"].to_numpy(), len(sets))
        for rows, units in zip(rows_of, members(plan.units.netting_set, len(sets)), strict=True):
            if len(rows):
                curves = (markets.discounted_ee(unit, joined[unit_rows[unit]]) for unit in units.tolist())
                bounds = times[rows]
                means[:, rows[1:]] = sum(np.diff(running_integral(*each, bounds)) / np.diff(bounds) for each in curves)
        for number, table, own in zip(self.profiles, tables, means, strict=True):
            yield number, table.assign(period_discounted_ee=own)


def _within(market: Simulator, sets: Bools) -> Simulator:
    """With the terms of those sets alone. What it works out goes with this copy."""
    plan = market.plan
    wanted = sets[plan.units.netting_set][plan.trades.unit]
    return replace(market, plan=replace(plan, terms=plan.terms.each(lambda rows: rows[wanted[rows.trade]])))


def shared_profiles(markets: Sequence[tuple[int, Simulator, pd.DataFrame]], sets: Bools) -> dict[int, pd.DataFrame]:
    """Of those sets, for markets that share their paths. Each comes with its number and its statistics."""
    groups, found = list[_Group](), {}
    for number, other, statistics in markets:
        own = _within(other, sets)
        if not own.grid.is_default:
            found[number] = make_profiles(own, statistics).of_sets(sets)[0]
            continue
        flows = own.interpolation.all_flows()
        if (group := next((each for each in groups if each.takes(other, flows)), None)) is None:
            groups.append(group := _Group(other, flows, {}, []))
        group.profiles[number] = make_profiles(other, statistics)
        group.values.append(flows.value)
    return found | {number: table for group in groups for number, table in group.tables(sets)}
