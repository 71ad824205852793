import io
import zipfile

import pytest
from pypdf import PdfReader

from reports.pack.verification import verify
from reports.signing.keys import KeyStore
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import Q2, TRADES, terms
from xvareg import paths
from xvareg.approvals.overrides import Attachment
from xvareg.filings import effects, packs, sections, services

pytestmark = pytest.mark.servers


@pytest.fixture
def real_reports():
    """Asks `team` to sign for real."""


@pytest.mark.slow
def test_the_final_pack_carries_both_names_and_the_quarters_history(team, real_reports, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(packs, "final_pack", lambda **_: {})
        team.file(team.close(Q2))
        first = team.file(team.close())
    services.restate_filing(actor=team.preparer, filing=first, reason="T1 was <b>cancelled</b>.")
    team.override(attachment=Attachment("memo.txt", b"the memo"))
    files = packs.final_files(filing=team.sign(team.close(trades=TRADES[1:])))

    for name in ("report.pdf", "report.xlsx", "evidence.zip"):
        verdict = verify(files[name], KeyStore(paths.keys()).trust())
        assert verdict.ok, verdict.faults
        assert (verdict.provenance.status, verdict.provenance.version) == ("final", 2)
        assert [(each.role, each.name) for each in verdict.signers] == [("preparer", "Preparer"), ("signer", "Signer")]
    reader = Caller(team.supervisor)
    good, bad = (reader.post("verify", report=io.BytesIO(files["report.pdf"] + tail)) for tail in (b"", b" "))
    assert (good["ok"], good["standing"], good["signers"][1]["name"], bad["ok"]) == (True, "signed", "Signer", False)
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(files["report.pdf"])).pages).split())
    expected = ("T1 was <b>cancelled</b>.", "900,480 452,480 −448,000", "Movement by cause", "2,240", "Signed Signer")
    assert [part for part in expected if part not in text] == []
    with zipfile.ZipFile(io.BytesIO(files["evidence.zip"])) as evidence:
        assert [evidence.read(name) for name in evidence.namelist() if name.endswith("memo.txt")] == [b"the memo"]


def test_a_runs_register_stays_as_it_was_when_the_override_is_edited(team):
    run = team.close()
    override = team.override()
    run = team.rerun(run)
    effects.edit_override(actor=team.preparer, override=override, terms=terms(value="CCC", reason="Worse."))
    in_force, reasons, effect = (table.rows.iloc[0] for table in sections.register(run).blocks)
    assert (in_force["change"], in_force["was"]) == ("Rating of counterparty SMALL set to BB", "A")
    assert (reasons["reason"], reasons["approvers"]) == ("Downgraded after the extract.", "Approver")
    assert effect["rwa"] == pytest.approx(2_240)
