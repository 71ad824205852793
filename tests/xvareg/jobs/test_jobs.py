"""Long work as jobs. Nothing commits in these tests, so no worker hears of a job, and each test plays the worker."""

import io
from datetime import timedelta
from importlib import import_module

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.utils import timezone

from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import OPERATOR, TRADES
from tests.xvareg.web.support import book_files, browser, document, link, rows, submit, text
from xvareg.accounts.services import revoke_role
from xvareg.audit import blobs
from xvareg.audit.selectors import events_of
from xvareg.celery import SCHEDULE, app
from xvareg.filings import packs
from xvareg.filings import services as filings
from xvareg.jobs import dispatch, services
from xvareg.jobs.models import Job, Kind
from xvareg.operations import asking, recovery
from xvareg.operations.performing import perform
from xvareg.operations.verification import check
from xvareg.operations.work import WORK
from xvareg.portfolio.models import BookVersion
from xvareg.review import attributions
from xvareg.runs.models import Run

pytestmark = [pytest.mark.servers, pytest.mark.dialects]


class Death(BaseException):
    """A worker's, which nothing in it can catch."""


def die(*_, **__):
    raise Death


@pytest.fixture(autouse=True)
def _nothing_is_small(monkeypatch):
    monkeypatch.setattr_aside(asking, "SMALL_FILES", 0)
    monkeypatch.setattr_aside(asking, "SMALL_BOOK", 0)


def fall_silent():
    Job.objects.update(seen_at=timezone.now() - timedelta(hours=1))
    recovery.recover()


def done(job):
    perform(job.pk)
    job.refresh_from_db()
    return job


def polled(caller, asked):
    """The job of an answer to `job=true`, once a worker has done it."""
    assert (asked.status_code, asked.json()["status"], asked.json()["result"]) == (202, "queued", None), asked.content
    perform(asked.json()["id"])
    return caller.get(asked["Location"])


def load(team, **book):
    files = book_files(**book)
    return asking.to_load(
        actor=team.preparer, institution=team.bank, files=files, as_folder=True, settings={}, run=True
    )


@pytest.fixture
def approved(team):
    return filings.approve_filing(actor=team.approver, filing=team.submit(team.close()))


def test_an_upload_waits_for_a_worker_and_its_page_then_leads_to_the_run(team):
    client = browser(team.preparer)
    waiting = submit(client, "/test-bank/upload/", upload=book_files())
    address, job = document(waiting).get_element_by_id("progress").get("hx-get"), Job.objects.get()
    assert ("Waiting for a worker 0% done" in text(waiting), BookVersion.objects.exists()) == (True, False)
    assert b"0% done" in client.get(address).content
    with team.committing(execute=True):
        perform(job.pk)
    arrived = client.get(client.get(address, headers={"HX-Request": "true"})["HX-Redirect"])
    # 1.4 × 0.5% × 1,000,000 × (1 − e^−0.15) / 0.05, worked separately
    assert "version 1 is stored" in text(arrived)
    assert "Exposure at default 19,501" in text(arrived)
    assert not [name for name in default_storage.listdir("uploads")[1] if name.startswith(job.upload)]
    assert [event.action for event in events_of(job)] == ["job.requested", "job.completed"]
    assert check().ok


def test_a_refused_books_findings_are_there_for_whoever_comes_later(team):
    job = done(load(team, trades=[trade(notional="lots")]))
    colleague = browser(team.colleague)
    page = colleague.get(link(colleague.get("/test-bank/jobs/"), job.title))
    assert [row[:4] for row in rows(page) if row[0] == "error"] == [["error", "trades.csv", "2", "notional"]]
    refusal = Caller(team.supervisor).get(f"jobs/{job.pk}")["refusal"]
    assert (refusal["status"], "lots" in [each["value"] for each in refusal["findings"]]) == (422, True)
    assert not BookVersion.objects.exists()


def test_a_quarter_closes_through_jobs_that_answer_as_their_routes_do(team, monkeypatch):
    monkeypatch.setattr(packs, "draft_pack", lambda **_: {"report.pdf": b""})
    before, preparer, signer = team.close(), Caller(team.preparer), Caller(team.signer)
    override = team.override()

    def result(caller, method, path, **body):
        job = polled(caller, caller.send(method, f"{path}?job=true", body))
        assert (job["status"], job["percent"]) == ("completed", 100), job
        return job["result"]

    uploaded = polled(
        preparer,
        preparer.client.post(
            "/api/institutions/test-bank/books?job=true", {"files": book_files({"as_of": "2026-12-31"})}
        ),
    )
    assert preparer.get(f"books/{uploaded['result']['book']}")["as_of"] == "2026-12-31"
    assert result(preparer, "POST", f"overrides/{override.number}/assess") == {"override": override.number}
    with team.committing(execute=True):
        run = Run.objects.get(pk=result(preparer, "POST", "runs", book=before.book_id)["run"])
    run.refresh_from_db()
    assert result(preparer, "POST", f"runs/{run.pk}/replay").items() >= preparer.post(f"runs/{run.pk}/replay").items()
    assert result(preparer, "GET", f"runs/{run.pk}/files")["files"] == ["report.pdf"]
    assert result(preparer, "POST", "audit/verify")["ok"]
    verdict = result(signer, "POST", "verify", report=io.BytesIO(b"%PDF"))
    assert (verdict["ok"], verdict["faults"]) == (False, signer.post("verify", report=io.BytesIO(b"%PDF"))["faults"])

    team.explain_all(run)
    assert result(preparer, "POST", f"runs/{run.pk}/submit") == {"filing": team.bank.filings.get().pk}
    filing = filings.approve_filing(actor=team.approver, filing=team.bank.filings.get())
    stale = signer.send("POST", f"filings/{filing.pk}/sign?job=true", {"revision": filing.revision - 1})
    assert stale.status_code == 409
    assert result(signer, "POST", f"filings/{filing.pk}/sign", revision=filing.revision) == {"filing": filing.pk}
    assert signer.get(f"filings/{filing.pk}")["status"] == "signed"

    file = SimpleUploadedFile("fx.csv", b"currency,rate\nUSD,0.9\n")
    replaced = result(preparer, "POST", f"books/{uploaded['result']['book']}/replace", file=file, table="fx")
    assert preparer.get(f"books/{replaced['book']}")["row_counts"]["fx"] == 1
    assert check().ok


def test_asking_twice_is_one_job_and_a_second_message_finds_nothing_to_do(team):
    job = load(team)
    assert load(team) == job
    for _ in range(2):
        perform(job.pk)
    assert (Run.objects.count(), Job.objects.get().attempt) == (1, 1)


@pytest.mark.parametrize("after", ["xvareg.runs.services._start", "xvareg.jobs.services.complete"])
def test_the_upload_of_a_worker_that_died_makes_one_book_and_one_run(team, monkeypatch, after):
    job = load(team)
    with monkeypatch.context() as patch, pytest.raises(Death):
        patch.setattr(after, die)
        perform(job.pk)
    fall_silent()
    assert (done(job).status, job.losses, BookVersion.objects.count(), Run.objects.count()) == ("completed", 1, 1, 1)


def test_a_signature_is_made_once_and_only_while_the_signer_and_the_worker_both_may(team, approved, monkeypatch):
    job, sign = asking.to_sign(actor=team.signer, filing=approved), packs.final_pack

    def outcome(meanwhile, *, before=lambda: None):
        with transaction.atomic(), monkeypatch.context() as patch:
            patch.setattr(packs, "final_pack", lambda **given: (meanwhile(), sign(**given))[1])
            before()
            found = done(job).status, job.error, team.bank.filings.get().status
            transaction.set_rollback(True)
        return found

    def revoke():
        revoke_role(actor=OPERATOR, institution=team.bank, user=team.signer, role="signer")

    def send_back():
        filings.send_back(actor=team.approver, filing=team.bank.filings.get(), comment="Wait.")

    assert outcome(die, before=revoke) == (
        "failed",
        "signer asked for this, and no longer has the role that it needs.",
        "approved",
    )
    status, error, filing = outcome(die, before=send_back)
    assert (status, "Someone acted" in error, filing) == ("failed", True, "draft")
    assert outcome(fall_silent) == ("queued", "", "approved")  # so a worker that comes back late decides nothing

    with monkeypatch.context() as patch, pytest.raises(Death):
        patch.setattr(services, "complete", die)
        perform(job.pk)
    fall_silent()
    assert (done(job).status, approved.steps.filter(action="signed").count()) == ("completed", 1)


def test_a_role_that_goes_while_a_book_is_read_stores_nothing(team, monkeypatch):
    job, put = load(team), blobs.put_all

    def revoking(files):
        team.preparer.memberships.update(revoked_at=timezone.now())
        return put(files)

    monkeypatch.setattr(blobs, "put_all", revoking)
    assert ("no longer has the role" in done(job).error, BookVersion.objects.exists()) == (True, False)


def test_a_job_or_an_upload_that_was_altered_is_not_done(team):
    job = load(team)
    Job.objects.update(user=team.colleague)
    assert "The trail does not record" in done(job).error
    job = load(team)
    with default_storage.open(f"uploads/{job.upload}-{job.arguments['files'][0][1]}", "ab") as file:
        file.write(b"\n")
    assert "no longer in the file store as it was sent" in done(job).error
    assert not BookVersion.objects.exists()


def test_a_lost_message_is_sent_again_and_three_lost_workers_fail_the_job(team, monkeypatch):
    job, sent = asking.to_verify_trail(actor=team.signer, institution=team.bank), []
    monkeypatch.setattr(dispatch, "send_on_commit", sent.extend)
    recovery.recover()
    assert sent == []
    fall_silent()
    assert sent == [job]
    monkeypatch.setattr("xvareg.operations.work.verify_trail", die)
    for _ in range(recovery.MOST_LOSSES):
        with pytest.raises(Death):
            perform(job.pk)
        fall_silent()
    assert "3 workers in turn were lost while verifying the audit trail" in text(
        browser(team.signer).get(f"/test-bank/jobs/{job.pk}/")
    )


def test_a_job_that_no_worker_takes_says_which_to_start(team, settings, monkeypatch):
    monkeypatch.setattr(dispatch, "broker_fault", lambda: "")
    mine = {"actor": team.signer, "institution": team.bank}
    asking.to_verify_trail(**mine)
    asking.to_verify_report(**mine, report=SimpleUploadedFile("report.pdf", b"%PDF"))
    services.enqueue(kind=Kind.MAIL, institution=team.bank, title="Sending e-mail", arguments={})
    watchdog, settings.PATIENCE_SECONDS = recovery.Watchdog(), 1e-9
    for _ in range(2):
        watchdog.check()
    errors = dict(Job.objects.values_list("kind", "error"))
    assert errors["verify_trail"].endswith("Start one with `xvareg worker`.")
    assert (errors["verify_report"].endswith("`xvareg worker --site`."), errors["mail"]) == (True, "")


def test_a_comparison_shows_its_totals_meanwhile_is_tried_again_on_request_and_is_then_kept(team, monkeypatch):
    before, after = team.close(trades=TRADES[:1]), team.close(trades=TRADES[:2])
    client, address = browser(team.signer), f"/test-bank/compare/?before={before.pk}&after={after.pk}"
    waiting = client.get(address)
    assert "Waiting for a worker 0% done" in text(waiting)
    assert "Trades 1 2 +1" in text(waiting)
    with monkeypatch.context() as patch:
        patch.setattr(attributions, "_by_cause", lambda *_: 1 / 0)
        perform(Job.objects.get().pk)
    assert client.get(document(waiting).get_element_by_id("progress").get("hx-get"))["HX-Refresh"] == "true"
    failed = client.get(address)
    assert "ZeroDivisionError" in text(failed)
    client.get(link(failed, "Try again"))
    perform(Job.objects.first().pk)
    monkeypatch.setattr(attributions, "_by_cause", die)
    assert "New trades 448,000" in text(browser(team.approver).get(address))  # 1.4 × 32% × 1,000,000
    causes = Caller(team.approver).get(f"runs/{before.pk}/compare/{after.pk}")
    assert ({each["cause"]: each["ead"] for each in causes}["New trades"], Job.objects.count()) == (
        pytest.approx(448_000),
        2,
    )


def test_every_kind_has_its_work_and_every_released_task_its_name():
    for module in app.conf.include:
        import_module(module)
    released = {
        "runs": "perform",
        "filings": "daily assess review_corrections review_run",
        "operations": "observe_coverage verify_trail",
    }
    names = {f"xvareg.{part}.tasks.{name}" for part, listed in released.items() for name in listed.split()}
    assert names | {Job.task} | {entry["task"] for entry in SCHEDULE.values()} <= set(app.tasks)
    assert set(WORK) == set(Kind)
