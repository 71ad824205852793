"""From the units' simulated statistics to the netting sets' profiles: each date's figures, and each period's means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, group_max, rows_where, with_columns
from calculations.core.columns import Columns, members
from calculations.simulation.interpolation import INSTANT, ExposureCurve, Interpolation, SimulatedPoints
from calculations.simulation.interpolation.normal import interpolated
from calculations.simulation.simulator import FIGURES, Simulator
from calculations.simulation.statistics import STATISTICS

_SUMMED = ("ee", "discounted_ee", "discounted_nee", "discounted_collateral", "ee_prudence", "nee_prudence")
_NEVER_LOWERED = ("ee", "discounted_ee", "discounted_nee", "stressed_ee")


class UnitPeriods(Columns):
    """A unit's means over periods, as fair value takes them."""

    unit: Ints
    start: Floats
    end: Floats
    discounted_ee: Floats
    discounted_nee: Floats


def running_integral(times: Floats, values: Floats, bounds: Floats) -> Floats:
    """From today to each bound, by the trapezium rule. A curve is nothing after its last time."""
    so_far = np.zeros(values.shape)
    so_far[..., 1:] = (np.diff(times) * (values[..., 1:] + values[..., :-1]) / 2).cumsum(axis=-1)
    return interpolated(bounds, times, so_far)


def effective_ee(curves: Sequence[ExposureCurve]) -> tuple[Floats, Floats]:
    """Times, and by each the highest that the sum of the curves' EE has been (CRR Art. 284(5))."""
    if len(curves) == 1:
        return curves[0].time, np.maximum.accumulate(curves[0].ee)
    times = np.unique(np.concatenate([np.append(each.time, each.time[-1] + INSTANT) for each in curves]))[:-1]
    return times, np.maximum.accumulate(sum(np.interp(times, each.time, each.ee, right=0) for each in curves))


@dataclass(frozen=True)
class Profiles:
    """On the default dates every period has its means. On a regular grid only a refined set's first period has."""

    simulator: Simulator
    on_grid: pd.DataFrame  # the statistics on the book's own dates
    rows: list[Ints]  # of the points: each unit's on a regular grid, and then each unit's on the default dates
    calibrations: dict[str, tuple[Interpolation, SimulatedPoints]]  # by the prefix of their columns

    def curve(self, unit: int, *, default_dates: bool, calibration: str = "") -> ExposureCurve:
        interpolation, points = self.calibrations[calibration]
        return interpolation.curve(unit, points[self.rows[default_dates * len(self.simulator.plan.units) + unit]])

    def of_sets(self, sets: Bools | None = None, *, with_means: bool = True) -> tuple[pd.DataFrame, list[UnitPeriods]]:
        """Of those sets, or of all. With the means of their units, for sharing among the trades."""
        owner = self.simulator.plan.units.netting_set
        rows, periods = self._table(owner if sets is None else np.where(sets[owner], owner, -1), with_means)
        return rows.rename(columns={"group": "set_index"}), periods

    def of_units(self, sets: Bools, trade_ids: pd.Series) -> pd.DataFrame:
        """A profile for each unit of those of `sets` that have a trade which nets with nothing."""
        units = self.simulator.plan.units
        wanted = sets[units.netting_set] & np.isin(units.netting_set, units.netting_set[units.lone_trade >= 0])
        if not wanted.any():
            return pd.DataFrame()
        rows, _ = self._table(np.where(wanted, np.arange(len(units)), -1))
        lone = units.lone_trade[rows.pop("group")]
        return rows.assign(lone_trade=np.where(lone >= 0, trade_ids.to_numpy()[lone], ""))

    def _table(self, group: Ints, with_means: bool = True) -> tuple[pd.DataFrame, list[UnitPeriods]]:
        """The profile of each group of units; those in group −1 are left out."""
        simulator, taken = self.simulator, np.flatnonzero(group >= 0)
        grid, units = simulator.grid, simulator.plan.units
        owner = group[self.on_grid["unit"].to_numpy()]
        dated = rows_where(with_columns(self.on_grid, {"group": owner}), owner >= 0)
        figures = [*STATISTICS, *["stressed_ee"] * bool(simulator.stressed)]
        rows = dated.groupby(["group", "time"], as_index=False)[figures].sum()
        owner, days = rows["group"].to_numpy(), grid.days[np.searchsorted(grid.times, rows.pop("time"))]
        set_index = np.zeros(group.max() + 1, np.intp)
        set_index[group[taken]] = units.netting_set[taken]
        averaged = simulator.refined[set_index] | grid.is_default
        # A profile with means ends on its own last day.
        last_day = np.ceil((group_max(group[taken], units.horizon[taken], len(set_index)) - INSTANT) * DAYS_A_YEAR)
        within = averaged & (grid.is_default | (last_day < grid.days[1]))
        days = np.where(within[owner], np.minimum(days, last_day[owner]), days)
        whole = days % 1 == 0
        rows, owner, days = rows_where(rows, whole), owner[whole], days[whole]

        times, units_of = days / DAYS_A_YEAR, members(group, len(set_index))
        means, periods = dict[str, Floats](), list[UnitPeriods]()
        for number in np.unique(owner[averaged[owner] & with_means]).tolist():
            first, end = np.searchsorted(owner, [number, number + 1])
            end = end if grid.is_default else first + 2
            for name, values in self._means(units_of[number].tolist(), times[first:end], periods).items():
                means.setdefault(name, np.full(len(rows), np.nan))[first + 1 : end] = values
        columns = {
            "netting_set": simulator.set_names.array.take(set_index[owner]),
            "date": (np.datetime64(simulator.as_of) + days.astype("timedelta64[D]")).astype("datetime64[s]"),
            "time": times,
            "discount_factor": simulator.current.discount.discount(times),
            "source": "simulated",
        }
        rows = with_columns(rows, columns | means)
        if means and not grid.is_default:
            rows = _with_first_step(rows)
        if "stressed_effective_ee" in means:
            del rows["stressed_effective_ee"]
        return rows, periods

    def _means(self, units: list[int], bounds: Floats, periods: list[UnitPeriods]) -> dict[str, Floats]:
        """For each period, of the units together. Each unit's own are added to `periods`."""
        start, end, means = bounds[:-1], bounds[1:], dict[str, Floats]()
        for calibration in self.calibrations:
            curves = [self.curve(unit, default_dates=True, calibration=calibration) for unit in units]
            for unit, curve in zip(units, curves, strict=True):
                own = {
                    name: np.diff(running_integral(curve.time, getattr(curve, name), bounds)) / (end - start)
                    for name in (("ee",) if calibration else _SUMMED)
                }
                for name, values in own.items():
                    means[f"period_{calibration}{name}"] = means.get(f"period_{calibration}{name}", 0) + values
                if not calibration:
                    sides = {f"discounted_{s}": own[f"discounted_{s}"] - own[f"{s}_prudence"] for s in ("ee", "nee")}
                    periods.append(UnitPeriods(unit=np.full(len(end), unit), start=start, end=end, **sides))
            times, effective = effective_ee(curves)
            means[f"{calibration}effective_ee"] = np.interp(end, times, effective)
            years = np.diff(np.minimum(bounds, times[-1]))
            means[f"period_{calibration}effective_ee"] = np.diff(running_integral(times, effective, bounds)) / years
        return means


def make_profiles(simulator: Simulator, statistics: pd.DataFrame) -> Profiles:
    rows = statistics.take(np.lexsort([statistics[name] for name in ("step", "unit", "default_dates")]))
    default_dates, unit, time = (rows[name].to_numpy() for name in ("default_dates", "unit", "time"))
    interpolations, count = {"": simulator.interpolation}, len(simulator.plan.units)
    if simulator.stressed:
        interpolations["stressed_"] = Interpolation(simulator.plan, simulator.stressed)
    calibrations = {}
    for prefix, interpolation in interpolations.items():
        figures = {name: rows[prefix + name].to_numpy() for name in FIGURES}
        calibrations[prefix] = interpolation, SimulatedPoints(time=time, **figures)
    on_grid = rows_where(rows, (default_dates == simulator.grid.is_default) & np.isin(time, simulator.grid.times))
    return Profiles(simulator, on_grid, members(default_dates * count + unit, 2 * count), calibrations)


def _with_first_step(rows: pd.DataFrame) -> pd.DataFrame:
    """On a regular grid, the first period counts at its mean where that is more than at its end.

    Effective EE then carries that period's peak through the later ones.
    """
    refined, group = rows["period_ee"].notna(), rows["group"]
    changed = {
        f"period_{name}": np.maximum(rows[f"period_{name}"], rows[name]) for name in _NEVER_LOWERED if name in rows
    }
    for side in ("ee", "nee"):
        best = (rows[f"{each}discounted_{side}"] - rows[f"{each}{side}_prudence"] for each in ("period_", ""))
        changed[f"period_{side}_prudence"] = changed[f"period_discounted_{side}"] - np.maximum(*best)
    for calibration in ("", "stressed_") if "stressed_ee" in rows else ("",):
        ee, mean = rows[f"{calibration}ee"], f"period_{calibration}effective_ee"
        so_far = np.fmax(ee, rows[f"{calibration}effective_ee"]).groupby(group).cummax()
        first = np.maximum(rows[mean], ee.groupby(group).cummax())
        changed[mean] = first.where(refined, so_far).where(refined.groupby(group).cummax())
    return rows.assign(**changed, period_discounted_collateral=np.nan)
