"""The causes of the movement between two runs. Finding them takes a dozen calculations, so a job stores the answer."""

import json
from typing import Any

import pandas as pd

from calculations.analysis.attribution import Side, attribute, measures_of, totals_of
from calculations.analysis.attribution.causes import CLOSING, OPENING
from calculations.analysis.effect import restoring
from calculations.core.cache import Cache
from calculations.core.findings import BookRefused
from calculations.language import say
from calculations.overrides.governed import is_departure
from calculations.overrides.patches import Patch, apply_patch
from xvareg.accounts.errors import Conflict, Invalid, NotFound
from xvareg.jobs.models import Job, Kind
from xvareg.jobs.selectors import latest, outcome_of
from xvareg.runs import code
from xvareg.runs.methodology import is_todays, outdated, todays_quarter
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

CORRECTIONS = say("Corrections")
UNATTRIBUTED = say("Not attributed")  # one of the books can no longer be calculated

_attributed: Cache[pd.DataFrame] = Cache()


def require_comparable(*, before: Run, after: Run) -> None:
    if before.institution_id != after.institution_id:
        raise NotFound(say("There is no such run."))
    if quarter_of(before).book.reporting_currency != quarter_of(after).book.reporting_currency:
        raise Invalid(say("The two runs are in different reporting currencies, so their figures cannot be compared."))


def arguments(*, before: Run, after: Run) -> dict[str, object]:
    """Of the job that compares them. Another release may find other causes."""
    return {"before": before.pk, "after": after.pk, "code_version": code.CODE_VERSION}


def job_for(*, before: Run, after: Run) -> Job | None:
    return latest(institution=after.institution, kind=Kind.COMPARE, arguments=arguments(before=before, after=after))


def attribution(*, before: Run, after: Run) -> pd.DataFrame:
    """Rows `cause`, from Opening to Closing, as `attribute` gives them. Worked out here, unless a job has."""
    require_comparable(before=before, after=after)
    job = job_for(before=before, after=after)
    if job and job.is_finished and (result := outcome_of(job).get("result")):
        return _table(result["causes"])
    return _by_cause(before, after)


def _table(lines: list[dict[str, Any]]) -> pd.DataFrame:
    """A line may name no counterparties, as none did that an earlier release stored."""
    table = pd.DataFrame(lines).drop(columns="counterparties", errors="ignore").set_index("cause").astype(float)
    return table.reset_index().assign(counterparties=[line.get("counterparties", []) for line in lines])


def _by_cause(before: Run, after: Run) -> pd.DataFrame:
    """Causes are measured under this release alone. What that does to the two ends is a line of its own."""
    if is_todays(before) and is_todays(after):
        return _between(before, after)
    measures = measures_of(quarter_of(before).results, quarter_of(after).results)
    opening, closing = (totals_of(quarter_of(run).results, measures) for run in (before, after))
    try:
        lines = _between(before, after).to_dict("records")[1:-1]
    except Conflict:
        lines = [{"cause": UNATTRIBUTED, **(closing - opening)}]
    else:
        start, end = (totals_of(todays_quarter(run).results, measures) for run in (before, after))
        corrected = (start - opening) - (end - closing)
        if outdated(before) or outdated(after) or corrected.any():
            lines = [{"cause": CORRECTIONS, **corrected}, *lines]
    return _table([{"cause": OPENING, **opening}, *lines, {"cause": CLOSING, **closing}])


def _between(before: Run, after: Run) -> pd.DataFrame:
    """Kept, since a pack asks for its report and again for its summary."""
    runs = ((run.code_version, run.hashes, json.dumps(run.patches, sort_keys=True)) for run in (before, after))
    return _attributed.get((code.CODE_VERSION, *runs), lambda: attribute(_side(before), _side(after))).copy()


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
