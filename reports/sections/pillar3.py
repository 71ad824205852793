"""The Pillar 3 disclosures."""

from reports.context import Quarter
from reports.document import Block
from reports.forms.filling import returns
from reports.sections.corep import listed_forms

TITLE = "Pillar 3 forms"


def blocks(quarter: Quarter) -> list[Block]:
    return listed_forms(returns(quarter), corep=False)
