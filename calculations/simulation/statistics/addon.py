"""The exposure that stands in for risk that is not simulated: a normal move's, with no benefit from netting."""

import math

import numpy as np

from calculations.core.arrays import Floats, fill
from calculations.simulation.statistics.plan import MarginAccounts, Trades

NORMAL_EE = 1 / math.sqrt(2 * math.pi)  # the mean of a standard normal's positive part


def yearly_deviations(trades: Trades, times: Floats) -> Floats:
    """By trade and time."""
    duration = fill(np.maximum(trades.duration_to[:, None] - np.maximum(trades.duration_from[:, None], times), 0), 1)
    return trades.addon[:, None] * duration * (times < trades.end[:, None])


def addon_exposure(yearly: Floats, accounts: MarginAccounts, times: Floats) -> Floats:
    """By account and time, from the exposure of a year's move.

    Under margining the move lasts one margin period, on top of the threshold and the minimum transfer.
    """
    uncalled = np.where(accounts.margin_period > 0, accounts.threshold + accounts.mta, np.inf)[:, None]
    return np.minimum(yearly * np.sqrt(times), yearly * np.sqrt(accounts.margin_period)[:, None] + uncalled)
