"""The causes of the movement between two runs. Finding them takes a dozen calculations, so a job stores the answer."""

import pandas as pd

from calculations.analysis.attribution import CLOSING, OPENING, Side, attribute, measures_of, totals_of
from calculations.analysis.effect import restoring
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
    """Rows `cause`, from Opening to Closing, with a column for each measure. Worked out here, unless a job has."""
    require_comparable(before=before, after=after)
    job = job_for(before=before, after=after)
    if job and job.is_finished and (result := outcome_of(job).get("result")):
        return pd.DataFrame(result["causes"]).set_index("cause").astype(float).reset_index()
    return _by_cause(before, after)


def _by_cause(before: Run, after: Run) -> pd.DataFrame:
    """Causes are measured under this release alone. What that does to the two ends is a line of its own."""
    if is_todays(before) and is_todays(after):
        return attribute(_side(before), _side(after))
    measures = measures_of(quarter_of(before).results, quarter_of(after).results)
    opening, closing = (totals_of(quarter_of(run).results, measures) for run in (before, after))
    try:
        causes = attribute(_side(before), _side(after)).set_index("cause").drop([OPENING, CLOSING])
    except Conflict:
        lines = {OPENING: opening, UNATTRIBUTED: closing - opening}
    else:
        start, end = (totals_of(todays_quarter(run).results, measures) for run in (before, after))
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
