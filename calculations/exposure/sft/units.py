"""The groups of securities financing transactions that are measured together, and the terms of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.book.tenors import DAYS_A_YEAR
from calculations.collateral.margin import MarginRules, facing
from calculations.collateral.values import valued_items
from calculations.core.arrays import Bools, Floats, Ints, fill, group_max, group_sum, number_groups, one_of
from calculations.portfolio import mean_and_longest_by
from calculations.stages.calculation import Calculation, once


@dataclass(frozen=True)
class SftUnits:
    """One for each master agreement, and one for each transaction that nets with nothing, in order of set and trade.

    Margin posted on a set that is not enforceable is a unit too, without a transaction.
    """

    of_sft: Ints
    of_set: Ints  # the unit that has each netting set's margin; -1 without one
    labels: pd.DataFrame  # netting_set and lone_trade
    set_index: Ints
    netted: Bools

    def __len__(self) -> int:
        return len(self.set_index)

    def sum(self, per_sft: ArrayLike) -> Floats:
        return group_sum(self.of_sft, per_sft, len(self))

    def most(self, per_sft: ArrayLike, *, least: float = 0.0) -> Floats:
        return group_max(self.of_sft, per_sft, len(self), initial=least)

    def any(self, per_sft: ArrayLike) -> Bools:
        return self.sum(per_sft) > 0

    def all(self, per_sft: ArrayLike) -> Bools:
        return self.any(per_sft) & ~self.any(~np.asarray(per_sft))

    def named(self, unit: Ints) -> dict[str, pd.api.extensions.ExtensionArray]:
        """The labels of each of these units."""
        return {name: column.array.take(unit) for name, column in self.labels.items()}

    @property
    def counts(self) -> Ints:
        return np.bincount(self.of_sft, minlength=len(self))


@once
def margin_items(calc: Calculation) -> pd.DataFrame:
    """The collateral on sets that hold securities financing and no derivative. The index is that of `valued_items`."""
    items = valued_items(calc)
    return items[calc.portfolio.only_financing()[items["set_index"].to_numpy()]]


@once
def sft_units(calc: Calculation) -> SftUnits:
    sfts, sets, margin = calc.portfolio.sfts, calc.portfolio.netting_sets, margin_items(calc)
    enforceable, index, span = sets["enforceable"].to_numpy(), sfts["set_index"].to_numpy(), len(sfts) + 1
    posted = margin.loc[margin["counted"] & (margin["market_value"] < 0), "set_index"].to_numpy()
    keys = np.concatenate([index * span + np.arange(1, span) * ~enforceable[index], posted * span])
    unit, first = number_groups(keys)
    set_index, lone = keys[first] // span, keys[first] % span - 1
    of_set = np.full(len(sets), -1)
    of_set[set_index[lone < 0]] = np.flatnonzero(lone < 0)
    labels = {
        "netting_set": sets["netting_set"].array.take(set_index),
        "lone_trade": sfts["trade_id"].array.take(lone, allow_fill=True, fill_value=""),
    }
    netted = (enforceable & ~sets["standalone"].to_numpy())[set_index]
    return SftUnits(unit[: len(sfts)], of_set, pd.DataFrame(labels), set_index, netted)


def is_margin_loan(calc: Calculation) -> Bools:
    return one_of(calc.portfolio.sfts["product"], "margin_loan")


def _by_product(calc: Calculation, parameter: str) -> Floats:
    """Each unit's number from the rulebook: the margin loans' if it has one."""
    table = calc.rules[f"sft.{parameter}"]
    return np.where(sft_units(calc).any(is_margin_loan(calc)), table["margin_loan"], table["repo_style"]).astype(float)


def _booked_term(calc: Calculation, name: str) -> np.ndarray:
    """For each transaction, a term of the row of `netting_sets` that it is booked on."""
    return calc.portfolio.netting_sets[name].to_numpy()[calc.portfolio.sfts["margin_index"].to_numpy()]


def revaluation_days(calc: Calculation) -> Floats:
    """By transaction."""
    return fill(calc.portfolio.sfts["revaluation_days"], _booked_term(calc, "margin_frequency_days"))


@once
def liquidation_days(calc: Calculation) -> Floats:
    """T: five or ten business days, or longer where CRR Art. 285(3)-(4) says so (Art. 224(2))."""
    units, rules = sft_units(calc), calc.rules.section("margin", MarginRules)
    disputes = units.most(_booked_term(calc, "disputes"))
    size = np.maximum(units.counts, units.most(fill(_booked_term(calc, "peak_trades"), 0))) * units.netted
    spared = facing(calc, "qccp")[units.set_index] & (disputes == 0)  # Art. 304(3)(c)
    illiquid = units.any(calc.portfolio.sfts["illiquid"].to_numpy() | _booked_term(calc, "illiquid"))
    slow = illiquid | ((size > rules.large_set_trades) & ~spared)
    days = np.maximum(_by_product(calc, "holding_days"), slow * rules.period_floor_days["large_or_illiquid"])
    return days * np.where(disputes > rules.disputes_allowed, rules.dispute_multiple, 1)


@once
def holding_days(calc: Calculation) -> Floats:
    """T + N − 1 for a revaluation every N days (Art. 226), or the set's own margin period if that is longer.

    That of a set with derivatives is theirs.
    """
    units = sft_units(calc)
    own = units.most(fill(_booked_term(calc, "mpor_days"), 0) * ~calc.portfolio.sfts["mixed"].to_numpy())
    return np.maximum(liquidation_days(calc) + units.most(revaluation_days(calc), least=1) - 1, own)


def is_modelled(calc: Calculation) -> Bools:
    units = sft_units(calc)
    return units.any(calc.portfolio.sfts["profiled"]) & calc.portfolio.netting_sets["imm"].to_numpy()[units.set_index]


def is_cross_product(calc: Calculation) -> Bools:
    return is_modelled(calc) & sft_units(calc).any(calc.portfolio.sfts["mixed"])


@once
def mean_and_longest(calc: Calculation) -> tuple[Floats, Floats]:
    """Of the remaining maturities. The mean is by notional (Art. 162(2)(d))."""
    units, (notional, life) = sft_units(calc), calc.portfolio.sfts[["notional", "end"]].to_numpy().T
    return mean_and_longest_by(units.of_sft, notional, life, len(units))


def irb_maturities(calc: Calculation) -> dict[str, Floats]:
    """M without and with an own LGD (Art. 162(1)-(3)). The model gives that of its sets of over a year."""
    units, (mean, longest) = sft_units(calc), mean_and_longest(calc)
    floor = np.where(
        units.netted, _by_product(calc, "maturity_floor_days") / DAYS_A_YEAR, calc.rules["irb.maturity_floor"]
    )
    days = calc.rules["sft.daily_margin_floor_days"]
    lower = np.where(units.netted, days["netted"], days["alone"]) / DAYS_A_YEAR
    daily = units.all(calc.portfolio.sfts["daily_margin"].to_numpy() & (revaluation_days(calc) == 1))
    own = np.maximum(mean, np.where(daily & (lower > 0), lower, floor))
    return {
        "foundation_maturity": _by_product(calc, "foundation_maturity"),
        "own_maturity": np.where(is_modelled(calc) & (longest > calc.rules["imm.horizon"]), np.nan, own),
    }
