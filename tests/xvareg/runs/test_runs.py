import os
from contextlib import nullcontext
from datetime import date, timedelta

import pandas as pd
import pytest
from django.contrib.auth.models import User
from django.db import DatabaseError, transaction
from django.utils import timezone

from calculations import engine
from calculations.book.reading import read_book
from calculations.core.findings import Severity
from calculations.stages.stage import Stage
from tests.support import EXAMPLES, make_book, run_book, trade, write_book
from tests.xvareg.audit.tampering import tamper
from tests.xvareg.runs.expected import result_hash
from xvareg.accounts.access import Operator
from xvareg.accounts.errors import Conflict, NotFound
from xvareg.approvals.periods import lock_period
from xvareg.audit import blobs
from xvareg.audit.selectors import events_of, search
from xvareg.jobs import dispatch
from xvareg.operations import recovery
from xvareg.operations.coverage import observe_month_ends
from xvareg.operations.verification import check, verify_trail
from xvareg.runs import code, jobs, selectors
from xvareg.runs.coverage import monthly_coverage, quarterly_coverage
from xvareg.runs.models import Job, Run
from xvareg.runs.packs import seal_draft
from xvareg.runs.replay import replay_run
from xvareg.runs.services import cancel_run, close_book, load_book, start_run

pytestmark = [pytest.mark.servers, pytest.mark.django_db]

OPERATOR = Operator.current()
IMM = {
    "netting_sets": [{"netting_set": "N", "counterparty": "CP", "imm": "yes"}],
    "exposures": [
        {"netting_set": "N", "time": t, "ee": 10, "stressed_ee": 10, "discount_factor": 1} for t in ("1Y", "3Y")
    ],
}


@pytest.fixture
def queued(tmp_path):
    """A run whose message is never sent, since a test's transaction never commits."""
    return close_book(actor=OPERATOR, path=write_book(tmp_path))


def add_stage(monkeypatch, stage):
    monkeypatch.setattr(engine, "STAGES", (Stage("Added", stage), *engine.STAGES))


def test_a_run_gives_what_calculate_gives_and_records_each_step(close):
    run = close()
    assert run.result_hash == result_hash(make_book())
    pd.testing.assert_frame_equal(selectors.quarter_of(run).results["trades"], run_book()["trades"])
    assert [event.action for event in events_of(run)] == ["run.requested", "run.started", "run.completed"]
    assert (run.percent, run.summary["notional"], run.jobs.count()) == (100, 1_000_000, 0)
    assert selectors.quarter_of(run).results["trades"] is selectors.quarter_of(Run.objects.get()).results["trades"]
    assert check().ok


def test_an_institutions_first_run_records_its_parameters_as_later_ones_do(close):
    first, second = close({"saccr.alpha": "1.2"}), close({"saccr.alpha": "1.2"})
    assert first.patches == second.patches
    assert "saccr.alpha" in str(first.patches["source"])


def test_batches_done_in_any_order_give_what_calculate_gives():
    book = EXAMPLES / "valuation-hull-white" / "book"
    run = close_book(actor=OPERATOR, path=book, settings={"paths": "256"})
    last = run.jobs.get(kind="calculate")
    jobs.perform(last.pk)
    assert run.jobs.get(kind="calculate").state == "blocked"
    for job in [*run.jobs.filter(kind="simulate").reverse(), last]:
        jobs.perform(job.pk)
    run.refresh_from_db()
    assert run.result_hash == result_hash(read_book(book, settings={"paths": "256"}))
    assert len(selectors.batches_of(run)) >= 1
    assert replay_run(actor=OPERATOR, run=run).identical


@pytest.mark.parametrize("harm", [None, "missing", "altered"])
def test_workers_take_the_prices_of_the_check_if_they_are_whole(
    harm, settings, monkeypatch, django_capture_on_commit_callbacks
):
    book, given = EXAMPLES / "valuation-hull-white" / "book", {"paths": "64"}
    expected = result_hash(read_book(book, settings=given))
    run = close_book(actor=OPERATOR, path=book, settings=given)
    file = settings.HOME / "files" / "prices" / run.jobs.first().prices
    if harm == "missing":
        file.unlink()
    elif harm == "altered":
        file.write_bytes(file.read_bytes()[:-9])
    else:
        monkeypatch.setattr("calculations.pricing.prices.price_trades", None)
    with django_capture_on_commit_callbacks(execute=True):
        for job in list(run.jobs.all()):
            jobs.perform(job.pk)
    assert (Run.objects.get().result_hash, file.exists()) == (expected, False)


def test_prices_stay_while_a_run_may_need_them(settings, django_capture_on_commit_callbacks):
    first, second = (close_book(actor=OPERATOR, path=EXAMPLES / "valuation-hull-white" / "book") for _ in range(2))
    folder = settings.HOME / "files" / "prices"
    files = [folder / name for name in (second.jobs.first().prices, "of a run being recorded", "abandoned")]
    for file in files[1:]:
        file.touch()
    for file in files[::2]:
        os.utime(file, (0, 0))
    for run, left in ((first, [True, True, False]), (second, [False, True, False])):
        with django_capture_on_commit_callbacks(execute=True):
            cancel_run(actor=OPERATOR, run=run)
        assert [file.exists() for file in files] == left


def test_a_failed_calculation_fails_the_run_which_cannot_be_signed(close, monkeypatch):
    def connect(calc):
        raise ValueError("no luck at postgresql://bank:hunter22@db/x")

    add_stage(monkeypatch, connect)
    run = close()
    assert (run.status, run.error) == (
        "failed",
        "Failed while calculating. ValueError: no luck at postgresql://bank:***@db/x",
    )
    with pytest.raises(Conflict, match="failed"):
        seal_draft(actor=OPERATOR, run=run)
    assert check().ok


def test_a_late_refusal_keeps_its_findings(close, monkeypatch):
    add_stage(monkeypatch, lambda calc: calc.report(Severity.ERROR, "late", "Too late.", table="trades", row=2))
    run = close()
    assert run.status == "failed"
    assert "trades.csv row 2: Too late." in map(str, selectors.refusal_findings(run))


def test_cancelling_stops_the_worker_at_its_next_step(queued, monkeypatch):
    reached = []
    add_stage(monkeypatch, reached.append)
    add_stage(monkeypatch, lambda calc: cancel_run(actor=OPERATOR, run=queued))
    jobs.perform(queued.jobs.get().pk)
    assert (Run.objects.get().status, reached) == ("cancelled", [])
    with pytest.raises(Conflict):
        cancel_run(actor=OPERATOR, run=queued)


def test_a_stranger_can_do_nothing(queued):
    stranger = User.objects.create_user("stranger")
    for act in (cancel_run, replay_run, seal_draft):
        with pytest.raises(NotFound):
            act(actor=stranger, run=queued)
    with pytest.raises(NotFound):
        start_run(actor=stranger, book=queued.book)


def test_a_worker_of_another_release_does_not_calculate(queued, monkeypatch):
    monkeypatch.setattr(code, "CODE_VERSION", "9.9.9+other")
    jobs.perform(queued.jobs.get().pk)
    assert "its worker has 9.9.9+other" in Run.objects.get().error


def test_only_the_latest_attempt_reports(queued, monkeypatch):
    def fall_silent(calc):
        Job.objects.update(seen_at=timezone.now() - timedelta(hours=1))
        recovery.recover()

    job = queued.jobs.get()
    with monkeypatch.context() as patch:
        patch.setattr(engine, "STAGES", (*engine.STAGES, Stage("Last", fall_silent)))
        jobs.perform(job.pk)
    assert (Run.objects.get().status, queued.jobs.get().state) == ("running", "ready")
    jobs.perform(job.pk)
    jobs.perform(job.pk)
    assert [event.action for event in events_of(queued)][2:] == ["run.requeued", "run.completed"]


def test_a_message_is_sent_again_only_once_it_is_overdue(queued, monkeypatch):
    sent = []
    monkeypatch.setattr(dispatch, "send_on_commit", sent.extend)
    recovery.recover()
    assert not sent
    Job.objects.update(seen_at=timezone.now() - timedelta(hours=1))
    recovery.recover()
    recovery.recover()
    assert sent == [queued.jobs.get()]


def test_a_run_that_no_worker_takes_fails(queued, settings, monkeypatch):
    monkeypatch.setattr(dispatch, "broker_fault", lambda: "")
    watchdog = recovery.Watchdog()
    watchdog.check()
    assert Run.objects.get().status == "queued"
    settings.PATIENCE_SECONDS = 1e-9
    watchdog.check()
    assert "No worker took the run" in Run.objects.get().error


def test_settings_of_a_run_leave_its_book_alone(close, django_capture_on_commit_callbacks):
    first = close()
    with django_capture_on_commit_callbacks(execute=True):
        second = start_run(actor=OPERATOR, book=first.book, settings={"saccr.alpha": "2.8"})
    second.refresh_from_db()
    assert second.summary["ead"] == pytest.approx(2 * first.summary["ead"])
    assert (second.book, second.options) == (first.book, {"saccr.alpha": "2.8"})


def test_movements_start_from_the_filed_run_of_the_last_quarter(close):
    filed = close({"as_of": "2026-06-30"}, trades=[trade(mtm=11)])
    close({"as_of": "2026-06-30"}, trades=[trade(mtm=22)])
    close({"as_of": "2026-07-31"}, trades=[trade(mtm=33)])

    def opening_mtm(run):
        previous = selectors.quarter_of(run).book["previous"]
        return previous.query("measure == 'mtm' and table != 'counterparties'")["value"].unique().tolist()

    assert opening_mtm(close()) == [22]
    lock_period(actor=OPERATOR, institution=filed.institution, as_of=filed.as_of, filed_run=str(filed.pk))
    assert opening_mtm(close()) == [11]
    assert opening_mtm(close(previous=[{"date": "2026-03-31", "table": "summary", "measure": "mtm", "value": 5}])) == [
        5
    ]
    assert opening_mtm(close({"institution": "Other Bank"})) == []


def test_a_quarter_averages_the_stored_month_ends(close):
    inside = [trade(f"I{n}", netting_set="N") for n in range(3)]
    close({"as_of": "2026-07-31"}, trades=[*inside, trade()], **IMM)  # 1 of 4 trades is outside the model
    close({"as_of": "2026-08-31"}, trades=[inside[0], trade()], **IMM)  # 1 of 2
    run = close(trades=inside, **IMM)  # 0 of 3
    months = monthly_coverage(institution=run.institution)
    assert [(month.date.month, month.trade_ratio) for month in months] == [(7, 0.25), (8, 0.5), (9, 0)]
    (quarter,) = quarterly_coverage(institution=run.institution)
    assert (quarter.quarter, quarter.trade_ratio, quarter.breach) == ("2026Q3", 0.25, True)
    tamper("UPDATE runs_quarterlycoverage SET breach = false")
    assert "breach is False" in check().fault


def test_replay_shows_what_a_corrected_formula_changes(close, monkeypatch):
    run = close()
    assert replay_run(actor=OPERATOR, run=run).identical
    add_stage(monkeypatch, lambda calc: calc.measures.update(notional=7))
    monkeypatch.setattr(code, "CODE_VERSION", "9.9.9+corrected")
    replay = replay_run(actor=OPERATOR, run=run)
    assert not replay.agrees
    assert "summary notional value: stored 1000000.0, now 7.0" in map(str, replay.differences)
    assert events_of(run).last().details["code_version"] == "9.9.9+corrected" != run.code_version


def test_a_finished_run_is_final_and_later_events_do_not_vouch_for_a_change(close):
    run = close()
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Run.objects.update(summary={})
    tamper("""UPDATE runs_run SET summary = '{"trades": 2}'""")
    replay_run(actor=OPERATOR, run=run)
    assert check().fault.startswith(f"Run {run.pk} was altered: summary")


def test_an_edit_to_a_waiting_run_is_not_vouched_for_by_its_later_events(queued):
    Run.objects.update(actor="someone else")
    cancel_run(actor=OPERATOR, run=queued)
    assert check().fault.startswith(f"Run {queued.pk} was altered: actor is 'someone else'")


def test_an_altered_result_is_named_to_its_own_institution_only(close, settings):
    other, run = close({"institution": "Other Bank"}), close(trades=[trade("ONLY-IN-THIS-TEST")])
    file = settings.HOME / "files" / blobs.name_of(run.results["trades.parquet"])
    file.write_bytes(file.read_bytes() + b" ")
    assert verify_trail(actor=OPERATOR, institution=run.institution).fault.startswith(
        f"trades.parquet in the results of run {run.pk}"
    )
    assert verify_trail(actor=OPERATOR, institution=other.institution).fault.startswith("Another institution's")


def test_the_scheduler_runs_a_month_end_book_and_records_a_month_without_one(
    tmp_path, django_capture_on_commit_callbacks
):
    folder = write_book(tmp_path, {"as_of": "2026-07-31", "rulebook": "crr2"}, trades=[trade(netting_set="N")], **IMM)
    institution = load_book(actor=OPERATOR, path=folder).institution
    for _ in range(2):
        with django_capture_on_commit_callbacks(execute=True):
            observe_month_ends(today=date(2026, 9, 10))
    assert Run.objects.get().actor == "command:(scheduler)"
    assert [month.date for month in monthly_coverage(institution=institution)] == [date(2026, 7, 31)]
    assert search(institution=institution, action="coverage.missed").get().details["month_end"] == "2026-08-31"


def test_no_observation_is_missed_under_a_rulebook_that_asks_for_none(close):
    run = close({"as_of": "2026-07-31"}, trades=[trade(netting_set="N")], **IMM)
    observe_month_ends(today=date(2026, 9, 10))
    assert not search(institution=run.institution, action="coverage.missed").exists()


def test_a_failure_that_the_database_could_not_take_is_named_when_the_run_is_given_up(queued, monkeypatch, settings):
    def full(*_, **__):
        raise DatabaseError("No space left on device")

    settings.LEASE_SECONDS = 1e-9
    for _ in range(recovery.MOST_LOSSES):
        with monkeypatch.context() as disk, pytest.raises(DatabaseError):
            disk.setattr(jobs.outcomes, "end", full)
            disk.setattr(jobs.leases, "heartbeat", lambda *_: nullcontext())
            jobs.perform(queued.jobs.get().pk)
        recovery.recover()
    assert "after this: DatabaseError: No space left on device" in Run.objects.get().error
