"""Work for Celery. Each task imports what it needs, since a worker loads this module before any is due."""

from xvareg.celery import app


@app.task
def assess(override_id: int) -> None:
    """For a message that an earlier release left in the broker."""
    from xvareg.approvals.models import Override
    from xvareg.filings import effects

    effects.leave_to_worker(Override.objects.get(pk=override_id))


@app.task
def review_corrections() -> None:
    """After an upgrade, find what the corrections do to each filed quarter and latest run."""
    from xvareg.accounts.models import Institution
    from xvareg.filings import corrections

    for institution in Institution.objects.all():
        corrections.leave_to_workers(corrections.pending_runs(institution=institution))


@app.task
def review_run(run_id: int) -> None:
    """For a message that an earlier release left in the broker."""
    from xvareg.filings import corrections
    from xvareg.runs.models import Run

    corrections.leave_to_workers([Run.objects.get(pk=run_id)])
