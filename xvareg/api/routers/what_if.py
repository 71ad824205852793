from dataclasses import fields
from typing import Any

from ninja import Field, Query, Router, Schema
from pydantic import create_model

from calculations.analysis.deal import Deal
from calculations.core.findings import BookRefused
from xvareg.accounts.errors import Invalid
from xvareg.api.access import READ, Request
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import plain
from xvareg.runs.what_if import deal_on

router = Router(auth=READ)

_TERMS: dict[str, Any] = {
    term.name: (term.type, Field(term.default, title=term.metadata["label"], description=term.metadata["help"]))
    for term in fields(Deal)
}
DealTerms: Any = create_model("DealTerms", __base__=Schema, **_TERMS)


class WhatIf(Schema):
    before: dict[str, float | None] = Field(description="The counterparty's figures in the run.")
    after: dict[str, float | None] = Field(description="The same with the deal.")
    deal: dict[str, float | None] = Field(description="The deal's own capital, net income, ROE and least spread.")
    notes: list[str]


@router.get("/runs/{int:run}/what-if", response=WhatIf)
def try_deal(request: Request, run: int, terms: Query[DealTerms]) -> dict[str, Any]:
    """What a deal would do to the run's figures. Nothing is stored."""
    try:
        return plain(deal_on(run_at(request, run), Deal(**terms.dict())))
    except BookRefused as refusal:
        term = next((each.column for each in refusal.findings if not each.table), "")
        raise Invalid(str(refusal), field=term) from None
