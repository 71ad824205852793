"""Historical simulation: the loss in each scenario, the quantile, and the worst year."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from calculations.capital.advanced.scenarios import Scenarios, years_after
from calculations.capital.regulatory_cva import Points, period_values, regulatory_cs01, spread_gamma, todays_spreads
from calculations.core.arrays import Floats, Ints
from calculations.market.credit.spreads import BASIS_POINT, SpreadCurves, bracket

_CELLS_AT_ONCE = 100_000  # points × scenarios: small enough to stay in the processor's cache


def scenario_losses(points: Points, curves: SpreadCurves, scenarios: Scenarios, revaluation: str) -> Floats:
    total = np.zeros(len(scenarios))
    for losses in _losses(points, curves, scenarios, revaluation):
        total += losses.sum(axis=0)
    return total


def point_losses(points: Points, curves: SpreadCurves, scenario: Scenarios, revaluation: str) -> Floats:
    """The loss at each point in one scenario."""
    return np.concatenate([np.zeros((0, 1)), *_losses(points, curves, scenario, revaluation)])[:, 0]


def quantile_scenario(losses: Floats, confidence: float) -> int:
    """The place of the least loss that at least `confidence` of the losses do not exceed: of 250, the third worst."""
    rank = min(max(math.ceil(round(confidence * len(losses), 9)), 1), len(losses))
    return int(np.argsort(losses, kind="stable")[rank - 1])


def worst_year(scenarios: Scenarios, losses: Floats, years: float, confidence: float) -> Ints:
    """The places of the scenarios in the earliest span of `years` that has the highest VaR (Art. 383(5)(b))."""
    stops = np.searchsorted(scenarios.ends, years_after(scenarios.starts, years), side="right")
    whole = int(np.argmax(stops == len(scenarios))) + 1  # later spans run past the window
    spans = [np.arange(start, stop) for start, stop in enumerate(stops[:whole])]
    fullest = max(map(len, spans))
    spans = [span for span in spans if 2 * len(span) > fullest]  # a gap in the history leaves some nearly empty
    return max(spans, key=lambda span: losses[span][quantile_scenario(losses[span], confidence)])


def _losses(points: Points, curves: SpreadCurves, scenarios: Scenarios, revaluation: str) -> Iterator[Floats]:
    """Point × scenario, a few whole owners at a time."""
    revalue = _repriced if revaluation == "full" else _approximated
    starts = np.flatnonzero(points.time == 0)
    _, cuts = np.unique(starts // max(_CELLS_AT_ONCE // len(scenarios), 1), return_index=True)
    edges = np.append(starts[cuts], len(points.time))
    for first, last in pairwise(edges):
        some = points[first:last]
        yield revalue(some, curves, _moved_spreads(some, curves, scenarios))


def _moved_spreads(points: Points, curves: SpreadCurves, scenarios: Scenarios) -> Floats:
    """Today's quotes times each scenario's moves, interpolated to the points."""
    distinct, curve = np.unique(points.curve, return_inverse=True)
    quotes = np.ascontiguousarray((scenarios.moves(distinct) * curves.spreads[distinct]).transpose(1, 2, 0))
    lower, upper, weight = bracket(curves.tenors, points.time)
    return quotes[curve, lower] * (1 - weight[:, None]) + quotes[curve, upper] * weight[:, None]


def _repriced(points: Points, curves: SpreadCurves, spreads: Floats) -> Floats:
    """`period_values` for many scenarios at once, less today's. It overwrites `spreads`."""
    lgd = curves.lgd[points.curve]
    spreads *= (-points.time / lgd)[:, None]
    alive = np.exp(spreads, out=spreads)
    values = np.zeros_like(alive)
    np.subtract(alive[:-1], alive[1:], out=values[1:])
    np.maximum(values, 0, out=values)
    values *= (lgd * points.mean_exposure)[:, None]
    if points.premium.any():
        values -= points.premium[:, None] * alive
    values -= period_values(points, todays_spreads(points, curves), curves)[:, None]
    return values


def _approximated(points: Points, curves: SpreadCurves, spreads: Floats) -> Floats:
    shift = (spreads - todays_spreads(points, curves)[:, None]) / BASIS_POINT
    return shift * (regulatory_cs01(points, curves)[:, None] + spread_gamma(points, curves)[:, None] * shift / 2)
