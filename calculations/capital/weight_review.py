"""Warnings on the rows whose filed weight rests on something that the book does not say, or that is not calculated."""

import numpy as np

from calculations.book.ratings import UNRATED
from calculations.capital.class_review import review_classes
from calculations.capital.classes import has_intragroup_permission, is_sme
from calculations.capital.domestic import denominated_in, has_domestic_relief, in_own_currency
from calculations.capital.irb import irb_parameters, is_irb_filed, needs_foundation_lgd, own_lgd, stays_standardised
from calculations.capital.rwa import stated_weights
from calculations.capital.standardised_weights import weights_by_currency
from calculations.capital.units import is_live, is_wrong_way, parties_with, party_index, report_sets
from calculations.core.arrays import Bools, one_of
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.market.credit.parties import (
    countries,
    in_default,
    in_member_state,
    is_currency_of,
    is_sovereign,
    party_steps,
    sovereign_steps,
)
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_parties

_GOVERNMENTS = ("sovereign", "regional_government")


def review_weights(calc: Calculation) -> None:
    units = is_live(calc) & np.isnan(stated_weights(calc))[party_index(calc)]
    under_irb = units & ~stays_standardised(calc) & is_irb_filed(calc)
    if calc.rules["risk_weight.special_cases"]:
        by_class = units & ~one_of(calc.tables["netting_units"]["weight_rule"], "risk_weight.ccp_client")
        review_classes(calc, parties_with(calc, by_class), parties_with(calc, under_irb))
        settled = in_default(calc) | has_intragroup_permission(calc)
        by_class &= ~settled[party_index(calc)]
        _graded_banks(calc, by_class)  # under IRB too, where the standardised weight serves the output floor
        _classes(calc, parties_with(calc, by_class & ~under_irb))
        if calc.rules["risk_weight.domestic_relief"]:
            _governments(calc, by_class & ~under_irb)
    if under_irb.any():
        _estimates(calc, parties_with(calc, under_irb & ~is_wrong_way(calc)))
        _short_maturities(calc, under_irb)


def _graded_banks(calc: Calculation, units: Bools) -> None:
    parties, rules = calc.portfolio.counterparties, calc.rules
    if rules["risk_weight.unrated_banks"] != "grade":
        return
    graded = one_of(parties["class"], "bank") & (party_steps(calc) == UNRATED) & parties_with(calc, units)
    taken = rules["risk_weight.missing_grade"]
    message = say(
        "{counterparty} is an unrated bank with no bank_grade, so it is weighted as grade {grade}.", grade=taken
    )
    on_parties(calc, "bank.no_grade", graded & one_of(parties["bank_grade"], ""), message, "bank_grade")

    own, other = weights_by_currency(calc).weight
    message = say(
        "{counterparty} has no country, so domestic_currency is taken to hold for all its trades, and its "
        "sovereign's weight is no floor. Give its country."
    )
    untested = parties["domestic_currency"].to_numpy() & one_of(countries(calc), "") & (other > own)
    on_parties(calc, "weight.currency_untested", graded & untested, message, "country")
    message = say(
        "{counterparty} is an unrated bank with trades that may be in a foreign currency, where its "
        "sovereign's weight is a floor. Give its sovereign_rating and country, unless the sovereign is "
        "unrated."
    )
    unfloored = parties_with(calc, units & ~in_own_currency(calc)) & (sovereign_steps(calc) == UNRATED)
    below = own < max(rules["risk_weight.sovereign"])
    on_parties(calc, "bank.no_sovereign", graded & unfloored & below, message, "sovereign_rating")


def _classes(calc: Calculation, standardised: Bools) -> None:
    parties, rules = calc.portfolio.counterparties, calc.rules
    weight, marked = calc.column("counterparties", "risk_weight_standardised"), parties["subordinated"].to_numpy()
    least, limit = rules["risk_weight.subordinated_debt"], rules["risk_weight.retail_limit"]
    message = say(
        "{counterparty} is marked subordinated, and weighted as a senior claim. Subordinated debt takes "
        "{least:.0%}. State its risk_weight if the claim counts as that.",
        least=least,
    )
    on_parties(calc, "weight.subordinated", standardised & marked & (weight < least), message, "subordinated")

    owed = calc[ExposureTable].by_party(np.maximum(calc.column("netting_units", "mtm"), 0))
    large = owed > limit * calc.book.fx_rates.get("EUR", np.nan)
    favoured = one_of(parties["class"], "retail") & (weight < rules["risk_weight.corporate"][-1])
    message = say(
        "{counterparty} owes more than the EUR {limit:,.0f} that the retail class allows. Check its class.", limit=limit
    )
    on_parties(calc, "weight.not_retail", standardised & favoured & large, message, "class")


def _governments(calc: Calculation, units: Bools) -> None:
    parties, party, rules = calc.portfolio.counterparties, party_index(calc), calc.rules
    public = one_of(parties["class"], *_GOVERNMENTS) | is_sovereign(parties)
    least = np.where(is_sovereign(parties), *(rules["risk_weight.domestic"][each] for each in _GOVERNMENTS))
    higher = units & public[party] & (calc.column("netting_units", "risk_weight") > least[party])
    declared, own = parties["domestic_currency"].to_numpy(), in_own_currency(calc)

    message = say("{counterparty} has no country, so domestic_currency does not lower its weight. Give its country.")
    unplaced = parties_with(calc, higher) & declared & one_of(countries(calc), "")
    on_parties(calc, "weight.currency_untested", unplaced, message, "country")
    message = say("{counterparty} has trades in its own currency. If they are funded in it too, set domestic_currency.")
    unclaimed = parties_with(calc, higher & own) & in_member_state(calc) & ~declared
    on_parties(calc, "weight.domestic_unclaimed", unclaimed, message, "domestic_currency", Severity.NOTE)
    foreign = higher & has_domestic_relief(calc)[party]
    message = say("{netting_set} has a trade outside its government's own currency, so it is weighted by rating.")
    report_sets(calc, Severity.NOTE, "weight.foreign_currency", foreign, message)
    _other_members_currencies(calc, foreign & one_of(parties["class"], "sovereign")[party])


def _other_members_currencies(calc: Calculation, units: Bools) -> None:
    rules, as_of = calc.rules, calc.book.as_of
    if as_of.isoformat() > rules["risk_weight.other_member_currency_until"]:
        return

    def is_of_a_member(currency: str, _country: str) -> bool:
        return any(is_currency_of(rules, as_of, currency, each) for each in rules["risk_weight.member_states"])

    message = say(
        "{netting_set} is with a Member State, in the currency of another. The transitional relief for that "
        "(CRR Art. 500a) is not calculated. State the risk_weight to take it."
    )
    within = denominated_in(calc, units, is_of_a_member)
    report_sets(calc, Severity.WARNING, "weight.transitional_currency", within, message)


def _estimates(calc: Calculation, under_irb: Bools) -> None:
    parties = calc.portfolio.counterparties
    is_own, estimated = under_irb & irb_parameters(calc).is_own, under_irb & ~np.isnan(own_lgd(parties))
    message = say(
        "{counterparty} takes the foundation LGD and maturity, since own estimates are not allowed for its kind."
    )
    on_parties(calc, "irb.foundation_only", estimated & needs_foundation_lgd(calc), message, severity=Severity.NOTE)
    if calc.rules["irb.own_lgd_restricted"]:
        message = say(
            "{counterparty} is weighted on an own estimate of loss, which a corporate group with sales over "
            "EUR {sales:,.0f} may not be. Give its annual_sales_eur.",
            sales=calc.rules["irb.large_corporate_sales"],
        )
        unsized = (
            one_of(parties["class"], "corporate") & np.isnan(parties["annual_sales_eur"].to_numpy()) & ~is_sme(calc)
        )
        on_parties(calc, "irb.size_unknown", is_own & unsized, message, "annual_sales_eur")
    message = say("{counterparty} is an SME, but takes a large firm's correlation. Give its annual_sales_eur.")
    small = is_sme(calc) & one_of(parties["class"], "corporate") & np.isnan(parties["annual_sales_eur"].to_numpy())
    on_parties(calc, "irb.size_unknown", under_irb & small & ~in_default(calc), message, "annual_sales_eur")
    message = say("{counterparty} is retail, which has no foundation approach, but takes its LGD. Give its irb_lgd.")
    on_parties(calc, "irb.retail_lgd", under_irb & ~estimated & one_of(parties["class"], "retail"), message, "irb_lgd")
    message = say(
        "{counterparty}'s lgd of {lgd:.0%} stands for its IRB estimate and also sets the booked CVA, which "
        "needs a market participant's figure. Move the IRB estimate to irb_lgd, or give both columns."
    )
    shared = estimated & np.isnan(parties["irb_lgd"].to_numpy()) & (calc.column("counterparties", "cva") > 0)
    on_parties(calc, "irb.shared_lgd", shared, message, "lgd")


def _short_maturities(calc: Calculation, under_irb: Bools) -> None:
    parties, party = calc.portfolio.counterparties, party_index(calc)
    own = (irb_parameters(calc).is_own & ~one_of(parties["class"], "retail"))[party]
    short = calc.column("netting_units", "weighted_maturity") < calc.rules["irb.maturity_floor"]
    secured = (calc.column("netting_units", "margined") > 0) & (calc.column("netting_units", "threshold") == 0)
    message = say(
        "{netting_set} is margined and runs under a year, but IRB takes a year. The lower floors for almost "
        "fully collateralised sets (CRR Art. 162(2)(c), (3)) are not calculated. State the risk_weight to "
        "take them."
    )
    report_sets(calc, Severity.WARNING, "irb.maturity_floor", under_irb & own & short & secured, message)
