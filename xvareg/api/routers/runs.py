from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from xvareg.api.access import DOWNLOAD, PREPARE, READ, Request, one
from xvareg.api.routers.books import book_at
from xvareg.api.routers.corrections import RecalculationOut, recalculation_out
from xvareg.api.shapes import Body, Pages, download, plain
from xvareg.api.standings import Context, standings_in
from xvareg.filings import checks, packs
from xvareg.runs import replay, selectors, services
from xvareg.runs.current import Standing
from xvareg.runs.models import Run

router = Router(auth=READ)


class RunOut(Schema):
    id: int
    book: int = Field(alias="book_id")
    as_of: date
    status: str
    step: str
    percent: int
    error: str
    rulebook: str
    options: dict[str, str]
    summary: dict[str, float]
    finding_counts: dict[str, int]
    actor: str
    created_at: datetime
    finished_at: datetime | None
    input_hash: str
    rulebook_hash: str
    result_hash: str
    code_version: str
    methodology: str
    standing: Standing

    @staticmethod
    def resolve_standing(run: Run, context: Context) -> Standing:
        return standings_in(context).of(run.pk)

    @staticmethod
    def resolve_methodology(run: Run) -> str:
        return selectors.methodology_of(run)


class RunDetail(RunOut):
    stale: list[str] = Field(description="Why the book must be run again before it is filed, if it must.")
    refusal: list[dict[str, Any]] = Field(description="The findings that made the run fail, if any did.")

    @staticmethod
    def resolve_stale(run: Run) -> list[str]:
        return checks.stale_reasons(run=run)

    @staticmethod
    def resolve_refusal(run: Run) -> list[dict[str, Any]]:
        return plain(selectors.refusal_findings(run))


class NewRun(Body):
    book: int
    settings: dict[str, str] = {}


class ReplayOut(RecalculationOut):
    agrees: bool
    identical: bool
    code_version: str
    refusal: str
    differences: list[str]


def run_at(request: Request, run: int) -> Run:
    """The run, if it is of the caller's institution."""
    return one(selectors.runs(institution=request.auth.institution), pk=run)


@router.get("/runs", response=list[RunOut])
@paginate(Pages)
def list_runs(request: Request, as_of: date | None = None) -> QuerySet[Run]:
    return selectors.runs(institution=request.auth.institution, as_of=as_of)


@router.post("/runs", response={202: RunOut}, auth=PREPARE)
def start_run(request: Request, body: NewRun) -> Status[Run]:
    """Freeze a book under the overrides in force and queue it. Poll the run for its status."""
    run = services.start_run(actor=request.auth.user, book=book_at(request, body.book), settings=body.settings)
    return Status(202, run)


@router.get("/runs/{int:run}", response=RunDetail)
def get_run(request: Request, run: int) -> Run:
    return run_at(request, run)


@router.post("/runs/{int:run}/again", response={202: RunOut}, auth=PREPARE)
def run_again(request: Request, run: int) -> Status[Run]:
    """Queue a run of the date's current book, with the settings that were given for this run."""
    return Status(202, services.run_again(actor=request.auth.user, run=run_at(request, run)))


@router.post("/runs/{int:run}/cancel", response=RunOut, auth=PREPARE)
def cancel_run(request: Request, run: int) -> Run:
    return services.cancel_run(actor=request.auth.user, run=run_at(request, run))


@router.post("/runs/{int:run}/replay", response=ReplayOut)
def replay_run(request: Request, run: int) -> dict[str, Any]:
    """Recompute the run from its frozen inputs, and compare."""
    done = replay.replay_run(actor=request.auth.user, run=run_at(request, run))
    said = {name: getattr(done, name) for name in ("agrees", "identical", "code_version", "refusal")}
    return said | {"differences": [str(each) for each in done.differences]} | recalculation_out(done.found)


@router.get("/runs/{int:run}/files", response=list[str])
def list_draft_files(request: Request, run: int) -> list[str]:
    """The files of the sealed draft pack, which is made when first asked for."""
    return list(packs.draft_pack(actor=request.auth.user, run=run_at(request, run)))


@router.get("/runs/{int:run}/files/{name}", auth=DOWNLOAD)
def download_draft_file(request: Request, run: int, name: str) -> FileResponse:
    return download(packs.draft_pack(actor=request.auth.user, run=run_at(request, run)), name)
