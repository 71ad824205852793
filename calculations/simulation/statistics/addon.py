"""What stands in, for capital and limits, for risk that is not simulated: a wide normal move, netted with nothing."""

import numpy as np

from calculations.core.arrays import Floats, fill
from calculations.simulation.statistics.plan import MarginAccounts, Trades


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
