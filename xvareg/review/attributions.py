"""The causes of the movement between two runs. Finding them takes a dozen calculations, so the answer is kept."""

import logging
import threading
import traceback
from concurrent.futures import Future
from contextlib import nullcontext
from typing import Self

import pandas as pd

from calculations.analysis.attribution import CLOSING, MEASURES, OPENING, Side, attribute
from calculations.analysis.effect import restoring
from calculations.core import progress
from calculations.core.cache import Cache
from calculations.core.findings import BookRefused
from calculations.overrides.governed import is_departure
from calculations.overrides.patches import Patch, apply_patch
from xvareg.accounts.errors import Conflict, Invalid, NotFound
from xvareg.logs import cause
from xvareg.runs.methodology import is_todays, outdated, todays_quarter
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

log = logging.getLogger(__name__)

MOST_TRADES_AT_ONCE = 50_000  # a page does not wait for larger runs
CORRECTIONS = "Corrections"
UNATTRIBUTED = "Not attributed"  # one of the books can no longer be calculated

_one_at_a_time = threading.Lock()  # of the large ones, since each needs several times a book's memory


class Attribution:
    """Whichever thread calls `work` first works it out. That leaves the database alone."""

    def __init__(self, before: Run, after: Run) -> None:
        self.step, self.share = "Waiting for another comparison", 0.0
        self.table: Future[pd.DataFrame] = Future()
        self.is_large = max(run.summary["trades"] for run in (before, after)) > MOST_TRADES_AT_ONCE
        self._before, self._after, self._taken = before, after, threading.Lock()

    def start(self) -> Self:
        """In the background, so that a page need not wait."""
        if not self._taken.locked():
            threading.Thread(target=self.work, name="attribution", daemon=True).start()
        return self

    def work(self) -> None:
        if not self._taken.acquire(blocking=False):
            return
        try:
            with _one_at_a_time if self.is_large else nullcontext(), progress.heard_by(self._progress):
                progress.report(0, "Loading both runs")
                table = _by_cause(self._before, self._after)
        except Exception as error:
            log.warning("The movement from %s to %s was not worked out. %s", self._before, self._after, cause(error))
            traceback.clear_frames(error.__traceback__)  # they hold the half-way books
            self.table.set_exception(error)
        else:
            self.table.set_result(table)

    def _progress(self, step: str, share: float) -> None:
        self.step, self.share = step, share


_attributions: Cache[Attribution] = Cache()


def cached_attribution(*, before: Run, after: Run) -> Attribution:
    """The one that is done or under way, else a new one."""
    if before.institution_id != after.institution_id:
        raise NotFound("There is no such run.")
    if quarter_of(before).book.reporting_currency != quarter_of(after).book.reporting_currency:
        raise Invalid("The two runs are in different reporting currencies, so their figures cannot be compared.")
    return _attributions.get(_key(before, after), lambda: Attribution(before, after))


def attribution(*, before: Run, after: Run) -> pd.DataFrame:
    """Rows `cause`, from Opening to Closing, with ead, rwa and k_cva."""
    found = cached_attribution(before=before, after=after)
    if found.table.done() and found.table.exception():  # its cause may have been mended since
        _attributions.forget(_key(before, after))
        found = cached_attribution(before=before, after=after)
    found.work()
    return found.table.result()


def _key(*runs: Run) -> tuple[object, ...]:
    return tuple((run.pk, run.input_hash, run.result_hash) for run in runs)


def _by_cause(before: Run, after: Run) -> pd.DataFrame:
    """Causes are measured under this release alone. What that does to the two ends is a line of its own."""
    if is_todays(before) and is_todays(after):
        return attribute(_side(before), _side(after))
    opening, closing = (pd.Series(quarter_of(run).results.summary)[list(MEASURES)] for run in (before, after))
    try:
        causes = attribute(_side(before), _side(after)).set_index("cause").drop([OPENING, CLOSING])
    except Conflict:
        lines = {OPENING: opening, UNATTRIBUTED: closing - opening}
    else:
        start, end = (pd.Series(todays_quarter(run).results.summary)[list(MEASURES)] for run in (before, after))
        corrected = {CORRECTIONS: (start - opening) - (end - closing)}
        shown = corrected if outdated(before) or outdated(after) or corrected[CORRECTIONS].any() else {}
        lines = {OPENING: opening, **shown, **{str(cause): row for cause, row in causes.iterrows()}}
    return pd.DataFrame(lines | {CLOSING: closing}).T.reset_index(names="cause")


def _side(run: Run) -> Side:
    """The run as this release calculates it, and its book with each override undone."""
    quarter, applied = todays_quarter(run), run.patches.get("overrides", [])
    source = quarter.book
    try:
        for entry in reversed(applied):
            departs = is_departure(entry["kind"], entry["target"])
            old = dict.fromkeys(entry["replaced"], "") if departs else entry["replaced"]
            for patch in restoring(Patch(entry["kind"], entry["target"], (), ""), old):
                source = apply_patch(source, patch)
    except BookRefused:  # the book does not stand without its overrides, so their part falls to the other causes
        applied = []
    return Side(quarter.book, quarter.rules, quarter.results, source if applied else None)
