"""The filed figures and the booked CVA again, as live formulas beside the engine's.

These formulas restate the rules and share no code with the engine, so they also check it.
"""

from calculations.language import say
from reports.quarter import Quarter
from reports.workbook.book import Workbook
from reports.workbook.checks import Check
from reports.workbook.reperformance.coverage import add_coverage
from reports.workbook.reperformance.cva import add_cva_charge
from reports.workbook.reperformance.default_funds import add_default_funds
from reports.workbook.reperformance.exposure import add_exposure
from reports.workbook.reperformance.fair_value import add_fair_value
from reports.workbook.reperformance.provisions import add_provisions
from reports.workbook.reperformance.rwa import add_rwa
from reports.workbook.reperformance.working import Workings
from reports.workbook.results import MOST_ROWS


def add_reperformance(book: Workbook, quarter: Quarter) -> list[Check]:
    workings = Workings(book, quarter)
    if all(0 < len(quarter.results[name]) <= MOST_ROWS for name in ("netting_sets", "counterparties")):
        sets = add_exposure(workings)
        add_cva_charge(workings, sets, add_rwa(workings, sets))
    elif len(quarter.results["netting_sets"]):
        workings.remark(
            say(
                "The book has too many netting sets or counterparties to re-perform EAD, RWA and the CVA charge on a "
                "sheet. Every step is in results/netting_units.csv, netting_sets.csv, counterparties.csv and "
                "cva_contributions.csv in the evidence pack."
            )
        )
    add_fair_value(workings)
    add_default_funds(workings)
    add_coverage(workings)
    add_provisions(workings)
    return workings.finish()
