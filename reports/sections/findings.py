"""Not built yet."""

from reports.context import Quarter
from reports.document import Block

TITLE = "findings"


def blocks(quarter: Quarter) -> list[Block]:
    return []
