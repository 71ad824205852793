"""The IRB risk weight (CRR Art. 151-154, 158, 160-162, 291(5))."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.capital.classes import floor_classes, has_intragroup_permission, irb_classes, is_sme
from calculations.capital.scope import in_cva_scope
from calculations.capital.standardised_weights import client_weights
from calculations.capital.units import is_wrong_way, parties_with, party_index
from calculations.core.arrays import Bools, Floats, fill, lookup, one_of, ratio
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.market.credit.parties import in_default, is_financial
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation, once
from calculations.stages.subjects import on_parties


@dataclass(frozen=True)
class IrbRules:
    confidence: float
    correlation: Mapping[str, float]
    retail_correlation: Mapping[str, float]
    financial_multiplier: float
    size_adjustment: float
    least_sales: float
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
    best_estimate: Floats  # of the loss of one in default; else NaN

    @property
    def unexpected_loss(self) -> Floats:
        """Before the maturity adjustment and scaling. In default it is what the LGD adds to the best estimate."""
        return fill(np.maximum(self.lgd - self.best_estimate, 0), self.lgd * self.unexpected_defaults)


@dataclass(frozen=True)
class IrbWeights:
    """By netting unit; NaN where IRB does not apply."""

    weight: Floats
    lgd: Floats
    maturity: Floats
    adjustment: Floats
    loss_rate: Floats  # expected, once the counterparty has defaulted


def asset_correlation(default_probability: Floats, curve: Mapping[str, float]) -> Floats:
    share = np.expm1(-curve["decay"] * default_probability) / np.expm1(-curve["decay"])
    return curve["lowest"] * share + curve["highest"] * (1 - share)


def size_adjustment(sales: Floats, most_sales: float, rules: IrbRules) -> Floats:
    """What comes off a small firm's correlation (Art. 153(4)). It is nil where the sales are not known."""
    size = np.clip(fill(sales, most_sales), rules.least_sales, most_sales)
    return rules.size_adjustment * ratio(most_sales - size, most_sales - rules.least_sales, if_zero=0)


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


@once
def stays_standardised(calc: Calculation) -> Bools:
    """The units that keep their standardised weight in an IRB bank: cleared ones, and those exempted (Art. 150)."""
    return _exempt(calc)[party_index(calc)] | ~np.isnan(client_weights(calc))


def check_irb(calc: Calculation) -> None:
    if is_irb_filed(calc) and not calc.rules["irb.allowed"]:
        message = say("rulebook {rulebook} does not allow irb to be filed. Use standardised.", rulebook=calc.rules.name)
        calc.report(Severity.ERROR, "rulebook.refused", message, table="settings", column="risk_weight_method")
    traded = calc[ExposureTable].has_transactions
    if is_irb_filed(calc):
        require_pd(calc, traded)
    elif calc.portfolio.counterparties["pd"].notna().any() and (lacking := _without_pd(calc, traded).sum()):
        message = say("There is no IRB total, for lack of a pd. Counterparties without one: {count:,}.", count=lacking)
        calc.report(Severity.NOTE, "irb.incomplete", message, table="counterparties", column="pd")


def require_pd(calc: Calculation, units: Bools) -> None:
    message = say("{counterparty} has no pd, which IRB needs. Give one, or set irb_exempt.")
    on_parties(calc, "irb.no_pd", _without_pd(calc, units), message, "pd", Severity.ERROR)


def own_lgd(parties: pd.DataFrame) -> Floats:
    """The institution's estimate, whether or not it may be used; NaN without one."""
    return fill(parties["irb_lgd"], parties["lgd"])


def needs_foundation_lgd(calc: Calculation) -> Bools:
    """Banks, other financial entities and large corporates (Art. 151(8), CRE30.34)."""
    parties = calc.portfolio.counterparties
    large = one_of(parties["class"], "corporate") & (
        parties["annual_sales_eur"].to_numpy() > calc.rules["irb.large_corporate_sales"]
    )
    institution = one_of(irb_classes(calc), "bank")
    return (institution | is_financial(parties) | large) & calc.rules["irb.own_lgd_restricted"]


@once
def irb_parameters(calc: Calculation) -> IrbParameters:
    parties, rules = calc.portfolio.counterparties, calc.rules.section("irb", IrbRules)
    kind, defaulted = floor_classes(parties), in_default(calc)
    floored = np.maximum(parties["pd"].to_numpy(), lookup(kind, rules.pd_floor, missing=0))
    probability = np.select([_exempt(calc), defaulted], [np.nan, 1], floored)  # Art. 160(3)
    sales = np.where(is_sme(calc), parties["annual_sales_eur"], np.nan)
    small = size_adjustment(sales, calc.rules["risk_weight.small_enterprise_sales"], rules)
    financial = np.where(parties["large_financial"], rules.financial_multiplier, 1)
    wholesale = np.maximum(asset_correlation(probability, rules.correlation) - small, 0) * financial
    retail = asset_correlation(probability, rules.retail_correlation)
    correlation = np.where(one_of(parties["class"], "retail"), retail, wholesale)

    own = np.maximum(own_lgd(parties), lookup(kind, rules.lgd_floor, missing=0))
    is_own = ~np.isnan(own) & ~needs_foundation_lgd(calc)
    lgd = np.where(is_own, own, _foundation_lgd(parties, rules))
    unexpected = unexpected_default_rate(probability, correlation, rules.confidence)
    best_estimate = np.where(probability == 1, np.where(is_own, fill(parties["elbe"], lgd), lgd), np.nan)
    return IrbParameters(probability, lgd, is_own, correlation, unexpected, best_estimate)


def irb_weights(calc: Calculation, maturity: Floats) -> IrbWeights:
    """The weights of units with these maturities, before IRB's own floor and caps."""
    rules, given, party = calc.rules.section("irb", IrbRules), irb_parameters(calc), party_index(calc)
    probability = given.probability[party]
    applies = np.where(stays_standardised(calc) | np.isnan(probability), np.nan, 1.0)
    lgd = np.where(is_wrong_way(calc), rules.wrong_way_lgd, given.lgd[party])  # Art. 291(5)(c), (f)

    of_kind = calc[ExposureTable].rows
    own = fill(of_kind.get("own_maturity", np.nan), np.maximum(fill(maturity, 0), rules.maturity_floor))
    foundation = fill(of_kind.get("foundation_maturity", np.nan), rules.reference_maturity)
    years = np.where(given.is_own[party], np.minimum(own, rules.maturity_cap), foundation)
    if filed_method(calc.book, calc.rules, "cva_method") in ("ba_reduced", "ba_full", "sa"):
        years = np.where(in_cva_scope(calc), np.minimum(years, rules.maturity_cap_with_cva), years)  # Art. 162(2)(i)
    retail = one_of(calc.portfolio.counterparties["class"], "retail")[party]
    adjustment = np.where(retail, 1, maturity_adjustment(probability, years, rules)) * applies
    capital = lgd * given.unexpected_defaults[party] * adjustment * rules.scaling
    loss_rate = np.where(is_wrong_way(calc), lgd, fill(given.best_estimate[party], lgd)) * applies  # Art. 158(5)
    capital = np.where(probability == 1, np.maximum(lgd - loss_rate, 0), capital)  # Art. 153(1)(ii)
    weight = capital / calc.rules["risk_weight.capital_ratio"]
    return IrbWeights(weight, lgd * applies, years * applies, adjustment, loss_rate)


def _exempt(calc: Calculation) -> Bools:
    """Trades with any CCP take a standardised weight (Art. 306(1)), and so does a permitted 0%."""
    parties = calc.portfolio.counterparties
    return parties["irb_exempt"].to_numpy() | one_of(parties["class"], "qccp", "ccp") | has_intragroup_permission(calc)


def _without_pd(calc: Calculation, units: Bools) -> Bools:
    parties = calc.portfolio.counterparties
    lacking = np.isnan(parties["pd"].to_numpy()) & ~in_default(calc)
    return parties_with(calc, units & ~stays_standardised(calc)) & lacking


def _foundation_lgd(parties: pd.DataFrame, rules: IrbRules) -> Floats:
    corporate, table = one_of(parties["class"], "corporate") & ~is_financial(parties), rules.foundation_lgd
    return np.select([parties["subordinated"], corporate], [table["subordinated"], table["corporate"]], table["senior"])
