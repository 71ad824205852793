"""A book arranged for calculation: live trades, sorted, linked to their sets and in the reporting currency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.core.arrays import (
    Bools,
    Floats,
    Ints,
    coded,
    fill,
    group_max,
    group_sum,
    has_text,
    is_blank,
    one_of,
    positions,
    ratio,
    sorted_by,
)
from calculations.portfolio.netting import link, netting_sets_of, units_of
from calculations.portfolio.profiles import has_profile, profiles_by_set
from calculations.portfolio.sfts import link_sfts, read_sfts
from calculations.portfolio.trades import live_trades
from calculations.rulebooks import Rulebook, rulebook_for

_SECTOR_OF_CLASS = {
    "sovereign": "sovereign",
    "regional_government": "local_government",
    "bank": "financial",
    "qccp": "financial",
    "ccp": "financial",
    "public_sector_entity": "local_government",
    "listed_development_bank": "sovereign",
    "international_organisation": "sovereign",
}


@dataclass
class Portfolio:
    """Each frame is sorted by its key, has a default index, and keeps every column of the book's table.

    `trades` is what `live_trades` gives, with a blank netting_set or counterparty filled. It also gains:
        set_index, party_index  positions in `netting_sets` and `counterparties`. Like netting_set, set_index is the
                                main row of a set that has parts
        margin_index            the row that it is booked on, whose margin terms cover it
        unit_index              its position in `units`
        alone                   it nets with nothing: netting is not enforceable, or it has specific wrong-way risk

    `netting_sets` has a row for each standalone transaction (`standalone`, with row 0), and gains party_index,
    fx_rate, main_index (the row that it is part of, else itself) and unit_index (the unit that holds its collateral,
    or -1). Its CSA amounts stay in the CSA's currency: multiply by fx_rate. A part's row has no trade and no unit.

    `units` are the groups of derivative trades that are measured together, each with its own exposure and maturity:
        set_index, party_index
        lone_trade              the position of a trade that is measured apart from its set; else -1
        part                    the row of a margin agreement that the rulebook measures apart; else -1. Such units
                                still close out together with the rest of their set
        trades                  how many it has. With none, it may still hold collateral
        wrong_way               it is one trade with specific wrong-way risk
        sfts, sft_life, sft_size, sft_value     the securities financing that its supplied profile covers

    `sfts` and `sft_legs` are what `read_sfts` and `link_sfts` give. Without a live one they lack those columns.

    `counterparties` has a blank sector filled from the class. `profiles` is the book's `exposures`, by main row.
    """

    trades: pd.DataFrame
    netting_sets: pd.DataFrame
    counterparties: pd.DataFrame
    units: pd.DataFrame
    profiles: pd.DataFrame
    sfts: pd.DataFrame
    sft_legs: pd.DataFrame

    def has_supplied_profile(self) -> Bools:
        """For each netting set, whether the book gives its profile."""
        return has_profile(self.profiles, self.netting_sets)

    def only_financing(self) -> Bools:
        """For each netting set, whether it holds securities financing and no derivative."""
        found = np.zeros(len(self.netting_sets), bool)
        if len(self.sfts):
            found[self.sfts["set_index"].to_numpy()[~self.sfts["mixed"].to_numpy()]] = True
        return found

    def by_unit(self, per_trade: Floats | Bools | pd.Series) -> Floats:
        """Sum a figure of each trade by netting unit."""
        return group_sum(self.trades["unit_index"].to_numpy(), per_trade, len(self.units))

    def units_by_set(self, per_unit: Floats | Bools | pd.Series) -> Floats:
        """Sum a figure of each unit by netting set."""
        return group_sum(self.units["set_index"].to_numpy(), per_unit, len(self.netting_sets))

    def by_set(self, per_trade: Floats | Bools | pd.Series) -> Floats:
        """Sum a figure of each trade by netting set."""
        return group_sum(self.trades["set_index"].to_numpy(), per_trade, len(self.netting_sets))

    def by_party(self, per_set: Floats | Bools | pd.Series) -> Floats:
        """Sum a figure of each netting set by counterparty."""
        return group_sum(self.netting_sets["party_index"].to_numpy(), per_set, len(self.counterparties))

    def mean_and_longest(self, years: str, grouped_by: str, size: int) -> tuple[Floats, Floats]:
        """The notional-weighted mean and the longest of a time of the trades, by `set_index` or `unit_index`."""
        group, notional, life = (self.trades[name].to_numpy() for name in (grouped_by, "exposure_notional", years))
        return mean_and_longest_by(group, notional, life, size)

    def lives_to_break(self) -> Floats:
        """Each trade's years to its last payment, or to a mandatory break before that."""
        breaks = self.trades["break_date"].to_numpy()
        return np.fmin(self.trades["last_payment"].to_numpy(), np.where(breaks > 0, breaks, np.nan))


def mean_and_longest_by(group: Ints, notional: Floats, life: Floats, size: int) -> tuple[Floats, Floats]:
    """Where a group has no notional to weight by, its longest life stands for both."""
    weighted = ratio(group_sum(group, notional * life, size), group_sum(group, notional, size), if_zero=np.nan)
    longest = group_max(group, life, size)
    return fill(weighted, longest), longest


def arrange(book: Book, rules: Rulebook | None = None) -> Portfolio:
    """`rules` are by default the book's own."""
    counterparties = sorted_by(book["counterparties"], "counterparty")
    sectors = dict(_SECTOR_OF_CLASS)
    if one_of(counterparties["class"], "development_bank").any():
        sectors["development_bank"] = (rules or rulebook_for(book))["cva.development_bank_sector"]
    codes, classes = coded(counterparties["class"])
    given = counterparties["sector"]
    implied = pd.Categorical([sectors.get(name, "other") for name in classes], dtype=given.dtype).take(codes)
    counterparties["sector"] = given.where(has_text(given), implied)

    trades, (sfts, sft_legs) = live_trades(book), read_sfts(book)
    netting_sets = netting_sets_of(book, {"trades": trades, "sfts": sfts})
    netting_sets["party_index"] = positions(netting_sets["counterparty"], counterparties["counterparty"])
    link(trades, netting_sets)
    apart = not is_blank(netting_sets["part_of"]) and not (rules or rulebook_for(book))["margin.parts_net_together"]
    units = units_of(book, trades, netting_sets, agreements_apart=apart)
    profiles = profiles_by_set(book["exposures"], netting_sets)
    sfts = link_sfts(sfts, netting_sets, units, profiles)
    return Portfolio(trades, netting_sets, counterparties, units, profiles, sfts, sft_legs)
