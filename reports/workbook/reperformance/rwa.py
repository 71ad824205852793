"""Risk-weighted assets and the counterparty credit risk requirement."""

from dataclasses import dataclass

from calculations.language import say
from reports.workbook.formulas import Term, greatest, total, total_if
from reports.workbook.reperformance.exposure import NettingSetTerms
from reports.workbook.reperformance.working import Workings


@dataclass(frozen=True)
class CounterpartyTerms:
    """Whole columns, by counterparty."""

    ead: Term
    exposure_value: Term


def add_rwa(workings: Workings, sets: NettingSetTerms) -> CounterpartyTerms:
    parties = workings.working(say("RWA"), say("Risk-weighted assets by counterparty"), "counterparties")
    parties.show("counterparty", "name")
    of_sets = total_if(sets.working.whole(sets.party), parties.numbered(), sets.working.whole(sets.ead))
    ead = parties.formula("EAD", of_sets)
    value = parties.formula(say("Exposure value"), greatest(ead - parties["incurred_cva"], 0))  # CRR Art. 273(6)
    rwa = workings.measure("rwa", total(parties.whole(parties.checked("rwa", value * parties["risk_weight"]))))
    workings.measure("k_ccr", rwa * workings.parameter("risk_weight.capital_ratio"))
    return CounterpartyTerms(parties.whole(ead), parties.whole(value))
