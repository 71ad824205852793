"""From the units' simulated statistics to the netting sets' profiles: each date's figures, and each period's means."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, group_max
from calculations.pricing.terms import Rows
from calculations.simulation.between import INSTANT, READ, Between
from calculations.simulation.simulator import Simulator
from calculations.simulation.statistics import STATISTICS

_SUMMED = ("ee", "discounted_ee", "discounted_nee", "discounted_collateral")
_NEVER_LOWERED = ("ee", "discounted_ee", "discounted_nee", "stressed_ee")


def running_integral(curve: Rows, values: Floats, bounds: Floats) -> Floats:
    """From today to each bound, by the trapezium rule. A curve is nothing after its last time."""
    areas = np.diff(curve.time) * (values[1:] + values[:-1]) / 2
    return np.interp(bounds, curve.time, np.append(0, areas.cumsum()))


def summed(curves: Sequence[Rows], name: str) -> Rows:
    """The `time` and `value` of the sum of one figure."""
    if len(curves) == 1:
        return Rows(time=curves[0].time, value=curves[0].columns[name])
    times = np.unique(np.concatenate([np.append(each.time, each.time[-1] + INSTANT) for each in curves]))[:-1]
    return Rows(time=times, value=sum(np.interp(times, each.time, each.columns[name], right=0) for each in curves))


class Profiles:
    """On the ladder every period has its means. On a regular grid only the first has, and only in a `followed` set."""

    def __init__(self, simulator: Simulator, statistics: pd.DataFrame) -> None:
        self.simulator, self.plan, self.grid = simulator, simulator.plan, simulator.grid
        rows = statistics.sort_values(["ladder", "unit", "step"], ignore_index=True)
        self._dated = rows[(rows["ladder"] == self.grid.is_ladder) & rows["time"].isin(self.grid.times)]
        self._statistics = Rows(**{str(name): column.to_numpy() for name, column in rows.items()})
        self._key = self._statistics.ladder * len(self.plan.units) + self._statistics.unit
        self._between = {"": simulator.between}
        if simulator.stressed:
            self._between["stressed_"] = Between(simulator.stressed, self.plan)
        self.unit_means: list[Rows] = []  # the periods of the units in `of_sets`, for sharing among their trades

    def curve(self, unit: int, *, ladder: bool, calibration: str = "") -> Rows:
        """Through the unit's figures on the ladder, or else on the regular grid."""
        key = ladder * len(self.plan.units) + unit
        rows = self._statistics[slice(*np.searchsorted(self._key, [key, key + 1]))]
        simulated = Rows(time=rows.time, **{name: rows.columns[calibration + name] for name in READ})
        return self._between[calibration].curve(unit, simulated)

    def of_sets(self) -> pd.DataFrame:
        self.unit_means.clear()
        return self._table(self.plan.units.set, self.unit_means).rename(columns={"group": "set_index"})

    def of_units(self, sets: Bools, trade_ids: pd.Series) -> pd.DataFrame:
        """A profile for each unit of those of `sets` that have a trade which nets with nothing."""
        units = self.plan.units
        wanted = sets[units.set] & np.isin(units.set, units.set[units.lone >= 0])
        if not wanted.any():
            return pd.DataFrame()
        rows = self._table(np.where(wanted, np.arange(len(units)), -1), [])
        lone = units.lone[rows.pop("group")]
        return rows.assign(lone_trade=np.where(lone >= 0, trade_ids.to_numpy()[lone], ""))

    def _table(self, group: Ints, unit_means: list[Rows]) -> pd.DataFrame:
        """The profile of each group of units; those in group −1 are left out."""
        units, simulator, taken = self.plan.units, self.simulator, np.flatnonzero(group >= 0)
        dated = self._dated.assign(group=group[self._dated["unit"]]).query("group >= 0")
        figures = [*STATISTICS, *["stressed_ee"] * bool(simulator.stressed)]
        rows = dated.groupby(["group", "time"], as_index=False)[figures].sum()
        owner, days = rows["group"].to_numpy(), self.grid.days[np.searchsorted(self.grid.times, rows.pop("time"))]
        set_index = np.zeros(group.max() + 1, np.intp)
        set_index[group[taken]] = units.set[taken]
        averaged = simulator.followed[set_index] | self.grid.is_ladder
        # A profile with means ends on its own last day.
        last_day = np.ceil((group_max(group[taken], units.horizon[taken], len(set_index)) - INSTANT) * DAYS_A_YEAR)
        within = averaged & (self.grid.is_ladder | (last_day < self.grid.days[1]))
        days = np.where(within[owner], np.minimum(days, last_day[owner]), days)
        rows, owner, days = (each[days % 1 == 0] for each in (rows, owner, days))

        times, order = days / DAYS_A_YEAR, np.argsort(group, kind="stable")
        ranked, means = group[order], dict[str, Floats]()
        for number in np.unique(owner[averaged[owner]]).tolist():
            first, end = np.searchsorted(owner, [number, number + 1])
            end = end if self.grid.is_ladder else first + 2
            members = order[slice(*np.searchsorted(ranked, [number, number + 1]))]
            for name, values in self._means(members, times[first:end], unit_means).items():
                means.setdefault(name, np.full(len(rows), np.nan))[first + 1 : end] = values
        rows = rows.assign(
            netting_set=simulator.set_names.array.take(set_index[owner]),
            date=(simulator.as_of + days.astype("timedelta64[D]")).astype("datetime64[s]"),
            time=times,
            discount_factor=simulator.run.discount.discount(times),
            source="simulated",
            **means,
        )
        if means and not self.grid.is_ladder:
            rows = _with_first_step(rows)
        return rows.drop(columns="stressed_effective_ee", errors="ignore")

    def _means(self, members: Ints, bounds: Floats, unit_means: list[Rows]) -> dict[str, Floats]:
        """For each period of the units together."""
        years, means = np.diff(bounds), dict[str, Floats]()
        for calibration in self._between:
            curves = [self.curve(unit, ladder=True, calibration=calibration) for unit in members.tolist()]
            for unit, curve in zip(members.tolist(), curves, strict=True):
                own = {
                    name: np.diff(running_integral(curve, curve.columns[name], bounds)) / years
                    for name in (("ee",) if calibration else _SUMMED)
                }
                for name, values in own.items():
                    means[f"period_{calibration}{name}"] = means.get(f"period_{calibration}{name}", 0) + values
                if not calibration:
                    unit_means.append(Rows(unit=unit, start=bounds[:-1], end=bounds[1:], **own))
            total = summed(curves, "ee")
            effective = np.maximum.accumulate(total.value)
            means[f"{calibration}effective_ee"] = np.interp(bounds[1:], total.time, effective)
            covered = np.diff(np.minimum(bounds, total.time[-1]))
            means[f"period_{calibration}effective_ee"] = np.diff(running_integral(total, effective, bounds)) / covered
        return means


def _with_first_step(rows: pd.DataFrame) -> pd.DataFrame:
    """On a regular grid, the first period counts at its mean where that is more than at its end.

    Effective EE then carries that period's peak through the later ones.
    """
    followed, group = rows["period_ee"].notna(), rows["group"]
    changed = {
        f"period_{name}": np.maximum(rows[f"period_{name}"], rows[name]) for name in _NEVER_LOWERED if name in rows
    }
    for calibration in ("", "stressed_") if "stressed_ee" in rows else ("",):
        ee, mean = rows[f"{calibration}ee"], f"period_{calibration}effective_ee"
        so_far = np.fmax(ee, rows[f"{calibration}effective_ee"]).groupby(group).cummax()
        first = np.maximum(rows[mean], ee.groupby(group).cummax())
        changed[mean] = first.where(followed, so_far).where(followed.groupby(group).cummax())
    return rows.assign(**changed, period_discounted_collateral=np.nan)
