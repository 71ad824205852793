"""The exposure of securities financing, from each position's haircut on (CRR Art. 220, 223)."""

from calculations.catalog.schema import Unit
from calculations.core.arrays import positions
from calculations.language import say
from reports.quarter.units import positions_by_key
from reports.workbook.formulas import Term, absolute, choose, greatest, sqrt, total_if
from reports.workbook.reperformance.working import Working, Workings
from reports.workbook.results import MOST_ROWS

_KEY = ["netting_set", "lone_trade"]


def add_financing(workings: Workings) -> tuple[Term, Term] | None:
    """The whole columns of each group's set number and exposure. None without any, or with too many for a sheet."""
    results = workings.quarter.results
    if not 0 < len(results["sft_exposures"]) <= MOST_ROWS:
        return None
    units = workings.working(
        say("SFT steps"), say("Securities financing, by the comprehensive method"), "sft_exposures"
    )
    units.show(*_KEY)
    places = positions(units.rows["netting_set"], results["netting_sets"]["netting_set"])
    set_number = units.given(say("Set no."), places + 1, Unit.COUNT)
    if 0 < len(results["sft_positions"]) <= MOST_ROWS:
        net, gross, currencies = _from_positions(workings, units)
    else:
        net, gross, currencies = (units[f"{name}_adjustment"] for name in ("net", "gross", "currency"))
    weight = workings.parameter("sft.net_weight")
    spread = gross / sqrt(greatest(units["issues"], 1)) if workings.quarter.rules["sft.diversifies"] else gross
    securities = units.formula(
        say("For securities"), choose(units["netted"], weight * net + (1 - weight) * spread, gross)
    )
    ead = units.checked("adjusted_exposure", greatest(units["given"] - units["received"] + securities + currencies, 0))
    if units.rows["modelled"].any():
        alpha = workings.given(say("Alpha for securities financing"), results.summary["imm_alpha"], Unit.FACTOR)
        sets = results["netting_sets"].take(places)
        binding = sets["stressed_eepe"].where(sets["imm_calibration"] == "stressed").fillna(sets["eepe"])
        of_model = choose(units["cross_product"], 0, alpha * units.given(say("Effective EPE that binds"), binding))
        ead = units.formula(say("EAD, calculated"), choose(units["modelled"], of_model, ead))
    return units.whole(set_number), units.whole(ead)


def _from_positions(workings: Workings, units: Working) -> tuple[Term, Term, Term]:
    """Each group's net and gross adjustments for securities, and that for currencies."""
    sheet = workings.working(say("SFT positions"), say("Haircuts on securities and currencies"), "sft_positions")
    sheet.show(*_KEY, "security", "currency")
    places = positions_by_key(sheet.rows, units.rows, _KEY)
    owner, number = sheet.whole(sheet.given(say("Group no."), places + 1, Unit.COUNT)), units.numbered()
    is_security = sheet["risk"].equals("security")
    signed = sheet.formula(say("Net × haircut"), sheet["net_given"] * sheet["haircut"])

    def summed(label: str, term: Term) -> Term:
        return total_if(owner, number, sheet.whole(sheet.formula(label, term)))

    return (
        units.formula(
            say("Net adjustment"), absolute(summed(say("Securities, signed"), choose(is_security, signed, 0)))
        ),
        units.formula(say("Gross adjustment"), summed(say("Securities"), choose(is_security, absolute(signed), 0))),
        units.formula(say("For currencies"), summed(say("Currencies"), choose(is_security, 0, absolute(signed)))),
    )
