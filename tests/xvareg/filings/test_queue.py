from datetime import date

import pytest
from django.core import mail
from django.urls import reverse

from tests.xvareg.team import Q3
from tests.xvareg.web.support import browser, text
from xvareg import queue
from xvareg.accounts import mail as mailing
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.approvals.overrides import approve_override
from xvareg.filings import services
from xvareg.review import questions

pytestmark = pytest.mark.servers


def kinds(team, user, today=date(2026, 7, 1)):
    return [task.kind for task in queue.work_queue(user=user, institution=team.bank, today=today)]


def test_the_queue_follows_the_work(team):
    run, people = team.close(), (team.preparer, team.approver, team.signer)
    assert [kinds(team, each) for each in people] == [["quarter"], [], []]
    filing = team.submit(run)
    assert [kinds(team, each) for each in people] == [[], ["filing"], []]
    services.approve_filing(actor=team.approver, filing=filing)
    assert [kinds(team, each) for each in people] == [[], [], ["filing"]]


def test_an_override_waits_only_for_those_who_may_approve_it(team):
    both, _ = team.hire("both", "preparer", "approver"), team.close()
    with team.committing(execute=True):
        override = team.propose(actor=both, scope="GOOD")
    assert [message.to for message in mail.outbox] == [["approver@bank.example"], ["second@bank.example"]]
    approve_override(actor=team.approver, override=override)
    assert ["override" in kinds(team, each) for each in (both, team.approver, team.second)] == [False, False, True]
    approve_override(actor=team.second, override=override)
    assert "override" in kinds(team, both, today=Q3)


def test_reminders_start_near_the_due_date_and_go_once_a_day(team):
    team.close()
    with team.committing(execute=True):
        sent = [queue.send_reminders(today=date(2026, *day)) for day in ((10, 20), (11, 2), (11, 2))]
    assert (sent, len(mail.outbox)) == ([0, 2, 0], 2)
    assert "due 2026-11-11" in mail.outbox[0].body


def test_only_the_eus_rules_set_a_due_date(team):
    def dues():
        return [task.due for task in queue.work_queue(user=team.preparer, institution=team.bank)]

    team.close(settings={"rulebook": "basel"})
    assert dues() == [None]
    page = text(browser(team.preparer).get(reverse("quarter", args=[team.bank.slug, Q3])))
    assert "set no date" in page
    assert "overdue" not in page
    team.close()
    assert dues() == [date(2026, 11, 11)]


def test_a_failing_mail_server_undoes_nothing(team, monkeypatch, caplog):
    def fail(*_):
        raise ConnectionRefusedError

    monkeypatch.setattr(mailing, "send_mail", fail)
    with team.committing(execute=True):
        assert team.propose().status == "pending"
    assert "will be tried again. The mail server failed" in caplog.text


def test_a_supervisors_question_is_answered_on_the_record(team):
    asked = {"run": team.close(), "table": "counterparties", "key": "GOOD", "figure": "rwa", "text": "Why 50%?"}
    with pytest.raises(NotAllowed):
        questions.ask_question(actor=team.preparer, **asked)
    for field in ("table", "key", "figure"):
        with pytest.raises(Invalid):
            questions.ask_question(actor=team.supervisor, **asked | {field: "nothing"})
    question = questions.ask_question(actor=team.supervisor, **asked)
    assert (question.value, kinds(team, team.signer)) == (pytest.approx(224_000), ["question"])
    assert questions.reply(actor=team.preparer, question=question, text="It is rated A.").status == "answered"
    assert (kinds(team, team.signer), kinds(team, team.supervisor)) == ([], ["question"])
    assert questions.reply(actor=team.supervisor, question=question, text="By whom?").status == "open"
    with pytest.raises(NotAllowed):
        questions.close_question(actor=team.preparer, question=question)
    questions.close_question(actor=team.supervisor, question=question)
    with pytest.raises(Conflict):
        questions.reply(actor=team.preparer, question=question, text="More.")
