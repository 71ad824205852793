"""Doing a job, in whichever process has taken it."""

import logging
from functools import partial
from typing import Any

from django.utils import timezone

from calculations.core import progress
from calculations.core.findings import BookRefused
from calculations.language import say
from xvareg.accounts.access import require_role
from xvareg.accounts.errors import Conflict, NotAllowed, Refused
from xvareg.audit.models import Event
from xvareg.audit.services import witnessed_by
from xvareg.jobs import leases, selectors, services
from xvareg.jobs.models import Job
from xvareg.operations import answers
from xvareg.operations.overtaking import require_not_overtaken
from xvareg.operations.waiting import despite_restarts
from xvareg.operations.work import WORK
from xvareg.wording import with_wording

log = logging.getLogger(__name__)


def perform(job_id: int) -> None:
    """Do the job if it is still waiting to be done, and store what comes of it."""
    if (job := leases.take(Job, job_id)) is None:
        return
    with leases.attempt(job, partial(services.fail, job)) as news:

        def show(step: str, share: float) -> None:
            news.update(with_wording(job.title, step=step or say("Working"), progress=share))

        try:
            with progress.heard_by(show):
                progress.report(0)
                result = despite_restarts(partial(_work, job))
            leases.report(job, partial(services.complete, job, result))
        except services.Postponed as why:
            log.warning("Job %s will be tried again. %s", job.pk, why)
            leases.report(job, partial(services.postpone, job, why))
        except (Refused, BookRefused) as error:
            refusal, level = answers.of_refusal(error), logging.INFO if job.is_in_trail else logging.WARNING
            log.log(level, "Job %s failed. %s", job.pk, refusal["detail"])
            leases.report(job, partial(services.refuse, job, refusal))


def _work(job: Job) -> dict[str, Any]:
    job.refresh_from_db(fields=["recorded"])
    if job.is_in_trail and not selectors.is_as_asked(job):
        raise Conflict(say("The trail does not record that this was asked for, so it was not done. Verify the trail."))
    _require_role(job)
    with witnessed_by(partial(_witness, job)):
        return WORK[job.kind].do(job, **job.arguments)


def _witness(job: Job, event: Event) -> None:
    """Every decision has an event, so none commits unless this worker still holds the job and its asker the role.

    The job learns of the decision in the same transaction, so that a later attempt does not make it again.
    """
    job.recorded[event.action] = event.pk
    if not leases.held(job).update(recorded=job.recorded, seen_at=timezone.now()):
        raise leases.Superseded
    _require_role(job)
    require_not_overtaken(job, event)


def _require_role(job: Job) -> None:
    if job.user and (roles := WORK[job.kind].roles):
        try:
            require_role(actor=job.user, institution=job.institution, roles=roles)
        except Refused:
            raise NotAllowed(
                say("{user} asked for this, and no longer has the role that it needs.", user=job.user)
            ) from None
