"""The shifted markets' profiles. On the default dates a unit is interpolated in all like markets at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats
from calculations.core.columns import members
from calculations.simulation.interpolation import Interpolation
from calculations.simulation.interpolation.normal import LinearFlows
from calculations.simulation.profiles import make_profiles, running_integral
from calculations.simulation.shifted.changes import aligned
from calculations.simulation.simulator import Simulator
from calculations.simulation.statistics import Assumptions

_MOST_FLOWS = 1 << 16  # of the largest unit, in all the markets that are taken together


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
    """Markets that are alike, by their places."""

    first: Simulator
    flows: LinearFlows  # the first's
    values: dict[int, Floats]  # of the flows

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

    def tables(
        self, markets: Sequence[Simulator], rows: pd.DataFrame, figures: dict[str, Floats], sets: Bools
    ) -> Iterator[tuple[int, pd.DataFrame]]:
        plan, places = self.first.plan, list(self.values)
        flows = replace(self.flows, value=np.column_stack(list(self.values.values())))
        together = _Markets(plan, self.first.current, flows, [markets[place].current for place in places])
        profiles = make_profiles(self.first, rows)
        points = replace(profiles.calibrations[""][1], **{name: each[places].T for name, each in figures.items()})
        table, unit_rows = profiles.of_sets(sets, with_means=False)[0], profiles.rows[len(plan.units) :]
        times, means = table["time"].to_numpy(), np.full((len(places), len(table)), np.nan)
        rows_of = members(table["set_index"].to_numpy(), len(sets))
        for own, units in zip(rows_of, members(plan.units.netting_set, len(sets)), strict=True):
            if len(own):
                curves = (together.discounted_ee(unit, points[unit_rows[unit]]) for unit in units.tolist())
                bounds = times[own]
                means[:, own[1:]] = sum(np.diff(running_integral(*each, bounds)) / np.diff(bounds) for each in curves)
        dates = table[["netting_set", "time"]]
        return ((place, dates.assign(period_discounted_ee=each)) for place, each in zip(places, means, strict=True))


def _within(market: Simulator, sets: Bools) -> Simulator:
    """With the terms of those sets alone. What it works out goes with this copy."""
    plan = market.plan
    wanted = sets[plan.units.netting_set][plan.trades.unit]
    return replace(market, plan=replace(plan, terms=plan.terms.each(lambda rows: rows[wanted[rows.trade]])))


def shared_profiles(
    markets: Sequence[Simulator], rows: pd.DataFrame, figures: dict[str, Floats], sets: Bools
) -> list[pd.DataFrame]:
    """Of those sets, for markets that share their paths. `figures` are by market and row of the sorted statistics."""
    groups, found = list[_Group](), {}
    for place, market in enumerate(markets):
        own = _within(market, sets)
        if not own.grid.is_default:
            statistics = rows.assign(**{name: each[place] for name, each in figures.items()})
            found[place] = make_profiles(own, statistics).of_sets(sets)[0]
            continue
        flows = own.interpolation.all_flows()
        if (group := next((each for each in groups if each.takes(market, flows)), None)) is None:
            groups.append(group := _Group(market, flows, {}))
        group.values[place] = flows.value
    for group in groups:
        found.update(group.tables(markets, rows, figures, sets))
    return [found[place] for place in range(len(markets))]
