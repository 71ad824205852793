"""The booked CVA and DVA, the bridge to adjusted fair value, and the figures shown beside them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, fill, ratio
from calculations.core.findings import Severity
from calculations.ifrs13.cva import Measurement
from calculations.ifrs13.totals import add_at_all_levels, total
from calculations.language import say
from calculations.market.credit.default_risk import is_all_riskless, riskless_sets
from calculations.market.credit.spreads import spread_curves
from calculations.stages.calculation import Calculation


def record(calc: Calculation, measured: Measurement | None) -> bool:
    """Book the adjustments, stated ones in place of calculated ones. Returns whether there are any."""
    keys = calc.portfolio.netting_sets["netting_set"]
    blank = np.full(len(keys), np.nan)
    cva = calc.stated("cva", _with_ccp_policy(calc, measured.cva() if measured else blank), keys)
    dva = calc.stated("dva", _with_ccp_policy(calc, measured.dva() if measured else blank), keys)
    add_at_all_levels(calc, cva=cva, dva=dva)
    unmeasured = np.isnan(cva) & np.isnan(dva)
    if unmeasured.all():
        return False
    unilateral = calc.column("netting_sets", "mtm") - fill(cva, 0)
    add_at_all_levels(calc, adjusted_value=unilateral + fill(dva, 0))
    calc.add("netting_sets", unilateral_value=unilateral)
    # CRR Art. 33(1)(c) and 33(2): all of the DVA comes off CET1, and no CVA offsets it.
    calc.measures.update(unilateral_value=unilateral.sum(), dva_deduction=total(dva))
    return True


def _with_ccp_policy(calc: Calculation, per_set: Floats) -> Floats:
    """Nil for a set that the policy exempts, even one without a profile. Beside other sets that all lack it, blank."""
    if is_all_riskless(calc):
        per_set = fill(per_set, 0)
    return per_set if np.isnan(per_set).all() else np.where(riskless_sets(calc), 0, per_set)


def record_workings(calc: Calculation, measured: Measurement) -> None:
    """Each period's terms, and each set's adjustment as exposure × rate, which next quarter's movement needs."""
    periods = measured.periods
    for name, exposure in (("cva", periods.ee), ("dva", periods.nee)):
        carried = periods.by_set(exposure * periods.years)
        rate = ratio(calc.column("netting_sets", name), carried, if_zero=0)
        calc.add("netting_sets", **{f"{name}_exposure": carried, f"{name}_rate": rate})
    terms = {
        "netting_set": calc.portfolio.netting_sets["netting_set"].array.take(periods.set_index),
        "date": periods.date,
        "time": periods.end,
        "discounted_ee": periods.ee,
        "survival": measured.survival,
        "default_probability": measured.default_probability,
        "wrong_way_multiplier": measured.wrong_way_multiplier,
        "cva": measured.period_cva,
        "discounted_nee": periods.nee,
        "own_default_probability": measured.own_default_probability,
        "dva": measured.period_dva,
        "own_survival": measured.own_survival,
    }
    calc.tables["cva_periods"] = pd.DataFrame(terms)


def record_estimates(calc: Calculation, measured: Measurement) -> None:
    """How much of CVA rests on trades that are not simulated, and what the add-on would have put on top of it."""
    estimated = np.asarray(calc.tables["trades"].get("profile_basis", "") == "add-on")
    if estimated.any() and not np.isnan(cva := calc.column("trades", "cva")).all():
        figures = {
            "cva_estimated": calc.portfolio.by_set(np.where(estimated, cva, 0)),
            "cva_prudence": measured.periods.by_set(measured.loss_rate * measured.periods.prudence),
        }
        calc.add("netting_sets", **figures)
        calc.measures.update({name: total(per_set) for name, per_set in figures.items()})


def record_comparisons(calc: Calculation, measured: Measurement) -> None:
    credit = measured.credit
    figures = {"cva_spread_approximation": _spread_approximation(calc, measured)}
    if credit.own_curve >= 0:
        joint = replace(measured, first_to_default=True)
        figures |= {"cva_first_to_default": joint.cva(), "dva_first_to_default": joint.dva()}
    if (credit.state >= 0).any():
        figures["cva_historical"] = measured.with_credit(on_history=credit.state >= 0).cva()
    if credit.correlation.any():
        independent = measured.with_credit(correlation=0 * credit.correlation)
        figures["wrong_way_cva"] = booked_shares(calc, measured)[0] * (measured.cva() - independent.cva())
    calc.add("netting_sets", **figures)
    calc.measures.update({name: total(per_set) for name, per_set in figures.items()})


def _spread_approximation(calc: Calculation, measured: Measurement) -> Floats:
    """Σ spread × EE × discount factor × Δt. It ignores survival, so it overstates weak names."""
    periods = measured.periods
    curve = measured.credit.curve[periods.party_index]
    spread = np.full(len(curve), np.nan)
    if (quoted := curve >= 0).any():
        spread[quoted] = spread_curves(calc).spread_at(curve[quoted], periods.end[quoted])
    spread[measured.credit.riskless[periods.party_index]] = 0
    return periods.by_set(spread * periods.ee * periods.years)


def booked_shares(calc: Calculation, base: Measurement) -> Floats:
    """Two rows: each set's booked CVA and DVA over the calculated ones, which is 1 unless a figure is stated."""
    booked = [calc.column("netting_sets", name) for name in ("cva", "dva")]
    return fill(ratio(booked, [base.cva(), base.dva()], if_zero=1), 1)


def report_unscalable(calc: Calculation, base: Measurement | None) -> None:
    stated, sets = calc.book["stated_results"], calc.portfolio.netting_sets["netting_set"]
    message = say(
        "{key} has no calculated {figure} to scale, so the sensitivities and stress tests leave out the stated "
        "{value:,.2f}."
    )
    for name in ("cva", "dva"):
        if len(rows := stated[(stated["figure"] == name) & (stated["value"] > 0)]):
            calculated = getattr(base, name)() if base else np.zeros(len(sets))
            rows = rows[~rows["key"].isin(sets[calculated > 0])]
            calc.report_rows(Severity.WARNING, "stated.no_sensitivity", "stated_results", rows, message, subject="key")
