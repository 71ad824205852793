from typing import Any, Literal

from django.http import HttpResponse
from ninja import Field, Query, Router, Schema

from reports.explain import HEDGING_SET_KEY, explain
from xvareg.accounts.errors import NotFound
from xvareg.api.access import READ, Request
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Paging, page_of, plain
from xvareg.operations import answers, asking
from xvareg.review.attributions import attribution
from xvareg.runs.selectors import quarter_of

router = Router(auth=READ)

Level = Literal["measure", "counterparty", "netting_set", "hedging_set", "trade", "backtest"]


class Explained(Schema):
    level: str
    key: str
    title: str
    trail: list[dict[str, Any]] = Field(description="The levels above, from the top.")
    steps: list[dict[str, Any]] = Field(description="Each formula with its numbers, its article and what applied.")
    tables: list[dict[str, Any]] = Field(description="A page of each table of the level below.")
    sources: list[dict[str, Any]] = Field(description="The rows of the book that the figure rests on.")


class Amounts(Schema):
    ead: float | None
    rwa: float | None
    k_cva: float | None
    rwa_default_fund: float | None = Field(None, description="Only where either run has a default fund.")


class Mover(Amounts):
    counterparty: str
    name: str


class Cause(Amounts):
    cause: str
    counterparties: list[Mover] = Field([], description="The three largest rises and falls of each measure.")


@router.get("/runs/{int:run}/explain/{level}", response=Explained)
def explain_figure(request: Request, run: int, level: Level, key: str, paging: Query[Paging]) -> dict[str, Any]:
    """One step of the drill-down. A hedging set's key is the `hedging_set_key` of its row one level up.

    A back-test's is its `kind`, `subject` and `horizon_days`, as in `factor|USD.fx|63`.
    """
    quarter = quarter_of(run_at(request, run))
    try:
        found = explain(quarter, level, key)
    except LookupError:
        raise NotFound(f"Run {run} has no {level.replace('_', ' ')} {key}.") from None
    tables = []
    for table in found.blocks:
        columns = [field.name for field in table.fields] + [HEDGING_SET_KEY] * (HEDGING_SET_KEY in table.rows)
        tables.append({"title": table.title, "fields": plain(table.fields), **page_of(table.rows[columns], paging)})
    return plain({name: getattr(found, name) for name in Explained.model_fields if name != "tables"}) | {
        "tables": tables
    }


@router.get("/runs/{int:run}/compare/{int:other}", response={200: list[Cause], 202: JobDetail})
def compare_runs(request: Request, run: int, other: int, job: AsJob = False) -> list[dict[str, Any]] | HttpResponse:
    """From this run (Opening) to the other (Closing). The causes between sum to the change."""
    before, after = run_at(request, run), run_at(request, other)
    asked = asking.to_compare(actor=request.auth.user, before=before, after=after, at_once=not job)
    if job:
        return accepted(asked)
    return answers.result_of(asked)["causes"] if asked.is_finished else plain(attribution(before=before, after=after))
