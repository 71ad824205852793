"""Delta plus vega over the risk classes, and BA-CVA on the netting sets carved out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.capital.availability import doubt, is_filed, is_in_rulebook, report_missing
from calculations.capital.formulas import Charge, formula_charge, shares
from calculations.capital.hedges import Hedges
from calculations.capital.sa.aggregation import class_charge
from calculations.capital.sa.factors import place
from calculations.capital.sa.simulated import simulated_sensitivities
from calculations.capital.units import parties_with, report_sets, set_flag, set_index, sets_with
from calculations.core.arrays import Bools, Floats, group_sum, positions
from calculations.core.findings import Severity
from calculations.exposure.table import SFT, ExposureTable
from calculations.language import say
from calculations.stages.calculation import Calculation

_FACTOR = ["risk_class", "measure", "bucket", "name", "tenor", "quality"]


@dataclass(frozen=True)
class SuppliedSensitivities:
    rows: pd.DataFrame


def place_sensitivities(calc: Calculation) -> None:
    """Put the book's sensitivities in their buckets, and hand them over if they all fit."""
    rows = calc.book["sensitivities"]
    if rows.empty:
        if is_in_rulebook(calc, "sa") and not calc.book.settings["simulate_sensitivities"]:
            message = say("SA-CVA needs sensitivities. Add that table, or set simulate_sensitivities to yes.")
            report_missing(calc, "sa", message, table="sensitivities")
        return
    placed = place(calc, rows)
    severity = Severity.ERROR if is_filed(calc, "sa") else Severity.WARNING
    message = say("{fault}") if is_filed(calc, "sa") else say("{fault} Until then there is no SA-CVA figure.")
    faulty = rows.assign(fault=placed["fault"])[placed["fault"] != ""]
    for column, some in faulty.groupby(placed["fault_column"]):
        calc.report_rows(severity, "sa.misplaced", "sensitivities", some, message, column=str(column))
    if faulty.empty:
        calc.put(SuppliedSensitivities(placed.assign(source="supplied")))
    unnamed = (placed["risk_class"] == "counterparty_spread") & (placed["name"] == "")
    if unnamed.sum() > 1:
        message = say(
            "{count:,} counterparty spread rows have no name, so those in one bucket count as one name.",
            count=unnamed.sum(),
        )
        calc.report(doubt(calc, "sa"), "sa.unnamed", message, table="sensitivities", column="name")


def sa_parts(calc: Calculation, hedges: Hedges, units: Bools, usable: Bools) -> list[Charge]:
    """The model's charge, then BA-CVA if any set is carved out. Empty without the data."""
    supplied = calc.get(SuppliedSensitivities)
    if supplied is None and len(calc.book["sensitivities"]):
        return []
    modelled = sets_with(calc, units) & ~calc.portfolio.netting_sets["sa_cva_carve_out"].to_numpy()
    found = [] if supplied is None else [supplied.rows]
    used = hedges.eligible(calc, modelled) & any(rows["hedge_amount"].any() for rows in found)
    simulated = calc.book.settings["simulate_sensitivities"] and simulated_sensitivities(calc, hedges, modelled)
    if simulated and len(simulated.rows):
        modelled, used = simulated.sets, used | simulated.hedges
        found.append(place(calc, simulated.rows).assign(source="simulated"))
    if not found:
        return []
    factors = _charge_factors(calc, _weighted(pd.concat(found)))
    total = calc.tables["sa_cva_classes"]["charge"].sum()
    inside = _without_mixed_financing(calc, units & modelled[set_index(calc)])
    parts = [Charge("sa", total, _contributions(calc, factors, inside), inside, used)]
    if (rest := units & ~inside).any():
        parts.append(formula_charge(calc, calc.rules["sa_cva.carve_out"], rest, ~hedges.eligible(calc, modelled)))
    return parts


def _without_mixed_financing(calc: Calculation, units: Bools) -> Bools:
    """A set's sensitivities are its derivatives'. Securities financing that is measured beside them is carved out."""
    financing = units & calc[ExposureTable].is_kind(SFT)
    if not financing.any():
        return units
    alone = calc.portfolio.only_financing()[set_index(calc)]
    beside = financing & ~alone & ~set_flag(calc, "cross_product")
    message = say(
        "{netting_set}'s securities financing is under SA-CVA, and is not simulated. Check that the "
        "sensitivities include it, or carve the set out."
    )
    report_sets(calc, doubt(calc, "sa"), "sft.sa_cva", financing & ~beside, message, column="sa_cva_carve_out")
    message = say(
        "{netting_set}'s derivatives are under SA-CVA, and its securities financing is carved out to BA-CVA. "
        "If the sensitivities include that, give it a netting set of its own."
    )
    report_sets(calc, doubt(calc, "sa"), "sft.carved_out", beside, message, column="netting_set")
    return units & ~beside


def _weighted(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each risk factor. Amounts are sorted first, so that the order of the rows changes no sum."""
    rows = rows.sort_values(["amount", "hedge_amount"])
    rows = rows.assign(
        weighted=rows["weight"] * (rows["amount"] - rows["hedge_amount"]),
        weighted_hedge=rows["weight"] * rows["hedge_amount"],
    )
    summed = dict.fromkeys(("amount", "hedge_amount", "weighted", "weighted_hedge"), "sum")
    kept = {"weight": "max", "gamma_row": "max", "group": "max", "source": "min"}
    return rows.groupby(_FACTOR, as_index=False).agg(summed | kept)


def _charge_factors(calc: Calculation, factors: pd.DataFrame) -> pd.DataFrame:
    """Record the three levels of the charge, and return the factors with their contributions."""
    classes, buckets, contributions = [], [], np.zeros(len(factors))
    for (risk_class, measure), some in factors.groupby(["risk_class", "measure"]):
        found, key = class_charge(str(risk_class), some, calc.rules), {"risk_class": risk_class, "measure": measure}
        classes.append(key | {"charge": found.total})
        buckets.append(found.buckets.assign(**key))
        contributions[some.index] = found.contributions
    calc.tables["sa_cva_classes"] = pd.DataFrame(classes)
    calc.tables["sa_cva_buckets"] = pd.concat(buckets)
    calc.tables["sa_cva_factors"] = factors.drop(columns=["gamma_row", "group"]).assign(contribution=contributions)
    return calc.tables["sa_cva_factors"]


def _contributions(calc: Calculation, factors: pd.DataFrame, units: Bools) -> Floats:
    """A counterparty bears its own spread's contribution. The rest belongs to no one, and is shared by EAD."""
    contribution = factors["contribution"].to_numpy()
    charged = parties_with(calc, units)
    party = positions(factors["name"], calc.portfolio.counterparties["counterparty"])
    own = (factors["risk_class"] == "counterparty_spread").to_numpy() & np.append(charged, False)[party]
    ead = calc[ExposureTable].by_party(calc.column("netting_units", "ead") * units)
    bearers = charged if charged.any() else np.ones_like(charged)
    return group_sum(party[own], contribution[own], len(ead)) + contribution[~own].sum() * shares(ead, bearers)
