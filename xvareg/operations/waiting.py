"""Seeing a run through to its end."""

import logging
import time

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

from calculations import progress
from xvareg.logs import cause
from xvareg.operations.embedded import Workers, log_file
from xvareg.runs import outcomes
from xvareg.runs.models import Run
from xvareg.runs.recovery import MOST_LOSSES, Watchdog

log = logging.getLogger(__name__)

POLL_SECONDS = 0.05
POLLS_PER_CHECK = 10


def wait_for(run: Run, workers: Workers) -> Run:
    """The run once it has ended. Meanwhile dead workers are replaced, and their jobs offered again.

    Raises the database's error if it stays away for longer than a lease.
    """
    watchdog, answered, deaths = Watchdog(), time.monotonic(), workers.deaths
    while True:
        try:
            for _ in range(POLLS_PER_CHECK):
                now = Run.objects.only("status", "step", "progress").get(pk=run.pk)
                if now.is_finished:
                    return Run.objects.get(pk=run.pk)
                progress.report(now.progress, now.step)
                time.sleep(POLL_SECONDS)
            workers.keep_alive()
            watchdog.check()
            if workers.deaths - deaths > 2 * MOST_LOSSES * workers.count:
                outcomes.fail(
                    run.pk, f"The workers keep stopping. Look in {log_file().name} in the installation's home."
                )
            answered = time.monotonic()
        except (OperationalError, InterfaceError) as error:
            if connection.vendor == "sqlite" or time.monotonic() - answered > settings.LEASE_SECONDS:
                raise
            log.warning("Waiting for the database. %s", cause(error))
            connection.close()
            time.sleep(1)
