"""Jobs, and what Celery beat schedules. Each is safe to run twice."""

import logging

from django.utils import timezone

from xvareg import audit
from xvareg.celery import app

log = logging.getLogger(__name__)


@app.task
def perform(job_id: int) -> None:
    from xvareg.operations import performing

    performing.perform(job_id)


@app.task(name="xvareg.filings.tasks.daily")  # as schedules and queued messages know it
def daily() -> None:
    """Expire overrides and send reminders. Running it twice in a day does no harm."""
    from xvareg.accounts.mail import forget_old_mail
    from xvareg.approvals.overrides import expire_overrides
    from xvareg.queue import send_reminders

    expire_overrides(today=timezone.localdate())
    send_reminders(today=timezone.localdate())
    forget_old_mail()


@app.task
def observe_coverage() -> None:
    from xvareg.operations.coverage import observe_month_ends

    observe_month_ends(today=timezone.localdate())


@app.task
def verify_trail() -> None:
    from xvareg.operations import verification

    outcome = verification.verify_trail(actor=audit.SYSTEM)
    if outcome.missing_triggers:
        log.critical("Triggers that guard the record were removed: %s.", ", ".join(outcome.missing_triggers))
    if not outcome.ok:
        log.critical("The audit trail does not verify. %s", outcome.fault)
    else:
        log.info("The audit trail verifies up to event %s, whose hash is %s.", outcome.events, outcome.head)
