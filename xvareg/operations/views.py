"""Routes for a load balancer. They need no login, so they say what is failing and leave the reason to the log."""

import logging
from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from xvareg.audit import blobs
from xvareg.jobs.dispatch import broker_fault
from xvareg.logs import cause
from xvareg.startup import is_migrated

log = logging.getLogger(__name__)


@login_not_required
@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """The process answers."""
    return JsonResponse({"status": "ok"})


@login_not_required
@never_cache
@require_safe
def ready(request: HttpRequest) -> JsonResponse:
    """The database, the broker and the file store answer too."""
    checks = {"database": _database_fault, "broker": broker_fault, "storage": _storage_fault}
    states = {name: _state(name, check) for name, check in checks.items()}
    failing = "failing" in states.values()
    return JsonResponse({"status": "failing" if failing else "ok", **states}, status=503 if failing else 200)


def _state(name: str, check: Callable[[], str]) -> str:
    try:
        fault = check()
    except Exception as error:  # each backend has errors of its own
        fault = cause(error)
    if fault:
        log.error("The %s is not ready. %s", name, fault)
    return "failing" if fault else "ok"


def _database_fault() -> str:
    return "" if is_migrated() else "It is not migrated."


def _storage_fault() -> str:
    blobs.get(blobs.put(blobs.PROBE))
    return ""
