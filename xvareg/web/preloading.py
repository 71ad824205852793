"""Opening the latest large run before anyone asks for it, so that its first reader waits no longer than the rest."""

import logging
import time

from django.urls import get_resolver

from xvareg.logs import cause
from xvareg.runs.models import Run, Status
from xvareg.web.navigation import page_modules

log = logging.getLogger(__name__)

FEWEST_TRADES = 50_000  # a smaller run opens at once
RECENT_RUNS = 20


class Preloader:
    """Each page module with something slow to load has `preload(run)`."""

    def __init__(self) -> None:
        get_resolver().url_patterns  # noqa: B018  (imports the pages, after the converters that their routes need)
        self._done: int | None = None

    def check(self) -> None:
        recent = Run.objects.filter(status=Status.COMPLETED).values_list("pk", "summary__trades")[:RECENT_RUNS]
        latest = next((pk for pk, trades in recent if (trades or 0) >= FEWEST_TRADES), None)
        if latest is None or latest == self._done:
            return
        self._done, run, started = latest, Run.objects.get(pk=latest), time.monotonic()
        for module in page_modules():
            try:
                getattr(module, "preload", lambda run: None)(run)
            except Exception as error:
                log.warning("Part of %s was not loaded, and is left to its first reader. %s", run, cause(error))
        log.info("Loaded %s for its pages in %.1f seconds.", run, time.monotonic() - started)
