"""The check that the paths reprice today's market: a deflated price must keep its mean."""

import numpy as np
import pandas as pd

from calculations.arrays import Floats, ratio
from calculations.valuation.hull_white import log_bond
from calculations.valuation.model import Model
from calculations.valuation.sampling import Sampler
from calculations.valuation.scenarios import Scenarios

_BOND_YEARS = 5.0
_AT_ONCE_CELLS = 1 << 21
_ROUNDING = 1e-12


def martingale_checks(model: Model, sampler: Sampler, most_errors: float) -> pd.DataFrame:
    """A short rate is tried on a five-year bond, an exchange rate on the currency's cash, an asset on itself.

    `day` is the worst grid date of each.
    """
    times, logs = sampler.grid.times, {}
    for currency in np.flatnonzero((model.rate_factor >= 0) | (model.fx_factor >= 0)):
        scenarios = Scenarios(model, sampler, [currency], [])
        moment, place = scenarios.at(times), scenarios.currency_at(currency)
        a, sigma, now = model.mean_reversion[currency], model.rate_volatility[currency], times[:, None]
        bond = log_bond(a, sigma, now, now + _BOND_YEARS, moment.state[place]) + moment.log_cash[place]
        for factor, deflated in (
            (model.rate_factor[currency], bond),
            (model.fx_factor[currency], moment.log_cash[place]),
        ):
            if factor >= 0:
                logs[factor] = _worst(deflated)
    assets, step = list(model.assets.values()), max(_AT_ONCE_CELLS // (len(times) * sampler.paths), 1)
    for first in range(0, len(assets), step):
        scenarios = Scenarios(model, sampler, [], assets[first : first + step])
        logs |= dict(zip(scenarios.assets, map(_worst, scenarios.at(times).log_asset), strict=True))
    rows = [
        (model.factors[factor], sampler.grid.days[date], mean, error) for factor, (date, mean, error) in logs.items()
    ]
    table = pd.DataFrame(rows, columns=["factor", "day", "ratio", "error"])
    return table.assign(passed=(table["ratio"] - 1).abs() <= most_errors * table["error"] + _ROUNDING)


def _worst(logs: Floats) -> tuple[int, float, float]:
    """The standard error is that of a lognormal with a mean of 1, which a sample of a heavy tail would understate."""
    mean = np.exp(logs).mean(axis=1)
    error = np.sqrt(np.expm1(np.minimum(logs.var(axis=1), 100)) / logs.shape[1])
    date = 1 + int(np.argmax(ratio(np.abs(mean - 1), error, if_zero=0)[1:]))
    return date, float(mean[date]), float(error[date])
