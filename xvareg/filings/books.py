"""Withdrawing a wrong book, and making an earlier one current again. Nothing is deleted.

`seen` is the id of the version that the actor saw as current, or 0 for none. If another is now, nothing changes.
"""

from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import Actor, decision, permits, require_role
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Role
from xvareg.approvals.periods import require_open
from xvareg.approvals.proposals import why
from xvareg.filings.models import UNDER_REVIEW, Filing
from xvareg.portfolio import current
from xvareg.portfolio.current import BookStanding
from xvareg.portfolio.models import BookVersion
from xvareg.runs.models import UNFINISHED
from xvareg.runs.services import cancel_run


def check_make_current(*, actor: Actor, book: BookVersion) -> None:
    _check_open(actor, book)
    if current.book_standing(book) == BookStanding.CURRENT:
        raise Conflict(say("The {book} is already current.", book=book))


@decision
def make_current(*, actor: Actor, book: BookVersion, comment: str, seen: int | None = None) -> BookVersion:
    """Its runs count again, and those of the version that it supersedes are stale."""
    check_make_current(actor=actor, book=book)
    return _record(current.MADE_CURRENT, actor, book, comment, seen)


def check_withdraw(*, actor: Actor, book: BookVersion) -> None:
    _check_open(actor, book)
    if current.book_standing(book) == BookStanding.WITHDRAWN:
        raise Conflict(current.withdrawal(book))
    filings = Filing.objects.filter(run__book=book)
    if filed := filings.exclude(filed_at=None).first():
        raise Conflict(
            say(
                "The {book} was filed, in the {filing}, so it stays. Upload the right book in its place.",
                book=book,
                filing=filed,
            )
        )
    if filing := filings.filter(status__in=UNDER_REVIEW).first():
        raise Conflict(filing.worded(say("The {filing} is {status} with this book. Send it back first.")))


@decision
def withdraw(*, actor: Actor, book: BookVersion, comment: str, seen: int | None = None) -> BookVersion:
    """It and its runs leave every list, chart and queue. The version that was current before it, if any, is again."""
    check_withdraw(actor=actor, book=book)
    _record(current.WITHDRAWN, actor, book, comment, seen)
    for run in book.runs.filter(status__in=UNFINISHED):
        cancel_run(actor=actor, run=run)
    return book


def available_actions(*, actor: Actor, book: BookVersion) -> list[str]:
    moves = {"make_current": check_make_current, "withdraw": check_withdraw}
    return [name for name, check in moves.items() if permits(check, actor=actor, book=book)]


def what_stands(book: BookVersion) -> str:
    """Which version of the book's date is current, as a sentence."""
    now = current.current_book(institution=book.institution, as_of=book.as_of)
    if now is None:
        return say("{as_of} now has no book.", as_of=book.as_of)
    return say("The current book of {as_of} is version {number}.", as_of=book.as_of, number=now.number)


def _check_open(actor: Actor, book: BookVersion) -> None:
    require_role(actor=actor, institution=book.institution, roles=[Role.PREPARER])
    require_open(institution=book.institution, as_of=book.as_of)


def _record(action: str, actor: Actor, book: BookVersion, comment: str, seen: int | None) -> BookVersion:
    comment, before = why(comment), current.current_book(institution=book.institution, as_of=book.as_of)
    if seen is not None and seen != (before.pk if before else 0):
        raise Conflict(
            say("Someone changed the book since you saw it. {what_stands} Look again.", what_stands=what_stands(book))
        )
    was = {"current": before.number if before else None}
    audit.record(action, actor=actor, subject=book, before=was, comment=comment)
    return book
