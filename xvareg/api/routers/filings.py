from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from ninja import Field, File, Form, Query, Schema, UploadedFile
from ninja.pagination import RouterPaginated

from xvareg import queue
from xvareg.accounts.models import Role
from xvareg.api.access import APPROVE, DOWNLOAD, PREPARE, READ, WORK, Allow, Request, one
from xvareg.api.routers.forms import VerdictOut
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Body, Comment, Paging, Rows, Seen, Username, download, page_of
from xvareg.api.standings import NamesRun
from xvareg.filings import attestation, merging, packs, restatements, selectors, services
from xvareg.filings.models import Filing, Flag, Merge
from xvareg.operations import asking
from xvareg.runs.current import Standing, standings

router = RouterPaginated(auth=READ)


class StepOut(NamesRun):
    action: str
    run: int | None = Field(alias="run_id")
    actor: Username
    comment: str
    at: datetime


class FlagOut(Schema):
    id: int
    cause: int | None = Field(
        alias="cause_id", description="The restatement, which may be a member's. Null if corrections raised the flag."
    )
    message: str
    figures: list[str]
    is_open: bool
    comment: str
    cleared_by: Username | None
    state: str = Field(alias="status", description="flagged while it is open, then stands or restated.")


class MergeOut(Schema):
    name: str = Field(description="The merged package's official name.")
    files: dict[str, str] = Field(description="The SHA-256 of that package and of the two that it was made from.")
    rest_name: str
    explanation: str
    actor: Username
    at: datetime
    failures: list[VerdictOut]
    notes: list[str] = Field(alias="outcome.notes")

    @staticmethod
    def resolve_failures(merge: Merge) -> list[Any]:
        return merging.failures_of(merge)


class FilingOut(NamesRun):
    id: int
    as_of: date
    version: int
    revision: int
    status: str
    run: int | None = Field(alias="run_id")
    restates: int | None = Field(alias="restates_id")
    reason: str
    preparer: Username | None
    approver: Username | None
    signer: Username | None
    reference: str
    filed_at: datetime | None
    files: dict[str, str] = Field(alias="pack", description="The SHA-256 of each signed file, by name.")
    merge: MergeOut | None = Field(description="Null unless its package is merged with the rest of the module.")
    commentary: str = Field(description="As it was submitted.")
    statement: str = Field(description="What its signer attests.")
    confirmations: list[int] = Field(description="Of rulebook parameters: those submitted, and then those signed.")
    steps: list[StepOut]
    flags: list[FlagOut]

    @staticmethod
    def resolve_commentary(filing: Filing) -> str:
        return filing.commentary.text if filing.commentary else ""

    @staticmethod
    def resolve_statement(filing: Filing) -> str:
        return attestation.statement_of(filing)


class CheckOut(Schema):
    name: str
    label: str
    done: bool
    blocks: str
    unmeasured: bool = Field(description="Submission has yet to measure something, and may then find problems.")
    problems: list[str]


class ChecklistOut(NamesRun):
    as_of: date
    due: date | None
    status: str
    filing: int | None = Field(None, alias="filing.id")
    book: int | None = Field(None, alias="book.id", description="The current book.")
    run: int | None = Field(None, alias="run.id")
    checks: list[CheckOut] = Field(alias="items")


class QuarterOut(Schema):
    as_of: date
    book: int = Field(description="The current book.")
    current_run: int | None = Field(description="The latest completed run of that book; once filed, the filed one.")
    run_of_record: int | None = Field(description="The filed run, else the one under review, else the current run.")
    standing: Standing | None = Field(description="That of the run of record.")


class TaskOut(Schema):
    kind: str
    key: str
    title: str
    due: date | None


class Approval(Seen):
    read: list[int] | None = Field(None, description="Ids of the run's `explanations`. If given, none may be missing.")


class Receipt(Seen):
    reference: str = ""


class Reason(Body):
    reason: str


def _filing(request: Request, filing: int) -> Filing:
    return one(selectors.filings(institution=request.auth.institution), pk=filing)


@router.get("/queue", response=list[TaskOut])
def list_tasks(request: Request) -> list[queue.Task]:
    """What awaits you."""
    return queue.work_queue(user=request.auth.user, institution=request.auth.institution)


@router.get("/quarters", response=list[QuarterOut])
def list_quarters(request: Request) -> list[dict[str, Any]]:
    """What stands for each reporting date, latest first."""
    stands = standings(institution=request.auth.institution)
    return [
        {
            "as_of": day,
            "book": book,
            "current_run": stands.current.get(day),
            "run_of_record": stands.of_record.get(day),
            "standing": stands.of(stands.of_record[day]) if day in stands.of_record else None,
        }
        for day, book in reversed(stands.books.current.items())
    ]


@router.get("/quarters/{as_of}", response=ChecklistOut)
def get_checklist(request: Request, as_of: date) -> selectors.Checklist:
    return selectors.checklist(institution=request.auth.institution, as_of=as_of)


@router.post("/runs/{int:run}/submit", response={200: FilingOut, 202: JobDetail}, auth=PREPARE)
def submit_filing(request: Request, run: int, body: Comment, job: AsJob = False) -> Filing | HttpResponse:
    given = {"actor": request.auth.user, "run": run_at(request, run), **body.dict()}
    return accepted(asking.to_submit(**given)) if job else services.submit_filing(**given)


@router.get("/filings", response=list[FilingOut])
def list_filings(request: Request, as_of: date | None = None) -> QuerySet[Filing]:
    return selectors.filings(institution=request.auth.institution, as_of=as_of).prefetch_related(
        "steps__actor", "flags"
    )


@router.get("/filings/{int:filing}", response=FilingOut)
def get_filing(request: Request, filing: int) -> Filing:
    return _filing(request, filing)


@router.post("/filings/{int:filing}/merge", response={200: FilingOut, 202: JobDetail}, auth=PREPARE)
def merge_filing(
    request: Request,
    filing: int,
    package: File[UploadedFile],
    explanation: Form[str] = "",
    revision: Form[int | None] = None,
    job: AsJob = False,
) -> Filing | HttpResponse:
    """Join the run's xBRL-CSV package to `package`, the rest of the module. Approving then needs the `revision`."""
    given: dict[str, Any] = {"filing": _filing(request, filing), "explanation": explanation, "revision": revision}
    if job:
        return accepted(asking.to_merge(actor=request.auth.user, package=package, **given))
    merging.require_size(package.size or 0)
    return services.merge_filing(actor=request.auth.user, name=package.name or "", content=package.read(), **given)


@router.get("/filings/{int:filing}/merge/{name}", auth=DOWNLOAD)
def download_merged_file(request: Request, filing: int, name: str) -> FileResponse:
    """One of the merge's `files`. The merged package is signed only once the filing is."""
    return download(merging.files_of(_filing(request, filing).merge), name)


@router.post("/filings/{int:filing}/approve", response=FilingOut, auth=APPROVE)
def approve_filing(request: Request, filing: int, body: Approval) -> Filing:
    return services.approve_filing(actor=request.auth.user, filing=_filing(request, filing), **body.dict())


@router.post("/filings/{int:filing}/sign", response={200: FilingOut, 202: JobDetail}, auth=Allow(Role.SIGNER))
def sign_filing(request: Request, filing: int, body: Seen, job: AsJob = False) -> Filing | HttpResponse:
    given = {"actor": request.auth.user, "filing": _filing(request, filing), **body.dict()}
    return accepted(asking.to_sign(**given)) if job else services.sign_filing(**given)


@router.post("/filings/{int:filing}/file", response=FilingOut, auth=Allow(Role.PREPARER, Role.SIGNER))
def file_filing(request: Request, filing: int, body: Receipt) -> Filing:
    """Record that the return was sent, and lock the period."""
    return services.file_filing(actor=request.auth.user, filing=_filing(request, filing), **body.dict())


@router.post("/filings/{int:filing}/send-back", response=FilingOut, auth=WORK)
def send_back_filing(request: Request, filing: int, body: Seen) -> Filing:
    return services.send_back(actor=request.auth.user, filing=_filing(request, filing), **body.dict())


@router.post("/filings/{int:filing}/comments", response=FilingOut, auth=WORK)
def comment_on_filing(request: Request, filing: int, body: Comment) -> Filing:
    return services.add_comment(actor=request.auth.user, filing=_filing(request, filing), comment=body.comment)


@router.post("/filings/{int:filing}/restate", response={201: FilingOut}, auth=PREPARE)
def restate_filing(request: Request, filing: int, body: Reason) -> Filing:
    """Open the next version, and unlock the period for it."""
    return services.restate_filing(actor=request.auth.user, filing=_filing(request, filing), reason=body.reason)


@router.post("/filings/{int:filing}/abandon", response=FilingOut, auth=WORK)
def abandon_restatement(request: Request, filing: int, body: Seen) -> Filing:
    return services.abandon_restatement(actor=request.auth.user, filing=_filing(request, filing), **body.dict())


@router.get("/filings/{int:filing}/changes", response=Rows)
def list_changed_figures(request: Request, filing: int, paging: Query[Paging]) -> dict[str, Any]:
    """What a restatement changed."""
    return page_of(restatements.changed_figures(filing=_filing(request, filing)), paging)


@router.get("/filings/{int:filing}/files/{name}", auth=DOWNLOAD)
def download_signed_file(request: Request, filing: int, name: str) -> FileResponse:
    return download(packs.final_files(filing=_filing(request, filing)), name)


@router.post("/flags/{int:flag}/clear", response=FlagOut, auth=APPROVE)
def clear_flag(request: Request, flag: int, body: Comment) -> Flag:
    """Decide that a quarter which a restatement or a correction affects need not be restated."""
    found = one(Flag.objects.filter(filing__institution=request.auth.institution), pk=flag)
    return restatements.clear_flag(actor=request.auth.user, flag=found, comment=body.comment)
