"""The team's commentary on a quarter. Submission fixes the latest revision, which is then approved and signed."""

from datetime import date

from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import Actor, as_user, decision, is_operator, require_role
from xvareg.accounts.errors import Conflict, NotFound
from xvareg.accounts.models import Institution, Role
from xvareg.approvals.periods import require_open
from xvareg.audit.services import actor_name
from xvareg.filings.models import UNDER_REVIEW, Commentary, Status
from xvareg.filings.texts import as_written
from xvareg.runs.models import Run


def latest(*, institution: Institution, as_of: date) -> Commentary | None:
    return Commentary.objects.filter(institution=institution, as_of=as_of).select_related("author").last()


def of_date(*, institution: Institution, as_of: date) -> Commentary | None:
    """That of the filing once it is submitted, and till then the latest."""
    filing = institution.filings.filter(as_of=as_of).exclude(status=Status.ABANDONED).first()
    if filing and filing.status != Status.DRAFT:
        return filing.commentary
    return latest(institution=institution, as_of=as_of)


def of_run(run: Run) -> Commentary | None:
    filing = run.filings.exclude(status__in=[Status.DRAFT, Status.ABANDONED]).first()
    return filing.commentary if filing else of_date(institution=run.institution, as_of=run.as_of)


def check_write(*, actor: Actor, institution: Institution, as_of: date) -> None:
    require_role(actor=actor, institution=institution, roles=[Role.PREPARER])
    if not institution.books.filter(as_of=as_of).exists():
        raise NotFound(say("There is no book for {as_of}. Upload it first.", as_of=as_of))
    require_open(institution=institution, as_of=as_of)
    if filing := institution.filings.filter(as_of=as_of, status__in=UNDER_REVIEW).first():
        raise Conflict(filing.worded(say("The {filing} is {status}. Send it back before you change the commentary.")))


@decision
def write(*, actor: Actor, institution: Institution, as_of: date, text: str, revision: int | None) -> Commentary | None:
    """Replace the `revision` that the actor saw, which is 0 if they saw none. A blank text takes the commentary out.

    The command line has seen none. It gives None, and may replace only what the command line wrote.
    """
    check_write(actor=actor, institution=institution, as_of=as_of)
    text, last = as_written(text), latest(institution=institution, as_of=as_of)
    if text == (last.text if last else ""):
        return last
    if last and revision is None and last.text and not is_operator(last.actor):
        raise Conflict(say("{author} wrote the commentary on the site. Change it there.", author=last.author_name))
    present = last.revision if last else 0
    if revision not in (None, present):
        message = say("The commentary is at revision {present}, and you saw {seen}. Read it, and send yours again.")
        raise Conflict(message.format(present=present, seen=revision))
    written = Commentary.objects.create(
        institution=institution,
        as_of=as_of,
        revision=present + 1,
        text=text,
        author=as_user(actor),
        actor=actor_name(actor),
    )
    audit.record("commentary.written", actor=actor, subject=written)
    return written
