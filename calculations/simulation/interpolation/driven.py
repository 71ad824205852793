"""What price indices and resets do to the normal approximation."""

import numpy as np

from calculations.core.arrays import Floats, Ints, group_sum
from calculations.core.columns import spans
from calculations.market.model.hull_white import loading


def times_within(times: Floats, since: Floats, until: Floats) -> tuple[Ints, Ints]:
    """The pairs of a row and a time that lies in its span."""
    first = np.searchsorted(times, since)
    return spans(first, np.maximum(np.searchsorted(times, until), first))


def index_duration(a: Floats, start: Floats, end: Floats, time: Floats) -> Floats:
    """How much a price index's growth from `start` to `end` gains from a rise in inflation at a time."""
    return loading(a, np.maximum(end - time, 0)) - loading(a, np.maximum(start - time, 0))


def after_resets(weights: Floats, covariance: Floats, stopped: Floats, time: Ints, years: Floats) -> Floats:
    """By time: what a variance gains because some of its `weights`, by factor and time, have stopped moving.

    Column j of `stopped` is a part s of the weights w at one time, which has stood still for e years. The gain is
    Σ s′ Σ s min(e, e′) over pairs of parts, less 2 Σ w′ Σ s e.
    """
    order = np.lexsort((-years, time))
    stopped, time, years = stopped[:, order], time[order], years[order]
    running = np.cumsum(stopped, axis=1) - stopped
    longer = running - running[:, np.searchsorted(time, time)]
    each = ((covariance @ stopped) * (2 * longer + stopped - 2 * weights[:, time])).sum(axis=0)
    return group_sum(time, each * years, weights.shape[1])
