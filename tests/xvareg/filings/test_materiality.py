"""Overrides are judged at submission, by the threshold then in force, singly and together."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.analysis import effect
from tests.xvareg.team import Q3, terms
from tests.xvareg.web.support import browser, text
from xvareg.accounts.services import set_materiality
from xvareg.approvals import overrides
from xvareg.filings import checks, effects, selectors, services
from xvareg.filings.materiality import register_of
from xvareg.queue import work_queue

pytestmark = pytest.mark.servers


def on_checklist(team):
    return next(
        each for each in selectors.checklist(institution=team.bank, as_of=Q3).items if each.name == "materiality"
    )


def threshold(team, share):
    set_materiality(actor=team.administrator, institution=team.bank, share=share)


def test_the_threshold_is_the_one_in_force_at_submission(team):
    run = team.close()
    override = team.override()  # it moves RWA by 2,240 of 674,240, which is 0.33%
    run = team.rerun(run)
    assert on_checklist(team).unmeasured
    effects.assess_override(actor=team.preparer, override=override)
    threshold(team, 0.0001)
    problem = "The override 1 has become material at the threshold of 0.01%, and needs a second approver."
    assert on_checklist(team).problems == [problem]
    with pytest.raises(checks.Blocked, match="has become material"):
        team.submit(run)
    assert [each.kind for each in work_queue(user=team.second, institution=team.bank)] == ["override"]
    threshold(team, 0.005)
    filing = team.submit(run)
    threshold(team, 0.0001)
    assert services.approve_filing(actor=team.approver, filing=filing).status == "approved"
    assert register_of(run).threshold == 0.005
    threshold(team, 0.005)
    edit = effects.edit_override(actor=team.preparer, override=override, terms=terms(value="BB-"))
    threshold(team, 0.0001)
    assert overrides.approve_override(actor=team.approver, override=edit).status == "pending"


def test_small_ones_that_add_up_need_second_approvers_even_if_a_large_one_offsets_them(team):
    # A market value adds 1.4 times itself to EAD. Each of these moves EAD by 0.56%.
    run, client = team.close(), browser(team.preparer)
    small = [team.override("input", "trades.mtm", key, "3600") for key in ("T1", "T2")]
    assert [len(each.approvers) for each in small] == [1, 1]
    team.override("input", "trades.notional", "T1", "977500")  # 1.4 × 32% × 22,500 takes as much off again
    run = team.rerun(run)
    for override in small:
        problem = f"{override} has become material together with 1 other"
        with pytest.raises(checks.Blocked, match=problem):
            team.submit(run)
        assert problem in text(client.get(f"/test-bank/runs/{run.pk}/submit/"))
        override.refresh_from_db()
        overrides.approve_override(actor=team.second, override=override)
    assert team.submit(run).status == "submitted"
    joint = {tuple(each.numbers): each.changes["ead"] for each in register_of(run).joint}
    assert joint == pytest.approx({(1, 2, 3): 0, (1, 2): 10_080}, abs=1e-6)


@pytest.mark.slow
def test_submission_takes_one_calculation_and_the_same_queries_for_each_override(team, monkeypatch):
    run, calculations, calculate, counted = team.close(), [], effect.run, []
    monkeypatch.setattr(effect, "run", lambda *given: calculations.append(1) or calculate(*given))
    team.override("input", "trades.notional", "T3", "10010")
    for count, key in enumerate(("T1", "T2", "T3"), 2):
        team.override("input", "trades.mtm", key, "10")
        team.explain_all(run := team.rerun(run))
        services.open_filing(actor=team.preparer, institution=team.bank, as_of=Q3)
        calculations.clear()
        with CaptureQueriesContext(connection) as queries:
            filing = services.submit_filing(actor=team.preparer, run=run)
        assert len(calculations) == count + 1
        counted.append(sum('FROM "accounts_institution"' not in each["sql"] for each in queries))  # it may be cached
        services.send_back(actor=team.approver, filing=filing, comment="There are more.")
    assert counted[2] - counted[1] == counted[1] - counted[0] <= 20
