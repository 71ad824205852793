"""Netting units: the groups of trades that are measured together.

A unit is usually a netting set. A trade that nets with nothing is a unit of its own, without margin or collateral, and
its set's row shows the sum of the units. The parts of a set with several margin agreements make one unit where the
rulebook says so.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.arrays import Bools, Floats, Ints, coded, group_max, group_sum, is_blank, number_groups, positions
from calculations.calculation import Calculation
from calculations.exposure.collateral import balances
from calculations.exposure.margin import facing, is_margined, margin_periods


@dataclass(frozen=True)
class Units:
    """Arrays by unit, in order of netting set and then trade, except the first three."""

    of_trade: Ints
    of_set: Ints  # the unit that holds each set's collateral
    trade_period: Floats  # each trade's margin period in business days; 0 when it is unmargined
    set_index: Ints
    set_count: int
    lone_trade: Ints  # the position of a trade that is measured alone; -1 for a set's main unit
    standalone: Bools  # outside any netting agreement
    trades: Floats
    value: Floats
    margined: Bools
    cleared: Bools
    period: Floats
    threshold: Floats
    mta: Floats
    vm: Floats
    nica: Floats
    vm_unmargined: Floats
    nica_unmargined: Floats
    collateral_cem: Floats
    shared_agreement: Ints  # numbers each margin agreement that covers several units; -1 for the rest

    def __len__(self) -> int:
        return len(self.set_index)

    def sum(self, per_trade: ArrayLike) -> Floats:
        return group_sum(self.of_trade, per_trade, len(self))

    def by_set(self, per_unit: ArrayLike) -> Floats:
        return group_sum(self.set_index, per_unit, self.set_count)


def owning_sets(calc: Calculation) -> Ints:
    """For each set, the set whose row carries its exposure: the one that it is part of, else itself."""
    sets = calc.portfolio.netting_sets
    own = np.arange(len(sets))
    if not calc.rules["margin.parts_net_together"] or is_blank(sets["part_of"]):
        return own
    main = positions(sets["part_of"], sets["netting_set"])
    return np.where(main >= 0, main, own)


def form_units(calc: Calculation, collateral: pd.DataFrame | None = None) -> Units:
    trades, sets = calc.portfolio.trades, calc.portfolio.netting_sets
    owner, trade_set, alone = owning_sets(calc), trades["set_index"].to_numpy(), trades["alone"].to_numpy()
    lone = np.flatnonzero(alone)
    with_main = np.flatnonzero(sets["enforceable"].to_numpy() | ~np.isin(np.arange(len(sets)), trade_set[lone]))

    member_set = np.concatenate([owner[with_main], trade_set[lone]])
    member_trade = np.concatenate([np.full(len(with_main), -1), lone])
    unit, first = number_groups(member_set * (len(trades) + 1) + member_trade + 1)
    main_unit, count = unit[: len(with_main)], len(first)
    unit_of_set = np.zeros(len(sets), np.intp)
    unit_of_set[with_main] = main_unit
    of_trade = unit_of_set[trade_set]
    of_trade[lone] = unit[len(with_main) :]

    def from_sets(per_set: ArrayLike) -> Floats:
        return group_sum(main_unit, np.asarray(per_set, float)[with_main], count)

    margined, held = is_margined(calc), balances(calc, collateral)
    period = margin_periods(calc) * margined
    csa_rate = sets["fx_rate"].to_numpy() * margined
    set_index, lone_trade, unit_margined = member_set[first], member_trade[first], from_sets(margined) > 0
    return Units(
        of_trade=of_trade,
        of_set=unit_of_set,
        trade_period=period[trade_set] * ~alone,
        set_index=set_index,
        set_count=len(sets),
        lone_trade=lone_trade,
        standalone=sets["standalone"].to_numpy()[set_index] | (lone_trade >= 0),
        trades=np.bincount(of_trade, minlength=count).astype(float),
        value=group_sum(of_trade, trades["value"], count),
        margined=unit_margined,
        cleared=(facing(calc, "qccp") | sets["client_cleared"].to_numpy())[set_index] & (lone_trade < 0),
        period=group_max(main_unit, period[with_main], count),
        threshold=from_sets(sets["threshold"].to_numpy() * csa_rate),
        mta=from_sets(sets["mta"].to_numpy() * csa_rate),
        vm=from_sets(held["vm"]),
        nica=from_sets(held["nica"]),
        vm_unmargined=from_sets(held["vm_unmargined"]),
        nica_unmargined=from_sets(held["nica_unmargined"]),
        collateral_cem=from_sets(held["cem"]),
        shared_agreement=_shared(sets["margin_agreement"], set_index, unit_margined),
    )


def _shared(agreements: pd.Series, set_index: Ints, margined: Bools) -> Ints:
    codes, names = coded(agreements)
    number = codes[set_index]
    named = np.array([name != "" for name in names], bool)[number] & margined
    return np.where(named & (group_sum(number, named, len(names))[number] > 1), number, -1)


def unit_labels(calc: Calculation, units: Units) -> pd.DataFrame:
    """What identifies each unit in a result table: its set, and the trade's id when it is one measured alone."""
    trade_ids = calc.portfolio.trades["trade_id"].array
    return pd.DataFrame(
        {
            "netting_set": calc.portfolio.netting_sets["netting_set"].array.take(units.set_index),
            "lone_trade": trade_ids.take(units.lone_trade, allow_fill=True, fill_value=""),
        }
    )
