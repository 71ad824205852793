"""The original exposure method: the revised one (CRR Art. 282), and the one before CRR2 (Art. 275 as of 2013)."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from calculations.book.tables.trades import WITH_DURATION
from calculations.book.tenors import DAYS_A_YEAR, calendar_years
from calculations.core.arrays import Bools, Figures, Floats, lookup, one_of
from calculations.exposure.saccr.trade_level import notional_without_duration
from calculations.exposure.simplified import replacement_cost
from calculations.exposure.units import NettingUnits
from calculations.rulebooks import Rulebook


@dataclass(frozen=True)
class OemRules:
    revised: bool
    factors: dict[str, float]
    other_factor: float
    use_residual_maturity: bool
    old_factors: dict[str, list[float]]


def _dealt(trades: pd.DataFrame, as_of: date) -> np.ndarray:
    """The trade date, else a past start, else the reporting date."""
    return np.fmin(trades["trade_date"].fillna(trades["start_date"]).to_numpy(), np.datetime64(as_of))


def original_maturity(trades: pd.DataFrame, as_of: date) -> Floats:
    """Actual/365, for the revised method's formula."""
    age = (np.datetime64(as_of) - _dealt(trades, as_of)) / np.timedelta64(DAYS_A_YEAR, "D")
    started = trades["trade_date"].isna().to_numpy() & (age > 0)
    return trades["maturity"].to_numpy() + np.where(started, -trades["start"].to_numpy(), age)


def original_years(trades: pd.DataFrame, as_of: date) -> Floats:
    """By the calendar, for the old method's steps."""
    dealt, years = _dealt(trades, as_of), trades["band_maturity"].to_numpy(copy=True)
    earlier = dealt < np.datetime64(as_of)
    years[earlier] = calendar_years(dealt[earlier], trades["maturity_date"].to_numpy()[earlier])
    return years


def old_method_covers(trades: pd.DataFrame) -> Bools:
    """It was for interest-rate, FX and gold contracts only (Art. 273(1) as of 2013)."""
    gold = one_of(trades["asset_class"], "commodity") & one_of(trades["subclass"], "gold")
    return one_of(trades["asset_class"], "interest_rate", "fx") | gold


def trade_addons(trades: pd.DataFrame, as_of: date, rules: OemRules) -> Floats:
    """Notional × factor; NaN for a contract that the old method does not cover."""
    category = trades["asset_class"]
    if rules.revised:
        years = trades["maturity"].to_numpy() if rules.use_residual_maturity else original_maturity(trades, as_of)
        factor = lookup(category, rules.factors, missing=rules.other_factor)
        electricity = one_of(category, "commodity") & one_of(trades["subclass"], "electricity")
        factor = np.where(electricity, rules.factors["electricity"], factor)
        return notional_without_duration(trades) * factor * np.where(one_of(category, *WITH_DURATION), years, 1)
    original = original_years(trades, as_of)
    chosen = trades["band_maturity"].to_numpy() if rules.use_residual_maturity else original
    factor = np.where(
        one_of(category, "interest_rate"),
        _stepped(chosen, *rules.old_factors["interest_rate"]),
        _stepped(original, *rules.old_factors["fx_and_gold"]),
    )
    return np.where(old_method_covers(trades), trades["exposure_notional"].to_numpy() * factor, np.nan)


def _stepped(years: Floats, first: float, second: float, further: float) -> Floats:
    return np.where(years <= 1, first, second + further * np.maximum(np.ceil(years - 2), 0))


def unit_exposures(units: NettingUnits, addon: Floats, rules: Rulebook) -> Figures:
    """Revised: α × (RC + PFE). Old: the sum of the add-ons and nothing else."""
    gross = units.sum(addon)
    if not rules["oem.revised"]:
        return {"oem_rc": np.zeros(len(units)), "oem_pfe": gross, "ead_oem": gross, "ead_oem_pre_crm": gross}
    # Art. 282(3), unlike Art. 281(2)(d), makes no exception for a margin agreement over several sets.
    alpha, rc = rules["saccr.alpha"], replacement_cost(replace(units, shared_agreement=np.full(len(units), -1)))
    shortened = (units.trade_period > 0) | units.cleared[units.of_trade]
    pfe = units.sum(addon * np.where(shortened, rules["simplified.maturity_factor"], 1))
    bare = alpha * (np.maximum(units.value, 0) + gross)
    return {"oem_rc": rc, "oem_pfe": pfe, "ead_oem": alpha * (rc + pfe), "ead_oem_pre_crm": bare}
