"""Which filed quarters and latest runs the corrections move, and flagging the filed ones."""

from dataclasses import dataclass
from datetime import date

from calculations.core import progress
from calculations.language import say, say_as
from xvareg import audit
from xvareg.accounts.access import TEAM, Actor, decision, require_role
from xvareg.accounts.models import Institution
from xvareg.filings.models import FLAG_STATES, Filing, Flag, Status
from xvareg.filings.restatements import raise_flag
from xvareg.jobs.models import Kind
from xvareg.jobs.services import enqueue
from xvareg.runs import selectors
from xvareg.runs.current import standings
from xvareg.runs.impacts import impact_of, stored_impact
from xvareg.runs.methodology import outdated
from xvareg.runs.models import Impact, Run

_STATES = FLAG_STATES | {
    "pending": say_as("run", "pending"),
    "unmoved": say_as("run", "unmoved"),
    "stale": say_as("run", "stale"),
}


@dataclass(frozen=True)
class ReviewedRun:
    """A run of an older methodology or rulebook that is its date's run of record or current run."""

    run: Run
    filing: Filing | None
    impact: Impact | None  # none until it has been calculated again
    flag: Flag | None

    @property
    def as_of(self) -> date:
        return self.run.as_of

    @property
    def methodology(self) -> str:
        return selectors.methodology_of(self.run)

    @property
    def state(self) -> str:
        """pending, unmoved, stale (if it is not filed), flagged or stands."""
        if self.impact and not self.impact.moves:
            return "unmoved"
        if self.impact is None or (self.filing and self.flag is None):
            return "pending"
        return "stale" if self.flag is None else "flagged" if self.flag.is_open else "stands"

    @property
    def state_label(self) -> str:
        return _STATES[self.state]


def reviewed_runs(*, institution: Institution) -> list[ReviewedRun]:
    """Oldest first. It reads what is stored, and calculates nothing."""
    filed = {each.run_id: each for each in institution.filings.filter(status=Status.FILED)}
    stands = standings(institution=institution)
    runs = institution.runs.filter(pk__in=[*stands.of_record.values(), *stands.current.values()]).order_by(
        "as_of", "id"
    )
    return [_reviewed(run, filed.get(run.pk)) for run in runs.select_related("institution") if outdated(run)]


def _reviewed(run: Run, filing: Filing | None) -> ReviewedRun:
    impact = stored_impact(run)
    return ReviewedRun(run, filing, impact, _flag_for(filing, impact) if filing and impact else None)


def _flag_for(filing: Filing, impact: Impact) -> Flag | None:
    """A later release that finds just the same raises no second flag."""
    for flag in filing.flags.select_related("impact"):
        if flag.impact and (flag.impact.figures, flag.impact.remarks) == (impact.figures, impact.remarks):
            return flag
    return None


def pending_runs(*, institution: Institution) -> list[Run]:
    return [each.run for each in reviewed_runs(institution=institution) if each.state == "pending"]


def review_institution(*, actor: audit.Actor, institution: Institution) -> list[ReviewedRun]:
    """Review every run that awaits it, in this process."""
    for run in progress.through(pending_runs(institution=institution)):
        with progress.step(say("Calculating run {number} again", number=run.pk)):
            review_run(actor=actor, run=run)
    return reviewed_runs(institution=institution)


def review_run(*, actor: audit.Actor, run: Run) -> None:
    """Calculate it again, and flag its filing if that moves. Doing so twice changes nothing."""
    if (impact := impact_of(run, actor=actor)).moves:
        _flag(actor, impact)


@decision
def _flag(actor: audit.Actor, impact: Impact) -> None:
    filing = impact.run.filings.filter(status=Status.FILED).first()
    if filing and not _flag_for(filing, impact):
        raise_flag(Flag(filing=filing, impact=impact, figures=[each["label"] for each in impact.figures]), actor=actor)


@decision
def request_review(*, actor: Actor, institution: Institution) -> list[Run]:
    """Hand the runs that await review to the workers."""
    require_role(actor=actor, institution=institution, roles=TEAM)
    if runs := pending_runs(institution=institution):
        audit.record("corrections.requested", actor=actor, institution=institution, runs=[run.pk for run in runs])
        leave_to_workers(runs)
    return runs


def leave_to_workers(runs: list[Run]) -> None:
    for run in runs:
        title = say("Finding what corrections do to run {number}", number=run.pk)
        enqueue(kind=Kind.REVIEW, institution=run.institution, title=title, arguments={"run": run.pk})
