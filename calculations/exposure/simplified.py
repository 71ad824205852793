"""Simplified SA-CCR (CRR Art. 281)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.arrays import Floats
from calculations.exposure.saccr.addons import Hierarchy, absolute_addons, group_positions
from calculations.exposure.saccr.method import WITH_DURATION, Saccr
from calculations.exposure.saccr.trade_level import linear_sign
from calculations.exposure.units import Units
from calculations.rulebooks import Rulebook


@dataclass(frozen=True)
class Simplified:
    tree: Hierarchy
    set_addon: Floats
    by_unit: pd.DataFrame


def replacement_cost(units: Units) -> Floats:
    """TH + MTA for a margined or cleared set, else max(V, 0). Collateral never counts (Art. 281(2)(b)-(d), 282(3))."""
    by_terms = (units.margined | units.cleared) & (units.shared_agreement < 0) & (units.trades > 0)
    return np.where(by_terms, units.threshold + units.mta, np.maximum(units.value, 0))


def simplified_saccr(full: Saccr, units: Units, rules: Rulebook) -> Simplified:
    """Deltas of ±1, duration E − S, no multiplier, and no offset between buckets, entities or commodity types."""
    drivers, figures = full.ordinary_drivers, full.figures
    duration = np.where(full.positions["asset_class"].isin(WITH_DURATION), figures["end"] - figures["start"], 1)
    delta = linear_sign(full.positions) * drivers["orientation"].to_numpy()
    weighted = delta * figures["average_notional"].to_numpy() * duration * drivers["supervisory_factor"].to_numpy()
    tree = group_positions(full.unit, drivers, full.bucket)
    unmargined = absolute_addons(tree, tree.components(weighted))

    factor = np.where(units.margined, rules["simplified.maturity_factor"], 1)
    unmargined_addon, rc = tree.units(unmargined, len(units)), replacement_cost(units)
    bare = full.rules.alpha * (np.maximum(units.value, 0) + unmargined_addon)
    ead = full.rules.alpha * (rc + factor * unmargined_addon)
    if rules["simplified.cap_at_unmargined"]:
        ead = np.minimum(ead, bare)
    by_unit = {
        "simplified_rc": rc,
        "simplified_pfe": factor * unmargined_addon,
        "ead_simplified_saccr": np.minimum(ead, full.limit),
        "ead_simplified_saccr_pre_crm": np.minimum(bare, full.limit),
    }
    return Simplified(tree, unmargined * factor[tree.unit], pd.DataFrame(by_unit, copy=False))
