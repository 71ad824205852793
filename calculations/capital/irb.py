"""The IRB risk weight (CRR Art. 151-154, 160-162, 291(5))."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.capital.scope import in_cva_scope
from calculations.capital.standardised_weights import client_weights
from calculations.capital.units import is_wrong_way, parties_with, party_index
from calculations.core.arrays import Bools, Floats, fill, lookup
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.market.credit.parties import is_financial
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation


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
    wrong_way_lgd: float


@dataclass(frozen=True)
class IrbParameters:
    """By counterparty. What rests on the PD is NaN for one that has none, or is exempt."""

    probability: Floats
    lgd: Floats
    is_own: Bools  # the LGD is the institution's estimate, not the foundation one
    correlation: Floats
    unexpected_defaults: Floats


@dataclass(frozen=True)
class IrbWeights:
    """By netting unit; NaN where IRB does not apply."""

    weight: Floats
    lgd: Floats
    maturity: Floats
    adjustment: Floats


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
    adjustment = (1 + (maturity - rules.reference_maturity) * slope) / (1 + (1 - rules.reference_maturity) * slope)
    return np.maximum(adjustment, 0)  # a few days at a sovereign's unfloored PD would otherwise earn capital


def is_irb_filed(calc: Calculation) -> bool:
    return calc.book.settings["risk_weight_method"] == "irb"


def stays_standardised(calc: Calculation) -> Bools:
    """The units that keep their standardised weight in an IRB bank: cleared ones, and those exempted (Art. 150)."""
    return _exempt(calc.portfolio.counterparties)[party_index(calc)] | ~np.isnan(client_weights(calc))


def check_irb(calc: Calculation) -> None:
    if is_irb_filed(calc) and not calc.rules["irb.allowed"]:
        message = f"rulebook {calc.rules.name} does not allow irb to be filed. Use standardised."
        calc.report(Severity.ERROR, "rulebook.refused", message, table="settings", column="risk_weight_method")
    traded = calc[ExposureTable].has_transactions
    if is_irb_filed(calc):
        require_pd(calc, traded)
    elif calc.portfolio.counterparties["pd"].notna().any() and len(lacking := _without_pd(calc, traded)):
        message = f"There is no IRB total, for lack of a pd. Counterparties without one: {len(lacking):,}."
        calc.report(Severity.NOTE, "irb.incomplete", message, table="counterparties", column="pd")


def require_pd(calc: Calculation, units: Bools) -> None:
    message = "{counterparty} has no pd, which IRB needs. Give one, or set irb_exempt."
    place = {"column": "pd", "subject": "counterparty"}
    calc.report_rows(Severity.ERROR, "irb.no_pd", "counterparties", _without_pd(calc, units), message, **place)


def own_lgd(parties: pd.DataFrame) -> Floats:
    """The institution's estimate, whether or not it may be used; NaN without one."""
    return fill(parties["irb_lgd"], parties["lgd"])


def needs_foundation_lgd(calc: Calculation) -> Bools:
    """Banks, other financial entities and large corporates (Art. 151(8), CRE30.34)."""
    parties = calc.portfolio.counterparties
    large = (parties["class"] == "corporate") & (parties["annual_sales_eur"] > calc.rules["irb.large_corporate_sales"])
    return (is_financial(parties) | large.to_numpy()) & calc.rules["irb.own_lgd_restricted"]


def irb_parameters(calc: Calculation) -> IrbParameters:
    parties, rules = calc.portfolio.counterparties, calc.rules.section("irb", IrbRules)
    floored = np.maximum(parties["pd"].to_numpy(), lookup(parties["class"], rules.pd_floor, missing=0))
    probability = np.where(_exempt(parties), np.nan, floored)
    financial = np.where(parties["large_financial"], rules.financial_multiplier, 1)
    wholesale = asset_correlation(probability, rules.correlation) * financial
    retail = asset_correlation(probability, rules.retail_correlation)
    correlation = np.where(parties["class"] == "retail", retail, wholesale)

    own = np.maximum(own_lgd(parties), lookup(parties["class"], rules.lgd_floor, missing=0))
    is_own = ~np.isnan(own) & ~needs_foundation_lgd(calc)
    lgd = np.where(is_own, own, _foundation_lgd(parties, rules))
    unexpected = unexpected_default_rate(probability, correlation, rules.confidence)
    return IrbParameters(probability, lgd, is_own, correlation, unexpected)


def irb_weights(calc: Calculation, maturity: Floats) -> IrbWeights:
    """The weights of units with these maturities, before IRB's own floor and caps."""
    rules, given, party = calc.rules.section("irb", IrbRules), irb_parameters(calc), party_index(calc)
    probability = given.probability[party]
    applies = np.where(stays_standardised(calc) | np.isnan(probability), np.nan, 1.0)
    lgd = np.where(is_wrong_way(calc), rules.wrong_way_lgd, given.lgd[party])  # Art. 291(5)(c), (f)

    of_kind = calc[ExposureTable].rows.reindex(columns=["own_maturity", "foundation_maturity"])
    own = fill(of_kind["own_maturity"], np.maximum(fill(maturity, 0), rules.maturity_floor))
    foundation = fill(of_kind["foundation_maturity"], rules.reference_maturity)
    years = np.where(given.is_own[party], np.minimum(own, rules.maturity_cap), foundation)
    if filed_method(calc.book, calc.rules, "cva_method") in ("ba_reduced", "ba_full", "sa"):
        years = np.where(in_cva_scope(calc), np.minimum(years, rules.maturity_cap_with_cva), years)  # Art. 162(2)(i)
    retail = (calc.portfolio.counterparties["class"] == "retail").to_numpy()[party]
    adjustment = np.where(retail, 1, maturity_adjustment(probability, years, rules)) * applies
    capital = lgd * given.unexpected_defaults[party] * adjustment
    weight = capital * rules.scaling / calc.rules["risk_weight.capital_ratio"]
    return IrbWeights(weight, lgd * applies, years * applies, adjustment)


def _exempt(parties: pd.DataFrame) -> Bools:
    return (parties["irb_exempt"] | (parties["class"] == "qccp")).to_numpy()


def _without_pd(calc: Calculation, units: Bools) -> pd.DataFrame:
    parties = calc.portfolio.counterparties
    return parties[parties_with(calc, units & ~stays_standardised(calc)) & parties["pd"].isna()]


def _foundation_lgd(parties: pd.DataFrame, rules: IrbRules) -> Floats:
    corporate, table = (parties["class"] == "corporate") & ~is_financial(parties), rules.foundation_lgd
    return np.select([parties["subordinated"], corporate], [table["subordinated"], table["corporate"]], table["senior"])
