"""Not built yet."""

from reports.context import Quarter
from reports.document import Block

TITLE = "limits"


def blocks(quarter: Quarter) -> list[Block]:
    return []
