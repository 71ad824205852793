"""What was approved never changes: an edit is a new version, and a filing keeps the one that it used."""

import pytest
from django.db import DatabaseError, transaction

from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import Q3, Q4, TRADES, terms
from tests.xvareg.web.support import browser, link, text
from xvareg.accounts.errors import Conflict
from xvareg.approvals import overrides, versions
from xvareg.approvals.models import OverrideVersion
from xvareg.approvals.overrides import Attachment, approve_override
from xvareg.filings import checks, effects, sections, services
from xvareg.filings.materiality import register_of
from xvareg.operations.verification import check

pytestmark = pytest.mark.servers

RWA = 674_240  # worked in tests/xvareg/team.py. SMALL's exposure is 4,480, and it weighs 50% as A, 100% as BB.


def in_force(team, day=Q3):
    return [(each.number, each.revision) for each in versions.overrides_in_force(institution=team.bank, as_of=day)]


def edit(team, override, **changes):
    return effects.edit_override(actor=team.preparer, override=override, terms=terms(**changes))


def filed_with_override(team, **changes):
    run = team.close()
    override = team.override(**changes)
    return override, team.file(team.rerun(run))


def test_the_approved_version_stays_in_force_until_an_edit_is_approved(team):
    team.close()
    override = team.override()
    assert edit(team, override).revision == 1  # the same terms are no edit
    edit(team, override, value="B")
    edit(team, override, value="CCC")
    assert (override.status, override.amended.value, in_force(team)) == ("pending", "BB", [(1, 1)])
    with pytest.raises(Conflict, match="rejected or withdrawn first"):
        overrides.revoke_override(actor=team.approver, override=override, comment="Not now.")
    overrides.withdraw_override(actor=team.preparer, override=override)
    assert (override.status, override.value, override.approvers) == ("approved", "BB", [team.approver])
    approve_override(actor=team.second, override=edit(team, override, value="BBB"))
    assert in_force(team) == [(1, 4)]
    history = [(each.value, each.status) for each in override.versions.all()]
    assert history == [("BB", "superseded"), ("B", "superseded"), ("CCC", "withdrawn"), ("BBB", "approved")]
    assert check().ok
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        OverrideVersion.objects.update(value="AAA")


def test_a_filed_quarter_keeps_its_version_through_an_edit_that_is_rejected_or_leaves_it(team):
    override, filing = filed_with_override(team, expires=Q4, attachment=Attachment("first.txt", b"first"))
    edit(team, override, value="CCC", expires=Q4, attachment=Attachment("second.txt", b"second"))
    reader = browser(team.supervisor)
    opened = reader.get(link(reader.get(f"/test-bank/filings/{filing.pk}/"), "Override 1"))
    assert "Value BB In place of A" in text(opened)
    assert reader.get(link(opened, "first.txt")).content == b"first"
    overrides.reject_override(actor=team.approver, override=override, comment="Too harsh.")
    assert in_force(team) == in_force(team, Q4) == [(1, 1)]
    approve_override(actor=team.approver, override=edit(team, override, value="BBB", starts=Q4, expires=Q4))
    assert in_force(team, Q4) == [(1, 3)]
    services.restate_filing(actor=team.preparer, filing=filing, reason="Another matter.")
    restated = team.rerun(filing.run)
    assert restated.summary["rwa"] == pytest.approx(RWA + 2_240)
    assert [(each.revision, each.measured) for each in register_of(team.submit(restated).run).overrides] == [(1, True)]


def test_a_revoked_override_holds_its_filed_date_against_another_until_it_is_revoked_there(team):
    override, filing = filed_with_override(team)
    overrides.revoke_override(actor=team.approver, override=override, comment="The rating is back.")
    with pytest.raises(Conflict, match="2026-09-30 was filed with override 1"):
        team.propose(value="BBB")
    services.restate_filing(actor=team.preparer, filing=filing, reason="The rating was wrong.")
    overrides.revoke_override(actor=team.approver, override=override, comment="It was never right.")
    team.override(value="BBB")
    (shown,) = sections.register(team.rerun(filing.run)).blocks[0].rows.to_dict("records")
    assert (shown["change"], shown["was"]) == ("Rating of counterparty SMALL set to BBB", "A")


def test_two_that_an_earlier_release_let_change_one_value_block_submission(team, monkeypatch):
    run = team.close()
    monkeypatch.setattr(versions, "rival_of", lambda _: None)
    team.override(), team.override(value="BBB")
    with pytest.raises(checks.Blocked, match="The override 1 and the override 2 change the same value"):
        team.submit(team.rerun(run))


def test_a_filed_runs_register_has_the_approvals_and_effects_as_they_were_submitted(team):
    override, filing = filed_with_override(team)
    before = Caller(team.supervisor).get(f"runs/{filing.run_id}/overrides")
    assert (before["submitted"], before["threshold"], before["overrides"][0]["approvers"]) == (True, 0.01, ["approver"])
    Caller(team.second).post("overrides/1/versions/1/second")
    effects.assess_override(actor=team.approver, override=override)
    services.restate_filing(actor=team.preparer, filing=filing, reason="T2 was cancelled.")
    restated = team.file(team.close(trades=TRADES[::2]))
    assert Caller(team.supervisor).get(f"runs/{filing.run_id}/overrides") == before
    named = [sections.register(each.run).blocks[1].rows["approvers"][0] for each in (filing, restated)]
    assert named == ["Approver", "Approver and Second"]
    assert check().ok


def test_a_result_override_shows_the_calculated_figure_that_it_replaces(team):
    run = team.close()
    stated = [team.override("result", "ead", "T1", "500000"), team.override("result", "risk_weight", "GOOD", "20%")]
    expected = [{"T1": "448000"}, {"GOOD": "0.5"}]
    assert [each.assessment.replaced for each in stated] == expected
    assert [each.replaced for each in register_of(team.submit(team.rerun(run)).run).overrides] == expected


def test_so_does_one_of_more_rows_than_the_findings_name(team, monkeypatch):
    monkeypatch.setattr("calculations.core.findings.MOST_ROWS_NAMED", 1)
    names = ["T1", "T2", "T3"]
    run = team.close(trades=[TRADES[0] | {"trade_id": name} for name in names])
    charge = team.override("result", "k_cva", "", "1").assessment.replaced[""]
    assert float(charge) == pytest.approx(run.summary["k_cva"])
    override = team.override("result", "ead", "\n".join(names), "500000")
    measured = effects.assess_override(actor=team.preparer, override=override, run=team.rerun(run))
    assert measured.replaced == dict.fromkeys(names, "448000")


def test_the_api_answers_an_edit_of_an_old_version_with_both(team):
    team.close()
    edit(team, team.override(), value="B")
    mine = {"kind": "input", "target": "counterparties.rating", "scope": ["SMALL"], "value": "BBB"}
    mine |= {"reason": terms().reason, "starts": str(Q3), "expires": str(Q3), "revision": 1}
    refused = Caller(team.colleague).send("PUT", "overrides/1", mine)
    assert refused.status_code == 409
    assert refused.json()["differences"] == [{"field": "value", "saved": "B", "yours": "BBB"}]
    approver = Caller(team.approver)
    assert approver.get("overrides/1")["amends"]["value"] == "BB"
    assert approver.send("POST", "overrides/1/reject", {"comment": "No.", "revision": 1}).status_code == 409
    assert approver.post("overrides/1/reject", comment="No.")["value"] == "BB"
    assert [each["status"] for each in approver.get("overrides/1/versions")["items"]] == ["approved", "rejected"]
