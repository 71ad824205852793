"""Findings on what a book says of a counterparty's class: contradictions, and reliefs that it cannot have."""

import numpy as np

from calculations.capital.classes import (
    has_intragroup_permission,
    in_equivalent_country,
    is_in_another_country,
    is_sme,
    is_supported,
    is_unrecognised_abroad,
)
from calculations.capital.irb import irb_parameters
from calculations.core.arrays import Bools, has_text, one_of
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.market.credit.parties import countries, in_default, in_member_state, is_sovereign
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_parties


def check_classes(calc: Calculation) -> None:
    parties, most = calc.portfolio.counterparties, calc.rules["risk_weight.small_enterprise_sales"]
    message = say(
        "{counterparty} is marked sme, but its annual_sales_eur is over {most:,.0f}. Correct either.", most=most
    )
    large = parties["sme"].to_numpy() & (parties["annual_sales_eur"].to_numpy() > most)
    on_parties(calc, "class.not_small", large, message, "sme", Severity.ERROR)


def review_classes(calc: Calculation, by_class: Bools, under_irb: Bools) -> None:
    """For the counterparties whose weight follows from their class, and those of them that are under IRB."""
    _defaults(calc, by_class & ~under_irb, under_irb)
    _small_enterprises(calc, by_class)
    _third_countries(calc, by_class & ~under_irb)
    _intragroup(calc, by_class)


def _defaults(calc: Calculation, standardised: Bools, under_irb: Bools) -> None:
    parties = calc.portfolio.counterparties
    defaulted, needed = in_default(calc), calc.rules["risk_weight.default_coverage"]
    message = say(
        "{counterparty} is in default, and is weighted as unprovided. If specific credit risk adjustments "
        "cover {needed:.0%} of the exposure, give provision_coverage; if there are none, give 0.",
        needed=needed,
    )
    unstated = np.isnan(parties["provision_coverage"].to_numpy())
    on_parties(calc, "weight.defaulted", standardised & defaulted & unstated, message, "provision_coverage")
    if (defaulted & under_irb).any():
        message = say(
            "{counterparty} is in default on an own LGD, and all of that is taken as expected. Give its elbe."
        )
        unknown = irb_parameters(calc).is_own & np.isnan(parties["elbe"].to_numpy())
        on_parties(calc, "weight.defaulted", under_irb & defaulted & unknown, message, "elbe")
    for name in ("provision_coverage", "elbe"):
        message = say(
            "{counterparty} is not in default, so its {column} is not used. If it is, set defaulted.", column=name
        )
        idle = (standardised | under_irb) & ~defaulted & (parties[name].to_numpy() > 0)
        on_parties(calc, "class.not_defaulted", idle, message, name, Severity.NOTE)


def _small_enterprises(calc: Calculation, weighted: Bools) -> None:
    parties, factor = calc.portfolio.counterparties, calc.rules["risk_weight.supporting_factor"]
    message = say(
        "{counterparty} is marked sme, which only a corporate or retail counterparty can be. Check its class."
    )
    on_parties(calc, "class.not_enterprise", weighted & parties["sme"].to_numpy() & ~is_sme(calc), message, "sme")
    supported, total = weighted & is_supported(calc), parties["total_owed_eur"].to_numpy()
    if factor["within"] == factor["beyond"] or not supported.any():
        return
    message = say(
        "{counterparty} is an SME with no total_owed_eur, so its supporting factor is {beyond:g}. Give the "
        "total: a small debt takes {within:g}.",
        beyond=factor["beyond"],
        within=factor["within"],
    )
    on_parties(calc, "weight.small_enterprise", supported & np.isnan(total), message, "total_owed_eur")
    owed = calc[ExposureTable].by_party(np.maximum(calc.column("netting_units", "mtm"), 0))
    in_euros = owed / calc.book.fx_rates.get("EUR", np.nan)
    message = say(
        "{counterparty}'s derivatives alone are worth more than its total_owed_eur. Check its supporting factor."
    )
    understated = in_euros > np.maximum(total, calc.rules["risk_weight.supported_debt"])
    on_parties(calc, "weight.owed_understated", supported & understated, message, "total_owed_eur")


def _third_countries(calc: Calculation, standardised: Bools) -> None:
    parties = calc.portfolio.counterparties
    claimed = standardised & parties["domestic_weight"].notna().to_numpy()
    entities = standardised & one_of(parties["class"], "public_sector_entity")
    declared, state = parties["domestic_currency"].to_numpy(), is_sovereign(parties)
    if not (claimed | entities | (declared & state)).any():
        return
    placed, recognised = has_text(countries(calc)), in_equivalent_country(calc)
    at_home = in_member_state(calc) & calc.rules["risk_weight.domestic_relief"]
    for rows, reason in (
        (~state, say("it is no central government, and is not treated_as_sovereign")),
        (state & ~placed, say("it has no country. Give its country")),
        (
            state & is_unrecognised_abroad(calc),
            say("its country's supervision is not held equivalent (CRR Art. 114(7))"),
        ),
        (
            state & recognised & ~declared,
            say("the exposure must be funded in that currency. If so, set domestic_currency"),
        ),
        (state & at_home & ~declared, say("it is a Member State's. Set domestic_currency in its place")),
    ):
        message = say("{counterparty}'s domestic_weight is not used, since {reason}.", reason=reason)
        on_parties(calc, "weight.domestic_unused", claimed & rows, message, "domestic_weight")
    message = say("{counterparty} is weighted by rating. If its own supervisor allows less, give domestic_weight.")
    open_to = standardised & state & declared & recognised & ~claimed & (calc.column("counterparties", "rwa") > 0)
    on_parties(calc, "weight.domestic_unclaimed", open_to, message, "domestic_weight", Severity.NOTE)
    if calc.rules["risk_weight.needs_equivalence"]:
        message = say(
            "{counterparty} has no country, and is weighted as a public-sector entity of a Member State or an "
            "equivalent country (CRR Art. 116(5)). Give its country."
        )
        lower = calc.column("counterparties", "risk_weight") < calc.rules["risk_weight.public_sector_abroad"]
        on_parties(calc, "weight.entity_unplaced", entities & ~placed & lower, message, "country")


def _intragroup(calc: Calculation, weighted: Bools) -> None:
    parties, allowed = calc.portfolio.counterparties, calc.rules["risk_weight.intragroup_relief"]
    claimed = parties["intragroup_permission"].to_numpy()
    reason = (
        say("it is in another country than the institution (CRR Art. 113(6)(d))")
        if allowed
        else say("rulebook {rulebook} has no such relief", rulebook=calc.rules.name)
    )
    message = say(
        "{counterparty} is weighted as an outsider despite intragroup_permission, since {reason}.", reason=reason
    )
    refused = weighted & claimed & ~has_intragroup_permission(calc)
    on_parties(calc, "weight.intragroup_refused", refused, message, "intragroup_permission")
    within = weighted & ~claimed & one_of(parties["cva_exemption"], "intragroup")
    if allowed and within.any():
        message = say("{counterparty} is intragroup, and weighted as an outsider. For 0%, set intragroup_permission.")
        open_to = within & ~is_in_another_country(calc) & (calc.column("counterparties", "risk_weight") > 0)
        on_parties(calc, "weight.intragroup", open_to, message, "cva_exemption", Severity.NOTE)
