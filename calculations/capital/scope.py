"""Which netting units the CVA charge covers (CRR Art. 382)."""

import numpy as np
import pandas as pd

from calculations.capital.classes import has_intragroup_permission
from calculations.capital.domestic import has_domestic_relief, in_own_currency
from calculations.capital.emir import apply_thresholds
from calculations.capital.units import is_live, party_index, report_sets, set_flag, set_index
from calculations.catalog import reasons
from calculations.core.arrays import Bools, has_text, one_of
from calculations.core.findings import Severity
from calculations.exposure.sft.units import is_cross_product, sft_units
from calculations.exposure.table import SFT, ExposureTable
from calculations.language import say
from calculations.market.credit.parties import is_sovereign
from calculations.stages.calculation import Calculation

CLEARED = ("qccp", "client_clearing")


def cva_scope(calc: Calculation) -> None:
    """Add `cva_exemption` and `in_cva_scope`. What is opted back in has both, and a set is in if any unit is."""
    table, exemptions = calc[ExposureTable], _exemptions(calc)
    outside = has_text(table.rows["outside_cva"])
    grounds = np.where(outside, table.rows["outside_cva"], exemptions) if outside.any() else exemptions
    in_scope = (grounds == "") | _opted_in(calc, grounds, ~outside)
    labels, leading = pd.array(grounds, dtype="str"), table.leading_rows(in_scope)
    fair_valued = _is_fair_valued_sft(calc) & (in_scope | (exemptions == ""))
    calc.add("netting_units", cva_exemption=labels, in_cva_scope=in_scope, fair_valued_sft=fair_valued)
    calc.add("netting_sets", cva_exemption=labels.take(leading), in_cva_scope=in_scope[leading])
    if calc.warns:
        _report_unrecognised(calc)
        _report_doubtful(calc, grounds)


def in_cva_scope(calc: Calculation) -> Bools:
    return calc.column("netting_units", "in_cva_scope") > 0


def charged_units(calc: Calculation) -> Bools:
    return in_cva_scope(calc) & is_live(calc)


def _is_fair_valued_sft(calc: Calculation) -> Bools:
    """Cross-product sets are left out, since they count with their derivatives."""
    table = calc[ExposureTable]
    found = np.zeros(len(table), bool)
    if SFT in table.places:
        found[table.places[SFT]] = sft_units(calc).any(calc.portfolio.sfts["fair_valued"]) & ~is_cross_product(calc)
    return found


def _exemptions(calc: Calculation) -> np.ndarray:
    """Each unit's ground that the rulebook recognises, or blank."""
    recognised, grounds = calc.rules["cva.exemptions"], _grounds(calc)
    if "non_financial" in recognised:
        grounds = apply_thresholds(calc, grounds)
    else:
        calc.exclude("emir_positions", calc.book["emir_positions"], subject="group", reason=reasons.NO_SUCH_EXEMPTION)
    grounds = np.where(np.isin(grounds, recognised), grounds, "")
    table, protection = calc[ExposureTable], _is_exempt_protection(calc)
    if protection.any():
        alone = table.has_transactions & ~table.rows_with(~protection)
        grounds = np.where(alone & (grounds == ""), "credit_protection", grounds)
    return grounds


def _grounds(calc: Calculation) -> np.ndarray:
    """The ground for exemption that the book gives each unit, or blank."""
    parties, sets, party = calc.portfolio.counterparties, calc.portfolio.netting_sets, party_index(calc)
    stated = parties["cva_exemption"].to_numpy(object)[party]
    cleared = has_text(sets["ccp_client"]) | (
        sets["client_cleared"].to_numpy() & calc.rules["cva.client_cleared_exempt"]
    )
    weighted_nil = _with_member_state(calc) & in_own_currency(calc)  # Art. 382(4)(d)
    listed = one_of(parties["class"], "listed_development_bank") & calc.rules["cva.listed_banks_exempt"]
    return np.select(
        [
            one_of(parties["class"], "qccp")[party],
            cleared[set_index(calc)],
            stated != "",
            weighted_nil | listed[party],
            has_intragroup_permission(calc)[party],
        ],
        ["qccp", "client_clearing", stated, "sovereign", "intragroup"],
        "",
    )


def _with_member_state(calc: Calculation) -> Bools:
    """The units with a government that is weighted at nil in its own currency. The exemption leaves out Art. 116(4)."""
    parties = calc.portfolio.counterparties
    government = is_sovereign(parties) & ~one_of(parties["class"], "public_sector_entity")
    return (government & has_domestic_relief(calc))[party_index(calc)]


def _is_exempt_protection(calc: Calculation) -> Bools:
    """The transactions that are credit protection which the rulebook leaves out (Art. 382(1))."""
    return calc[ExposureTable].transactions["protection"].to_numpy(bool) & calc.rules["cva.credit_protection_exempt"]


def _opted_in(calc: Calculation, grounds: np.ndarray, chargeable: Bools) -> Bools:
    wanted = set_flag(calc, "cva_opt_in") & (grounds != "") & chargeable
    if not wanted.any():
        return wanted
    allowed = ~np.isin(grounds, [*CLEARED, "credit_protection"]) & calc.rules["cva.opt_in"]
    message = say("{netting_set} stays outside CVA capital: only CRR3 lets a set opt back in, and only an exempt one.")
    report_sets(calc, Severity.WARNING, "cva.opt_in", wanted & ~allowed, message, column="cva_opt_in")
    return wanted & allowed


def _report_unrecognised(calc: Calculation) -> None:
    parties = calc.portfolio.counterparties
    if count := (~one_of(parties["cva_exemption"], "", *calc.rules["cva.exemptions"])).sum():
        message = say(
            "Counterparties in CVA scope because rulebook {rulebook} lacks their exemption: {count:,}.",
            rulebook=calc.rules.name,
            count=count,
        )
        calc.report(Severity.NOTE, "cva.exemption_unknown", message, table="counterparties", column="cva_exemption")


def _report_doubtful(calc: Calculation, grounds: np.ndarray) -> None:
    table, no_ground = calc[ExposureTable], grounds == ""
    message = say(
        "{netting_set} is client-cleared, and in CVA scope. If it is cleared at a qualifying CCP, set its "
        "ccp_client or its counterparty's cva_exemption."
    )
    report_sets(calc, Severity.NOTE, "cva.client_cleared", set_flag(calc, "client_cleared") & no_ground, message)
    message = say(
        "{netting_set} holds recognised credit protection, which is outside CVA capital, but is charged "
        "whole. Give the protection a netting set of its own, or accept the higher charge."
    )
    protected = table.rows_with(_is_exempt_protection(calc))
    report_sets(calc, Severity.WARNING, "cva.protection_netted", no_ground & protected, message)
    message = say(
        "{netting_set} is with a Member State outside its own currency, and in CVA scope. If the counterparty "
        "is its central bank or manages its public debt (EMIR Art. 1(4)), set cva_exemption to sovereign."
    )
    report_sets(calc, Severity.NOTE, "cva.foreign_currency", no_ground & _with_member_state(calc), message)
    if "sovereign" in calc.rules["cva.exemptions"]:
        message = say(
            "{netting_set} is in CVA scope. If it is with the BIS, the EFSF, the ESM, or an entity that a "
            "central government owns and guarantees (EMIR Art. 1(4)-(5)), set cva_exemption to sovereign."
        )
        public = one_of(calc.portfolio.counterparties["class"], "international_organisation", "public_sector_entity")
        report_sets(calc, Severity.NOTE, "cva.public_body", no_ground & public[party_index(calc)], message)
    if calc.rules["cva.otc_only"]:
        message = say(
            "{netting_set} holds listed trades and is charged CVA capital, which is for OTC ones. If they are "
            "cleared at a qualifying CCP, set its ccp_client."
        )
        listed = table.rows_with(table.transactions["listed"])
        report_sets(calc, Severity.WARNING, "cva.listed", no_ground & listed, message)
    if (pension := grounds == "pension").any():
        ended = pd.Timestamp(calc.rules["cva.pension_transition_ended"])
        late = table.rows_with(table.transactions["trade_date"] > ended)
        message = say(
            "{netting_set} is left exempt as a pension scheme's, but holds trades dealt after "
            "{ended:%Y-%m-%d}, when the transition ended. Check that the exemption still covers them.",
            ended=ended,
        )
        report_sets(calc, Severity.WARNING, "cva.pension_late", pension & late, message)
