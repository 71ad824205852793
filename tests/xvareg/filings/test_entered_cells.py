import pytest

from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.support import browser, link
from xvareg.accounts.errors import Invalid
from xvareg.filings import checks, sections
from xvareg.review.findings import reviewed_findings

pytestmark = pytest.mark.servers

OPENING = "C 34.11 r0010 c0010"
# 1.4 × 1,000 at 100% closes at 1,400.
MODELLED = {
    "netting_sets": [{"netting_set": "N", "counterparty": "CP", "imm": "yes", "imm_pre_crm": 1400}],
    "trades": [trade(netting_set="N")],
    "exposures": [{"netting_set": "N", "time": "3Y", "ee": 1000}],
}


def said(run, code):
    return [each.finding.message for each in reviewed_findings(run=run) if each.finding.code == code]


def blanks(run):
    findings = (each.finding for each in reviewed_findings(run=run))
    return next(each.message for each in findings if (each.code, each.subject) == ("return.blank_cells", "C 34.11"))


def test_a_cell_is_entered_by_an_override_that_a_second_person_approves(team):
    run = team.close(**MODELLED)
    assert "4 cells" in blanks(run) and said(run, "validation.warning")[0].startswith("v09851_m fails")
    client = browser(team.preparer)
    page = client.get(f"/test-bank/runs/{run.pk}/forms/?form=C+34.11&row=0010&column=0010")
    assert OPENING in client.get(link(page, "Enter it")).text
    for scope, why in (("C 34.11 r0090 c0010", "calculates it"), ("C 34.02 s1 r30 c10", "blocks"), ("x", "no cell")):
        with pytest.raises(Invalid, match=why):
            team.propose("cell", "", scope, "5")

    override = team.override("cell", "", "c 34.11 r10 c10", "1,400.00")
    assert (override.scope, override.approvers) == (OPENING, [team.approver])
    assert checks.stale_reasons(run=run)
    run = team.rerun(run)
    assert "3 cells" in blanks(run) and said(run, "validation.warning") == []
    cell = Caller(team.supervisor).get(f"runs/{run.pk}/forms/C_34.11/0010/0010")
    assert (cell["value"], cell["entered"], cell["name"]) == (1400, True, OPENING)
    assert "number entered" in client.get(f"/test-bank/runs/{run.pk}/forms/?form=C+34.11").text
    assert sections.register(run).blocks[0].rows["change"].tolist() == [f"Cell {OPENING} entered as 1,400.00"]


def test_an_entry_that_comes_with_the_upload_needs_the_same_approval(team):
    run = team.close(entered_cells=[{"cell": "EU CCR1 r5 ch", "value": 700}])
    (deviation,) = checks.deviations(run=run)
    assert str(deviation) == "Cell EU CCR1 r5 ch: the book enters 700."
    with pytest.raises(checks.Blocked, match="Have an override approve it"):
        team.submit(run)
    team.override(deviation.kind, deviation.target, deviation.scope, deviation.value)
    assert team.sign(team.rerun(run)).status == "signed"
