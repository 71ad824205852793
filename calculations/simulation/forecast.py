"""The distribution of netting sets' values on one later date."""

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Floats
from calculations.simulation.paths.grid import FIRST_STRETCH, Grid
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.revaluation.blocks import sum_by
from calculations.simulation.simulator import Simulator
from calculations.simulation.statistics.plan import partition
from calculations.simulation.statistics.values import path_values

_PATHS = 2048


def value_quantiles(simulator: Simulator, days: int, probabilities: Floats) -> Floats:
    """By netting set and probability: the value before collateral, without what has been paid by that day."""
    times = np.array([days / DAYS_A_YEAR])
    grid = Grid(np.linspace(0, days, FIRST_STRETCH + 1), FIRST_STRETCH, is_default=False)  # its end is sampled best
    sampler = Sampler(simulator.current.model, simulator.moving, grid, _PATHS, simulator.seed)
    values = np.zeros((len(simulator.set_names), _PATHS))
    for units in partition(simulator.plan, _PATHS):
        plan = simulator.plan.of(units)
        valuer = path_values(plan, simulator.current.model, simulator.current.discount, sampler)
        (by_account,) = valuer.at(times, times, len(plan.accounts)).values
        values += sum_by(plan.units.netting_set[plan.accounts.unit], len(values), by_account)
    return np.quantile(values, probabilities, axis=1, method="hazen").T
