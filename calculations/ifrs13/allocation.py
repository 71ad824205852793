"""Sharing each set's CVA and DVA among its trades, so that the parts sum (IFRS 13.53)."""

import numpy as np
import pandas as pd

from calculations.book.tables.trades import WITH_DURATION
from calculations.conventions.products import COLLARS
from calculations.core.arrays import Bools, Floats, fill, group_sum, lookup, one_of, ratio
from calculations.ifrs13.cva import Measurement
from calculations.ifrs13.periods import Periods, trade_counts
from calculations.ifrs13.wrong_way import positive_part
from calculations.stages.calculation import Calculation, once


def record(calc: Calculation, measured: Measurement | None, contributions: pd.DataFrame | None) -> None:
    """A trade takes its marginal (Euler) contribution where the paths gave one, so a hedge takes a negative share.

    What that leaves, which is everything for a supplied profile, goes by approximate stand-alone exposure.
    """
    portfolio, owner = calc.portfolio, calc.portfolio.trades["set_index"].to_numpy()
    for name, exposure, side in (("cva", "discounted_ee", 1), ("dva", "discounted_nee", -1)):
        per_set = calc.column("netting_sets", name)
        if np.isnan(per_set).all():
            continue
        marginal = np.zeros(len(owner))
        if measured and contributions is not None and len(contributions):
            loss_rate = measured.loss_rate if name == "cva" else measured.own_loss_rate
            reading = calc.rules["ifrs13.period_exposure"]
            adjustments = _adjustments(measured.periods, loss_rate, contributions, exposure, reading)
            marginal = group_sum(contributions["trade_index"].to_numpy(), adjustments, len(owner))
        rest = per_set - portfolio.by_set(marginal)
        calc.add("trades", **{name: marginal + rest[owner] * _stand_alone_shares(calc, side)})


def _adjustments(periods: Periods, loss_rate: Floats, points: pd.DataFrame, exposure: str, reading: str) -> Floats:
    """The adjustment for each row of the trades' shares: that of its period's mean, or of its point."""
    span = max(periods.point.max(), points["time"].max()) + 1
    wanted = points["set_index"].to_numpy() * span + points["time"].to_numpy()

    def rate_of(bound: Floats, counted: Bools) -> Floats:
        rates = np.append(np.nan_to_num(loss_rate) * counted, 0)  # a point that bounds no period finds the zero
        return rates[pd.Index(periods.set_index * span + bound).get_indexer(wanted)]

    weight = rate_of(periods.point, ~periods.averaged)
    if reading == "average":
        weight = (weight + rate_of(periods.at_start(periods.point, 0), ~periods.averaged)) / 2
    at_points, means = (fill(points.get(name, np.nan), 0) for name in (exposure, f"period_{exposure}"))
    return weight * at_points + rate_of(periods.point, periods.averaged) * means


def _stand_alone_shares(calc: Calculation, side: int) -> Floats:
    """Each trade's share of its set by life × exposure at mid-life, as if its value then were normal."""
    portfolio, trades = calc.portfolio, calc.portfolio.trades
    owner, counts = trades["set_index"].to_numpy(), trade_counts(portfolio)
    if counts.max(initial=0) <= 1:
        return np.ones(len(owner))
    value = side * trades["value"].to_numpy()
    linear = positive_part(value / 2, np.maximum(typical_values(calc), 1e-9))
    one_sided = trades["is_option"].to_numpy() & ~one_of(trades["product"], *COLLARS)
    exposure = np.where(one_sided, np.maximum(value, 0), linear)
    weight = portfolio.lives_to_break() * exposure
    in_set = portfolio.by_set(weight)[owner]
    return np.where(in_set > 0, ratio(weight, in_set, if_zero=0), 1 / counts[owner])


@once
def typical_values(calc: Calculation) -> Floats:
    """The standard deviation of each trade's value at mid-life, at the usual volatility of its asset class."""
    trades, life = calc.portfolio.trades, calc.portfolio.lives_to_break()
    duration = np.where(one_of(trades["asset_class"], *WITH_DURATION), life / 2, 1)
    volatility = lookup(trades["asset_class"], calc.rules["ifrs13.allocation_volatility"])
    return trades["exposure_notional"].to_numpy() * volatility * duration * np.sqrt(life / 2)
