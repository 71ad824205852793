"""What stands for each date, and the standing of every run. Nothing else works that out.

current book    the version that counts (`portfolio.current`)
current run     the latest completed run of that book; for a locked date, the filed one
run of record   the filed run, else the one under review, else the current run

People work on the current run. Lists, charts and later dates take the run of record.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from calculations.language import say, say_as
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals.freezing import is_stale
from xvareg.portfolio.current import BookStanding, BookStandings, book_standings
from xvareg.runs import signals
from xvareg.runs.methodology import outdated
from xvareg.runs.models import Run, Status


class Standing(StrEnum):
    FILED = "filed"
    SUPERSEDED = "superseded"  # it was filed, and a restatement has been filed since
    SIGNED = "signed"
    APPROVED = "approved"
    SUBMITTED = "submitted"
    CURRENT_DRAFT = "current_draft"
    DRAFT = "draft"  # any other run of the current book
    STALE = "stale"  # its book, overrides, methodology, members or starting figures are no longer those in force
    WITHDRAWN = "withdrawn"  # as its book is
    QUEUED = "queued"
    RUNNING = "running"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def label(self) -> str:
        return _LABELS.get(self) or Status(self).label.lower()


_LABELS = {
    Standing.FILED: say_as("run", "filed"),
    Standing.SUPERSEDED: say_as("run", "superseded"),
    Standing.SIGNED: say_as("run", "signed"),
    Standing.APPROVED: say_as("run", "approved"),
    Standing.SUBMITTED: say_as("run", "submitted"),
    Standing.CURRENT_DRAFT: say_as("run", "current draft"),
    Standing.DRAFT: say_as("run", "draft"),
    Standing.STALE: say_as("run", "stale"),
    Standing.WITHDRAWN: say_as("run", "withdrawn"),
}
_WAS_FILED = (Standing.FILED, Standing.SUPERSEDED)
_UNDER_REVIEW = (Standing.SUBMITTED, Standing.APPROVED, Standing.SIGNED)


class _Run(NamedTuple):
    as_of: date
    book_id: int
    status: str
    result_hash: str
    previous_id: int | None


@dataclass(frozen=True)
class Standings:
    """An institution's books and runs at one moment, by id. Dates are in order, oldest first."""

    institution: Institution
    books: BookStandings
    current: dict[date, int]
    of_record: dict[date, int]
    _runs: dict[int, _Run]
    _in_filings: dict[int, Standing]
    _labels: dict[int, Standing] = field(default_factory=dict)

    def __contains__(self, run: int) -> bool:
        return run in self._runs

    def of(self, run: int) -> Standing:
        if run not in self._labels:
            self._labels[run] = self._standing(run)
        return self._labels[run]

    def was_filed(self, run: int) -> bool:
        return self._in_filings.get(run) in _WAS_FILED

    def previous(self, as_of: date) -> int | None:
        """The run of record of the last quarter-end before the date, else of the last date of any kind."""
        earlier = [day for day in self.of_record if day < as_of]
        return self.of_record[max(filter(closes_a_quarter, earlier), default=earlier[-1])] if earlier else None

    def starts_elsewhere(self, run: int) -> bool:
        """Whether a new run of its date would start from other figures than it did."""
        found = self._runs[run]
        then, now = (self._runs.get(each or 0) for each in (found.previous_id, self.previous(found.as_of)))
        return (then and (then.as_of, then.result_hash)) != (now and (now.as_of, now.result_hash))

    def book_fault(self, run: int) -> str:
        """Why the run's book no longer counts, and what to do. Blank if it does count, or if the run was filed."""
        found, numbers = self._runs[run], self.books.numbers
        standing, number = self.books.of(found.book_id), numbers[found.book_id]
        if standing == BookStanding.CURRENT or self.was_filed(run):
            return ""
        current = self.books.current.get(found.as_of)
        instead = say("Run version {number}", number=numbers[current]) if current else say("Upload the right book")
        return say(
            "its book, version {number}, is {standing}. {instead}, or make version {number} current again.",
            number=number,
            standing=standing.label,
            instead=instead,
        )

    def _standing(self, run: int) -> Standing:
        found = self._runs[run]
        book = self.books.of(found.book_id)
        if found.status != Status.COMPLETED:
            return Standing(found.status)
        if self.was_filed(run):
            return self._in_filings[run]
        if book == BookStanding.WITHDRAWN:
            return Standing.WITHDRAWN
        if book == BookStanding.SUPERSEDED or self.starts_elsewhere(run) or self._overtaken(run):
            return Standing.STALE
        is_current = self.current.get(found.as_of) == run
        return self._in_filings.get(run, Standing.CURRENT_DRAFT if is_current else Standing.DRAFT)

    def _overtaken(self, run: int) -> bool:
        """By a release, a change of overrides or a member. None needs the run's tables, so a list can ask of all."""
        found = Run.objects.select_related("book").get(pk=run)
        if outdated(found) or is_stale(institution=self.institution, as_of=found.as_of, record=found.patches):
            return True
        return any(answer for _, answer in signals.overtaken.send(Run, run=found))


def closes_a_quarter(day: date) -> bool:
    """A quarter's book may be dated on its last business day."""
    return day.month % 3 == 0 and (day + timedelta(days=7)).month != day.month


def standings(*, institution: Institution) -> Standings:
    """It reads no file. Each read comes before that of what it refers to, so others may write meanwhile."""
    moves = institution.filings.filter(status__in=[*_WAS_FILED, *_UNDER_REVIEW]).exclude(run=None)
    in_filings = {run: Standing(status) for run, status in moves.values_list("run_id", "status") if run}
    periods = list(institution.periods.exclude(filed_run="").values_list("as_of", "filed_run", "locked"))
    filed = {as_of: int(run) for as_of, run, _ in periods}
    in_filings |= dict.fromkeys(filed.values(), Standing.FILED)
    runs = {row[0]: _Run(*row[1:]) for row in institution.runs.order_by("id").values_list("id", *_Run._fields)}
    books = book_standings(institution=institution)

    latest = {
        run.as_of: number
        for number, run in runs.items()
        if run.status == Status.COMPLETED and books.current.get(run.as_of) == run.book_id
    }
    current = {day: run for day, run in latest.items() if in_filings.get(run) not in _WAS_FILED}
    current |= {as_of: filed[as_of] for as_of, _, locked in periods if locked}
    reviewed = {runs[run].as_of: run for run, standing in in_filings.items() if standing in _UNDER_REVIEW}
    of_record = current | reviewed | filed
    return Standings(
        institution, books, dict(sorted(current.items())), dict(sorted(of_record.items())), runs, in_filings
    )


def current_run(*, institution: Institution, as_of: date) -> Run | None:
    """None while the current book has not been run, as at the start of a restatement."""
    return _stored(standings(institution=institution).current.get(as_of))


def run_of_record(*, institution: Institution, as_of: date | None = None) -> Run | None:
    """That of a date, or of the latest date that has one."""
    found = standings(institution=institution).of_record
    return _stored(found.get(as_of or max(found, default=date.min)))


def previous_run(*, institution: Institution, as_of: date) -> Run | None:
    """Where the movements of a run of that date would start now."""
    return _stored(standings(institution=institution).previous(as_of))


def standing_of(run: Run) -> Standing:
    """For many runs, ask `standings` once."""
    return standings(institution=run.institution).of(run.pk)


def require_current_book(run: Run) -> None:
    """For a decision that is taken on what a run shows."""
    found = standings(institution=run.institution)
    if found.books.of(run.book_id) != BookStanding.CURRENT:
        fault = found.book_fault(run.pk) or say("its book is superseded. Work on the current run.")
        raise Conflict(say("Run {number} no longer counts: {fault}", number=run.pk, fault=fault))


def _stored(run: int | None) -> Run | None:
    return Run.objects.get(pk=run) if run else None
