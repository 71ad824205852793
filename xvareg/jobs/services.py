"""Making a job, and the ways in which it ends. Whichever comes first stands."""

import json
import secrets
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File
from django.db import transaction
from django.utils import timezone

from calculations.language import say, say_as
from xvareg import audit
from xvareg.audit import blobs
from xvareg.audit.chain import storable
from xvareg.jobs import dispatch, uploads
from xvareg.jobs.models import BOOK_KINDS, Job, Kind
from xvareg.jobs.selectors import key_of
from xvareg.wording import with_wording, wording_of

FORMAT_VERSION = 1  # of an outcome
FIRST_WAIT, LONGEST_WAIT = timedelta(minutes=1), timedelta(hours=1)


class Postponed(Exception):
    """It cannot be done now, but may be later. With `all_alike`, neither can any other job of its kind."""

    def __init__(self, reason: str, *, all_alike: bool) -> None:
        super().__init__(reason)
        self.all_alike = all_alike


def enqueue(
    *,
    kind: Kind,
    institution: Any,
    title: str,
    arguments: Mapping[str, Any],
    user: User | None = None,
    files: Sequence[File] = (),
    announce: bool = True,
) -> Job:
    """Record work for a caller that has checked who may ask. Asking again while it is under way gives the same job.

    `files` become the argument `files`, as pairs of name and digest. Without `announce`, no worker is told at first.
    """
    job = Job(kind=kind, institution=institution, user=user, title=storable(title), arguments=dict(arguments))
    if files:
        job.upload = secrets.token_hex(16)
        digests = uploads.leave(job.upload, files)
        job.arguments["files"] = [
            [storable(str(file.name)), digest] for file, digest in zip(files, digests, strict=True)
        ]
    job.key = key_of(institution, kind, job.arguments)
    with transaction.atomic():
        audit.lock()
        if job.is_in_trail and (same := _under_way(job)):
            _discard_on_commit(job)
            return same
        job.save()
        if job.is_in_trail:
            audit.record("job.requested", actor=job.actor, subject=job, kind=kind, arguments=job.arguments)
        if announce:
            dispatch.send_on_commit([job])
    return job


def _under_way(job: Job) -> Job | None:
    """The same work, unless another book was sent in between: sending the first again is then a new choice."""
    same = Job.objects.filter(key=job.key, user=job.user, finished_at=None).first()
    if same and job.kind in BOOK_KINDS:
        between = Job.objects.filter(institution=job.institution, kind__in=BOOK_KINDS, pk__gt=same.pk)
        return None if between.exists() else same
    return same


def complete(job: Job, result: Mapping[str, Any]) -> None:
    _end(job, {"result": result}, step=say_as("job", "Completed"), progress=1)


def refuse(job: Job, refusal: Mapping[str, Any]) -> None:
    """`refusal` has the HTTP `status` and the `detail`, and may have `field`, `problems` and `findings`."""
    _end(job, {"refusal": refusal}, step=say_as("job", "Failed"), error=storable(refusal["detail"]))


def fail(job: Job, error: str) -> None:
    """For a fault that is the installation's, and not the asker's."""
    refuse(job, {"status": 500, "detail": error})


def cancel(job: Job, *, actor: User) -> None:
    """For a caller that has checked the actor. A worker that holds the job can then decide nothing."""
    error = say("{actor} cancelled it.", actor=actor)
    _end(job, {"refusal": {"status": 409, "detail": error}}, actor=actor, step=say_as("job", "Cancelled"), error=error)


@transaction.atomic
def _end(job: Job, outcome: Mapping[str, Any], *, actor: audit.Actor = audit.SYSTEM, **fields: Any) -> None:
    audit.lock()
    unfinished = Job.objects.filter(pk=job.pk, finished_at=None)
    if not unfinished.update(state=Job.State.DONE, finished_at=timezone.now(), **with_wording(job.title, **fields)):
        return
    job.refresh_from_db()
    _discard_on_commit(job)
    if job.is_in_trail:
        kept = {"format": FORMAT_VERSION, "key": job.key, **outcome, "wording": wording_of(outcome)}
        digest = blobs.put(json.dumps(kept).encode())
        audit.record(f"job.{job.status}", actor=actor, subject=job, files=[digest], error=job.error)


def _discard_on_commit(job: Job) -> None:
    if job.upload:
        transaction.on_commit(partial(uploads.discard, job.upload))


def postpone(job: Job, why: Postponed) -> None:
    """Give it back, to wait twice as long as the last time."""
    now, fault = timezone.now(), with_wording(job.title, fault=storable(str(why)))
    wait = min(FIRST_WAIT * 2 ** min(job.attempt - 1, 10), LONGEST_WAIT)
    Job.objects.filter(pk=job.pk).update(state=Job.State.READY, due_at=now + wait, **fault)
    if why.all_alike:
        others = Job.objects.filter(kind=job.kind, state=Job.State.READY, due_at__lt=now + FIRST_WAIT)
        others.update(due_at=now + FIRST_WAIT, **fault)
