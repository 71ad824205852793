"""Holding work. Doing a piece twice is harmless, since only the latest attempt may report."""

import contextvars
import logging
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from calculations.language import say
from xvareg import audit
from xvareg.audit.chain import storable
from xvareg.jobs import presence
from xvareg.jobs.models import Leased
from xvareg.logs import cause

log = logging.getLogger(__name__)
T = TypeVar("T")
L = TypeVar("L", bound=Leased)
Fail = Callable[[str], object]  # ends the work with that error

DATABASE_AWAY = (OperationalError, InterfaceError)
BEATS_PER_LEASE = 6
NEWS_SECONDS = 0.5


class Superseded(Exception):
    """The work has ended, or was given to another worker."""


def take(model: type[L], job_id: int, *, also: Callable[[L], None] = lambda _: None) -> L | None:
    """The job, unless it is not waiting to be done. `also` is done with it in the same transaction."""

    @transaction.atomic
    def if_ready() -> L | None:
        audit.lock()
        ready = model._default_manager.filter(pk=job_id, state=Leased.State.READY)
        holder = {"attempt": F("attempt") + 1, "worker": presence.own_name(), "seen_at": timezone.now()}
        if not ready.update(state=Leased.State.TAKEN, **holder):
            log.info("Job %s is not waiting to be done.", job_id)
            return None
        also(job := model._default_manager.get(pk=job_id))
        return job

    return patiently(if_ready)


@contextmanager
def attempt(job: Leased, fail: Fail) -> Iterator[dict[str, Any]]:
    """Work on a job that was taken, under a `heartbeat`. An error that the work does not handle fails the job."""
    with heartbeat(job, fail) as news:
        log.info("Started %s, as job %s.", job, job.pk)
        try:
            yield news
        except Superseded:
            log.info("Gave up %s, which was cancelled or given to another worker.", job)
        except Exception as error:
            _report_failure(job, fail, error)
        else:
            log.info("Finished %s.", job)


def held(job: L) -> QuerySet[L]:
    """The job's row, for as long as this attempt is the latest."""
    return type(job)._default_manager.filter(pk=job.pk, state=Leased.State.TAKEN, attempt=job.attempt)


def report(job: Leased, outcome: Callable[[], object]) -> None:
    @transaction.atomic
    def if_still_held() -> None:
        audit.lock()
        if held(job).exists():
            outcome()

    patiently(if_still_held)


def _report_failure(job: Leased, fail: Fail, error: Exception) -> None:
    log.error("Failed while %s.", job, exc_info=error)
    try:
        report(job, lambda: fail(say("Failed while {doing}. {error}", doing=job, error=cause(error))))
    except Error:
        with suppress(Error):  # a full database that takes no new event mostly still has room in the job's own page
            held(job).update(fault=storable(cause(error)))
        raise


def patiently(action: Callable[[], T]) -> T:
    """Outlast a restart of the database server, so that finished work is not lost."""
    deadline = time.monotonic() + settings.LEASE_SECONDS
    while connection.vendor != "sqlite" and time.monotonic() < deadline:
        with unless_database_away():
            return action()
        time.sleep(0.5)
    return action()


@contextmanager
def unless_database_away() -> Iterator[None]:
    try:
        yield
    except DATABASE_AWAY as error:
        log.warning("The database did not answer. %s", cause(error))
        with suppress(*DATABASE_AWAY):
            connection.close()


@contextmanager
def heartbeat(job: Leased, fail: Fail) -> Iterator[dict[str, Any]]:
    """Keep the lease. What is put in the dictionary soon reaches the job's row, even from inside a transaction."""
    stop, working = threading.Event(), threading.get_ident()
    news: dict[str, Any] = {}

    def beat() -> None:
        pulse = min(settings.LEASE_SECONDS, settings.JOB_SECONDS) / BEATS_PER_LEASE
        started = beaten = time.monotonic()
        written: dict[str, Any] = {}
        while not stop.wait(min(pulse, NEWS_SECONDS)):
            now, latest = time.monotonic(), news.copy()
            if now - started > settings.JOB_SECONDS:
                _give_up(job, fail, working)
            if latest != written or now - beaten >= pulse:
                beaten, written = now, latest
                with unless_database_away():
                    held(job).update(seen_at=timezone.now(), **latest)
        connection.close()

    threading.Thread(target=contextvars.copy_context().run, args=[beat], name="heartbeat", daemon=True).start()
    try:
        yield news
    finally:
        stop.set()


def _give_up(job: Leased, fail: Fail, thread: int) -> None:
    """A thread that is stuck cannot be stopped, so the process goes, and whatever started it starts another."""
    error = say(
        "The worker was still {doing} after {seconds:g} seconds. Look in the workers' log for where it "
        "stood, or raise XVAREG_JOB_SECONDS.",
        doing=job,
        seconds=settings.JOB_SECONDS,
    )
    threading.Timer(settings.LEASE_SECONDS, os._exit, [1]).start()  # it may hold the lock that reporting needs
    try:
        log.critical(
            "Stopping. %s It stood at:\n%s", error, "".join(traceback.format_stack(sys._current_frames()[thread]))
        )
        report(job, lambda: fail(error))
    finally:
        os._exit(1)
