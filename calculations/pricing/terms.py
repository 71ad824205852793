"""The few kinds of term into which every product breaks down, and which the simulation values on each path.

Times are Actual/365. A `value` is a present value in the reporting currency, so a path only says how it has grown.
ω is 1 for a call or payer and −1 for a put or receiver, and `sign` is 1 where the option is bought.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, group_max
from calculations.core.columns import Columns, renumbered
from calculations.market.model.forwards import OnForwards


class Term(Columns):
    trade: Ints
    currency: Ints
    settlement: Floats  # the time from which it is in the past


class Bonds(Term):
    """Amounts that are known today: zero-coupon bonds."""

    maturity: Floats
    value: Floats
    contingent: Bools  # it is part of its trade's contingent leg


class Coupons(Term):
    """An index's growth from `start` to `end`: fixed once, or else compounded daily."""

    fixing: Floats
    start: Floats
    end: Floats
    compounded: Bools
    value: Floats
    contingent: Bools


class Caplets(Coupons):
    """What a caplet pays once it has fixed. Until then it is among the rate options."""

    strike_value: Floats
    omega: Floats
    sign: Floats


class Bermudans(Coupons):
    """The periods of the swaps that Bermudan options give their holders. `value` is the floating part, if any."""

    known_value: Floats  # it moves as a bond that matures at `end`
    expiry: Floats  # the last exercise that gives it
    sign: Floats
    physical: Bools


class Options(Term):
    expiry: Floats
    maturity: Floats
    value: Floats
    omega: Floats
    sign: Floats


class RateOptions(Options):
    """The flows that are exchanged if a swaption or caplet is exercised."""

    option: Ints  # the same for all flows of one


class BlackOptions(Options, OnForwards):
    """Rights to exchange `strike_value` for `value`: of an asset or, where `asset` is −1, of the foreign currency."""

    strike_value: Floats


class DigitalOptions(BlackOptions):
    """If the rate ends beyond the strike, they pay so many times `value` and `strike_value`, subject to any barrier."""

    foreign_share: Floats
    strike_share: Floats
    spot: Floats  # the logarithm of its ratio to the strike, as is the next
    barrier: Floats
    side: Floats  # 1 for a barrier above the spot, −1 for one below, and 0 for none
    knocks_in: Bools


class Resets(Term):
    """An asset or, where `asset` is −1, foreign cash: held until `fixing`, and then sold for a bond to `maturity`."""

    fixing: Floats
    maturity: Floats
    foreign: Ints
    asset: Ints
    value: Floats


class IndexedAmounts(Term):
    """Amounts that are paid at `maturity`, in proportion to a price index's growth from `start` to `end`."""

    asset: Ints
    start: Floats
    end: Floats
    maturity: Floats
    value: Floats


class Deliveries(Term):
    """Equities and commodities to be delivered."""

    asset: Ints
    value: Floats


class ContingentLegs(Term):
    """A physical swaption's swap, which counts where it is exercised; or protection, which scales with a spread."""

    asset: Ints  # the reference entity; −1 for a swaption
    expiry: Floats


@dataclass(frozen=True)
class Terms:
    bonds: Bonds
    coupons: Coupons
    rate_options: RateOptions
    caplets: Caplets
    deliveries: Deliveries
    options: BlackOptions
    contingent_legs: ContingentLegs
    bermudans: Bermudans
    digitals: DigitalOptions = field(default_factory=lambda: DigitalOptions.from_rows([]))
    resets: Resets = field(default_factory=lambda: Resets.from_rows([]))
    indexed: IndexedAmounts = field(default_factory=lambda: IndexedAmounts.from_rows([]))

    def each(self, change: Callable[[Term], Any]) -> Self:
        return type(self)(*map(change, vars(self).values()))

    def of(self, trades: Ints, count: int) -> Self:
        """The terms of some of `count` trades, which are numbered anew in the order given."""
        number = renumbered(trades, count)
        chosen = self.each(lambda rows: rows[number[rows.trade] >= 0])
        return chosen.each(lambda rows: replace(rows, trade=number[rows.trade]))

    def assets(self) -> tuple[Ints, Ints]:
        """Pairs of a trade and an asset on which it depends, or −1."""
        tables = self.deliveries, self.options, self.contingent_legs, self.resets, self.indexed
        return np.concatenate([rows.trade for rows in tables]), np.concatenate([rows.asset for rows in tables])

    def horizons(self, count: int) -> tuple[dict[int, float], dict[int, float]]:
        """Until when each currency, and each asset, is needed."""
        last, tables = self.last_payment(count), vars(self).values()

        def longest(trade: Ints, factor: Ints) -> dict[int, float]:
            found = group_max(factor + 1, last[trade], int(factor.max(initial=-1)) + 2)[1:]
            return {int(number): float(found[number]) for number in np.flatnonzero(found)}

        in_two = self.options, self.digitals, self.resets
        trade = np.concatenate([rows.trade for rows in (*tables, *in_two)])
        currency = np.concatenate([*(rows.currency for rows in tables), *(rows.foreign for rows in in_two)])
        return longest(trade, currency), longest(*self.assets())

    def last_payment(self, count: int) -> Floats:
        return np.max([group_max(rows.trade, rows.settlement, count) for rows in vars(self).values()], axis=0)
