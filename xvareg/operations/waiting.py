"""Seeing a run through to its end."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

from calculations.core import progress
from calculations.language import say
from xvareg.logs import cause
from xvareg.operations.embedded import Workers, log_file
from xvareg.operations.recovery import MOST_LOSSES, Watchdog
from xvareg.runs import outcomes
from xvareg.runs.models import Run

log = logging.getLogger(__name__)

POLL_SECONDS = 0.05
POLLS_PER_CHECK = 10
MOST_RESTARTS = 3

T = TypeVar("T")


def despite_restarts(step: Callable[[], T]) -> T:
    """Do a step again if the database server restarted under it. It must be one that is safe to repeat.

    Raises the database's error if it stays away for longer than a lease, or if it is there and refuses.
    """
    for _ in range(MOST_RESTARTS):
        try:
            return step()
        except (OperationalError, InterfaceError) as error:
            if not _came_back(error):
                raise
    return step()


def _came_back(error: Exception) -> bool:
    if connection.vendor == "sqlite" or _is_refusal(error):
        return False
    log.warning("Waiting for the database. %s", cause(error))
    deadline = time.monotonic() + settings.LEASE_SECONDS
    while time.monotonic() < deadline:
        with suppress(OperationalError, InterfaceError):
            connection.close()
            connection.ensure_connection()
            return True
        time.sleep(1)
    return False


def _is_refusal(error: Exception) -> bool:
    """Such as a full disk. A lost connection has no SQLSTATE, or one of class 08 or 57P."""
    state = getattr(error.__cause__, "sqlstate", None)
    return state is not None and not state.startswith(("08", "57P"))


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
                connection.close()  # if the server takes no new connection, that is the cause to give
                why = say("The workers keep stopping. Look in {file} in the installation's home.", file=log_file().name)
                outcomes.fail(run.pk, why)
            answered = time.monotonic()
        except (OperationalError, InterfaceError) as error:
            if connection.vendor == "sqlite" or time.monotonic() - answered > settings.LEASE_SECONDS:
                raise
            log.warning("Waiting for the database. %s", cause(error))
            connection.close()
            time.sleep(1)
