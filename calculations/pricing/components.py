"""What a pricer makes of one trade, and the tables in which all trades' rows are gathered. Times are days."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import Columns


class Role(IntEnum):
    """What a leg's periods are part of."""

    SWAP = 0
    FRA = 1
    CAP = 2
    SWAPTION = 3
    CDS = 4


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


class Amounts(OfLegs):
    day: Floats
    amount: Floats


class AssetAmounts(Amounts):
    asset: Ints  # `amount` is its forward value


class OptionAmounts(AssetAmounts):
    foreign: Ints  # the currency of `amount`
    strike_amount: Floats


class CashFlows(Amounts):
    value: Floats
    principal: Bools
    projected: Bools


@dataclass
class Components:
    """The tuples are rows of `Amounts`, `AssetAmounts` and `OptionAmounts`, from `leg` on."""

    periods: list[Floats] = field(default_factory=list)  # for each leg, its rows of `Periods`
    principals: list[tuple[int, int, float, float]] = field(default_factory=list)
    deliveries: list[tuple[int, int, float, float, int]] = field(default_factory=list)
    options: list[tuple[int, int, float, float, int, int, float]] = field(default_factory=list)
    reference: tuple[int, int] = (-1, -1)  # a CDS's credit curve and asset
    quantity: float = math.nan
    risk_factors: tuple[str, ...] = ()  # without whose volatility it cannot be simulated
    unsimulated: str = ""  # why the paths cannot hold it, whatever the volatilities
