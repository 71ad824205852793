"""The notices, through a real SMTP server on loopback."""

import asyncio
import email
import email.policy
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from tests.xvareg.operations.servers import free_port
from tests.xvareg.web.support import browser, rows
from xvareg.accounts import mail
from xvareg.jobs import selectors
from xvareg.jobs.models import Job
from xvareg.operations.performing import perform

pytestmark = pytest.mark.servers


class Mailbox:
    """Takes every message, unless it `hangs` or has `replies` for some addresses."""

    def __init__(self):
        self.messages, self.replies, self.hangs, self.greeted = [], {}, False, 0

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        self.greeted += 1
        session.host_name = hostname
        while self.hangs:
            await asyncio.sleep(0.01)
        return responses

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @property
    def recipients(self):
        return [message["To"].partition("@")[0] for message in self.messages]


@pytest.fixture
def mailbox(settings):
    server = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    settings.EMAIL_BACKEND, settings.SITE_URL = "django.core.mail.backends.smtp.EmailBackend", "https://xvareg.example"
    settings.EMAIL_HOST, settings.EMAIL_PORT = server.hostname, server.port
    server.start()
    yield server.handler
    server.handler.hangs = False
    server.stop()


def work(after=timedelta()):
    """What the site's worker would do once that much time has passed."""
    for job in Job.objects.all():
        Job.objects.filter(pk=job.pk).update(due_at=job.due_at - after, created_at=job.created_at - after)
    while job := selectors.due(for_site=True).first():
        perform(job.pk)


def write(team, *people, subject="Hello"):
    mail.notify(people=people, institution=team.bank, subject=subject, body="Albarán 1\n.\nŁódź")


def undelivered(team):
    return [(row[0], *row[2:]) for row in rows(browser(team.administrator).get("/test-bank/mail/"))]


def test_a_decision_does_not_wait_for_a_server_that_hangs_and_its_notices_arrive_later(team, mailbox, settings):
    mailbox.hangs, settings.EMAIL_TIMEOUT = True, 0.2
    filing = team.submit(team.close())
    assert (filing.status, mailbox.greeted) == ("submitted", 0)
    work()
    assert (mailbox.greeted, mailbox.messages) == (1, [])  # one time-out, and not one for each message
    assert [(name, state, "timed out" in why) for name, state, why in undelivered(team)] == [
        ("Second", "queued", True),
        ("Approver", "queued", True),
    ]
    mailbox.hangs, settings.EMAIL_TIMEOUT = False, 30
    work(timedelta(seconds=30))
    assert mailbox.messages == []
    work(timedelta(seconds=31))
    work(timedelta(hours=2))
    assert mailbox.recipients == ["approver", "second"]
    assert mailbox.messages[0]["Subject"] == f"[Test Bank] The {filing} awaits approval"
    assert "https://xvareg.example/test-bank/" in mailbox.messages[0].get_content()


def test_a_refused_address_is_given_up_a_deferred_one_is_tried_for_a_day_and_the_rest_go(team, mailbox):
    mailbox.replies = {"approver@bank.example": "550 No such user", "second@bank.example": "451 Try later"}
    write(team, team.approver, team.second, team.signer)
    work()
    assert mailbox.recipients == ["signer"]
    assert undelivered(team) == [
        ("Second", "queued", "The mail server answered 451: Try later"),
        ("Approver", "failed", "The mail server answered 550: No such user"),
    ]
    work(timedelta(hours=25))
    assert undelivered(team)[0][1:] == (
        "failed",
        "It could not be sent within a day. The mail server answered 451: Try later",
    )
    Job.objects.filter(user=team.approver).update(created_at=timezone.now() - timedelta(days=31))
    mail.forget_old_mail()
    assert [row[0] for row in undelivered(team)] == ["Second"]


def test_users_text_arrives_as_text(team, mailbox):
    write(team, team.signer, subject="Albarán\r\nBcc: other@bank.example")
    work()
    (message,) = mailbox.messages
    assert (message["Subject"].strip(), message["Bcc"]) == ("[Test Bank] Albarán Bcc: other@bank.example", None)
    assert message.get_content().splitlines()[:3] == ["Albarán 1", ".", "Łódź"]


def test_nothing_goes_for_a_decision_that_was_undone_or_to_someone_who_has_left(team, mailbox):
    with transaction.atomic():
        write(team, team.approver)
        transaction.set_rollback(True)
    write(team, team.second, team.signer)
    User.objects.filter(username="second").update(is_active=False)
    work()
    assert mailbox.recipients == ["signer"]
