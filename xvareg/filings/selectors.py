"""Reading filings. Callers check who may see them."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from calculations.language import say
from calculations.rulebooks.selection import EU_RULEBOOKS
from xvareg.accounts.errors import Invalid
from xvareg.accounts.models import Institution
from xvareg.audit.labels import subject_names
from xvareg.audit.models import Event
from xvareg.filings import checks
from xvareg.filings.checks import Check
from xvareg.filings.due import due_date
from xvareg.filings.models import Filing, Flag, Status
from xvareg.portfolio.current import book_standings, current_book
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import cached_book
from xvareg.runs.current import current_run
from xvareg.runs.models import Run

_STEPS = (Status.SUBMITTED, Status.APPROVED, Status.SIGNED, Status.FILED)


def filings(*, institution: Institution, as_of: date | None = None) -> QuerySet[Filing]:
    """Latest date and version first."""
    found = institution.filings.select_related(
        "run", "restates", "merge", "commentary", "preparer", "approver", "signer"
    )
    return found.filter(as_of=as_of) if as_of else found


def current_filing(*, institution: Institution, as_of: date) -> Filing | None:
    """The version under way, else the one that is filed."""
    return filings(institution=institution, as_of=as_of).exclude(status=Status.ABANDONED).first()


def open_flags(*, institution: Institution) -> QuerySet[Flag]:
    flags = Flag.objects.filter(filing__institution=institution, filing__status=Status.FILED, cleared_by=None)
    return flags.select_related("filing", "cause", "impact")


def due(*, institution: Institution, as_of: date) -> date | None:
    """The EU's date, so none for an institution that runs only other rules. Holidays follow the latest book."""
    books = book_standings(institution=institution)
    runs = institution.runs.exclude(rulebook="").exclude(book__in=books.withdrawn)
    rulebooks = set(runs.order_by().values_list("rulebook", flat=True).distinct())
    if rulebooks and rulebooks.isdisjoint(EU_RULEBOOKS):
        return None
    latest = institution.books.filter(pk__in=books.current.values()).first()
    return due_date(as_of, (cached_book(latest).settings["country"] if latest else None) or "")


@dataclass(frozen=True)
class Checklist:
    """Where a quarter's close stands. `run` is the filing's once it is submitted, and till then the current run."""

    as_of: date
    due: date | None
    status: str  # the filing's; draft if there is none yet
    filing: Filing | None
    book: BookVersion | None  # the current one
    run: Run | None
    items: list[Check]

    @property
    def status_label(self) -> str:
        return Status(self.status).label.lower()


def checklist(*, institution: Institution, as_of: date) -> Checklist:
    filing = current_filing(institution=institution, as_of=as_of)
    status = filing.status if filing else Status.DRAFT
    book, current = (
        current_book(institution=institution, as_of=as_of),
        current_run(institution=institution, as_of=as_of),
    )
    run = filing.run if filing and status != Status.DRAFT else current
    unrun = say("Run the book.")
    if book and book.number > 1:
        unrun = say("Run version {number}, the current book.", number=book.number)
    items = [
        Check("book", say("A book is loaded"), [] if book else [say("Upload the book.")]),
        Check("run", say("The book is run"), [] if current else [unrun]),
        *(checks.checks(run=run) if run and status != Status.FILED else ()),
    ]
    reached = _STEPS.index(Status(status)) if status in _STEPS else -1
    items += [
        Check(step.value, step.label, [] if n <= reached else [say("Not yet.")], "") for n, step in enumerate(_STEPS)
    ]
    return Checklist(as_of, due(institution=institution, as_of=as_of), status, filing, book, run, items)


_PAST = {
    "filings": "filings.filing",
    "periods": "approvals.period",
    "overrides": "approvals.override",
    "standing_changes": "approvals.standingchange",
    "permissions": "approvals.permission",
    "confirmations": "approvals.confirmation",
    "questions": "filings.question",
    "roles": "accounts.membership",
    "books": "portfolio.bookversion",
    "runs": "runs.run",
}
_BULKY = {"baseline", "patches", "inputs", "results", "batches", "libraries", "sources", "frozen", "tables"}


def state_on(*, institution: Institution, day: date) -> dict[str, list[dict[str, Any]]]:
    """Filings, periods, overrides and the rest as they stood at the end of a day (UTC), read from the audit trail.

    Each record has its audited fields as JSON holds them, with `id`, `label`, and the `action`, `actor` and `at` of the
    last event that recorded them. A book also has the `standing` that it had then.
    """
    if day > (today := timezone.localdate()):
        raise Invalid(say("{day} is still to come. Give {today} or an earlier day.", day=day, today=today), field="day")
    until = datetime.combine(day, time.max, UTC)
    events = Event.objects.filter(institution_id=institution.pk, at__lte=until)
    about = events.filter(subject_type__in=_PAST.values())
    latest = {(each.subject_type, int(each.subject_id)): (each, each.state) for each in about if each.state}
    state: dict[str, list[dict[str, Any]]] = {kind: [] for kind in _PAST.values()}
    names = subject_names(event for event, _ in latest.values())
    for (kind, number), (event, stored) in latest.items():
        last = {"id": number, "label": names[event.pk], "action": event.action, "actor": event.actor, "at": event.at}
        state[kind].append({name: value for name, value in stored.items() if name not in _BULKY} | last)
    books = book_standings(institution=institution, until=until)
    for book in state[_PAST["books"]]:
        book["standing"] = books.of(book["id"])
    return {name: state[kind] for name, kind in _PAST.items()}
