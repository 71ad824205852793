"""E-mail to the people who must act, where an installation has a mail server. Each message is a job."""

import smtplib
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db.models import Q, QuerySet
from django.utils import timezone

from calculations.language import ENGLISH, localised, say, speaking
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.accounts.selectors import chosen_language, email_is_confirmed, home_of, members
from xvareg.audit.chain import storable
from xvareg.jobs.models import Job, Kind
from xvareg.jobs.services import Postponed, enqueue
from xvareg.logs import cause

TRIED_FOR = timedelta(days=1)
KEPT_FOR = timedelta(days=30)
PERMANENT = 500  # and above: the SMTP replies that ask for no second try (RFC 5321, 4.2.1)


def notify(*, people: Iterable[User], institution: Institution, subject: str, body: str, path: str = "") -> None:
    """Write to each person, if the transaction commits. A mail server never holds up or undoes a decision.

    The message is in each person's own language, and links to `path`, or else to the institution's start page.
    """
    reached = {person.email: person for person in people if _is_reached(person, institution)}
    for _, person in sorted(reached.items()):
        with speaking(chosen_language(person) or ENGLISH):
            message = {
                "subject": storable(" ".join(f"[{institution}] {localised(subject)}".split())),
                "body": storable(localised(body)),
                "path": path or f"/{institution.slug}/",
            }
        enqueue(kind=Kind.MAIL, institution=institution, user=person, title=say("Sending e-mail"), arguments=message)


def _is_reached(person: User, institution: Institution) -> bool:
    """A host's notices do not follow an address that only another institution's administrator vouches for."""
    return bool(person.email) and person.is_active and (email_is_confirmed(person) or home_of(person) == institution)


def deliver(job: Job, *, subject: str, body: str, path: str) -> None:
    """Raises Postponed while a later try may succeed, and otherwise Conflict."""
    if not (job.user and _is_reached(job.user, job.institution)):
        raise Conflict(say("The account was deactivated, or its address changed, before the message was sent."))
    if timezone.now() - job.created_at > TRIED_FOR:
        raise Conflict(
            say("It could not be sent within a day. {why}", why=job.fault or say("The site was not running."))
        )
    text = f"{body}\n\n{settings.SITE_URL}{path}\n" if settings.SITE_URL else f"{body}\n"
    try:
        send_mail(subject, text, None, [job.user.email])
    except smtplib.SMTPRecipientsRefused as error:
        raise _refusal(*next(iter(error.recipients.values()))) from None
    except smtplib.SMTPDataError as error:
        raise _refusal(error.smtp_code, error.smtp_error) from None
    except ValueError as error:
        raise Conflict(say("The message cannot be written to that address. {why}", why=cause(error))) from None
    except OSError as error:  # so each of the others would wait for the same time-out
        raise Postponed(say("The mail server failed. {why}", why=cause(error)), all_alike=True) from None


def _refusal(code: int, reply: bytes | str) -> Exception:
    reply = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    said = say("The mail server answered {code}: {reply}", code=code, reply=reply)
    return Conflict(said) if code >= PERMANENT else Postponed(said, all_alike=False)


def undelivered(*, institution: Institution) -> QuerySet[Job]:
    """The messages to its members that are waiting or were given up, newest first."""
    mail = Job.objects.filter(kind=Kind.MAIL, institution=institution, user__in=members(institution=institution))
    return mail.filter(Q(finished_at=None) | ~Q(error="")).select_related("user")


def forget_old_mail() -> None:
    Job.objects.filter(kind=Kind.MAIL, created_at__lt=timezone.now() - KEPT_FOR).delete()
