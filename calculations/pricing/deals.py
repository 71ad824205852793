"""One trade as its pricer sees it, and one of its legs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calculations.conventions.calendars import Roll
from calculations.conventions.indices import Index, index_named, usual_benchmark
from calculations.conventions.names import Unpriceable
from calculations.conventions.payments import last_payment_day, moves_to_business_days, trade_roll
from calculations.conventions.register import Benchmark
from calculations.conventions.schedules import MonthEnds
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.market.market_data import Market
from calculations.market.model.factors import Model
from calculations.pricing.components import Role
from calculations.pricing.rows import TradeRow

_BY_LEG = ("index", "frequency", "day_count", "rate")
_OTHER_LEG = {name: f"{name}_2" for name in _BY_LEG} | {f"{name}_2": name for name in _BY_LEG}


@dataclass
class Deal:
    number: int
    row: TradeRow
    as_of: date
    market: Market
    model: Model
    credit_curves: Callable[[], pd.Series]  # each curve's number, by every name that leads to it
    steps: Floats | None  # its notional schedule: day, first leg, second leg
    defaults: dict[str, Any] = field(default_factory=dict)  # by the book's own columns

    @classmethod
    def without_model(cls, number: int, row: TradeRow, as_of: date, market: Market) -> "Deal":
        """For terms that rest on no volatility, credit curve or notional schedule."""
        return cls(
            number, row, as_of, market, Model(row.currency, market.currencies, {}, (), np.eye(0), {}), dict, None
        )

    def _in_book(self, column: str) -> str:
        return _OTHER_LEG.get(column, column) if self.row.legs_swapped else column

    def term(self, column: str, default: Any) -> Any:
        """The trade's own term, else the default, which is recorded."""
        given = getattr(self.row, column)
        if given == "" or given != given:
            self.defaults[self._in_book(column)] = default
            return default
        return given

    def number_in(self, *columns: str) -> float:
        """The first of the columns that is filled."""
        for column in columns:
            if not math.isnan(getattr(self.row, column)):
                return getattr(self.row, column)
        raise Unpriceable(say("it has no {column}. Give it", column=self._in_book(columns[0])))

    @cached_property
    def roll(self) -> Roll:
        roll = trade_roll(self.row, self.as_of)
        self.term("calendar", roll.calendar)
        self.term("convention", roll.convention)
        return roll

    @cached_property
    def month_ends(self) -> MonthEnds:
        """One rule for both legs, so that they pay together."""
        row = self.row
        if row.end_of_month:
            return MonthEnds.ALWAYS if row.end_of_month == "yes" else MonthEnds.NEVER
        legs = [(row.index, row.currency), (row.index_2, row.currency_2)]
        if row.currency_2 == row.currency:
            legs = [(row.index or row.index_2, row.currency)]
        usual = any(benchmark_of(*leg).end_of_month for leg in legs)
        return MonthEnds.USUALLY if usual and self.roll.has_holidays else MonthEnds.IF_PROVEN

    def payment_day(self, day: float) -> int:
        """When the payment that is stated for a day is made."""
        if moves_to_business_days(self.row):
            self.term("calendar", self.roll.calendar)
        return last_payment_day(self.row, self.as_of, day)

    def delivery_day(self) -> float:
        """Of an option."""
        row = self.row
        return row.expiry if row.settlement == "cash" else max(self.payment_day(row.end), row.expiry)

    def check_option(self) -> None:
        if not self.row.option_type:
            raise Unpriceable(say("it has no option_type. Give call or put"))

    def notionals(self, leg: int, stated: float, days: Floats) -> Floats:
        """A leg's notional on each day."""
        if self.steps is None:
            return np.full(len(days), stated)
        return np.append(stated, self.steps[:, leg])[np.searchsorted(self.steps[:, 0], days, side="right")]


@dataclass(slots=True, kw_only=True)
class Leg:
    number: int
    currency: str
    notional: float
    sign: float  # 1 when it is received
    rate: float  # fixed, or the spread
    strike: float = 0.0  # the fixed rate that an FRA, future or cap sets against its index
    index: str = ""
    frequency: str  # as `frequencies.frequency` spells it
    day_count: str
    role: Role = Role.SWAP
    start: float

    @property
    def floats_on(self) -> Index:
        return index_named(self.index, self.currency)


def benchmark_of(index: str, currency: str) -> Benchmark:
    """That which sets a trade's blank terms: its index's, else its currency's usual one."""
    return index_named(index, currency).benchmark if index else usual_benchmark(currency)
