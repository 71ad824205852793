"""Each margin account's value along the paths, in the money of the day and before collateral."""

from dataclasses import dataclass

import numpy as np

from calculations.core.arrays import Floats
from calculations.market.curves import Curve
from calculations.market.model.factors import Model
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.paths.scenarios import Scenarios, generate_paths
from calculations.simulation.revaluation import Positions, Revaluation, positions_of, revalue
from calculations.simulation.revaluation.blocks import sum_by
from calculations.simulation.statistics.plan import Plan, Trades


@dataclass(frozen=True)
class Valued:
    revaluation: Revaluation
    values: Floats  # by date, account and path
    discount: Floats  # by date and path
    residuals: Floats  # by trade and date


@dataclass(frozen=True)
class PathValues:
    plan: Plan
    discount: Curve  # of the reporting currency
    scenarios: Scenarios
    positions: Positions

    def at(self, times: Floats, cutoffs: Floats, accounts: int, *, keep: bool = False) -> Valued:
        """The first so many `accounts`, without what is paid by each date's cutoff. See `revalue` for `keep`."""
        trades, market = self.plan.trades, self.scenarios.at(times)
        valued = revalue(self.positions, market, cutoffs, accounts, keep=keep)
        discount = np.exp(valued.log_deflator + self.discount.log_discount(times)[:, None])
        residuals, values = residuals_of(trades, times, cutoffs), valued.values
        values /= discount[:, None]
        values += sum_by(trades.account, len(self.plan.accounts), residuals)[:accounts].T[..., None]
        return Valued(valued, values, discount, residuals)


def residuals_of(trades: Trades, times: Floats, cutoffs: Floats) -> Floats:
    """By trade and date: the part of its value that is not simulated."""
    remaining = np.where(trades.runs_off[:, None], 1 - times / trades.last_payment[:, None], 1.0)
    return trades.residual[:, None] * remaining * (cutoffs < trades.end[:, None])


def paths_for(plan: Plan, model: Model, sampler: Sampler) -> Scenarios:
    currencies, assets = plan.terms.horizons(len(plan.trades))
    return generate_paths(model, sampler, currencies | {model.domestic: plan.units.horizon.max()}, assets)


def path_values(plan: Plan, model: Model, discount: Curve, sampler: Sampler) -> PathValues:
    scenarios = paths_for(plan, model, sampler)
    positions = positions_of(plan.terms, plan.trades.account, plan.trades.spread, plan.spreads, scenarios)
    return PathValues(plan, discount, scenarios, positions)
