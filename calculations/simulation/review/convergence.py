"""How far each set's CVA, DVA and effective EPE are from converged: by a grid's bias, or by sampling error."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, fill, group_max, group_sum, ratio
from calculations.core.findings import Severity
from calculations.language import say, together
from calculations.market.credit.default_risk import credit_of
from calculations.simulation.effective_epe import profile_measures
from calculations.simulation.interpolation import ExposureCurve
from calculations.simulation.profiles import Profiles, effective_ee, running_integral
from calculations.simulation.statistics.sampling_error import MEASURES
from calculations.stages.calculation import Calculation

_SIDES = {"CVA": "discounted_ee", "DVA": "discounted_nee"}
_NAMES = np.array([*_SIDES, say("effective EPE")], object)
_NEGLIGIBLE = 5e-4  # an error's share of the book's total
_AIM = 0.01  # the error for which the paths are advised


def figures_used(calc: Calculation) -> Bools:
    """By netting set and figure: whether its CVA and its DVA are booked, and whether its effective EPE is filed."""
    sets, book = calc.portfolio.netting_sets, calc.book
    booked = np.full(len(sets), not (book["credit_spreads"].empty and book["transitions"].empty))
    if booked.any():
        booked = ~credit_of(calc).riskless[sets["party_index"]]
    return np.column_stack([booked, booked & bool(book.settings["own_credit_curve"]), sets["imm"]])


def period_years(profiles: pd.DataFrame) -> Floats:
    """The length of the period that ends at each row; 0 where a profile starts."""
    return np.maximum(np.diff(profiles["time"].to_numpy(), prepend=0), 0)


def report_sampling_error(calc: Calculation, result: Profiles, statistics: pd.DataFrame) -> None:
    """A figure is passed over if it is next to nothing beside its set's other side, or its error beside the book."""
    sets, paths = calc.portfolio.netting_sets, result.simulator.paths
    owner, counts = result.simulator.plan.units.netting_set[statistics["unit"]], figures_used(calc)
    level, error = (
        np.column_stack([group_sum(owner, statistics[name + kind], len(sets)) for name in MEASURES])
        for kind in ("", "_error")
    )
    cva, dva, eepe = (level * counts).sum(axis=0)
    counts &= error > _NEGLIGIBLE * np.array([cva + dva, cva + dva, eepe])
    counts[:, :2] &= level[:, :2] > calc.rules["valuation.material_bias"] * level[:, :2].sum(axis=1, keepdims=True)
    share = ratio(error, level, if_zero=0)
    shown = counts & (share > calc.rules["valuation.material_error"])
    noisy, aim = np.flatnonzero(shown.any(axis=1)), min(_AIM, calc.rules["valuation.material_error"] or _AIM)
    if not len(noisy):
        return
    sizes = [together(map(_share, _NAMES[shown[n]], share[n, shown[n]]), ", ") for n in noisy]
    needed = 2 ** np.ceil(np.log2(paths * ((share * shown)[noisy].max(axis=1) / aim) ** 2))
    message = say(
        "on {paths:,} paths, {netting_set} has a standard error of up to about {sizes}. Raise paths: about "
        "{needed:,.0f} would bring it under {aim:g}%.",
        paths=paths,
        aim=100 * aim,
    )
    rows = sets.iloc[noisy].assign(sizes=pd.Series(sizes, sets.index[noisy], object), needed=needed)
    calc.report_rows(Severity.WARNING, "profile.sampling_error", "netting_sets", rows, message, subject="netting_set")


def report_bias(calc: Calculation, result: Profiles, profiles: pd.DataFrame) -> None:
    """CVA and DVA are judged by their exposure over time, and effective EPE where the internal model files it."""
    sets, settings, material = calc.portfolio.netting_sets, calc.book.settings, calc.rules["valuation.material_bias"]
    counts = figures_used(calc)
    if result.simulator.grid.is_default or not counts.any():
        return
    read, converged = _as_read(calc, profiles), np.zeros(counts.shape)
    for number in np.intersect1d(result.simulator.plan.units.netting_set, np.nonzero(counts)[0]).tolist():
        converged[number] = _converged(result, number, calc.rules["imm.horizon"])
    bias = ratio(read, converged, if_zero=1) - 1
    # A side that is next to nothing beside the other has no figure worth a warning.
    counts[:, :2] &= np.maximum(read, converged)[:, :2] > material * converged[:, :2].sum(axis=1, keepdims=True)
    shown = counts & (np.abs(bias) > material)
    if not len(biased := np.flatnonzero(shown.any(axis=1))):
        return
    sizes = [together(map(_size, _NAMES[shown[number]], bias[number, shown[number]]), ", ") for number in biased]
    message = say("a grid of {grid} leaves {netting_set}'s {sizes}. Leave grid blank for converged figures.")
    rows = sets.iloc[biased].assign(grid=settings["grid"], sizes=pd.Series(sizes, sets.index[biased], object))
    calc.report_rows(Severity.WARNING, "profile.coarse_grid", "netting_sets", rows, message, subject="netting_set")


def _share(figure: str, share: float) -> str:
    return say("{share:.1%} of its {figure}", share=share, figure=figure)


def _size(figure: str, bias: float) -> str:
    size = say("{figure} about {bias:.0%} too high") if bias > 0 else say("{figure} about {bias:.0%} too low")
    return size.format(figure=figure, bias=abs(bias))


def _as_read(calc: Calculation, profiles: pd.DataFrame) -> Floats:
    sets, index = calc.portfolio.netting_sets["netting_set"], profiles["set_index"].to_numpy()
    years, figures = period_years(profiles), []
    for side in _SIDES.values():
        at_ends = profiles[side].rolling(2 if calc.rules["ifrs13.period_exposure"] == "average" else 1, 1).mean()
        figures.append(group_sum(index, years * fill(profiles.get(f"period_{side}", np.nan), at_ends), len(sets)))
    longest = group_max(calc.portfolio.trades["set_index"].to_numpy(), calc.portfolio.trades["maturity"], len(sets))
    measures = profile_measures(profiles, sets, longest, calc.rules["imm.horizon"])
    return np.column_stack([*figures, fill(measures["eepe"], 0)])


def _converged(result: Profiles, set_index: int, horizon: float) -> list[float]:
    units = np.flatnonzero(result.simulator.plan.units.netting_set == set_index)
    curves = [_whole_curve(result, unit, result.simulator.refined[set_index]) for unit in units.tolist()]
    sides = [sum(np.trapezoid(getattr(each, side), each.time) for each in curves) for side in _SIDES.values()]
    times, effective = effective_ee(curves)
    span = np.minimum(times[-1:], horizon)
    return [*sides, (running_integral(times, effective, span) / span).item()]


def _whole_curve(result: Profiles, unit: int, refined: bool) -> ExposureCurve:
    first = result.curve(unit, default_dates=bool(refined))
    if not refined or result.simulator.plan.units.horizon[unit] <= result.simulator.grid.times[1]:
        return first
    rest = result.curve(unit, default_dates=False)
    return first + rest[rest.time > first.time[-1]]
