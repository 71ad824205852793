from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from ninja import Field, Schema, Status
from ninja.pagination import RouterPaginated

from xvareg.api.access import DOWNLOAD, PREPARE, READ, Request, one
from xvareg.api.routers.books import book_at
from xvareg.api.routers.corrections import RecalculationOut
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.shapes import Body, download, plain
from xvareg.api.standings import Context, standings_in
from xvareg.filings import checks, packs
from xvareg.operations import answers, asking
from xvareg.runs import replay, selectors, services
from xvareg.runs.current import Standing
from xvareg.runs.models import Run
from xvareg.runs.packs import stored_draft

router = RouterPaginated(auth=READ)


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
def list_runs(request: Request, as_of: date | None = None) -> QuerySet[Run]:
    return selectors.runs(institution=request.auth.institution, as_of=as_of)


@router.post("/runs", response={202: RunOut | JobDetail}, auth=PREPARE)
def start_run(request: Request, body: NewRun, job: AsJob = False) -> Status[Run] | HttpResponse:
    """Freeze a book under the overrides in force and queue it. Poll the run for its status."""
    given: dict[str, Any] = {"actor": request.auth.user, "book": book_at(request, body.book), "settings": body.settings}
    return accepted(asking.to_start(**given)) if job else Status(202, services.start_run(**given))


@router.get("/runs/{int:run}", response=RunDetail)
def get_run(request: Request, run: int) -> Run:
    return run_at(request, run)


@router.post("/runs/{int:run}/again", response={202: RunOut | JobDetail}, auth=PREPARE)
def run_again(request: Request, run: int, job: AsJob = False) -> Status[Run] | HttpResponse:
    """Queue a run of the date's current book, with the settings that were given for this run."""
    user, found = request.auth.user, run_at(request, run)
    if job:
        book = services.book_to_run_again(found)
        return accepted(asking.to_start(actor=user, book=book, settings=found.own_settings))
    return Status(202, services.run_again(actor=user, run=found))


@router.post("/runs/{int:run}/cancel", response=RunOut, auth=PREPARE)
def cancel_run(request: Request, run: int) -> Run:
    return services.cancel_run(actor=request.auth.user, run=run_at(request, run))


@router.post("/runs/{int:run}/replay", response={200: ReplayOut, 202: JobDetail})
def replay_run(request: Request, run: int, job: AsJob = False) -> dict[str, Any] | HttpResponse:
    """Recompute the run from its frozen inputs, and compare."""
    given: dict[str, Any] = {"actor": request.auth.user, "run": run_at(request, run)}
    return accepted(asking.to_replay(**given)) if job else answers.of_replay(replay.replay_run(**given))


@router.get("/runs/{int:run}/files", response={200: list[str], 202: JobDetail})
def list_draft_files(request: Request, run: int, job: AsJob = False) -> list[str] | HttpResponse:
    """The files of the sealed draft pack.

    It is made when first asked for, and again if something that it shows has changed, such as the commentary.
    """
    given: dict[str, Any] = {"actor": request.auth.user, "run": run_at(request, run)}
    return accepted(asking.to_seal(**given)) if job else list(packs.draft_pack(**given))


@router.get("/runs/{int:run}/files/{name}", auth=DOWNLOAD)
def download_draft_file(request: Request, run: int, name: str) -> FileResponse:
    found = run_at(request, run)
    return download(stored_draft(found) or packs.draft_pack(actor=request.auth.user, run=found), name)
