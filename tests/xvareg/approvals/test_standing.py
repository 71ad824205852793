import pytest

from tests.support import row
from tests.xvareg.team import PARTIES, Q2, Q3, Q4
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.approvals import proposals
from xvareg.approvals.permissions import propose_permission
from xvareg.filings import checks, sections, standing
from xvareg.runs.selectors import quarter_of

pytestmark = pytest.mark.servers


def propose(team, actor=None, **values):
    given = {"table": "counterparties", "key": "GOOD", "values": values, "reason": "Agency notice."}
    return standing.propose_change(actor=actor or team.preparer, institution=team.bank, **given)


def rating(run):
    return row(quarter_of(run).results, "counterparties", "GOOD")["rating"]


def rated(grade):
    return [PARTIES[0], PARTIES[1] | {"rating": grade}, PARTIES[2]]


def choose(team, run, change, choice):
    standing.resolve_conflict(
        actor=team.preparer, run=run, change=change, column="rating", choice=choice, comment="Checked."
    )


def test_a_change_takes_four_eyes_and_carries_forward(team):
    both, run = team.hire("both", "preparer", "approver"), team.close()
    change = propose(team, both, rating="Baa2", sector="other")
    assert (change.values, change.replaced) == ({"rating": "BBB"}, {"rating": "A"})
    with pytest.raises(NotAllowed):
        proposals.approve(actor=both, record=change)
    assert rating(team.rerun(run)) == "A"
    team.agree(change)
    assert checks.stale_reasons(run=run)
    runs = [team.close(Q2), team.rerun(run), team.close(Q4, counterparties=rated("BBB"))]
    assert [rating(each) for each in runs] == ["A", "BBB", "BBB"]
    assert not any(standing.conflicts(run=each) for each in runs)


def test_a_later_upload_that_disagrees_shows_both_and_blocks_until_the_change_is_kept(team):
    team.close(Q2)
    change, run = team.agree(propose(team, rating="BBB")), team.close(Q3)
    (finding,) = quarter_of(run).results["findings"].query("code == 'standing.conflict'").to_dict("records")
    assert "the upload has A for GOOD, and an approved change has BBB" in finding["message"]
    assert (finding["row"], rating(run)) == (3, "BBB")
    with pytest.raises(checks.Blocked, match="Choose which stands: Rating of counterparty GOOD"):
        team.submit(run)
    choose(team, run, change, "site")
    with pytest.raises(Conflict):
        choose(team, run, change, "upload")
    assert team.submit(run).status == "submitted"
    assert sections.register(run).blocks[0].rows["reason"][0] == "Agency notice. Kept the change (Preparer): Checked."
    assert not standing.conflicts(run=team.close(Q4))
    assert standing.conflicts(run=team.close(Q4, counterparties=rated("BB")))


@pytest.mark.slow
def test_taking_the_upload_ends_the_change_from_that_quarter(team):
    earlier = team.close(Q2)
    change, run = team.agree(propose(team, rating="BBB")), team.close(Q3, counterparties=rated("BB"))
    choose(team, run, change, "upload")
    assert checks.stale_reasons(run=run)
    assert (rating(team.rerun(earlier)), rating(team.rerun(run))) == ("BBB", "BB")


def test_a_change_made_after_filing_starts_with_the_next_quarter(team):
    team.file(team.close())
    assert Q3 < propose(team, rating="BBB").starts <= Q4


@pytest.mark.parametrize(
    ("values", "field"), [({"rating": "ZZ"}, "rating"), ({"colour": "red"}, "values"), ({"rating": "A"}, "values")]
)
def test_a_bad_change_is_refused(team, values, field):
    team.close()
    with pytest.raises(Invalid) as refusal:
        propose(team, **values)
    assert refusal.value.field == field


def test_a_method_needs_an_approved_permission_that_covers_the_date(team):
    parties = [party | {"pd": "1%", "lgd": "45%"} for party in PARTIES]
    run = team.close(settings={"risk_weight_method": "irb"}, counterparties=parties)
    given = {"actor": team.preparer, "institution": team.bank, "method": "irb", "reason": "Decision 12."}
    team.agree(propose_permission(starts=Q2, ends=Q2, **given))
    team.agree(propose_permission(starts=Q4, **given))
    pending = propose_permission(starts=Q3, **given)
    with pytest.raises(checks.Blocked, match="IRB risk weights has no approved permission"):
        team.submit(run)
    team.agree(pending)
    assert team.submit(run).status == "submitted"
