"""Collateral after haircuts (CRR Art. 223-224, 276)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.arrays import Floats, fill, group_sum, lookup, positions
from calculations.book.ratings import quality_steps
from calculations.calculation import Calculation
from calculations.exposure.margin import is_margined, margin_periods

BALANCES = ["vm", "nica", "vm_unmargined", "nica_unmargined", "cem"]
BONDS = ("sovereign_bond", "agency_bond", "corporate_bond", "securitisation")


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


def asset_haircuts(items: pd.DataFrame, rules: HaircutRules) -> Floats:
    """The table's haircut on each item; NaN where it is not eligible. A bond with no maturity counts as long."""
    haircut = lookup(items["asset"], rules.assets)
    step = quality_steps(items["rating"])
    band = np.searchsorted(rules.bond_maturities, fill(items["end"], np.inf))
    tables = (rules.sovereign_bond, rules.other_bond, rules.other_bond, rules.securitisation)
    for asset, table in zip(BONDS, tables, strict=True):
        listed = (items["asset"] == asset).to_numpy() & (step >= 1) & (step <= len(table))
        haircut[listed] = np.array(table)[step[listed] - 1, band[listed]]
    return haircut


def valued_items(calc: Calculation) -> pd.DataFrame:
    """The book's collateral on known sets, with its value over each holding period that a method uses.

    `value` is SA-CCR's: over the margin period of a margined set, else a year (Art. 276(3)). `value_unmargined` is
    always over a year. `value_cem` is over the margin period, else the tables' own ten days.
    """
    rules, sets = calc.rules.section("haircuts", HaircutRules), calc.portfolio.netting_sets
    items = calc.book["collateral"]
    items = items.assign(set_index=positions(items["netting_set"], sets["netting_set"]))
    order = ["set_index", "kind", "asset", "currency", "amount", "rating", "end", "haircut", "segregated"]
    items = items[items["set_index"] >= 0].sort_values(order, ignore_index=True)
    index = items["set_index"].to_numpy()
    currency = items["currency"].where(items["currency"] != "", calc.book.reporting_currency)
    market_value = items["amount"].to_numpy() * lookup(currency, calc.book.fx_rates)
    posted = market_value < 0

    own, listed = items["haircut"].to_numpy(), asset_haircuts(items, rules)
    eligible = ~np.isnan(fill(own, listed))
    mismatch = currency.to_numpy() != sets["currency"].to_numpy()[index]
    base = fill(listed, rules.ineligible_posted) + rules.currency * mismatch
    # Posted collateral that is bankruptcy-remote stays out of NICA (Art. 276(1)(g)). Variation margin always counts.
    remote = (items["segregated"] & (items["kind"] == "independent")).to_numpy()
    counted = np.where(posted, ~remote, eligible) & sets["enforceable"].to_numpy()[index]

    def over(days: Floats | float) -> tuple[Floats, Floats]:
        haircut = fill(own, base * np.sqrt(days / rules.base_days))
        return haircut, market_value * counted * np.where(posted, 1 + haircut, np.maximum(1 - haircut, 0))

    margined, period, year = is_margined(calc)[index], margin_periods(calc)[index], calc.rules["rulebook.business_year"]
    holding_days = np.where(margined, period, year)
    haircut, value = over(holding_days)
    return items.assign(
        currency=currency,
        market_value=market_value,
        eligible=eligible,
        counted=counted,
        holding_days=holding_days,
        own_haircut=own,
        haircut=haircut,
        value=value,
        value_unmargined=over(year)[1],
        value_cem=over(np.where(margined, period, rules.base_days))[1],
    )


def balances(calc: Calculation, items: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each netting set's collateral after haircuts, received positive, for each holding period."""
    size = len(calc.portfolio.netting_sets)
    if calc.book["collateral"].empty:
        return pd.DataFrame(np.zeros((size, len(BALANCES))), columns=BALANCES)
    items = valued_items(calc) if items is None else items
    index = items["set_index"].to_numpy()
    variation = (items["kind"] == "variation").to_numpy()
    sums = {"cem": group_sum(index, items["value_cem"], size)}
    for suffix in ("", "_unmargined"):
        sums[f"vm{suffix}"] = group_sum(index, items[f"value{suffix}"] * variation, size)
        sums[f"nica{suffix}"] = group_sum(index, items[f"value{suffix}"] * ~variation, size)
    return pd.DataFrame(sums, columns=BALANCES)
