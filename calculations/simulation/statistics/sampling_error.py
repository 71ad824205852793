"""The sampling error of a netting unit's figures, from the spread of their values in consecutive blocks of paths.

Each block is a Sobol set of its own, and the blocks balance each other. So a small error is overstated, often twice,
and a large one, which comes from the few paths that reach an exposure, is about right.
"""

import math

import numpy as np

from calculations.core.arrays import Floats

BLOCKS = 16
MEASURES = ("ee_over_time", "nee_over_time", "effective_ee_over_year")


def block_means(exposure: Floats) -> Floats:
    """The last axis, of paths, becomes one of blocks."""
    size = exposure.shape[-1] // BLOCKS
    return exposure[..., : size * BLOCKS].reshape(*exposure.shape[:-1], BLOCKS, size).mean(axis=-1)


def standard_error(blocks: Floats) -> Floats:
    return blocks.std(axis=-1, ddof=1) / math.sqrt(BLOCKS)


def measures_with_errors(times: Floats, horizons: Floats, blocks: Floats, addon: Floats) -> dict[str, Floats]:
    """By unit: each of `MEASURES` and its error. `blocks` is by side, unit, date and block; `addon` has no error."""
    bounds = np.concatenate([[0], (times[1:] + times[:-1]) / 2, [np.inf]])
    alive = times < horizons[:, None]
    ee, nee = (blocks[0] + addon[..., None]) * alive[..., None], blocks[1] * alive[..., None]
    level = ee.mean(axis=2)
    is_peak = level >= np.maximum.accumulate(level, axis=1)
    peak = np.maximum.accumulate(is_peak * np.arange(len(times)), axis=1)
    effective, found = np.take_along_axis(ee, peak[..., None], axis=1), dict[str, Floats]()
    for name, values, until in zip(MEASURES, (ee, nee, effective), (np.inf, np.inf, 1.0), strict=True):
        years = np.diff(np.minimum(bounds, np.minimum(horizons, until)[:, None]))
        by_block = (years[..., None] * values).sum(axis=1)
        found |= {name: by_block.mean(axis=1), f"{name}_error": standard_error(by_block)}
    return found
