"""Every CVA method side by side, and the one that is filed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculations.capital.advanced.charge import advanced_parts
from calculations.capital.charge_review import review_charge
from calculations.capital.exemptions import record_savings, record_subsets
from calculations.capital.formulas import FORMULAS, Charge, shares, supervisory_discount, unit_discounts
from calculations.capital.hedges import Hedges, arrange_hedges, record_hedges
from calculations.capital.profiles import record_regulatory_cva
from calculations.capital.sa.charge import sa_parts
from calculations.capital.scope import CLEARED, charged_units
from calculations.capital.units import parties_with, set_means, sets_with, totals
from calculations.core.arrays import Bools, end_to_end
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_hedges

MEASURE_OF = {
    "standardised": "k_cva_standardised",
    "advanced": "k_cva_advanced",
    "ba_reduced": "k_ba_cva_reduced",
    "ba_full": "k_ba_cva_full",
    "sa": "k_sa_cva",
    "simplified": "k_cva_simplified",
}


def cva_capital(calc: Calculation) -> None:
    """Add every CVA charge that the book has data for, and each counterparty's part of the filed one."""
    units, hedges = charged_units(calc), arrange_hedges(calc)
    record_hedges(calc, hedges, units)
    usable = hedges.eligible_for(calc, units)
    filed = filed_method(calc.book, calc.rules, "cva_method")
    wanted = [filed] if calc.filed_only else list(MEASURE_OF)
    methods = {name: [formula(calc, hedges, units, usable)] for name, formula in FORMULAS.items() if name in wanted}
    models = {name: model for name, model in (("advanced", advanced_parts), ("sa", sa_parts)) if name in wanted}
    if models and len(calc.book["credit_spreads"]):
        record_regulatory_cva(calc)
    # A model has no parts where the book lacks its market data or sensitivities.
    methods |= {name: parts for name, model in models.items() if (parts := model(calc, hedges, units, usable))}
    if filed not in methods:
        return  # an error says what it lacks
    calc.measures |= {MEASURE_OF[method]: parts[0].total for method, parts in methods.items()}
    _record_filed(calc, hedges, methods[filed], usable)
    if not calc.filed_only:
        _record_methods(calc, hedges, methods, filed)
        record_savings(calc, hedges, methods[filed])
        record_subsets(calc, methods[filed])
        review_charge(calc, hedges, methods[filed])
    if filed == "simplified" and (unmet := _unmet_condition(calc)):
        message = say(
            "the simplified CVA charge is only for {users}. Check the permission, or file another method.", users=unmet
        )
        calc.report(Severity.WARNING, "simplified.condition", message, table="settings", column="cva_method")


def _unmet_condition(calc: Calculation) -> str:
    """Who may file the simplified charge, if the institution is not among them (CRR Art. 385, MAR50.9)."""
    condition = calc.rules["cva.simplified_condition"]
    if condition == "oem" and filed_method(calc.book, calc.rules, "exposure_method") != "oem":
        return say("users of the original exposure method, which is not the one filed")
    if condition == "size" and calc.tables["business_size"][["oem_over", "oem_barred"]].iloc[-1].any():
        return say("institutions within the size limits of the original exposure method, and the business is over them")
    uncleared = ~calc.tables["netting_sets"]["cva_exemption"].isin(CLEARED)
    euros = calc.column("netting_sets", "notional")[uncleared].sum() / calc.book.fx_rates.get("EUR", np.nan)
    if condition == "notional" and euros > (limit := calc.rules["cva.simplified_notional"]):
        return say(
            "banks with up to EUR {limit:,.0f} of uncleared notional, and the book has EUR {euros:,.0f}",
            limit=limit,
            euros=euros,
        )
    return ""


def _record_methods(calc: Calculation, hedges: Hedges, methods: dict[str, list[Charge]], filed: str) -> None:
    """A method has one part, or two when a formula charges the sets that a model leaves out."""
    lines, workings = [], []
    by_hedge = {"discount": supervisory_discount(hedges.rows["end"].to_numpy(), calc.rules)}
    for method, parts in methods.items():
        by_hedge |= parts[0].by_hedge
        for part in parts:
            key, party = {"method": method, "part": part.method}, np.flatnonzero(parties_with(calc, part.units))
            lines.append(key | {"filed": method == filed} | _describe(calc, hedges, part))
            ead = calc[ExposureTable].by_party(calc.column("netting_units", "ead") * part.units)
            figures = {"ead": ead, **part.by_party, "contribution": part.contributions}
            working = {name: np.asarray(figure)[party] for name, figure in figures.items()} | {"counterparty": party}
            workings.append(working | {name: np.full(len(party), label, object) for name, label in key.items()})
    table, names = end_to_end(workings), calc.portfolio.counterparties["counterparty"].array
    calc.tables["cva_charges"] = pd.DataFrame(lines)
    calc.tables["cva_contributions"] = pd.DataFrame(table | {"counterparty": names.take(table["counterparty"])})
    calc.add("cva_hedges", **by_hedge)
    calc.add("netting_units", cva_discount=(discounts := unit_discounts(calc)))
    calc.add("netting_sets", cva_discount=set_means(calc, discounts))


def _describe(calc: Calculation, hedges: Hedges, part: Charge) -> dict[str, float]:
    covered, is_index = hedges.rows["amount"].to_numpy() * part.hedges, hedges.rows["is_index"].to_numpy()
    return {
        **totals(calc, part.units),
        "single_name_notional": covered[~is_index].sum(),
        "index_notional": covered[is_index].sum(),
        **part.terms,
        "charge": part.total,
        "risk_exposure_amount": part.total / calc.rules["risk_weight.capital_ratio"],
    }


def _record_filed(calc: Calculation, hedges: Hedges, parts: Sequence[Charge], usable: Bools) -> None:
    calculated = sum(part.total for part in parts)
    contributions = np.sum([part.contributions for part in parts], axis=0)
    (total,) = calc.stated("k_cva", np.array([calculated]), pd.Series([""]))
    if total != calculated:
        contributions = total * shares(contributions, np.ones(len(contributions), bool))
    calc.measures |= {"k_cva": total, "cva_rwa": total / calc.rules["risk_weight.capital_ratio"]}
    calc.add("counterparties", k_cva=contributions)
    methods, places = pd.array(["", *(part.method for part in parts)], dtype="str"), range(1, len(parts) + 1)
    calc.add("netting_units", cva_method=methods.take(np.select([part.units for part in parts], places)))
    calc.add(
        "netting_sets", cva_method=methods.take(np.select([sets_with(calc, each.units) for each in parts], places))
    )

    recognised = np.any([part.hedges for part in parts], axis=0)
    calc.add("cva_hedges", recognised=recognised)
    if parts[0].method in ("standardised", "advanced"):
        message = say(
            "{hedge} is not on the counterparty itself, so it counts only in the full BA-CVA, which is not filed."
        )
        on_hedges(calc, "hedge.indirect", usable & ~hedges.direct, message, severity=Severity.NOTE, among=hedges.rows)
    elif parts[0].method in ("ba_reduced", "simplified") and usable.any():
        message = say(
            "The filed CVA method, {method}, recognises no hedges. Other methods show their effect.",
            method=parts[0].method,
        )
        calc.report(Severity.NOTE, "hedge.unrecognised", message, table="hedges")
