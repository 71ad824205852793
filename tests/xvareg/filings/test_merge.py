import hashlib
import io
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from reports.forms import xbrl
from tests.reports.forms.books import LEI
from tests.reports.merge.packages import files, zipped
from tests.reports.packs import members
from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.support import browser, link, text
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.audit.selectors import events_of
from xvareg.filings import checks, packs, services
from xvareg.operations.verification import check

pytestmark = pytest.mark.servers


@pytest.fixture
def real_reports():
    """Asks `team` to sign for real."""


@pytest.fixture
def filing(team):
    return team.submit(team.close(settings={"lei": LEI, "country": "ES"}))


def rest(filing, error=0, warning=0, **parameters):
    """C 02.00 as the bank's other system would have it, from the run's figure."""
    figure = filing.run.summary["cva_rwa"]
    return zipped(files(round(figure + error, 2), round(figure + warning, 2), **parameters))


def merge(team, filing, content=None, actor=None, **more):
    given = {"name": "rest.zip", "content": content or rest(filing), **more}
    return services.merge_filing(actor=actor or team.preparer, filing=filing, **given)


def approve(team, filing, **more):
    return services.approve_filing(**{"actor": team.approver, "filing": filing, "revision": filing.revision} | more)


def test_only_the_merge_that_the_approver_saw_is_approved_and_none_outlives_a_sending_back(team, filing):
    with pytest.raises(NotAllowed):
        merge(team, filing, actor=team.approver)
    seen = merge(team, filing).revision
    team.grant(team.second, "preparer")
    merge(team, filing, actor=team.second)
    with pytest.raises(Conflict, match="since you saw it"):
        approve(team, filing, revision=seen)
    with pytest.raises(Invalid, match="give the revision"):
        approve(team, filing, revision=None)
    with pytest.raises(NotAllowed):  # it is their own work now
        approve(team, filing, actor=team.second)
    assert approve(team, filing).status == "approved"
    assert (merge(team, filing).status, filing.approver) == ("submitted", None)
    assert filing.merge.digest in events_of(filing).filter(action="filing.merged").last().payload

    services.send_back(actor=team.approver, filing=filing, comment="Run it again.")
    with pytest.raises(Conflict, match="is draft, so it cannot be merged"):
        merge(team, filing)
    assert team.submit(filing.run).merge is None
    assert filing.merges.count() == 3 and check().ok


def test_a_conflict_is_refused_an_error_blocks_approval_and_a_warning_needs_explaining(team, filing, monkeypatch):
    with pytest.raises(Invalid, match=r"Nothing was merged\. Date: run \d+ has 2026-09-30, and rest\.zip has 2026-06"):
        merge(team, filing, rest(filing, refPeriod="2026-06-30"))
    with pytest.raises(Invalid, match="v22975_m fails"):
        merge(team, filing, rest(filing, warning=100))
    assert not filing.merges.exists()
    with pytest.raises(checks.Blocked, match="In the merged package, v0640_m fails"):
        approve(team, merge(team, filing, rest(filing, error=100)))
    merge(team, filing, rest(filing, warning=100), explanation="Their system rounds.")
    shown = text(browser(team.approver).get(f"/test-bank/filings/{filing.pk}/move/approve/"))
    assert all(each in shown for each in ("Their system rounds.", "v22975_m", filing.merge.digest))
    approve(team, filing)

    filled = xbrl.contents  # as if an upgrade had changed how a cell is filled
    monkeypatch.setattr(xbrl, "contents", lambda each: replace(filled(each), facts=filled(each).facts[:-1]))
    with pytest.raises(checks.Blocked, match="The merge is stale"):
        services.sign_filing(actor=team.signer, filing=filing)


def test_the_page_merges_and_a_run_without_a_package_says_why_it_cannot(team, filing):
    client = browser(team.preparer)
    page = client.get(f"/test-bank/filings/{filing.pk}/")
    assert "It is not merged" in text(page)

    def send(content):
        given = {"package": SimpleUploadedFile("rest.zip", content), "revision": filing.revision}
        return client.post(link(page, "Merge with the rest of the module"), given, follow=True)

    assert "rest.zip is not a ZIP file" in text(send(b"trade_id"))
    assert client.get(link(send(rest(filing)), "rest.zip")).content == rest(filing)
    with pytest.raises(Conflict, match=r"has nothing to merge.*has no LEI"):
        merge(team, team.submit(team.close("2026-12-31")), b"PK")


@pytest.mark.slow
def test_the_very_bytes_that_were_merged_are_signed_and_recognised(team, real_reports, filing):
    preparer, reader = Caller(team.preparer), Caller(team.supervisor)
    made = preparer.post(f"filings/{filing.pk}/merge", package=SimpleUploadedFile("rest.zip", rest(filing)))
    name = made["merge"]["name"]
    seen = reader.send("GET", f"filings/{filing.pk}/merge/{name}").getvalue()
    assert hashlib.sha256(seen).hexdigest() == made["merge"]["files"][name]

    def verdict(content):
        return reader.post("verify", report=io.BytesIO(content))

    assert verdict(seen)["faults"] == ["It is a merge of the filing for 2026-09-30, and has not been signed."]
    Caller(team.approver).post(f"filings/{filing.pk}/approve", revision=made["revision"])
    filing.refresh_from_db()
    signed = packs.final_files(filing=services.sign_filing(actor=team.signer, filing=filing))
    assert [each for each in signed if each.startswith(LEI)] == [name] and signed[name] == seen
    assert members(signed["evidence.zip"])["merged-from/rest-of-module.zip"] == rest(filing)
    report = "".join(page.extract_text() for page in PdfReader(io.BytesIO(signed["report.pdf"])).pages)
    assert filing.merge.digest in "".join(report.split())
    assert (verdict(seen)["standing"], verdict(zipped(members(seen), ""))["ok"]) == ("signed", False)
    services.send_back(actor=team.approver, filing=filing, comment="Own funds have changed.")
    assert verdict(seen)["standing"] == "sent_back"
