"""The IRB risk weight (CRR Art. 153-154, 160-162)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.arrays import Bools, Floats, fill, lookup
from calculations.calculation import Calculation
from calculations.capital.parties import has_trades
from calculations.findings import Severity
from calculations.rulebooks import filed_method


@dataclass(frozen=True)
class IrbRules:
    confidence: float
    correlation: Mapping[str, float]
    retail_correlation: Mapping[str, float]
    financial_multiplier: float
    maturity_slope: Mapping[str, float]
    least_pd_in_slope: float
    scaling: float
    pd_floor: dict[str, float]
    lgd_floor: dict[str, float]
    foundation_lgd: Mapping[str, float]
    reference_maturity: float
    maturity_floor: float
    maturity_cap: float
    maturity_cap_with_cva: float


def asset_correlation(default_probability: Floats, curve: Mapping[str, float]) -> Floats:
    share = np.expm1(-curve["decay"] * default_probability) / np.expm1(-curve["decay"])
    return curve["lowest"] * share + curve["highest"] * (1 - share)


def unexpected_default_rate(default_probability: Floats, correlation: Floats, confidence: float) -> Floats:
    """The default rate in a bad year, less that of an average one. It is nil at a PD of 0 or 1."""
    from scipy.special import ndtr, ndtri

    stressed = ndtr((ndtri(default_probability) + np.sqrt(correlation) * ndtri(confidence)) / np.sqrt(1 - correlation))
    return np.maximum(stressed - default_probability, 0)


def maturity_adjustment(default_probability: Floats, maturity: Floats, rules: IrbRules) -> Floats:
    log_pd = np.log(np.maximum(default_probability, rules.least_pd_in_slope))
    slope = (rules.maturity_slope["intercept"] - rules.maturity_slope["log_pd"] * log_pd) ** 2
    return (1 + (maturity - rules.reference_maturity) * slope) / (1 + (1 - rules.reference_maturity) * slope)


def stays_standardised(calc: Calculation) -> Bools:
    """The sets that keep their standardised weight in an IRB bank: cleared ones, and those exempted (Art. 150)."""
    sets = calc.portfolio.netting_sets
    return _exempt(calc.portfolio.counterparties)[sets["party_index"]] | (sets["ccp_client"] != "").to_numpy()


def check_irb(calc: Calculation) -> None:
    parties = calc.portfolio.counterparties
    filed = calc.book.settings["risk_weight_method"] == "irb"
    if filed and not calc.rules["irb.allowed"]:
        message = f"rulebook {calc.rules.name} does not allow irb to be filed. Use standardised."
        calc.report(Severity.ERROR, "rulebook.refused", message, table="settings", column="risk_weight_method")
    if not filed and parties["pd"].isna().all():
        return
    portfolio = calc.portfolio
    live = portfolio.by_party(portfolio.by_set(np.ones(len(portfolio.trades))) * ~stays_standardised(calc)) > 0
    lacking = parties[live & parties["pd"].isna()]
    if filed:
        message = "{counterparty} has no pd, which IRB needs. Give one, or set irb_exempt."
        place = {"column": "pd", "subject": "counterparty"}
        calc.report_rows(Severity.ERROR, "irb.no_pd", "counterparties", lacking, message, **place)
    elif len(lacking):
        message = f"There is no IRB total, for lack of a pd. Counterparties without one: {len(lacking):,}."
        calc.report(Severity.NOTE, "irb.incomplete", message, table="counterparties", column="pd")


def irb_weights(calc: Calculation) -> Floats:
    """Each set's weight, NaN where IRB does not apply. The formula's inputs go into the results."""
    parties, party = calc.portfolio.counterparties, calc.portfolio.netting_sets["party_index"].to_numpy()
    rules = calc.rules.section("irb", IrbRules)
    rated = np.where(parties["pd"].isna() | _exempt(parties) | ~has_trades(calc), np.nan, 1.0)
    retail = (parties["class"] == "retail").to_numpy()
    probability = np.maximum(parties["pd"].to_numpy(), lookup(parties["class"], rules.pd_floor, missing=0)) * rated
    lgd = _loss_given_default(parties, rules) * rated
    financial = np.where(parties["large_financial"], rules.financial_multiplier, 1)
    wholesale = asset_correlation(probability, rules.correlation) * financial
    correlation = np.where(retail, asset_correlation(probability, rules.retail_correlation), wholesale)
    capital = lgd * unexpected_default_rate(probability, correlation, rules.confidence)

    applies = np.where(stays_standardised(calc), np.nan, rated[party])
    maturity = _maturity(calc, rules) * applies
    adjustment = np.where(retail[party], applies, maturity_adjustment(probability[party], maturity, rules))
    calc.add("counterparties", irb_pd=probability, irb_lgd=lgd, irb_correlation=correlation, irb_capital=capital)
    calc.add("netting_sets", irb_maturity=maturity, irb_maturity_adjustment=adjustment)
    return capital[party] * adjustment * rules.scaling / calc.rules["risk_weight.capital_ratio"]


def _exempt(parties: pd.DataFrame) -> Bools:
    return (parties["irb_exempt"] | (parties["class"] == "qccp")).to_numpy()


def _loss_given_default(parties: pd.DataFrame, rules: IrbRules) -> Floats:
    corporate = (parties["class"] == "corporate") & (parties["sector"] != "financial")
    table = rules.foundation_lgd
    foundation = np.select(
        [parties["subordinated"], corporate], [table["subordinated"], table["corporate"]], table["senior"]
    )
    return fill(np.maximum(parties["lgd"], lookup(parties["class"], rules.lgd_floor, missing=0)), foundation)


def _maturity(calc: Calculation, rules: IrbRules) -> Floats:
    foundation = calc.portfolio.counterparties["lgd"].isna().to_numpy()[calc.portfolio.netting_sets["party_index"]]
    own = np.clip(fill(calc.column("netting_sets", "maturity"), 0), rules.maturity_floor, rules.maturity_cap)
    maturity = np.where(foundation, rules.reference_maturity, own)
    covered = filed_method(calc.book, calc.rules, "cva_method") in ("ba_reduced", "ba_full", "sa")
    capped = calc.tables["netting_sets"]["in_cva_scope"].to_numpy() & covered
    return np.where(capped, np.minimum(maturity, rules.maturity_cap_with_cva), maturity)
