import re
import subprocess
import sys
from datetime import date

import pytest

from tests.support import ROOT, row
from tests.xvareg.team import OPERATOR, PARTIES, Q2, Q3, Q4, TRADES, terms
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.accounts.services import create_user, revoke_role, set_materiality
from xvareg.approvals import overrides
from xvareg.approvals.models import Override
from xvareg.approvals.overrides import Attachment, approve_override
from xvareg.audit import blobs
from xvareg.filings import checks, effects, services
from xvareg.operations.verification import check
from xvareg.portfolio.selectors import book_of
from xvareg.runs.selectors import quarter_of

pytestmark = pytest.mark.servers

EAD, RWA = 900_480, 674_240  # worked in tests/xvareg/team.py


@pytest.mark.parametrize(
    ("change", "ead", "rwa"),
    [
        (("input", "counterparties.rating", "GOOD", "Ba2"), 0, 224_000),
        (("input", "trades.mtm", "T1\nT2", "1000"), 2_800, 2_100),
        (("exclusion", "", "T2", ""), -448_000, -224_000),
        (("parameter", "saccr.alpha", "", "1.54"), 0.1 * EAD, 0.1 * RWA),
        (("result", "ead", "T1", "500000"), 52_000, 52_000),
        (("result", "risk_weight", "CP", "150%"), 0, 224_000),
    ],
)
def test_the_effect_shown_is_the_effect_had(team, change, ead, rwa):
    before = team.close()
    override = team.override(*change)
    assert (override.assessment.changes["ead"], override.assessment.changes["rwa"]) == pytest.approx((ead, rwa))
    after = team.rerun(before)
    assert (after.summary["ead"], after.summary["rwa"]) == pytest.approx((EAD + ead, RWA + rwa))
    assert override.assessment.after["capital"] == pytest.approx(after.summary["k_ccr"] + after.summary["k_cva"])


def test_the_upload_is_never_altered(team):
    run = team.close()
    team.override()
    run = team.rerun(run)
    assert row(quarter_of(run).results, "counterparties", "SMALL")["rating"] == "BB"
    assert row(book_of(run.book), "counterparties", "SMALL")["rating"] == "A"
    assert run.patches["overrides"][0]["replaced"] == {"SMALL": "A"}
    assert check().ok


def test_a_pending_override_does_nothing(team):
    run = team.close()
    team.propose()
    assert not checks.stale_reasons(run=run)
    assert team.rerun(run).summary["rwa"] == pytest.approx(RWA)


@pytest.mark.parametrize("part", ["author", "owner", "former owner", "editor", "author of the renewed"])
def test_nobody_approves_their_own_work(team, part):
    team.close()
    both = team.hire("both", "preparer", "approver")
    override = team.propose(actor=both if "author" in part else None, owner=both if "owner" in part else team.colleague)
    if part in ("editor", "former owner"):
        editor = both if part == "editor" else team.preparer
        effects.edit_override(actor=editor, override=override, terms=terms(value="B", owner=team.colleague))
    if part == "author of the renewed":
        approve_override(actor=team.approver, override=override)
        override = effects.renew_override(actor=team.colleague, override=override, expires=Q4, reason="Still so.")
    assert "approve" not in overrides.available_actions(actor=both, override=override)
    with pytest.raises(NotAllowed, match="You worked on"):
        approve_override(actor=both, override=override)


def test_nor_through_an_account_that_they_made(team):
    team.close()
    puppet = create_user(actor=team.administrator, institution=team.bank, username="puppet", role="approver")
    revoke_role(actor=OPERATOR, institution=team.bank, user=team.administrator, role="administrator")
    team.grant(team.administrator, "preparer")
    with pytest.raises(NotAllowed, match="Your role was granted"):
        approve_override(actor=puppet, override=team.propose(actor=team.administrator))


def test_only_an_approver_approves(team):
    team.close()
    override = team.propose()
    for actor in (OPERATOR, team.colleague, team.signer, team.supervisor, team.administrator):
        with pytest.raises(NotAllowed):
            approve_override(actor=actor, override=override)
    with pytest.raises(NotAllowed):
        team.propose(actor=OPERATOR, scope="CP")


def test_a_material_override_needs_two_different_approvers(team):
    team.close()
    assert team.propose().approvals_needed == 1
    override = approve_override(actor=team.approver, override=team.propose(scope="GOOD"))
    assert override.status == "pending"
    with pytest.raises(Conflict, match="second approver"):
        approve_override(actor=team.approver, override=override)
    assert approve_override(actor=team.second, override=override).status == "approved"


def test_the_threshold_is_the_institutions(team):
    team.close()
    set_materiality(actor=team.administrator, institution=team.bank, share=0.003)  # 2,240 / 674,240 is 0.33%
    assert team.propose().approvals_needed == 2


@pytest.mark.slow
def test_an_override_that_grows_material_needs_its_second_approver_before_submission(team):
    team.close()
    override = team.override()
    run = team.close(trades=[*TRADES[:2], TRADES[2] | {"notional": 1_000_000}])
    with pytest.raises(checks.Blocked, match="has become material"):
        team.submit(run)
    approve_override(actor=team.second, override=override)
    assert team.submit(run).status == "submitted"


def test_no_approval_without_a_calculated_effect(team):
    override = team.propose()
    with pytest.raises(Conflict, match="has not been calculated"):
        approve_override(actor=team.approver, override=override)
    team.close()
    effects.assess_override(actor=team.approver, override=override)
    assert approve_override(actor=team.approver, override=override).decisions.get().assessment.changes[
        "rwa"
    ] == pytest.approx(2_240)


def test_a_worker_calculates_the_effect_on_a_large_book(team, monkeypatch):
    team.close()
    monkeypatch.setattr(effects, "MOST_TRADES_AT_ONCE", 2)
    with team.committing(execute=True):
        override = team.propose()
        assert override.assessment is None
    assert override.assessment.changes["rwa"] == pytest.approx(2_240)


def test_that_task_goes_to_the_installations_broker_whatever_was_imported_first():
    check = "from xvareg.filings.tasks import assess; assert assess.app.main == 'xvareg', assess.app"
    subprocess.run([sys.executable, "-c", check], cwd=ROOT, check=True)


def test_an_edit_is_approved_afresh_and_is_not_approved_unseen(team):
    run = team.close()
    override = team.override()
    run, seen = team.rerun(run), Override.objects.get()
    effects.edit_override(actor=team.preparer, override=override, terms=terms(value="B"))
    assert (override.status, override.approvers) == ("pending", [])
    assert not checks.stale_reasons(run=run)
    with pytest.raises(Conflict, match="edited since you saw it"):
        approve_override(actor=team.approver, override=seen)
    approve_override(actor=team.approver, override=override)
    assert "override 1 changed" in checks.stale_reasons(run=run)[0]
    assert override.assessment.replaced == {"SMALL": "A"}


@pytest.mark.parametrize("ending", ["reject", "withdraw"])
def test_a_rejected_or_withdrawn_override_is_over(team, ending):
    team.close()
    override, actor = team.propose(), team.approver if ending == "reject" else team.preparer
    getattr(overrides, f"{ending}_override")(actor=actor, override=override, comment="Not needed.")
    assert not overrides.available_actions(actor=team.preparer, override=override)
    with pytest.raises(Conflict):
        approve_override(actor=team.second, override=override)


@pytest.mark.slow
def test_it_applies_to_its_dates_and_is_renewed_afresh(team):
    team.close()
    override = team.override()
    assert overrides.expire_overrides(today=Q3) == []
    assert overrides.expire_overrides(today=date(2026, 10, 1)) == [override]
    runs = [team.close(day) for day in (Q2, Q3, Q4)]
    assert [run.summary["rwa"] for run in runs] == pytest.approx([RWA, RWA + 2_240, RWA])
    renewal = effects.renew_override(actor=team.preparer, override=override, expires=Q4, reason="Still so.")
    assert (renewal.status, renewal.renewals, renewal.starts) == ("pending", 1, date(2026, 10, 1))
    with pytest.raises(Conflict, match="already continued"):
        effects.renew_override(actor=team.preparer, override=override, expires=Q4, reason="Again.")
    approve_override(actor=team.approver, override=renewal)
    assert team.rerun(runs[2]).summary["rwa"] == pytest.approx(RWA + 2_240)


def test_proposing_it_anew_does_not_hide_a_renewal(team):
    team.close()
    first = team.override()
    again, other = team.propose(starts=Q4, expires=Q4), team.propose(scope="CP", starts=Q4, expires=Q4)
    assert [(each.renews, each.renewals) for each in (again, other)] == [(first, 1), (None, 0)]


def test_an_approval_slipped_into_the_database_fails_verification(team):
    team.close()
    override = approve_override(actor=team.approver, override=team.propose(scope="GOOD"))
    assert check().ok
    override.decisions.create(revision=1, verdict="approved", actor=team.second)
    assert re.match(r"Decision \d+ is in no event", check().fault)


@pytest.mark.slow
def test_revoking_spares_filed_quarters_until_it_is_repeated_in_a_restatement(team):
    run = team.close()
    override = team.override(expires=Q4)
    filing = team.file(team.rerun(run))
    overrides.revoke_override(actor=team.approver, override=override, comment="The rating is back.")
    assert team.close(Q4).summary["rwa"] == pytest.approx(RWA)
    assert "revoke" not in overrides.available_actions(actor=team.approver, override=override)
    services.restate_filing(actor=team.preparer, filing=filing, reason="Another matter.")
    assert team.rerun(run).summary["rwa"] == pytest.approx(RWA + 2_240)
    overrides.revoke_override(actor=team.approver, override=override, comment="It was never right.")
    assert team.rerun(run).summary["rwa"] == pytest.approx(RWA)


@pytest.mark.slow
def test_a_row_that_has_left_the_book_is_noted_and_refuses_nothing(team):
    team.close()
    team.override("result", "ead", "T3", "5000", expires=Q4)
    found = quarter_of(team.close(Q4, trades=TRADES[:2], counterparties=PARTIES[:2])).results["findings"]
    assert list(found.loc[found["code"] == "override.unused", "subject"]) == ["T3"]


def test_two_overrides_cannot_change_one_value_at_once(team):
    team.close()
    team.propose(expires=Q4)
    with pytest.raises(Conflict, match="changes the same thing"):
        team.propose(scope="CP\nSMALL", starts=Q4, expires=Q4)


def test_bad_terms_are_refused_by_field_and_not_stored(team):
    team.close()
    cases = [
        ("kind", {"kind": "guess"}),
        ("target", {"target": "counterparties.counterparty"}),
        ("target", {"target": "trades.excluded", "scope": "T1"}),
        ("target", {"kind": "setting", "target": "as_of", "scope": ""}),
        ("scope", {"scope": ""}),
        ("scope", {"scope": "NOBODY"}),
        ("scope", {"kind": "parameter", "target": "saccr.alpha"}),
        ("value", {"value": "excellent"}),
        ("value", {"kind": "parameter", "target": "saccr.alpha", "scope": "", "value": "-1"}),
        ("reason", {"reason": " "}),
        ("reason", {"reason": "a\0b"}),
        ("expires", {"expires": Q2}),
        ("owner", {"owner": team.supervisor}),
        ("attachment", {"attachment": Attachment("empty.pdf", b"")}),
    ]
    for field, given in cases:
        with pytest.raises(Invalid) as refusal:
            team.propose(**given)
        assert refusal.value.field == field, given
    assert not Override.objects.exists()


def test_an_attachment_keeps_its_content_and_only_its_own_name(team):
    override = team.propose(attachment=Attachment("..\\..\\notes/memo\n.txt", b"memo"))
    assert (override.attachment_name, blobs.get(override.attachment)) == ("memo.txt", b"memo")


def test_a_revoked_override_does_not_return_in_a_quarter_that_was_filed_without_it(team):
    filing = team.file(run := team.close())
    overrides.revoke_override(actor=team.approver, override=team.override(), comment="Proposed in error.")
    services.restate_filing(actor=team.preparer, filing=filing, reason="Another matter.")
    assert team.rerun(run).summary["rwa"] == pytest.approx(RWA)
