"""The current exposure, or mark-to-market, method (CRR as of 2013, Art. 274 and 298)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.ratings import STEPS
from calculations.book.tables.trades import PRODUCT_CLASS
from calculations.core.arrays import Figures, Floats, distinct_rows, one_of, ratio
from calculations.exposure.units import NettingUnits

_LADDER_ROWS = {"precious_metals": "precious_metals", "metals": "base_metals", "agricultural": "agricultural"}


@dataclass(frozen=True)
class CemRules:
    maturity_bands: list[float]
    factors: dict[str, list[float]]
    qualifying_step: int
    use_commodity_ladder: bool
    commodity_ladder: dict[str, list[float]]
    reset_floor: float
    netted_share: float
    ngr_without_positive_trade: float


def is_qualifying(subclass: str, worst_step: int) -> bool:
    """Whether a credit derivative's reference name or index is of investment grade."""
    return subclass == "IG" or STEPS.get(subclass, np.inf) <= worst_step


def _factors(product: str, subclass: str, rules: CemRules) -> list[float]:
    match category := PRODUCT_CLASS[product]:
        case "interest_rate" | "equity":
            return rules.factors[category]
        case "fx":
            return rules.factors["fx_and_gold"]
        case "credit":
            return rules.factors[
                "qualifying_credit" if is_qualifying(subclass, rules.qualifying_step) else "other_credit"
            ]
        case "commodity" if subclass == "gold":
            return rules.factors["fx_and_gold"]
        case "commodity" if rules.use_commodity_ladder:
            return rules.commodity_ladder[_LADDER_ROWS.get(subclass, "energy_and_other")]
        case "commodity" if subclass == "precious_metals":
            return rules.factors["precious_metals"]
    return rules.factors["other_commodities"]


def trade_addons(trades: pd.DataFrame, rules: CemRules) -> Figures:
    """Add-on = notional × principal exchanges × factor (Art. 274(2))."""
    kind, distinct = distinct_rows(trades, "product", "subclass")
    table = np.array([_factors(product, subclass, rules) for product, subclass in distinct])
    table = table.reshape(len(distinct), len(rules.maturity_bands) + 1)
    maturity, reset = trades["band_maturity"].to_numpy(), trades["band_reset"].to_numpy()
    factor = table[kind, np.searchsorted(rules.maturity_bands, np.where(reset > 0, np.fmin(reset, maturity), maturity))]

    long_resetting = one_of(trades["asset_class"], "interest_rate") & (reset > 0) & (maturity > 1)
    factor = np.where(long_resetting, np.maximum(factor, rules.reset_floor), factor)
    written = trades["is_option"].to_numpy() & (trades["sign"].to_numpy() < 0) & trades["premium_paid"].to_numpy()
    factor = np.where(written | one_of(trades["product"], "basis_swap"), 0, factor)
    notional = trades["exposure_notional"].to_numpy() * np.maximum(trades["exchanges"].to_numpy(), 1)
    return {"cem_factor": factor, "cem_addon": notional * factor}


def unit_exposures(units: NettingUnits, value: Floats, addon: Floats, rules: CemRules) -> Figures:
    """EAD = max(V − C, 0) + (0.4 + 0.6 × NGR) × gross add-on (Art. 298(1)(c)), from each trade's value and add-on."""
    net, gross = np.maximum(units.value, 0), units.sum(np.maximum(value, 0))
    ngr = ratio(net, gross, if_zero=rules.ngr_without_positive_trade)
    gross_addon = units.sum(addon)
    net_addon = gross_addon * (1 - rules.netted_share + rules.netted_share * ngr)
    rc = np.maximum(units.value - units.collateral_cem, 0)
    return {
        "gross_positive_mtm": gross,
        "ngr": ngr,
        "cem_collateral": units.collateral_cem,
        "cem_rc": rc,
        "cem_gross_addon": gross_addon,
        "cem_net_addon": net_addon,
        "ead_cem": rc + net_addon,
        "ead_cem_pre_crm": net + net_addon,
    }
