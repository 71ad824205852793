"""The bounds to which a run holds its own figures."""

from calculations.language import say
from reports.document import Block, result_table
from reports.quarter import Quarter

TITLE = say("The run's checks of itself")


def blocks(quarter: Quarter) -> list[Block]:
    if quarter.results["self_checks"].empty:
        return []
    return [result_table(quarter.results, "self_checks", ("description", "figures", "breaches"))]
