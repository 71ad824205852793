from datetime import UTC, date, datetime, time
from typing import Any

from django.http import HttpResponse
from ninja import Query, Router, Schema

from xvareg.api.access import DOWNLOAD, READ, Request
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.shapes import Paging, Rows
from xvareg.audit.selectors import exported, search
from xvareg.filings.selectors import state_on
from xvareg.operations import asking, verification

router = Router(auth=READ)


class Verified(Schema):
    ok: bool
    fault: str
    head: str


@router.get("/audit", response=Rows, auth=DOWNLOAD)
def list_events(
    request: Request,
    paging: Query[Paging],
    text: str = "",
    action: str = "",
    until: date | None = None,
    views: bool = True,
) -> dict[str, Any]:
    """The institution's events, newest first, with all that is needed to recompute each hash.

    `views=false` leaves out what supervisors viewed and downloaded.
    """
    moment = datetime.combine(until, time.max, UTC) if until else None
    events = search(institution=request.auth.institution, text=text, action=action, until=moment, views=views)
    return {"items": exported(events[paging.offset : paging.offset + paging.limit]), "count": events.count()}


@router.post("/audit/verify", response={200: Verified, 202: JobDetail})
def verify_trail(request: Request, job: AsJob = False) -> verification.Outcome | HttpResponse:
    """Check the chain of events, and the rows and files that it covers."""
    given: dict[str, Any] = {"actor": request.auth.user, "institution": request.auth.institution}
    return accepted(asking.to_verify_trail(**given)) if job else verification.verify_trail(**given)


@router.get("/state/{day}", response=dict[str, list[dict[str, Any]]])
def get_state(request: Request, day: date) -> dict[str, list[dict[str, Any]]]:
    """Filings, overrides, roles and the rest as they stood at the end of a day (UTC)."""
    return state_on(institution=request.auth.institution, day=day)
