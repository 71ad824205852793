import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from calculations.core.findings import Finding, Severity
from calculations.language import localised, speaking
from tests.xvareg.team import OPERATOR, PARTIES, Q2, Q3, Q4, TRADES
from xvareg import audit
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.approvals import overrides
from xvareg.filings import checks, restatements, selectors, services
from xvareg.filings.models import Filing
from xvareg.operations.verification import check
from xvareg.review import findings

pytestmark = pytest.mark.servers

LARGER = [TRADES[0] | {"notional": 2_000_000}, *TRADES[1:]]


def add_findings(monkeypatch, *found):
    """Give every run these findings, as (severity, code, subject)."""
    made = [
        Finding(severity=Severity(severity), code=code, subject=subject, message=code)
        for severity, code, subject in found
    ]
    monkeypatch.setattr(findings, "findings_of", lambda run: made)


def test_a_filing_goes_from_draft_to_filed_and_locks_its_period(team):
    run = team.close()
    assert [each.name for each in selectors.checklist(institution=team.bank, as_of=Q3).items if not each.done][-4:] == [
        "submitted",
        "approved",
        "signed",
        "filed",
    ]
    filing = team.file(run)
    assert [step.action for step in filing.steps.all()] == ["opened", "submitted", "approved", "signed", "filed"]
    assert all(each.done for each in selectors.checklist(institution=team.bank, as_of=Q3).items)
    for attempt in (team.close, lambda: team.close(actor=OPERATOR), lambda: team.rerun(run), lambda: team.submit(run)):
        with pytest.raises(Conflict, match="the period is locked"):
            attempt()
    assert check().ok


def test_no_step_can_be_skipped_or_repeated(team):
    filing = team.submit(team.close())
    moves = [
        (services.approve_filing, team.approver),
        (services.sign_filing, team.signer),
        (services.file_filing, team.signer),
    ]
    for due, actor in moves:
        for move, other in (each for each in moves if each[0] is not due):
            with pytest.raises(Conflict, match="cannot be"):
                move(actor=other, filing=filing)
        due(actor=actor, filing=filing)
    with pytest.raises(Conflict):
        services.send_back(actor=team.approver, filing=filing, comment="Too late.")


@pytest.mark.parametrize("part", ["ran it", "ran it at the command line", "submitted it", "submitted it before"])
def test_whoever_prepared_it_neither_approves_nor_signs(team, part):
    every = team.hire("every", "preparer", "approver", "signer")
    run = team.close(actor={"ran it": every, "ran it at the command line": "command:every@server"}.get(part))
    team.explain_all(run)
    filing = services.submit_filing(actor=every if "submitted" in part else team.preparer, run=run)
    if part == "submitted it before":
        services.send_back(actor=every, filing=filing, comment="You do it.")
        filing = team.submit(run)
    with pytest.raises(NotAllowed, match="You worked on"):
        services.approve_filing(actor=every, filing=filing)
    services.approve_filing(actor=team.approver, filing=filing)
    with pytest.raises(NotAllowed, match="You worked on"):
        services.sign_filing(actor=every, filing=filing)


def test_sending_back_takes_a_reason_and_voids_the_signatures(team):
    filing = team.sign(team.close())
    with pytest.raises(Invalid):
        services.send_back(actor=team.approver, filing=filing, comment="")
    services.send_back(actor=team.approver, filing=filing, comment="A trade is missing.")
    assert (filing.status, filing.approver, filing.signer, filing.pack) == ("draft", None, None, {})


def test_an_approver_cannot_approve_a_run_that_replaced_the_one_they_saw(team):
    filing = team.submit(team.close())
    seen = filing.revision
    services.send_back(actor=team.preparer, filing=filing, comment="Another run.")
    filing = team.submit(team.close(trades=LARGER))
    with pytest.raises(Conflict, match="since you saw it"):
        services.approve_filing(actor=team.approver, filing=filing, revision=seen)


@pytest.mark.django_db(transaction=True)
def test_of_two_who_act_at_once_only_one_wins(team):
    number, start, outcomes = team.submit(team.close()).pk, threading.Barrier(3), []

    def act(move, actor):
        filing = Filing.objects.get(pk=number)
        start.wait()
        try:
            outcomes.append(move(actor=actor, filing=filing, comment="Mine.").status)
        except Conflict:
            outcomes.append("lost")
        finally:
            connection.close()

    racers = [
        (services.approve_filing, team.approver),
        (services.approve_filing, team.second),
        (services.send_back, team.signer),
    ]
    threads = [threading.Thread(target=act, args=each) for each in racers]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    filing = Filing.objects.get()
    assert sorted(outcomes) == [filing.status, "lost", "lost"]
    assert filing.steps.count() == 3


def test_a_stale_run_stops_at_every_step(team):
    run = team.close()
    override = team.override()
    with pytest.raises(checks.Blocked, match="stale"):
        team.submit(run)
    filing = team.sign(team.rerun(run))
    overrides.revoke_override(actor=team.approver, override=override, comment="Wrong.")
    with pytest.raises(checks.Blocked, match="stale"):
        services.file_filing(actor=team.preparer, filing=filing)


def test_an_indicative_run_cannot_be_approved(team):
    filing = team.submit(team.close(settings={"rulebook": "indicative"}))
    with pytest.raises(checks.Blocked, match="not for filing"):
        services.approve_filing(actor=team.approver, filing=filing)


def test_an_error_blocks_submission_however_it_is_explained(team, monkeypatch):
    run = team.close()
    add_findings(monkeypatch, ("error", "some.error", "T1"))
    findings.explain(actor=team.preparer, run=run, code="some.error", subject=None, text="Known.")
    with pytest.raises(checks.Blocked, match=r"some\.error"):
        team.submit(run)


def test_a_ledger_break_blocks_approval(team):
    filing = team.submit(team.close(ledger=[{"measure": "trades", "amount": 4}]))
    with pytest.raises(checks.Blocked, match="ledger"):
        services.approve_filing(actor=team.approver, filing=filing)


def test_a_validation_error_blocks_approval(team, monkeypatch):
    add_findings(monkeypatch, ("error", "validation.error", "v1"))
    with pytest.raises(checks.Blocked, match="cannot be approved"):
        services.approve_filing(actor=team.approver, filing=team.submit(team.close()))


def test_a_validation_warning_needs_an_explanation_that_another_accepts(team, monkeypatch):
    both, run = team.hire("both", "preparer", "approver"), team.close()
    add_findings(monkeypatch, ("warning", "validation.warning", "v1"))
    explanation = findings.explain(actor=both, run=run, code="validation.warning", subject="v1", text="Rounding.")
    filing = team.submit(run)
    with pytest.raises(checks.Blocked, match="must accept"):
        services.approve_filing(actor=team.approver, filing=filing)
    with pytest.raises(NotAllowed):
        findings.accept_explanation(actor=both, run=run, explanation=explanation)
    with pytest.raises(Conflict, match="Send it back"):
        findings.explain(actor=both, run=run, code="validation.warning", subject="v1", text="Something else.")
    findings.accept_explanation(actor=team.approver, run=run, explanation=explanation)
    assert services.approve_filing(actor=team.approver, filing=filing).status == "approved"


def test_explanations_carry_forward_by_code_and_subject(team, monkeypatch):
    earlier, later = team.close(Q2), team.close(Q3)
    add_findings(monkeypatch, ("warning", "odd", "T1"), ("warning", "odd", "T2"), ("note", "fine", ""))
    findings.explain(actor=team.preparer, run=earlier, code="odd", subject="T1", text="", owner=team.colleague)
    with pytest.raises(checks.Blocked, match="Explain 2 warnings of the kind “Odd”"):
        services.submit_filing(actor=team.preparer, run=earlier)
    findings.explain(actor=team.colleague, run=earlier, code="odd", subject=None, text="Old trades.")
    add_findings(monkeypatch, ("warning", "odd", "T2"), ("warning", "odd", "T3"), ("warning", "other", "T2"))
    reviewed = findings.reviewed_findings(run=later)[:3]
    assert [(each.text, each.carried, each.owner) for each in reviewed] == [
        ("Old trades.", True, team.colleague),
        *[("", False, None)] * 2,
    ]


def test_a_restatement_keeps_the_old_version_lists_what_changed_and_flags_the_next_quarter(team):
    first, following = team.file(team.close(Q2)), team.file(team.close(Q3))
    waiting = team.close(Q4)
    with pytest.raises(Invalid):
        services.restate_filing(actor=team.preparer, filing=first, reason="")
    services.restate_filing(actor=team.preparer, filing=first, reason="T1 was half its size.")
    with pytest.raises(Conflict, match="already under way"):
        services.restate_filing(actor=team.colleague, filing=first, reason="Again.")
    with pytest.raises(Conflict, match="needs a new run"):
        team.submit(first.run)
    second = team.file(team.close(Q2, trades=LARGER))
    first.refresh_from_db()
    assert (first.status, second.status, second.version, bool(first.pack)) == ("superseded", "filed", 2, True)
    changed = restatements.changed_figures(filing=second).query("figure == 'ead'")
    assert list(changed["key"]) == ["", "CP", "T1"]
    assert list(changed["change"]) == pytest.approx([448_000] * 3)
    (flag,) = selectors.open_flags(institution=team.bank)
    assert (flag.filing, flag.cause) == (following, second)
    with speaking("es"):
        assert localised(changed["label"].iloc[-1]) == "Exposición en caso de impago"
        assert "del 30/06/2026 (versión 2): Exposición en caso de impago, APR" in localised(flag.message)
    assert not checks.stale_reasons(run=waiting)
    restatements.clear_flag(actor=team.approver, flag=flag, comment="Only the comparative moves.")
    assert not selectors.open_flags(institution=team.bank)
    assert check().ok


@pytest.mark.slow
def test_a_quarter_filed_ahead_of_the_one_before_is_flagged_if_that_then_changes(team):
    team.close(Q2)
    ahead, late = team.file(team.close(Q3)), team.file(team.close(Q2, trades=LARGER))
    assert [(flag.filing, flag.cause) for flag in selectors.open_flags(institution=team.bank)] == [(ahead, late)]


def test_whoever_loaded_an_earlier_version_of_the_book_does_not_approve_a_later_one(team):
    both = team.hire("both", "preparer", "approver")
    team.close(actor=both)
    with pytest.raises(NotAllowed, match="You worked on"):
        services.approve_filing(actor=both, filing=team.submit(team.close(trades=LARGER)))


@pytest.mark.slow
def test_a_restatement_that_changes_no_figure_flags_nothing(team):
    first, _ = team.file(team.close(Q2)), team.file(team.close(Q3))
    services.restate_filing(actor=team.preparer, filing=first, reason="A name was missing.")
    second = team.file(team.close(Q2, counterparties=[PARTIES[0] | {"name": "Named"}, *PARTIES[1:]]))
    assert restatements.changed_figures(filing=second).empty
    assert not selectors.open_flags(institution=team.bank)


@pytest.mark.slow
def test_an_open_quarter_must_be_run_again_after_the_one_before_is_restated(team):
    first, run = team.file(team.close(Q2)), team.close(Q3)
    services.restate_filing(actor=team.preparer, filing=first, reason="T1.")
    team.file(team.close(Q2, trades=LARGER))
    with pytest.raises(checks.Blocked, match="does not start from"):
        team.submit(run)


def test_abandoning_a_restatement_locks_the_period_again(team):
    first = team.file(team.close())
    second = services.restate_filing(actor=team.preparer, filing=first, reason="Perhaps.")
    services.abandon_restatement(actor=team.preparer, filing=second, comment="It was right.")
    assert selectors.current_filing(institution=team.bank, as_of=Q3) == first
    with pytest.raises(Conflict, match="locked"):
        team.close()


@pytest.mark.slow
def test_the_state_on_a_past_date_is_as_it_then_was(team, monkeypatch):
    filing, now = team.file(team.close()), timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=2))
    services.restate_filing(actor=team.preparer, filing=filing, reason="T1.")
    team.file(team.close(trades=LARGER))

    def statuses(days):
        state = selectors.state_on(institution=team.bank, day=now.date() + timedelta(days=days))
        return [each["status"] for each in state["filings"]]

    assert [statuses(-1), statuses(1), statuses(2)] == [[], ["filed"], ["superseded", "filed"]]


def test_a_run_stays_in_the_past_state_after_an_event_that_changed_nothing(team):
    run = team.close()
    audit.record("run.replayed", actor=team.supervisor, subject=run)
    (found,) = selectors.state_on(institution=team.bank, day=timezone.now().date())["runs"]
    assert (found["id"], found["status"]) == (run.pk, "completed")
