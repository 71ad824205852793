"""Derivatives as a kind of exposure: every method side by side, and the filed one."""

import numpy as np
import pandas as pd

from calculations.collateral.values import valued_items
from calculations.core.arrays import Figures, Floats, group_max, one_of, ratio, rows_where, with_columns
from calculations.core.findings import Severity
from calculations.exposure import cem, checks, oem, sm
from calculations.exposure.filed import PARTS, with_filed_exposure
from calculations.exposure.saccr import tables
from calculations.exposure.saccr.method import Saccr, saccr
from calculations.exposure.saccr.parts import has_near_leg, near_legs
from calculations.exposure.saccr.trade_level import linear_sign
from calculations.exposure.set_checks import check_parts, check_unit_profiles, review_clearing, review_collateral
from calculations.exposure.simplified import Simplified, simplified_saccr
from calculations.exposure.size_test import size_test
from calculations.exposure.table import (
    DERIVATIVES,
    ExposureKind,
    ExposureTable,
    Holdings,
    RiskWeights,
    declared_columns,
    sft_transactions,
)
from calculations.exposure.units import NettingUnits, netting_units, unit_labels
from calculations.exposure.wrong_way import jumps_to_default, report_unmarked
from calculations.language import say
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets

_SUMMED = ("vm", "nica", "collateral", "rc", "addon", "pfe", "ead_saccr_unmargined", *(f"ead_{name}" for name in PARTS))
_TABLES = (
    *("collateral", "further_positions", "hedging_components", "hedging_sets", "simplified_hedging_sets"),
    *("asset_classes", "unit_profiles", "business_size"),
)


def check(calc: Calculation) -> None:
    checks.check(calc)
    check_parts(calc)
    check_unit_profiles(calc)
    if calc.warns:
        report_unmarked(calc)


def holdings(calc: Calculation) -> Holdings:
    """A row for each of the portfolio's netting units. That of a cross-product set has its securities financing too."""
    trades = calc.portfolio.trades
    rows = pd.DataFrame({**unit_labels(calc), "wrong_way": calc.portfolio.units["wrong_way"], "outside_cva": ""})
    bought = one_of(trades["asset_class"], "credit") & (trades["sign"].to_numpy() > 0)
    own = {"exposure": trades["unit_index"].array, "protection": trades["recognised_protection"].to_numpy() & bought}
    names = ("product", "currency", "currency_2", "trade_date", "maturity_date", "listed")
    terms, sfts = pd.DataFrame({name: trades[name].array for name in names} | own, copy=False), calc.portfolio.sfts
    if len(sfts) and len(crossed := rows_where(sfts, sfts["mixed"] & sfts["profiled"])):
        unit = calc.portfolio.netting_sets["unit_index"].to_numpy()[crossed["set_index"].to_numpy()]
        terms = pd.concat([terms, sft_transactions(crossed, unit)], ignore_index=True)
    return Holdings(rows, terms)


def exposure_values(calc: Calculation, risk_weights: RiskWeights) -> Figures:
    table = calc[ExposureTable]

    def unit_weights(maturity: Floats) -> Floats:
        """A unit whose set is another kind's takes the weight of that kind's row."""
        row, set_index = table.places[DERIVATIVES], calc.portfolio.units["set_index"].to_numpy()
        row = np.where(row < 0, table.leading_rows(table.has_transactions)[set_index], row)
        return risk_weights(calc, group_max(row, maturity, len(table)))[row]

    trades, filed = calc.portfolio.trades, filed_method(calc.book, calc.rules, "exposure_method")
    collateral = valued_items(calc)
    calc.tables["collateral"] = declared_columns(collateral, "collateral")
    if (taken := table.places[DERIVATIVES] < 0).any():  # by another kind, with the collateral
        collateral = rows_where(collateral, calc.portfolio.units_by_set(taken)[collateral["set_index"]] == 0)
    units = netting_units(calc, collateral)
    if calc.warns:
        review_collateral(calc, collateral, filed)
        review_clearing(calc, units.cleared, filed)
    full = saccr(calc, units)
    cem_rules = calc.rules.section("cem", cem.CemRules)
    cem_trades = cem.trade_addons(trades, cem_rules)
    swapped = has_near_leg(trades)  # such a leg counts as a forward of its own
    near = near_legs(calc, trades) if swapped.any() else None
    if near is not None:
        cem_trades["cem_addon"][swapped] += cem.trade_addons(near, cem_rules)["cem_addon"]
    # The later stages read SA-CCR's collateral and the size under CEM, whichever method is filed.
    by_unit = {**unit_labels(calc), **_terms(calc, units), **full.by_unit}
    by_unit |= cem.unit_exposures(units, trades["value"].to_numpy(), cem_trades["cem_addon"], cem_rules)
    by_unit["coverage_size"] = by_unit["ead_cem_pre_crm"]
    wanted = [filed] if calc.filed_only else list(PARTS)
    if "simplified_saccr" in wanted:
        simple = simplified_saccr(full, units, calc.rules)
        by_unit |= simple.by_unit
    if "oem" in wanted:
        oem_rules = calc.rules.section("oem", oem.OemRules)
        oem_addon = oem.trade_addons(trades, calc.book.as_of, oem_rules)
        if near is not None:
            oem_addon[swapped] += oem.trade_addons(near, calc.book.as_of, oem_rules)
        by_unit |= oem.unit_exposures(units, oem_addon, calc.rules)
    if "sm" in wanted:
        by_unit |= sm.unit_exposures(calc, units, full, collateral)
    by_unit |= _wrong_way_figures(calc, units, by_unit)

    if not calc.filed_only:
        _publish_addons(calc, full, simple, cem_trades | {"oem_addon": oem_addon})
    _sum_units(calc, units, by_unit, cem_rules)
    size_test(calc, linear_sign(trades) > 0, filed)
    return with_filed_exposure(calc, by_unit, filed, unit_weights)


KIND = ExposureKind(DERIVATIVES, check, holdings, exposure_values, _TABLES)


def _wrong_way_figures(calc: Calculation, units: NettingUnits, by_unit: Figures) -> Figures:
    jumps, any_jump = jumps_to_default(calc, units), calc.portfolio.units["wrong_way"].any()
    names = [f"ead_{method}{suffix}" for method in PARTS for suffix in ("", "_pre_crm")] if any_jump else []
    replaced = {name: jumps.applied(by_unit[name]) for name in names if name in by_unit}
    return replaced | {"jump_to_default": jumps.exposure, "single_name": jumps.whole}


def _terms(calc: Calculation, units: NettingUnits) -> Figures:
    return {
        "trades": units.trades.astype(np.int64),
        "notional": units.sum(calc.portfolio.trades["reporting_notional"]),
        "mtm": units.value,
        "margined": units.margined,
        "shared_agreement": units.shared_agreement >= 0,
        "mpor_days": np.where(units.margined, units.period, np.nan),
        "threshold": units.threshold,
        "mta": units.mta,
        "vm": units.vm,
        "nica": units.nica,
    }


def _publish_addons(calc: Calculation, full: Saccr, simple: Simplified, of_other_methods: Figures) -> None:
    count, by_position, units = len(calc.portfolio.trades), tables.position_table(full), unit_labels(calc)
    calc.add("trades", **by_position.iloc[:count], **_parts_of_trades(calc), **of_other_methods)
    keys = {name: full.positions[name].array[count:] for name in ("trade_id", "netting_set", "position")}
    calc.tables["further_positions"] = with_columns(by_position.iloc[count:], keys)
    calc.tables["hedging_components"] = tables.component_table(full, units)
    addons = {
        "coefficient": full.tree.coefficient,
        "addon": full.set_addon,
        "addon_unmargined": full.set_addon_unmargined,
    }
    calc.tables["hedging_sets"] = sets = tables.hedging_set_table(full, units, full.drivers, full.tree, **addons)
    if calc.book.settings["exposure_method"] == "simplified_saccr":
        calc.tables["simplified_hedging_sets"] = tables.hedging_set_table(
            full, units, full.ordinary_drivers, simple.tree, addon=simple.set_addon
        )
    binding = np.where(full.by_unit["capped"][full.tree.unit], full.set_addon_unmargined, full.set_addon)
    sums = pd.DataFrame({name: sets[name].to_numpy() for name in ("trades", "notional", "mtm")} | {"addon": binding})
    calc.tables["asset_classes"] = sums.groupby(sets["asset_class"], observed=True).sum(skipna=False).reset_index()


def _parts_of_trades(calc: Calculation) -> dict[str, pd.api.extensions.ExtensionArray]:
    trades, names = calc.portfolio.trades, calc.portfolio.netting_sets["netting_set"].array
    booked, apart = trades["margin_index"].to_numpy(), calc.portfolio.units["part"].to_numpy()
    rows = {
        "booked_on": np.where(booked == trades["set_index"].to_numpy(), -1, booked),
        "part": apart[trades["unit_index"]],
    }
    return {name: names.take(index, allow_fill=True, fill_value="") for name, index in rows.items()}


def _sum_units(calc: Calculation, units: NettingUnits, by_unit: Figures, rules: cem.CemRules) -> None:
    """A set's row is the sum of its units. Its ratios are those of the sums."""
    by_set, sets = calc.portfolio.units_by_set, calc.portfolio.netting_sets
    sums = {name: by_set(by_unit[name]) for name in _SUMMED if name in by_unit}
    gross = by_set(by_unit["gross_positive_mtm"])
    period = group_max(calc.portfolio.units["set_index"].to_numpy(), units.period, len(sets))
    capped = by_set(by_unit["capped"]) > 0
    calc.add(
        "netting_sets",
        **sums,
        margined=period > 0,
        mpor_days=np.where(period > 0, period, np.nan),
        multiplier=ratio(sums["pfe"], sums["addon"], if_zero=1),
        capped=capped,
        ngr=ratio(by_set(np.maximum(units.value, 0)), gross, if_zero=rules.ngr_without_positive_trade),
        coverage_size=by_set(by_unit["coverage_size"]),
    )
    calc.measures |= {f"ead_{name}": sums[f"ead_{name}"].sum() for name in PARTS if f"ead_{name}" in sums}
    if np.isnan(calc.measures.get("ead_oem", 0)):
        message = say("the original exposure method is blank for sets with contracts other than rates, FX and gold.")
        calc.report(Severity.NOTE, "oem.not_covered", message, table="trades")
    message = say("{netting_set}'s margined SA-CCR exposure is capped at its unmargined figure.")
    on_sets(calc, "saccr.cap_binds", capped, message, severity=Severity.NOTE)
