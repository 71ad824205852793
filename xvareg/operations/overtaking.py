"""A job is done later than it was asked for. It must not undo what someone decided in between."""

from django.db.models import QuerySet

from calculations.language import say
from xvareg.accounts.errors import Conflict
from xvareg.audit.models import Event
from xvareg.audit.selectors import events_of
from xvareg.filings.models import Filing
from xvareg.jobs.models import BOOK_KINDS, Job, Kind
from xvareg.jobs.selectors import request_of
from xvareg.mappings.replacing import content_of
from xvareg.portfolio.current import LOADED, MADE_CURRENT, RELOADED
from xvareg.portfolio.models import BookVersion


def require_not_overtaken(job: Job, event: Event) -> None:
    """`event` is one that the job has just recorded. A merge and a signature carry their filing's revision instead."""
    if event.action in (LOADED, RELOADED):
        _require_no_later_book(job, event)
    elif event.action == "filing.submitted":
        filing = Filing.objects.get(pk=event.subject_id)
        if sent_back := _since_asked(job, events_of(filing)).filter(action="filing.sent_back").last():
            raise Conflict(
                say(
                    "{actor} sent the {filing} back while this waited. Read why, and submit again.",
                    actor=sent_back.actor,
                    filing=filing,
                )
            )


def _since_asked(job: Job, events: QuerySet[Event]) -> QuerySet[Event]:
    asked = request_of(job)
    assert asked is not None  # or the job would not have been begun
    return events.filter(pk__gt=asked.pk)


def _require_no_later_book(job: Job, event: Event) -> None:
    """The book that was sent last stands, in whatever order the workers finish."""
    stored = BookVersion.objects.get(pk=event.subject_id)
    versions = {str(each.pk): each for each in job.institution.books.filter(as_of=stored.as_of)}
    since = _since_asked(job, events_of(*versions.values())).filter(pk__lt=event.pk)
    if not (choices := list(since.filter(action__in=(LOADED, RELOADED, MADE_CURRENT)))):
        return
    ahead = Job.objects.filter(institution=job.institution, kind__in=BOOK_KINDS, pk__lt=job.pk)
    sent_before = {number for recorded in ahead.values_list("recorded", flat=True) for number in recorded.values()}
    last = next((each for each in reversed(choices) if each.pk not in sent_before), None)
    if last and (chosen := versions[last.subject_id]) != stored and not _keeps(job, chosen):
        raise Conflict(
            say(
                "{actor} made the {book} current after this was sent, so nothing was stored. Send it again if "
                "it should take that one's place.",
                actor=last.actor,
                book=chosen,
            )
        )


def _keeps(job: Job, chosen: BookVersion) -> bool:
    """One table goes into whichever version is current, so it undoes only a later change of that table."""
    if job.kind != Kind.REPLACE:
        return False
    seen, table = BookVersion.objects.get(pk=job.arguments["book"]), job.arguments["table"]
    return content_of(chosen, table) == content_of(seen, table)
