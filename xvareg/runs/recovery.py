"""Keeping runs moving when a worker dies or a message is lost. Any number of processes may do this at once."""

import logging
import time
from collections.abc import Collection, Iterable
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from xvareg import audit
from xvareg.logs import about_run
from xvareg.runs import dispatch, outcomes, presence
from xvareg.runs.models import Job

log = logging.getLogger(__name__)

MOST_LOSSES = 3
RESENDS_PER_LEASE = 6


def recover() -> None:
    """Offer again the jobs of dead or silent workers, and those whose message may have been lost."""
    dead = presence.dead()
    silent = Q(seen_at__lt=timezone.now() - timedelta(seconds=settings.LEASE_SECONDS))
    for job in Job.objects.filter(Q(worker__in=dead) | silent, state=Job.State.TAKEN):
        _lost(job)
    for name in dead:
        presence.forget(name)
    # While a run's jobs are being taken, its other messages are most likely still in the queue.
    recent = timezone.now() - timedelta(seconds=settings.LEASE_SECONDS / RESENDS_PER_LEASE)
    moving = Job.objects.filter(Q(state=Job.State.TAKEN) | Q(seen_at__gte=recent)).values("run")
    _offer(Job.objects.filter(state=Job.State.READY).exclude(run__in=moving).values_list("pk", flat=True))


@transaction.atomic
def release(workers: Collection[str]) -> None:
    """Offer again the jobs of workers that were stopped on purpose."""
    audit.lock()
    _offer(Job.objects.filter(state=Job.State.TAKEN, worker__in=workers).values_list("pk", flat=True), Job.State.TAKEN)
    for name in workers:  # if the disk is too full to commit, the next worker must still find them dead
        transaction.on_commit(partial(presence.forget, name))


@transaction.atomic
def _lost(job: Job) -> None:
    audit.lock()
    unchanged = Job.objects.filter(pk=job.pk, state=Job.State.TAKEN, attempt=job.attempt, seen_at=job.seen_at)
    if not unchanged.update(losses=job.losses + 1):
        return
    with about_run(job.run_id):
        log.warning("Worker %s was lost while %s.", job.worker, job)
    if job.losses + 1 < MOST_LOSSES:
        audit.record("run.requeued", actor=audit.SYSTEM, subject=job.run, job=str(job), lost_worker=job.worker)
        _offer([job.pk], Job.State.TAKEN)
    else:
        advice = "Look in the workers' log, and check their memory and disk."
        if job.fault:
            advice = f"One could not write to the database after this: {job.fault}. Check the database and its disk."
        outcomes.fail(job.run_id, f"{MOST_LOSSES} workers in turn were lost while {job}. {advice}")


def _offer(job_ids: Iterable[int], state: Job.State = Job.State.READY) -> None:
    if job_ids := list(job_ids):
        Job.objects.filter(pk__in=job_ids, state=state).update(state=Job.State.READY, seen_at=timezone.now())
        dispatch.send_on_commit(job_ids)


class Watchdog:
    """Recovers runs, and fails those that no worker comes for. It counts only the time that it has itself watched."""

    def __init__(self) -> None:
        self._waiting_since: dict[int, float] = {}

    def check(self) -> None:
        recover()
        busy = Job.objects.filter(state=Job.State.TAKEN).exists()
        ready = [] if busy else Job.objects.filter(state=Job.State.READY).values_list("pk", "run")
        now = time.monotonic()
        self._waiting_since = {job: self._waiting_since.get(job, now) for job, _ in ready}
        for run in {run for job, run in ready if now - self._waiting_since[job] > settings.PATIENCE_SECONDS}:
            fault = dispatch.broker_fault()
            advice = f"The broker cannot be reached. {fault}" if fault else "Start one with `xvareg worker`."
            outcomes.fail(run, f"No worker took the run within {settings.PATIENCE_SECONDS:g} seconds. {advice}")
