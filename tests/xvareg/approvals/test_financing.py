"""Securities financing under the site's controls."""

import pytest

from tests.calculations.exposure.test_sfts import PARTIES, REPO_EAD, master, profile, repo
from tests.support import trade
from tests.xvareg.team import Q3
from xvareg.approvals.permissions import propose_permission
from xvareg.filings import checks

pytestmark = pytest.mark.servers


def test_an_override_excludes_a_repo_and_cross_product_netting_needs_its_own_permission(team):
    run = team.close(
        counterparties=PARTIES,
        netting_sets=[master(imm="yes", cross_product="yes")],
        trades=[trade(netting_set="GMRA")],
        sfts=[repo(), repo("R2", netting_set="GMRA")],
        exposures=profile("GMRA", 100),
    )
    override = team.override("exclusion", "sfts.excluded", "R1", "")
    assert override.assessment.changes["ead"] == pytest.approx(-REPO_EAD)
    run = team.rerun(run)
    assert (run.summary["ead"], run.summary["ead_sft"]) == pytest.approx((140, 0))

    def lacking():
        return next(each.problems for each in checks.checks(run=run) if each.name == "permissions")

    given = {"actor": team.preparer, "institution": team.bank, "starts": Q3, "reason": "Decision 12."}
    team.agree(propose_permission(method="imm", **given))
    (problem,) = lacking()
    assert problem.startswith("Cross-product netting has no approved permission")
    team.agree(propose_permission(method="cross_product", **given))
    assert not lacking()
