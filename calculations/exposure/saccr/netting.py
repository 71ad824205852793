"""From add-ons to a netting unit's exposure value (CRR Art. 274, 275, 278)."""

import numpy as np

from calculations.core.arrays import Bools, Figures, Floats, group_sum, one_of, ratio
from calculations.exposure.saccr.rules import SaccrRules
from calculations.exposure.units import NettingUnits

_ROUNDING = 1e-12  # of sharing a replacement cost out and summing it again


def pfe_multiplier(net_value: Floats, addon: Floats, rules: SaccrRules) -> Floats:
    """Shrink the add-on of a set that is out of the money or over-collateralised (Art. 278(3))."""
    floor = rules.multiplier_floor
    exponent = ratio(np.minimum(net_value, 0), 2 * (1 - floor) * addon, if_zero=0)
    return floor + (1 - floor) * np.exp(exponent)


def pooled(units: NettingUnits, figure: Floats) -> Floats:
    """A figure's sum over the units that share a margin agreement; its own for the rest."""
    agreement = units.shared_agreement + 1
    return np.where(agreement > 0, group_sum(agreement, figure, 1)[agreement], figure)


def shared_replacement_cost(units: NettingUnits) -> Floats:
    """One margin agreement over several sets (Art. 275(3)), shared out among them.

    The uncovered positive value goes to the sets in proportion to their own, and excess posted collateral in
    proportion to what each posted.
    """
    held = units.vm + units.nica
    owed, posted = np.maximum(units.value, 0), np.minimum(held, 0)
    all_held, all_owed, all_owing = (pooled(units, each) for each in (held, owed, np.minimum(units.value, 0)))
    uncovered = np.maximum(all_owed - np.maximum(all_held, 0), 0)
    over_posted = np.maximum(all_owing - np.minimum(all_held, 0), 0)
    return uncovered * ratio(owed, all_owed, if_zero=0) + over_posted * ratio(posted, pooled(units, posted), if_zero=0)


def unmargined_collateral(units: NettingUnits, rules: SaccrRules) -> Floats:
    """C without a margin agreement: independent collateral, less any variation margin posted one way (Art. 275(1)).

    Margin that is still posted when no trade is left is a plain claim, which the cap must not remove.
    """
    for_cap, posted = units.vm_unmargined * rules.cap_counts_variation_margin, np.minimum(units.vm_unmargined, 0)
    return units.nica_unmargined + np.where(units.margined & (units.trades > 0), for_cap, posted)


def exposure_limit(positions: Figures, units: NettingUnits, rules: SaccrRules) -> Floats:
    """The most that sold options (Art. 274(5)) and sold protection (Art. 274(7)) can lose. Infinite for the rest."""
    is_credit = one_of(positions["asset_class"], "credit")
    could = (positions["is_option"].to_numpy() | is_credit) & (positions["sign"].to_numpy() < 0)
    sold = np.flatnonzero(could[: len(units.of_trade)])
    names = ("is_option", "premium_paid", "value", "unpaid_premium", "fx_rate")
    is_option, premium_paid, value, unpaid, fx_rate = (positions[name].to_numpy()[sold] for name in names)

    def total(figure: Floats | Bools) -> Floats:
        return group_sum(units.of_trade[sold], figure, len(units))

    bare: Bools = ~units.margined & (units.trades > 0) & (unmargined_collateral(units, rules) >= 0)
    allowed = units.standalone if rules.sold_options == "alone" else rules.sold_options == "set"
    only_sold_options = bare & allowed & (total(is_option & premium_paid & (value <= 0)) == units.trades)
    protection = is_credit[sold] & ~np.isnan(unpaid)
    capped = rules.cap_sold_protection & bare & (units.trades == 1) & (total(protection) == 1)
    return np.select([only_sold_options, capped], [0, total(np.where(protection, unpaid * fx_rate, 0))], np.inf)


def unit_exposures(
    units: NettingUnits, addon: Floats, addon_unmargined: Floats, limit: Floats, rules: SaccrRules
) -> Figures:
    """EAD = α × (RC + PFE), with every step. `addon` has the margined maturity factors where they apply."""
    shared = units.shared_agreement >= 0
    own_margin = units.margined & ~shared

    plain_collateral = unmargined_collateral(units, rules)
    rc_unmargined = np.maximum(units.value - plain_collateral, 0)
    multiplier_unmargined = pfe_multiplier(units.value - plain_collateral, addon_unmargined, rules)
    ead_unmargined = rules.alpha * (rc_unmargined + multiplier_unmargined * addon_unmargined)

    collateral = np.where(units.margined, units.vm + units.nica, plain_collateral)
    uncalled = units.threshold + units.mta - units.nica
    rc_margined = np.maximum(np.maximum(units.value - collateral, uncalled), 0)
    rc = np.select([shared, own_margin], [shared_replacement_cost(units), rc_margined], rc_unmargined)
    net_value = units.value - np.where(shared, units.nica, collateral)
    multiplier = pfe_multiplier(net_value, addon, rules)
    uncapped = rules.alpha * (rc + multiplier * addon)

    # Art. 274(3). A shared agreement has one replacement cost, so its sets are capped together or not at all.
    capped = units.margined & (pooled(units, ead_unmargined) < pooled(units, uncapped) * (1 - _ROUNDING * shared))
    bare = rules.alpha * (
        np.maximum(units.value, 0) + pfe_multiplier(units.value, addon_unmargined, rules) * addon_unmargined
    )
    return {
        "collateral": collateral,
        "rc": rc,
        "addon": addon,
        "net_value": net_value,
        "multiplier": multiplier,
        "pfe": multiplier * addon,
        "ead_saccr_uncapped": uncapped,
        "collateral_unmargined": plain_collateral,
        "rc_unmargined": rc_unmargined,
        "addon_unmargined": addon_unmargined,
        "multiplier_unmargined": multiplier_unmargined,
        "pfe_unmargined": multiplier_unmargined * addon_unmargined,
        "ead_saccr_unmargined": ead_unmargined,
        "capped": capped,
        "exposure_limit": np.where(np.isinf(limit), np.nan, limit),
        "ead_saccr": np.minimum(np.where(capped, ead_unmargined, uncapped), limit),
        "ead_saccr_pre_crm": np.minimum(bare, limit),
    }
