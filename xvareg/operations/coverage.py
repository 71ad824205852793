"""The month-end observation of IMM coverage, which RTS 526/2014, Art. 3 wants at least monthly."""

from datetime import date, timedelta

from calculations.book.model import Book
from calculations.core.findings import BookRefused
from calculations.language import say
from calculations.rulebooks.selection import in_force, load_rulebook
from xvareg import audit
from xvareg.accounts.access import Operator
from xvareg.accounts.errors import Refused
from xvareg.accounts.models import Institution
from xvareg.audit.selectors import search
from xvareg.portfolio.current import current_books
from xvareg.portfolio.selectors import book_of
from xvareg.runs.coverage import monthly_coverage
from xvareg.runs.models import Run
from xvareg.runs.services import start_run

SCHEDULER = Operator("command:(scheduler)")  # it starts runs, as only a preparer or an operator may
MONTHS_BACK = 6  # the two-quarter rule looks no further
LAST_DAYS = timedelta(days=6)  # a month-end book may be dated on the last business day
GRACE = timedelta(days=5)


def observe_month_ends(*, today: date) -> list[Run]:
    """Run each recent month-end book that has not been run, and record a month that has no observation.

    An observation is never made up from an older book.
    """
    started = []
    for institution in Institution.objects.all():
        observed = {each.date.replace(day=1) for each in monthly_coverage(institution=institution)}
        for end in _month_ends(today):
            if end.replace(day=1) not in observed and (run := _observe(institution, end, today)):
                started.append(run)
    return started


def _month_ends(today: date) -> list[date]:
    ends = [today.replace(day=1) - timedelta(days=1)]
    while len(ends) < MONTHS_BACK:
        ends.insert(0, ends[0].replace(day=1) - timedelta(days=1))
    return ends


def _observe(institution: Institution, end: date, today: date) -> Run | None:
    latest = current_books(institution=institution).filter(as_of__lte=end).first()
    if latest is None or not book_of(latest)["netting_sets"]["imm"].any():
        return None
    reason = say("No book is loaded for this month-end.")
    if latest.as_of >= end - LAST_DAYS:
        reason = say("Its book has no completed run.")
        if not latest.runs.exists():
            try:
                return start_run(actor=SCHEDULER, book=latest)
            except (BookRefused, Refused) as refusal:
                reason = str(refusal).partition("\n")[0]
    if not _must_observe(book_of(latest), end):
        return None
    if today > end + GRACE and not search(institution=institution, action="coverage.missed", text=str(end)).exists():
        audit.record("coverage.missed", actor=SCHEDULER, institution=institution, month_end=end, reason=reason)
    return None


def _must_observe(book: Book, end: date) -> bool:
    name = book.settings["rulebook"] or in_force(end)
    return name is not None and load_rulebook(name, end)["coverage.binding"]
