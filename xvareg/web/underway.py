"""The progress of work that is done within a post, for the page that sent it to ask about while it waits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.http import HttpRequest, JsonResponse

from calculations.core import progress

_underway: dict[tuple[Any, str], dict[str, object]] = {}  # by who posted, and to which path


@contextmanager
def followed(request: HttpRequest) -> Iterator[None]:
    key = (request.user.pk, request.path)

    def note(step: str, share: float) -> None:
        _underway[key] = {"step": step, "percent": int(100 * share)}

    try:
        with progress.heard_by(note):
            yield
    finally:
        _underway.pop(key, None)


def underway(request: HttpRequest) -> JsonResponse:
    """Only of the asker's own post to `path`, and empty if there is none in this process."""
    return JsonResponse(_underway.get((request.user.pk, request.GET.get("path", "")), {}))
