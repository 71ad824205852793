"""The check that the paths reprice today's market: a deflated price must keep its mean."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, ratio
from calculations.market.model.factors import Model
from calculations.simulation.paths.sampling import Sampler
from calculations.simulation.paths.scenarios import Horizons, generate_paths

_BOND_YEARS = 5.0
_ROUNDING = 1e-12


def martingale_checks(
    model: Model, sampler: Sampler, currencies: Horizons, assets: Horizons, most_errors: float
) -> pd.DataFrame:
    """A short rate is tried on a five-year bond, an exchange rate on the currency's cash, an asset on itself.

    Each is tried for as long as a trade depends on it, and `day` is its worst grid date.
    """
    grid, worst = sampler.grid, {}
    for currency, horizon in currencies.items():
        times, scenarios = grid.times_to(horizon), generate_paths(model, sampler, {currency: horizon}, {})
        market, place = scenarios.at(times), scenarios.currency_at(currency)
        bond = model.short_rates[currency].log_bond(times[:, None], times[:, None] + _BOND_YEARS, market.state[place])
        worst[model.rate_factor[currency]] = _worst(bond + market.log_cash[place])
        worst[model.fx_factor[currency]] = _worst(market.log_cash[place])
    for asset, horizon in assets.items():
        times, scenarios = grid.times_to(horizon), generate_paths(model, sampler, {}, {asset: horizon})
        worst[asset] = _worst(scenarios.log_asset(np.full(len(times), asset), times).values())
    found = {model.factors[factor]: each for factor, each in worst.items() if factor >= 0}
    date, mean, error = np.reshape(list(found.values()), (-1, 3)).T
    days, passed = np.ceil(grid.days[date.astype(int)]), np.abs(mean - 1) <= most_errors * error + _ROUNDING
    return pd.DataFrame(
        {"factor": list(found), "day": days.astype(int), "ratio": mean, "error": error, "passed": passed}
    )


def _worst(logs: Floats) -> tuple[int, float, float]:
    """The standard error is that of a lognormal with a mean of 1, which a sample of a heavy tail would understate."""
    mean = np.exp(logs).mean(axis=1)
    error = np.sqrt(np.expm1(np.minimum(logs.var(axis=1), 100)) / logs.shape[1])
    date = 1 + int(np.argmax(ratio(np.abs(mean - 1), error, if_zero=0)[1:]))
    return date, float(mean[date]), float(error[date])
