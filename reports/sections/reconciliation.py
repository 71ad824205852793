"""Not built yet."""

from reports.context import Quarter
from reports.document import Block

TITLE = "reconciliation"


def blocks(quarter: Quarter) -> list[Block]:
    return []
