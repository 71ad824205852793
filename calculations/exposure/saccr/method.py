"""SA-CCR from end to end, keeping every level: position, component, hedging set and netting unit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calculations.book.tables.trades import WITH_DURATION
from calculations.core.arrays import Figures, Floats, Ints, fill, group_max, one_of, shares
from calculations.exposure.saccr import trade_level
from calculations.exposure.saccr.addons import Hierarchy, buckets, group_positions, hedging_set_addons
from calculations.exposure.saccr.drivers import Driver, Drivers, classify
from calculations.exposure.saccr.netting import exposure_limit, unit_exposures
from calculations.exposure.saccr.positions import risk_positions
from calculations.exposure.saccr.rules import SaccrRules
from calculations.exposure.units import NettingUnits
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class Saccr:
    """A run of the method. The first rows of the tables by position are the portfolio's trades, in order."""

    rules: SaccrRules
    positions: Figures
    drivers: Drivers
    ordinary: list[Driver]  # the distinct drivers as the simpler methods have them
    unit: Ints  # by position
    bucket: Ints
    figures: Figures  # by position
    tree: Hierarchy
    component_addon: Floats
    set_addon: Floats
    set_addon_unmargined: Floats
    limit: Floats  # by unit
    by_unit: Figures

    @cached_property
    def ordinary_drivers(self) -> Drivers:
        return Drivers.of(self.drivers.kind, self.ordinary)


def saccr(calc: Calculation, units: NettingUnits) -> Saccr:
    rules, year = calc.rules.section("saccr", SaccrRules), calc.rules["rulebook.business_year"]
    positions = risk_positions(calc)
    drivers, ordinary = classify(positions, calc.book["baskets"], rules)
    trade = positions["trade"].to_numpy()
    unit, bucket = units.of_trade[trade], buckets(positions["band_end"].to_numpy(), rules)
    # Sets under a shared margin agreement take their unmargined add-ons (Art. 278(2)).
    period = units.trade_period[trade] * (units.shared_agreement[unit] < 0)
    figures = _position_figures(positions, drivers, period, rules, year)

    whole = group_positions(unit, drivers, bucket)
    split = split_by_period(drivers, unit, period, len(units))
    tree = whole if split is drivers else group_positions(unit, split, bucket)
    weight = figures["delta"] * figures["adjusted_notional"] * drivers.number("supervisory_factor")
    unmargined = weight * figures["maturity_factor_unmargined"]
    component_addon = tree.components(weight * figures["maturity_factor"])
    set_addon = hedging_set_addons(tree, component_addon, rules)
    set_addon_unmargined = hedging_set_addons(whole, whole.components(unmargined), rules)
    unit_unmargined = whole.units(set_addon_unmargined, len(units))
    if tree is not whole:  # without margin the periods would offset, so they share one add-on
        owner, apart = sets_within(whole, tree), hedging_set_addons(tree, tree.components(unmargined), rules)
        set_addon_unmargined = set_addon_unmargined[owner] * shares(owner, apart, len(set_addon_unmargined))
    limit = exposure_limit(positions, units, rules)
    return Saccr(
        rules=rules,
        positions=positions,
        drivers=split,
        ordinary=ordinary,
        unit=unit,
        bucket=bucket,
        figures=figures,
        tree=tree,
        component_addon=component_addon,
        set_addon=set_addon,
        set_addon_unmargined=set_addon_unmargined,
        limit=limit,
        by_unit=unit_exposures(units, tree.units(set_addon, len(units)), unit_unmargined, limit, rules),
    )


def _position_figures(positions: Figures, drivers: Drivers, period: Floats, rules: SaccrRules, year: float) -> Figures:
    """Risk position = delta × adjusted notional × maturity factor (Art. 279)."""
    start, end = trade_level.start_times(positions), positions["end"].to_numpy()
    has_duration = one_of(positions["asset_class"], *WITH_DURATION) & rules.use_duration
    duration = np.where(has_duration, trade_level.supervisory_duration(start, end, rules, year), np.nan)
    multiple = positions["multiple"].to_numpy()
    notional = trade_level.exchanged_notional(positions) * multiple
    adjusted = fill(positions["adjusted_notional"].to_numpy() * multiple, notional * fill(duration, 1))

    share = trade_level.callable_shares(positions, duration, rules, year)
    own_delta, shift, d = trade_level.supervisory_deltas(positions, drivers, share, rules)
    delta = own_delta * drivers.number("orientation")
    maturity = trade_level.remaining_maturity(positions)
    unmargined = trade_level.unmargined_factor(maturity, rules, year)
    factor = np.where(period > 0, trade_level.margined_factor(period, rules, year), unmargined)
    return {
        "start": start,
        "end": end,
        "maturity": maturity,
        "average_notional": notional,
        "supervisory_duration": duration,
        "adjusted_notional": adjusted,
        "shift": shift,
        "option_d": d,
        "option_share": share,
        "delta": delta,
        "maturity_factor": factor,
        "maturity_factor_unmargined": unmargined,
        "risk_position": delta * adjusted * factor,
        "margin_days": period,
    }


def sets_within(whole: Hierarchy, split: Hierarchy) -> Ints:
    """The hedging set that each one was split from."""
    return whole.set_of_component[whole.component_of_position[split.set_first]]


def split_by_period(drivers: Drivers, unit: Ints, period: Floats, count: int) -> Drivers:
    """Within one netting set, trades with different margin periods do not offset (CRR Art. 274(4); CRE52.74)."""
    if not period.any():
        return drivers
    longest, shortest = group_max(unit, period, count), -group_max(unit, -period, count, initial=-np.inf)
    mixed = (longest > shortest)[unit]
    if not mixed.any():
        return drivers
    suffix = pd.Series(period).map(
        {days: f" ({days:g} days)" if days else " (unmargined)" for days in np.unique(period)}
    )
    names = pd.Series(drivers.hedging_set).astype("str") + suffix.where(mixed, "")
    return replace(drivers, hedging_set=names.astype("category").array)
