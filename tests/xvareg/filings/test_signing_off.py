"""The commentary, the signer's statement and confirmed parameters, from their writing to the signed summary."""

import io
import zipfile

import pytest
from django.db import DatabaseError, transaction

from tests.reports.packs import page_texts
from tests.support import write_book
from tests.xvareg.api.conftest import Caller
from tests.xvareg.filings.releases import give_the_rulebooks
from tests.xvareg.team import OPERATOR, Q2, Q3, Q4, TRADES, UNCONFIRMED
from xvareg import cli
from xvareg.accounts.errors import ChangedMeanwhile, Conflict, Invalid, NotAllowed
from xvareg.accounts.services import set_attestation
from xvareg.approvals import proposals
from xvareg.audit import verification
from xvareg.commands import close as close_command
from xvareg.filings import attestation, checks, commentary, confirmations, packs, sections, services
from xvareg.filings.models import Commentary
from xvareg.queue import work_queue

pytestmark = pytest.mark.servers


@pytest.fixture
def real_reports():
    """Asks `team` to sign for real."""


def write(team, text, revision, actor=None, as_of=Q3):
    return commentary.write(
        actor=actor or team.preparer, institution=team.bank, as_of=as_of, text=text, revision=revision
    )


def word(team, text, **more):
    set_attestation(actor=team.administrator, institution=team.bank, text=text, **more)


def confirm(team, run, parameter=UNCONFIRMED):
    return confirmations.propose_confirmation(actor=team.preparer, run=run, parameter=parameter, reason="OJ L 150.")


def state_in(run):
    return next(each.state for each in confirmations.doubts_of(run) if each.name == UNCONFIRMED)


def text_of(pdf):
    return " ".join(" ".join(page_texts(pdf)).split())


def test_nobody_replaces_a_commentary_that_they_have_not_seen(team):
    team.close()
    assert [write(team, text, None, OPERATOR).revision for text in ("By batch.", "By batch.", "Again.")] == [1, 1, 2]
    mine, theirs = Caller(team.preparer), Caller(team.colleague)
    address = f"quarters/{Q3}/commentary"
    assert mine.ok("PUT", address, text="One.\r\nTwo.", revision=2)["revision"] == 3
    assert theirs.send("PUT", address, {"text": "Mine.", "revision": 2}).status_code == 409
    assert theirs.send("PUT", address, {"text": "x" * 6001, "revision": 3}).status_code == 422
    with pytest.raises(Conflict, match="Preparer wrote the commentary on the site"):
        write(team, "By batch.", None, OPERATOR)
    assert theirs.get(address)["text"] == "One.\nTwo."
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Commentary.objects.update(text="Rewritten.")


def test_close_takes_a_commentary_from_a_file_and_leaves_a_persons_alone(team, tmp_path, monkeypatch, capsys):
    def close(content):
        (file := tmp_path / "commentary.txt").write_bytes(content)
        return cli.main(["close", str(book), "--out", str(tmp_path / "out"), "--commentary", str(file)])

    book = write_book(tmp_path / "book", {"as_of": str(Q3)})
    monkeypatch.setattr(close_command, "run_and_deliver", lambda args, start, **_: start(OPERATOR) and 0)
    assert (close("Año".encode("cp1252")), close(b"x" * 6001), team.bank.books.count()) == (2, 2, 0)
    assert close("Año.\r\n".encode("utf-8-sig")) == 0
    assert Commentary.objects.get().text == "Año."
    write(team, "On the site.", 1)
    assert (close(b"Again."), Commentary.objects.last().text) == (1, "On the site.")
    assert "The commentary was not saved." in capsys.readouterr().err


def test_a_filing_keeps_the_words_that_it_was_submitted_with(team):
    run = team.close(settings={"language": "es"})
    team.grant(team.colleague, "approver")
    write(team, "A draft.", 0, team.colleague)
    write(team, "As approved.", 1)
    filing = team.submit(run)
    assert filing.statement.startswith("He leído") and filing.commentary.text == "As approved."
    with pytest.raises(NotAllowed, match="You worked on"):
        services.approve_filing(actor=team.colleague, filing=filing)
    with pytest.raises(Conflict, match="Send it back before"):
        write(team, "Slipped in.", 2)
    word(team, "First wording.")
    services.send_back(actor=team.approver, filing=filing, comment="Use our wording.")
    filing = team.submit(run)
    with pytest.raises(ChangedMeanwhile):
        word(team, "Second wording.", seen="")
    word(team, "Second wording.", seen="First wording.")
    services.approve_filing(actor=team.approver, filing=filing)
    services.file_filing(actor=team.preparer, filing=services.sign_filing(actor=team.signer, filing=filing))
    with pytest.raises(Conflict):
        write(team, "After filing.", 2)
    services.restate_filing(actor=team.preparer, filing=filing, reason="Wrong.")
    write(team, "As restated.", 2)
    shown = Caller(team.supervisor).get(f"filings/{filing.pk}")
    assert (shown["commentary"], shown["statement"]) == ("As approved.", "First wording.")
    assert commentary.of_run(run).text == "As approved."
    verification.check_rows(verification.check_chain())
    team.bank.filings.update(statement="Nothing.")
    with pytest.raises(verification.Altered, match="statement"):
        verification.check_rows(verification.check_chain())


def test_a_filing_that_an_earlier_release_submitted_is_signed_with_the_default(team):
    filing = team.submit(team.close())
    team.bank.filings.update(statement="")
    word(team, "Worded since.")
    services.approve_filing(actor=team.approver, filing=filing)
    assert services.sign_filing(actor=team.signer, filing=filing).statement == attestation.DEFAULT


def test_a_confirmation_takes_four_eyes_changes_nothing_and_lapses_with_the_value(team, monkeypatch):
    run = team.close()
    team.grant(team.preparer, "approver")
    with pytest.raises(Invalid, match="not among the unconfirmed"):
        confirm(team, run, "saccr.alpha")
    confirmation = confirm(team, run)
    with pytest.raises(Conflict, match="already pending"):
        confirm(team, run)
    with pytest.raises(NotAllowed, match="You worked on"):
        proposals.approve(actor=team.preparer, record=confirmation)
    assert (state_in(run), confirmations.in_force(run)) == ("pending", [])
    assert [task.kind for task in work_queue(user=team.approver, institution=team.bank)] == ["confirmation"]
    team.agree(confirmation)
    assert (state_in(run), checks.stale_reasons(run=run)) == ("confirmed", [])
    assert team.rerun(run).result_hash == run.result_hash
    assert team.file(run).confirmations == [confirmation.pk]

    later = team.close(Q4)
    assert state_in(later) == "confirmed"
    with monkeypatch.context() as release:
        give_the_rulebooks(release, UNCONFIRMED, 11)
        assert state_in(team.rerun(later)) == "lapsed"
    proposals.revoke(actor=team.approver, record=confirmation, comment="The wrong version was read.")
    assert (state_in(later), state_in(run)) == ("unconfirmed", "confirmed")


def test_only_the_confirmations_that_were_submitted_and_still_stand_are_signed(team, monkeypatch):
    run = team.close()
    for name in ("\x00", "x" * 201):
        with pytest.raises(Invalid, match=r"not text|too long"):
            confirm(team, run, name)
    other = next(each.name for each in confirmations.doubts_of(run) if each.name != UNCONFIRMED)
    seen, late = team.agree(confirm(team, run)), confirm(team, run, other)
    filing = services.approve_filing(actor=team.approver, filing=team.submit(run))
    team.agree(late)
    assert confirmations.in_force(run) == [seen]
    with monkeypatch.context() as patch, pytest.raises(Conflict, match="revoked while"):
        patch.setattr(packs, "final_pack", lambda **_: proposals.revoke(actor=team.approver, record=seen, comment="No"))
        services.sign_filing(actor=team.signer, filing=filing)
    assert services.sign_filing(actor=team.signer, filing=filing).confirmations == []


def test_the_movement_says_whether_it_starts_from_what_is_filed_now(team):
    def said():
        return " ".join(getattr(each, "text", "") for each in sections.movement(run).brief)

    first = team.close(Q2)
    run = team.close()
    assert f"run {first.pk} for 30 June 2026, a close that has not been filed here" in said()
    filing = team.file(first)
    assert said().endswith("measured from the figures filed for 30 June 2026.") and "not been filed" not in said()
    services.restate_filing(actor=team.preparer, filing=filing, reason="Late trade.")
    team.file(team.close(Q2, trades=TRADES[1:]))
    assert "Other figures are filed for that date." in said()


def test_a_draft_under_review_has_the_restatement_and_the_measured_overrides(team, monkeypatch):
    def made(*, extra_sections, **_):
        briefs.update({each.slug: each.brief for each in extra_sections})
        return {"summary.pdf": b"draft"}

    briefs = {}
    monkeypatch.setattr("xvareg.runs.packs.build_pack", made)
    filed = team.file(team.close())
    services.restate_filing(actor=team.preparer, filing=filed, reason="A downgrade was missed.")
    team.override()
    run = team.rerun(filed.run)
    team.explain_all(run)
    packs.draft_pack(actor=team.preparer, run=run)
    assert packs.has_current_draft(run) and "measured on another run" in briefs["overrides"][0].note
    team.submit(run)
    assert not packs.has_current_draft(run)
    packs.draft_pack(actor=team.signer, run=run)
    assert packs.has_current_draft(run) and "measured on another run" not in briefs["overrides"][0].note
    assert briefs["restatement"][1].text == "Reason: A downgrade was missed."


def test_the_summary_of_a_draft_and_then_of_its_filing(team, real_reports, monkeypatch):
    """T1 ends: RWA falls by 448,000. The override doubles SMALL's 2,240, which is 179 more of capital at 8%."""
    first = team.close(Q2)
    with monkeypatch.context() as patch:
        patch.setattr(packs, "final_pack", lambda **_: {})
        team.file(first)
    team.override()
    run = team.close(trades=TRADES[1:])
    draft = dict(packs.draft_pack(actor=team.preparer, run=run))
    expected = ("Why they moved", "−448,000", "Not yet explained.", "None has been written.", "nobody attests it")
    assert [part for part in expected if part not in text_of(draft["summary.pdf"])] == []
    assert packs.has_current_draft(run)

    write(team, "T1 was <b>unwound</b>.", 0)
    assert not packs.has_current_draft(run)
    assert "T1 was <b>unwound</b>." in text_of(packs.draft_pack(actor=team.preparer, run=run)["summary.pdf"])
    team.agree(confirm(team, run))
    word(team, "These figures are true.")
    files = packs.final_files(filing=team.sign(run))
    summary, report = text_of(files["summary.pdf"]), text_of(files["report.pdf"])
    in_both = (
        "T1 was <b>unwound</b>.",
        "attests: These figures are true.",
        "Checked.",
        "Downgraded after the extract.",
    )
    expected = (
        *in_both,
        "confirmed 1 parameter: checked by Preparer, and approved by Approver.",
        "Prepared by Preparer Approved by Approver Signed by Signer",
    )
    assert [part for part in expected if part not in summary] == []
    assert [part for part in (*in_both, "OJ L 150. Preparer / Approver") if part not in report] == []
    assert "nobody attests" not in summary + report
    events = zipfile.ZipFile(io.BytesIO(files["evidence.zip"])).read("events.jsonl").decode()
    assert "commentary.written" in events and "confirmation.approved" in events
