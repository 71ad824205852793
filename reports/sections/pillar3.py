"""The Pillar 3 disclosures."""

from calculations.language import say
from reports.document import Block
from reports.forms.filling import returns
from reports.quarter import Quarter
from reports.sections.corep import listed_forms

TITLE = say("Pillar 3 forms")


def blocks(quarter: Quarter) -> list[Block]:
    return listed_forms(returns(quarter), corep=False)
