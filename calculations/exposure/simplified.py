"""Simplified SA-CCR (CRR Art. 281)."""

from dataclasses import dataclass

import numpy as np

from calculations.core.arrays import Figures, Floats, group_sum
from calculations.exposure.saccr.addons import Hierarchy, absolute_addons, group_positions
from calculations.exposure.saccr.method import Saccr, sets_within, split_by_period
from calculations.exposure.saccr.netting import pooled
from calculations.exposure.saccr.trade_level import simplified_positions
from calculations.exposure.units import NettingUnits
from calculations.rulebooks import Rulebook


@dataclass(frozen=True)
class Simplified:
    tree: Hierarchy
    set_addon: Floats  # the one that binds
    by_unit: Figures


def replacement_cost(units: NettingUnits) -> Floats:
    """TH + MTA for a margined or cleared set, else max(V, 0). Collateral never counts (Art. 281(2)(b)-(d), 282(3)).

    Where margin covers only part of a set, the value of the other trades is added.
    """
    by_terms = (units.margined | units.cleared) & (units.shared_agreement < 0) & (units.trades > 0)
    uncovered = np.maximum(units.unmargined_value, 0) * ~units.cleared
    return np.where(by_terms, units.threshold + units.mta + uncovered, np.maximum(units.value, 0))


def simplified_saccr(full: Saccr, units: NettingUnits, rules: Rulebook) -> Simplified:
    """Deltas of ±1, duration E − S, no multiplier, and no offset between buckets, entities or commodity types."""
    drivers, period = full.ordinary_drivers, units.trade_period[full.positions["trade"].to_numpy()]
    position = simplified_positions(full.positions) * drivers.number("orientation")
    weighted = position * drivers.number("supervisory_factor")
    whole = group_positions(full.unit, drivers, full.bucket)
    split = split_by_period(drivers, full.unit, period, len(units))
    tree = whole if split is drivers else group_positions(full.unit, split, full.bucket)
    unmargined = absolute_addons(whole, whole.components(weighted))
    factor = np.where(period[tree.set_first] > 0, rules["simplified.maturity_factor"], 1)
    by_period = unmargined if tree is whole else absolute_addons(tree, tree.components(weighted))
    margined = group_sum(sets_within(whole, tree), by_period * factor, len(unmargined))

    rc, rc_unmargined = replacement_cost(units), np.maximum(units.value, 0)
    pfe, pfe_unmargined = whole.units(margined, len(units)), whole.units(unmargined, len(units))
    uncapped, bare = full.rules.alpha * (rc + pfe), full.rules.alpha * (rc_unmargined + pfe_unmargined)
    capped = (pooled(units, bare) < pooled(units, uncapped)) & rules["simplified.cap_at_unmargined"]  # Art. 274(3)
    by_unit = {
        "simplified_rc": rc,
        "simplified_pfe": pfe,
        "simplified_rc_unmargined": rc_unmargined,
        "simplified_pfe_unmargined": pfe_unmargined,
        "simplified_capped": capped,
        "ead_simplified_saccr": np.minimum(np.where(capped, bare, uncapped), full.limit),
        "ead_simplified_saccr_pre_crm": np.minimum(bare, full.limit),
    }
    return Simplified(whole, np.where(capped[whole.unit], unmargined, margined), by_unit)
