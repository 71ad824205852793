"""The filed CVA charge: a formula on the netting units' exposures, a model's aggregation, or the two together."""

from typing import Any

import pandas as pd

from calculations.capital.units import stored_units
from calculations.catalog.schema import Unit
from calculations.core.arrays import positions, ratio
from calculations.language import say
from reports.quarter.lookup import matching, records_matching
from reports.quarter.units import positions_by_key
from reports.quarter.words import CVA_CHARGES
from reports.workbook.formulas import (
    Term,
    add,
    choose,
    exp,
    greatest,
    least,
    pick,
    sqrt,
    total,
    total_if,
    total_of_squares,
)
from reports.workbook.reperformance.exposure import NettingSetTerms
from reports.workbook.reperformance.rwa import CounterpartyTerms
from reports.workbook.reperformance.working import Working, Workings
from reports.workbook.results import MOST_ROWS

Part = dict[str, Any]  # a row of cva_charges


def add_cva_charge(workings: Workings, sets: NettingSetTerms, parties: CounterpartyTerms) -> None:
    charges, parts = workings.quarter.results["cva_charges"], []
    for part in records_matching(charges, filed=True):
        label = CVA_CHARGES[part["part"]]
        if charge := _charge(workings, sets, parties, part):
            parts.append(workings.checked(label, charge, part["charge"]))
        else:
            parts.append(workings.given(say("{charge}: nothing is in scope", charge=label), part["charge"]))
    stated = matching(workings.quarter.book["stated_results"], figure="k_cva")["value"]
    if len(stated):
        parts = [workings.given(say("CVA capital as stated by an override"), stated.iloc[0])]
    if parts:
        workings.measure("k_cva", add(*parts))


def _charge(workings: Workings, sets: NettingSetTerms, parties: CounterpartyTerms, part: Part) -> Term | None:
    if part["part"] in ("advanced", "sa"):
        return (_advanced if part["part"] == "advanced" else _sensitivity_based)(workings)
    results = workings.quarter.results
    rows = matching(results["cva_contributions"], method=part["method"], part=part["part"])
    if rows.empty:
        return None
    about = say("{charge} by counterparty", charge=CVA_CHARGES[part["part"]])
    sheet = workings.working(say("CVA charge"), about, "cva_contributions", rows)
    sheet.show("counterparty")
    places = positions(rows["counterparty"], results["counterparties"]["counterparty"])
    number, (table, units) = sheet.given(say("No."), places + 1, Unit.COUNT), stored_units(results)
    units = matching(units, cva_method=part["part"])
    if len(units) > MOST_ROWS:
        workings.remark(say("The CVA charge starts from each counterparty's figure. See results/netting_units.csv."))
        if part["part"] == "simplified":
            return total(sheet.whole(sheet["contribution"]))
        exposure = sheet["maturity_exposure"]
    else:
        of_units, party, ead = _add_units(workings, sets, table, units)

        def by_party(label: str, term: Term) -> Term:
            column = of_units.formula(label, term)
            return sheet.formula(label, total_if(of_units.whole(party), number, of_units.whole(column)))

        if part["part"] == "simplified":
            weighted, whole = (
                by_party(say("EAD × risk weight"), ead * of_units["risk_weight"]),
                pick(parties.ead, number),
            )
            rwa = choose(whole > 0, weighted * pick(parties.exposure_value, number) / whole, 0)
            return _simplified(workings, sheet, rwa)
        exposure = by_party(say("M × EAD × discount"), _maturity_factor(workings, of_units, part) * ead)
    return (_standardised if part["part"] == "standardised" else _basic)(workings, sheet, exposure, part)


def _add_units(workings: Workings, sets: NettingSetTerms, table: str, rows: pd.DataFrame) -> tuple[Working, Term, Term]:
    """The sheet of the units in the charge, with its columns of counterparty numbers and exposures."""
    units = workings.working(
        say("CVA exposure"), say("What the CVA formula charges, by group of netted trades"), table, rows
    )
    units.show(*units.declared.key)
    places = positions(rows["netting_set"], sets.working.rows["netting_set"])
    number = units.given(say("Set no."), places + 1, Unit.COUNT)
    party = units.formula(say("Counterparty no."), pick(sets.working.whole(sets.party), number), Unit.COUNT)
    shares = ratio(rows["ead"], sets.working.rows["ead"].to_numpy()[places], if_zero=0)
    share = units.given(say("Share of its set's EAD"), shares, Unit.PERCENT)
    return units, party, units.formula("EAD", pick(sets.working.whole(sets.ead), number) * share)


def _maturity_factor(workings: Workings, units: Working, part: Part) -> Term:
    """M times the supervisory discount factor, which a unit under the internal model does not take."""
    maturity = units["maturity"]
    if part["part"] == "standardised" and not workings.quarter.rules["cva_standardised.discount_ead"]:
        return maturity
    exponent, discounted = workings.parameter("cva.discount_rate") * maturity, units["discounted"]
    discount = choose(discounted, choose(exponent > 0, (1 - exp(-exponent)) / exponent, 1), 1)
    return maturity * units.formula(say("Discount factor"), discount, Unit.FACTOR)


def _one_factor(net: Term, rho: Term, index: Term | None = None, mismatch: Term | None = None) -> Term:
    variance = (rho * total(net) - index if index else rho * total(net)) ** 2 + (1 - rho**2) * total_of_squares(net)
    return sqrt(variance + total(mismatch) if mismatch else variance)


def _standardised(workings: Workings, sheet: Working, exposure: Term, part: Part) -> Term:
    """CRR Art. 384 before 2025."""
    net = sheet.checked("weighted_net", sheet["weight"] * (exposure - sheet["maturity_hedge"]))
    names = ("quantile", "horizon", "correlation")
    quantile, horizon, rho = (workings.parameter(f"cva_standardised.{name}") for name in names)
    index = workings.given(say("Weighted index hedges"), part["index_hedges"])
    return quantile * sqrt(horizon) * _one_factor(sheet.whole(net), rho, index)


def _basic(workings: Workings, sheet: Working, exposure: Term, part: Part) -> Term:
    """CRR Art. 384(2) and (3)."""
    rho, scalar = workings.parameter("ba_cva.correlation"), workings.parameter("ba_cva.discount_scalar")
    scva = sheet.checked("scva", sheet["weight"] * exposure / workings.parameter("ba_cva.alpha"))
    reduced = workings.formula(say("K reduced"), _one_factor(sheet.whole(scva), rho))
    if part["part"] == "ba_reduced":
        return scalar * reduced
    net, mismatch = sheet.whole(sheet.formula(say("SCVA less hedges"), scva - sheet["snh"])), sheet.whole(sheet["hma"])
    index, beta = workings.given(say("Weighted index hedges"), part["index_hedges"]), workings.parameter("ba_cva.beta")
    return scalar * (
        beta * reduced + (1 - beta) * workings.formula(say("K hedged"), _one_factor(net, rho, index, mismatch))
    )


def _simplified(workings: Workings, sheet: Working, rwa: Term) -> Term:
    """CRR Art. 385."""
    scale = workings.parameter("cva.simplified_multiplier") * workings.parameter("risk_weight.capital_ratio")
    return total(sheet.whole(sheet.checked("contribution", scale * sheet.formula(say("RWA in scope"), rwa))))


def _advanced(workings: Workings) -> Term | None:
    """CRR Art. 383(5) and 364 before 2025, from the value-at-risk figures on."""
    if workings.quarter.results["cva_var"].empty:
        return None
    sheet = workings.working(say("CVA VaR"), say("The advanced charge, from value at risk on"), "cva_var")
    sheet.show("calibration")
    return total(
        sheet.whole(sheet.checked("charge", greatest(sheet["latest"], sheet["multiplier"] * sheet["average"])))
    )


def _sensitivity_based(workings: Workings) -> Term | None:
    """CRR Art. 383b, from the buckets on."""
    results, key = workings.quarter.results, ["risk_class", "measure"]
    if results["sa_cva_buckets"].empty:
        return None
    buckets = workings.working(say("SA-CVA buckets"), say("SA-CVA, from the buckets on"), "sa_cva_buckets")
    buckets.show(*key, "bucket")
    places = positions_by_key(buckets.rows, results["sa_cva_classes"], key)
    number, k = buckets.given(say("Class no."), places + 1, Unit.COUNT), buckets["k_bucket"]
    held = buckets.checked("s_bucket", greatest(least(buckets["weighted"], k), -k))
    variance = buckets.formula(say("K² + S × other buckets"), k**2 + held * buckets["other_buckets"])
    classes = workings.working(say("SA-CVA classes"), say("SA-CVA by risk class"), "sa_cva_classes")
    classes.show(*key)
    summed = total_if(buckets.whole(number), classes.numbered(), buckets.whole(variance))
    charge = classes.checked("charge", workings.parameter("sa_cva.multiplier") * sqrt(greatest(summed, 0)))
    return total(classes.whole(charge))
