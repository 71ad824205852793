"""Overrides are judged at submission, by the threshold then in force, singly and together."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.analysis import effect
from tests.support import trade
from tests.xvareg.team import FORWARD, Q3, TRADES
from tests.xvareg.web.support import browser, submit, text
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


def test_a_threshold_lowered_before_the_first_approval_counts(team):
    team.close()
    override = team.propose()
    threshold(team, 0.0001)
    assert overrides.approve_override(actor=team.approver, override=override).status == "pending"


def test_small_ones_that_add_up_need_second_approvers_even_if_a_large_one_offsets_them(team):
    # A market value adds 1.4 times itself to EAD. Each of these moves EAD by 0.56%.
    run = team.close()
    small = [team.override("input", "trades.mtm", key, "3600") for key in ("T1", "T2")]
    team.override("input", "trades.notional", "T1", "977500")  # 1.4 × 32% × 22,500 takes as much off again
    team.explain_all(run := team.rerun(run))
    refused = text(submit(browser(team.preparer), f"/test-bank/runs/{run.pk}/submit/"))
    assert "The override 1 has become material together with" in refused
    assert [each.split()[2] for each in on_checklist(team).problems] == ["1", "2"]
    assert register_of(run).together.changes["ead"] == pytest.approx(0, abs=1e-6)
    for override in small:
        override.refresh_from_db()
        assert override.approvals_needed == 2


def test_those_that_are_material_only_together_are_submitted_once_each_has_two(team):
    run = team.close()
    small = [team.override("input", "trades.mtm", key, "3600") for key in ("T1", "T2")]
    assert [len(each.approvers) for each in small] == [1, 1]
    run = team.rerun(run)
    for override in small:
        with pytest.raises(checks.Blocked, match=f"{override} has become material together with 1 other"):
            team.submit(run)
        overrides.approve_override(actor=team.second, override=override)
    assert team.submit(run).status == "submitted"
    assert register_of(run).together.changes["ead"] == pytest.approx(10_080)


@pytest.mark.slow
def test_submission_takes_one_calculation_and_the_same_queries_for_each_override(team, monkeypatch):
    run = team.close(trades=[*TRADES, *(trade(f"S{n}", notional=100, **FORWARD) for n in range(6))])
    calculations, calculate, counted = [], effect.run, []
    monkeypatch.setattr(effect, "run", lambda *given: calculations.append(1) or calculate(*given))
    for count in (2, 4, 6):
        for number in (count - 2, count - 1):
            team.override("input", "trades.mtm", f"S{number}", "10")
        team.explain_all(run := team.rerun(run))
        services.open_filing(actor=team.preparer, institution=team.bank, as_of=Q3)
        calculations.clear()
        with CaptureQueriesContext(connection) as queries:
            filing = services.submit_filing(actor=team.preparer, run=run)
        assert len(calculations) == count + 1
        counted.append(len(queries))
        services.send_back(actor=team.approver, filing=filing, comment="There are more.")
    assert counted[2] - counted[1] == counted[1] - counted[0] <= 2 * 20
