"""The reviewer's pages: tables, the drill-down, comparison, the audit trail and past states."""

import csv
import io
import json
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import RequestFactory
from django.utils import timezone

from reports.document import Form, Gap, Line
from reports.pack.chain import event_hash
from tests.support import trade
from tests.xvareg.web.story import JUNE, PARTY, SEPTEMBER, explain_all, file_run, run_of
from tests.xvareg.web.support import browser, document, link, rows, submit, text
from xvareg.audit import blobs
from xvareg.filings.packs import draft_pack
from xvareg.filings.services import approve_filing, restate_filing, send_back, sign_filing, submit_filing
from xvareg.runs.replay import replay_run
from xvareg.web.blocks import parts_of
from xvareg.web.parts import show

pytestmark = pytest.mark.servers


@pytest.fixture
def many(bank, eager):
    """120 trades. The nth has a notional of n thousand."""
    trades = [trade(f"{'Éq' if n % 10 == 0 else 'T'}{n:03}", notional=1000 * n) for n in range(1, 121)]
    return run_of(bank, SEPTEMBER, trades=[*trades, trade("=1+1", notional=1)])


def test_a_table_is_paged_sorted_and_searched_and_downloads_as_shown(bank, many):
    client, url = browser(bank.signer), bank.url("run_table", many.pk, "trades")
    by_size = client.get(url + link(client.get(url), "Notional"))
    assert [row[0] for row in rows(by_size)[:2]] == ["Éq120", "T119"]
    second = client.get(url + link(by_size, "Next"))
    assert rows(second)[0][0] == "Éq070"
    assert "Rows 51 to 100 of 121" in text(second)
    assert [row[0] for row in rows(client.get(url, {"sort": "-trade_id"}))[11:13]] == ["Éq010", "T119"]
    found = client.get(url, {"q": "éQ SWAP", "sort": "notional"})
    assert [row[0] for row in rows(found)] == [f"Éq{n:03}" for n in range(10, 121, 10)]
    file = csv.DictReader(io.StringIO(client.get(link(found, "Download as CSV")).content.decode()))
    assert [row["notional"] for row in file] == [str(1000 * n) for n in range(10, 121, 10)]


def test_a_download_keeps_a_formula_as_text(bank, many):
    for url in (bank.url("run_csv", many.pk, "trades"), bank.url("book_csv", many.book_id, "trades")):
        assert browser(bank.signer).get(url, {"q": "=1"}).content.decode().splitlines()[1].startswith("'=1+1,")


def test_a_long_level_of_the_drill_down_can_be_searched(bank, many):
    client, url = browser(bank.signer), bank.url("explain", many.pk)
    whole = link(client.get(url, {"level": "counterparty", "key": "CP"}), "Search all 121")
    assert [row[0] for row in rows(client.get(f"{url}{whole}&q=t007"))] == ["T007"]


def test_a_headline_leads_click_by_click_to_the_source_files_row(bank, story):
    client = browser(bank.supervisor)
    response = client.get(bank.url("quarter", SEPTEMBER))
    for label in ("58,503", PARTY, "N1", "EUR", "N1-T1"):
        response = client.get(link(response, label))
        assert label == "58,503" or "Art." in text(response)
    response = client.get(link(response, "trades.csv, row 3"))
    assert "As the file has it trade_id N1-T1 product swap direction long notional 1000000 end 3Y" in text(response)


def test_a_comparison_puts_a_new_trade_under_its_cause(bank, eager):
    before, after = run_of(bank, SEPTEMBER), run_of(bank, SEPTEMBER, trades=[trade(), trade("T2")])
    response = browser(bank.signer).get(bank.url("compare"), {"before": before.pk, "after": after.pk})
    tables = range(len(document(response).xpath("//main//table")))
    assert ["New trades", "19,501"] in [row[:2] for table in tables for row in rows(response, table)]
    assert document(response).xpath("//svg")


def test_the_trail_exports_events_whose_hashes_anyone_can_recompute(bank, story):
    client = browser(bank.signer)
    found = client.get(bank.url("audit"), {"action": "filing", "q": "report.pdf"})
    assert [row[3] for row in rows(found)] == ["Filing marked as filed", "Filing signed"]
    events = [json.loads(line) for line in client.get(link(found, "Export as JSON lines")).getvalue().splitlines()]
    assert [event["action"] for event in events] == ["filing.signed", "filing.filed"]
    assert [event_hash(event) for event in events] == [event["hash"] for event in events]
    assert len(list(csv.DictReader(io.StringIO(client.get(link(found, "Export as CSV")).getvalue().decode())))) == 2


def test_replay_and_verification_report_what_they_find(transactional_db, bank):
    run, client = run_of(bank, SEPTEMBER, trades=[trade("ONLY-HERE")]), browser(bank.supervisor)
    assert "agrees byte for byte" in text(client.post(bank.url("run_replay", run.pk), follow=True))
    assert "is intact" in text(client.post(bank.url("audit_verify"), follow=True))
    name = blobs.name_of(run.book.sources["trades.csv"])
    with default_storage.open(name, "ab") as file:
        file.write(b"\n")
    assert "does not verify" in text(client.post(bank.url("audit_verify"), follow=True))
    assert "was altered" in text(client.get(bank.url("source_file", run.book_id), {"name": "trades.csv"}))


def test_the_past_shows_a_filing_as_it_then_stood(bank, story, monkeypatch):
    today = timezone.now()
    replay_run(actor=bank.supervisor, run=story.filed.run)  # an event about the run that holds no state
    monkeypatch.setattr("django.utils.timezone.now", lambda: today + timedelta(days=2))
    restate_filing(actor=bank.preparer, filing=story.filed, reason="Late trade.")
    client = browser(bank.supervisor)
    then = client.get(bank.url("past"), {"day": today.date()})
    assert [row[:5] for row in rows(then)] == [
        ["Filing for 2026-06-30", "filed", "yes", f"Run {story.filed.run_id} (now filed)", "58,503"]
    ]
    assert [row[1:3] for row in rows(client.get(bank.url("past")))] == [["draft", "no"], ["filed", "no"]]


@pytest.mark.slow
def test_an_uploaded_report_is_told_from_an_altered_a_draft_and_a_superseded_one(bank, eager):
    def verdict(content):
        return text(submit(browser(bank.supervisor), bank.url("verify"), report=SimpleUploadedFile("r.pdf", content)))

    run = run_of(bank, JUNE)
    explain_all(bank, run)
    early = submit_filing(actor=bank.preparer, run=run)
    sign_filing(actor=bank.signer, filing=approve_filing(actor=bank.approver, filing=early))
    withdrawn = blobs.get(early.pack["report.pdf"])
    assert "It is signed, and not yet filed." in verdict(withdrawn)
    send_back(actor=bank.signer, filing=early, comment="Wait.")
    first = file_run(bank, run)
    assert "It no longer stands" in verdict(withdrawn)
    report = blobs.get(first.pack["report.pdf"])
    assert "It is the version that is filed." in verdict(report)
    assert "Pat Preparer preparer" in verdict(report)
    assert "r.pdf does not verify" in verdict(report + b" ")
    assert "It is a draft" in verdict(draft_pack(actor=bank.preparer, run=run)["report.pdf"])
    restate_filing(actor=bank.preparer, filing=first, reason="Late trade.")
    file_run(bank, run_of(bank, JUNE, trades=[trade(), trade("T2")]))
    assert "It is superseded: the quarter was restated as the filing for 2026-06-30, version 2." in verdict(report)


def test_the_cycle_simulator_follows_its_inputs_and_names_a_bad_one(bank):
    client = browser(bank.signer)
    assert "Expected loss 90 " in text(client.get(bank.url("cycle"), {"pd": "0.02", "paths": "10"}))
    assert "Smoothing ρ: Ensure this value is less than or equal to 1" in text(
        client.get(bank.url("cycle"), {"rho": 2})
    )


def test_a_supervisors_form_tells_a_blocked_cell_from_one_not_covered():
    columns = [Line("0010", "Value"), Line("0020", "Blocked"), Line("0030", "Missing")]
    form = Form(
        "C 00.00", "A form", [Line("0110", "Total")], columns, {("0110", "0010"): 1234.5, ("0110", "0020"): Gap.BLOCKED}
    )
    response = show(RequestFactory().get("/"), "Forms", parts_of([form]))
    assert rows(response) == [["0110", "Total", "1,235", "", "n/c"]]
    assert len(document(response).find_class("blocked")) == 1
