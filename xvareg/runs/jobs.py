"""What a worker does with a piece of a run."""

from functools import partial

from django.utils import timezone

from calculations import engine
from calculations.core import progress
from calculations.core.cache import Cache
from calculations.core.findings import BookRefused
from calculations.engine.batches import simulate_batch
from calculations.language import say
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
from xvareg.wording import with_wording

SIMULATION_SHARE = 0.7  # of the progress bar, in a run that simulates

_prepared: Cache[Calculation] = Cache()  # the latest only: a worker takes many batches of one run in turn


def perform(job_id: int) -> None:
    """Do the job if it is still waiting to be done."""
    if (job := leases.take(Job, job_id, also=_start_run)) is None:
        return
    with about_run(job.run_id), leases.attempt(job, partial(outcomes.fail, job.run_id)):
        try:
            _work(job)
        except BookRefused as refusal:
            leases.report(job, partial(outcomes.refuse, job.run_id, refusal))


def _start_run(job: Job) -> None:
    queued = Run.objects.filter(pk=job.run_id, status=Status.QUEUED)
    if queued.update(status=Status.RUNNING, **with_wording(step=say("Starting"))):
        audit.record("run.started", actor=audit.SYSTEM, subject=job.run, worker=job.worker)


def _work(job: Job) -> None:
    if job.run.code_version != code.CODE_VERSION:
        error = say(
            "The run was started by xvareg {site}, but its worker has {worker}. Restart the site and the workers, "
            "and run again.",
            site=job.run.code_version,
            worker=code.CODE_VERSION,
        )
        leases.report(job, partial(outcomes.fail, job.run_id, error))
    elif job.kind == Job.Kind.SIMULATE:
        _simulate(job)
    else:
        _calculate(job)


def _prepare(job: Job) -> Calculation:
    _prepared.clear()
    return engine.prepare(*selectors.inputs_of(job.run), prices.fetch(job.prices))


def _calculation(job: Job) -> Calculation:
    return _prepared.get((job.run.input_hash, job.run.rulebook_hash), partial(_prepare, job))


def _simulate(job: Job) -> None:
    batch = simulate_batch(_calculation(job), job.number)
    output = blobs.put_all({name: parquet_bytes(table) for name, table in batch.items()})
    leases.report(job, partial(_simulated, job, output))


def _simulated(job: Job, output: dict[str, str]) -> None:
    leases.held(job).update(state=Job.State.DONE, output=output)
    states = list(job.run.jobs.filter(kind=Job.Kind.SIMULATE).values_list("state", flat=True))
    done = states.count(Job.State.DONE)
    step = say("Simulated {done} of {count} batches", done=done, count=len(states))
    Run.objects.filter(pk=job.run_id).update(progress=SIMULATION_SHARE * done / len(states), **with_wording(step=step))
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
            news = with_wording(step=step, progress=start + (1 - start) * share)
            if not (leases.held(job).exists() and running.update(**news)):
                raise leases.Superseded

    show(engine.FIRST_STEP, 0)
    calc = _calculation(job) if manifests else _prepare(job)  # only a batch can have left one in the cache
    batches = [selectors.stored_batch(manifest) for manifest in manifests]
    _prepared.clear()  # calculating uses it up
    book, rules = calc.book, calc.rules
    with progress.heard_by(show):
        calculated = engine.calculate(book, rules, batches=batches, prepared=calc)
    del calc  # its workings, before the results are written
    results = validated(Quarter(book, rules, calculated))
    files = blobs.put_all(freeze_results(results))
    leases.report(job, partial(outcomes.complete, job.run, results, files, manifests))
