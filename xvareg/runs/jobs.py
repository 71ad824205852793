"""What a worker does with a piece of a run."""

import logging
from functools import partial

from django.db import transaction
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
from xvareg.jobs import dispatch, leases
from xvareg.logs import about_run
from xvareg.runs import code, outcomes, prices, selectors
from xvareg.runs.models import Job, Run, Status

log = logging.getLogger(__name__)

SIMULATION_SHARE = 0.7  # of the progress bar, in a run that simulates

_prepared: dict[tuple[str, str], Calculation] = {}  # the latest only: a worker takes many batches of one run in turn


def perform(job_id: int) -> None:
    """Do the job if it is still waiting to be done."""
    job = leases.patiently(partial(_take, job_id))
    if job is None:
        log.info("Job %s is not waiting to be done.", job_id)
        return
    fail = partial(outcomes.fail, job.run_id)
    with about_run(job.run_id), leases.heartbeat(job, fail):
        log.info("Started %s.", job)
        try:
            _work(job)
        except leases.Superseded:
            log.info("Gave up %s, which is no longer wanted.", job)
        except BookRefused as refusal:
            leases.report(job, partial(outcomes.refuse, job.run_id, refusal))
        except Exception as error:
            leases.report_failure(job, fail, error)
        else:
            log.info("Finished %s.", job)


@transaction.atomic
def _take(job_id: int) -> Job | None:
    job = leases.take(Job, job_id)
    if job and Run.objects.filter(pk=job.run_id, status=Status.QUEUED).update(status=Status.RUNNING, step="Starting"):
        audit.record("run.started", actor=audit.SYSTEM, subject=job.run, worker=job.worker)
    return job


def _work(job: Job) -> None:
    if job.run.code_version != code.CODE_VERSION:
        error = f"The run was started by xvareg {job.run.code_version}, but its worker has {code.CODE_VERSION}."
        leases.report(
            job, partial(outcomes.fail, job.run_id, f"{error} Restart the site and the workers, and run again.")
        )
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
    leases.report(job, partial(_simulated, job, output))


def _simulated(job: Job, output: dict[str, str]) -> None:
    leases.held(job).update(state=Job.State.DONE, output=output)
    states = list(job.run.jobs.filter(kind=Job.Kind.SIMULATE).values_list("state", flat=True))
    done = states.count(Job.State.DONE)
    step, share = f"Simulated {done} of {len(states)} batches", SIMULATION_SHARE * done / len(states)
    Run.objects.filter(pk=job.run_id).update(step=step, progress=share)
    if done == len(states):
        last = job.run.jobs.filter(kind=Job.Kind.CALCULATE)
        last.update(state=Job.State.READY, seen_at=timezone.now())
        dispatch.send_on_commit(last)


def _calculate(job: Job) -> None:
    simulated = job.run.jobs.filter(kind=Job.Kind.SIMULATE).order_by("number").values_list("output", flat=True)
    manifests = leases.patiently(lambda: list(simulated.all()))
    start = SIMULATION_SHARE if manifests else 0

    def show(step: str, share: float) -> None:
        with leases.unless_database_away():
            running = Run.objects.filter(pk=job.run_id, status=Status.RUNNING)
            if not (leases.held(job).exists() and running.update(step=step, progress=start + (1 - start) * share)):
                raise leases.Superseded

    show(engine.FIRST_STEP, 0)
    calc, batches = _calculation(job), [selectors.stored_batch(manifest) for manifest in manifests]
    _prepared.clear()
    book, rules = calc.book, calc.rules
    with progress.heard_by(show):
        calculated = engine.calculate(book, rules, batches=batches, prepared=calc)
    del calc  # its workings, before the results are written
    results = validated(Quarter(book, rules, calculated))
    files = blobs.put_all(freeze_results(results))
    leases.report(job, partial(outcomes.complete, job.run, results, files, manifests))
