"""Which version of each date's book is current. Nothing else works that out.

It is read from the audit trail, which every release has kept: the current version is the one that was last uploaded,
made current or filed, unless it has been withdrawn.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from django.db.models import Model, QuerySet

from calculations.language import say, say_as
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals.periods import Period
from xvareg.audit.models import Event
from xvareg.portfolio.models import BookVersion

LOADED, RELOADED, MADE_CURRENT, WITHDRAWN = "book.loaded", "book.reloaded", "book.made_current", "book.withdrawn"


class BookStanding(StrEnum):
    CURRENT = "current"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    BookStanding.CURRENT: say_as("book", "current"),
    BookStanding.SUPERSEDED: say_as("book", "superseded"),
    BookStanding.WITHDRAWN: say_as("book", "withdrawn"),
}


@dataclass(frozen=True)
class BookStandings:
    """An institution's versions, by id."""

    current: dict[date, int]  # oldest first. A date whose versions are all withdrawn is absent
    withdrawn: frozenset[int]
    dates: dict[int, date]
    numbers: dict[int, int]

    def of(self, version: int) -> BookStanding:
        if version in self.withdrawn:
            return BookStanding.WITHDRAWN
        return BookStanding.CURRENT if self.current[self.dates[version]] == version else BookStanding.SUPERSEDED


def book_standings(*, institution: Institution, until: datetime | None = None) -> BookStandings:
    """As they are now, or as they were at `until`."""
    stored = list(institution.books.order_by("as_of", "number").values_list("id", "as_of", "number"))
    dates = {version: as_of for version, as_of, _ in stored}
    last_chosen, withdrawn = dict.fromkeys(dates, 0), set()
    for event, action, version in sorted([*_choices(dates, until), *_filed(institution, dates, until)]):
        if action == WITHDRAWN:
            withdrawn.add(version)
        else:
            withdrawn.discard(version)
            last_chosen[version] = event
    live = [version for version in dates if version not in withdrawn and (last_chosen[version] or not until)]
    current = {dates[version]: version for version in sorted(live, key=lambda each: (dates[each], last_chosen[each]))}
    return BookStandings(current, frozenset(withdrawn), dates, {version: number for version, _, number in stored})


def _events(model: type[Model], ids: Collection[int], until: datetime | None) -> QuerySet[Event]:
    """Asked for by subject alone, so that the database takes the index of subjects."""
    events = Event.objects.filter(subject_type=model._meta.label_lower, subject_id__in=[str(each) for each in ids])
    return (events.filter(at__lte=until) if until else events).order_by()


def _choices(versions: Collection[int], until: datetime | None) -> Iterator[tuple[int, str, int]]:
    for event, action, version in _events(BookVersion, versions, until).values_list("id", "action", "subject_id"):
        if action in (LOADED, RELOADED, MADE_CURRENT, WITHDRAWN):
            yield event, action, int(version)


def _filed(
    institution: Institution, versions: Collection[int], until: datetime | None
) -> Iterator[tuple[int, str, int]]:
    """Locking a date makes the filed book current, as when a restatement is abandoned after an upload."""
    events = _events(Period, list(institution.periods.values_list("id", flat=True)), until)
    locks = {each.pk: each.state["filed_run"] for each in events if each.state and each.state["locked"]}
    runs = {event: int(run) for event, run in locks.items() if run}
    books = dict(institution.runs.filter(pk__in=runs.values()).values_list("id", "book_id"))
    yield from ((event, MADE_CURRENT, books[run]) for event, run in runs.items() if books.get(run) in versions)


def current_books(*, institution: Institution) -> QuerySet[BookVersion]:
    """One for each date, latest first."""
    return institution.books.filter(pk__in=book_standings(institution=institution).current.values())


def current_book(*, institution: Institution, as_of: date | None = None) -> BookVersion | None:
    """That of a date, or of the latest date that has one."""
    books = current_books(institution=institution)
    return (books.filter(as_of=as_of) if as_of else books).first()


def book_standing(version: BookVersion) -> BookStanding:
    return book_standings(institution=version.institution).of(version.pk)


def withdrawal(version: BookVersion) -> str:
    """Who last withdrew it and why, as a sentence."""
    events = _events(BookVersion, [version.pk], None)
    event = max((each for each in events if each.action == WITHDRAWN), key=lambda each: each.pk)
    why = event.details["comment"].rstrip(".")
    return say(
        "The {book} was withdrawn by {actor} on {day}: {why}.",
        book=version,
        actor=event.actor,
        day=event.at.date(),
        why=why,
    )


def require_not_withdrawn(version: BookVersion) -> None:
    if book_standing(version) == BookStanding.WITHDRAWN:
        raise Conflict(
            say("{withdrawal} If that was a mistake, make it current again.", withdrawal=withdrawal(version))
        )


def choosers(*, institution: Institution, as_of: date) -> set[str]:
    """The actors who have had a say in which version stands, other than by loading a new one."""
    versions = list(institution.books.filter(as_of=as_of).values_list("id", flat=True))
    acts = _events(BookVersion, versions, None).values_list("action", "actor")
    return {actor for action, actor in acts if action in (RELOADED, MADE_CURRENT, WITHDRAWN)}
