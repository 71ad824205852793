"""What a pricer makes of one trade, and the tables in which all trades' rows are gathered. Times are days."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import Columns


class Role(IntEnum):
    """What a leg's periods are part of."""

    SWAP = 0
    FRA = 1
    CAP = 2
    SWAPTION = 3
    CDS = 4
    BERMUDAN = 5


class OfLegs(Columns):
    trade: Ints
    leg: Ints
    currency: Ints


class Periods(OfLegs):
    """Each pays notional × (gearing × (growth − 1) + rate × accrual), where growth = known_growth × the curve's."""

    role: Ints
    start: Floats
    end: Floats
    pay: Floats
    accrual: Floats
    notional: Floats
    rate: Floats
    exponential: Bools  # `rate` is the simple equivalent of one that compounds
    projection: Ints  # the curve
    compounded: Bools
    fixing: Floats
    projected_from: Floats  # the period is known in full once this has reached `end`
    projected_to: Floats
    known_growth: Floats
    gearing: Floats


class Amount(NamedTuple):
    """Of cash, of an asset at its forward price, or of what an option is on."""

    leg: int
    currency: int
    day: float
    amount: float
    asset: int = -1
    foreign: int = -1  # an option's: the currency of `amount`
    strike: float = math.nan  # an option's: the amount of `currency` that is given for it


class Amounts(OfLegs):
    day: Floats
    amount: Floats
    asset: Ints
    foreign: Ints
    strike: Floats


class Interest(NamedTuple):
    """An amount that no period's rate gives. It moves as a price index grows between two days, if `until` is ahead."""

    leg: int
    currency: int
    day: float
    amount: float
    asset: int = -1
    since: float = 0.0
    until: float = 0.0


class Reset(NamedTuple):
    """Says that a payment among the other components is in proportion to a rate or price on the day of `fixing`."""

    leg: int
    currency: int
    day: float
    amount: float
    fixing: float
    foreign: int
    asset: int


class BondFlow(NamedTuple):
    """A payment of a bond that the trade holds until it is `sold`. It scales with the spread of any `asset`."""

    leg: int
    currency: int
    day: float
    amount: float
    sold: float
    asset: int = -1


class Digital(NamedTuple):
    """An option on an `amount` of the foreign currency; see `terms.DigitalOptions`."""

    leg: int
    currency: int
    day: float
    amount: float
    foreign: int
    strike: float
    expiry: float
    omega: float
    sign: float
    foreign_share: float
    strike_share: float
    barrier: float
    side: float
    knocks_in: bool


class CashFlows(OfLegs):
    day: Floats
    amount: Floats
    value: Floats
    principal: Bools
    projected: Bools


class ExerciseRight(NamedTuple):
    """To enter the trade's periods of the role BERMUDAN, on one of several days."""

    days: Floats  # by period: the last that gives it
    sign: float  # 1 when the right is ours
    physical: bool


@dataclass
class Components:
    periods: list[Floats] = field(default_factory=list)  # for each leg, its rows of `Periods`
    principals: list[Amount] = field(default_factory=list)
    deliveries: list[Amount] = field(default_factory=list)
    options: list[Amount] = field(default_factory=list)
    interest: list[Interest] = field(default_factory=list)
    resets: list[Reset] = field(default_factory=list)
    bonds: list[BondFlow] = field(default_factory=list)
    digitals: list[Digital] = field(default_factory=list)
    reference: tuple[int, int] = (-1, -1)  # a CDS's credit curve and asset
    right: ExerciseRight | None = None
    quantity: float = math.nan
    z_spread: float = math.nan
    settled: float = math.nan  # the price at which a future was last settled
    risk_factors: tuple[str, ...] = ()  # without whose volatility it cannot be simulated
    unsimulated: str = ""  # why the paths cannot hold it, whatever the volatilities


def stacked(components: Iterable[Components]) -> Periods:
    return Periods.from_rows(np.concatenate([[], *(leg.ravel() for each in components for leg in each.periods)]))
