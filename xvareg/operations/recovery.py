"""Keeping work moving when a worker dies or a message is lost. Any number of processes may do this at once."""

import logging
import time
from collections.abc import Collection
from contextlib import nullcontext
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from calculations.language import say, together
from xvareg import audit
from xvareg.jobs import dispatch, leases, presence, selectors, services
from xvareg.jobs.models import Job, Kind, Leased
from xvareg.logs import about_run
from xvareg.runs import outcomes
from xvareg.runs.models import Job as RunJob

log = logging.getLogger(__name__)

MOST_LOSSES = 3
RESENDS_PER_LEASE = 6
READY, TAKEN = Leased.State.READY, Leased.State.TAKEN
LEASED = (RunJob, Job)


def has_work(*, for_site: bool) -> bool:
    """Whether that sort of worker has anything in hand, or waiting for it."""
    return selectors.due(for_site=for_site).exists() or (not for_site and RunJob.objects.exists())


def recover() -> None:
    """Offer again the jobs of dead or silent workers, and those whose message may have been lost."""
    dead = presence.dead()
    silent = Q(seen_at__lt=timezone.now() - timedelta(seconds=settings.LEASE_SECONDS))
    for model in LEASED:
        for job in model.objects.filter(Q(worker__in=dead) | silent, state=TAKEN):
            _lost(job)
    for name in dead:
        presence.forget(name)
    # While a run's jobs are being taken, its other messages are most likely still in the queue.
    recent = timezone.now() - timedelta(seconds=settings.LEASE_SECONDS / RESENDS_PER_LEASE)
    moving = RunJob.objects.filter(Q(state=TAKEN) | Q(seen_at__gte=recent)).values("run")
    _offer(RunJob.objects.filter(state=READY).exclude(run__in=moving))
    _offer(selectors.due(for_site=False).filter(state=READY, seen_at__lt=recent))


@transaction.atomic
def release(workers: Collection[str]) -> None:
    """Offer again the jobs of workers that were stopped on purpose."""
    audit.lock()
    for model in LEASED:
        _offer(model.objects.filter(state=TAKEN, worker__in=workers))
    for name in workers:  # if the disk is too full to commit, the next worker must still find them dead
        transaction.on_commit(partial(presence.forget, name))


@transaction.atomic
def _lost(job: RunJob | Job) -> None:
    audit.lock()
    unchanged = leases.held(job).filter(seen_at=job.seen_at)
    if not unchanged.update(losses=job.losses + 1):
        return
    with about_run(job.run_id) if isinstance(job, RunJob) else nullcontext():
        log.warning("Worker %s was lost while %s.", job.worker, job)
    if job.losses + 1 < MOST_LOSSES:
        if isinstance(job, RunJob):
            audit.record("run.requeued", actor=audit.SYSTEM, subject=job.run, job=str(job), lost_worker=job.worker)
        _offer(leases.held(job))
    else:
        advice = say("Look in the workers' log, and check their memory and disk.")
        if job.fault:
            advice = say(
                "One could not write to the database after this: {fault}. Check the database and its disk.",
                fault=job.fault,
            )
        lost = say("{count} workers in turn were lost while {doing}.", count=MOST_LOSSES, doing=job)
        _fail(job, together([lost, advice]))


def _fail(job: RunJob | Job, error: str) -> None:
    if isinstance(job, RunJob):
        outcomes.fail(job.run_id, error)
    else:
        services.fail(job, error)


def _offer(found: QuerySet[Any]) -> None:
    if jobs := list(found):
        found.filter(pk__in=[job.pk for job in jobs]).update(state=READY, seen_at=timezone.now())
        dispatch.send_on_commit(jobs)


def _neglected(*queues: QuerySet[Any]) -> list[RunJob | Job]:
    """The jobs that wait for one sort of worker, unless such a worker is busy."""
    busy = any(queue.filter(state=TAKEN).exists() for queue in queues)
    return [] if busy else [job for queue in queues for job in queue.filter(state=READY)]


class Watchdog:
    """Recovers work, and fails what no worker comes for. It counts only the time that it has itself watched."""

    def __init__(self) -> None:
        self._waiting_since: dict[RunJob | Job, float] = {}

    def check(self) -> None:
        recover()
        waiting = _neglected(RunJob.objects.all(), selectors.due(for_site=False))
        waiting += _neglected(selectors.due(for_site=True).exclude(kind=Kind.MAIL))  # which can wait for the site
        now = time.monotonic()
        self._waiting_since = {job: self._waiting_since.get(job, now) for job in waiting}
        overdue = [job for job in waiting if now - self._waiting_since[job] > settings.PATIENCE_SECONDS]
        fault = dispatch.broker_fault() if overdue else ""
        for job in overdue:
            advice = say("Start one with `xvareg worker`.")
            if fault:
                advice = say("The broker cannot be reached. {fault}", fault=fault)
            if job.for_site:
                advice = say("`xvareg serve` starts the one that has the keys. Otherwise run `xvareg worker --site`.")
            untaken = say("No worker took the job within {seconds:g} seconds.")
            if isinstance(job, RunJob):
                untaken = say("No worker took the run within {seconds:g} seconds.")
            _fail(job, together([untaken.format(seconds=settings.PATIENCE_SECONDS), advice]))
