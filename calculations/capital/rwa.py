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
from calculations.core.arrays import Figures, Floats, fill, lookup, shares
from calculations.exposure.table import ExposureTable
from calculations.market.credit.parties import capital_ratings, in_default, party_steps
from calculations.stages.calculation import Calculation, once

_WEIGHT_METHODS = pd.array(["standardised", "irb"], dtype="str")


class _Figures:
    """The stage's columns at each level, which are added to the tables together."""

    def __init__(self, calc: Calculation) -> None:
        self.calc = calc
        self.units: Figures = {}
        self.sets: Figures = {}
        self.parties: Figures = {}

    def sums(self, **per_unit: Floats) -> None:
        self.units |= per_unit
        self.sets |= {name: self.calc[ExposureTable].by_set(each) for name, each in per_unit.items()}

    def means(self, **per_unit: Floats) -> None:
        self.units |= per_unit
        self.sets |= {name: set_means(self.calc, each) for name, each in per_unit.items()}

    def apply_weight(self, suffix: str, weight: Floats) -> None:
        value = self.parties["exposure_value"]
        rwa = np.where(value == 0, 0, weight * value)
        self.parties |= {f"risk_weight{suffix}": weight, f"rwa{suffix}": rwa}
        self.calc.measures[f"rwa{suffix}"] = rwa.sum()


def risk_weighted_exposures(calc: Calculation) -> None:
    """Add exposure values, risk weights, RWA and the counterparty credit risk requirement."""
    parties, filed, found = calc.portfolio.counterparties, calc.book.settings["risk_weight_method"], _Figures(calc)
    _deduct_incurred_cva(calc, found)
    of_party, of_unit = party_weights(calc), unit_weights(calc)
    per_unit = {"standardised": of_unit.weight}
    if is_irb_filed(calc) or not np.isnan(parties["pd"].to_numpy()).all():
        per_unit["irb"] = _irb_risk_weights(calc, found, of_unit.weight)
    before_factor, factor = fill(per_unit[filed], of_unit.weight), unit_factors(calc)
    untraded = of_party.weight * supporting_factors(calc)
    for method, unsupported in per_unit.items():
        weight = unsupported * factor
        found.means(**{f"risk_weight_{method}": weight})
        mean = mean_by_ead(calc, weight, party_index(calc), len(parties))
        found.apply_weight(f"_{method}", fill(mean, untraded) if method == "standardised" else mean)

    calculated = fill(found.parties[f"risk_weight_{filed}"], untraded)
    found.apply_weight("", calc.stated("risk_weight", calculated, parties["counterparty"]))
    stated = stated_weights(calc)[party_index(calc)]
    weight = fill(stated, before_factor * factor)
    found.means(risk_weight=weight)
    found.sums(rwa=weight * found.units["exposure_value"])
    if not calc.filed_only:
        _classes(calc, found, of_party, fill(stated, before_factor), factor)
        found.apply_weight("_basel_1", basel_1_weights(calc))
        found.apply_weight("_basel_2", basel_2_weights(calc))

    under_irb = ~stays_standardised(calc) & is_irb_filed(calc)
    labels = {"weight_rule": of_unit.rules, "weight_method": _WEIGHT_METHODS.take(under_irb.astype(np.intp))}
    leading, capital_ratio = calc[ExposureTable].leading_rows(is_live(calc)), calc.rules["risk_weight.capital_ratio"]
    calc.add("netting_units", **found.units, **labels)
    calc.add("netting_sets", **found.sets, **{name: label.take(leading) for name, label in labels.items()})
    calc.add("counterparties", **found.parties, k_ccr=found.parties["rwa"] * capital_ratio)
    calc.measures["k_ccr"] = calc.measures["rwa"] * capital_ratio


def _classes(calc: Calculation, found: _Figures, of_party: Weights, before_factor: Floats, factor: Floats) -> None:
    """What the forms divide exposures by, and the filed figures before the supporting factor."""
    parties, rwa = calc.portfolio.counterparties, before_factor * found.units["exposure_value"]
    labels = {
        "exposure_class": standardised_classes(calc).array,
        "irb_class": irb_classes(calc).array,
        "defaulted": in_default(calc),
        "sme": is_sme(calc),
    }
    found.parties |= labels | {
        "capital_rating": capital_ratings(parties),
        "credit_step": np.where(party_steps(calc) == UNRATED, np.nan, party_steps(calc)),
        "weight_rule": of_party.rules,
        "supporting_factor": supporting_factors(calc),
        "rwa_before_factor": calc[ExposureTable].by_party(rwa),
    }
    found.units |= {name: label[party_index(calc)] for name, label in labels.items()}
    found.units |= {"supporting_factor": factor, "risk_weight_before_factor": before_factor}
    found.sums(rwa_before_factor=rwa)
    calc.measures["rwa_before_factor"] = found.parties["rwa_before_factor"].sum()


def _deduct_incurred_cva(calc: Calculation, found: _Figures) -> None:
    """CRR Art. 273(6). The deduction is per counterparty; its units share it in proportion to their EAD."""
    party, unit_ead = party_index(calc), calc.column("netting_units", "ead")
    ead = calc[ExposureTable].by_party(unit_ead)
    incurred = fill(calc.portfolio.counterparties["incurred_cva"], fill(calc.column("counterparties", "cva"), 0))
    value = np.maximum(ead - incurred, 0)
    share = shares(party, unit_ead, len(ead))
    found.parties |= {"incurred_cva": incurred, "exposure_value": value}
    found.sums(incurred_cva=incurred[party] * share, exposure_value=value[party] * share)
    calc.measures |= {"incurred_cva": incurred.sum(), "exposure_value": value.sum()}


def _irb_risk_weights(calc: Calculation, found: _Figures, standardised: Floats) -> Floats:
    """Each unit's weight in an IRB bank, and the expected loss of those that the formula covers (Art. 158(5))."""
    party, live = party_index(calc), is_live(calc)
    kept, given = stays_standardised(calc), irb_parameters(calc)
    if is_irb_filed(calc):
        require_pd(calc, live)
    irb = irb_weights(calc, calc.column("netting_units", "maturity"))
    shown = np.where(parties_with(calc, live) & ~np.isnan(given.probability), 1, np.nan)
    found.means(irb_maturity=irb.maturity * shown[party], irb_maturity_adjustment=irb.adjustment * shown[party])
    found.units |= {"irb_lgd": irb.lgd * shown[party], "irb_own_lgd": given.is_own[party]}

    value = np.where(kept, 0, found.units["exposure_value"])
    figures = {
        "irb_pd": given.probability,
        "irb_lgd": given.lgd,
        "irb_correlation": given.correlation,
        "irb_unexpected_defaults": given.unexpected_defaults,
        "irb_capital": given.unexpected_loss,
        "irb_elbe": given.best_estimate,
        "irb_exposure": calc[ExposureTable].by_party(value),
        "irb_wrong_way_exposure": calc[ExposureTable].by_party(value * is_wrong_way(calc)),
        "expected_loss": given.probability * calc[ExposureTable].by_party(fill(irb.loss_rate, 0) * value),
    }
    found.parties |= {name: figure * shown for name, figure in figures.items()} | {"irb_own_lgd": given.is_own}
    calc.measures["expected_loss"] = found.parties["expected_loss"][figures["irb_exposure"] > 0].sum()
    return np.where(kept, standardised, irb.weight * shown[party])


def filed_weights(calc: Calculation, maturity: Floats) -> Floats:
    """The weights that would be filed at these maturities, by unit. It needs only the scope, and records nothing."""
    weight = unit_weights(calc).weight
    if is_irb_filed(calc):
        weight = fill(irb_weights(calc, maturity).weight, weight)
    return fill(stated_weights(calc)[party_index(calc)], weight * unit_factors(calc))


@once
def stated_weights(calc: Calculation) -> Floats:
    """By counterparty, the weight that the book states in place of the calculated one; else NaN."""
    stated = calc.book["stated_results"]
    rows = zip(stated["figure"], stated["key"], stated["value"], strict=True)
    weights = {key: value for figure, key, value in rows if figure == "risk_weight"}
    return lookup(calc.portfolio.counterparties["counterparty"], weights)
