"""Work for Celery. Each task imports what it needs, since a worker loads this module before any is due."""

from xvareg import audit
from xvareg.celery import app


@app.task
def assess(override_id: int) -> None:
    """Calculate an override's effect, unless someone has meanwhile."""
    from xvareg.approvals.models import Override
    from xvareg.filings import effects

    override = Override.objects.get(pk=override_id)
    if override.assessment is None:
        effects.assess(audit.SYSTEM, override)


@app.task
def review_corrections() -> None:
    """After an upgrade, find what the corrections do to each filed quarter and latest run."""
    from xvareg.accounts.models import Institution
    from xvareg.filings import corrections

    for institution in Institution.objects.all():
        corrections.leave_to_workers(corrections.pending_runs(institution=institution))


@app.task
def review_run(run_id: int) -> None:
    from xvareg.filings import corrections
    from xvareg.runs.models import Run

    corrections.review_run(actor=audit.SYSTEM, run=Run.objects.get(pk=run_id))
