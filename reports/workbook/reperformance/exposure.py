"""Exposure at default under the filed method: by group of netted trades, then by netting set."""

from dataclasses import dataclass

import pandas as pd

from calculations.catalog.schema import Unit
from calculations.core.arrays import one_of, positions, rows_where
from calculations.exposure.table import SFT
from calculations.language import say
from calculations.rulebooks import filed_method
from reports.quarter.units import filed_units
from reports.quarter.words import EXPOSURE_METHODS
from reports.workbook.formulas import Term, choose, exp, greatest, least, total, total_if
from reports.workbook.reperformance.addons import Addons, add_addons
from reports.workbook.reperformance.financing import add_financing
from reports.workbook.reperformance.working import Working, Workings
from reports.workbook.results import MOST_ROWS


@dataclass(frozen=True)
class NettingSetTerms:
    working: Working
    party: Term  # the number of its counterparty's row
    ead: Term


def add_exposure(workings: Workings) -> NettingSetTerms:
    quarter = workings.quarter
    method = filed_method(quarter.book, quarter.rules, "exposure_method")
    everything = filed_units(quarter)
    parts: list[tuple[Term, Term]] = []  # for each kind of exposure, whole columns of set numbers and exposures
    if 0 < len(everything) <= MOST_ROWS:
        if len(rows := rows_where(everything, ~one_of(everything["kind"], SFT))):
            addons = add_addons(workings, rows) if method == "saccr" else None
            about = say("{method}, from the add-ons on", method=EXPOSURE_METHODS[method])
            units = workings.working(say("EAD steps"), about, "netting_units", rows)
            set_number, calculated = _add_units(workings, units, method, addons)
            parts.append((units.whole(set_number), units.whole(calculated)))
        parts += filter(None, [add_financing(workings)])
    else:
        workings.remark(say("EAD starts from each set's figure. Its steps are in results/netting_units.csv."))

    sets = workings.working(say("EAD by set"), say("The filed exposure of each netting set"), "netting_sets")
    sets.show("netting_set", "counterparty")
    number = sets.numbered()
    places = positions(sets.rows["counterparty"], quarter.results["counterparties"]["counterparty"])
    party = sets.given(say("Counterparty no."), places + 1, Unit.COUNT)
    if parts:
        first, *others = (total_if(set_numbers, number, exposures) for set_numbers, exposures in parts)
        ead = sets.formula(say("EAD, calculated"), sum(others, first))
    else:
        ead = sets.given(say("EAD, calculated"), sets.rows["ead"])
    ead = sets.checked("ead", workings.unless_stated(sets, "ead", ead))
    workings.measure("ead", total(sets.whole(ead)))
    return NettingSetTerms(sets, party, ead)


def _add_units(workings: Workings, units: Working, method: str, addons: Addons | None) -> tuple[Term, Term]:
    """The columns of each unit's set number and calculated exposure."""
    units.show("netting_set", "lone_trade", *(["part"] if (units.rows["part"] != "").any() else []))
    set_number = units.given(say("Set no."), units.rows["set_index"] + 1, Unit.COUNT)
    if addons:
        number = units.numbered()
        units.derive("addon", total_if(addons.owner, number, addons.filed))
        units.derive("addon_unmargined", total_if(addons.owner, number, addons.unmargined))
    ead = units.checked(f"ead_{method}", _with_wrong_way(units, _FORMULAS[method](workings, units)))
    if (units.rows["method"] == "imm").any():
        ead = units.formula(say("EAD, calculated"), _with_internal_model(workings, units, ead))
    return set_number, ead


def _with_wrong_way(units: Working, ordinary: Term) -> Term:
    """CRR Art. 291(5)."""
    if units.rows["jump_to_default"].isna().all():
        return ordinary
    ordinary, jump = units.formula(say("EAD before wrong-way risk"), ordinary), units["jump_to_default"]
    return choose(units["single_name"], jump, greatest(ordinary, jump))


def _with_internal_model(workings: Workings, units: Working, otherwise: Term) -> Term:
    """CRR Art. 284(4). Without a stressed profile, the current one stands in."""
    results = workings.quarter.results
    alpha = workings.given(say("Alpha of the internal model"), results.summary["imm_alpha"], Unit.FACTOR)
    in_model, current = units["method"].equals("imm"), units["eepe"]
    stressed = units.given(say("Effective EPE, stressed"), units.rows["stressed_eepe"].fillna(units.rows["eepe"]))
    binding = units.given(
        say("Calibration"), results["netting_sets"]["imm_calibration"].take(units.rows["set_index"]), Unit.TEXT
    )
    return choose(in_model, alpha * choose(binding.equals("stressed"), stressed, current), otherwise)


def _saccr(workings: Workings, units: Working) -> Term:
    """CRR Art. 274(2)-(3), 275, 278."""
    alpha, floor = workings.parameter("saccr.alpha"), workings.parameter("saccr.multiplier_floor")

    def multiplier(label: str, net: Term, addon: Term) -> Term:
        shrunk = floor + (1 - floor) * exp(least(net, 0) / (2 * (1 - floor) * addon))
        return units.formula(label, choose(addon > 0, shrunk, 1), Unit.FACTOR)

    value, margined, nica = units["mtm"], units["margined"], units["nica"]
    net, uncalled = value - units["collateral"], units["threshold"] + units["mta"] - nica
    cost = greatest(net, choose(margined, uncalled, 0), 0)
    if units.rows["shared_agreement"].any():  # Art. 275(3) pools the cost over the agreement's sets
        shared = units["shared_agreement"]
        pooled = units.given(
            say("Share of the agreement's cost"), units.rows["rc"].where(units.rows["shared_agreement"])
        )
        cost, net = choose(shared, pooled, cost), choose(shared, value - nica, net)
    cost, addon = units.formula(say("Replacement cost"), cost), units["addon"]
    pfe = units.formula("PFE", multiplier(say("Multiplier"), net, addon) * addon)
    ead = units.formula(say("EAD before caps"), alpha * (cost + pfe))

    net, addon = value - units["collateral_unmargined"], units["addon_unmargined"]
    unmargined = alpha * (greatest(net, 0) + multiplier(say("Multiplier, unmargined"), net, addon) * addon)
    unmargined = units.formula(say("EAD, unmargined"), unmargined)
    return _limited(units, _capped(units, "capped", ead, unmargined, choose(margined, least(ead, unmargined), ead)))


def _capped(units: Working, flag: str, ead: Term, unmargined: Term, alone: Term) -> Term:
    """The sets of a shared agreement are capped together or not at all (CRR Art. 274(3))."""
    if not units.rows["shared_agreement"].any():
        return alone
    together = units.given(say("The agreement's cap binds"), units.rows[flag].fillna(False), Unit.FLAG)
    return choose(units["shared_agreement"], choose(together, unmargined, ead), alone)


def _limited(units: Working, ead: Term) -> Term:
    """Sold options and sold protection (CRR Art. 274(5), (7))."""
    has_limit: pd.Series = units.rows["exposure_limit"].notna()
    if not has_limit.any():
        return ead
    return choose(units.given(say("Has a limit"), has_limit, Unit.FLAG), least(ead, units["exposure_limit"]), ead)


def _simplified(workings: Workings, units: Working) -> Term:
    """CRR Art. 281."""
    ead = workings.parameter("saccr.alpha") * (units["simplified_rc"] + units["simplified_pfe"])
    if workings.quarter.rules["simplified.cap_at_unmargined"]:
        rows = units.rows
        parts = workings.quarter.rules["saccr.alpha"] * (
            rows["simplified_rc_unmargined"] + rows["simplified_pfe_unmargined"]
        )
        unmargined = units.given(say("EAD, unmargined"), parts.fillna(rows["ead_simplified_saccr_pre_crm"]))
        ead = units.formula(say("EAD before caps"), ead)
        ead = _capped(units, "simplified_capped", ead, unmargined, least(ead, unmargined))
    return _limited(units, ead)


def _cem(workings: Workings, units: Working) -> Term:
    """CRR Art. 274 and 298(1)(c) as of 2013."""
    value, gross, share = units["mtm"], units["gross_positive_mtm"], workings.parameter("cem.netted_share")
    ngr = choose(gross > 0, greatest(value, 0) / gross, workings.parameter("cem.ngr_without_positive_trade"))
    netting = 1 - share + share * units.formula("NGR", ngr, Unit.FACTOR)
    addon = units.formula(say("Net add-on"), units["cem_gross_addon"] * netting)
    return units.formula(say("Replacement cost"), greatest(value - units["cem_collateral"], 0)) + addon


def _oem(workings: Workings, units: Working) -> Term:
    """CRR Art. 282; before CRR2, Art. 275."""
    if not workings.quarter.rules["oem.revised"]:
        return units["oem_pfe"]
    return workings.parameter("saccr.alpha") * (units["oem_rc"] + units["oem_pfe"])


def _standardised(workings: Workings, units: Working) -> Term:
    """CRR Art. 276(2) as of 2013."""
    return workings.parameter("sm.beta") * greatest(units["sm_net_value"], units["sm_addon"])


_FORMULAS = {"saccr": _saccr, "simplified_saccr": _simplified, "cem": _cem, "oem": _oem, "sm": _standardised}
