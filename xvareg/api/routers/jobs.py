from datetime import datetime
from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpResponse, JsonResponse
from django.urls import reverse
from ninja import Field, Query, Schema
from ninja.pagination import RouterPaginated
from ninja.responses import NinjaJSONEncoder

from xvareg.api.access import READ, Request, one
from xvareg.api.shapes import Username
from xvareg.jobs import selectors
from xvareg.jobs.models import Job
from xvareg.operations import askers

router = RouterPaginated(auth=READ)

AsJob = Annotated[bool, Query(description="Answer at once with 202 and a job to poll, in place of the outcome.")]


class JobOut(Schema):
    id: int
    kind: str
    title: str
    status: str = Field(description="queued, running, completed or failed.")
    step: str
    percent: int
    error: str
    actor: Username
    created_at: datetime
    finished_at: datetime | None


class JobDetail(JobOut):
    result: dict[str, Any] | None = Field(None, description="Once it has completed.")
    refusal: dict[str, Any] | None = Field(
        None, description="Once it has failed: the `status` that the route would have given, and what its body holds."
    )


def _job(request: Request, job: int) -> Job:
    found = one(selectors.jobs(institution=request.auth.institution), pk=job)
    askers.check_read(actor=request.auth.user, job=found)
    return found


def _detail(job: Job) -> dict[str, Any]:
    outcome = selectors.outcome_of(job) if job.is_finished else {}
    return JobOut.from_orm(job).model_dump() | {name: outcome.get(name) for name in ("result", "refusal")}


def accepted(job: Job) -> HttpResponse:
    """The answer to a request with `job=true`."""
    address = reverse("api:get_job", kwargs={"institution": job.institution.slug, "job": job.pk})
    return JsonResponse(_detail(job), NinjaJSONEncoder, status=202, headers={"Location": address})


@router.get("/jobs", response=list[JobOut])
def list_jobs(request: Request) -> QuerySet[Job]:
    return selectors.jobs(institution=request.auth.institution)


@router.get("/jobs/{int:job}", response=JobDetail)
def get_job(request: Request, job: int) -> dict[str, Any]:
    """Poll it until its status is completed or failed."""
    return _detail(_job(request, job))


@router.post("/jobs/{int:job}/cancel", response=JobDetail)
def cancel_job(request: Request, job: int) -> dict[str, Any]:
    """End a job of your own that has not yet taken effect. It then counts as failed."""
    return _detail(askers.cancel_job(actor=request.auth.user, job=_job(request, job)))
