"""What someone should know, before and after they act, of the filings that their act reaches."""

from datetime import date

from django.db.models import QuerySet

from calculations.language import Day, say, together
from xvareg.accounts.models import Institution
from xvareg.approvals.models import Override
from xvareg.filings.models import UNDER_REVIEW, Filing, Status
from xvareg.portfolio.current import current_book

_AGAIN = say("It must then be sent back, and the book run and submitted again.")


def of_a_change(*, institution: Institution, starts: date, ends: date | None = None) -> list[str]:
    """For an override or a standing change that would come into force, or leave it, for those reporting dates."""
    reached = institution.filings.filter(as_of__range=(starts, ends or date.max)).reverse()
    stale = say("The {filing} is {status}, and this would make its run stale.") + " " + _AGAIN
    notices = [each.worded(stale) for each in reached.filter(status__in=UNDER_REVIEW)]
    locked = institution.periods.filter(locked=True).values("as_of")
    if filed := [Day(each.as_of) for each in reached.filter(status=Status.FILED, as_of__in=locked)]:
        notices.append(
            say("It reaches what is filed: {dates}. That changes only in a restatement.", dates=together(filed, ", "))
        )
    return notices


def of_an_override(override: Override) -> list[str]:
    """An edit reaches the dates of the version that it replaces, too."""
    terms = [each for each in (override, override.amended) if each]
    starts, ends = min(each.starts for each in terms), max(each.expires for each in terms)
    return of_a_change(institution=override.institution, starts=starts, ends=ends)


def of_another_book(*, institution: Institution, as_of: date) -> list[str]:
    """Before uploading another version of a date's book, or making one current."""
    return [_with_its_book(filing) for filing in _under_review(institution, as_of)]


def of_the_current_book(*, institution: Institution, as_of: date) -> list[str]:
    """After doing so."""
    book = current_book(institution=institution, as_of=as_of)
    return [_with_its_book(filing) for filing in _under_review(institution, as_of).exclude(run__book=book)]


def _under_review(institution: Institution, as_of: date) -> QuerySet[Filing]:
    return institution.filings.filter(as_of=as_of, status__in=UNDER_REVIEW)


def _with_its_book(filing: Filing) -> str:
    assert filing.run is not None
    stale = say(
        "The {filing} is {status} with version {number} of the book. While another version is current, its "
        "run is stale."
    )
    return together([filing.worded(stale, number=filing.run.book.number), _AGAIN])
