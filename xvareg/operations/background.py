"""The long-lived parts of an installation: the workers, the scheduler and the watchdog."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NoReturn

from celery import Task
from celery.signals import task_failure
from django.conf import settings
from django.db import Error, connection

from xvareg.celery import SCHEDULE, app
from xvareg.jobs import dispatch, leases, presence, selectors
from xvareg.jobs.models import Job
from xvareg.logs import cause
from xvareg.operations.recovery import LEASED, Watchdog, has_work
from xvareg.operations.warming import warm_up
from xvareg.startup import file_lock

log = logging.getLogger(__name__)

WATCH_SECONDS = 2
EMBEDDED_POLL_SECONDS = 0.05
SITE_POLL_SECONDS = 0.25


def run_worker(name: str) -> int:
    """Take jobs one at a time until told to stop. The solo pool is the only one that suits every broker."""
    presence.announce(name)
    dispatch.prepare_broker()
    if settings.EMBEDDED_BROKER:
        from kombu.transport.sqlalchemy import Transport

        Transport.polling_interval = EMBEDDED_POLL_SECONDS  # it refuses this as a transport option
    watch(Watchdog().check)
    quiet = {"quiet": True, "without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    worker = app.Worker(hostname=f"xvareg@{name}", pool="solo", concurrency=1, **quiet)
    task_failure.connect(_stop_on_unrecorded_failure, weak=False)
    log.info("Worker %s is starting as process %s.", name, os.getpid())
    with suppress(Error):
        warm_up(until=partial(has_work, for_site=False))
    worker.start()
    return worker.exitcode or 0


def run_site_worker(name: str) -> NoReturn:
    """Do the jobs that need the site's keys or its mail server, one at a time. It finds them without the broker."""
    presence.announce(name)
    watch(Watchdog().check)
    log.info("The site's worker %s is starting as process %s.", name, os.getpid())
    while True:
        job_id = None
        with leases.unless_database_away():
            job_id = selectors.due(for_site=True).filter(state=Job.State.READY).values_list("pk", flat=True).first()
        if job_id is None:
            time.sleep(SITE_POLL_SECONDS)
        else:
            from xvareg.operations.performing import perform  # only now, so that an idle one stays small

            perform(job_id)


def _stop_on_unrecorded_failure(sender: Task, exception: Exception, **_: object) -> None:
    """A worker that cannot even record a failure would hold its job until the lease ends. Dying hands it on at once."""
    if sender.name in (model.task for model in LEASED):
        log.critical("Stopping, because the database cannot be written. %s", cause(exception))
        os._exit(1)


def watch(*checks: Callable[[], None]) -> None:
    """Repeat the checks for the rest of this process's life, whatever they raise."""

    def repeat() -> None:
        while True:
            for check in checks:
                try:
                    check()
                except Exception as error:
                    log.warning("A routine check failed, and will be repeated. %s", cause(error))
                    connection.close()
            time.sleep(WATCH_SECONDS)

    threading.Thread(target=repeat, name="watchdog", daemon=True).start()


def end_with_parent(*, for_site: bool) -> None:
    """If the command that started this worker is killed, finish the work under way and then exit."""

    def exit_when_idle() -> None:
        try:
            idle = not has_work(for_site=for_site)
        except Exception:
            idle = True  # without the database there is nothing to finish
        if idle:
            os._exit(0)

    def wait() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        watch(exit_when_idle)

    threading.Thread(target=wait, name="parent", daemon=True).start()


def start_scheduler() -> None:
    """Run Celery beat in a thread. A second one in the same home stands by until the first has gone."""

    def schedule() -> None:
        from celery.beat import Service

        with file_lock(settings.HOME / "beat.lock"):
            dispatch.prepare_broker()
            app.conf.beat_schedule = SCHEDULE
            Service(app, schedule_filename=str(settings.HOME / "beat-schedule")).start()

    threading.Thread(target=schedule, name="beat", daemon=True).start()
