"""From exposure at default to risk-weighted assets and the counterparty credit risk requirement."""

import numpy as np
import pandas as pd

from calculations.book.ratings import UNRATED
from calculations.capital.classes import irb_classes, is_sme, standardised_classes, supporting_factors
from calculations.capital.irb import irb_parameters, irb_weights, is_irb_filed, require_pd, stays_standardised
from calculations.capital.standardised_weights import (
    Weights,
    basel_1_weights,
    basel_2_weights,
    party_weights,
    unit_factors,
    unit_weights,
)
from calculations.capital.units import is_live, is_wrong_way, mean_by_ead, parties_with, party_index, set_means
from calculations.capital.weights import stated_weights
from calculations.core.arrays import Floats, fill, shares
from calculations.exposure.table import ExposureTable
from calculations.market.credit.parties import capital_ratings, is_defaulted, party_steps
from calculations.stages.calculation import Calculation

_WEIGHT_METHODS = pd.array(["standardised", "irb"], dtype="str")


def risk_weighted_exposures(calc: Calculation) -> None:
    """Add exposure values, risk weights, RWA and the counterparty credit risk requirement."""
    parties, filed = calc.portfolio.counterparties, calc.book.settings["risk_weight_method"]
    _deduct_incurred_cva(calc)
    of_party, of_unit = party_weights(calc), unit_weights(calc)
    per_unit = {"standardised": of_unit.weight}
    if is_irb_filed(calc) or parties["pd"].notna().any():
        per_unit["irb"] = _irb_risk_weights(calc, of_unit.weight)
    before_factor, factor = fill(per_unit[filed], of_unit.weight), unit_factors(calc)
    untraded = of_party.weight * supporting_factors(calc)
    for method, unsupported in per_unit.items():
        weight = unsupported * factor
        _record_means(calc, **{f"risk_weight_{method}": weight})
        mean = mean_by_ead(calc, weight, party_index(calc), len(parties))
        _record_rwa(calc, f"_{method}", fill(mean, untraded) if method == "standardised" else mean)

    calculated = fill(calc.column("counterparties", f"risk_weight_{filed}"), untraded)
    _record_rwa(calc, "", calc.stated("risk_weight", calculated, parties["counterparty"]))
    stated = stated_weights(calc)[party_index(calc)]
    weight = fill(stated, before_factor * factor)
    _record_means(calc, risk_weight=weight)
    _record_sums(calc, rwa=weight * calc.column("netting_units", "exposure_value"))
    if not calc.filed_only:
        _record_classes(calc, of_party, fill(stated, before_factor), factor)
        _record_rwa(calc, "_basel_1", basel_1_weights(calc))
        _record_rwa(calc, "_basel_2", basel_2_weights(calc))

    under_irb = ~stays_standardised(calc) & is_irb_filed(calc)
    labels = {"weight_rule": of_unit.rules, "weight_method": _WEIGHT_METHODS.take(under_irb.astype(np.intp))}
    leading = calc[ExposureTable].leading_rows(is_live(calc))
    calc.add("netting_units", **labels)
    calc.add("netting_sets", **{name: label.take(leading) for name, label in labels.items()})

    capital_ratio = calc.rules["risk_weight.capital_ratio"]
    calc.add("counterparties", k_ccr=calc.column("counterparties", "rwa") * capital_ratio)
    calc.measures["k_ccr"] = calc.measures["rwa"] * capital_ratio


def _record_classes(calc: Calculation, of_party: Weights, before_factor: Floats, factor: Floats) -> None:
    """What the forms divide exposures by, and the filed figures before the supporting factor."""
    party, rwa = party_index(calc), before_factor * calc.column("netting_units", "exposure_value")
    labels = {
        "exposure_class": standardised_classes(calc).array,
        "irb_class": irb_classes(calc).array,
        "defaulted": is_defaulted(calc.portfolio.counterparties),
        "sme": is_sme(calc),
    }
    by_party = calc[ExposureTable].by_party(rwa)
    calc.add(
        "counterparties",
        **labels,
        capital_rating=capital_ratings(calc.portfolio.counterparties),
        credit_step=np.where(party_steps(calc) == UNRATED, np.nan, party_steps(calc)),
        weight_rule=of_party.rules,
        supporting_factor=supporting_factors(calc),
        rwa_before_factor=by_party,
    )
    of_units = {name: label[party] for name, label in labels.items()}
    calc.add("netting_units", **of_units, supporting_factor=factor, risk_weight_before_factor=before_factor)
    _record_sums(calc, rwa_before_factor=rwa)
    calc.measures["rwa_before_factor"] = by_party.sum()


def _deduct_incurred_cva(calc: Calculation) -> None:
    """CRR Art. 273(6). The deduction is per counterparty; its units share it in proportion to their EAD."""
    party, unit_ead = party_index(calc), calc.column("netting_units", "ead")
    ead = calc[ExposureTable].by_party(unit_ead)
    incurred = fill(calc.portfolio.counterparties["incurred_cva"], fill(calc.column("counterparties", "cva"), 0))
    value = np.maximum(ead - incurred, 0)
    share = shares(party, unit_ead, len(ead))
    calc.add("counterparties", incurred_cva=incurred, exposure_value=value)
    _record_sums(calc, incurred_cva=incurred[party] * share, exposure_value=value[party] * share)
    calc.measures |= {"incurred_cva": incurred.sum(), "exposure_value": value.sum()}


def _irb_risk_weights(calc: Calculation, standardised: Floats) -> Floats:
    """Each unit's weight in an IRB bank, and the expected loss of those that the formula covers (Art. 158(5))."""
    party, live = party_index(calc), is_live(calc)
    kept, given = stays_standardised(calc), irb_parameters(calc)
    if is_irb_filed(calc):
        require_pd(calc, live)
    found = irb_weights(calc, calc.column("netting_units", "maturity"))
    shown = np.where(parties_with(calc, live) & ~np.isnan(given.probability), 1, np.nan)
    _record_means(
        calc, irb_maturity=found.maturity * shown[party], irb_maturity_adjustment=found.adjustment * shown[party]
    )
    calc.add("netting_units", irb_lgd=found.lgd * shown[party], irb_own_lgd=given.is_own[party])

    value = np.where(kept, 0, calc.column("netting_units", "exposure_value"))
    exposure = calc[ExposureTable].by_party(value)
    loss = given.probability * calc[ExposureTable].by_party(fill(found.loss_rate, 0) * value) * shown
    calc.add(
        "counterparties",
        irb_pd=given.probability * shown,
        irb_lgd=given.lgd * shown,
        irb_own_lgd=given.is_own,
        irb_correlation=given.correlation * shown,
        irb_unexpected_defaults=given.unexpected_defaults * shown,
        irb_capital=given.unexpected_loss * shown,
        irb_elbe=given.best_estimate * shown,
        irb_exposure=exposure * shown,
        irb_wrong_way_exposure=calc[ExposureTable].by_party(value * is_wrong_way(calc)) * shown,
        expected_loss=loss,
    )
    calc.measures["expected_loss"] = loss[exposure > 0].sum()
    return np.where(kept, standardised, found.weight * shown[party])


def _record_sums(calc: Calculation, **per_unit: Floats) -> None:
    calc.add("netting_units", **per_unit)
    calc.add("netting_sets", **{name: calc[ExposureTable].by_set(each) for name, each in per_unit.items()})


def _record_means(calc: Calculation, **per_unit: Floats) -> None:
    calc.add("netting_units", **per_unit)
    calc.add("netting_sets", **{name: set_means(calc, each) for name, each in per_unit.items()})


def _record_rwa(calc: Calculation, suffix: str, weight: Floats) -> None:
    value = calc.column("counterparties", "exposure_value")
    rwa = np.where(value == 0, 0, weight * value)
    calc.add("counterparties", **{f"risk_weight{suffix}": weight, f"rwa{suffix}": rwa})
    calc.measures[f"rwa{suffix}"] = rwa.sum()
