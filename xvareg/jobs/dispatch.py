"""Telling workers that a job is ready. A message is only a hint: it may be lost, or come twice."""

import logging
from collections.abc import Iterable
from functools import cache, partial
from importlib import import_module

from django.conf import settings
from django.db import transaction

from xvareg.jobs.models import Leased
from xvareg.logs import cause
from xvareg.startup import file_lock

log = logging.getLogger(__name__)


def send_on_commit(jobs: Iterable[Leased]) -> None:
    transaction.on_commit(partial(_send, list(jobs)))


def _send(jobs: list[Leased]) -> None:
    """The site's worker needs no message, since it looks in the database."""
    from xvareg.celery import app  # Celery is slow to import

    if in_this_process := app.conf.task_always_eager:
        for module in app.conf.include:
            import_module(module)
    try:
        for job in jobs:
            if in_this_process or not job.for_site:
                prepare_broker()
                app.signature(job.task, args=[job.pk]).delay()
    except Exception as error:  # each transport has errors of its own
        log.warning("The broker did not take a job, which will be sent again. %s", cause(error))


@cache
def prepare_broker() -> None:
    """Make the embedded broker's tables and queue, which two processes cannot safely do at once."""
    from xvareg.celery import app

    if settings.EMBEDDED_BROKER and not app.conf.task_always_eager:
        with file_lock(settings.HOME / "broker.lock"), app.connection_for_write() as connection:
            connection.default_channel.queue_declare(settings.CELERY_TASK_DEFAULT_QUEUE)


def broker_fault() -> str:
    """Why the broker cannot be reached, or nothing if it can."""
    from xvareg.celery import app

    try:
        prepare_broker()
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except Exception as error:
        return cause(error)
    return ""
