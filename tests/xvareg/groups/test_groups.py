"""A group on the site and through the API: consent, consolidation, its own filing, and its members' restatements."""

from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.book.sources import source_files
from tests.calculations.group.books import CHILD, FX, PARENT, SETTINGS, party, with_member, write_group
from tests.support import write_book
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import OPERATOR, PARTIES, Q3, TRADES, team  # noqa: F401
from tests.xvareg.web.support import browser, link, rows, submit, text
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.accounts.services import ensure_institution
from xvareg.audit.models import Event
from xvareg.filings import briefs, checks, restatements, sections, services
from xvareg.groups import affiliations
from xvareg.groups.services import consolidate
from xvareg.operations.verification import check
from xvareg.review import findings
from xvareg.runs.current import current_run, standing_of
from xvareg.runs.replay import replay_run
from xvareg.runs.services import close_book, load_book, start_run

pytestmark = [pytest.mark.servers, pytest.mark.usefixtures("eager")]

# See `team` for the parent's RWA. The subsidiary's forward of 2,000,000 pesos with an A bank weighs 30%.
PARENT_RWA, CHILD_RWA = 448_000 + 224_000 + 2_240, 1.4 * 0.32 * 100_000 * 0.3
OWN = {"counterparties": [*PARTIES, party("SISTER", CHILD)], "trades": [*TRADES, with_member("IG")], "fx": FX["parent"]}


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr("django.db.transaction.on_commit", lambda action, **_: action())


@pytest.fixture
def group(team, tmp_path):  # noqa: F811
    """The bank, which has yet to close, and a subsidiary whose book is stored but not run. Both have consented."""
    child = {"trades": [TRADES[0] | {"notional": 2e6}, with_member("IG", direction="short", currency="EUR")]}
    own, _, mexico = write_group(tmp_path, child=child)
    head = ensure_institution(actor=OPERATOR, name="Test Group")
    people = {role: team.hire(f"group-{role}", role, at=head) for role in ("preparer", "approver", "signer")}
    theirs = load_book(actor=OPERATOR, path=mexico)
    for member in (team.bank, theirs.institution):
        asked = affiliations.request(actor=OPERATOR, group=head, name=member.name)
        affiliations.answer(actor=OPERATOR, member=member, affiliation=asked, consent=True)

    def close():
        run = start_run(
            actor=people["preparer"], book=consolidate(actor=people["preparer"], group=head, files=source_files(own))
        )
        run.refresh_from_db()
        return run

    return SimpleNamespace(bank=team, head=head, theirs=theirs, own=own, close=close, **people)


def test_a_group_files_beside_its_parent_and_is_flagged_when_that_restates(group):
    bank = group.bank
    first = bank.close(settings={"lei": PARENT}, **OWN)
    bank.override()  # SMALL is downgraded, which doubles its 2,240
    solo = bank.file(bank.rerun(first))
    run = group.close()
    assert run.summary["rwa"] == pytest.approx(PARENT_RWA + 2_240 + CHILD_RWA)
    assert current_run(institution=bank.bank, as_of=Q3) == solo.run
    assert replay_run(actor=group.preparer, run=run).identical
    assert Event.objects.filter(action="book.taken_by_group", institution_id=bank.bank.pk).count() == 1
    (said,), (listed,) = briefs.overrides(run), sections.register(run, even_if_empty=True).blocks
    assert said.text.startswith("The members' books were taken under 1 override of their own.")
    assert listed.rows[["member", "reason"]].to_numpy().tolist() == [["Test Bank", "Downgraded after the extract."]]

    for code in {each.finding.code for each in findings.reviewed_findings(run=run) if each.needs_explanation}:
        findings.explain(actor=group.preparer, run=run, code=code, subject=None, text="Checked.")
    filing = services.approve_filing(actor=group.approver, filing=services.submit_filing(actor=group.preparer, run=run))
    services.file_filing(actor=group.preparer, filing=services.sign_filing(actor=group.signer, filing=filing))

    services.restate_filing(actor=bank.preparer, filing=solo, reason="A trade was missing.")
    corrected = bank.close(settings={"lei": PARENT}, **OWN | {"trades": OWN["trades"][1:]})
    assert not filing.flags.exists()
    bank.file(corrected)
    (flag,) = filing.flags.all()
    assert flag.message.startswith("Its member Test Bank has filed another return than the one consolidated")
    assert "Exposure at default" in flag.figures
    page = browser(group.approver).get(f"/test-group/filings/{filing.pk}/")
    assert flag.message in text(page)
    assert f"/filings/{flag.cause_id}/" not in page.content.decode()
    assert not restatements.clear_flag(actor=group.approver, flag=flag, comment="Immaterial.").is_open
    assert check().ok


@pytest.mark.slow
def test_the_pages_consolidate_trace_a_row_and_say_when_a_member_has_moved_on(group):
    group.bank.close(settings={"lei": PARENT}, **OWN)
    client = browser(group.preparer)
    form = link(client.get("/test-group/group/"), "Consolidate")
    assert "Give the group's own book" in text(submit(client, form))
    submit(
        client, form, upload=[SimpleUploadedFile(name, content) for name, content in source_files(group.own).items()]
    )
    run = group.head.runs.get()
    report = text(client.get(f"/test-group/runs/{run.pk}/report/group/"))
    assert "Both sides agree on every intragroup item (1 checked)" in report
    explained = client.get(f"/test-group/runs/{run.pk}/explain/", {"level": "trade", "key": "TBM:T1"})
    source = text(client.get(link(explained, "TBM/trades.csv, row 2")))
    assert "As the file has it" in source
    assert "2000000.0" in source

    assert (checks.stale_reasons(run=run), standing_of(run)) == ([], "current_draft")
    group.bank.override()
    assert standing_of(run) == "stale"
    assert checks.stale_reasons(run=run) == [
        "The run is stale: Test Bank's override 1 changed after the group took its book. Consolidate again."
    ]
    assert [each[-1].split("T")[0] for each in rows(client.get("/test-group/group/"), 2)] == ["stale", "stands"]
    submit(client, form, **{f"member_{group.theirs.institution_id}": ""})
    again = group.head.runs.first()
    assert again.summary["rwa"] > PARENT_RWA + 2_240  # the intragroup trade stays in
    assert checks.stale_reasons(run=again) == []
    assert [each.subject for each in findings.findings_of(again) if each.code == "group.absent"] == ["Test Bank México"]


def test_a_group_reads_only_what_a_members_administrator_lets_it(team, tmp_path):  # noqa: F811
    own, parent, _ = write_group(tmp_path)
    book, head = load_book(actor=OPERATOR, path=parent), ensure_institution(actor=OPERATOR, name="Test Group")
    administrator, preparer = (team.hire(f"group-{role}", role, at=head) for role in ("administrator", "preparer"))
    base, asking, preparing = "/api/institutions/test-group/", Caller(administrator), Caller(preparer)

    def consolidated(**query):
        files = [SimpleUploadedFile(name, content) for name, content in source_files(own).items()]
        return preparing.client.post(f"{base}consolidations", {"files": files, "books": [book.pk]}, query_params=query)

    real, unknown = (asking.post(f"{base}affiliations", name=name) for name in ("Test Bank", "No Such Bank"))
    assert real["status"] == unknown["status"] == "pending"
    assert asking.send("POST", f"{base}affiliations/{real['id']}/consent").status_code == 403
    assert Caller(team.preparer).send("POST", f"affiliations/{real['id']}/consent").status_code == 403
    assert Caller(team.administrator).send("POST", f"affiliations/{unknown['id']}/consent").status_code == 404
    assert (preparing.get(f"{base}member-books")["count"], consolidated().status_code) == (0, 422)

    client = browser(team.administrator)
    submit(client, link(client.get("/test-bank/affiliations/"), "Consent"))
    assert [each["id"] for each in preparing.get(f"{base}member-books")["items"]] == [book.pk]
    made = consolidated().json()
    assert preparing.get(f"{base}books/{made['id']}/members")["items"] == [
        {"member": "Test Bank", "book": book.pk, "number": 1, "run": None, "changed": ""}
    ]
    assert consolidated(job=True).json()["result"] == {"book": made["id"]}
    assert preparing.send("GET", f"books/{book.pk}").status_code == 404

    Caller(team.administrator).post(f"affiliations/{real['id']}/end")
    with pytest.raises(Invalid, match="not of a member that lets Test Group read it"):
        consolidate(actor=preparer, group=head, books=[book.pk])
    with pytest.raises(NotAllowed):
        consolidate(actor=administrator, group=head, books=[book.pk])
    assert check().ok


def test_a_consolidated_book_of_the_same_name_never_takes_the_solo_ones_place(team, tmp_path):  # noqa: F811
    own, parent, child = write_group(tmp_path, group={"settings": {"institution": "Test Bank"}})
    solo = close_book(actor=OPERATOR, path=parent)
    group = close_book(actor=OPERATOR, path=own, members=[parent, child])
    assert (solo.institution.name, group.institution.name) == ("Test Bank", "Test Bank (consolidated)")
    assert current_run(institution=team.bank, as_of=Q3) == solo
    assert start_run(actor=OPERATOR, book=group.book).institution == group.institution

    merged = write_book(tmp_path / "merged", SETTINGS["parent"] | {"reporting_level": "consolidated"})
    assert load_book(actor=OPERATOR, path=merged).institution == group.institution
    with pytest.raises(Conflict, match="would take the place of the book of 2026-09-30, version 1"):
        load_book(actor=team.preparer, institution=team.bank, path=merged)
    with pytest.raises(Conflict, match="would take the place of this book's own"):
        start_run(actor=team.preparer, book=solo.book, settings={"reporting_level": "consolidated"})
