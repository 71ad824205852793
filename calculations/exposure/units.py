"""The portfolio's netting units with what the exposure methods need of each: value, margin terms and collateral."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.collateral.margin import facing, has_own_terms, is_margined, margin_periods, netted_trades
from calculations.collateral.values import balances
from calculations.core.arrays import Bools, Floats, Ints, arrays, coded, group_max, group_sum
from calculations.stages.calculation import Calculation, once


@dataclass(frozen=True)
class NettingUnits:
    """Arrays in the order of the portfolio's units, except the first two."""

    of_trade: Ints
    trade_period: Floats  # each trade's margin period in business days; 0 when it is unmargined
    standalone: Bools  # outside any netting agreement
    trades: Floats
    value: Floats
    unmargined_value: Floats  # of the trades that no margin agreement covers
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
        return len(self.trades)

    def sum(self, per_trade: ArrayLike) -> Floats:
        return group_sum(self.of_trade, per_trade, len(self))


def netting_units(calc: Calculation, collateral: pd.DataFrame | None = None) -> NettingUnits:
    """A unit under several margin agreements adds up their terms and collateral (CRR Art. 274(4))."""
    trades, sets, units = calc.portfolio.trades, calc.portfolio.netting_sets, calc.portfolio.units
    of_trade, of_row, count = trades["unit_index"].to_numpy(), sets["unit_index"].to_numpy(), len(units)
    set_index, lone_trade, size = arrays(units, "set_index", "lone_trade", "trades")
    rows = np.flatnonzero(of_row >= 0)

    def from_rows(per_row: ArrayLike) -> Floats:
        return group_sum(of_row[rows], np.asarray(per_row, float)[rows], count)

    callable_, held = is_margined(calc), balances(calc, collateral)
    in_force = callable_ & ((netted_trades(calc) > 0) | (size[of_row] == 0))  # an empty row sets no terms for the rest
    margined, period = from_rows(in_force) > 0, margin_periods(calc) * in_force
    trade_period = period[trades["margin_index"].to_numpy()] * ~trades["alone"].to_numpy()
    csa_rate = sets["fx_rate"].to_numpy() * (callable_ & has_own_terms(calc))
    most_vm = np.where(margined[of_row] & ~callable_, 0, np.inf)  # received without a right to call it, it is nothing
    vm, nica, value = from_rows(np.minimum(held["vm"], most_vm)), from_rows(held["nica"]), trades["value"].to_numpy()
    is_client = from_rows(sets["client_cleared"]) > 0
    only_we_post = from_rows(sets["margined"].to_numpy() & sets["one_way"].to_numpy()) * ~margined > 0
    return NettingUnits(
        of_trade=of_trade,
        trade_period=trade_period,
        standalone=sets["standalone"].to_numpy()[set_index] | (lone_trade >= 0),
        trades=size.astype(float),
        value=group_sum(of_trade, value, count),
        unmargined_value=group_sum(of_trade, value * (trade_period == 0), count),
        margined=margined,
        cleared=(facing(calc, "qccp")[set_index] | is_client) & ~only_we_post,
        period=group_max(of_row[rows], period[rows], count),
        threshold=from_rows(sets["threshold"].to_numpy() * csa_rate),
        mta=from_rows(sets["mta"].to_numpy() * csa_rate),
        vm=vm,
        nica=nica,
        vm_unmargined=from_rows(np.minimum(held["vm_unmargined"], most_vm)),
        nica_unmargined=from_rows(held["nica_unmargined"]),
        collateral_cem=from_rows(held["cem"]),
        shared_agreement=_shared(sets, in_force, (size > 0) | (vm != 0) | (nica != 0)),
    )


def _shared(sets: pd.DataFrame, in_force: Bools, holds_something: Bools) -> Ints:
    codes, names = coded(sets["margin_agreement"])
    named = np.flatnonzero(np.array([name != "" for name in names], bool)[codes] & in_force)
    highest = group_max(sets["unit_index"].to_numpy()[named], codes[named], len(holds_something), initial=-1)
    number = np.where(holds_something, highest, -1).astype(np.intp)
    return np.where(np.bincount(number + 1)[number + 1] > 1, number, -1)


@once
def unit_labels(calc: Calculation) -> pd.DataFrame:
    """What identifies each unit in a result table: its set, and the trade or the part that is measured apart."""
    units, names = calc.portfolio.units, calc.portfolio.netting_sets["netting_set"].array
    trade_ids = calc.portfolio.trades["trade_id"].array
    return pd.DataFrame(
        {
            "netting_set": names.take(units["set_index"].to_numpy()),
            "lone_trade": trade_ids.take(units["lone_trade"].to_numpy(), allow_fill=True, fill_value=""),
            "part": names.take(units["part"].to_numpy(), allow_fill=True, fill_value=""),
        }
    )
