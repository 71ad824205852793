"""What people do between asking for a job and a worker doing it."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.jobs.test_jobs import _nothing_is_small, done, load  # noqa: F401
from tests.xvareg.team import Q3
from tests.xvareg.web.support import browser, text
from xvareg.audit import blobs
from xvareg.audit.selectors import events_of
from xvareg.audit.services import witnessed_by
from xvareg.filings import books
from xvareg.filings import services as filings
from xvareg.jobs.models import Job
from xvareg.operations import asking
from xvareg.operations.verification import check
from xvareg.portfolio.current import current_book
from xvareg.portfolio.selectors import book_of

pytestmark = [pytest.mark.servers, pytest.mark.dialects]


def send(team, notional):
    return load(team, trades=[trade(notional=notional)])


def current(team, table="trades", column="notional"):
    return book_of(current_book(institution=team.bank, as_of=Q3))[table][column].iloc[-1]


def test_the_book_that_was_sent_last_stands_in_whatever_order_the_workers_finish(team):
    first, second, third = (send(team, notional) for notional in (1, 2, 3))
    assert [done(job).status for job in (first, third, second)] == ["completed", "completed", "failed"]
    assert "version 2 current after this was sent, so nothing was stored" in second.error
    assert (current(team), team.bank.books.count(), team.bank.runs.count()) == (3, 2, 2)
    assert check().ok


def test_the_right_book_sent_again_after_a_wrong_one_stands(team):
    jobs = [send(team, notional) for notional in (1, 2, 1)]
    assert [done(job).status for job in jobs] == ["completed"] * 3
    assert current(team) == 1


def test_going_back_to_a_book_outranks_a_waiting_upload_and_withdrawing_one_does_not(team):
    first, second = (done(send(team, notional)) and team.bank.books.first() for notional in (1, 2))
    waiting = send(team, 3)
    books.make_current(actor=team.colleague, book=first, comment="The first was right.")
    assert (done(waiting).error.startswith("colleague made"), current(team)) == (True, 1)
    waiting = send(team, 3)
    books.withdraw(actor=team.colleague, book=second, comment="It is wrong.")
    assert (done(waiting).status, current(team)) == ("completed", 3)


def test_a_waiting_table_joins_a_later_one_but_does_not_replace_its_own_correction(team):
    book = team.close().book

    def replace(table, content):
        return asking.to_replace(actor=team.preparer, book=book, table=table, file=SimpleUploadedFile("t.csv", content))

    parties = b"counterparty,class,rating\nCP,corporate,A\nGOOD,corporate,A\nSMALL,corporate,B\n"
    ratings, wrong = replace("counterparties", parties), replace("fx", b"currency,rate\nUSD,9\n")
    right = replace("fx", b"currency,rate\nUSD,0.9\n")
    assert [done(job).status for job in (right, wrong, ratings)] == ["completed", "failed", "completed"]
    assert (current(team, "fx", "rate"), current(team, "counterparties", "rating")) == (0.9, "B")


def test_a_waiting_submission_does_not_undo_a_sending_back(team):
    first = team.close()
    team.override()
    again = Caller(team.preparer).send("POST", f"runs/{first.pk}/again?job=true", {}).json()
    with team.committing(execute=True):
        done(Job.objects.get(pk=again["id"]))
    run = team.bank.runs.first()
    waiting = asking.to_submit(actor=team.colleague, run=run)
    filings.send_back(actor=team.approver, filing=team.submit(run), comment="T2 is missing.")
    assert done(waiting).error.startswith("approver sent the filing for 2026-09-30 back while this waited")
    assert team.bank.filings.get().status == "draft"


def test_its_asker_can_cancel_a_job_until_it_takes_effect(team, monkeypatch):
    job, client = send(team, 1), browser(team.preparer)
    assert Caller(team.colleague).send("POST", f"jobs/{job.pk}/cancel", {}).status_code == 403
    assert "Cancel the job" in text(client.get(f"/test-bank/jobs/{job.pk}/"))
    assert "preparer cancelled it." in text(client.post(f"/test-bank/jobs/{job.pk}/cancel/", follow=True))
    assert (done(job).status, events_of(job).last().actor) == ("failed", "preparer")

    begun, put = send(team, 1), blobs.put_all
    with monkeypatch.context() as patch:
        patch.setattr(blobs, "put_all", lambda files: (cancel(team, begun), put(files))[1])
        assert (done(begun).error, team.bank.books.exists()) == ("preparer cancelled it.", False)

    stored, answers = send(team, 1), []
    monkeypatch.setattr("xvareg.runs.services.freeze", lambda _: answers.append(cancel(team, stored)) or {})
    done(stored)
    assert "has already taken effect" in answers[0]["detail"]
    assert check().ok


def cancel(team, job):
    """As another process would, whose events the worker does not witness."""
    with witnessed_by(lambda _: None):
        return Caller(team.preparer).send("POST", f"jobs/{job.pk}/cancel", {}).json()


def test_the_verdict_on_a_report_is_for_whoever_sent_it(team):
    report = SimpleUploadedFile("another-bank.pdf", b"%PDF")
    job = done(asking.to_verify_report(actor=team.supervisor, institution=team.bank, report=report))
    for person, status in ((team.supervisor, 200), (team.preparer, 403)):
        assert Caller(person).send("GET", f"jobs/{job.pk}").status_code == status
        assert browser(person).get(f"/test-bank/jobs/{job.pk}/").status_code == status
