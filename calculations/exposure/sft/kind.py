"""Securities financing as a kind of exposure."""

import numpy as np

from calculations.core.arrays import Bools, Figures, Floats, arrays
from calculations.exposure.sft import checks
from calculations.exposure.sft.comprehensive import Comprehensive, comprehensive
from calculations.exposure.sft.units import irb_maturities, is_cross_product, is_modelled, mean_and_longest, sft_units
from calculations.exposure.table import (
    SFT,
    ExposureKind,
    ExposureTable,
    Holdings,
    RiskWeights,
    declared_columns,
    sft_transactions,
)
from calculations.portfolio import mean_and_longest_by
from calculations.stages.calculation import Calculation

METHOD = "comprehensive"
_OF_THE_MODEL = ("eepe", "stressed_eepe", "ead_imm", "current_exposure")


def holdings(calc: Calculation) -> Holdings | None:
    sfts = calc.portfolio.sfts
    if sfts.empty:
        return None
    units = sft_units(calc)
    rows = units.labels.assign(
        part="", wrong_way=False, outside_cva=_outside_cva(calc), sfts=units.counts, **irb_maturities(calc)
    )
    return Holdings(rows, sft_transactions(sfts, units.of_sft))


def _outside_cva(calc: Calculation) -> np.ndarray:
    """CRR Art. 382(2). A cross-product set has one exposure, which is charged whole with its derivatives."""
    units = sft_units(calc)
    at_cost = ~units.any(calc.portfolio.sfts["fair_valued"]) & calc.rules["sft.cva_fair_valued_only"]
    immaterial = np.full(len(units), not calc.book.settings["sft_cva_material"])
    return np.select([is_cross_product(calc), immaterial, at_cost], ["", "not_material", "not_fair_valued"], "")


def exposure_values(calc: Calculation, _risk_weights: RiskWeights) -> Figures:
    """E*, or the figure that the internal model has found for the set, together with the derivatives' sets."""
    units, found = sft_units(calc), comprehensive(calc)
    modelled, crossed, (mean, longest) = is_modelled(calc), is_cross_product(calc), mean_and_longest(calc)
    _revalue_margin(calc, found)
    _record_maturities(calc)
    if not calc.filed_only:
        _publish(calc, found, modelled, crossed)
    if calc.warns:
        checks.review(calc, found)

    def of_model(name: str) -> Floats:
        return np.where(modelled, calc.column("netting_sets", name)[units.set_index], np.nan)

    exposure = found.steps["adjusted_exposure"]
    current = np.clip(found.steps["given"] - found.steps["received"], 0, None)
    by_formula = {"filed_rc": current, "filed_pfe": exposure - current, "ead_pre_crm": found.before_mitigation}
    model = {name: of_model(name) * ~crossed for name in _OF_THE_MODEL}
    maturity = np.where(modelled, np.minimum(of_model("effective_maturity"), longest), mean)
    return {
        **units.labels,
        **{name: np.where(modelled, np.nan, figure) for name, figure in by_formula.items()},
        **model,
        "part": "",
        "method": np.where(modelled, "imm", METHOD),
        "ead": np.where(modelled, model["ead_imm"], exposure),
        "weighted_maturity": mean,
        "longest_maturity": longest,
        "effective_maturity": of_model("effective_maturity"),
        "maturity": np.maximum(maturity, calc.rules["imm.maturity_floor"]),
        "discounted": ~modelled,
        "coverage_size": exposure,
    }


KIND = ExposureKind(
    SFT, checks.check, holdings, exposure_values, ("sfts", "sft_legs", "sft_positions", "sft_exposures")
)


def record_totals(calc: Calculation, ead: Floats) -> None:
    """How many transactions each level has, and their part of `ead`, the filed exposure of each row of the table."""
    table = calc[ExposureTable]
    counts = table.rows["sfts"].fillna(0).to_numpy(np.int64) if "sfts" in table.rows else np.zeros(len(table), np.int64)
    theirs = ead * table.is_kind(SFT)
    calc.add("netting_units", sfts=counts)
    for name, summed in (("netting_sets", table.by_set), ("counterparties", table.by_party)):
        calc.add(name, sfts=summed(counts).astype(np.int64), ead_sft=summed(theirs))
    calc.measures |= {"sfts": counts.sum(), "ead_sft": theirs.sum()}


def _record_maturities(calc: Calculation) -> None:
    """A set without derivatives shows those of its securities financing."""
    sfts, count = calc.portfolio.sfts, len(calc.portfolio.netting_sets)
    index, notional, life = arrays(sfts, "set_index", "notional", "end")
    weighted, longest = mean_and_longest_by(index, notional, life, count)
    theirs = calc.portfolio.only_financing()
    figures = {"weighted_maturity": weighted, "longest_maturity": longest}
    calc.add(
        "netting_sets",
        **{name: np.where(theirs, figure, calc.column("netting_sets", name)) for name, figure in figures.items()},
    )


def _publish(calc: Calculation, found: Comprehensive, modelled: Bools, crossed: Bools) -> None:
    units, sfts, legs = sft_units(calc), calc.portfolio.sfts, found.legs
    tables = {
        "sfts": sfts.assign(**units.named(units.of_sft), maturity=sfts["end"].to_numpy(copy=True)),
        "sft_legs": legs.assign(
            **units.named(legs["unit"].to_numpy()),
            trade_id=sfts["trade_id"].array.take(legs["sft"].to_numpy(), allow_fill=True, fill_value=""),
            market_value=-legs["given"],
        ),
        "sft_positions": found.positions.assign(**units.named(found.positions["unit"].to_numpy())),
        "sft_exposures": units.labels.assign(
            **found.steps,
            sfts=units.counts,
            notional=units.sum(sfts["notional"]),
            netted=units.netted,
            modelled=modelled,
            cross_product=crossed,
            fair_valued=units.any(sfts["fair_valued"]),
        ),
    }
    for name, rows in tables.items():
        calc.tables[name] = declared_columns(rows, name)


def _revalue_margin(calc: Calculation, found: Comprehensive) -> None:
    """In the table of collateral, this kind's margin shows the haircut that it took here."""
    item, unit, given, counted, haircut = arrays(found.legs, "item", "unit", "given", "counted", "haircut")
    value, is_margin = -given * counted * np.maximum(1 + np.sign(given) * haircut, 0), item >= 0
    for name, of_leg in {"holding_days": found.steps["holding_days"][unit], "haircut": haircut, "value": value}.items():
        shown = calc.column("collateral", name).copy()
        shown[item[is_margin]] = of_leg[is_margin]
        calc.add("collateral", **{name: shown})
