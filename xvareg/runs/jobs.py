"""What a worker does with a job. Doing one twice is harmless, since only the latest attempt may report."""

import logging
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from calculations import engine
from calculations.core import progress
from calculations.core.findings import BookRefused
from calculations.engine.batches import simulate_batch
from calculations.results.frozen import freeze_results, parquet_bytes
from calculations.stages.calculation import Calculation
from reports.forms.validation import validated
from reports.quarter import Quarter
from xvareg import audit
from xvareg.audit import blobs
from xvareg.audit.chain import storable
from xvareg.logs import about_run, cause
from xvareg.runs import code, dispatch, outcomes, presence, prices, selectors
from xvareg.runs.models import Job, Run, Status

log = logging.getLogger(__name__)
T = TypeVar("T")

SIMULATION_SHARE = 0.7  # of the progress bar, in a run that simulates
DATABASE_AWAY = (OperationalError, InterfaceError)

_prepared: dict[tuple[str, str], Calculation] = {}  # the latest only: a worker takes many batches of one run in turn


class Superseded(Exception):
    """The run has ended, or the job was given to another worker."""


def perform(job_id: int) -> None:
    """Do the job if it is still waiting to be done."""
    job = _patiently(partial(_take, job_id))
    if job is None:
        log.info("Job %s is not waiting to be done.", job_id)
        return
    with about_run(job.run_id), _heartbeat(job):
        log.info("Started %s.", job)
        try:
            _work(job)
        except Superseded:
            log.info("Gave up %s, which is no longer wanted.", job)
        except BookRefused as refusal:
            _report(job, partial(outcomes.refuse, job.run_id, refusal))
        except Exception as error:
            log.exception("Failed while %s.", job)
            _fail(job, error)
        else:
            log.info("Finished %s.", job)


def _fail(job: Job, error: Exception) -> None:
    try:
        _report(job, partial(outcomes.fail, job.run_id, f"Failed while {job}. {cause(error)}"))
    except Error:
        with suppress(Error):  # a full database that takes no new event mostly still has room in the job's own page
            _held(job).update(fault=storable(cause(error)))
        raise


@transaction.atomic
def _take(job_id: int) -> Job | None:
    audit.lock()
    ready = Job.objects.filter(pk=job_id, state=Job.State.READY)
    if not ready.update(
        state=Job.State.TAKEN, attempt=F("attempt") + 1, worker=presence.own_name(), seen_at=timezone.now()
    ):
        return None
    job = Job.objects.select_related("run").get(pk=job_id)
    if Run.objects.filter(pk=job.run_id, status=Status.QUEUED).update(status=Status.RUNNING, step="Starting"):
        audit.record("run.started", actor=audit.SYSTEM, subject=job.run, worker=job.worker)
    return job


def _held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=Job.State.TAKEN, attempt=job.attempt)


def _work(job: Job) -> None:
    if job.run.code_version != code.CODE_VERSION:
        error = f"The run was started by xvareg {job.run.code_version}, but its worker has {code.CODE_VERSION}."
        _report(job, partial(outcomes.fail, job.run_id, f"{error} Restart the site and the workers, and run again."))
    elif job.kind == Job.Kind.SIMULATE:
        _simulate(job)
    else:
        _calculate(job)


def _calculation(job: Job) -> Calculation:
    key = (job.run.input_hash, job.run.rulebook_hash)
    if key not in _prepared:
        _prepared.clear()
        _prepared[key] = engine.prepare(*selectors.inputs_of(job.run), prices.fetch(job.prices))
    return _prepared[key]


def _simulate(job: Job) -> None:
    batch = simulate_batch(_calculation(job), job.number)
    output = blobs.put_all({name: parquet_bytes(table) for name, table in batch.items()})
    _report(job, partial(_simulated, job, output))


def _simulated(job: Job, output: dict[str, str]) -> None:
    _held(job).update(state=Job.State.DONE, output=output)
    states = list(job.run.jobs.filter(kind=Job.Kind.SIMULATE).values_list("state", flat=True))
    done = states.count(Job.State.DONE)
    step, share = f"Simulated {done} of {len(states)} batches", SIMULATION_SHARE * done / len(states)
    Run.objects.filter(pk=job.run_id).update(step=step, progress=share)
    if done == len(states):
        last = job.run.jobs.filter(kind=Job.Kind.CALCULATE)
        last.update(state=Job.State.READY, seen_at=timezone.now())
        dispatch.send_on_commit(last.values_list("pk", flat=True))


def _calculate(job: Job) -> None:
    simulated = job.run.jobs.filter(kind=Job.Kind.SIMULATE).order_by("number").values_list("output", flat=True)
    manifests = _patiently(lambda: list(simulated.all()))
    start = SIMULATION_SHARE if manifests else 0

    def show(step: str, share: float) -> None:
        with _unless_database_away():
            running = Run.objects.filter(pk=job.run_id, status=Status.RUNNING)
            if not (_held(job).exists() and running.update(step=step, progress=start + (1 - start) * share)):
                raise Superseded

    show(engine.FIRST_STEP, 0)
    calc, batches = _calculation(job), [selectors.stored_batch(manifest) for manifest in manifests]
    _prepared.clear()
    book, rules = calc.book, calc.rules
    with progress.heard_by(show):
        calculated = engine.calculate(book, rules, batches=batches, prepared=calc)
    del calc  # its workings, before the results are written
    results = validated(Quarter(book, rules, calculated))
    files = blobs.put_all(freeze_results(results))
    _report(job, partial(outcomes.complete, job.run, results, files, manifests))


def _report(job: Job, outcome: Callable[[], None]) -> None:
    @transaction.atomic
    def if_still_held() -> None:
        audit.lock()
        if _held(job).exists():
            outcome()

    _patiently(if_still_held)


def _patiently(action: Callable[[], T]) -> T:
    """Outlast a restart of the database server, so that finished work is not lost."""
    deadline = time.monotonic() + settings.LEASE_SECONDS
    while connection.vendor != "sqlite" and time.monotonic() < deadline:
        with _unless_database_away():
            return action()
        time.sleep(0.5)
    return action()


@contextmanager
def _unless_database_away() -> Iterator[None]:
    try:
        yield
    except DATABASE_AWAY as error:
        log.warning("The database did not answer. %s", cause(error))
        with suppress(*DATABASE_AWAY):
            connection.close()


def _give_up(job: Job) -> None:
    """A thread that is stuck cannot be stopped, so the process goes, and whatever started it starts another."""
    error = (
        f"The worker was still {job} after {settings.JOB_SECONDS:g} seconds. "
        "Look in the workers' log for where it stood, or raise XVAREG_JOB_SECONDS."
    )
    threading.Timer(settings.LEASE_SECONDS, os._exit, [1]).start()  # it may hold the lock that reporting needs
    try:
        stood = "".join(traceback.format_stack(sys._current_frames()[threading.main_thread().ident or 0]))
        with about_run(job.run_id):
            log.critical("Stopping. %s It stood at:\n%s", error, stood)
        _report(job, partial(outcomes.fail, job.run_id, error))
    finally:
        os._exit(1)


@contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        deadline = time.monotonic() + settings.JOB_SECONDS
        while not stop.wait(min(settings.LEASE_SECONDS, settings.JOB_SECONDS) / 6):
            if time.monotonic() > deadline:
                _give_up(job)
            with _unless_database_away():
                _held(job).update(seen_at=timezone.now())
        connection.close()

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
