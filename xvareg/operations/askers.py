"""What only the person who asked for a job may do with it."""

from django.contrib.auth.models import User

from calculations.language import say
from xvareg.accounts.access import decision, require_reader
from xvareg.accounts.errors import Conflict, NotAllowed
from xvareg.jobs import services
from xvareg.jobs.models import Job, Kind

_MEASURING = ("override.assessed", "override.assessed_together")  # these decide nothing


def check_read(*, actor: User, job: Job) -> None:
    if job.kind == Kind.VERIFY_REPORT and job.user_id != actor.pk:
        raise NotAllowed(
            say("The report may be another institution's, so only {user} sees the verdict.", user=job.user)
        )


def check_cancel(*, actor: User, job: Job) -> None:
    if job.is_finished:
        raise Conflict(say("Job {number} has already ended.", number=job.pk))
    if job.user_id != actor.pk:
        raise NotAllowed(say("Only the person who asked for a job can cancel it."))
    if any(action not in _MEASURING for action in job.recorded):
        raise Conflict(
            say("Job {number} has already taken effect. Let it end, and then undo what it did.", number=job.pk)
        )


@decision
def cancel_job(*, actor: User, job: Job) -> Job:
    """It ends as failed. A worker that has begun it stops at its first decision, or when its work is done."""
    require_reader(actor=actor, institution=job.institution)
    job.refresh_from_db()
    check_cancel(actor=actor, job=job)
    services.cancel(job, actor=actor)
    return job
