"""Collateral after haircuts (CRR Art. 223-224, 276)."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from calculations.book.ratings import quality_steps
from calculations.book.tenors import band_years
from calculations.collateral.margin import is_margined, margin_periods
from calculations.core.arrays import (
    Bools,
    Floats,
    fill,
    filled_text,
    group_max,
    group_sum,
    lookup,
    one_of,
    positions,
    rows_where,
    with_columns,
)
from calculations.stages.calculation import Calculation, once

BALANCES = ["vm", "nica", "vm_unmargined", "nica_unmargined", "cem"]
BONDS = ("sovereign_bond", "agency_bond", "corporate_bond", "covered_bond", "securitisation")


@dataclass(frozen=True)
class HaircutRules:
    base_days: float
    currency: float
    assets: dict[str, float]
    ineligible_posted: float
    bond_maturities: list[float]
    sovereign_bond: list[list[float]]
    other_bond: list[list[float]]
    securitisation: list[list[float]]
    unmargined_by_longest_trade: bool


def asset_haircuts(items: pd.DataFrame, as_of: date, rules: HaircutRules) -> Floats:
    """The table's haircut on each item; NaN where it is not eligible. A bond with no maturity counts as long.

    A fund takes the mean on its holdings, else that of the riskiest asset that it may hold (CRR Art. 224(5)).
    """
    held, is_fund = items["asset"], one_of(items["asset"], "fund")
    if is_fund.any():
        held = held.mask(is_fund, items["fund_asset"].astype("str").astype(held.dtype))
    haircut = lookup(held, rules.assets)
    step = quality_steps(items["rating"])
    band = np.searchsorted(rules.bond_maturities, fill(band_years(items["end"], items["end_date"], as_of), np.inf))
    tables = (rules.sovereign_bond, rules.other_bond, rules.other_bond, rules.other_bond, rules.securitisation)
    for asset, table in zip(BONDS, tables, strict=True):
        listed = one_of(held, asset) & (step >= 1) & (step <= len(table))
        haircut[listed] = np.array(table)[step[listed] - 1, band[listed]]
    return np.where(is_fund, fill(items["fund_haircut"], haircut), haircut)


def has_matured(items: pd.DataFrame) -> Bools:
    return one_of(items["asset"], *BONDS) & (items["end"].to_numpy() <= 0)


@once
def valued_items(calc: Calculation) -> pd.DataFrame:
    """The book's collateral on known sets, with its value over each holding period that a method uses.

    `value` is SA-CCR's: over the margin period of a margined set, else as `value_unmargined` (Art. 276(3)).
    `value_cem` is over the margin period, else the tables' own ten days. Like a trade, an item has a set_index, a
    margin_index and a unit_index.
    """
    rules, sets = calc.rules.section("haircuts", HaircutRules), calc.portfolio.netting_sets
    items = calc.book["collateral"]
    row = positions(items["netting_set"], sets["netting_set"])
    order = ["margin_index", "kind", "asset", "currency", "amount", "rating", "end", "haircut", "segregated"]
    order += ["security", "fund_asset", "fund_haircut"]
    items = rows_where(with_columns(items, {"margin_index": row}), row >= 0)
    items = items.sort_values(order, ignore_index=True) if len(items) else items
    index = items["margin_index"].to_numpy()
    currency = filled_text(items["currency"], calc.book.reporting_currency)
    market_value = items["amount"].to_numpy() * lookup(currency, calc.book.fx_rates)
    posted = market_value < 0

    own, listed = items["haircut"].to_numpy(), asset_haircuts(items, calc.book.as_of, rules)
    eligible, matured = ~np.isnan(fill(own, listed)), has_matured(items)
    mismatch = currency.to_numpy() != sets["currency"].array.take(index).to_numpy()
    base = fill(listed, rules.ineligible_posted) + rules.currency * mismatch
    # Posted collateral that is bankruptcy-remote stays out of NICA (Art. 276(1)(g)). The rest is at risk, whether or
    # not the netting holds.
    remote = items["segregated"].to_numpy() & one_of(items["kind"], "independent")
    counted = np.where(posted, ~remote, eligible & ~matured & sets["enforceable"].to_numpy()[index])

    def over(days: Floats | float, most: float = np.inf) -> tuple[Floats, Floats]:
        haircut = fill(own, np.minimum(base * np.sqrt(days / rules.base_days), most))
        return haircut, market_value * counted * np.where(posted, 1 + haircut, np.maximum(1 - haircut, 0))

    margined, period, unit = is_margined(calc)[index], margin_periods(calc)[index], sets["unit_index"].to_numpy()[index]
    unmargined_days, most = _unmargined_days(calc, rules)[unit], 1 if rules.unmargined_by_longest_trade else np.inf
    holding_days = np.where(margined, period, unmargined_days)
    haircut, value = over(holding_days, most)
    figures = {
        "set_index": sets["main_index"].to_numpy()[index],
        "unit_index": unit,
        "currency": currency,
        "market_value": market_value,
        "eligible": eligible,
        "matured": matured,
        "counted": counted,
        "holding_days": holding_days,
        "own_haircut": own,
        "haircut": haircut,
        "value": value,
        "value_unmargined": over(unmargined_days, most)[1],
        "value_cem": over(np.where(margined, period, rules.base_days))[1],
    }
    return with_columns(items, figures)


def _unmargined_days(calc: Calculation, rules: HaircutRules) -> Floats:
    """Each unit's holding period without margin: a year, or N + 10 − 1 for a longest trade of N days (CRE52.10)."""
    trades, count, year = calc.portfolio.trades, len(calc.portfolio.units), calc.rules["rulebook.business_year"]
    if not rules.unmargined_by_longest_trade:
        return np.full(count, float(year))
    longest = group_max(trades["unit_index"].to_numpy(), trades["maturity"], count) * year
    return np.where(longest > 0, np.minimum(np.maximum(longest, 1) + rules.base_days - 1, year), year)


def balances(calc: Calculation, items: pd.DataFrame | None = None) -> dict[str, Floats]:
    """The collateral booked on each row of `netting_sets` after haircuts, received positive, by holding period."""
    size = len(calc.portfolio.netting_sets)
    if calc.book["collateral"].empty:
        return {name: np.zeros(size) for name in BALANCES}
    items = valued_items(calc) if items is None else items
    index = items["margin_index"].to_numpy()
    variation = one_of(items["kind"], "variation")
    sums = {"cem": group_sum(index, items["value_cem"], size)}
    for suffix in ("", "_unmargined"):
        value = items[f"value{suffix}"].to_numpy()
        sums[f"vm{suffix}"] = group_sum(index, value * variation, size)
        sums[f"nica{suffix}"] = group_sum(index, value * ~variation, size)
    return sums
